"""How a search's time and memory grow with t."""

import json

from benchmarks.harness import command, report, scratch_catalogue, watch

BUDGET = 3
SIZES = ((26, 5), (50, 10), (100, 5), (100, 20), (150, 30), (200, 3), (200, 40), (200, 100))


def main() -> None:
    overruns, peaks = [], []
    print("| t | k | Attempts | Search, s | Process, s | Peak MB | Gap, % |\n|" + " ---: |" * 7)
    with scratch_catalogue() as db:
        for t, k in SIZES:
            process = watch(command(db, f"search -t {t} -k {k} --seconds {BUDGET} --seed 1 --fresh --format json"))
            design = json.loads(process.output)
            overruns.append(design["search"]["seconds"] - BUDGET)
            peaks.append(max(process.megabytes))
            times = f"{design['search']['seconds']:.2f} | {process.seconds:.1f}"
            print(
                f"| {t} | {k} | {design['search']['work']:,} | {times} | {peaks[-1]:.0f} | "
                f"{design['optimality']['gap_percent']:.3f} |"
            )
    report("Longest overrun of the budget", max(overruns), "s", at_most=0.5)
    report("Peak memory", max(peaks), "MB", at_most=1000)
    with scratch_catalogue() as db:
        for words in ("-t 60 -k 12", "-t 200 -k 40", "-k 20"):
            report(f"`best {words}`, not yet held", watch(command(db, f"best {words}")).seconds, "s")
