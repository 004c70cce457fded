"""Isomorphism, by the canonical form that BLISS gives a coloured graph."""

import hashlib
from dataclasses import dataclass
from importlib.metadata import version
from math import factorial, prod

import numpy as np
from igraph import Graph
from numpy.typing import NDArray

from catalogue.designs.rectangular.field import FieldDesign
from catalogue.designs.square.auxiliary import AuxiliaryDesign

#: Canonical labellings may change between versions, so canonical forms are comparable only under one method.
METHOD = f"bliss-flm-bits/igraph-{version('igraph')}"
# igraph 1.0 inverted the meaning of its permutations: now each entry is the old vertex that takes that place.
_LISTS_OLD_VERTICES = Graph(3, [(0, 1)]).permute_vertices([1, 2, 0]).degree(1) == 0


@dataclass(frozen=True)
class Classification:
    #: A digest that two designs of one size share exactly when they are isomorphic.
    canonical_form: str
    #: The relabellings that leave the design as it is: of treatments and blocks, or of rows, columns and controls.
    automorphisms: int


def canonical_form(design: AuxiliaryDesign) -> str:
    """A digest that two designs of one size share exactly when they are isomorphic."""
    return _IncidenceGraph(design).digest()


def classify(design: AuxiliaryDesign) -> Classification:
    incidence = _IncidenceGraph(design)
    return Classification(incidence.digest(), incidence.graph.count_automorphisms(sh="flm", color=incidence.colours))


def classify_field(design: FieldDesign) -> Classification:
    """Classify under permutations of rows, columns and controls. An oblong design is taken wide."""
    # Equal rows, or columns, become one vertex coloured by their number: BLISS is slow on hundreds of twins.
    cells, row_copies = np.unique(design.wide().cells, axis=0, return_counts=True)
    cells, column_copies = np.unique(cells, axis=1, return_counts=True)
    first_column, first_control = len(cells), sum(cells.shape)
    row, column = cells.nonzero()
    ends = [row, column + first_column, cells[row, column].astype(np.int64) + first_control - 1]
    colours = [*(2 * row_copies).tolist(), *(2 * column_copies + 1).tolist(), *[1] * design.k]
    if design.k == 1:
        edges = np.column_stack(ends[:2])
    else:  # a vertex for each plot joins its row, its column and its control
        edges = np.column_stack([np.concatenate(ends), np.tile(len(colours) + np.arange(len(row)), 3)])
        colours += [0] * len(row)
    graph = Graph(len(colours), edges.tolist())

    place = _canonical_order(graph, colours).argsort()
    rows, columns = place[:first_column].argsort(), place[first_column:first_control].argsort()
    labels = np.append(0, 1 + place[first_control : first_control + design.k].argsort().argsort())
    canonical = labels[cells[np.ix_(rows.repeat(row_copies[rows]), columns.repeat(column_copies[columns]))]]
    twins = prod(map(factorial, [*row_copies.tolist(), *column_copies.tolist()]))
    return Classification(
        _digest(canonical.astype(">u2").tobytes()), twins * graph.count_automorphisms(sh="flm", color=colours)
    )


class _IncidenceGraph:
    def __init__(self, design: AuxiliaryDesign) -> None:
        t = design.t
        self.adjacency = np.zeros((2 * t, 2 * t), dtype=bool)
        self.adjacency[design.cells, np.arange(t, 2 * t)] = True
        if 2 * design.k > t:
            self.adjacency[:t, t:] ^= True  # the complement has the same isomorphisms and fewer edges
        treatments, blocks = self.adjacency.nonzero()
        self.graph = Graph(2 * t, list(zip(treatments.tolist(), blocks.tolist(), strict=True)))
        self.colours = [0] * t + [1] * t

    def digest(self) -> str:
        order = _canonical_order(self.graph, self.colours)
        return _digest(np.packbits(self.adjacency[order].take(order, axis=1)).tobytes())


def _canonical_order(graph: Graph, colours: list[int]) -> NDArray[np.int64]:
    order = np.array(graph.canonical_permutation(sh="flm", color=colours))
    return order if _LISTS_OLD_VERTICES else order.argsort()


def _digest(form: bytes) -> str:
    return hashlib.sha256(form).hexdigest()[:32]
