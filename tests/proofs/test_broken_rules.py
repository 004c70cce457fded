"""Each rule is made a little too eager, and a check that passes otherwise must then fail."""

from functools import partial

import numpy as np
import pytest

from catalogue.search.square.proofs import caps, covers, listing, settling
from tests.proofs import test_caps, test_listing, test_proving, test_settling

own_caps = test_caps.test_every_small_design_meets_its_own_caps
geng = partial(test_listing.check_against_geng, test_listing.PLAIN_CAPS[1])
squares = partial(test_listing.check_against_genbg, test_listing.CONFIGURATION_CAPS[2])
hexagons = partial(test_listing.check_against_genbg, test_listing.CONFIGURATION_CAPS[1])
weighted = partial(test_listing.check_against_backtracking, test_listing.WEIGHTED_CAPS[0])
from_worse = partial(test_proving.check_from_genbgs_designs, 7, 3, 3)
covered = partial(test_settling.check_covers, 8, 4, 0)


def result(change):
    return lambda real: lambda *given: change(real(*given))


def argument(index, change):
    return lambda real: lambda *given: real(*given[:index], change(given[index]), *given[index + 1 :])


FAULTS = {
    "excess": (caps, "possible_excesses", result(lambda excesses: excesses[:1]), partial(own_caps, 8, 3)),
    "cap on traces": (caps, "_trace_cap", result(lambda cap: cap - 1), partial(own_caps, 7, 3)),
    "fewest triangles": (caps, "_fewest_triangles", result(lambda least: least + 1), partial(own_caps, 9, 7)),
    "fourth moment": (caps, "_fourth_floor", result(lambda floor: floor + 8), partial(own_caps, 9, 7)),
    "cap on girth": (caps, "_least_girth", result(lambda girth: girth + 1), partial(own_caps, 9, 7)),
    "girth": (listing, "next_rows", argument(5, lambda girth: girth + 1), geng),
    "entries": (listing, "next_rows", argument(2, lambda entries: entries[entries > 0]), weighted),
    "triangles": (listing, "cube_floors", result(lambda floors: floors + 1), geng),
    "hexagons": (listing, "walk_floors", result(lambda floors: (floors[0] + 1, floors[1])), hexagons),
    "squares": (listing, "walk_floors", result(lambda floors: (floors[0], floors[1] + 1)), squares),
    "definiteness": (listing, "DEFINITE_MARGIN", lambda margin: -margin, weighted),
    "order": (listing, "may_be_greatest", argument(0, lambda graphs: graphs[:, ::-1, ::-1].copy()), geng),
    "no order": (listing, "may_be_greatest", result(lambda found: (np.ones_like(found[0]), 0)), geng),
    "score": (settling, "reciprocal_sums", result(lambda sums: sums * (1 + 1e-8)), from_worse),
    "residues": (settling, "determinants_modulo", result(lambda residues: np.maximum(residues - 1, 0)), from_worse),
    "congruence": (settling, "is_congruent_to_identity", result(lambda passes: not passes), from_worse),
    "least length": (covers, "possible_blocks", argument(2, lambda least: 1 + 1e-7), covered),
    "most length": (covers, "possible_blocks", argument(3, lambda most: most - 1e-4), covered),
    "angles": (covers._CoverSearch, "_compatible", result(lambda candidates: candidates[1:]), covered),
}


@pytest.mark.parametrize("rule", FAULTS)
def test_a_broken_rule_fails_a_check(monkeypatch, rule):
    module, name, breaking, check = FAULTS[rule]
    check()
    monkeypatch.setattr(module, name, breaking(getattr(module, name)))
    with pytest.raises(AssertionError):
        check()
