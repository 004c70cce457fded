"""Field designs: the time to match blocksdesign, the first plan for a new size, and a held size."""

import csv
from collections import defaultdict
from functools import partial
from pathlib import Path
from statistics import mean

from benchmarks.harness import alternating, command, report, run, run_r, scratch_catalogue, watch
from catalogue import Catalogue
from catalogue.designs.rectangular.field import FieldDesign, FieldSize
from catalogue.designs.rectangular.field_exact import exact_metrics
from catalogue.search.rectangular.portfolio import search_field

_ROUNDING = 5e-7  # the stated values have six decimals
_R = """
sizes <- read.table(file("stdin"), col.names = c("rows", "columns", "k", "n"))
for (i in seq_len(nrow(sizes))) with(sizes[i, ], {
  entries <- data.frame(entries = factor(c(rep_len(1:k, n), k + seq_len(rows * columns - n))))
  blocks <- data.frame(rows = gl(rows, columns), columns = gl(columns, 1, rows * columns))
  took <- system.time(made <- design(entries, blocks, weighting = 0, seed = 1)$Design)[["elapsed"]]
  entry <- as.integer(as.character(made$entries))
  cat(took, ifelse(entry > k, 0, entry)[order(made$rows, made$columns)], "\n")
})
"""


def reference() -> dict[FieldSize, dict[str, str]]:
    """The 47 sizes of fields.csv. docs/records.md says where its figures come from."""
    with Path(__file__).with_name("fields.csv").open() as file:
        return {_size_in(row): row for row in csv.DictReader(file)}


def _size_in(row: dict[str, str]) -> FieldSize:
    rows, columns, k, control_plots = (int(row[name]) for name in ("rows", "columns", "k", "control_plots"))
    return FieldSize(rows, columns, k, control_plots, float(row["variance_ratio"]) if row["variance_ratio"] else None)


def _blocksdesign() -> dict[FieldSize, tuple[float, float]]:
    """Its A_tt and its seconds at each size."""
    stated = {
        size: (float(row["blocksdesign_a_tt"]) + _ROUNDING, float(row["blocksdesign_seconds"]))
        for size, row in reference().items()
        if row["blocksdesign_a_tt"]
    }
    lines = run_r("blocksdesign", _R, "".join(f"{s.rows} {s.columns} {s.k} {s.control_plots}\n" for s in stated))
    print("blocksdesign's figures are", "from this run." if lines else "as stated, because R lacks it here.")
    for size, (took, *cells) in zip(stated, map(str.split, lines or ()), strict=False):
        design = FieldDesign([list(map(int, cells[i : i + size.columns])) for i in range(0, size.plots, size.columns)])
        stated[size] = float(exact_metrics(design).a_tt or "inf"), float(took)
    return stated


def _against_blocksdesign() -> None:
    theirs, ours = _blocksdesign(), defaultdict(list)
    for seed in range(1, 6):
        for size, (a_tt, _) in theirs.items():
            # The limit ends a search that is far too slow, whose time then misses the target.
            ours[size].append(search_field(size, seed=seed, workers=1, seconds=30, good_enough=a_tt).seconds)
    total = sum(took for _, took in theirs.values())
    report(f"blocksdesign at {len(theirs)} sizes", total, "s")
    report("The catalogue, mean of five seeds", sum(map(mean, ours.values())), "s")
    report(
        "Speed-up, for the slowest seed", total / max(map(sum, zip(*ours.values(), strict=True))), "times", at_least=50
    )
    report("Speed-up at the worst size", min(theirs[s][1] / mean(ours[s]) for s in ours), "times", at_least=50)


def _first_plans() -> None:
    limits = {"15x19": 5, "5x200": 5, "50x50": 5, "10x250": 5, "100x100": 30, "20x500": 30, "10x1000": 30}
    with scratch_catalogue() as db:
        for field, limit in limits.items():
            rows, columns = map(int, field.split("x"))
            words = f"plan --lines {rows * columns * 78 // 100} -k 4 --field {field} -o {db.with_name(field + '.csv')}"
            watched = watch(command(db, words), one_core=True)
            report(f"A first plan for {field}, as a process on one core", watched.seconds, "s", at_most=limit)
            report("  its peak memory", max(watched.megabytes), "MB", at_most=1000)


def _held_size() -> None:
    with scratch_catalogue() as db, Catalogue(db) as catalogue:
        requests = ("best --field 12x20 -k 4 --control-plots 48", "best -t 16 -k 4")
        field, square = alternating([partial(run, command(db, words)) for words in requests], 15)
        report("The `best` process for a held field", 1000 * field, "ms")
        report("  against a square array", field / square, "times", at_most=1.1)
        field, square = alternating(
            [partial(catalogue.best, field="12x20", k=4, control_plots=48), partial(catalogue.best, 16, 4)], 1000
        )
        report("Warm `best` for a held field", 1000 * field, "ms", at_most=2)
        report("  against a square array", field / square, "times")


def main() -> None:
    _against_blocksdesign()
    _first_plans()
    _held_size()
