"""Tests of concurrence matrices by elimination."""

import numpy as np
from numpy.typing import NDArray

from catalogue.search.compiling import helper, kernel


@kernel
def may_be_definite(matrices: NDArray, done: int, sign: int, diagonal: float, constant: float) -> NDArray:
    """Whether diagonal I + constant J + sign H is positive definite on the finished vertices and any one other."""
    order = matrices.shape[1]
    verdicts = np.ones(len(matrices), np.bool_)
    work, pivots = np.zeros((order, order)), np.zeros(order)
    for number in range(len(matrices)):
        for row in range(order):
            pivots[row] = diagonal + constant
        for row in range(done):
            for column in range(row + 1, order):
                work[row, column] = constant + sign * matrices[number, row, column]
        verdicts[number] = _eliminate(work, pivots, done)
    return verdicts


@kernel
def reciprocal_sums(concurrences: NDArray, k: int) -> NDArray:
    """The sum of 1/(k^2 - x) over the non-trivial eigenvalues x of each matrix. It is infinite if one reaches k^2."""
    t = concurrences.shape[1]
    sums = np.full(len(concurrences), np.inf)
    work, pivots, solved = np.zeros((t, t)), np.zeros(t), np.zeros(t)
    for number in range(len(concurrences)):
        # Adding this to every entry gives k^2 I - M the eigenvalue k^2 on the constant vector.
        shift = concurrences[number, 0, 0] ** 2 / t
        for row in range(t):
            pivots[row] = k * k + shift - concurrences[number, row, row]
            for column in range(row + 1, t):
                work[row, column] = shift - concurrences[number, row, column]
        if not _eliminate(work, pivots, t):
            continue
        trace = 0.0
        for start in range(t):
            for row in range(start, t):
                solved[row] = 0.0
            solved[start] = 1.0
            for row in range(start, t):
                factor = solved[row] / pivots[row]
                trace += factor * solved[row]
                for column in range(row + 1, t):
                    solved[column] -= factor * work[row, column]
        sums[number] = trace - 1 / (k * k)
    return sums


@helper
def _eliminate(work: NDArray, pivots: NDArray, done: int) -> bool:
    """Cholesky's elimination of `done` rows, from the diagonal and upper triangle. False at a pivot of 0 or less."""
    order = len(pivots)
    for row in range(done):
        if pivots[row] <= 0:
            return False
        reciprocal = 1 / pivots[row]
        for later in range(row + 1, order):
            factor = work[row, later] * reciprocal
            pivots[later] -= factor * work[row, later]
            if later < done:
                for column in range(later + 1, order):
                    work[later, column] -= factor * work[row, column]
    for row in range(done, order):  # noqa: SIM110 (numba compiles no generator expression)
        if pivots[row] <= 0:
            return False
    return True


@kernel
def determinants_modulo(matrices: NDArray, prime: int) -> NDArray:
    """The prime is under 2^12, so that entries need reducing only as they become pivot rows or factors."""
    order = matrices.shape[1]
    inverses = np.ones(prime, np.int64)
    for value in range(2, prime):
        inverses[value] = (prime - prime // value) * inverses[prime % value] % prime
    residues = np.zeros(len(matrices), np.int64)
    work = np.zeros((order, order), np.int64)
    for number in range(len(matrices)):
        for row in range(order):
            for column in range(order):
                work[row, column] = matrices[number, row, column]
        residue = 1
        for row in range(order):
            source = row
            while source < order and work[source, row] % prime == 0:
                source += 1
            if source == order:
                residue = 0
                break
            for column in range(row, order):
                entry = work[source, column] % prime
                work[source, column] = work[row, column]
                work[row, column] = entry
            if source != row:
                residue = -residue
            residue = residue * work[row, row] % prime
            for later in range(row + 1, order):
                factor = work[later, row] * inverses[work[row, row]] % prime
                for column in range(row + 1, order):
                    work[later, column] -= factor * work[row, column]
        residues[number] = residue
    return residues
