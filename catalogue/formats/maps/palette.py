"""The colours of a map. Colour is never the only cue: a control is also in bold, and a repeated line is marked."""

from collections.abc import Sequence

from catalogue.trials.plan import Site
from catalogue.trials.trial import Plot

_DARK, _LIGHT = "#111111", "#ffffff"
# Okabe and Ito's set for colour-blind readers, then five of Paul Tol's, each with the ink that reads on it.
CONTROL_COLOURS = (
    *(("#E69F00", _DARK), ("#56B4E9", _DARK), ("#F0E442", _DARK), ("#0072B2", _LIGHT), ("#009E73", _DARK)),
    *(("#CC79A7", _DARK), ("#D55E00", _DARK), ("#333333", _LIGHT), ("#332288", _LIGHT), ("#DDCC77", _DARK)),
    *(("#882255", _LIGHT), ("#44AA99", _DARK), ("#117733", _LIGHT)),
)
TEST_COLOURS = (_LIGHT, _DARK)
REPEATED_COLOURS = ("#e6defa", _DARK)
FILLER_COLOURS = ("#e4e4e4", "#555555")


def control_colours(index: int) -> tuple[str, str]:
    """The fill and the ink."""
    return CONTROL_COLOURS[index % len(CONTROL_COLOURS)]


def control_letter(index: int) -> str:
    """A to Z as in the paper, then AA, AB and so on."""
    return (control_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def plot_colours(plot: Plot, site: Site, controls: Sequence[str]) -> tuple[str, str]:
    if plot.role == "control":
        return control_colours(controls.index(plot.entry))
    if plot.role == "filler":
        return FILLER_COLOURS
    return REPEATED_COLOURS if plot.entry in site.repeated_lines else TEST_COLOURS


def repeat_mark(plot: Plot, site: Site) -> str:
    """`×2` for a test line that has two plots at the site, and nothing for one that has one."""
    if plot.role == "test" and plot.entry in site.repeated_lines:
        return f"×{site.plots_by_line[plot.entry]}"
    return ""
