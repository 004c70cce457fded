"""The geometry of the advice's chart: for each choice, a bar of its plots and a dot for its accuracy."""

from dataclasses import dataclass
from math import ceil, floor

from catalogue.planning.advice.results import Advice, AdviceRow

#: The accuracy axis spans at least this, so that a difference that does not matter does not look large.
_LEAST_SPAN = 0.06
_WIDTH, _LONGEST_BAR = 356, 190
_AXIS_START, _AXIS_LENGTH = 240, 100
_TOP, _ROW_HEIGHT, _BOTTOM = 20, 32, 18


@dataclass(frozen=True)
class Segment:
    #: lines, repeats, controls or spare.
    use: str
    x: float
    width: float


@dataclass(frozen=True)
class Bar:
    row: AdviceRow
    y: int
    segments: list[Segment]
    end: float
    dot: float


@dataclass(frozen=True)
class Chart:
    bars: list[Bar]
    #: Where the accuracy axis has its two labels, and where the default's accuracy lies on it.
    ticks: dict[str, float]
    default: float

    width = _WIDTH
    top = _TOP
    axis_middle = _AXIS_START + _AXIS_LENGTH // 2

    @property
    def bottom(self) -> int:
        return _TOP + len(self.bars) * _ROW_HEIGHT

    @property
    def height(self) -> int:
        return self.bottom + _BOTTOM

    @property
    def uses(self) -> set[str]:
        return {segment.use for bar in self.bars for segment in bar.segments}


def chart_of(advice: Advice) -> Chart:
    accuracies = [row.expected_accuracy for row in advice]
    margin = max(_LEAST_SPAN - (max(accuracies) - min(accuracies)), 0) / 2
    low = max(floor(100 * (min(accuracies) - margin)) / 100, 0)
    high = min(ceil(100 * (max(accuracies) + margin)) / 100, 1)

    def on_axis(accuracy: float) -> float:
        return round(_AXIS_START + _AXIS_LENGTH * (accuracy - low) / (high - low), 1)

    scale = _LONGEST_BAR / max(row.plots for row in advice)
    bars = [
        Bar(
            row,
            _TOP + number * _ROW_HEIGHT,
            _segments(row, scale),
            round(row.plots * scale, 1),
            on_axis(row.expected_accuracy),
        )
        for number, row in enumerate(advice)
    ]
    return Chart(
        bars,
        {f"{end:.2f}": on_axis(end) for end in (low, high)},
        on_axis(advice.default.expected_accuracy),
    )


def _segments(row: AdviceRow, scale: float) -> list[Segment]:
    uses = {
        "lines": row.test_lines,
        "repeats": row.repeated_lines,
        "controls": row.control_plots,
        "spare": row.spare_plots,
    }
    segments, before = [], 0
    for use, plots in uses.items():
        if plots:
            segments.append(Segment(use, round(before * scale, 1), round(plots * scale, 1)))
        before += plots
    return segments
