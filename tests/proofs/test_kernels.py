"""Each kernel beside a plain statement of what it computes."""

from itertools import combinations, permutations, product

import numpy as np
import pytest
from flint import fmpz_mat

from catalogue.search.square.proofs.caps import Caps, Form
from catalogue.search.square.proofs.kernels.blocks import possible_blocks
from catalogue.search.square.proofs.kernels.greatest import may_be_greatest
from catalogue.search.square.proofs.kernels.matrices import determinants_modulo, may_be_definite, reciprocal_sums
from catalogue.search.square.proofs.kernels.rows import next_rows
from catalogue.search.square.proofs.kernels.triangles import cube_floors
from catalogue.search.square.proofs.kernels.walks import walk_floors
from tests.proofs import plain
from tests.support import random_design

ENTRIES = (-2, -1, 0, 1, 2, 3)


def random_matrices(order, entries, count):
    upper = np.triu(np.random.default_rng(order).choice(entries, (count, order, order)), 1)
    return upper + upper.transpose(0, 2, 1)


def relabellings(matrix):
    orders = np.array(list(permutations(range(len(matrix)))))
    return matrix[orders[:, :, None], orders[:, None, :]]


def greatest(matrix):
    return max(relabellings(matrix.astype(np.int8)), key=np.ndarray.tobytes)


@pytest.mark.parametrize("entries", [(0, 1), (0, 0, 0, 1), (-1, 0, 0, 1, 1, 2)])
def test_a_matrix_passes_just_when_no_relabelling_has_greater_rows(entries):
    for matrix, done in product(random_matrices(6, entries, 12), range(1, 7)):
        ways = relabellings(plain.first_rows(greatest(matrix), done))
        ways = np.ascontiguousarray(ways[~ways[:, done:, done:].any(axis=(1, 2))]).view(np.uint8)
        best = greatest(ways[0])[:done].tobytes()
        assert may_be_greatest(ways, done, 10**6)[0].tolist() == [way[:done].tobytes() == best for way in ways]
        assert ways[0, :done].tobytes() == best, "the first rows of a greatest matrix are greatest"


def plain_rows(matrix, done, entries, degree, excess, girth):
    for rest in product((0, *entries), repeat=len(matrix) - 1 - done):
        grown = matrix.astype(np.int64)
        grown[done, done + 1 :] = grown[done + 1 :, done] = rest
        spare = excess - plain.excess_of(grown)
        if grown[done].sum() != degree or spare < 0:
            continue
        columns = [column.tobytes() for column in grown[done + 1 :, : done + 1].astype(np.int8)]
        if columns == sorted(columns, reverse=True) and plain.girth_of(grown) >= girth:
            yield tuple(grown[done]), (grown.sum(axis=1) <= degree + spare).all()


def rows_after(matrix, done, entries, degree, excess, girth, room=500):
    parents, rows = np.empty(room, np.int64), np.empty((room, len(matrix)), np.int8)
    served, count = next_rows(
        matrix[None], done, np.array(entries, np.int8), degree, excess, girth, False, parents, rows
    )
    return [tuple(row) for row in rows[:count]] if served else None


@pytest.mark.parametrize(
    ("caps", "entries", "levels"),
    [
        (Caps(Form(8, 4, 2, -1), 0, 99), (1,), range(8)),
        (Caps(Form(10, 4, 1, 1), 0, 99, girth=4), (1,), range(2, 10)),
        (Caps(Form(7, 3, 1, 1), 4, 99), (1, 2, -1), range(2, 7)),
    ],
)
def test_the_next_rows_keep_the_sums_the_excess_the_girth_and_the_order_of_columns(caps, entries, levels):
    rules = entries, caps.form.degree, caps.excess, caps.girth
    for graph, done in product(plain.listed(caps)[:4], levels):
        matrix = plain.first_rows(graph, done)
        rows, allowed = rows_after(matrix, done, *rules), dict(plain_rows(matrix, done, *rules))
        assert len(set(rows)) == len(rows)
        assert tuple(graph[done]) in rows
        assert set(rows) <= set(allowed)
        if matrix[done].any():
            assert set(rows) >= {row for row, can_be_finished in allowed.items() if can_be_finished}


def test_rows_that_do_not_fit_are_not_passed_off_as_all():
    matrix = plain.first_rows(plain.listed(Caps(Form(10, 4, 1, 1), 0, 99))[-1], 1)
    assert len(rows_after(matrix, 1, (1,), 3, 0, 3)) == 3
    assert rows_after(matrix, 1, (1,), 3, 0, 3, room=2) is None


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("order", "degree", "entries", "excess"),
    [
        (7, 4, (0, 1), 0),
        (6, 1, (-1, 0, 1, 2), 2),
        (6, 3, (-1, 0, 1, 2), 1),
        (5, 2, ENTRIES, 3),
        (5, 4, ENTRIES, 2),
        (5, 6, ENTRIES, 6),
    ],
)
def test_a_floor_on_cubes_holds_for_every_finish_and_is_exact_at_the_end(order, degree, entries, excess, sign):
    graphs = plain.weighted_graphs(order, degree, entries, excess)
    graphs = np.concatenate([graphs, graphs[:, ::-1, ::-1]])
    cubes = sign * np.trace(graphs @ graphs @ graphs, axis1=1, axis2=2)
    for done in range(len(graphs[0]) + 1):
        floors = cube_floors(plain.first_rows(graphs, done), done, degree, excess, sign)
        assert (floors <= cubes).all()
    assert (floors == cubes).all()


