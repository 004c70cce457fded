"""The minimum of A_abd over all designs of a size, from the graphs that nauty's genbg writes."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from catalogue.designs.square.auxiliary import AuxiliaryDesign
from catalogue.designs.square.exact import exact_a_abd

#: For each min(k, t-k), the largest t that ends within minutes.
LARGEST_T = {1: 16, 2: 16, 3: 13, 4: 10, 5: 10}


@dataclass(frozen=True)
class Optimum:
    design: AuxiliaryDesign
    a_abd: Fraction
    #: Connected designs, up to isomorphism.
    count: int


def can_enumerate(t: int, k: int) -> bool:
    return t <= LARGEST_T.get(min(k, t - k), 0)


def genbg_arguments(t: int, k: int) -> list[str]:
    """Every regular two-coloured graph on t + t vertices, of the smaller of degrees k and t-k."""
    side = min(k, t - k)
    return ["-q", "-g", f"-d{side}:{side}", f"-D{side}:{side}", str(t), str(t)]


def optimum_of(t: int, k: int, graphs: Iterable[bytes]) -> Optimum:
    """Score graph6 lines in floating point, then settle all that come near the least exactly."""
    lines = iter(graphs)
    near: list[tuple[float, NDArray]] = []
    count = 0
    while batch := list(islice(lines, 20_000)):
        incidence = _incidence(t, batch)
        if 2 * k > t:
            incidence = 1 - incidence
        gaps = k * k - np.linalg.eigvalsh(incidence @ incidence.transpose(0, 2, 1))[:, :-1]
        connected = gaps[:, -1] > 1e-6
        count += int(connected.sum())
        scores = np.where(connected, (1 / np.maximum(gaps, 1e-6)).sum(axis=1), np.inf)
        ceiling = min([scores.min(), *(score for score, _ in near)]) * (1 + 1e-9)
        near += [(scores[i], incidence[i].copy()) for i in np.flatnonzero(connected & (scores <= ceiling))]
        near = [(score, matrix) for score, matrix in near if score <= ceiling]
    designs = sorted((AuxiliaryDesign.from_incidence(matrix) for _, matrix in near), key=lambda design: design.id)
    a_abd, design = min(((exact_a_abd(design) or Fraction(k * t), design) for design in designs), key=lambda x: x[0])
    return Optimum(design, a_abd, count)


def _incidence(t: int, lines: list[bytes]) -> NDArray[np.float64]:
    """graph6 is one byte for the order, then the upper triangle by columns, six bits to a byte, plus 63."""
    packed = np.frombuffer(b"".join(line.strip() for line in lines), dtype=np.uint8).reshape(len(lines), -1)
    bits = np.unpackbits((packed[:, 1:] - 63)[:, :, None], axis=2)[:, :, 2:].reshape(len(lines), -1)
    blocks = np.arange(t, 2 * t)
    return bits[:, np.arange(t)[:, None] + blocks * (blocks - 1) // 2].astype(float)
