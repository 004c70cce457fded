"""The auxiliary block design and its square array (Bailey and Haines, Section 3.1)."""

import base64
import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike, NDArray

from catalogue.designs.sizes import check_size
from catalogue.designs.square.matching import arrange_in_rows
from catalogue.errors import InvalidDesign


class AuxiliaryDesign:
    """A k by t rectangle whose columns are blocks and whose rows each hold every treatment once.

    Public arguments and results number treatments from 1, as the paper does.

    Args:
        rectangle: k rows of t whole numbers. Control i stands in field row j at column `rectangle[i][j]`.

    Attributes:
        t: The number of treatments and of blocks, and the side of the square array.
        k: The size of a block, and the number of controls.
        cells: The rectangle numbered from 0, read-only.

    Raises:
        InvalidDesign: If the table is ragged, a row lacks a treatment, or a column repeats one.
        InvalidRequest: Unless k is from 3 to t - 1.
        LimitExceeded: If t is over 200.

    >>> design = AuxiliaryDesign.from_initial_block(7, [1, 2, 4])
    >>> design.rectangle[2]
    [4, 5, 6, 7, 1, 2, 3]
    """

    def __init__(self, rectangle: ArrayLike) -> None:
        cells = integer_table(rectangle, "rectangle") - 1
        check_size(*cells.shape[::-1])
        _check_rectangle(cells)
        self._adopt(cells)

    def _adopt(self, cells: NDArray[np.int64]) -> None:
        self.k, self.t = cells.shape
        self.cells: NDArray[np.int16] = cells.astype(np.int16)
        self.cells.flags.writeable = False

    @classmethod
    def from_initial_block(cls, t: int, block: Sequence[int]) -> "AuxiliaryDesign":
        """Develop a block modulo t.

        Args:
            t: The number of treatments.
            block: k distinct treatments from 1 to t. A block that holds 0 is read as numbered from 0.

        Returns:
            The cyclic design whose first column is the block.

        Raises:
            InvalidDesign: If the block repeats a treatment, or holds one outside its range.
            InvalidRequest: Unless k is from 3 to t - 1.
            LimitExceeded: If t is over 200.

        >>> AuxiliaryDesign.from_initial_block(7, [1, 2, 4]).blocks[1]
        [2, 3, 5]
        """
        check_size(t, len(block))
        first = 0 if 0 in block else 1
        for treatment, count in Counter(block).items():
            if not first <= treatment < t + first:
                raise InvalidDesign(f"The initial block holds {treatment}, outside {first} to {t - 1 + first}.")
            if count > 1:
                raise InvalidDesign(f"The initial block holds {treatment} more than once.")
        # Distinct treatments always develop into a valid rectangle, and enumeration makes very many.
        design, column = cls.__new__(cls), integer_table([block], "initial block").T - first
        design._adopt((column + np.arange(t)) % t)
        design.__dict__["initial_block"] = tuple((column[:, 0] + 1).tolist())
        return design

    @classmethod
    def from_spacings(cls, spacings: Sequence[int]) -> "AuxiliaryDesign":
        """Build the cyclic design that the paper calls C(s_1, ..., s_k).

        Args:
            spacings: The k gaps round the initial block. Their sum is t.

        Returns:
            The cyclic design whose initial block starts at 1 and has those gaps.

        Raises:
            InvalidDesign: If a spacing is under 1.
            InvalidRequest: Unless k is from 3 to t - 1.
            LimitExceeded: If t is over 200.

        >>> AuxiliaryDesign.from_spacings([3, 4, 5]).initial_block
        (1, 4, 8)
        """
        if any(spacing < 1 for spacing in spacings):
            raise InvalidDesign("Spacings must be 1 or more. They are the gaps between controls, not a block.")
        return cls.from_initial_block(sum(spacings), list(accumulate(spacings, initial=1))[:-1])

    @classmethod
    def from_blocks(cls, blocks: Iterable[Iterable[int]]) -> "AuxiliaryDesign":
        """Arrange blocks as a rectangle (Theorem 1).

        Args:
            blocks: t blocks, each of k distinct treatments from 1 to t, with each treatment in k of them.

        Returns:
            A design whose columns are the blocks, in their order.

        Raises:
            InvalidDesign: If the blocks differ in size, or a treatment is repeated in a block, is out of range or
                is not in k blocks.
            InvalidRequest: Unless k is from 3 to t - 1.
            LimitExceeded: If t is over 200.

        >>> AuxiliaryDesign.from_blocks([[1, 2, 3], [1, 2, 4], [1, 3, 4], [2, 3, 4]]).blocks[1]
        [1, 2, 4]
        """
        listed = [sorted(block) for block in blocks]
        t = len(listed)
        check_blocks(listed)
        outside = {x for block in listed for x in block}.difference(range(1, t + 1))
        if outside:
            raise InvalidDesign(f"Treatment {min(outside)} is outside 1 to {t}.")
        developed = cls.from_initial_block(t, listed[0])
        if developed.blocks == listed:
            return developed
        return cls(np.array(arrange_in_rows([[x - 1 for x in block] for block in listed])) + 1)

    @classmethod
    def from_incidence(cls, incidence: NDArray) -> "AuxiliaryDesign":
        """Build a design from its incidence matrix.

        Args:
            incidence: A t by t NumPy array of 0 and 1, with a row for each treatment and a column for each block.

        Returns:
            A design with those blocks, in their order.

        Raises:
            InvalidDesign: Unless every row and column has the same number of ones.
            InvalidRequest: Unless k is from 3 to t - 1.
            LimitExceeded: If t is over 200.
        """
        return cls.from_blocks((np.flatnonzero(column) + 1).tolist() for column in incidence.T)

    @classmethod
    def from_square_array(cls, array: ArrayLike) -> "AuxiliaryDesign":
        """Read the auxiliary design off a square field.

        Args:
            array: A t by t table with the controls 1 to k in their plots, and 0 elsewhere.

        Returns:
            The design whose `square_array()` is that table.

        Raises:
            InvalidDesign: If the table is not square, or a control is not once in every row and column.
            InvalidRequest: Unless k is from 3 to t - 1.
            LimitExceeded: If t is over 200.

        >>> design = AuxiliaryDesign.from_spacings([1, 2, 4])
        >>> AuxiliaryDesign.from_square_array(design.square_array()) == design
        True
        """
        field = integer_table(array, "square array")
        if field.shape[0] != field.shape[1] or field.min() < 0:
            raise InvalidDesign("A square array has t rows and t columns, with controls from 1 and 0 elsewhere.")
        check_size(len(field), int(field.max()))
        rows = []
        for control in range(1, field.max() + 1):
            for axis, line in ((1, "row"), (0, "column")):
                counts = (field == control).sum(axis=axis)
                if (faults := np.flatnonzero(counts != 1)).size:
                    raise InvalidDesign(
                        f"Control {control} occurs {counts[faults[0]]} times in {line} {faults[0] + 1}, not once."
                    )
            rows.append((field == control).argmax(axis=1) + 1)
        return cls(rows)

    @property
    def rectangle(self) -> list[list[int]]:
        """Control i stands in field row j at column `rectangle[i][j]`."""
        return (self.cells + 1).tolist()

    @property
    def blocks(self) -> list[list[int]]:
        """The columns of the rectangle, each in rising order."""
        return (np.sort(self.cells.T) + 1).tolist()

    def square_array(self) -> NDArray[np.int64]:
        """Lay the design out as a field, before any randomization.

        Returns:
            A new t by t array with the controls 1 to k in their plots, and 0 for a test line.

        >>> AuxiliaryDesign.from_initial_block(7, [1, 2, 4]).square_array()[0].tolist()
        [1, 2, 0, 3, 0, 0, 0]
        """
        field = np.zeros((self.t, self.t), dtype=np.int64)
        field[np.arange(self.t), self.cells] = np.arange(1, self.k + 1)[:, None]
        return field

    def incidence(self) -> NDArray[np.int64]:
        """Say which treatments are in which blocks.

        Returns:
            The paper's N: a new t by t array of 0 and 1, with a row for each treatment and a column for each block.
        """
        return (self.square_array().T > 0).astype(np.int64)

    @cached_property
    def initial_block(self) -> tuple[int, ...] | None:
        """The first column, if the rectangle is its cyclic development."""
        developed = (self.cells[:, :1] + np.arange(self.t)) % self.t
        return tuple((self.cells[:, 0] + 1).tolist()) if np.array_equal(developed, self.cells) else None

    @cached_property
    def id(self) -> str:
        """A permanent label, made from the rectangle alone (see docs/schema.md)."""
        digest = hashlib.sha256((self.cells + 1).astype(">u2").tobytes()).digest()
        return f"t{self.t}k{self.k}-{base64.b32encode(digest[:10]).decode().lower()[:12]}"

    @property
    def error_df(self) -> int:
        """Error degrees of freedom of the square array, if it is connected."""
        return (self.t - 1) * (self.k - 2)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, AuxiliaryDesign) and np.array_equal(self.cells, other.cells)

    def __hash__(self) -> int:
        return hash(self.id)

    def __repr__(self) -> str:
        return f"<AuxiliaryDesign {self.id}>"


