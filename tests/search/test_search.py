from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given, settings

from catalogue import AuxiliaryDesign
from catalogue.designs.draws import Draws
from catalogue.designs.isomorphism import canonical_form
from catalogue.designs.sizes import shipped_sizes
from catalogue.designs.square import cyclic
from catalogue.designs.square.exact import exact_a_abd
from catalogue.designs.square.moment_bounds import moment_bound
from catalogue.search.square import methods, portfolio
from catalogue.search.square.constructions import constructions
from catalogue.search.square.enumeration import best_cyclic, cyclic_classes
from catalogue.search.square.groups import random_action
from catalogue.search.square.methods import Outcome, Problem
from tests.support import designs, plain_a_abd, seeds, sizes


def assert_true_score(problem, outcome):
    """Each kernel keeps its score by updates. It must be what NumPy computes for the design that it returns."""
    expected = plain_a_abd(problem.design_of(outcome.blocks)) or np.inf
    assert outcome.score * 2 * problem.k / (problem.t - 1) == pytest.approx(expected, rel=1e-8)


@given(designs(20), seeds)
def test_interchange_keeps_a_true_score_and_never_worsens(design, seed):
    assume(plain_a_abd(design))
    problem = Problem(design.t, design.k)
    start = Outcome(np.inf, problem.blocks_of(design.incidence()), "a test")
    outcome = methods.interchange_attempt(problem, start, 2_000_000, Draws(seed))
    assert_true_score(problem, outcome)
    assert exact_a_abd(problem.design_of(outcome.blocks)) <= exact_a_abd(design)


@given(sizes(30), seeds)
def test_cyclic_search_keeps_a_true_score(size, seed):
    problem = Problem(*size)
    outcome = methods.cyclic_attempt(problem, 100_000, Draws(seed))
    assert_true_score(problem, outcome)
    assert problem.design_of(outcome.blocks).initial_block


@given(sizes(30), seeds)
def test_symmetric_search_keeps_a_true_score_and_its_symmetry(size, seed):
    problem, draws = Problem(*size), Draws(seed)
    action = random_action(problem.t, problem.side, draws)
    outcome = methods.symmetric_attempt(problem, action, 200_000, draws)
    assume(outcome)
    assert_true_score(problem, outcome)
    blocks = sorted(np.sort(outcome.blocks).tolist())
    for image in action.tables()[0]:
        assert sorted(np.sort(image[outcome.blocks]).tolist()) == blocks


@settings(max_examples=8)
@given(sizes(26), seeds)
def test_seed_and_work_give_the_design_on_any_number_of_cores(size, seed):
    first = portfolio.search(*size, seed=seed, work=70, workers=1)
    assert portfolio.search(*size, seed=seed, work=70, workers=3).design == first.design
    assert portfolio.search(*size, seed=seed, work=first.found_at, workers=2).design == first.design


@settings(max_examples=15)
@given(sizes(13))
def test_enumeration_agrees_with_trying_every_initial_block(size):
    t, k = size
    every = {cyclic.spacings_of(t, block) for block in combinations(range(t), k)}
    by_class = {}
    for spacings in sorted(every):
        by_class.setdefault(canonical_form(AuxiliaryDesign.from_spacings(spacings)), []).append(spacings)
    listed = [
        sorted(s for leader in leaders for s in cyclic.multiplier_orbit(leader)) for leaders in cyclic_classes(t, k)
    ]
    assert sorted(listed) == sorted(by_class.values())
    assert exact_a_abd(best_cyclic(t, k)) == min(
        filter(None, (exact_a_abd(AuxiliaryDesign.from_spacings(s)) for s in every))
    )


def test_every_construction_has_its_size_and_every_difference_set_is_balanced():
    built = [(size, construction) for size in shipped_sizes() for construction in constructions(*size)]
    assert len(built) > 50
    for (t, k), construction in built:
        design = construction.design()
        assert (design.t, design.k) == (t, k)
        if "difference set" in construction.name and "relative" not in construction.name:
            concurrence = design.incidence() @ design.incidence().T
            assert set(concurrence[np.triu_indices(t, 1)]) == {k * (k - 1) // (t - 1)}


@pytest.mark.parametrize(("t", "k"), [(57, 8), (36, 15), (45, 12), (73, 9), (85, 5), (121, 11)])
def test_a_larger_size_with_a_construction_meets_its_bound_at_once(t, k):
    from catalogue.designs.square.walk_bound import best_bound

    found = portfolio.search(t, k, seed=0, work=len(constructions(t, k)))
    assert moment_bound(t, k).value <= best_bound(t, k).value <= exact_a_abd(found.design)
    assert float(exact_a_abd(found.design)) == pytest.approx(float(best_bound(t, k).value), rel=1e-6)
