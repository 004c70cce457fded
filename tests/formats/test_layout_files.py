import json
import random
from itertools import count

import pytest

from catalogue.designs.rectangular.field import FieldDesign
from catalogue.formats.designs.files import read_designs
from tests.formats.test_design_files import CYCLIC, FOUR, as_workbook, fault, joined, read
from tests.support import random_design

NAMES = ["", "Apex", "Bolt", "Crest 2", "Dune", "Echo", "Fjord"]


def scattered(rows, columns, k, control_plots, seed=1):
    """Controls along the diagonals, with the rows and columns shuffled."""
    draw = random.Random(seed)
    across, down = draw.sample(range(columns), columns), draw.sample(range(rows), rows)
    array = [[0] * columns for _ in range(rows)]
    row = column = 0
    for control in draw.sample([n % k + 1 for n in range(control_plots)], control_plots):
        while array[down[row % rows]][across[column % columns]]:
            column += 1
        array[down[row % rows]][across[column % columns]] = control
        row, column = row + 1, column + 1
    return FieldDesign(array)


def named(design, line=lambda n: ""):
    numbers = count(1)
    return [[NAMES[x] if x else line(next(numbers)) for x in row] for row in design.array]


def labelled(rows, corner="row", prefix=""):
    header = [corner, *(f"{prefix}{n + 1}" for n in range(len(rows[0])))]
    return [header, *([n, *row] for n, row in enumerate(rows, 1))]


def with_lines_numbered(design):
    numbers = count(design.k + 1)
    return [[x or next(numbers) for x in row] for row in design.array]


FORMS = {
    "numbers and zeros": lambda d: joined(d.array),
    "numbers and blanks": lambda d: joined([x or "" for x in row] for row in d.array),
    "spaced, with dots": lambda d: joined(([" ABCDEF"[x].strip() or "." for x in row] for row in d.array), " "),
    "names and blanks": lambda d: joined(named(d), ";"),
    "names of lines": lambda d: joined(named(d, "L{}".format)),
    "numbers of lines": lambda d: joined(with_lines_numbered(d)),
    "a word for the lines": lambda d: joined(named(d, lambda n: "test")),
    "fillers": lambda d: joined(named(d, lambda n: f"L{n}" if n % 9 else "Filler")),
    "labels": lambda d: joined(labelled(named(d))),
    "labels and zeros": lambda d: joined(labelled(d.array)),
    "labels and numbered lines": lambda d: joined(labelled(with_lines_numbered(d))),
    "from r": lambda d: joined(labelled(d.array, '""', "V")),
    "numpy": lambda d: str(d.cells),
    "workbook": lambda d: as_workbook([["North field"], [], *([None, *row] for row in named(d)), [], ["Sown in May"]]),
    "json": lambda d: json.dumps(d.array),
    "json object": lambda d: json.dumps({"array": d.array}),
}
SIZES = [(12, 20, 4, 48), (20, 6, 2, 30), (8, 9, 1, 20), (10, 10, 3, 25), (10, 10, 2, 20), (4, 12, 4, 16)]


@pytest.mark.parametrize("size", SIZES, ids=str)
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_layout(form, size):
    design = scattered(*size)
    assert read(FORMS[form](design)) == design


@pytest.mark.parametrize("form", [form for form in FORMS if form != "json object"])
def test_a_square_array_stays_an_auxiliary_design(form):
    assert read(FORMS[form](FieldDesign(FOUR.square_array()))) == FOUR


def test_a_blank_row_is_spacing_where_it_can_hold_no_plots():
    design, square = scattered(*SIZES[0]), named(FieldDesign(FOUR.square_array()))
    assert read(joined([*design.array[:3], [], *design.array[3:]])) == design
    assert read(joined([*square[:3], [], *square[3:]])) == FOUR


def test_a_layout_is_not_taken_for_the_auxiliary_design_in_part_of_it():
    blocks_by_chance = [[""] * 12 for _ in range(4)]
    for column in range(12):
        blocks_by_chance[column % 4][column] = (column % 4 + column // 4) % 4 + 1
    assert read(joined(blocks_by_chance)).control_plots == 12
    one_column_more = [[*row, 0] for row in CYCLIC.square_array().tolist()]
    assert read(joined(one_column_more)) == FieldDesign(one_column_more)


@pytest.mark.parametrize("seed", range(12))
def test_a_damaged_rectangle_never_passes_for_a_layout(seed):
    draw = random.Random(seed)
    for _ in range(15):
        t = draw.randint(5, 30)
        first = draw.randint(0, 1)
        table = [[x - first for x in row] for row in random_design(t, draw.randint(3, min(t - 1, 6)), seed).rectangle]
        if draw.random() < 0.3:
            kept = draw.randint(3, t - 1)
            table = [row[:kept] for row in table]
        for _ in range(draw.randint(1, len(table[0]))):
            draw.choice(table)[draw.randrange(len(table[0]))] = draw.choice(["", 0, "NA", ".", 1, 99, "x"])
        for rows in (table, list(zip(*table, strict=True))):
            assert not isinstance(read_designs(joined(rows).encode())[0].design, FieldDesign), joined(rows)


@pytest.mark.parametrize(
    ("line", "slip", "message"),
    [
        ("", "Apx", "row 3, column 4 holds 'Apx', which is in no other plot"),
        ("L{}", "apex", "row 3, column 4 holds 'apex', but the control is 'Apex'"),
        ("L{}", "L1", "holds 'L1', which is in 2 plots"),
        ("0", "", "row 3, column 4 is empty"),
        ("0", "#REF!", "Cell D3"),
    ],
)
def test_a_slip_in_a_layout_is_refused_with_its_cell(line, slip, message):
    rows = named(scattered(*SIZES[0]), line.format)
    rows[2][3] = slip
    assert message in fault(joined(rows))


def test_a_table_of_something_else_is_no_layout():
    assert fault(joined([["name", "family", "lot"], *([f"L{n}", f"F{n % 3}", 100 + n] for n in range(30))]))


def test_exports_give_the_design_and_its_variance_ratio():
    design = scattered(6, 9, 2, 9)
    array = " / ".join(" ".join(map(str, row)) for row in design.array)
    table = [["rows", "columns", "k", "variance_ratio", "array"], [6, 9, 2, 0.5, array], [6, 9, 2, "", array]]
    objects = [{"array": design.array, "variance_ratio": ratio} for ratio in (0.5, None)]
    for data in (joined(table).encode(), as_workbook(table), json.dumps(objects).encode()):
        assert [(found.design, found.variance_ratio) for found in read_designs(data)] == [(design, 0.5), (design, None)]
    assert "rows as 6, but its array has 5" in fault(joined([table[0], [6, 9, 2, "", array.rpartition(" / ")[0]]]))
    assert "variance ratio must be" in fault(json.dumps({"array": design.array, "variance_ratio": "much"}))
