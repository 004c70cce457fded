"""Reading and writing seed_data/records: the best designs known when a release was made."""

import json
import tomllib
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from sqlalchemy import Row, select

from catalogue.designs.sizes import shipped_sizes
from catalogue.ingest import intake, literature
from catalogue.ingest.measure import Candidate, candidate
from catalogue.ingest.outcomes import Ingested
from catalogue.ingest.size_facts import SizeFacts, checked_bound, record_facts, record_published
from catalogue.progress import Progress
from catalogue.store import rows
from catalogue.store.database import Database
from catalogue.store.models import DesignRow, RecordRow, SeedLoadRow, SizeRow, SourceRow, now
from catalogue.store.resources import is_loaded, seed_digest, shipped_folder

_TABLES = {"any": "best", "cyclic": "best_cyclic"}
_HEADER = "# Written by `catalogue db write-seed`. Designs are measured afresh when they are loaded.\n"


def load_shipped(database: Database, progress: Progress, run_id: int | None = None) -> Ingested:
    """Add all the seed data in one transaction. Nothing that the database has is lost."""
    files = sorted((shipped_folder("seed_data") / "records").glob("*.toml"))
    candidates = literature.literature_candidates(shipped_sizes())
    facts = []
    for done, path in enumerate(files):
        progress("Loading the shipped designs", done, len(files))
        for size_facts, designs in read_records(path):
            facts.append(size_facts)
            candidates += designs
    with database.write() as connection:
        if is_loaded(connection):  # by another process, meanwhile
            return Ingested()
        # What a new catalogue starts with is not news.
        is_new = connection.scalar(select(DesignRow.id).limit(1)) is None
        for size_facts in facts:
            record_facts(connection, size_facts, new_effort=False)
        added = intake.store(connection, candidates, run_id=run_id, history=not is_new)
        record_published(connection, literature.published_values())
        rows.insert_rows(connection, SeedLoadRow, [{"digest": seed_digest(), "loaded_at": now()}])
    progress("Loading the shipped designs", len(files), len(files))
    return added


def read_records(path: Path) -> Iterator[tuple[SizeFacts, list[Candidate]]]:
    for entry in tomllib.loads(path.read_text(encoding="utf-8"))["size"]:
        t, k = entry["t"], entry["k"]
        bound = checked_bound(t, k, entry["bound"], entry["bound_evidence"]) if "bound" in entry else None
        designs = []
        for fields in (entry[table] for table in _TABLES.values() if table in entry):
            design = rows.design_of(t, fields.pop("initial_block", None), fields.pop("rectangle", None))
            designs.append(candidate(design, rows.Source(**fields), shipped=True))
        yield (SizeFacts(t, k, bound, entry["cyclic_coverage"], entry["search_work"], entry["search_seconds"]), designs)


def write_records(database: Database, folder: Path) -> int:
    """Write the records of the shipped sizes, a file for each t, and return how many sizes were written."""
    wanted = set(shipped_sizes())
    with database.read() as connection:
        sizes = [row for row in connection.execute(select(SizeRow).order_by(SizeRow.t, SizeRow.k)) if row[:2] in wanted]
        holders = (
            select(RecordRow.t, RecordRow.k, RecordRow.family, DesignRow.initial_block, DesignRow.rectangle, SourceRow)
            .join_from(RecordRow, DesignRow, RecordRow.design_id == DesignRow.id)
            .join(SourceRow)
        )
        # A design with several sources ships with the one that ranks it, which is read last.
        ordered = sorted(
            connection.execute(holders), key=lambda row: (-rows.SOURCE_KINDS.index(row.kind), row.fingerprint)
        )
    records = {row[:3]: row for row in ordered}
    folder.mkdir(parents=True, exist_ok=True)
    for t, of_t in groupby(sizes, key=lambda row: row[0]):
        text = _HEADER
        for size in of_t:
            text += _table("[[size]]", _size_fields(size))
            best = records.get((t, size.k, "any"))
            for family, table in _TABLES.items():
                row = records.get((t, size.k, family))
                if row and (row is best or not best or row.design_id != best.design_id):
                    design = {"initial_block": row.initial_block, "rectangle": row.rectangle}
                    text += _table(f"[size.{table}]", rows.source_of(row).to_dict() | design)
        (folder / f"t{t:02}.toml").write_text(text, encoding="utf-8", newline="\n")
    return len(sizes)


def _size_fields(size: Row) -> dict[str, Any]:
    return {
        "t": rows.size_of(size)[0],
        "k": size.k,
        # Only the best cyclic design ships, however many classes this database holds.
        "cyclic_coverage": min(size.cyclic_coverage, "best", key=rows.COVERAGES.index),
        "search_work": size.search_work,
        "search_seconds": round(size.search_seconds, 1),
        "bound": size.bound_method if size.bound_evidence else None,
        "bound_evidence": size.bound_evidence or None,
    }


def _table(heading: str, fields: dict[str, Any]) -> str:
    lines = [f"\n{heading}\n"]
    for name, value in fields.items():
        if isinstance(value, dict):
            lines += [f"{name}.{key} = {json.dumps(text)}\n" for key, text in value.items()]
        elif name == "rectangle" and value:
            lines.append(f'{name} = """\n{value}\n"""\n')
        elif value is not None:
            lines.append(f"{name} = {json.dumps(value, ensure_ascii=False)}\n")
    return "".join(lines)
