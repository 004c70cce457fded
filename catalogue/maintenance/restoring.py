"""Filling a catalogue from a dump, or from what is sound in itself.

Every design is measured, and no claim is trusted.
"""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import datetime
from math import isfinite
from pathlib import Path
from typing import Any

from sqlalchemy import Column, Connection, bindparam, delete, exc, select, update

from catalogue.designs.sizes import MAX_SECONDS, whole_size
from catalogue.designs.square.moment_bounds import moment_bound
from catalogue.errors import CannotBeMet, CatalogueError, InvalidFile
from catalogue.ingest import claims, intake
from catalogue.ingest.claims import Shipped
from catalogue.ingest.retractions import retract
from catalogue.ingest.shipped import add_shipped, measure_shipped
from catalogue.ingest.size_facts import checked_bound
from catalogue.maintenance import dump
from catalogue.progress import Progress
from catalogue.store import models, rows
from catalogue.store.kinds import KINDS, AnyDesign, Kind
from catalogue.store.measure import Candidate, measure
from catalogue.store.rows import Source
from catalogue.store.values import UNREADABLE, Damaged, exact_in

_FAULTS = (CatalogueError, *UNREADABLE, RecursionError, exc.IntegrityError, exc.DataError)
_DESIGNS_AT_ONCE = 900
_LOST_SOURCE: dict[str, Any] = {"kind": "file", "citation": "Its source was lost to damage"}


def restore(connection: Connection, path: Path, progress: Progress, *, mend: bool) -> int:
    """Fill an empty catalogue from a dump, in the caller's transaction. Returns the number of designs."""
    if any(connection.execute(select(kind.sizes).limit(1)).first() for kind in KINDS):
        raise CannotBeMet("This catalogue is not empty. Restore into a new file or an empty database.")
    restorer = _Restorer(connection, progress, mend)
    counts: Counter[str] = Counter()
    expected = None
    try:
        for number, line in dump.read_lines(path, progress):
            with restorer.guarding(f"Line {number} of {path}", line[:100_000].decode(errors="replace")):
                row = json.loads(line)
                if row["table"] == "end":
                    expected = {name: count for name, count in row.items() if name != "table"}
                else:
                    counts[row["table"]] += 1
                    restorer.add(row)
    except dump.BrokenOff as error:
        if not counts:
            raise InvalidFile(f"Cannot read {path}: {error}.") from None
        with restorer.guarding(f"The end of {path}", None):
            raise ValueError(error) from None
    if expected != counts:
        if not mend:
            raise InvalidFile(f"{path} is incomplete: rows are missing. Nothing was restored. --mend takes the rest.")
        restorer.notes.append((f"{path} is incomplete, so some designs or history may be missing.", expected))
    return restorer.finish()


def mend(connection: Connection, progress: Progress) -> int:
    """Empty the catalogue and restore it from its own rows, in the caller's transaction."""
    held = list(dump.held_rows(connection, raw=True))
    for table in reversed(models.Base.metadata.sorted_tables):
        connection.execute(delete(table))
    restorer = _Restorer(connection, progress, mend=True)
    for done, row in enumerate(held):
        progress("Mending", done, len(held))
        key = ", ".join(f"{name}={row[name]!s:.40}" for name in ("id", "size", "t", "k") if name in row)
        place = f"A row of {row['table']} ({key})" if key else f"A row of {row['table']}"
        with restorer.guarding(place, row):
            restorer.add(row)
    return restorer.finish()


