"""What `search --fresh --seconds 2` reaches at the paper's 61 sizes."""

from benchmarks.harness import TOLERANCE, report, scratch_catalogue, targets
from catalogue import Catalogue


def main() -> None:
    wanted, peer = targets("target_a_abd"), targets("blocksdesign_500_a_abd")
    with scratch_catalogue() as db, Catalogue(db) as catalogue:
        found = {size: catalogue.search(*size, seconds=2, seed=1, fresh=True).a_abd or 0 for size in wanted}
    report("At or under the target", sum(found[s] <= wanted[s] + TOLERANCE for s in wanted), "sizes", at_least=55)
    report("Strictly under it", sum(found[s] < wanted[s] - TOLERANCE for s in wanted), "sizes")
    report(
        "Worse than blocksdesign's 500 searches", sum(found[s] > peer[s] + TOLERANCE for s in peer), "sizes", at_most=0
    )
