"""What can be asked of an analysis."""

from collections.abc import Sequence
from dataclasses import dataclass

from catalogue.options import check_choices, option

MODELS = ("spatial", "mixed", "fixed")


@dataclass(frozen=True)
class AnalysisOptions:
    model: str = option(
        "spatial",
        "spatial follows the soil from plot to plot, mixed has only rows and columns, and fixed is the paper's.",
        choices=MODELS,
    )
    lower_is_better: str | Sequence[str] | None = option(
        None,
        "The traits, such as a disease score, in which the lowest value ranks first.",
        metavar="A,B",
        hint="no trait",
    )
    drop_outliers: bool = option(False, "Leave out the plots that a first fit flags, and fit again.")
    decimal: str = option(
        "detect",
        "The decimal mark, where numbers such as 1,234 could be read two ways.",
        choices=("detect", "point", "comma"),
        label="Decimal mark",
    )

    def __post_init__(self) -> None:
        check_choices(self)
