"""What can be found in a file of designs, and the words for it."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from catalogue.designs.rectangular.field import FieldDesign
from catalogue.designs.square.auxiliary import AuxiliaryDesign
from catalogue.errors import InvalidDesign
from catalogue.formats.findings import Finding
from catalogue.formats.tables.cells import Cell, quoted
from catalogue.messages import counted

# ---- The form that a design was in. Each prints as a phrase that completes "Read as ..." ----


class PlainForm(StrEnum):
    LONG_TABLE = "a long table with a row for each block and treatment"
    INCIDENCE_MATRIX = "an incidence matrix, with a row for each treatment"
    XML = "designtheory.org XML, with its blocks arranged into a rectangle"
    JSON_RECTANGLE = "the rectangle in a JSON object"
    JSON_ARRAY = "the array in a JSON object"
    EXPORT = "a row of a catalogue export"


@dataclass(frozen=True)
class RectangleForm:
    k: int
    t: int
    #: Its blocks are its columns, rather than its rows.
    is_wide: bool
    #: The order within its blocks made no rectangle, so one was found.
    was_arranged: bool
    has_header: bool
    has_labels: bool

    def __str__(self) -> str:
        if self.was_arranged:
            form = f"a list of blocks, one to a {'column' if self.is_wide else 'row'}, arranged into a rectangle"
        elif self.is_wide:
            form = f"a {self.k} by {self.t} rectangle"
        else:
            form = f"a {self.k} by {self.t} rectangle, transposed"
        margins = [name for name, is_there in (("a header", self.has_header), ("labels", self.has_labels)) if is_there]
        return f"{form} with {' and '.join(margins)}" if margins else form


@dataclass(frozen=True)
class SquareArrayForm:
    t: int
    controls: list[str]

    def __str__(self) -> str:
        return f"a {self.t} by {self.t} square array with the controls {', '.join(self.controls)}"


@dataclass(frozen=True)
class LayoutForm:
    design: FieldDesign
    controls: list[str]

    def __str__(self) -> str:
        whose = "the control" if len(self.controls) == 1 else "the controls"
        return (
            f"a {self.design.rows} by {self.design.columns} field layout with "
            f"{counted(self.design.control_plots, 'plot')} of {whose} {', '.join(self.controls)}, "
            "and a test line in each other plot"
        )


Form = PlainForm | RectangleForm | SquareArrayForm | LayoutForm

# ---- What was assumed or passed over. Each prints as a clause that follows the form ----


class PlainRemark(StrEnum):
    BLANK_ROW_IGNORED = "a blank row inside it was ignored"
    COUNTING_ROW_KEPT = "its first row counts up and was taken as treatments, not labels"
    COUNTING_COLUMN_KEPT = "its first column counts up and was taken as treatments, not labels"
    SPACING = "blank rows and columns taken as spacing"
    EDGE_MAY_BE_LOST = "an empty row or column at its edge cannot be seen unless its plots hold 0"


@dataclass(frozen=True)
class Captions:
    cells: list[Cell]

    def __str__(self) -> str:
        return f"{quoted(self.cells)} taken as titles or notes"


@dataclass(frozen=True)
class LabelRow:
    row: int

    def __str__(self) -> str:
        return f"row {self.row} taken as labels"


@dataclass(frozen=True)
class LabelColumn:
    column: int

    def __str__(self) -> str:
        return f"column {self.column} taken as labels"


@dataclass(frozen=True)
class SheetOfNotes:
    name: str | None

    def __str__(self) -> str:
        return f"sheet {self.name} was taken as notes"


@dataclass(frozen=True)
class HiddenSheet:
    name: str

    def __str__(self) -> str:
        return f"the hidden sheet {self.name} was left out"


Remark = PlainRemark | Captions | LabelRow | LabelColumn | SheetOfNotes | HiddenSheet


class FoundDesign(NamedTuple):
    design: AuxiliaryDesign | FieldDesign
    form: Form
    remarks: tuple[Remark, ...] = ()
    #: What the file says of a field design, where its rows and columns are random.
    variance_ratio: float | None = None

    @property
    def read_as(self) -> str:
        return "; ".join(map(str, [self.form, *self.remarks]))


# ---- Why some cells are no design ----


def invalid(cause: Finding) -> InvalidDesign:
    return InvalidDesign(cause.message())


def _holds(cell: Cell) -> str:
    return f"The cell at {cell.place} holds {cell.text[:40]!r}"


@dataclass(frozen=True)
class NoTreatments(Finding):
    def message(self) -> str:
        return "It holds no table of treatments. `catalogue import --help` lists the forms that are read."


@dataclass(frozen=True)
class NotAPair(Finding):
    """In a long table."""

    row: int

    def message(self) -> str:
        return f"Row {self.row} should hold a block and a treatment."


@dataclass(frozen=True)
class UnevenRow(Finding):
    row: list[Cell]
    usual: list[Cell]

    def message(self) -> str:
        row, usual = self.row, self.usual
        lengths = f"Row {row[0].row} has {len(row)} treatments, but row {usual[0].row} has {len(usual)}."
        gaps = sorted({cell.column for cell in usual} - {cell.column for cell in row})
        return f"{lengths} Column {gaps[0]} is empty." if gaps and gaps[0] < row[-1].column else lengths


@dataclass(frozen=True)
class StrayTreatment(Finding):
    cell: Cell

    def message(self) -> str:
        return f"{_holds(self.cell)}, which is in no other block."


@dataclass(frozen=True)
class TwiceInBlock(Finding):
    block: int
    first: Cell
    second: Cell

    def message(self) -> str:
        return (
            f"Block {self.block} holds treatment {self.first.text[:40]} twice: "
            f"at {self.first.place} and at {self.second.place}."
        )


@dataclass(frozen=True)
class TwiceForControl(Finding):
    first: Cell
    second: Cell

    def message(self) -> str:
        return (
            f"One control has treatment {self.first.text[:40]} more than once: "
            f"at {self.first.place} and at {self.second.place}."
        )


@dataclass(frozen=True)
class NeitherControlNorLine(Finding):
    """In a square array."""

    name: str
    plots: int
    t: int

    def message(self) -> str:
        return f"{self.name[:40]!r} is in {self.plots} plots, but a control has {self.t} and a test line has one."


@dataclass(frozen=True)
class NotSquare(Finding):
    rows: int
    columns: int

    def message(self) -> str:
        return f"The square array has controls in {self.rows} rows but in {self.columns} columns."


@dataclass(frozen=True)
class ControlNotOnce(Finding):
    control: str
    #: Such as `row 3`.
    place: str
    times: int

    def message(self) -> str:
        return f"Control {self.control} is in {self.place} {self.times} times, not once."


@dataclass(frozen=True)
class MisspeltControl(Finding):
    cell: Cell
    control: str

    def message(self) -> str:
        return f"{_holds(self.cell)}, but the control is {self.control!r}. Spell the two alike."


@dataclass(frozen=True)
class StrayName(Finding):
    cell: Cell

    def message(self) -> str:
        return f"{_holds(self.cell)}, which is in no other plot, though the test lines are not named."


@dataclass(frozen=True)
class RepeatedLine(Finding):
    cell: Cell
    plots: int
    plots_of_a_control: int

    def message(self) -> str:
        return (
            f"{_holds(self.cell)}, which is in {self.plots} plots. "
            f"A test line has one, and a control here has {self.plots_of_a_control}."
        )


@dataclass(frozen=True)
class EmptyPlot(Finding):
    row: int
    column: int

    def message(self) -> str:
        return (
            f"The cell at row {self.row}, column {self.column} is empty, though the layout fills in its other plots. "
            "Write 0 in each plot that holds no control, and remove rows and columns that hold no plots."
        )


@dataclass(frozen=True)
class NoDesignKey(Finding):
    def message(self) -> str:
        return 'It has no "rectangle", "blocks" or "array" that is a list of lists.'


@dataclass(frozen=True)
class NotANumber(Finding):
    #: `rectangle` or `array`.
    key: str
    text: str

    def message(self) -> str:
        wanted = "a treatment's number" if self.key == "rectangle" else "0 or a control's number"
        return f"Its {self.key} holds {self.text[:40]!r}, which is not {wanted}."


@dataclass(frozen=True)
class OtherSizeStated(Finding):
    key: str
    stated: str
    actual: int

    def message(self) -> str:
        return f"It gives {self.key} as {self.stated[:20]}, but its array has {self.actual}."
