"""The proofs of the paper's sizes that no bound settles, run afresh on two cores."""

import json
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from math import inf
from multiprocessing import get_context

from benchmarks.harness import report, scratch_catalogue, watch
from catalogue import Catalogue
from catalogue.designs.sizes import Size
from catalogue.designs.square.auxiliary import AuxiliaryDesign
from catalogue.errors import LimitExceeded
from catalogue.search.square.proofs.proving import combine, compile_kernels, plan_proof, run_unit

SIZES = (
    *((t, 3) for t in (14, 16, 17, 18, 19, 20)),
    (17, 4),
    *((t, 5) for t in (17, 18, 19, 20, 22, 23)),
    (24, 7),
    (30, 8),
)
OUT_OF_REACH = ((18, 4), (19, 4), (26, 5), (27, 6), (29, 6), (30, 6), (30, 9))
CORES = 2


def prove_all(rectangles: list[list[list[int]]]) -> None:
    """Print a line for each size. This is run in a process of its own, whose memory is watched."""
    compile_kernels()
    with ProcessPoolExecutor(CORES, get_context("spawn")) as pool:
        for rectangle in rectangles:
            start = time.perf_counter()
            plan = plan_proof(AuxiliaryDesign(rectangle))
            outcome = combine(plan, pool.map(run_unit, plan.units))
            taken = f"{time.perf_counter() - start:.1f} s ({plan.seconds:.1f} s estimated for one core)"
            if outcome.proof and not outcome.better:
                print(f"({plan.t},{plan.k}) proven: {outcome.proof.listed:,} listed as {plan.route} in {taken}")
            else:
                print(f"({plan.t},{plan.k}) failed: {outcome.reason or 'a better design was found'}")


def seconds_to_refuse(design: AuxiliaryDesign) -> float:
    start = time.perf_counter()
    try:
        plan_proof(design)
    except LimitExceeded:
        return time.perf_counter() - start
    return inf


def records(sizes: tuple[Size, ...]) -> list[AuxiliaryDesign]:
    with scratch_catalogue() as db, Catalogue(db, read_only=True) as catalogue:
        return [catalogue.best(t, k).auxiliary for t, k in sizes]


def main() -> None:
    designs = records(SIZES + OUT_OF_REACH)
    rectangles = json.dumps([design.rectangle for design in designs[: len(SIZES)]])
    run = watch([sys.executable, "-m", "benchmarks.proofs", rectangles])
    print(run.output, end="")
    report("Records proven", run.output.count(" proven: "), "sizes", at_least=len(SIZES))
    report("All of them, on two cores", run.seconds, "s", at_most=15 * 60)
    report("Peak memory, with workers", max(run.megabytes), "MB", at_most=2000)

    compile_kernels()
    slowest = max(map(seconds_to_refuse, designs[len(SIZES) :]))
    report("The slowest refusal of a size out of reach", slowest, "s", at_most=10)


if __name__ == "__main__":
    prove_all(json.loads(sys.argv[1]))
