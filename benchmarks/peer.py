"""Time on one core to match R's blocksdesign with 500 searches, summed over the paper's 61 sizes."""

from statistics import mean

from benchmarks.harness import TOLERANCE, report, run_r, targets
from catalogue.designs.sizes import Size
from catalogue.search.square import portfolio

#: The baseline where R lacks blocksdesign: version 4.9 on one core of another machine.
STATED_SECONDS = 237
_R = """
sizes <- read.table(file("stdin"))
for (i in seq_len(nrow(sizes))) {
  t <- sizes[i, 1]; k <- sizes[i, 2]
  took <- system.time(design <- blocks(t, k, t, searches = 500, seed = 1)$Design)[["elapsed"]]
  n <- table(design$treatments, design[[1]])
  values <- eigen(k * diag(t) - n %*% t(n) / k, symmetric = TRUE)$values[-t]
  cat(t, k, sprintf("%.10f", 2 * mean(1 / values)), took, "\n")
}
"""


def run_blocksdesign(sizes: list[Size]) -> tuple[dict[Size, float], float] | None:
    lines = run_r("blocksdesign", _R, "".join(f"{t} {k}\n" for t, k in sizes))
    if lines is None:
        return None
    rows = [line.split() for line in lines]
    return {(int(t), int(k)): float(value) for t, k, value, _ in rows}, sum(float(row[3]) for row in rows)


def main() -> None:
    stored = targets("blocksdesign_500_a_abd")
    measured = run_blocksdesign(list(stored))
    quality, theirs = measured or (stored, STATED_SECONDS)
    report(f"blocksdesign, {'in this run' if measured else 'as stated, because R lacks it here'}", theirs, "s")
    totals = [
        sum(
            portfolio.search(*size, seed=seed, workers=1, good_enough=value + TOLERANCE).seconds
            for size, value in quality.items()
        )
        for seed in range(1, 6)
    ]
    report("The catalogue, mean of five seeds", mean(totals), "s")
    report("The slowest seed", max(totals), "s")
    report("Speed-up, for the slowest seed", theirs / max(totals), "times", at_least=20)
