"""A field design: which plots of a rectangular field hold which controls. docs/method.md has the model."""

import base64
import hashlib
import re
from dataclasses import dataclass, replace
from functools import cached_property
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from catalogue.designs.sizes import whole_number
from catalogue.designs.square.auxiliary import integer_table
from catalogue.errors import CannotBeMet, InvalidDesign, InvalidRequest, LimitExceeded

MAX_FIELD_PLOTS = 20_000
MAX_FIELD_SIDE = 1_000
MAX_FIELD_CONTROLS = 100
VARIANCE_RATIOS = (0.001, 1000.0)
FIELD_ID = re.compile(r"r(\d{1,4})c(\d{1,4})k(\d{1,3})n(\d{1,6})-([a-z2-7]{12})", re.ASCII)


@dataclass(frozen=True)
class FieldSize:
    """What a record is kept for. Sizes that differ in `variance_ratio` are never ranked against each other.

    Attributes:
        rows: The rows of the field.
        columns: Its columns.
        k: The number of controls.
        control_plots: The plots that the controls share. Every other plot holds one test line.
        variance_ratio: None where rows and columns are fixed effects. Otherwise they are random, and each has
            this many times the plot variance.
    """

    rows: int
    columns: int
    k: int
    control_plots: int
    variance_ratio: float | None = None

    @classmethod
    def checked(
        cls, rows: int, columns: int, k: int, control_plots: int, variance_ratio: float | None = None
    ) -> "FieldSize":
        """Make a size that can work.

        Args:
            rows, columns, k, control_plots, variance_ratio: As the attributes.

        Returns:
            The size. Its variance ratio is 1 if none is given and fixed rows and columns would leave no error.

        Raises:
            InvalidRequest: If a number is malformed, or there are fewer control plots than controls.
            CannotBeMet: If fewer than two plots are left for test lines, or the size is past a limit.
        """
        rows, columns = check_shape(rows, columns)
        k = whole_number("k", k, 1, MAX_FIELD_CONTROLS)
        size = cls(rows, columns, k, whole_number("control_plots", control_plots, 1), check_ratio(variance_ratio))
        if size.control_plots < k:
            raise InvalidRequest(f"{k} controls need at least {k} control plots, not {control_plots}.")
        if size.test_lines < 2:
            raise CannotBeMet(
                f"A field of {rows} by {columns} has {size.plots:,} plots, so {control_plots:,} control plots "
                "leave no room for two test lines."
            )
        return replace(size, variance_ratio=1.0) if variance_ratio is None and size.fixed_error_df < 1 else size

    @property
    def plots(self) -> int:
        """Rows times columns."""
        return self.rows * self.columns

    @property
    def test_lines(self) -> int:
        """The plots that hold one test line each."""
        return self.plots - self.control_plots

    @property
    def control_percent(self) -> float:
        """The control plots, as a percentage of all."""
        return 100 * self.control_plots / self.plots

    @property
    def fixed_error_df(self) -> int:
        """Of a connected design with fixed rows and columns. It may be negative."""
        return self.control_plots - (self.rows + self.columns + self.k - 2)

    @property
    def model(self) -> str:
        """Whether rows and columns are `fixed` or `random` effects."""
        return "fixed" if self.variance_ratio is None else "random"

    @property
    def wide(self) -> "FieldSize":
        """This size or its transpose, whichever has no more rows than columns. The two share one record."""
        return self if self.rows <= self.columns else replace(self, rows=self.columns, columns=self.rows)

    def lying_as(self, rows: int | None, columns: int | None) -> "FieldSize | None":
        """Returns this size or its transpose, if either has these `rows` and `columns`. None matches any number."""
        both = (self, replace(self, rows=self.columns, columns=self.rows))
        return next((size for size in both if rows in (None, size.rows) and columns in (None, size.columns)), None)

    def __str__(self) -> str:
        random = f", variance ratio {self.variance_ratio:g}" if self.variance_ratio else ""
        return f"{self.rows}x{self.columns}, k={self.k}, {self.control_plots} control plots{random}"


