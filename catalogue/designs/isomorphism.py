"""Isomorphism by BLISS's canonical form of the two-coloured incidence graph."""

import hashlib
from dataclasses import dataclass

import igraph
import numpy as np

from catalogue.designs.auxiliary import AuxiliaryDesign

#: Canonical labellings may change between versions, so a certificate is comparable only under one method.
METHOD = f"bliss-flm/igraph-{igraph.__version__}"


@dataclass(frozen=True)
class Classification:
    certificate: str
    #: Permutations of the treatments and blocks together that preserve incidence.
    automorphisms: int


def certificate(design: AuxiliaryDesign) -> str:
    """A digest that two designs of one size share exactly when they are isomorphic."""
    return _digest(*_incidence_graph(design))


def classify(design: AuxiliaryDesign) -> Classification:
    graph, colours = _incidence_graph(design)
    return Classification(_digest(graph, colours), graph.count_automorphisms(sh="flm", color=colours))


def _incidence_graph(design: AuxiliaryDesign) -> tuple[igraph.Graph, list[int]]:
    t, k = design.t, design.k
    if 2 * k > t:
        # The complement has the same isomorphisms and fewer edges.
        treatments, blocks = np.nonzero(design.incidence() == 0)
        edges = zip(treatments.tolist(), (blocks + t).tolist(), strict=True)
    else:
        edges = zip(design.cells.ravel().tolist(), list(range(t, 2 * t)) * k, strict=True)
    return igraph.Graph(2 * t, list(edges)), [0] * t + [1] * t


def _digest(graph: igraph.Graph, colours: list[int]) -> str:
    # BLISS keeps the colours in order, so the canonical graph still tells treatments from blocks.
    canonical = graph.permute_vertices(graph.canonical_permutation(sh="flm", color=colours))
    return hashlib.sha256(repr(canonical.get_adjlist()).encode()).hexdigest()[:32]
