"""What can be asked of an analysis."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from catalogue.errors import InvalidRequest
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
        for name in ("lower_is_better", *REPEATABLE):
            object.__setattr__(self, name, _as_texts(name, getattr(self, name)))
        if not isinstance(self.family_column, str | None):
            raise InvalidRequest(f"family_column must be one heading, as text, not {self.family_column!r}.")


def _as_texts(name: str, given: object) -> str | tuple[str, ...] | None:
    """A program may give a number, or what it took from a DataFrame."""
    if isinstance(given, str | None):
        return given
    if isinstance(given, Mapping):
        raise InvalidRequest(f"{name} must be one value or a list of them, not a mapping.")
    return tuple(map(str, given)) if isinstance(given, Iterable) else (str(given),)
