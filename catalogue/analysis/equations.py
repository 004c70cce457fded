"""The parts of the mixed model equations that do not depend on the variances.

With W the incidence of all effects, R the variances of the observations and G those of the random effects, the
equations have the matrix C = W'R⁻¹W + G⁻¹. An unreplicated test line has no equation: its effect is only extra
variance, in R, on its one plot. A family is one more random effect of its lines, and a covariate one more column of W.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from catalogue.analysis.dissection import Dissection
from catalogue.analysis.observations import Floats, Integers, Observations, numbered
from catalogue.analysis.prior import RatioPrior
from catalogue.analysis.terms import Independent, Surface, Term

#: The random terms that are part of a test line's own value.
GENETIC = ("lines", "families")
#: Over sites, a family's interaction with a site. It is neither part of a line's value nor of a site's.
FAMILIES_BY_SITES = "families_by_sites"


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
    `prior` steadies variances that the data hardly tell apart.
    """

    def __init__(
        self,
        data: Observations,
        places: Integers,
        terms: dict[str, Term],
        sites: Integers | None = None,
        known_variance: Floats | None = None,
        prior: RatioPrior | None = None,
    ) -> None:
        self.data, self.prior = data, prior
        count = len(data.values)
        #: For each entry. A lone test line is its own mean.
        self.is_random = ~data.is_control & ((~data.is_control).sum() > 1)
        self.is_single = self.is_random & (data.replication == 1)
        #: For each entry, the unknown that is its fixed effect.
        self.mean_of = numbered(np.where(self.is_random, -1, np.arange(len(self.is_random))))
        terms = self._genetic_terms() | terms

        # Each column of `unknown` says, for one factor or covariate, which unknown each observation has, or -1.
        factors = [self.mean_of[data.entry]]
        if sites is not None:
            factors.append(sites - 1)
        fixed = factors + [np.zeros(count, dtype=np.intp)] * len(data.covariates)
        levels = [*fixed, *(term.level for term in terms.values())]
        starts = np.cumsum([0, *(level.max() + 1 for level in fixed), *(term.size for term in terms.values())])
        self.size = int(starts[-1])
        unknown = np.column_stack([np.where(level < 0, -1, level + starts[n]) for n, level in enumerate(levels)])
        coefficient = np.ones(unknown.shape)
        coefficient[:, len(factors) : len(fixed)] = data.standard_covariates
        present = unknown >= 0
        observation = np.nonzero(present)[0]
        #: W.
        self.incidence = sparse.csr_array((coefficient[present], (observation, unknown[present])), (count, self.size))
        self.transposed = self.incidence.T.tocsr()
        spans = {name: slice(int(starts[n]), int(starts[n + 1])) for n, name in enumerate(terms, len(fixed))}
        #: The unknowns that are the covariates' slopes.
        self.slopes = slice(int(starts[len(factors)]), int(starts[len(fixed)]))
        #: The unknowns that belong to entries rather than to places.
        self.is_entry_effect = np.arange(self.size) <= self.mean_of.max()
        for name in spans.keys() & GENETIC:
            self.is_entry_effect[spans[name]] = True
        #: The unknowns whose mean over the observations is part of every estimate.
        self.is_condition = ~self.is_entry_effect
        if FAMILIES_BY_SITES in spans:
            self.is_condition[spans[FAMILIES_BY_SITES]] = False

        self._find_pattern(unknown, coefficient, terms, spans)
        self.dissection = Dissection(self.first, self.second, *self._boxes(unknown[present], places[observation]))
        self._standardize(self.incidence[:, : self.slopes.stop], known_variance)

    def _genetic_terms(self) -> dict[str, Term]:
        data, terms = self.data, dict[str, Term]()
        replicated = self.is_random & ~self.is_single
        if replicated.any():
            terms["lines"] = Independent(np.where(replicated, replicated.cumsum() - 1, -1)[data.entry])
        if data.family is not None:
            terms["families"] = Independent(data.family[data.entry])
        return terms

    def _find_pattern(
        self, unknown: Integers, coefficient: Floats, terms: dict[str, Term], spans: dict[str, slice]
    ) -> None:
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
        products = coefficient[observation, one] * coefficient[observation, other]
        #: What each observation adds to each entry of C, for a weight of 1.
        self.pairs = sparse.csr_array((products, (observation, of_pairs)), (len(unknown), len(distinct)))
        self.terms = {name: Placed(terms[name], spans[name], at) for name, at in zip(terms, of_terms, strict=True)}

    def _boxes(self, unknown: Integers, places: Integers) -> tuple[Integers, Integers]:
        """The corners of the box around each unknown's observations, given the place of each time that it occurs."""
        low, high = np.full((self.size, 2), places.max()), np.zeros((self.size, 2), dtype=np.intp)
        np.minimum.at(low, unknown, places)
        np.maximum.at(high, unknown, places)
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
    def genetic_names(self) -> list[str]:
        """They come first among the variances."""
        return [name for name in self.variance_names if name in GENETIC]

    @property
    def correlation_names(self) -> list[str]:
        return [name for placed in self.terms.values() for name in placed.term.correlations]
