"""Colours for controls. Colour is never the only cue: a control is also named or lettered, in bold."""

from collections.abc import Sequence

from catalogue.trials.trial import Plot

_DARK, _LIGHT = "#111111", "#ffffff"
# Okabe and Ito's set for colour-blind readers, then five of Paul Tol's, each with the ink that reads on it.
CONTROL_COLOURS = (
    *(("#E69F00", _DARK), ("#56B4E9", _DARK), ("#F0E442", _DARK), ("#0072B2", _LIGHT), ("#009E73", _DARK)),
    *(("#CC79A7", _DARK), ("#D55E00", _DARK), ("#333333", _LIGHT), ("#332288", _LIGHT), ("#DDCC77", _DARK)),
    *(("#882255", _LIGHT), ("#44AA99", _DARK), ("#117733", _LIGHT)),
)
TEST_COLOURS = (_LIGHT, _DARK)
FILLER_COLOURS = ("#e4e4e4", "#555555")


def control_colours(index: int) -> tuple[str, str]:
    """The fill and the ink."""
    return CONTROL_COLOURS[index % len(CONTROL_COLOURS)]


def control_letter(index: int) -> str:
    """A to Z as in the paper, then AA, AB and so on."""
    return (control_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def plot_colours(plot: Plot, controls: Sequence[str]) -> tuple[str, str]:
    if plot.role == "control":
        return control_colours(controls.index(plot.entry))
    return FILLER_COLOURS if plot.role == "filler" else TEST_COLOURS
