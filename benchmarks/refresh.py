"""How a refresh scales with workers, and its memory over a long run."""

import json

from benchmarks.harness import command, report, scratch_catalogue, watch

BUDGET, LONG_BUDGET = 40, 400


def main() -> None:
    work = []
    for workers in (1, 2):
        with scratch_catalogue() as db:
            # One size, so that an attempt is the same amount of search in both runs.
            process = watch(
                command(db, f"refresh --seconds {BUDGET} --workers {workers} -t 41 -k 9 --seed 1 --format json")
            )
        work.append(json.loads(process.output)["search_work"])
        report(f"Attempts with --workers {workers}", work[-1], "attempts")
        report("  the process ends past its budget by", process.seconds - BUDGET, "s", at_most=5)
    report("Two workers against one", work[1] / work[0], "times", at_least=1.7)

    with scratch_catalogue() as db:
        process = watch(command(db, f"refresh --seconds {LONG_BUDGET} --workers 2 --seed 1"))
    length = len(process.megabytes) // 4
    quarters = [max(process.megabytes[n * length : (n + 1) * length]) for n in range(4)]
    print(f"Peak MB in each quarter of {LONG_BUDGET} s, with workers:", ", ".join(f"{peak:.0f}" for peak in quarters))
    report("The last quarter against the second", quarters[3] / quarters[1], "times", at_most=1.1)
