"""Bailey and Haines's Tables 1, 3, 4, 5 and 6, by computation, with docs/corrections.md applied."""

from functools import cache

import pytest

from catalogue import AuxiliaryDesign
from catalogue.designs.full_model import array_metrics
from catalogue.designs.sizes import paper_sizes
from catalogue.designs.square import cyclic
from catalogue.designs.square.exact import exact_a_abd
from catalogue.designs.square.metrics import Metrics
from catalogue.ingest.literature import printed_designs, published_values
from catalogue.search.square.enumeration import best_cyclic, cyclic_classes

NAMES = ("a_abd", "a_cc", "a_ct", "a_tt")


def rounded(design):
    metrics = Metrics.from_a_abd(design.t, design.k, exact_a_abd(design))
    return {name: f"{getattr(metrics, name):.4f}" for name in NAMES}


@cache
def printed(series):
    return {(v["t"], v["k"], v["metric"]): v["value"] for v in published_values() if v["series"] == series}


def test_table_1():
    expected = [
        ("C(1,3,8) C(1,8,3) C(3,4,5) C(3,5,4)", "0.9911 0.1667 2.0910 4.0341"),
        ("C(1,4,7) C(1,7,4)", "0.9920 0.1667 2.0921 4.0363"),
        ("C(1,2,9) C(1,9,2) C(2,3,7) C(2,7,3)", "1.0186 0.1667 2.1246 4.1020"),
        ("C(1,5,6) C(1,6,5)", "1.2045 0.1667 2.3519 4.5607"),
        ("C(1,1,10) C(2,5,5)", "1.3831 0.1667 2.5701 5.0013"),
    ]
    assert expected == [
        (
            " ".join(map(cyclic.label, cyclic.multiplier_orbit(leader))),
            " ".join(rounded(AuxiliaryDesign.from_spacings(leader)).values()),
        )
        for [leader] in cyclic_classes(12, 3)[:5]
    ]


def test_tables_1_3_and_6_print_what_their_designs_compute_to():
    differences, checked = [], 0
    for design, source in printed_designs():
        if source.published:
            checked += 1
            computed = rounded(design)
            assert f"{array_metrics(design.square_array()).a_tt:.4f}" == computed["a_tt"]
            differences += [
                (design.t, value, computed[name]) for name, value in source.published.items() if value != computed[name]
            ]
    assert checked == 15
    assert differences == [(12, "2.3518", "2.3519")]


def test_table_4():
    table = printed("paper_table_4")
    assert sorted(key[:2] for key in table) == paper_sizes()
    assert len(table) == 61
    computed = {key: rounded(best_cyclic(*key[:2]))["a_tt"] for key in table}
    assert {key[:2]: (table[key], value) for key, value in computed.items() if value != table[key]} == {
        (29, 7): ("2.6479", "2.6477")
    }


@pytest.mark.parametrize(
    ("t", "k", "distinct", "orbits", "connected", "all_classes"),
    [
        (9, 3, 2, 2, 2, 3),
        (10, 3, 3, 3, 3, 4),
        (16, 4, 18, 19, 18, 23),
        (16, 6, 63, 81, 74, 77),
        (25, 5, 109, 110, 110, 111),
        (30, 6, 2309, 2579, 2579, 2643),
    ],
)
def test_table_5(t, k, distinct, orbits, connected, all_classes):
    classes = cyclic_classes(t, k)
    usable = [members for members in classes if cyclic.is_connected(members[0])]
    values = {exact_a_abd(AuxiliaryDesign.from_spacings(members[0])) for members in usable}
    assert len(values) == (2361 if t == 30 else distinct)  # some differ only in the 24th decimal place
    assert (len({round(value, 10) for value in values}), sum(map(len, usable)), len(usable), len(classes)) == (
        distinct,
        orbits,
        connected,
        all_classes,
    )
    table = printed("paper_table_5")
    assert int(table[t, k, "classes"]) == distinct + 1
    assert rounded(AuxiliaryDesign.from_spacings(classes[0][0])) == {name: table[t, k, name] for name in NAMES}


def test_the_optimum_for_t_8_is_the_spacings_and_not_the_block():
    assert float(exact_a_abd(AuxiliaryDesign.from_initial_block(8, [1, 2, 5]))) == pytest.approx(0.964286, abs=1e-6)
    assert float(exact_a_abd(AuxiliaryDesign.from_spacings([1, 2, 5]))) == pytest.approx(0.892857, abs=1e-6)
