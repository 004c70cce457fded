"""Whether a matrix is that of a design."""

from itertools import product

import numpy as np
import pytest
from flint import fmpz_mat

from catalogue.designs.square.exact import exact_a_abd
from catalogue.search.square.proofs import congruence, covers, settling
from catalogue.search.square.proofs.caps import Caps, Form
from tests.proofs import plain
from tests.support import random_design, relabelled


def balanced(t, k, concurrence):
    return (k - concurrence) * np.eye(t, dtype=np.int64) + concurrence


def is_congruent(matrix):
    return congruence.is_congruent_to_identity(fmpz_mat(matrix.tolist()))


def cover(matrix):
    return covers.find_cover(matrix, lambda: None)


@pytest.mark.parametrize("prime", [3, 5, 7])
def test_hilberts_symbol_says_whether_a_conic_has_a_point(prime):
    """Where a and b hold the prime at most once, a solution modulo its square decides, if x or y is a unit."""
    modulus = prime**2
    x, y = np.indices((modulus, modulus))
    primitive = (x % prime != 0) | (y % prime != 0)
    values = [unit * factor for unit in range(1 - prime, prime) for factor in (1, prime) if unit]
    for a, b in product(values, repeat=2):
        has_point = np.isin((a * x * x + b * y * y)[primitive] % modulus, np.arange(modulus) ** 2 % modulus).any()
        assert congruence.hilbert_symbol(a * modulus, b, prime) == (1 if has_point else -1)


@pytest.mark.parametrize(
    ("parameters", "passes"),
    [
        ((7, 3, 1), True),
        ((16, 6, 2), True),
        ((31, 6, 1), True),
        ((22, 7, 2), False),
        ((29, 8, 2), False),
        ((43, 7, 1), False),
    ],
)
def test_congruence_gives_the_theorem_of_bruck_ryser_and_chowla(parameters, passes):
    assert is_congruent(balanced(*parameters)) == passes


def test_every_product_of_a_matrix_with_its_transpose_is_congruent():
    rng = np.random.default_rng(0)
    for order in [*range(1, 10)] * 15:
        factor = rng.integers(-3, 4, (order, order))
        if fmpz_mat(factor.tolist()).det():
            assert is_congruent(factor @ factor.T)
    assert not is_congruent(np.diag([3, 3]))
    assert not is_congruent(np.diag([-1, -1]))


def check_covers(t, side, excess):
    """Just those listed matrices have a cover that genbg's designs have, and the quicker tests keep all of them."""
    form = Form.of_concurrences(t, side)
    designs = {plain.canonical(n @ n.T) for n in plain.all_incidences(t, side)}
    verdicts = set()
    for graph in plain.listed(Caps(form, excess, 999)):
        matrix = plain.matrix_of(form, graph)
        incidence = cover(matrix)
        verdicts.add(incidence is None)
        assert (incidence is not None) == (plain.canonical(matrix) in designs)
        if incidence is not None:
            assert np.array_equal(incidence @ incidence.T, matrix)
            assert len(settling._with_square_residues(matrix[None])) == 1
            assert not fmpz_mat(matrix.tolist()).det() or is_congruent(matrix)
    assert verdicts == {True, False}


@pytest.mark.parametrize(("t", "side", "excess"), [(8, 4, 0), (8, 4, 2), (9, 3, 1), (9, 3, 2)])
def test_just_the_matrices_of_genbgs_designs_have_covers(t, side, excess):
    check_covers(t, side, excess)


def test_every_design_is_found_from_its_matrix_even_with_repeated_blocks():
    for incidence in [*plain.all_incidences(7, 3), *plain.all_incidences(8, 4)[::4]]:
        found = cover(incidence @ incidence.T)
        assert np.array_equal(found @ found.T, incidence @ incidence.T)


@pytest.mark.parametrize("limit", ["MOST_DECISIONS", "MOST_BLOCKS", "MOST_COMPARISONS"])
def test_a_search_that_gives_up_does_not_say_there_is_no_cover(monkeypatch, limit):
    monkeypatch.setattr(covers, limit, 3)
    with pytest.raises(covers.Unsettled):
        cover(balanced(7, 3, 1))


@pytest.mark.parametrize(("t", "k"), [(9, 3), (9, 6), (12, 10), (14, 7)])
def test_the_value_of_a_matrix_is_that_of_its_design(t, k):
    design = random_design(t, k, 3)
    incidence = design.incidence() if 2 * k <= t else 1 - design.incidence()
    assert settling.exact_value(incidence @ incidence.T, k) == exact_a_abd(design)


def test_matrices_are_told_apart_by_their_entries_as_well_as_their_pattern():
    design = random_design(10, 5, 0)
    first, same = (way.incidence() @ way.incidence().T for way in (design, relabelled(design, 1)))
    assert settling.are_isomorphic(first, same)
    assert not settling.are_isomorphic(first, np.where(first == 3, 2, first))
