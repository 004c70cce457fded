"""The methods that plan a trial and write it out."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from catalogue.api.opening import Opened, PathLike
from catalogue.options import pick, takes
from catalogue.trials.options import MAX_PLOTS, ListOptions, PlanOptions
from catalogue.trials.plan import Plan


class TrialMethods(Opened):
    @takes(PlanOptions, ListOptions)
    def plan(
        self,
        entries: PathLike | Iterable[str] | None = None,
        controls: str | Sequence[str] | None = None,
        *,
        outputs: Iterable[tuple[PathLike, str]] = (),
        most_plots: int = MAX_PLOTS,
        **options: Any,
    ) -> Plan:
        """Choose the best design that fits, and randomize it. `save_plan` writes the result.

        Args:
            entries: The test lines: the path of a text file or a workbook, or the names themselves.
            controls: Their names, as a list or with commas between them. Default: those that the entry list marks.
            outputs: The (path, target) pairs that `save_plan` will be given. Nothing is written now, but what
                they rule out is refused before any search.
            most_plots: The limit on the plots of all the sites together.

        Returns:
            The plan. Its `notes` say how the list was read, and give any advice.

        Raises:
            InvalidRequest: If an option or the entry list is malformed, or two of them contradict each other.
            CannotBeMet: If no design fits. The message names the nearest choices that work.
            LimitExceeded: If the plan is past a stated limit.

        >>> plan = catalogue.plan("examples/entries.csv", "Apex,Bolt,Crest", seed=1)
        >>> plan.rows, plan.columns, plan.lines, plan.spare_plots
        (12, 12, 104, 4)
        """
        from catalogue.formats.trials.writers import Output
        from catalogue.query import plans

        options["controls"] = controls
        reading, planning = pick(ListOptions, options), pick(PlanOptions, options)
        wanted = [Output(self._output(path), target) for path, target in outputs]
        return plans.plan(self._holdings, entries, reading, planning, wanted, most_plots)

    def save_plan(self, plan: Plan, path: PathLike, target: str = "book") -> list[Path]:
        """Write a plan as a field book, a map, or a file for another program.

        A different file that is already there is kept under a dated name, and a warning says so.

        Args:
            plan: From `plan` or `read_plan`.
            path: Its ending gives the type: .csv, .json, .xlsx, .svg, .png or .pdf for a book, .csv or .xlsx for
                Field Book and Breedbase, and .json for BrAPI.
            target: book, fieldbook, breedbase or brapi.

        Returns:
            The files written. Pictures and Breedbase uploads take one for each site.

        Raises:
            InvalidRequest: If the target does not take that type, or the path is the entry list or the catalogue.
            CannotBeMet: If the file cannot be written, or the target would change a name.

        >>> plan = catalogue.plan(lines=100, k=3, sites=2)
        >>> [path.name for path in catalogue.save_plan(plan, "upload.xlsx", "breedbase")]
        ['upload-1.xlsx', 'upload-2.xlsx']
        """
        from catalogue.formats.trials.writers import Output, save_plan

        return save_plan(plan, Output(self._output(path), target))
