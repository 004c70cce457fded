"""Isomorphism by BLISS's canonical form of the two-coloured incidence graph."""

import hashlib
from dataclasses import dataclass

import igraph
import numpy as np

from catalogue.designs.auxiliary import AuxiliaryDesign

#: Canonical labellings may change between versions, so a certificate is comparable only under one method.
METHOD = f"bliss-flm-bits/igraph-{igraph.__version__}"
# igraph 1.0 inverted the meaning of its permutations: now each entry is the old vertex that takes that place.
_LISTS_OLD_VERTICES = igraph.Graph(3, [(0, 1)]).permute_vertices([1, 2, 0]).degree(1) == 0


@dataclass(frozen=True)
class Classification:
    certificate: str
    #: Permutations of the treatments and blocks together that preserve incidence.
    automorphisms: int


def certificate(design: AuxiliaryDesign) -> str:
    """A digest that two designs of one size share exactly when they are isomorphic."""
    return _IncidenceGraph(design).digest()


def classify(design: AuxiliaryDesign) -> Classification:
    incidence = _IncidenceGraph(design)
    return Classification(incidence.digest(), incidence.graph.count_automorphisms(sh="flm", color=incidence.colours))


class _IncidenceGraph:
    def __init__(self, design: AuxiliaryDesign) -> None:
        t = design.t
        self.adjacency = np.zeros((2 * t, 2 * t), dtype=bool)
        self.adjacency[design.cells, np.arange(t, 2 * t)] = True
        if 2 * design.k > t:
            self.adjacency[:t, t:] ^= True  # the complement has the same isomorphisms and fewer edges
        treatments, blocks = self.adjacency.nonzero()
        self.graph = igraph.Graph(2 * t, list(zip(treatments.tolist(), blocks.tolist(), strict=True)))
        self.colours = [0] * t + [1] * t

    def digest(self) -> str:
        order = np.array(self.graph.canonical_permutation(sh="flm", color=self.colours))
        order = order if _LISTS_OLD_VERTICES else order.argsort()
        return hashlib.sha256(np.packbits(self.adjacency[order].take(order, axis=1)).tobytes()).hexdigest()[:32]