class _Restorer:
    """Takes the rows of a dump in turn. A damaged one is refused or, with `mend`, mended or set aside with a note."""

    def __init__(self, connection: Connection, progress: Progress, mend: bool) -> None:
        self.connection, self.progress, self.mend = connection, progress, mend
        self.shipped = Shipped.read()
        self.shipped_candidates = measure_shipped(self.shipped, progress)
        self.measures = {(c.measured.design.id, c.measured.variance_ratio): c.measured for c in self.shipped_candidates}
        self.shipped_designs = {item.design.id: item.design for item in self.shipped.designs}
        self.waiting: list[tuple[Kind, Candidate, datetime]] = []
        self.notes: list[tuple[str, object]] = []
        self.demoted: list[tuple[str, int]] = []
        self.designs = 0

    @contextmanager
    def guarding(self, place: str, was: object) -> Iterator[None]:
        self.place, self.was = place, was
        try:
            yield
        except _FAULTS as error:
            self._damage(error, "It is set aside.")

    def _damage(self, error: Exception, outcome: str) -> None:
        message = f"{self.place} is damaged: {_cause(error).rstrip('.')}."
        if not self.mend:
            advice = "Nothing was restored. --mend restores all that is sound, and computes the rest again."
            raise _Refused(f"{message} {advice}") if not isinstance(error, _Refused) else error from None
        self.notes.append((f"{message} {outcome}", self.was))

    def add(self, row: dict[str, Any]) -> None:
        if row["table"] in dump.DESIGNS:
            self._add_design(dump.DESIGNS[row["table"]], row)
            if len(self.waiting) >= _DESIGNS_AT_ONCE:
                self._store_designs()
            return
        self._store_designs()
        model = dump.PLAIN[row["table"]]
        values = {column.name: self._value(column, row) for column in dump.dumped_columns(model)}
        if model is models.SizeRow:
            values |= self._square_size(values)
        elif model is models.FieldSizeRow:
            rows.size_in(values["size"])
            values |= {"checked_seconds": 0, "searched": False}
        elif model is models.RunRow and not 0 <= values["budget_seconds"] <= MAX_SECONDS:
            raise ValueError(f"a run cannot have a budget of {values['budget_seconds']} seconds")
        with self.connection.begin_nested() if self.mend else nullcontext():
            rows.insert_rows(self.connection, model, [values])

    def finish(self) -> int:
        self._store_designs()
        for message, was in self.notes:
            retract(self.connection, message, was)
        for design_id, claimed in self.demoted:
            claims.retract_precedence(self.connection, design_id, claimed)
        add_shipped(self.connection, self.shipped, self.shipped_candidates, self.progress)
        return self.designs

    def _value(self, column: Column, row: dict[str, Any]) -> Any:
        expected = column.type.python_type
        try:
            return None if column.nullable and row.get(column.name) is None else _typed(row[column.name], expected)
        except UNREADABLE:
            error = ValueError(f"{column.name} is {row.get(column.name)!r:.60}")
            if column.primary_key:
                raise error from None
            self._damage(error, "That value is cleared.")
            if column.nullable:
                return None
            return models.now() if expected is datetime else expected()

    def _square_size(self, values: dict[str, Any]) -> dict[str, Any]:
        size = whole_size(values["t"], values["k"])
        try:
            exact_in(values["lower_bound"])
            bound = checked_bound(*size, values["bound_method"], values["bound_evidence"])
        except CatalogueError as error:
            self._damage(error, "The bound is computed again.")
            bound = moment_bound(*size)
        return rows.bound_columns(bound) | {"checked": False}

    def _add_design(self, kind: Kind, row: dict[str, Any]) -> None:
        design = self._design(kind, row)
        ratios = dump.variance_ratios(row)
        measures = [self.measures.get((design.id, ratio)) or measure(design, ratio) for ratio in ratios]
        claimed = self._value(models.Base.metadata.tables[row["table"]].c.precedence, row)
        precedence = self.shipped.earned_precedence(design, claimed)
        if precedence > claimed:
            self.demoted.append((design.id, claimed))
        sources = list(self._sources(kind, row["sources"]))
        self.waiting += [(kind, Candidate(m, source, precedence), at) for m in measures for source, at in sources]
        self.designs += 1

    def _design(self, kind: Kind, row: dict[str, Any]) -> AnyDesign:
        try:
            design = kind.parse_design(row)
            if design.id != row["id"]:
                raise InvalidFile(f"the design {row['id']} does not match its id")
        except _FAULTS as error:
            if row["id"] not in self.shipped_designs:
                raise
            self._damage(error, f"The shipped {row['id']} takes its place.")
            design = self.shipped_designs[row["id"]]
        return design

    def _sources(self, kind: Kind, listed: Iterable[dict[str, Any]]) -> Iterator[tuple[Source, datetime]]:
        columns = [column for column in dump.dumped_columns(kind.sources) if column.name != "published"]
        if not listed:
            self._damage(ValueError("the design has no source"), "It is kept without.")
            listed = [_LOST_SOURCE | {"added_at": models.now()}]
        for fields in listed:
            values = {column.name: self._value(column, fields) for column in columns}
            added_at = values.pop("added_at")
            try:
                printed = {name: _typed(value, str) for name, value in fields.get("published", {}).items()}
                if values["kind"] not in rows.SOURCE_KINDS:
                    raise ValueError(f"{values['kind']!r:.60} is no kind of source")
            except UNREADABLE as error:
                self._damage(error, "Only the source's citation is kept.")
                printed, values = {}, _LOST_SOURCE | {"citation": values["citation"]}
            yield Source(**values, published=printed), added_at

    def _store_designs(self) -> None:
        waiting, self.waiting = self.waiting, []
        if not waiting:
            return
        intake.store(self.connection, [candidate for _, candidate, _ in waiting], history=False)
        for kind in KINDS:
            dates = [
                {"design": c.measured.design.id, "source": rows.source_columns(c.source)["fingerprint"], "added_at": at}
                for on, c, at in waiting
                if on is kind
            ]
            sources = kind.sources
            chosen = (sources.design_id == bindparam("design")) & (sources.fingerprint == bindparam("source"))
            if dates:
                self.connection.execute(update(sources).where(chosen), dates)


class _Refused(InvalidFile):
    """Damage that has been put into words already."""


def _typed(value: Any, kind: type) -> Any:
    """A value as a column of that kind holds it on either engine."""
    if kind is datetime:
        return value if isinstance(value, datetime) else datetime.fromisoformat(value)
    if kind is str:
        is_sound = isinstance(value, str) and b"\0" not in value.encode()
    else:
        is_sound = type(value) in (int, kind) and isfinite(value) and abs(value) < 2**63
    if not is_sound:
        raise ValueError(f"{value!r:.60} is not of its column's kind")
    return value


def _cause(error: Exception) -> str:
    if isinstance(error, Damaged):
        return f"it holds {error.shown}"
    if isinstance(error, exc.DBAPIError):
        return str(error.orig).splitlines()[0]
    return f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error)