def check_shape(rows: int, columns: int) -> tuple[int, int]:
    rows, columns = whole_number("rows", rows, 2, MAX_FIELD_SIDE), whole_number("columns", columns, 2, MAX_FIELD_SIDE)
    if rows * columns > MAX_FIELD_PLOTS:
        raise LimitExceeded(
            f"A field of {rows} by {columns} has {rows * columns:,} plots. The limit is {MAX_FIELD_PLOTS:,}: "
            "split the lines over several fields."
        )
    return rows, columns


def check_ratio(ratio: object) -> float | None:
    """Six significant digits, so that a ratio names one record however it was computed or stored."""
    if ratio is None:
        return None
    least, most = VARIANCE_RATIOS
    if (
        isinstance(ratio, bool)
        or not isinstance(ratio, Real)
        or not isfinite(ratio)
        or not least <= float(ratio) <= most
    ):
        raise InvalidRequest(f"The variance ratio must be a number from {least:g} to {most:g}, not {ratio!r}.")
    return float(f"{float(ratio):.6g}")


class FieldDesign:
    """An immutable rows by columns array that says which plots hold which controls.

    Args:
        array: A table of whole numbers: 1 to k in the plots of the k controls, and 0 for a test line.

    Attributes:
        cells: That array, read-only.
        rows: Its rows.
        columns: Its columns.
        k: The number of controls.
        control_plots: The plots that they hold.

    Raises:
        InvalidDesign: If the table is ragged, or a control from 1 to k has no plot.

    >>> design = FieldDesign([[1, 0, 2], [0, 2, 1]])
    >>> design.k, design.control_plots, design.is_evenly_spread
    (2, 4, True)
    """

    def __init__(self, array: ArrayLike) -> None:
        cells = integer_table(array, "field design")
        used = np.unique(cells[cells != 0])
        if not used.size or not np.array_equal(used, np.arange(1, used.size + 1)) or used.size >= 2**15:
            raise InvalidDesign("A field design has the controls 1 to k, each in at least one plot, and 0 elsewhere.")
        self.cells: NDArray[np.int16]
        self.rows: int
        self.columns: int
        self.k: int
        self.control_plots: int
        # Over a buffer of bytes, so that it cannot be made writable again.
        frozen = np.frombuffer(cells.astype(np.int16).tobytes(), np.int16).reshape(cells.shape)
        rows, columns = cells.shape
        vars(self).update(cells=frozen, rows=rows, columns=columns, k=used.size, control_plots=int((cells > 0).sum()))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A field design cannot be changed.")

    def __reduce__(self) -> tuple[type, tuple[NDArray[np.int16]]]:
        return FieldDesign, (self.cells,)

    @property
    def array(self) -> list[list[int]]:
        """The rows of the field as lists."""
        return self.cells.tolist()

    @cached_property
    def id(self) -> str:
        """A permanent label, made from the array alone. Its transpose has the same digest after the shape."""
        digest = hashlib.sha256(self.wide().cells.astype(">u2").tobytes()).digest()
        size = f"r{self.rows}c{self.columns}k{self.k}n{self.control_plots}"
        return f"{size}-{base64.b32encode(digest[:10]).decode().lower()[:12]}"

    @property
    def is_evenly_spread(self) -> bool:
        """Whether the counts of control plots differ by at most one between rows, columns and controls."""
        held = self.cells > 0
        return all(np.ptp(counts) <= 1 for counts in (held.sum(0), held.sum(1), np.bincount(self.cells[held])[1:]))

    def transposed(self) -> "FieldDesign":
        """Returns the design with its rows as columns."""
        return FieldDesign(self.cells.T)

    def wide(self) -> "FieldDesign":
        """Returns the design or its transpose, whichever has no more rows than columns."""
        return self if self.rows <= self.columns else self.transposed()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FieldDesign) and np.array_equal(self.cells, other.cells)

    def __hash__(self) -> int:
        return hash(self.id)

    def __repr__(self) -> str:
        return f"<FieldDesign {self.id}>"
