"""Measuring users' designs against the catalogue, and storing them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sqlalchemy import Connection

from catalogue.designs.auxiliary import AuxiliaryDesign
from catalogue.designs.sizes import Size
from catalogue.errors import InvalidDesign, InvalidRequest
from catalogue.formats.designs.files import read_designs
from catalogue.formats.safe_text import printable
from catalogue.formats.tables.text import naming, read_bytes
from catalogue.ingest import intake
from catalogue.ingest.measure import Candidate, candidate
from catalogue.query import lookup
from catalogue.query.assessment import Assessed, Skipped
from catalogue.query.holdings import Holdings
from catalogue.store import rows
from catalogue.store.rows import Source

MAX_CITATION = 2000


@dataclass(frozen=True)
class Brought:
    design: AuxiliaryDesign
    origin: str
    read_as: str
    source: Source


def import_files(
    holdings: Holdings,
    paths: Sequence[Path],
    citation: str | None,
    encoding: str | None,
    *,
    store: bool,
    skip_invalid: bool,
) -> list[Assessed | Skipped]:
    if not paths:
        raise InvalidRequest("Name at least one file to import.")
    if citation is not None and not 0 < len(printable(citation).strip()) <= MAX_CITATION:
        raise InvalidRequest(f"A citation must have 1 to {MAX_CITATION:,} characters.")
    if citation and re.search("[\udc80-\udcff]", citation):
        raise InvalidRequest("The citation is not valid UTF-8. Check the terminal's encoding.")
    found = [item for path in paths for item in designs_in(path, read_bytes(path), citation, encoding)]
    if not skip_invalid:
        refuse_invalid(found, " Nothing was stored." * store)
    return assess_all(holdings, found, store=store)


def designs_in(path: Path, data: bytes, citation: str | None, encoding: str | None) -> list[Brought | Skipped]:
    with naming(path):
        readings = read_designs(data, encoding)
    name = printable(path.name)
    source = Source("file", printable(citation or f"The file {name}").strip())
    found: list[Brought | Skipped] = []
    for reading in readings:
        origin = f"{name}, {printable(reading.name)[:80]}" if reading.name else name
        found.append(
            Brought(reading.design, origin, reading.read_as or "", source)
            if reading.design
            else Skipped(origin, reading.error or "")
        )
    return found


def refuse_invalid(found: Sequence[Brought | Skipped], outcome: str = "") -> None:
    invalid = [item for item in found if isinstance(item, Skipped)]
    if invalid:
        more = f" {len(invalid) - 1} more are invalid." * (len(invalid) > 1)
        advice = " --skip-invalid passes over the invalid designs." * (len(invalid) < len(found))
        raise InvalidDesign(f"{invalid[0].origin}: {invalid[0].error}{more}{outcome}{advice}")


def assess_all(
    holdings: Holdings, found: Sequence[Brought | Skipped], *, store: bool = False
) -> list[Assessed | Skipped]:
    """Storing is one transaction, which also gives the verdicts, so that they are true of what was stored."""
    by_size: dict[Size, dict[int, tuple[Brought, Candidate]]] = defaultdict(dict)
    results: dict[int, Assessed | Skipped] = {}
    for index, item in enumerate(found):
        holdings.progress("Measuring", index, len(found))
        if isinstance(item, Skipped):
            results[index] = item
        else:
            by_size[item.design.t, item.design.k][index] = item, candidate(item.design, item.source)
    with holdings.seed().write() if store else holdings.read() as connection:
        for size, of_size in by_size.items():
            results.update(zip(of_size, _assess(connection, size, list(of_size.values()), store), strict=True))
            if store:
                intake.store(connection, [measured for _, measured in of_size.values()])
    return [results[index] for index in range(len(found))]


def _assess(
    connection: Connection, size: Size, brought: list[tuple[Brought, Candidate]], stored: bool
) -> list[Assessed]:
    measures = [item.measured for _, item in brought]
    class_ids = [found for batch in rows.batches(measures) for found in intake.find_classes(connection, size, batch)]
    before = after = lookup.standing_of(connection, size)
    winner = min((m for m in measures if m.a_abd), key=lambda m: m.a_abd or 0, default=None)
    if winner and winner.a_abd and winner.a_abd < (before.best() or winner.a_abd + 1):
        after = replace(before, records=before.records | {"any": (winner.design.id, winner.a_abd)})
    else:
        winner = None
    members: dict[str, list[str]] = {}
    assessed = []
    for (item, _), measured, class_id in zip(brought, measures, class_ids, strict=True):
        if measured.certificate not in members:
            members[measured.certificate] = list(lookup.class_members(connection, class_id)) if class_id else []
        alike = members[measured.certificate]
        if alike:
            verdict = "held" if item.design.id in alike else "isomorphic"
        else:
            verdict = "new_record" if measured is winner else "new"
        standing = before if measured is winner else after
        design = standing.describe(
            item.design, measured.a_abd, measured.automorphisms, measured.spacings, sources=(item.source,)
        )
        same = alike[0] if alike else None
        assessed.append(
            Assessed(
                **vars(design),
                origin=item.origin,
                read_as=item.read_as,
                verdict=verdict,
                isomorphic_to=same,
                stored=stored,
            )
        )
        alike.append(item.design.id)
    return assessed