@pytest.mark.parametrize("weight", [1, 4, 30])
@pytest.mark.parametrize("form", [Form(10, 4, 1, 1), Form(9, 4, 1, 1), Form.of_configurations(11, 3)])
def test_floors_from_walks_hold_for_every_finish_and_are_exact_at_the_end(form, weight):
    bipartite = form.lists_configurations
    graphs = plain.listed(Caps(form, 0, 999, girth=6 if bipartite else 3, squares=10**9, weight=1))
    degree, identity = graphs[0, 0].sum(), np.eye(len(graphs[0]), dtype=int)
    walks = [identity, graphs, graphs @ graphs - degree * identity]
    for _ in range(2):
        walks.append(graphs @ walks[-1] - (degree - 1) * walks[-2])
    near, far, sides = (walks[2], walks[4], 2) if bipartite else (walks[1], walks[2], 1)
    products, squares = ((sums.sum(axis=(1, 2)) // sides) for sums in (near * far, (far + weight * near) ** 2))
    for done in range(1, len(identity) + 1):
        floors = walk_floors(plain.first_rows(graphs, done), degree, bipartite, weight)
        assert (floors[0] <= products).all()
        assert (floors[1] <= squares).all()
    assert np.array_equal(floors, [products, squares])


@pytest.mark.parametrize("sign", [1, -1])
def test_definiteness_is_that_of_the_finished_vertices_with_any_one_other(sign):
    graphs = random_matrices(7, (-1, 0, 0, 1, 1, 2), 60)
    matrices, seen = 2.9 * np.eye(7) + 0.13 + sign * graphs, set()
    for done in range(1, 8):
        subsets = [[*range(done), other] for other in range(done, 7)] or [list(range(7))]
        lowest = np.min([np.linalg.eigvalsh(matrices[:, subset][:, :, subset])[:, 0] for subset in subsets], axis=0)
        verdicts = may_be_definite(plain.first_rows(graphs, done), done, sign, 2.9, 0.13)
        assert verdicts.tolist() == (lowest > 0).tolist()
        seen |= set(verdicts.tolist())
    assert seen == {True, False}


@pytest.mark.parametrize("k", [3, 5])
def test_the_score_is_the_sum_of_reciprocals(k):
    incidences = plain.all_incidences(8, 3)
    matrices = incidences @ incidences.transpose(0, 2, 1)
    gaps = k * k - np.linalg.eigvalsh(matrices)[:, :-1]
    connected = gaps.min(axis=1) > 1e-9
    scores = reciprocal_sums(matrices, k)
    assert scores[connected] == pytest.approx((1 / gaps[connected]).sum(axis=1), rel=1e-13)
    assert (scores[~connected] > 1e9).all()


@pytest.mark.parametrize("prime", [3, 1033])
def test_determinants_modulo_a_prime(prime):
    matrices = np.concatenate([random_matrices(9, ENTRIES, 40), random_matrices(9, (0, 0, 1), 40)])
    expected = [int(fmpz_mat(matrix.tolist()).det()) % prime for matrix in matrices]
    assert determinants_modulo(matrices, prime).tolist() == expected


def test_the_possible_blocks_are_those_of_concurrent_treatments_and_the_right_length():
    incidence = random_design(10, 4, 1).incidence()
    matrix = incidence @ incidence.T
    factor, inverse = np.linalg.cholesky(matrix + np.eye(10)), np.linalg.inv(matrix + np.eye(10))
    lengths = {block: inverse[np.ix_(block, block)].sum() for block in combinations(range(10), 4)}
    expected = {
        block for block, length in lengths.items() if 0.7 <= length <= 0.9 and matrix[np.ix_(block, block)].all()
    }
    blocks, points = np.empty((300, 10), np.int8), np.empty((300, 10))
    count = possible_blocks(matrix, factor, 0.7, 0.9, 10**6, blocks, points)
    assert sorted(tuple(np.flatnonzero(block)) for block in blocks[:count]) == sorted(expected) != []
    assert points[:count] @ factor.T == pytest.approx(blocks[:count], abs=1e-12)
    assert possible_blocks(matrix, factor, 0.7, 0.9, 20, blocks, points) == -1
    assert possible_blocks(matrix, factor, 0.7, 0.9, 10**6, blocks[: count - 1], points) == -1
