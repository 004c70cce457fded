"""What a design must satisfy to be as good as a record, in exact arithmetic.

With s the smaller of k and t - k, the concurrence matrix is M = (s - base) I + base J + sign H. H has a zero
diagonal and rows that sum to `degree`. Its *excess* is the sum of h(h - 1)/2 over pairs of treatments, and its
*triangles* are sign tr(H^3)/6.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count, takewhile
from math import comb, floor

from flint import fmpq, fmpq_mat

from catalogue.designs.square.moment_bounds import second_moment_floor
from catalogue.designs.square.walk_bound import walk_constraints

#: A set of vertices is held in one 64-bit word.
MOST_VERTICES = 64
#: Past these, sampling only confirms that there are far too many matrices to list.
MOST_DEGREE, MOST_EXCESS, MOST_CONFIGURATION_BLOCK = 7, 12, 4


@dataclass(frozen=True)
class Form:
    """How the concurrence matrices of a size are written, and which graph is listed: H, or the incidence graph."""

    t: int
    k: int
    base: int
    sign: int
    lists_configurations: bool = False

    @classmethod
    def of_concurrences(cls, t: int, k: int) -> "Form":
        """Count up from the lower of the two even concurrences, or down from the higher, whichever is sparser."""
        side = min(k, t - k)
        lower, degree = divmod(side * (side - 1), t - 1)
        return cls(t, k, lower + 1, -1) if 2 * degree > t - 1 else cls(t, k, lower, 1)

    @classmethod
    def of_configurations(cls, t: int, k: int) -> "Form":
        return cls(t, k, 0, 1, lists_configurations=True)

    @property
    def route(self) -> str:
        return "configurations" if self.lists_configurations else "concurrences"

    @property
    def side(self) -> int:
        return min(self.k, self.t - self.k)

    @property
    def degree(self) -> int:
        return self.sign * (self.side * (self.side - 1) - self.base * (self.t - 1))

    @property
    def block_triangles(self) -> int:
        """The triangles of H that lie within a block, when configurations are listed."""
        return self.t * comb(self.side, 3) if self.lists_configurations else 0

    def power_sums(self, traces: list[int]) -> list[int]:
        """The sums of x^j over M's non-trivial eigenvalues, from the traces of (sign H)^j, for j = 0, 1, ..."""
        shifted = [trace - (self.sign * self.degree) ** j for j, trace in enumerate(traces)]
        centre = self.side - self.base
        return [sum(comb(j, i) * centre ** (j - i) * shifted[i] for i in range(j + 1)) for j in range(len(traces))]


@dataclass(frozen=True)
class Caps:
    """Limits on every design of one excess that is as good as the record."""

    form: Form
    excess: int
    triangles: int
    #: Of the graph that is listed.
    girth: int = 3
    #: A cap on the sum of squares of H^2 + weight H, off the diagonal. Only a plain graph of sign 1 has one.
    squares: int | None = None
    weight: int = 0


def reciprocal_sum(t: int, k: int, a_abd: Fraction) -> Fraction:
    """The sum of 1/(k^2 - x) over the non-trivial eigenvalues of a design with this A_abd."""
    return a_abd * Fraction(t - 1, 2 * k)


def forms_for(t: int, k: int, excess: int) -> list[Form]:
    """The ways to list the designs of one excess."""
    concurrences = Form.of_concurrences(t, k)
    side = concurrences.side
    if excess == 0 and 3 <= side <= MOST_CONFIGURATION_BLOCK and side * (side - 1) < t <= MOST_VERTICES // 2:
        return [Form.of_configurations(t, k), concurrences]
    return [concurrences]


def may_be_in_reach(t: int, k: int, a_abd: Fraction) -> bool:
    """A test by arithmetic alone. `plan_proof` refuses every size that fails it, and many that pass."""
    if t > MOST_VERTICES or Form.of_concurrences(t, k).degree > MOST_DEGREE:
        return False
    return second_moment_floor(t, k, MOST_EXCESS + 1) > reciprocal_sum(t, k, a_abd)


def possible_excesses(t: int, k: int, a_abd: Fraction) -> list[int]:
    """The excesses that the second-moment bound leaves. The size must have passed `may_be_in_reach`."""
    total = reciprocal_sum(t, k, a_abd)
    return list(takewhile(lambda excess: second_moment_floor(t, k, excess) <= total, count()))