def check_blocks(blocks: Sequence[Sequence[object]]) -> None:
    """Refuse blocks that are no auxiliary design, naming treatments by the labels given."""
    if not blocks:
        raise InvalidDesign("There are no blocks.")
    k = Counter(map(len, blocks)).most_common(1)[0][0]
    for number, block in enumerate(blocks, 1):
        if len(block) != k:
            raise InvalidDesign(f"Block {number} has {len(block)} treatments, but others have {k}.")
        if len(set(block)) < k:
            twice = Counter(block).most_common(1)[0][0]
            raise InvalidDesign(f"Block {number} holds treatment {twice} more than once.")
    replications = Counter(x for block in blocks for x in block)
    uneven = [(x, count) for x, count in replications.items() if count != k]
    if uneven and len(set(replications.values())) == 1:
        raise InvalidDesign(
            f"There are {len(blocks)} blocks on {len(replications)} treatments. "
            "An auxiliary design has as many blocks as treatments."
        )
    if uneven:
        faults = ", ".join(f"treatment {x} is in {count}" for x, count in uneven[:4])
        raise InvalidDesign(f"Each treatment must be in {k} blocks, but {faults}.")
    check_size(len(blocks), k)


def integer_table(values: ArrayLike, name: str) -> NDArray[np.int64]:
    try:
        table = np.asarray(values)
    except ValueError:
        raise InvalidDesign(f"The rows of the {name} differ in length.") from None
    if table.ndim != 2 or not table.size or table.dtype.kind not in "iu":
        raise InvalidDesign(f"The {name} must be a table of whole numbers.")
    return table.astype(np.int64)


def _check_rectangle(cells: NDArray[np.int64]) -> None:
    t = cells.shape[1]
    faulty_rows = (np.sort(cells, axis=1) != np.arange(t)).any(axis=1)
    if faulty_rows.any():
        row = int(faulty_rows.argmax())
        missing = min(set(range(t)) - set(cells[row].tolist())) + 1
        raise InvalidDesign(f"Row {row + 1} lacks treatment {missing}. Each row must hold 1 to {t} once.")
    ordered = np.sort(cells, axis=0)
    repeats = ordered[1:] == ordered[:-1]
    if repeats.any():
        row, column = np.argwhere(repeats)[0]
        raise InvalidDesign(f"Block {column + 1} holds treatment {ordered[row, column] + 1} more than once.")
