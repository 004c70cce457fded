"""A complete, engine-neutral dump as JSON Lines, and its restoration.

Metrics, classes and records are not in a dump. Restoring computes them again from the designs.
"""

import gzip
import json
import zlib
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import Any, BinaryIO

from sqlalchemy import Connection, DateTime, bindparam, select, update

from catalogue.errors import CannotBeMet, InvalidDesign, InvalidFile
from catalogue.ingest import intake
from catalogue.ingest.measure import Candidate, measure
from catalogue.ingest.size_facts import checked_bound
from catalogue.progress import Progress
from catalogue.store import models, rows
from catalogue.store.models import DesignRow, SourceRow

_NAME, _VERSION = "square-array-catalogue dump", 1
_LONGEST_LINE = 10_000_000
_BEFORE_DESIGNS = (models.SizeRow, models.PublishedRow, models.SeedLoadRow, models.RunRow, models.FailureRow)
_PLAIN = {model.__tablename__: model for model in (*_BEFORE_DESIGNS, models.ImprovementRow)}


def write_dump(connection: Connection, file: BinaryIO | gzip.GzipFile) -> int:
    """Returns the number of designs. The last line counts the rows, so that a cut file is noticed."""
    counts: Counter[str] = Counter()
    file.write(json.dumps({"format": _NAME, "version": _VERSION}).encode() + b"\n")
    for table, row in _all_rows(connection):
        counts[table] += 1
        file.write(json.dumps({"table": table, **row}, default=datetime.isoformat, sort_keys=True).encode() + b"\n")
    file.write(json.dumps({"table": "end", **counts}, sort_keys=True).encode() + b"\n")
    return counts["designs"]


def _all_rows(connection: Connection) -> Iterator[tuple[str, dict[str, Any]]]:
    def stream(model: Any) -> Iterator[tuple[str, dict[str, Any]]]:
        query = select(model).order_by(*model.__table__.primary_key).execution_options(yield_per=1000)
        return ((model.__tablename__, row._asdict()) for row in connection.execute(query))

    for model in _BEFORE_DESIGNS:
        yield from stream(model)
    query = (
        select(DesignRow, SourceRow)
        .join(SourceRow)
        .order_by(DesignRow.t, DesignRow.k, DesignRow.id, SourceRow.fingerprint)
    )
    for _, group in groupby(connection.execute(query.execution_options(yield_per=1000)), key=lambda row: row.id):
        found = list(group)
        design = {name: found[0]._mapping[name] for name in ("id", "t", "initial_block", "rectangle", "precedence")}
        yield (
            "designs",
            design | {"sources": [rows.source_of(row).to_dict() | {"added_at": row.added_at} for row in found]},
        )
    yield from stream(models.ImprovementRow)


def restore(connection: Connection, path: Path, progress: Progress) -> int:
    """Fill an empty catalogue from a dump, in the caller's transaction. Returns the number of designs."""
    if connection.scalar(select(models.SizeRow.t).limit(1)) is not None:
        raise CannotBeMet("This catalogue is not empty. Restore into a new file or an empty database.")
    counts: Counter[str] = Counter()
    try:
        for table, group in groupby(_lines(path), key=lambda row: row.pop("table")):
            if table == "end" and next(group) == counts:
                return counts["designs"]
            for batch in rows.batches(group):
                counts[table] += len(batch)
                if table == "designs":
                    _restore_designs(connection, batch)
                    progress("Restoring", counts[table], 0)
                elif table != "end":
                    _restore_rows(connection, _PLAIN[table], batch)
    except OSError as error:
        raise InvalidFile(f"Cannot read {path}: {error.strerror or error}.") from None
    except (InvalidDesign, ValueError, LookupError, TypeError, AttributeError, EOFError, zlib.error) as error:
        raise InvalidFile(f"{path} cannot be restored: {error}") from None
    raise InvalidFile(f"{path} is incomplete: rows are missing. Nothing was restored.")


def _lines(path: Path) -> Iterator[dict[str, Any]]:
    with path.open("rb") as raw:
        zipped = raw.peek(2)[:2] == b"\x1f\x8b"
        file = gzip.GzipFile(fileobj=raw) if zipped else raw
        lines = (line for line in iter(lambda: file.readline(_LONGEST_LINE), b"") if line.strip())
        first = next(lines, b"")
        if _NAME.encode() not in first[:200]:
            raise InvalidFile("it was not written by `catalogue db dump`. For design files, use `catalogue import`.")
        if json.loads(first)["version"] != _VERSION:
            raise InvalidFile("a newer release wrote it. Upgrade square-array-catalogue.")
        yield from map(json.loads, lines)


def _restore_rows(connection: Connection, model: Any, batch: list[dict[str, Any]]) -> None:
    dates = [column.name for column in model.__table__.columns if isinstance(column.type, DateTime)]
    for row in batch:
        row |= {name: datetime.fromisoformat(row[name]) for name in dates if row[name]}
        if model is models.SizeRow:
            bound = checked_bound(row["t"], row["k"], row["bound_method"], row["bound_evidence"])
            row |= {"lower_bound": str(bound.value), "bound_method": bound.method}
    rows.insert_rows(connection, model, batch)


def _restore_designs(connection: Connection, batch: list[dict[str, Any]]) -> None:
    candidates, dates = [], []
    for row in batch:
        measured = measure(rows.design_of(row["t"], row["initial_block"], row["rectangle"]))
        if measured.design.id != row["id"]:
            raise InvalidFile(f"the design {row['id']} does not match its id.")
        for fields in row["sources"]:
            added_at = datetime.fromisoformat(fields.pop("added_at"))
            source = rows.Source(**fields)
            candidates.append(Candidate(measured, source, row["precedence"]))
            dates.append(
                {"design": row["id"], "source": rows.source_columns(source)["fingerprint"], "added_at": added_at}
            )
    intake.store(connection, candidates, history=False)
    chosen = (SourceRow.design_id == bindparam("design")) & (SourceRow.fingerprint == bindparam("source"))
    connection.execute(update(SourceRow).where(chosen), dates)
