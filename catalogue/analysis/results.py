"""What an analysis gives a breeder. None stands for a number that the data cannot support."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from catalogue.errors import NotFound

if TYPE_CHECKING:
    import pandas as pd

HERITABILITY = (
    "Generalized heritability (Cullis, Smith and Coombes, 2006): 1 minus the mean prediction error variance of a "
    "difference between test lines, over twice the variance of lines."
)
VARIANCES = ("lines", "rows", "columns", "field", "lines_by_sites", "error")


@dataclass(frozen=True, slots=True)
class EntryEstimate:
    """One entry's result for one trait, on the trait's scale. A number that cannot be estimated is None.

    Attributes:
        entry: Its name.
        role: control or test.
        plots: How many of its plots were used.
        sites: At how many sites they are.
        raw: Their mean.
        estimate: Its value, averaged over the conditions of the whole field, or of all the sites.
        standard_error: Of the estimate.
        lower: The low end of the estimate's 95% interval.
        upper: The high end.
        rank: Among all entries, controls included. 1 is best, and equal estimates share a rank.
        vs_best_control: Its estimate minus that of the best control.
        vs_best_control_se: The standard error of that difference.
        vs_control_mean: Its estimate minus the mean of the controls' estimates.
        vs_control_mean_se: The standard error of that difference.
        outliers: How many of its plots are flagged, whether kept or dropped.
    """

    entry: str
    role: str
    plots: int
    sites: int
    raw: float | None
    estimate: float | None = None
    standard_error: float | None = None
    lower: float | None = None
    upper: float | None = None
    rank: int | None = None
    vs_best_control: float | None = None
    vs_best_control_se: float | None = None
    vs_control_mean: float | None = None
    vs_control_mean_se: float | None = None
    outliers: int = 0


@dataclass(frozen=True, slots=True)
class PlotValue:
    """One plot's value of one trait. A number that cannot be estimated is None.

    Attributes:
        plot_id: Its label in the field book.
        row: Its row.
        column: Its column.
        entry: What is planted in it.
        role: control, test or filler.
        raw: As measured, or the mean of repeated measurements.
        trend: How much better its place is than the field's average: its row, its column and the spatial field.
        corrected: The raw value minus the trend.
        residual: The corrected value minus the entry's estimate.
        standardized_residual: The residual in its own standard deviations.
        outlier: Whether that is too large to be chance.
        dropped: Whether it was left out of the fit as an outlier.
    """

    plot_id: str
    row: int
    column: int
    entry: str
    role: str
    raw: float | None
    trend: float | None = None
    corrected: float | None = None
    residual: float | None = None
    standardized_residual: float | None = None
    outlier: bool = False
    dropped: bool = False


def worst_first(plots: Sequence[PlotValue]) -> list[PlotValue]:
    """The outliers among these."""
    return sorted((plot for plot in plots if plot.outlier), key=lambda plot: -abs(plot.standardized_residual or 0))


def _as_dict(item: EntryEstimate | PlotValue) -> dict[str, Any]:
    return {name: getattr(item, name) for name in item.__slots__}


@dataclass(frozen=True)
class TraitResult:
    """One trait at one site, or over all sites.

    Attributes:
        site: The site's name, or None for the ranking over all sites.
        trait: The trait's name.
        model: spatial, mixed or fixed. Over all sites, the model that each site had.
        lower_is_better: Whether the lowest estimate ranks first.
        plots: How many plots were used.
        entries: Every entry, best first, and then those with no estimate.
        plot_values: Every plot of the site. Empty over all sites.
        problem: Why there are no estimates, or None if there are.
        notes: What else to know before selecting.
        converged: Whether the fit reached its optimum. None if there was no fit.
        error_df: The degrees of freedom for error that fixed rows and columns leave, whatever the model.
        variances: Those that the model has, of lines, rows, columns, field, lines_by_sites and error.
        correlations: Of the spatial field, between neighbouring `rows` and between neighbouring `columns`.
        heritability: From 0 to 1, as `to_dict()["heritability_definition"]` defines it. If None, a note says why.
        average_sed: The standard error of a difference between test lines: the root of the mean variance of one.
        t_value: A difference's 95% interval is this many of its standard errors each way.
        best_control: The name of the control that ranks first.
        control_mean: The mean of the controls' estimates.
    """

    site: str | None
    trait: str
    model: str
    lower_is_better: bool
    plots: int
    entries: tuple[EntryEstimate, ...] = field(repr=False)
    plot_values: tuple[PlotValue, ...] = field(default=(), repr=False)
    problem: str | None = None
    notes: tuple[str, ...] = ()
    converged: bool | None = None
    error_df: int | None = None
    variances: dict[str, float] = field(default_factory=dict)
    correlations: dict[str, float] = field(default_factory=dict)
    heritability: float | None = None
    average_sed: float | None = None
    t_value: float | None = None
    best_control: str | None = None
    control_mean: float | None = None

    @property
    def outliers(self) -> list[PlotValue]:
        """The plots that are flagged, whether kept or dropped, with the worst first."""
        return worst_first(self.plot_values)

    def to_dict(self) -> dict[str, Any]:
        """Returns the object that `--format json` prints, less its `file_notes`, which are `Analysis.notes`."""
        facts = {item.name: getattr(self, item.name) for item in fields(self) if item.repr}
        return facts | {
            "notes": list(self.notes),
            "heritability_definition": HERITABILITY,
            "outliers": [_as_dict(plot) for plot in self.outliers],
            "entries": [_as_dict(entry) for entry in self.entries],
            "plot_values": [_as_dict(plot) for plot in self.plot_values],
        }

    def to_row(self) -> dict[str, Any]:
        """Returns its row of `Analysis.summary`."""
        first = ("site", "trait", "model", "plots", "error_df", "heritability", "average_sed", "t_value")
        return {
            **{name: getattr(self, name) for name in (*first, "best_control", "control_mean")},
            **{f"variance_{name}": self.variances.get(name) for name in VARIANCES},
            **{f"correlation_{name}": self.correlations.get(name) for name in ("rows", "columns")},
            "outliers": len(self.outliers),
            **{name: getattr(self, name) for name in ("lower_is_better", "converged", "problem")},
            "notes": " ".join(self.notes),
        }


Table = tuple[list[str], list[list[Any]]]


@dataclass(frozen=True)
class Analysis:
    """The analysis of a harvest. In its DataFrames, the ranking over all sites has no `site`.

    Attributes:
        results: One for each site and trait. With several sites, then one for each trait over all of them.
        notes: How the file was read, and which columns were taken as traits.
        inputs: The paths of the files that were read, which saving never replaces.
    """

    results: tuple[TraitResult, ...]
    notes: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()

    @property
    def entries(self) -> "pd.DataFrame":
        """A row for each site, trait and entry, with the attributes of `EntryEstimate`."""
        return _frame(entry_table(self.results))

    @property
    def plots(self) -> "pd.DataFrame":
        """A row for each trait and plot, with the attributes of `PlotValue`."""
        return _frame(plot_table(self.results))

    @property
    def summary(self) -> "pd.DataFrame":
        """A row for each site and trait, with its variances, heritability and notes."""
        return _frame(summary_table(self.results))

    def result(self, trait: str, site: str | None = None) -> TraitResult:
        """Find one result.

        Args:
            trait: The trait's name.
            site: The site's name. Without it, the ranking over all sites, or the only site.

        Returns:
            That trait's result there.

        Raises:
            NotFound: There is no such trait or site.
        """
        for result in reversed(self.results):
            if result.trait == trait and site in (None, result.site):
                return result
        raise NotFound(f"The analysis has no trait {trait!r}" + ("." if site is None else f" at site {site!r}."))


def entry_table(results: tuple[TraitResult, ...]) -> Table:
    rows = [[r.site, r.trait, *_as_dict(entry).values()] for r in results for entry in r.entries]
    return ["site", "trait", *EntryEstimate.__slots__], rows


def plot_table(results: tuple[TraitResult, ...]) -> Table:
    rows = [[r.site, r.trait, *_as_dict(plot).values()] for r in results for plot in r.plot_values]
    return ["site", "trait", *PlotValue.__slots__], rows


def summary_table(results: tuple[TraitResult, ...]) -> Table:
    rows = [result.to_row() for result in results]
    return list(rows[0]), [list(row.values()) for row in rows]


def _frame(table: Table) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(table[1], columns=table[0])
    # A column of nothing but None would not be numeric, and whole numbers with gaps would turn into floats.
    empty = set(frame.columns[frame.isna().all()]) - {"site", "best_control", "converged", "problem"}
    whole = {"rank", "error_df"} & set(frame.columns)
    return frame.astype(dict.fromkeys(empty, "float64") | dict.fromkeys(whole, "Int64"))
