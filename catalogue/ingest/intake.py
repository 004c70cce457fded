"""The one door into the store. Literature, enumeration, search and users' files all come through it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from sqlalchemy import Connection, delete, select, update

from catalogue.designs import isomorphism
from catalogue.designs.sizes import Size
from catalogue.errors import StoreError
from catalogue.ingest.measure import Candidate, Measured
from catalogue.ingest.outcomes import Ingested
from catalogue.ingest.size_facts import ensure_size
from catalogue.store import rows
from catalogue.store.models import ClassRow, DesignRow, ImprovementRow, RecordRow, SourceRow, now


def store(
    connection: Connection, candidates: Iterable[Candidate], *, run_id: int | None = None, history: bool = True
) -> Ingested:
    """Add designs, their classes and their sources, and move the records that they beat."""
    by_size: dict[Size, list[Candidate]] = defaultdict(list)
    for candidate in candidates:
        by_size[candidate.measured.design.t, candidate.measured.design.k].append(candidate)
    added = Ingested()
    for size, of_size in by_size.items():
        bound = ensure_size(connection, *size)
        if any(c.measured.a_abd and c.measured.a_abd < bound.value for c in of_size):
            raise StoreError(f"A design of size {size} lies under its stored bound. Run `catalogue verify`.")
        for batch in rows.batches(of_size):
            class_ids, new_classes = _store_classes(connection, size, [c.measured for c in batch])
            precedences, new_designs = _store_designs(connection, batch, class_ids)
            _store_sources(connection, batch)
            moves = _move_records(connection, size, [c.measured for c in batch], precedences)
            if history and moves:
                first = rows.next_id(connection, ImprovementRow)
                stamped = [
                    {**move, "id": first + n, "run_id": run_id, "recorded_at": now()} for n, move in enumerate(moves)
                ]
                rows.insert_rows(connection, ImprovementRow, stamped)
            added += Ingested(new_designs, new_classes, sum(move["family"] == "any" for move in moves))
    return added


def find_classes(connection: Connection, size: Size, batch: Sequence[Measured]) -> list[int | None]:
    """The stored class of each design, if any. Only classes with the same A need comparing."""
    query = select(ClassRow.id, ClassRow.certificate, ClassRow.certificate_method)
    query = query.where(ClassRow.t == size[0], ClassRow.k == size[1])
    values = {m.metrics.a_abd for m in batch}
    held = list(connection.execute(query.where(ClassRow.a_abd.in_(values - {None}))))
    if None in values:
        held += connection.execute(query.where(ClassRow.a_abd.is_(None)))
    ids = {
        row.certificate if row.certificate_method == isomorphism.METHOD else _recertify(connection, row.id): row.id
        for row in held
    }
    return [ids.get(_current(measured).certificate) for measured in batch]


def _recertify(connection: Connection, class_id: int) -> str:
    """A certificate from another version of igraph is rebuilt from a member when it is needed."""
    member = select(DesignRow.t, DesignRow.initial_block, DesignRow.rectangle).where(DesignRow.class_id == class_id)
    return isomorphism.certificate(rows.design_of(*connection.execute(member.limit(1)).one()))


def _current(measured: Measured) -> Measured:
    """A worker on another machine may have another version of igraph."""
    if measured.certificate_method == isomorphism.METHOD:
        return measured
    return replace(
        measured, certificate=isomorphism.certificate(measured.design), certificate_method=isomorphism.METHOD
    )


def class_columns(measured: Measured) -> dict[str, Any]:
    return {
        "t": measured.design.t,
        "k": measured.design.k,
        "automorphisms": str(measured.automorphisms),
        "a_abd_exact": None if measured.a_abd is None else str(measured.a_abd),
        **vars(measured.metrics),
    }


def _store_classes(connection: Connection, size: Size, batch: list[Measured]) -> tuple[list[int], int]:
    first_id = rows.next_id(connection, ClassRow)
    new: dict[str, dict[str, Any]] = {}
    ids, joining = [], []
    for measured, class_id in zip(map(_current, batch), find_classes(connection, size, batch), strict=True):
        if class_id is None and measured.certificate not in new:
            new[measured.certificate] = {
                **class_columns(measured),
                "id": first_id + len(new),
                "certificate": measured.certificate,
                "certificate_method": measured.certificate_method,
                "member_spacings": measured.spacings,
            }
            ids.append(new[measured.certificate]["id"])
        else:
            ids.append(class_id or new[measured.certificate]["id"])
            joining.append((ids[-1], measured.spacings))
    rows.insert_rows(connection, ClassRow, list(new.values()))
    for class_id, spacings in joining:
        if spacings:
            _add_members(connection, class_id, spacings)
    return ids, len(new)


def _add_members(connection: Connection, class_id: int, spacings: str) -> None:
    held = connection.execute(select(ClassRow.member_spacings).where(ClassRow.id == class_id)).scalar_one()
    if not set(spacings.split()) <= set(held.split()):
        members = rows.spacings_text(set(rows.spacings_in(f"{held} {spacings}")))
        connection.execute(update(ClassRow).where(ClassRow.id == class_id).values(member_spacings=members))


def _store_designs(connection: Connection, batch: list[Candidate], class_ids: list[int]) -> tuple[dict[str, int], int]:
    query = select(DesignRow.id, DesignRow.precedence).where(DesignRow.id.in_({c.measured.design.id for c in batch}))
    precedences = {row.id: row.precedence for row in connection.execute(query)}
    new, promoted = [], {}
    for candidate, class_id in zip(batch, class_ids, strict=True):
        design = candidate.measured.design
        if design.id not in precedences:
            precedences[design.id] = candidate.precedence
            new.append({**rows.design_columns(design), "class_id": class_id, "precedence": candidate.precedence})
        elif candidate.precedence < precedences[design.id]:
            precedences[design.id] = promoted[design.id] = candidate.precedence
    rows.insert_rows(connection, DesignRow, new)
    for design_id, precedence in promoted.items():
        connection.execute(update(DesignRow).where(DesignRow.id == design_id).values(precedence=precedence))
    return precedences, len(new)


def _store_sources(connection: Connection, batch: list[Candidate]) -> None:
    added_at = now()
    wanted = {}
    for candidate in batch:
        columns = rows.source_columns(candidate.source)
        design_id = candidate.measured.design.id
        wanted[design_id, columns["fingerprint"]] = {**columns, "design_id": design_id, "added_at": added_at}
    held = select(SourceRow.design_id, SourceRow.fingerprint).where(SourceRow.design_id.in_({key[0] for key in wanted}))
    for design_id, fingerprint in connection.execute(held):
        wanted.pop((design_id, fingerprint), None)
    rows.insert_rows(connection, SourceRow, list(wanted.values()))


def held_records(connection: Connection, size: Size) -> dict[str, tuple[Fraction, int, str]]:
    """For each family with a record: its A_abd, precedence and id, which is the order that ranks designs."""
    query = (
        select(RecordRow.family, ClassRow.a_abd_exact, DesignRow.precedence, DesignRow.id)
        .join_from(RecordRow, DesignRow, RecordRow.design_id == DesignRow.id)
        .join(ClassRow, DesignRow.class_id == ClassRow.id)
        .where(RecordRow.t == size[0], RecordRow.k == size[1])
    )
    return {row.family: (Fraction(row.a_abd_exact), row.precedence, row.id) for row in connection.execute(query)}


def _move_records(
    connection: Connection, size: Size, batch: list[Measured], precedences: dict[str, int]
) -> list[dict[str, Any]]:
    """Returns the moves that lowered A. A tie can change the holder, but is no improvement."""
    t, k = size
    held = held_records(connection, size)
    moves = []
    for family in rows.FAMILIES:
        ranks = [
            (m.a_abd, precedences[m.design.id], m.design.id)
            for m in batch
            if m.a_abd and (family == "any" or m.spacings)
        ]
        old = held.get(family)
        if not ranks or (old and old <= min(ranks)):
            continue
        a_abd, _, design_id = min(ranks)
        key = {"t": t, "k": k, "family": family}
        if old:
            connection.execute(delete(RecordRow).filter_by(**key))
        rows.insert_rows(connection, RecordRow, [{**key, "design_id": design_id}])
        if old is None or a_abd < old[0]:
            moves.append({**key, "old_design_id": old and old[2], "new_design_id": design_id})
    return moves
