"""Whether each search method earns its place: what is lost, against the shipped records, without it."""

from statistics import mean

from benchmarks.harness import TOLERANCE, scratch_catalogue
from catalogue import Catalogue
from catalogue.designs.square.exact import exact_a_abd
from catalogue.search.square import portfolio

SECONDS = 0.5


def main() -> None:
    with scratch_catalogue() as db, Catalogue(db) as catalogue:
        records = {(d.t, d.k): d.a_abd or 0 for d in catalogue.designs("10-50", window="5-30").designs[::3]}
    print(f"{len(records)} sizes, {SECONDS} s each on one core")
    print("| Methods | Records matched | Mean excess in A_abd, % | Worst, % |\n| --- | ---: | ---: | ---: |")
    for left_out in (None, *portfolio.METHODS):
        use = [method for method in portfolio.METHODS if method != left_out]
        excess = []
        for size, record in records.items():
            found = portfolio.search(*size, seed=1, seconds=SECONDS, workers=1, good_enough=record, use=use)
            excess.append(float(exact_a_abd(found.design) or 0) / record - 1)
        name = f"without {left_out}" if left_out else "all"
        print(
            f"| {name} | {sum(x < TOLERANCE for x in excess)} | {100 * mean(excess):.4f} | {100 * max(excess):.3f} |",
            flush=True,
        )
