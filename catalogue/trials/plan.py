"""A field plan: every plot of every site, with what is planted in it."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from catalogue.designs.auxiliary import AuxiliaryDesign
from catalogue.designs.full_model import LayoutMetrics
from catalogue.messages import counted
from catalogue.trials.trial import BOOK_COLUMNS, Plot

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Site:
    name: str
    #: In the order of their numbers.
    plots: tuple[Plot, ...]
    #: From the full model on this layout, without its fillers.
    metrics: LayoutMetrics
    #: Of the design's control plots. Lower is more evenly spread.
    phi_2: float
    #: The share of random draws that are spread at least as evenly.
    phi_2_percentile: float

    def grid(self) -> list[list[Plot]]:
        ordered = sorted(self.plots, key=lambda plot: (plot.row, plot.column))
        width = ordered[-1].column
        return [ordered[start : start + width] for start in range(0, len(ordered), width)]


@dataclass(frozen=True)
class Plan:
    """The design's id and the seed, with the same entries and options, give this plan again."""

    auxiliary: AuxiliaryDesign
    seed: int
    trial: str
    #: The rows of the square array that the field uses, from 1.
    design_rows: tuple[int, ...]
    controls: tuple[str, ...]
    lines: int
    spare_plots: int
    spare: str
    group: str
    best_of: int
    numbering: str
    sites: tuple[Site, ...]
    detail_columns: tuple[str, ...]
    #: The least, the quartiles and the greatest of phi_2 over random draws.
    phi_2_distribution: tuple[float, ...]
    notes: tuple[str, ...] = ()

    @property
    def design_id(self) -> str:
        return self.auxiliary.id

    @property
    def rows(self) -> int:
        return len(self.design_rows)

    @property
    def columns(self) -> int:
        return self.auxiliary.t

    @property
    def header(self) -> list[str]:
        return [*BOOK_COLUMNS, *self.detail_columns]

    @property
    def plots(self) -> list[Plot]:
        return [plot for site in self.sites for plot in site.plots]

    def to_frame(self) -> "pd.DataFrame":
        """The field book, one row a plot."""
        import pandas as pd

        return pd.DataFrame([plot.values() for plot in self.plots], columns=self.header)

    def to_dict(self) -> dict[str, Any]:
        plain = ("design_id", "seed", "trial", "rows", "columns", "lines", "spare_plots", "spare", "group", "best_of")
        return {
            **{name: getattr(self, name) for name in plain},
            "t": self.auxiliary.t,
            "k": self.auxiliary.k,
            "restricted_randomization": self.best_of > 1,
            "numbering": self.numbering,
            "controls": list(self.controls),
            "design_rows": list(self.design_rows),
            "phi_2_distribution": dict(zip(("min", "q1", "median", "q3", "max"), self.phi_2_distribution, strict=True)),
            "sites": [
                {
                    "name": site.name,
                    **asdict(site.metrics),
                    "phi_2": site.phi_2,
                    "phi_2_percentile": site.phi_2_percentile,
                }
                for site in self.sites
            ],
            "notes": list(self.notes),
            "plots": [dict(zip(self.header, plot.values(), strict=True)) for plot in self.plots],
        }

    def summary(self) -> list[tuple[str, str]]:
        """Labelled lines for people, as the terminal, the workbook and the web page show them."""
        filling = counted(self.spare_plots, "filler" if self.spare == "fillers" else "extra control plot")
        choice = f", best spread of {self.best_of} draws (a restricted randomization)" if self.best_of > 1 else ""
        lines = [
            ("Design", self.design_id),
            ("Seed", str(self.seed)),
            ("Field", f"{self.rows} rows by {self.columns} columns, numbered {self.numbering}"),
            ("Entries", f"{counted(self.lines, 'test line')}, {len(self.controls)} controls, {filling}"),
            ("Controls", ", ".join(self.controls)),
            ("Randomization", f"rows and columns from the {self.group} group{choice}"),
        ]
        for site in self.sites:
            metrics = site.metrics
            precision = "".join(
                f"{name} {value:.4f}, " for name, value in (("A_tt", metrics.a_tt), ("A_ct", metrics.a_ct)) if value
            )
            spread = (
                f"phi_2 {site.phi_2:.3f}, controls more evenly spread than in "
                f"{100 - site.phi_2_percentile:.0f}% of draws"
            )
            lines.append((f"Site {site.name}", f"{precision}{metrics.error_df} error df; {spread}"))
        return lines
