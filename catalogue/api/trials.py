"""The methods that plan a trial and write it out."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from catalogue.designs.draws import seed_or_new
from catalogue.designs.sizes import (
    WindowLike,
)
from catalogue.trials.options import MAX_PLOTS, PlanOptions
from catalogue.trials.plan import Plan

if TYPE_CHECKING:
    pass
from catalogue.api.opening import Opened, PathLike


class TrialMethods(Opened):
    def plan(
        self,
        entries: PathLike | Iterable[str] | None = None,
        controls: str | Sequence[str] | None = None,
        *,
        lines: int | None = None,
        t: int | None = None,
        k: int | None = None,
        window: WindowLike | None = None,
        family: str | None = None,
        design_id: str | None = None,
        rows: int | None = None,
        seed: int | None = None,
        sites: int | str | Sequence[str] = 1,
        group: str = "symmetric",
        best_of: int = 1,
        spare: str = "fillers",
        filler: str = "Filler",
        order: str = "serpentine",
        corner: str = "top-left",
        first_plot: int = 1,
        trial: str | None = None,
        name_column: str | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        most_plots: int = MAX_PLOTS,
    ) -> Plan:
        """Choose the best design that fits, and randomize it. `entries` is a file, or the names themselves.

        `lines` and `k` serve when there are no names yet. A plan of more than `most_plots` over all its sites is
        refused. docs/planting.md explains the rest.
        """
        from catalogue.query import plans

        options = PlanOptions(
            seed_or_new(seed),
            plans.site_names(sites),
            rows,
            group,
            best_of,
            spare,
            filler,
            order,
            corner,
            first_plot,
            trial,
            most_plots,
        )
        listed = plans.entry_list(entries, lines, name_column=name_column, sheet=sheet, encoding=encoding)
        return plans.plan(self._holdings, listed, controls, plans.Wishes(t, k, window, family, design_id), options)

    def save_plan(self, plan: Plan, path: PathLike, target: str = "book") -> list[Path]:
        """Write a plan, and return the files written: pictures and Breedbase uploads take one for each site.

        A `book` is .csv, .json, .xlsx, .svg, .png or .pdf. The other targets are fieldbook, breedbase and brapi.
        """
        from catalogue.formats.trials.writers import save_plan

        return save_plan(plan, self._output(path), target)
