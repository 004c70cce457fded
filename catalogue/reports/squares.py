"""What a report says of square arrays."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from statistics import median

from sqlalchemy import Connection

from catalogue.designs.sizes import KEMPTON, TABLE_5_SIZES, Size
from catalogue.messages import counted, first_few
from catalogue.query import square_lookup
from catalogue.query.coverage import cyclic_class_counts
from catalogue.query.history import Improvement
from catalogue.query.listing import Filters
from catalogue.query.square_results import Design, HeldSquareSize
from catalogue.reports.document import Cell, Chart, Section, Table
from catalogue.store.rows import batches

_CLASSES_OF_ONE_SIZE, _CLASSES_OF_MANY = 200, 5
_BOUNDS = {
    "second_moment": "2nd moment",
    "third_moment": "3rd moment",
    "closed_walks": "walks",
    "exhaustive": "all designs",
}
_CYCLIC = {"none": "not tried", "heuristic": "searched", "best": "all scored", "all": "all stored"}
#: Half a unit in the last place that each series prints, within which two values are the same.
_PRINTED = {"paper_table_4": 5e-5, "blocksdesign_500": 1e-8}


@dataclass(frozen=True)
class Entry:
    """One size of a report."""

    best: Design
    cyclic: Design | None
    standing: HeldSquareSize

    @property
    def size(self) -> Size:
        return self.best.t, self.best.k

    @property
    def is_proven(self) -> bool:
        return self.best.optimality.status == "proven"

    def gain_over(self, series: str) -> float | None:
        """How much lower A_tt is than in a published series, in percent."""
        theirs, ours = self.best.published_a_tt(series), self.best.a_tt
        if theirs is None or ours is None:
            return None
        if series == "paper_table_4" and self.cyclic and self.cyclic.a_tt:
            return 100 * (1 - ours / self.cyclic.a_tt)  # its true value: rounding and misprints are no gain
        return 0.0 if abs(theirs - ours) <= _PRINTED[series] else 100 * (1 - ours / theirs)


def entries_of(connection: Connection, filters: Filters) -> list[Entry]:
    records = filters.records(connection)
    standings = square_lookup.held_square_sizes(connection, records)
    cyclic_ids = [standing.records["cyclic"][0] for standing in standings.values() if "cyclic" in standing.records]
    cyclic = {(design.t, design.k): design for design in square_lookup.fetch(connection, cyclic_ids, standings)}
    best = square_lookup.fetch(connection, records.values(), standings)
    return [Entry(design, cyclic.get(size), standings[size]) for size, design in zip(records, best, strict=True)]


def scope(entries: list[Entry], filters: Filters) -> str:
    ts, ks = ({entry.size[axis] for entry in entries} for axis in (0, 1))
    return f"t = {_span(ts)}, k = {_span(ks)}, with {filters.window} of plots for controls"


def sections(connection: Connection, entries: list[Entry], filters: Filters) -> Iterator[Section]:
    yield Section("Lowest A_tt by size", list(_grids(entries)))
    yield Section("Against published values", list(_comparison(entries)))
    yield Section("Cyclic classes", list(_classes(connection, entries)))
    yield Section("Coverage and proofs", list(_proofs(entries, len(filters.sizes))))


def _span(values: set[int]) -> str:
    return f"{min(values)} to {max(values)}" if len(values) > 1 else str(min(values))


def summary(entries: list[Entry]) -> Iterator[str]:
    yield (
        "A square array design lays unreplicated test lines in a t × t field with k controls, each once in every row "
        "and column. Its A_tt follows from A_abd, the same average for the auxiliary block design."
    )
    gaps = [entry.best.optimality.a_tt_gap_percent or 0 for entry in entries]
    proven = sum(entry.is_proven for entry in entries)
    covered = f"This report covers {counted(len(entries), 'square size')}. Proven optima among square arrays: {proven}."
    if proven < len(entries):
        covered += f" At the others, no square array can lower A_tt by more than {max(gaps):.2f}%."
    yield covered
    for series, name in (
        ("paper_table_4", "Bailey and Haines's table"),
        ("blocksdesign_500", "blocksdesign with 500 searches"),
    ):
        gains = [gain for entry in entries if (gain := entry.gain_over(series)) is not None]
        better, worse = [gain for gain in gains if gain > 0], sum(gain < 0 for gain in gains)
        if gains:
            yield (
                f"Against {name}, it is better at {len(better)} and worse at {worse} of {counted(len(gains), 'size')}."
                + (
                    f" Where it is better, A_tt falls by at most {max(better):.2f}%, "
                    f"and by {median(better):.3f}% at the median."
                    if better
                    else ""
                )
            )


def _by_k(entries: list[Entry], value: Callable[[Design], float | None]) -> dict[int, list[tuple[int, float]]]:
    series: dict[int, list[tuple[int, float]]] = {k: [] for k in sorted({entry.best.k for entry in entries})}
    for entry in entries:
        series[entry.best.k].append((entry.best.t, value(entry.best) or 0))
    return series


def _grids(entries: list[Entry]) -> Iterator[str | Table | Chart]:
    yield (
        "The layout is that of Table 4 in R. A. Bailey and L. M. Haines, The Square Array Design (2025). "
        "Highlighted sizes give 20-25% of the plots to controls, as Kempton recommends."
    )
    cells = {}
    for entry in entries:
        inside = KEMPTON.holds(*entry.size)
        cells[entry.size] = Cell(entry.best.a_tt, 4, bold=inside, shaded=inside)
    for ks in batches(sorted({k for _, k in cells}), 10):
        ts = sorted({t for t, k in cells if k in ks})
        rows = [[Cell(t), *(cells.get((t, k), Cell(None)) for k in ks)] for t in ts]
        yield Table(f"Lowest known A_tt, k = {_span(set(ks))}", ["t", *(f"k = {k}" for k in ks)], rows)
    yield Chart(
        "A_tt against t, for each number of controls k",
        "Variance between test lines",
        _by_k(entries, lambda design: design.a_tt),
    )


def comparison_table(entries: list[Entry]) -> Table:
    rows = [
        [
            *map(Cell, entry.size),
            Cell(entry.best.published_a_tt("paper_table_4"), 4),
            Cell(entry.best.published_a_tt("blocksdesign_500"), 5),
            Cell(entry.best.a_tt, 5),
            Cell(entry.gain_over("paper_table_4"), 3),
            Cell(entry.gain_over("blocksdesign_500"), 3),
            Cell(entry.best.optimality.gap_percent, 3),
            Cell("proven" if entry.is_proven else ""),
        ]
        for entry in entries
        if any(entry.best.published_a_tt(series) for series in _PRINTED)
    ]
    header = ["t", "k", "Paper", "Peer", "Catalogue", "Gain on paper %", "Gain on peer %", "A_abd gap %", "Proof"]
    return Table("A_tt in the paper, from the peer and in the catalogue", header, rows)


def _comparison(entries: list[Entry]) -> Iterator[str | Table]:
    table = comparison_table(entries)
    if not table.rows:
        yield "No published values are held for these sizes."
        return
    yield (
        "The paper's values are as printed, and are the best among cyclic designs. The gain is counted from their "
        "exact values: at t = 29, k = 7 it prints 2.6479 for 2.6477. The peer is the R package blocksdesign 4.9 with "
        "500 searches. The values of Williams and Piepho (arXiv:2501.08448) are not held, and are not compared."
    )
    yield table


def _metric_cells(design: Design) -> list[Cell]:
    return [Cell(value, 4) for value in (design.a_abd, design.a_cc, design.a_ct, design.a_tt)]


def _classes(connection: Connection, entries: list[Entry]) -> Iterator[str | Table]:
    complete = [entry for entry in entries if entry.standing.cyclic_coverage == "all" and entry.cyclic]
    yield (
        f"Every class is held for {len(complete)} of these sizes. "
        + "The command “catalogue ingest cyclic” adds more. " * (len(complete) < len(entries))
        + "Classes are isomorphism classes, so two can share a value of A_abd. "
        "The paper's Table 5 counts distinct values instead."
    )
    metrics = ["A_abd", "A_cc", "A_ct", "A_tt"]
    rows = [
        [
            *map(Cell, (*entry.size, *cyclic_class_counts(connection, entry.size), entry.cyclic.spacings)),
            *_metric_cells(entry.cyclic),
        ]
        for entry in complete
        if entry.cyclic
    ]
    if rows:
        yield Table("Class counts and the best cyclic design", ["t", "k", "Connected", "All", "Best", *metrics], rows)
    most = _CLASSES_OF_ONE_SIZE if len(entries) == 1 else _CLASSES_OF_MANY
    for entry in complete:
        if len(complete) <= 8 or entry.size in (*TABLE_5_SIZES, (12, 3)):
            ids = square_lookup.ranked_ids(connection, entry.size, cyclic=True, one_a_class=True, disconnected=False)
            rows = [
                [Cell(_members(design)), *_metric_cells(design)]
                for design in square_lookup.fetch(connection, ids[:most])
            ]
            which = f"The best {most} of {len(ids):,} connected classes" if len(ids) > most else "All connected classes"
            yield Table(f"{which} for t = {entry.best.t}, k = {entry.best.k}", ["Members", *metrics], rows)


def _members(design: Design) -> str:
    members = design.member_spacings
    shown = max(1, 48 // len(members[0]) - 1) if len(" ".join(members)) > 56 else len(members)
    return first_few(members, shown)


def _proofs(entries: list[Entry], matching: int) -> Iterator[str | Table | Chart]:
    yield (
        f"Sizes that match: {matching:,}. Sizes held: {len(entries):,}. "
        "No square array of a size has A_abd under its bound, so "
        "the gap is the most that could still be gained. Much of a gap may be slack in the bound. A design in bold "
        "meets its bound in exact arithmetic, and is proven optimal among square arrays. The Cyclic column says how "
        "far the cyclic designs of the size have been covered."
    )
    yield Chart(
        "Gap between A_abd and its lower bound",
        "Gap, %",
        _by_k(entries, lambda d: d.optimality.gap_percent),
        joined=False,
    )
    rows = [
        [
            *map(Cell, entry.size),
            Cell(entry.best.id, bold=entry.is_proven),
            Cell(entry.best.a_abd, 6),
            Cell(entry.best.optimality.lower_bound, 6),
            Cell(entry.best.optimality.gap_percent, 3),
            Cell(_BOUNDS[entry.standing.bound.method]),
            Cell(_CYCLIC[entry.standing.cyclic_coverage]),
            Cell(entry.standing.search_seconds),
        ]
        for entry in entries
    ]
    yield Table(
        "Designs and their bounds",
        ["t", "k", "Design", "A_abd", "Bound", "Gap %", "Bound from", "Cyclic", "Search s"],
        rows,
    )
    cited = [
        [*map(Cell, entry.size), Cell(source.citation)]
        for entry in entries
        for source in entry.best.sources
        if source.kind in ("literature", "file")
    ]
    if cited:
        yield Table("Sources of designs that this catalogue did not find itself", ["t", "k", "Source"], cited)


def changes_table(changes: Sequence[Improvement]) -> Table:
    rows = [
        [
            *map(Cell, (f"{change.recorded_at:%Y-%m-%d}", change.run_id, change.t, change.k)),
            *(Cell(value, 6) for value in (change.old_a_tt, change.new_a_tt)),
            Cell(change.new_id),
        ]
        for change in changes
    ]
    return Table("New records", ["Date", "Run", "t", "k", "Old A_tt", "New A_tt", "Design"], rows)