def caps_for(form: Form, excess: int, a_abd: Fraction) -> Caps | None:
    """The caps on designs of one excess, or None if they show at once that there is no such design."""
    total = reciprocal_sum(form.t, form.k, a_abd)
    traces = [form.t, 0, form.t * form.degree + 4 * excess]
    caps = Caps(form, excess, _trace_cap(form, total, traces) // 6)
    fewest = _fewest_triangles(form, traces)
    if caps.triangles < fewest:
        return None
    if excess > 0 or form.sign < 0 or form.degree == 0:
        return caps

    fourth_caps = {
        triangles: _trace_cap(form, total, [*traces, 6 * triangles])
        for triangles in range(max(fewest, 0), min(caps.triangles, form.t * comb(form.degree, 2) // 3) + 1)
    }
    fourth_caps = {triangles: cap for triangles, cap in fourth_caps.items() if cap >= _fourth_floor(form, triangles)}
    if not fourth_caps:
        return None
    fewest, most = min(fourth_caps), max(fourth_caps)
    caps = replace(caps, triangles=most, girth=_least_girth(form, total, most))
    if caps.girth > 4 and not form.lists_configurations:  # then tr(H^4) is fixed
        return caps
    # Any weight is sound. This one makes the cap about as tight at every number of triangles.
    fall = fourth_caps[fewest] - _trace_cap(form, total, [*traces, 6 * (most + 1)])
    weight = min(max(fall // (12 * (most + 1 - fewest)), 1), form.k**2)
    squares = max(cap + 12 * weight * triangles for triangles, cap in fourth_caps.items())
    squares += form.t * form.degree * (weight**2 - form.degree)
    return replace(caps, squares=squares, weight=weight)


def next_power_cap(k: int, total: Fraction, sums: list[int]) -> Fraction:
    """A cap on the next power sum of numbers x in [0, k^2), from the lower ones and a cap on sum(1/(k^2 - x)).

    It is what keeps sum(x^odd p(x)^2/(k^2 - x)) from being negative, for the monic p that makes that least.
    """
    weighted = [fmpq(total.numerator, total.denominator)]
    for power_sum in sums:
        weighted.append(k * k * weighted[-1] - power_sum)
    half, odd = divmod(len(weighted), 2)
    hankel = fmpq_mat([[weighted[odd + i + j] for j in range(half)] for i in range(half)])
    edge = fmpq_mat([[weighted[odd + half + i]] for i in range(half)])
    least = (edge.transpose() * hankel.solve(edge))[0, 0] if hankel.det() else fmpq(0)
    cap = k * k * weighted[-1] - least
    return Fraction(int(cap.p), int(cap.q))


def _trace_cap(form: Form, total: Fraction, traces: list[int]) -> int:
    """A cap on the trace of the next power of sign H."""
    *sums, without_trace = form.power_sums([*traces, 0])
    return floor(next_power_cap(form.k, total, sums)) - without_trace


def _fewest_triangles(form: Form, traces: list[int]) -> int:
    """The incidence graph cannot have a negative number of hexagons."""
    polynomial, least = walk_constraints(form.t, form.k, 4)[3]
    sums = form.power_sums([*traces, 0])
    reached = sum(coefficient * power_sum for coefficient, power_sum in zip(polynomial.coeffs(), sums, strict=True))
    return int(((least - reached) / (6 * polynomial[3])).ceil())


def _fourth_floor(form: Form, triangles: int) -> int:
    """A floor on tr(H^4) for a plain graph: H^2 is as even as can be on the edges, and on the other pairs."""
    t, degree = form.t, form.degree
    on_edges = _even_squares(6 * triangles, t * degree)
    elsewhere = _even_squares(t * degree * (degree - 1) - 6 * triangles, t * (t - 1 - degree))
    return t * degree**2 + on_edges + elsewhere


def _even_squares(total: int, places: int) -> int:
    each, extra = divmod(total, max(places, 1))
    return places * each**2 + extra * (2 * each + 1)


def _least_girth(form: Form, total: Fraction, triangles: int) -> int:
    """The length of the shortest cycle that the listed graph may have."""
    if form.lists_configurations:
        return 8 if triangles == form.block_triangles else 6
    if form.degree < 2:
        return 3
    # Below the girth, every closed walk is one that a tree has. A cycle adds 2 * length to those of its length.
    in_trees = [form.t * walks for walks in _closed_tree_walks(form.degree, 2 * form.t)]
    for length in range(3, form.t):
        with_cycle = [*in_trees[:length], in_trees[length] + 2 * length, *in_trees[length + 1 :]]
        if _series_allows(form, total, with_cycle) and _trace_cap(form, total, in_trees[:length]) >= with_cycle[length]:
            return length
    return form.t


def _series_allows(form: Form, total: Fraction, least_traces: list[int]) -> bool:
    """The sum of 1/(pole - h) over all the eigenvalues h of H is the sum of tr(H^j)/pole^(j + 1), if that converges."""
    pole = form.k**2 - form.side + form.base
    if pole <= form.degree:
        return True
    numerator = sum(trace * pole**power for power, trace in enumerate(reversed(least_traces)))
    return Fraction(numerator, pole ** len(least_traces)) <= total + Fraction(1, pole - form.degree)


def _closed_tree_walks(degree: int, longest: int) -> Iterator[int]:
    """The closed walks of length 0, 1, ... from one vertex of an endless regular tree."""
    at_distance = [1] + [0] * (longest + 1)
    for _ in range(longest + 1):
        yield at_distance[0]
        outward = [0, degree * at_distance[0], *((degree - 1) * walks for walks in at_distance[1:-1])]
        at_distance = [out + back for out, back in zip(outward, [*at_distance[1:], 0], strict=True)]
