from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given

from catalogue import AuxiliaryDesign
from catalogue.designs.draws import Draws
from catalogue.designs.full_model import array_metrics, layout_metrics
from catalogue.designs.square import cyclic
from catalogue.designs.square.exact import exact_a_abd
from catalogue.designs.square.metrics import Metrics
from tests.support import designs, plain_a_abd, plain_variances, relabelled, seeds, sizes


@given(designs(20))
def test_exact_a_agrees_with_a_generalized_inverse(design):
    exact = exact_a_abd(design)
    assert (exact and float(exact)) == pytest.approx(plain_a_abd(design))


@given(designs())
def test_closed_forms_agree_with_the_full_model(design):
    closed = Metrics.from_a_abd(design.t, design.k, exact_a_abd(design))
    full = array_metrics(design.square_array())
    assert full.connected == closed.connected
    assert (full.a_cc, full.a_ct, full.a_tt) == pytest.approx((closed.a_cc, closed.a_ct, closed.a_tt))
    assert full.error_df == design.error_df or not closed.connected


@given(seeds)
def test_the_full_model_agrees_with_least_squares_on_any_layout(seed):
    rng = np.random.default_rng(seed)
    rows, columns = np.indices((6, 8)).reshape(2, -1)[:, rng.random(48) < 0.9]
    treatments = np.where(rng.random(len(rows)) < 0.6, rng.integers(0, 3, len(rows)), rng.integers(3, 60, len(rows)))
    labels = np.unique(treatments)
    found = layout_metrics(rows, columns, treatments, labels[:3], labels[3:])
    variances, error_df = plain_variances(rows, columns, treatments)
    assert found.error_df == error_df
    assume(found.connected)
    tests = len(labels) - 3
    assert found.a_cc == pytest.approx(variances[:3, :3].sum() / 6)
    assert found.a_ct == pytest.approx(variances[:3, 3:].mean())
    assert found.a_tt == pytest.approx(variances[3:, 3:].sum() / (tests * (tests - 1)))


def test_a_disconnected_design_has_no_a_tt():
    design = AuxiliaryDesign.from_spacings([2, 4, 6])
    assert Metrics.from_a_abd(12, 3, exact_a_abd(design)) == Metrics(False, None, 2 / 12, None, None, None)
    assert array_metrics(design.square_array()).a_tt is None


@given(sizes(30), seeds)
def test_the_spectrum_and_the_common_factor_agree_with_the_matrix(size, seed):
    t, k = size
    spacings = cyclic.spacings_of(t, Draws(seed).shuffled(range(t))[:k])
    expected = plain_a_abd(AuxiliaryDesign.from_spacings(spacings))
    assert cyclic.is_connected(spacings) == (expected is not None)
    assert cyclic.spectral_a_abd(np.array([spacings]))[0] == pytest.approx(expected or np.inf)


@given(sizes(60), seeds)
def test_the_exact_a_of_a_cyclic_design_is_that_of_a_relabelled_copy(size, seed):
    design = AuxiliaryDesign.from_initial_block(size[0], Draws(seed).shuffled(range(1, size[0] + 1))[: size[1]])
    assert exact_a_abd(design) == exact_a_abd(relabelled(design, seed))


@given(sizes(13))
def test_spacing_sequences_are_counted_right(size):
    t, k = size
    assert cyclic.count_spacings(t, k) == len({cyclic.spacings_of(t, block) for block in combinations(range(t), k)})
