"""The one door into the store. Literature, enumeration, search and users' files all come through it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection, bindparam, select, update

from catalogue.designs import isomorphism
from catalogue.designs.rectangular.field import FieldSize
from catalogue.ingest.outcomes import Ingested
from catalogue.ingest.size_facts import make_room
from catalogue.store import rows
from catalogue.store.kinds import AnySize, Rank, Shelf, class_key, held_records, record_key, shelf_of
from catalogue.store.measure import Candidate, Measured, canonical_form
from catalogue.store.models import ClassRow, FieldMetricsRow, now
from catalogue.store.values import exact_text

_CLASSES = select(ClassRow.id, ClassRow.canonical_form, ClassRow.canonical_method).where(
    ClassRow.t == bindparam("t"), ClassRow.k == bindparam("k")
)
_WITH_A = _CLASSES.where(ClassRow.a_abd.in_(bindparam("values", expanding=True)))
_DISCONNECTED = _CLASSES.where(ClassRow.a_abd.is_(None))


def store(
    connection: Connection, candidates: Iterable[Candidate], *, run_id: int | None = None, history: bool = True
) -> Ingested:
    """Add designs, their classes and their sources, and move the records that they beat."""
    by_size: dict[AnySize, list[Candidate]] = defaultdict(list)
    for candidate in candidates:
        by_size[candidate.measured.size].append(candidate)
    added = Ingested()
    for size, of_size in by_size.items():
        shelf = shelf_of(size)
        make_room(connection, size, min((c.measured.value for c in of_size if c.measured.value), default=None))
        for batch in rows.batches(of_size):
            measures = [c.measured for c in batch]
            class_ids, new_classes = _store_classes(connection, size, measures)
            precedences, new_designs = _store_designs(connection, shelf, batch, class_ids)
            _store_sources(connection, shelf, batch)
            if isinstance(size, FieldSize):
                _store_metrics(connection, size, measures)
            moves = _move_records(connection, size, best_ranks(measures, precedences))
            if history and moves:
                first = rows.next_id(connection, shelf.improvements)
                stamped = [
                    {**move, "id": first + n, "run_id": run_id, "recorded_at": now()}
                    for n, move in enumerate(moves.values())
                ]
                rows.insert_rows(connection, shelf.improvements, stamped)
            added += Ingested(new_designs, new_classes, int("any" in moves))
    return added


def find_classes(connection: Connection, size: AnySize, batch: Sequence[Measured]) -> list[int | None]:
    """The stored class of each design, if any."""
    shelf = shelf_of(size)
    if isinstance(size, FieldSize):
        held = rows.rows_with(connection, shelf.classes, "shape", [rows.shape_label(size)])
    else:  # a size may have thousands of classes, and only those with the same A need comparing
        values, key = {m.metrics["a_abd"] for m in batch}, class_key(size)
        held = list(connection.execute(_WITH_A, key | {"values": list(values - {None})}))
        if None in values:
            held += connection.execute(_DISCONNECTED, key)
    ids = {}
    for row in held:
        is_current = row.canonical_method == isomorphism.METHOD
        ids[row.canonical_form if is_current else _rebuilt_form(connection, shelf, row.id)] = row.id
    return [ids.get(_current(measured).canonical_form) for measured in batch]


def _rebuilt_form(connection: Connection, shelf: Shelf, class_id: int) -> str:
    """A canonical form from another version of igraph is rebuilt from a member when it is needed."""
    member = connection.execute(select(shelf.designs).filter_by(class_id=class_id).limit(1)).one()
    return canonical_form(shelf.design_in(member))


def _current(measured: Measured) -> Measured:
    """A worker on another machine may have another version of igraph."""
    if measured.canonical_method == isomorphism.METHOD:
        return measured
    return replace(measured, canonical_form=canonical_form(measured.design), canonical_method=isomorphism.METHOD)


def class_columns(measured: Measured) -> dict[str, Any]:
    """A square class has its metrics too. A field design's depend on the model, so they have their own table."""
    columns = class_key(measured.size) | {
        "automorphisms": exact_text(measured.automorphisms),
        "canonical_form": measured.canonical_form,
        "canonical_method": measured.canonical_method,
    }
    if isinstance(measured.size, FieldSize):
        return columns
    return columns | measured.metrics | {"member_spacings": measured.spacings}


