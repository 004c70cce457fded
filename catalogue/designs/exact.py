"""A_abd in exact arithmetic, which decides every tie and proof."""

from fractions import Fraction

import numpy as np
from flint import fmpz_mat

from catalogue.designs import cyclic
from catalogue.designs.auxiliary import AuxiliaryDesign


def exact_a_abd(design: AuxiliaryDesign) -> Fraction | None:
    """A_abd, or None if the design is disconnected.

    A_abd is 2k/(t-1) times the sum of 1/y over the non-zero eigenvalues y of L = k^2 I - N N'.
    """
    t, k = design.t, design.k
    block = design.initial_block
    total = _reciprocal_sum(design) if block is None else _circulant_reciprocal_sum(t, block)
    return None if total is None else total * Fraction(2 * k, t - 1)


def _reciprocal_sum(design: AuxiliaryDesign) -> Fraction | None:
    incidence = design.incidence()
    laplacian = design.k**2 * np.eye(design.t, dtype=np.int64) - incidence @ incidence.T
    polynomial = fmpz_mat(laplacian.tolist()).charpoly()
    # A second zero eigenvalue, and so a zero linear term, means a second component.
    return Fraction(-int(polynomial[2]), int(polynomial[1])) if polynomial[1] else None


def _circulant_reciprocal_sum(t: int, block: tuple[int, ...]) -> Fraction | None:
    if not cyclic.is_connected([t, *(x - block[0] for x in block)]):
        return None
    points = np.array(block)
    row = 1 - np.bincount(((points[:, None] - points) % t).ravel(), minlength=t)
    row[0] += len(block) ** 2
    # The inverse of L + J is a symmetric circulant, so half of one column gives its trace.
    half = np.arange(t // 2 + 1)
    folded = row[half[:, None] - half] + row[(half[:, None] + half) % t] * (2 * half % t != 0)
    unit = fmpz_mat(len(half), 1)
    unit[0, 0] = 1
    diagonal = fmpz_mat(folded.tolist()).solve(unit)[0, 0]
    return Fraction(t * t * int(diagonal.p) - int(diagonal.q), t * int(diagonal.q))
