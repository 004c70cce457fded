"""Recomputing everything stored from the designs themselves."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby

from sqlalchemy import Connection, Row, func, select

from catalogue.designs import isomorphism
from catalogue.designs.bounds import Bound
from catalogue.designs.cyclic import count_spacings
from catalogue.designs.exact import exact_a_abd
from catalogue.errors import CatalogueError, LimitExceeded
from catalogue.ingest import intake
from catalogue.ingest.exhaustive import enumerate_all
from catalogue.ingest.measure import Measured, measure
from catalogue.ingest.outcomes import Verification
from catalogue.ingest.size_facts import checked_bound
from catalogue.progress import Progress
from catalogue.search.square import enumeration
from catalogue.store import rows
from catalogue.store.models import ClassRow, DesignRow, RecordRow, SizeRow, SourceRow


def verify(connection: Connection, progress: Progress, wanted: set[tuple[int, int]] | None, deep: bool) -> Verification:
    """`deep` also repeats the enumerations that claims of optimality rest on."""
    sizes = [
        row
        for row in connection.execute(select(SizeRow).order_by(SizeRow.t, SizeRow.k))
        if wanted is None or row[:2] in wanted
    ]
    counts = {
        row[:2]: row[2]
        for row in connection.execute(select(DesignRow.t, DesignRow.k, func.count()).group_by(DesignRow.t, DesignRow.k))
    }
    total, done = sum(counts.get(rows.size_of(size), 0) for size in sizes), 0
    problems = list(_check_structure(connection))
    for size in sizes:
        progress("Verifying", done, total)
        problems += (f"t={size[0]}, k={size.k}: {problem}" for problem in _check_size(connection, size, deep))
        done += counts.get(rows.size_of(size), 0)
    progress("Verifying", total, total)
    return Verification(total, len(sizes), tuple(problems))


def _check_structure(connection: Connection) -> Iterator[str]:
    if connection.dialect.name == "sqlite":
        yield from (
            f"SQLite: {line}" for line in connection.exec_driver_sql("PRAGMA quick_check").scalars() if line != "ok"
        )
        for row in connection.exec_driver_sql("PRAGMA foreign_key_check"):
            yield f"a row of {row[0]} refers to a missing row of {row[2]}"
    for design_id in connection.scalars(select(DesignRow.id).outerjoin(SourceRow).where(SourceRow.design_id.is_(None))):
        yield f"{design_id} has no source"
    for class_id in connection.scalars(select(ClassRow.id).outerjoin(DesignRow).where(DesignRow.id.is_(None))):
        yield f"class {class_id} has no design"


def _check_size(connection: Connection, size: Row, deep: bool) -> Iterator[str]:
    t, k = rows.size_of(size)
    query = (
        select(
            ClassRow,
            DesignRow.id.label("design_id"),
            DesignRow.initial_block,
            DesignRow.rectangle,
            DesignRow.precedence,
        )
        .join(DesignRow, DesignRow.class_id == ClassRow.id)
        .where(ClassRow.t == t, ClassRow.k == k)
        .order_by(ClassRow.id)
    )
    best: dict[str, tuple[Fraction, int, str]] = {}
    classes_of = defaultdict(set)
    spacings = cyclic_classes = 0
    for class_id, group in groupby(connection.execute(query), key=lambda row: row.id):
        members: set[str] = set()
        for row in group:
            try:
                measured = measure(rows.stored_design(row))
            except (CatalogueError, ValueError) as error:
                yield f"{row.design_id} is not a valid design: {error}"
                continue
            yield from _check_design(row, measured)
            members.update(measured.spacings.split())
            classes_of[measured.certificate].add(class_id)
            if measured.a_abd:
                rank = measured.a_abd, row.precedence, row.design_id
                for family in rows.FAMILIES[: 1 + bool(measured.spacings)]:
                    best[family] = min(rank, best.get(family, rank))
        if members != set(row.member_spacings.split()):
            yield f"the class of {row.design_id} lists the wrong spacings"
        spacings, cyclic_classes = spacings + len(members), cyclic_classes + bool(members)
    yield from (f"the classes {sorted(ids)} are isomorphic" for ids in classes_of.values() if len(ids) > 1)

    held = dict(connection.execute(select(RecordRow.family, RecordRow.design_id).filter_by(t=t, k=k)).all())
    if held != (expected := {family: rank[2] for family, rank in best.items()}):
        yield f"the records are {held}, but the best designs are {expected}"
    if size.cyclic_coverage == "all" and spacings != count_spacings(t, k):
        yield f"only {spacings} of {count_spacings(t, k)} spacing sequences are held"
    yield from _check_bound(size, best["any"][0] if "any" in best else None, deep)
    if deep:
        yield from _repeat_cyclic(size, best["cyclic"][0] if "cyclic" in best else None, cyclic_classes)


def _check_design(row: Row, measured: Measured) -> Iterator[str]:
    expected = intake.class_columns(measured) | {"design_id": measured.design.id}
    if row.certificate_method == isomorphism.METHOD:
        expected["certificate"] = measured.certificate
    for name, value in expected.items():
        if row._mapping[name] != value:
            yield f"{row.design_id} has {name} {row._mapping[name]}, but it computes to {value}"


def _check_bound(size: Row, best: Fraction | None, deep: bool) -> Iterator[str]:
    t, k = rows.size_of(size)
    try:
        held = rows.bound_of(size)
        rebuilt: Bound | None = checked_bound(t, k, held.method, held.evidence)
        if deep and held.method == "exhaustive":
            rebuilt = enumerate_all(t, k).facts.bound
    except (CatalogueError, ValueError, IndexError) as error:
        yield f"the lower bound cannot be checked: {error}"
        return
    if rebuilt is None or held.value > rebuilt.value:
        yield f"the lower bound {held.value} is more than its method proves"
    if best is not None and best < held.value:
        yield "a design lies under the lower bound"
    if held.method == "exhaustive" and best != held.value:
        yield "no design held attains the exhaustive minimum"


def _repeat_cyclic(size: Row, best: Fraction | None, classes: int) -> Iterator[str]:
    t, k = rows.size_of(size)
    try:
        if size.cyclic_coverage == "all" and classes != len(enumeration.cyclic_classes(t, k)):
            yield "a fresh enumeration finds another number of cyclic classes"
        if size.cyclic_coverage == "best" and best != exact_a_abd(enumeration.best_cyclic(t, k)):
            yield "a fresh scan finds another best cyclic design"
    except LimitExceeded as error:
        yield f"the cyclic enumeration cannot be repeated: {error}"
