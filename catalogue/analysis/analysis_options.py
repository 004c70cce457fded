"""What can be asked of an analysis."""

from collections.abc import Sequence
from dataclasses import dataclass

from catalogue.options import check_choices, option

MODELS = ("spatial", "mixed", "fixed")
#: The options that take several values, which the command and the route let one repeat.
REPEATABLE = ("covariates", "leave_out_site", "missing")
MOST_COVARIATES = 10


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
    family_column: str | None = option(
        None,
        "The column with each line's family or cross. Relatives then help to judge each other.",
        metavar="HEADING",
        hint="no families",
    )
    covariates: str | Sequence[str] | None = option(
        None,
        "A measurement of the plot, such as its stand, to correct the traits for.",
        metavar="HEADING",
        flag="--covariate",
        hint="none",
    )
    leave_out_site: str | Sequence[str] | None = option(
        None,
        "A site to analyse alone, and keep out of the ranking over sites.",
        metavar="NAME",
        label="Sites to leave out",
        hint="none",
    )
    missing: str | float | Sequence[str | float] | None = option(
        None,
        "A value that stands for a lost plot: 0 in every trait, or yield=0 in that one.",
        metavar="VALUE",
        label="Treat as missing",
        hint="such as yield=0",
    )

    def __post_init__(self) -> None:
        check_choices(self)
