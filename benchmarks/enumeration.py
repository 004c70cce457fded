"""Cyclic enumeration beside the method of the paper's authors."""

from functools import partial
from math import comb

import numpy as np

from benchmarks.harness import alternating, command, report, scratch_catalogue, watch
from catalogue.search.square.enumeration import cyclic_classes

T, K, SAMPLE = 30, 6, 2000


def by_generalized_inverse(blocks: list[np.ndarray]) -> list[float]:
    """For each initial block: the information matrix, its rank, and the trace of a generalized inverse."""
    values = []
    for block in blocks:
        incidence = np.zeros((T, T))
        incidence[(block[:, None] + np.arange(T)) % T, np.arange(T)] = 1
        information = K * np.eye(T) - incidence @ incidence.T / K
        if np.linalg.matrix_rank(information) == T - 1:
            values.append(2 * np.trace(np.linalg.pinv(information, rcond=1e-9)) / (T - 1))
    return values


def main() -> None:
    rng = np.random.default_rng(0)
    blocks = [rng.permutation(T)[:K] for _ in range(SAMPLE)]
    cyclic_classes(7, 3)
    sample, ours = alternating([partial(by_generalized_inverse, blocks), partial(cyclic_classes, T, K)], 7)
    theirs = sample * comb(T, K) / SAMPLE
    report("(30,6) by a generalized inverse of every block, scaled from a sample", theirs, "s")
    report("(30,6) into its isomorphism classes", 1000 * ours, "ms")
    report("Speed-up", theirs / ours, "times", at_least=1000)

    with scratch_catalogue() as db:
        ingestion = watch(command(db, "ingest cyclic"))
        print(ingestion.output, end="")
        report("ingest cyclic, Tables 4 and 5", ingestion.seconds, "s", at_most=60)
        report("Its peak memory, with workers", max(ingestion.megabytes), "MB", at_most=1000)
        report("The database afterwards", db.stat().st_size / 1e6, "MB")