def _store_classes(connection: Connection, size: AnySize, batch: list[Measured]) -> tuple[list[int], int]:
    classes = shelf_of(size).classes
    first_id = rows.next_id(connection, classes)
    new: dict[str, dict[str, Any]] = {}
    ids, joining = [], []
    for measured, class_id in zip(map(_current, batch), find_classes(connection, size, batch), strict=True):
        form = measured.canonical_form
        if class_id is None and form not in new:
            new[form] = class_columns(measured) | {"id": first_id + len(new)}
            ids.append(new[form]["id"])
        else:
            ids.append(class_id or new[form]["id"])
            joining.append((ids[-1], measured.spacings))
    rows.insert_rows(connection, classes, list(new.values()))
    for class_id, spacings in joining:
        if spacings:
            _add_members(connection, class_id, spacings)
    return ids, len(new)


def _add_members(connection: Connection, class_id: int, spacings: str) -> None:
    held = connection.execute(select(ClassRow.member_spacings).where(ClassRow.id == class_id)).scalar_one()
    if not set(spacings.split()) <= set(held.split()):
        members = rows.spacings_text(set(rows.spacings_in(f"{held} {spacings}")))
        connection.execute(update(ClassRow).where(ClassRow.id == class_id).values(member_spacings=members))


def _store_designs(
    connection: Connection, shelf: Shelf, batch: list[Candidate], class_ids: list[int]
) -> tuple[dict[str, int], int]:
    designs = shelf.designs
    held = rows.rows_with(connection, designs, "id", {c.measured.design.id for c in batch})
    precedences = {row.id: row.precedence for row in held}
    new, promoted = [], {}
    for candidate, class_id in zip(batch, class_ids, strict=True):
        design = candidate.measured.design
        if design.id not in precedences:
            precedences[design.id] = candidate.precedence
            new.append({**rows.design_columns(design), "class_id": class_id, "precedence": candidate.precedence})
        elif candidate.precedence < precedences[design.id]:
            precedences[design.id] = promoted[design.id] = candidate.precedence
    rows.insert_rows(connection, designs, new)
    for design_id, precedence in promoted.items():
        connection.execute(update(designs).where(designs.id == design_id).values(precedence=precedence))
    return precedences, len(new)


def _store_sources(connection: Connection, shelf: Shelf, batch: list[Candidate]) -> None:
    sources, added_at = shelf.sources, now()
    wanted = {}
    for candidate in batch:
        columns = rows.source_columns(candidate.source)
        design_id = candidate.measured.design.id
        wanted[design_id, columns["fingerprint"]] = {**columns, "design_id": design_id, "added_at": added_at}
    for row in rows.rows_with(connection, sources, "design_id", {key[0] for key in wanted}):
        wanted.pop((row.design_id, row.fingerprint), None)
    rows.insert_rows(connection, sources, list(wanted.values()))


def _store_metrics(connection: Connection, size: FieldSize, batch: list[Measured]) -> None:
    label = rows.size_label(size)
    held = set(connection.scalars(select(FieldMetricsRow.design_id).filter_by(size=label)))
    new = {m.design.id: m.metrics for m in batch if m.design.id not in held}
    rows.insert_rows(connection, FieldMetricsRow, [{"size": label, "design_id": key, **new[key]} for key in new])


def best_ranks(batch: Iterable[Measured], precedences: Mapping[str, int]) -> dict[str, Rank]:
    """For each family, the best of these designs."""
    best: dict[str, Rank] = {}
    for measured in batch:
        for family in measured.families:
            assert measured.value
            rank = Rank(measured.value, precedences[measured.design.id], measured.design.id)
            best[family] = min(rank, best.get(family, rank))
    return best


def change_record(connection: Connection, size: AnySize, family: str, design_id: str) -> None:
    connection.execute(update(shelf_of(size).records).filter_by(**record_key(size, family)).values(design_id=design_id))


def _move_records(connection: Connection, size: AnySize, best: dict[str, Rank]) -> dict[str, dict[str, Any]]:
    """Returns the moves that lowered A, by family. A tie can change the holder, but is no improvement."""
    held = held_records(connection, size)
    moves = {}
    for family, new in best.items():
        old = held.get(family)
        if old is None:
            rows.insert_rows(connection, shelf_of(size).records, [record_key(size, family) | {"design_id": new.id}])
        elif new < old:
            change_record(connection, size, family, new.id)
        if old is None or new.value < old.value:
            moves[family] = record_key(size, family) | {"old_design_id": old and old.id, "new_design_id": new.id}
    return moves
