"""Reading and writing seed_data/records: the best designs known when a release was made, and all that ever shipped."""

import json
import tomllib
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Row, select

from catalogue.designs.rectangular.field import FieldDesign, FieldSize
from catalogue.designs.sizes import shipped_sizes
from catalogue.formats.output import replacing
from catalogue.ingest.size_facts import SizeFacts, checked_bound
from catalogue.store import rows
from catalogue.store.kinds import SHELVES, AnySize, held_records, held_sizes, shelf_of, size_order
from catalogue.store.measure import AnyDesign
from catalogue.store.resources import seed_files, shipped_folder
from catalogue.store.rows import Source

_TABLES = {"any": "best", "cyclic": "best_cyclic"}
_FIELD_SIZE = ("rows", "columns", "k", "control_plots", "variance_ratio")
_HEADER = "# Written by `catalogue db write-seed`. Designs are measured afresh when they are loaded.\n"


@dataclass(frozen=True)
class Offer:
    """A design that ships, not yet measured."""

    size: AnySize
    design: AnyDesign
    source: Source


def read_records(folder: Path | None = None) -> Iterator[tuple[SizeFacts, list[Offer]]]:
    for path in seed_files(folder or shipped_folder("seed_data") / "records"):
        for entry in tomllib.loads(path.read_text(encoding="utf-8")).get("size", ()):
            facts = _facts_in(entry)
            listed = [entry[table] for table in _TABLES.values() if table in entry] + entry.get("superseded", [])
            yield facts, [_offer(facts.size, fields) for fields in listed]


def _facts_in(entry: dict[str, Any]) -> SizeFacts:
    effort = entry["search_work"], entry["search_seconds"]
    if "t" not in entry:
        size = FieldSize.checked(**{name: value for name, value in entry.items() if name in _FIELD_SIZE})
        return SizeFacts(size, None, "none", *effort, searched=True)
    t, k = entry["t"], entry["k"]
    bound = checked_bound(t, k, entry["bound"], entry["bound_evidence"]) if "bound" in entry else None
    return SizeFacts((t, k), bound, entry["cyclic_coverage"], *effort)


def _offer(size: AnySize, fields: dict[str, Any]) -> Offer:
    design: AnyDesign
    if isinstance(size, FieldSize):
        design = FieldDesign(rows.table_in(fields.pop("cells")))
    else:
        design = rows.design_of(size[0], fields.pop("initial_block", None), fields.pop("rectangle", None))
    return Offer(size, design, Source(**fields))


def write_records(connection: Connection, folder: Path, new_fields: Collection[FieldSize]) -> int:
    """Write a file for each t and one for the fields, and return how many sizes were written.

    A design that ships now is written again even if it has lost its record, so that its id goes on working.
    """
    shipping = {facts.size: offers for facts, offers in read_records()}
    wanted = {*shipped_sizes(), *shipping, *new_fields}
    held = {size: row for shelf in SHELVES for size, row in held_sizes(connection, shelf).items() if size in wanted}
    texts: dict[str, str] = defaultdict(lambda: _HEADER)
    for size, row in held.items():
        text = _table("[[size]]", _size_fields(size, row))
        written = set()
        records = held_records(connection, size)
        for family, table in _TABLES.items():
            if family in records and records[family].id not in written:
                written.add(records[family].id)
                text += _design_table(f"[size.{table}]", _held_offer(connection, size, records[family].id))
        for offer in sorted(shipping.get(size, ()), key=lambda offer: offer.design.id):
            if offer.design.id not in written:
                text += _design_table("[[size.superseded]]", offer)
        texts["fields.toml" if isinstance(size, FieldSize) else f"t{size_order(size)[0]:02}.toml"] += text
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        with replacing(folder / name, "result") as file:
            file.write(text.encode())
    return len(held)


def _held_offer(connection: Connection, size: AnySize, design_id: str) -> Offer:
    """A design with several sources ships with the one that ranks it."""
    shelf = shelf_of(size)
    design = shelf.design_in(connection.execute(select(shelf.designs).filter_by(id=design_id)).one())
    sources = connection.execute(select(shelf.sources).filter_by(design_id=design_id))
    first = max(sources, key=lambda row: (-rows.SOURCE_KINDS.index(row.kind), row.fingerprint))
    return Offer(size, design, rows.source_of(first))


def _size_fields(size: AnySize, row: Row) -> dict[str, Any]:
    effort = {"search_work": row.search_work, "search_seconds": round(row.search_seconds, 1)}
    if isinstance(size, FieldSize):
        return asdict(size) | effort
    return {
        "t": size[0],
        "k": size[1],
        # Only the best cyclic design ships, however many classes this database holds.
        "cyclic_coverage": min(row.cyclic_coverage, "best", key=rows.COVERAGES.index),
        **effort,
        "bound": row.bound_method if row.bound_evidence else None,
        "bound_evidence": row.bound_evidence or None,
    }


def _design_table(heading: str, offer: Offer) -> str:
    columns = rows.design_columns(offer.design)
    forms = {name: columns.get(name) for name in ("initial_block", "rectangle", "cells")}
    return _table(heading, offer.source.to_dict() | forms)


def _table(heading: str, fields: dict[str, Any]) -> str:
    lines = [f"\n{heading}\n"]
    for name, value in fields.items():
        if isinstance(value, dict):
            lines += [f"{name}.{key} = {json.dumps(text)}\n" for key, text in value.items()]
        elif name in ("rectangle", "cells") and value:
            lines.append(f'{name} = """\n{value}\n"""\n')
        elif value is not None:
            lines.append(f"{name} = {json.dumps(value, ensure_ascii=False)}\n")
    return "".join(lines)
