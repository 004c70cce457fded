"""The method that measures a user's design or field book."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from catalogue.designs.auxiliary import AuxiliaryDesign
from catalogue.query.assessment import Assessed, Layout, Skipped
from catalogue.query.results import Design

if TYPE_CHECKING:
    pass
from catalogue.api.opening import Opened, PathLike


class EvaluationMethods(Opened):
    def evaluate(
        self,
        source: PathLike | AuxiliaryDesign | Design,
        *,
        controls: str | Sequence[str] | None = None,
        filler: str | None = None,
        skip_invalid: bool = False,
        encoding: str | None = None,
    ) -> list[Assessed | Skipped | Layout]:
        """Measure a design, each design in a file, or each site of a field book. Nothing is stored.

        A field book's controls are `controls`, else those that it marks, else its replicated entries.
        """
        from catalogue.formats.trials.books.options import BookOptions
        from catalogue.query import layouts

        source = source.auxiliary if isinstance(source, Design) else source
        if isinstance(source, AuxiliaryDesign):
            block = source.initial_block
            read_as = f"the initial block {{{', '.join(map(str, block))}}}, numbered from 1" if block else "a rectangle"
            return [layouts.evaluate_design(self._holdings, source, read_as)]
        options = BookOptions(controls=controls, filler=filler, encoding=encoding)
        return [*layouts.evaluate_file(self._holdings, Path(source), options, skip_invalid)]
