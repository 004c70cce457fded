"""From spaced text, R's printed matrices and cells that hold lists, to one treatment in each cell."""

import re
from itertools import pairwise

from catalogue.formats.tables.cells import MOST_TITLE_ROWS, Cell, Row, check_cell_count

_R_HEADER = re.compile(r"\s*(?:(?:\[,\d+\]|[VX]\d+)(?: +|$))++")
_R_ROW = re.compile(r"\s*\[\d+,\] ")


def printed_matrices(text: str) -> list[list[Row]]:
    """What R prints. A wide matrix comes in several pieces, each under its own header."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    check_cell_count(len(lines))
    starts = [index for index, (_, line) in enumerate(lines) if _R_HEADER.fullmatch(line)]
    starts = (
        starts or [index - 1 for index, (_, line) in enumerate(lines[: MOST_TITLE_ROWS + 1]) if _R_ROW.match(line)][:1]
    )
    matrices: list[list[Row]] = []
    for start, end in pairwise([*starts, len(lines)]):
        header = lines[start][1].split() if start >= 0 and _R_HEADER.fullmatch(lines[start][1]) else []
        if not matrices or header[0] in ("[,1]", "V1", "X1"):
            matrices.append([])
        piece = [
            (number, line.split()) for number, line in lines[start + 1 : end] if not re.match(r"\s*([>#$]|\[\[)", line)
        ]
        labelled = not piece or len(piece[0][1]) != len(header)
        rows = matrices[-1]
        rows += [[] for _ in piece[len(rows) :]]
        for row, (number, words) in zip(rows, piece, strict=False):
            row += [Cell(word.strip('"'), number, len(row) + n) for n, word in enumerate(words[labelled:], 1)]
    return [[filled for row in rows if (filled := [cell for cell in row if cell.text])] for rows in matrices]


def tokenized(rows: list[Row]) -> list[Row]:
    spaced = 2 * sum(len(row) == 1 for row in rows) > len(rows)
    return [cells for row in rows if not _is_rule(row) and (cells := _tokens(row, spaced))]


def _is_rule(row: Row) -> bool:
    return all(re.fullmatch(r"[-=:+ ]{3,}", cell.text) for cell in row)


def _tokens(row: Row, spaced: bool) -> Row:
    """Split spaced text and cells such as `Block 1: {1, 2, 4}`."""
    tokens: Row = []
    extra = 0
    for cell in row:
        label, colon, rest = cell.text.rpartition(":")
        rest = rest.strip(" {}[]()")
        is_list = re.fullmatch(r"\w{1,3}(?:[ ,;]+\w{1,3}){2,}", rest)
        words = re.findall(r'"[^"]*"|[^\s,;{}()]+', rest) if spaced or is_list else [rest]
        for word in filter(None, [label + colon, *words]):
            if text := plain(word):
                tokens.append(Cell(text, cell.row, cell.column + extra))
            extra += 1
        extra -= 1
    return tokens


def plain(word: str) -> str:
    """A whole number in its usual form, whether it was written 03, 3.0, 3,0 or 3E+00. Other words lose only quotes."""
    number = re.fullmatch(r"\+?\d{1,9}(?:[.,]0*|(?:[.,]\d+)?[eE]\+0[0-2])?", word.strip("\"'"))
    value = float(number[0].replace(",", ".")) if number else 0.5
    return str(int(value)) if value.is_integer() else word.strip('"')
