"""First use, `best` in the library and as a process, and a large plan."""

import sys
from functools import partial

from benchmarks.harness import alternating, command, report, run, scratch_catalogue, seconds
from catalogue import Catalogue


def main() -> None:
    with scratch_catalogue(seeded=False) as db, scratch_catalogue() as larger_db:
        best = partial(run, command(db, "best -t 12 -k 3 --window 20-25"))
        report("First use: create, seed and answer", seconds(best), "s", at_most=10)

        imports = partial(run, [sys.executable, "-c", "import sqlalchemy.orm, click, numpy"])
        ours, floor = alternating([best, imports], 15)
        report("The `best` process", 1000 * ours, "ms")
        report("Importing sqlalchemy.orm, click and numpy", 1000 * floor, "ms")
        report("Their ratio", ours / floor, "times", at_most=2)

        plan = partial(run, command(db, f"plan --lines 1990 -k 10 -t 50 -o {db.with_name('book.csv')}"))
        report("A 50 by 50 plan in CSV, as a process", alternating([plan], 5)[0], "s", at_most=2)
        evaluate = partial(run, command(db, f"evaluate {db.with_name('book.csv')}"))
        report("Evaluating that field book, as a process", alternating([evaluate], 5)[0], "s")

        with Catalogue(db) as small, Catalogue(larger_db) as large:
            large.ingest_cyclic("10-30", "3-7")
            report(
                "Rows in the larger catalogue",
                large.coverage().designs / small.coverage().designs,
                "times",
                at_least=10,
            )
            for name, request in {"t=12, k=3": (12, 3), "t=30, k=6": (30, 6), "k=6 alone": (None, 6)}.items():
                times = alternating([partial(catalogue.best, *request) for catalogue in (small, large)], 1000)
                report(f"Warm `best`, {name}", 1000 * times[0], "ms", at_most=2)
                report("  with the larger catalogue", 1000 * times[1], "ms", at_most=2)
