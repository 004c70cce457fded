"""Compare listed graphs with a record, and settle whether those that beat it are designs."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from catalogue.designs.isomorphism import Graph
from catalogue.designs.square.auxiliary import AuxiliaryDesign
from catalogue.search.square.proofs.caps import Form, reciprocal_sum
from catalogue.search.square.proofs.congruence import is_congruent_to_identity
from catalogue.search.square.proofs.covers import Unsettled, find_cover
from catalogue.search.square.proofs.kernels.matrices import determinants_modulo, reciprocal_sums

#: A score within this share of the record's is compared exactly. Rounding moves such a score by 1e-10 at worst.
SCORE_MARGIN = 1e-9
#: Each rejects about half of the determinants that are not squares.
_PRIMES = (1009, 1013, 1019, 1021, 1031, 1033)


@dataclass
class Findings:
    listed: int = 0
    rivals: int = 0
    met_record: bool = False
    #: The best design that beats the record, and its A_abd.
    better: tuple[Fraction, AuxiliaryDesign] | None = None
    #: The lowest A_abd of a matrix that no test settled.
    unsettled: Fraction | None = None


class Settler:
    def __init__(self, form: Form, record: AuxiliaryDesign, a_abd: Fraction, keep_going: Callable[[], None]) -> None:
        self.form, self.a_abd, self.keep_going = form, a_abd, keep_going
        self.findings = Findings()
        incidence = self._with_side(record.incidence())
        # A listed configuration may be either way round, and a design and its dual have one value.
        ways = [incidence, incidence.T] if form.lists_configurations else [incidence]
        self.own_matrices = [way @ way.T for way in ways]

    def settle(self, graphs: NDArray[np.int8]) -> None:
        form, findings = self.form, self.findings
        incidences = _incidences(graphs) if form.lists_configurations else None
        matrices = _concurrences(form, graphs) if incidences is None else incidences @ incidences.transpose(0, 2, 1)
        rivals = np.flatnonzero(self._beat_record(matrices))
        findings.listed += len(graphs)
        findings.rivals += len(rivals)
        if incidences is not None:
            for rival in rivals:
                self._offer(incidences[rival])
            return
        for matrix in _with_square_residues(matrices[rivals]):
            self.keep_going()
            self._settle_rival(matrix)

    def _beat_record(self, matrices: NDArray[np.int64]) -> NDArray[np.bool_]:
        form = self.form
        ratios = reciprocal_sums(matrices, form.k) / float(reciprocal_sum(form.t, form.k, self.a_abd))
        beats = ratios < 1 - SCORE_MARGIN
        for near in np.flatnonzero(abs(ratios - 1) <= 2 * SCORE_MARGIN):
            self.keep_going()
            value = exact_value(matrices[near], form.k)
            beats[near] = value < self.a_abd
            if value == self.a_abd and not self.findings.met_record:
                self.findings.met_record = any(are_isomorphic(matrices[near], own) for own in self.own_matrices)
        return beats

    def _settle_rival(self, matrix: NDArray[np.int64]) -> None:
        exact, findings = fmpz_mat(matrix.tolist()), self.findings
        if exact.det() != 0 and not is_congruent_to_identity(exact):
            return
        value = exact_value(matrix, self.form.k)
        if findings.better and value >= findings.better[0]:
            return
        if findings.unsettled and value >= findings.unsettled:  # only a design under that could rescue the proof
            return
        try:
            if (incidence := find_cover(matrix, self.keep_going)) is not None:
                self._offer(incidence)
        except Unsettled:
            findings.unsettled = value

    def _offer(self, incidence: NDArray[np.int64]) -> None:
        value = exact_value(incidence @ incidence.T, self.form.k)
        if self.findings.better is None or value < self.findings.better[0]:
            self.findings.better = value, AuxiliaryDesign.from_incidence(self._with_side(incidence))

    def _with_side(self, incidence: NDArray[np.int64]) -> NDArray[np.int64]:
        """From blocks of size k to blocks of size s, or back."""
        return incidence if self.form.side == self.form.k else 1 - incidence


def exact_value(concurrences: NDArray[np.int64], k: int) -> Fraction:
    """The A_abd that a design with this matrix, or its complement, would have. No eigenvalue x may be k^2."""
    t, side = len(concurrences), int(concurrences[0, 0])
    # The characteristic polynomial of k^2 I - M + J, whose eigenvalue on the constant vector is never 0.
    polynomial = fmpz_mat((k * k * np.eye(t, dtype=np.int64) - concurrences + 1).tolist()).charpoly()
    total = Fraction(-int(polynomial[1]), int(polynomial[0])) - Fraction(1, k * k - side * side + t)
    return total * Fraction(2 * k, t - 1)


def are_isomorphic(first: NDArray[np.int64], second: NDArray[np.int64]) -> bool:
    (graph, colours), (other, other_colours) = _coloured_graph(first), _coloured_graph(second)
    return bool(graph.isomorphic_bliss(other, color1=colours, color2=other_colours))


def _coloured_graph(concurrences: NDArray[np.int64]) -> tuple[Graph, list[int]]:
    """A vertex for each treatment, and one for each pair, which is coloured by its concurrence."""
    t = len(concurrences)
    firsts, seconds = np.triu_indices(t, 1)
    pairs = t + np.arange(len(firsts))
    edges = np.column_stack([np.concatenate([firsts, seconds]), np.tile(pairs, 2)])
    return Graph(t + len(pairs), edges.tolist()), [0] * t + (1 + concurrences[firsts, seconds]).tolist()


def _concurrences(form: Form, graphs: NDArray[np.int8]) -> NDArray[np.int64]:
    return (form.side - form.base) * np.eye(form.t, dtype=np.int64) + form.base + form.sign * graphs


def _incidences(graphs: NDArray[np.int8]) -> NDArray[np.int64]:
    """Each vertex lies opposite its first neighbour, unless it starts a component."""
    count, order, _ = graphs.shape
    each, first_neighbours = np.arange(count), graphs.argmax(axis=2)
    is_block = np.zeros((count, order), bool)
    for vertex in range(order):
        neighbours = first_neighbours[:, vertex]
        is_block[:, vertex] = (neighbours < vertex) & ~is_block[each, neighbours]
    treatments, blocks = np.hsplit(is_block.argsort(axis=1, kind="stable"), 2)
    return graphs[each[:, None, None], treatments[:, :, None], blocks[:, None, :]].astype(np.int64)


def _with_square_residues(matrices: NDArray[np.int64]) -> NDArray[np.int64]:
    for prime in _PRIMES:
        is_square = np.zeros(prime, bool)
        is_square[np.arange(prime) ** 2 % prime] = True
        matrices = matrices[is_square[determinants_modulo(matrices, prime)]]
    return matrices
