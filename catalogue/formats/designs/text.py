"""From spaced text, printed matrices and cells that hold lists, to one treatment in each cell."""

import re
from itertools import pairwise

from catalogue.formats.tables.cells import MOST_TITLE_ROWS, Cell, Row, check_cell_count
from catalogue.formats.tables.delimited import split_text

_NUMPY_MATRIX = re.compile(r"\s*\[\[[\d\s.]+\](?:\s*\[[\d\s.]+\])*\]\s*")
_R_HEADER = re.compile(r"\s*(?:(?:\[,\d+\]|[VX]\d+)(?: +|$))++")
_R_FIRST_HEADINGS = ("[,1]", "V1", "X1")
_R_ROW = re.compile(r"\s*\[\d+,\] ")
#: A prompt, a comment, or the name of an item of a list.
_R_ASIDE = re.compile(r"\s*([>#$]|\[\[)")
_RULED_LINE = re.compile(r"[-=:+ ]{3,}")
_LIST_OF_TREATMENTS = re.compile(r"\w{1,3}(?:[ ,;]+\w{1,3}){2,}")
_WORD = re.compile(r'"[^"]*"|[^\s,;{}()]+')
_WHOLE_NUMBER = re.compile(r"\+?\d{1,9}(?:[.,]0*|(?:[.,]\d+)?[eE]\+0[0-2])?")


def numpy_matrix(text: str) -> list[Row] | None:
    """What NumPy prints. It wraps long rows."""
    if not _NUMPY_MATRIX.fullmatch(text):
        return None
    rows = (" ".join(row.split()) for row in text.replace("[", "").split("]"))
    return split_text("\n".join(rows), None)


def r_matrices(text: str) -> list[list[Row]]:
    """What R prints. A wide matrix comes in several pieces, each under its own header."""
    printed = [(number, row) for number, row in enumerate(text.split("\n"), 1) if row.strip()]
    check_cell_count(len(printed))
    matrices: list[list[Row]] = []
    for header, piece in _r_pieces(printed):
        if not matrices or header[0] in _R_FIRST_HEADINGS:
            matrices.append([])
        words_by_row = [(number, row.split()) for number, row in piece if not _R_ASIDE.match(row)]
        has_labels = bool(words_by_row) and len(words_by_row[0][1]) != len(header)
        rows = matrices[-1]
        rows += [[] for _ in words_by_row[len(rows) :]]
        for row, (number, words) in zip(rows, words_by_row, strict=False):
            treatments = words[1:] if has_labels else words
            row += [Cell(word.strip('"'), number, column) for column, word in enumerate(treatments, len(row) + 1)]
    return [[filled for row in rows if (filled := [cell for cell in row if cell.text])] for rows in matrices]


def _r_pieces(printed: list[tuple[int, str]]) -> list[tuple[list[str], list[tuple[int, str]]]]:
    """Each header's words, with the numbered rows under it. A matrix may have been copied without its header."""
    if starts := [index for index, (_, row) in enumerate(printed) if _R_HEADER.fullmatch(row)]:
        spans = pairwise([*starts, len(printed)])
        return [(printed[start][1].split(), printed[start + 1 : end]) for start, end in spans]
    for index, (_, row) in enumerate(printed[: MOST_TITLE_ROWS + 1]):
        if _R_ROW.match(row):
            return [([], printed[index:])]
    return []


def tokenized(rows: list[Row]) -> list[Row]:
    is_spaced = sum(len(row) == 1 for row in rows) > len(rows) / 2
    unruled = (row for row in rows if not all(_RULED_LINE.fullmatch(cell.text) for cell in row))
    return [tokens for row in unruled if (tokens := _tokens(row, is_spaced))]


def _tokens(row: Row, is_spaced: bool) -> Row:
    tokens: Row = []
    added_columns = 0
    for cell in row:
        words = _words_in(cell.text, is_spaced)
        for column, word in enumerate(words, cell.column + added_columns):
            if text := plain(word):
                tokens.append(Cell(text, cell.row, column))
        added_columns += len(words) - 1
    return tokens


def _words_in(text: str, is_spaced: bool) -> list[str]:
    """Splits spaced text, and a cell such as `Block 1: {1, 2, 4}`."""
    label, colon, rest = text.rpartition(":")
    rest = rest.strip(" {}[]()")
    words = _WORD.findall(rest) if is_spaced or _LIST_OF_TREATMENTS.fullmatch(rest) else [rest]
    return [word for word in (label + colon, *words) if word]


def plain(word: str) -> str:
    """A whole number in its usual form, whether it was written 03, 3.0, 3,0 or 3E+00. Other words lose only quotes."""
    if number := _WHOLE_NUMBER.fullmatch(word.strip("\"'")):
        value = float(number[0].replace(",", "."))
        if value.is_integer():
            return str(int(value))
    return word.strip('"')
