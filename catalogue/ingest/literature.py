"""Designs and values from print, and designs from constructions."""

import csv
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from catalogue.designs.sizes import ANY_PERCENTAGE, Size, sizes_within
from catalogue.designs.square.auxiliary import AuxiliaryDesign
from catalogue.ingest import intake
from catalogue.ingest.outcomes import Ingested
from catalogue.ingest.size_facts import record_published
from catalogue.progress import Progress
from catalogue.search.square.constructions import constructions, lattices, triangular
from catalogue.store.database import Database
from catalogue.store.measure import Candidate, candidate
from catalogue.store.resources import shipped_folder
from catalogue.store.rows import Source, design_of


def printed_designs() -> Iterator[tuple[AuxiliaryDesign, Source]]:
    for entry in _toml("literature.toml")["design"]:
        if "spacings" in entry:
            design = AuxiliaryDesign.from_spacings(entry["spacings"])
        elif "initial_block" in entry:
            design = AuxiliaryDesign.from_initial_block(entry["t"], entry["initial_block"])
        elif "lattice" in entry:
            design = next(lattices(*entry["lattice"])).design()
        else:
            design = design_of(0, None, entry["rectangle"])
        yield (design, Source("literature", entry["citation"], entry.get("note"), published=entry.get("published", {})))


def literature_designs(sizes: Iterable[Size]) -> list[tuple[AuxiliaryDesign, Source]]:
    """The printed designs, and every lattice and triangular design of these sizes."""
    families = [built for size in sizes for built in (*lattices(*size), *triangular(*size))]
    return [*printed_designs(), *((built.design(), construction_source(built.name)) for built in families)]


def ingest_literature(database: Database, progress: Progress) -> Ingested:
    progress("Measuring the designs in the literature", 0, 0)
    candidates = [candidate(*found) for found in literature_designs(sizes_within(None, None, ANY_PERCENTAGE))]
    with database.write() as connection:
        record_published(connection, published_values())
        return intake.store(connection, candidates)


def ingest_constructions(database: Database, sizes: Sequence[Size], progress: Progress) -> Ingested:
    added = Ingested()
    for done, size in enumerate(sizes):
        progress("Building designs", done, len(sizes))
        if candidates := construction_candidates(size):
            with database.write() as connection:
                added += intake.store(connection, candidates)
    return added


def construction_candidates(size: Size) -> list[Candidate]:
    return [candidate(built.design(), construction_source(built.name)) for built in constructions(*size)]


def construction_source(name: str) -> Source:
    return Source("construction", f"Built as {name}")


def published_values() -> Iterator[dict[str, Any]]:
    """Values given for a size without a design, as rows for the store."""
    for name, series in _toml("published.toml").items():
        with (shipped_folder("seed_data") / series["file"]).open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                size = {"t": int(row.pop("t")), "k": int(row.pop("k"))}
                for metric, value in row.items():
                    yield size | {"series": name, "metric": metric, "value": value, "citation": series["citation"]}


def _toml(name: str) -> dict[str, Any]:
    return tomllib.loads((shipped_folder("seed_data") / name).read_text(encoding="utf-8"))
