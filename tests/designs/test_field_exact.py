from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

from catalogue import AuxiliaryDesign
from catalogue.designs.full_model import array_metrics
from catalogue.designs.isomorphism import classify_field
from catalogue.designs.rectangular.field import FieldDesign
from catalogue.designs.rectangular.field_exact import exact_metrics
from catalogue.designs.square import metrics
from catalogue.designs.square.exact import exact_a_abd
from catalogue.errors import InvalidDesign


def scattered(rng, rows, columns, k, control_plots):
    """Any layout at all: it need be neither evenly spread nor connected."""
    cells = np.zeros(rows * columns, int)
    cells[:control_plots] = [*range(1, k + 1), *rng.integers(1, k + 1, control_plots - k)]
    return FieldDesign(rng.permutation(cells).reshape(rows, columns))


def efficiency_by_eigenvalues(cells, variance_ratio):
    entries = np.where(cells > 0, cells, -1 - np.arange(cells.size).reshape(cells.shape)).ravel()
    x = (entries[:, None] == np.unique(entries)).astype(float)
    z = np.hstack(
        [np.eye(side)[index.ravel()] for side, index in zip(cells.shape, np.indices(cells.shape), strict=True)]
    )
    z -= z.mean(axis=0)
    x = (x - x.mean(axis=0)) / np.sqrt(x.sum(axis=0))
    prior = np.eye(z.shape[1]) / variance_ratio if variance_ratio else 0
    factors = np.linalg.eigvalsh(x.T @ x - x.T @ z @ np.linalg.pinv(z.T @ z + prior, 1e-10) @ z.T @ x)[1:]
    return 1 / (1 / factors).mean()


@pytest.mark.parametrize("variance_ratio", [None, 1.0, 0.35])
def test_exact_values_agree_with_the_full_model(variance_ratio):
    rng, connected = np.random.default_rng(1), []
    for _ in range(80):
        rows, columns, k = rng.integers(3, 8), rng.integers(3, 8), rng.integers(1, 5)
        design = scattered(rng, rows, columns, k, rng.integers(k, rows * columns - 1))
        exact, full = exact_metrics(design, variance_ratio), array_metrics(design.cells, variance_ratio)
        assert (exact.connected, exact.error_df) == (full.connected, full.error_df)
        connected.append(exact.connected)
        if exact.connected:
            assert (exact.a_tt, exact.a_ct, exact.a_cc) == pytest.approx((full.a_tt, full.a_ct, full.a_cc))
            assert exact.efficiency_factor == pytest.approx(efficiency_by_eigenvalues(design.cells, variance_ratio))
    assert any(connected) and all(connected) == bool(variance_ratio)


def test_a_square_array_keeps_its_a_tt_when_controls_merge():
    square = AuxiliaryDesign.from_initial_block(12, [1, 2, 4, 8])
    a_abd, cells = exact_a_abd(square), square.square_array()
    found = exact_metrics(FieldDesign(cells))
    assert (found.a_ct, found.a_cc, found.error_df) == (metrics.a_ct(12, 4, a_abd), Fraction(1, 6), square.error_df)
    assert found.a_tt == exact_metrics(FieldDesign(cells.clip(max=2))).a_tt == metrics.a_tt(12, 4, a_abd)


def test_one_test_line_is_refused():
    with pytest.raises(InvalidDesign, match="two test lines"):
        exact_metrics(FieldDesign([[1, 1], [1, 0]]))


@pytest.mark.parametrize("k", [1, 2, 3])
def test_classes_agree_with_trying_every_relabelling(k):
    rng, pairs = np.random.default_rng(k), set()
    for _ in range(60):
        design = scattered(rng, 3, 4, k, 4)
        forms = [
            np.array([0, *labels])[design.cells[np.ix_(rows, columns)]].tobytes()
            for rows in permutations(range(3))
            for columns in permutations(range(4))
            for labels in permutations(range(1, k + 1))
        ]
        found = classify_field(design)
        assert found == classify_field(design.transposed())
        assert found.automorphisms == forms.count(forms[0])
        pairs.add((found.canonical_form, min(forms)))
    assert 5 < len(pairs) == len(dict(pairs)) == len({form for _, form in pairs}) < 60


def test_a_very_sparse_field_is_classified():
    rng = np.random.default_rng(0)
    design = scattered(rng, 20, 1000, 3, 60)
    shuffled = np.array([0, 3, 1, 2])[design.cells[np.ix_(rng.permutation(20), rng.permutation(1000))]]
    assert classify_field(FieldDesign(shuffled)) == classify_field(design)
