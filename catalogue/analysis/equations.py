"""The parts of the mixed model equations that do not depend on the variances.

With W the incidence of all effects, R the variances of the observations and G those of the random effects, the
equations have the matrix C = W'R⁻¹W + G⁻¹. An unreplicated test line has no equation: its effect is only extra
variance, in R, on its one plot.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from catalogue.analysis.dissection import Dissection
from catalogue.analysis.observations import Floats, Integers, Observations
from catalogue.analysis.terms import Independent, Surface, Term


@dataclass(frozen=True)
class Placed:
    """A random term, with where its effects stand among the unknowns and its Q among the entries of C."""

    term: Term
    unknowns: slice
    entries: Integers


class Equations:
    """Controls are fixed, and test lines are random about their own mean.

    `places` puts each observation on a grid, to order the equations. `terms` are the other random terms. `sites`
    is a further fixed factor, and `known_variance` a part of each observation's variance that is not estimated.
    """

    def __init__(
        self,
        data: Observations,
        places: Integers,
        terms: dict[str, Term],
        sites: Integers | None = None,
        known_variance: Floats | None = None,
    ) -> None:
        self.data = data
        count = len(data.values)
        #: For each entry. A lone test line is its own mean.
        self.is_random = ~data.is_control & ((~data.is_control).sum() > 1)
        self.is_single = self.is_random & (data.replication == 1)
        #: For each entry, the unknown that is its fixed effect.
        self.mean_of = np.unique(np.where(self.is_random, -1, np.arange(len(self.is_random))), return_inverse=True)[1]
        replicated = self.is_random & ~self.is_single
        if replicated.any():
            terms = {"lines": Independent(np.where(replicated, replicated.cumsum() - 1, -1)[data.entry]), **terms}

        fixed = [self.mean_of[data.entry], *([] if sites is None else [sites - 1])]
        levels = [*fixed, *(term.level for term in terms.values())]
        starts = np.cumsum([0, *(level.max() + 1 for level in fixed), *(term.size for term in terms.values())])
        self.size = int(starts[-1])
        unknown = np.column_stack([np.where(level < 0, -1, level + starts[n]) for n, level in enumerate(levels)])
        observation, factor = np.nonzero(unknown >= 0)
        #: W.
        self.incidence = _ones(observation, unknown[observation, factor], (count, self.size))
        self.transposed = self.incidence.T.tocsr()
        spans = {name: slice(int(starts[n]), int(starts[n + 1])) for n, name in enumerate(terms, len(fixed))}
        #: The unknowns that belong to entries rather than to places.
        self.is_entry_effect = np.arange(self.size) <= self.mean_of.max()
        self.is_entry_effect[spans.get("lines", slice(0))] = True

        self._find_pattern(unknown, terms, spans)
        self.dissection = Dissection(self.first, self.second, *self._boxes(places))
        self._standardize(self.incidence[:, : starts[len(fixed)]], known_variance)

    def _find_pattern(self, unknown: Integers, terms: dict[str, Term], spans: dict[str, slice]) -> None:
        present = unknown >= 0
        observation, one, other = np.nonzero(present[:, :, None] & present[:, None, :])
        keys = [unknown[observation, one] * self.size + unknown[observation, other]]
        for name, term in terms.items():
            first, second = (index + spans[name].start for index in term.pattern)
            keys.append(first * self.size + second)
        distinct, entry = np.unique(np.concatenate(keys), return_inverse=True)
        of_pairs, *of_terms = np.split(entry, np.cumsum([len(part) for part in keys[:-1]]))
        #: Where C has entries.
        self.first, self.second = np.divmod(distinct, self.size)
        #: The entries of C to which each observation adds its weight.
        self.pairs = _ones(observation, of_pairs, (len(unknown), len(distinct)))
        self.terms = {name: Placed(terms[name], spans[name], at) for name, at in zip(terms, of_terms, strict=True)}

    def _boxes(self, places: Integers) -> tuple[Integers, Integers]:
        """The corners of the box around each unknown's observations."""
        low, high = np.full((self.size, 2), places.max()), np.zeros((self.size, 2), dtype=np.intp)
        observation, unknown = self.incidence.nonzero()
        np.minimum.at(low, unknown, places[observation])
        np.maximum.at(high, unknown, places[observation])
        for placed in self.terms.values():
            if isinstance(placed.term, Surface):
                low[placed.unknowns] = high[placed.unknowns] = placed.term.places
        return low, high

    def _standardize(self, fixed: sparse.csr_array, known_variance: Floats | None) -> None:
        """Take out a first fit of the fixed effects, and scale replicates to variance 1, so that units never matter."""
        data = self.data
        self.offset = np.zeros(self.size)
        self.offset[: fixed.shape[1]] = spsolve((fixed.T @ fixed).tocsc(), fixed.T @ data.values)
        centred = data.values - self.incidence @ self.offset
        within = centred - data.entry_means(centred)[data.entry]
        known = np.zeros(len(centred)) if known_variance is None else known_variance
        spread = max(within @ within / max(data.replicate_df, 1), known.mean())
        self.unit = float(np.sqrt(spread)) if spread else 1.0  # a layout has no values yet
        self.response = centred / self.unit
        self.known_variance = known / self.unit**2

    @property
    def variance_names(self) -> list[str]:
        lines = ["lines"] if self.is_random.any() else []
        return [*lines, *(name for name in self.terms if name != "lines"), "error"]

    @property
    def correlation_names(self) -> list[str]:
        return [name for placed in self.terms.values() for name in placed.term.correlations]


def _ones(rows: Integers, columns: Integers, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
