"""Results as a table, JSON or CSV. Text from users is printed as it is, never as markup."""

import json
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Protocol

from catalogue.cli.progress import Reporter
from catalogue.formats.output import write_csv, write_json_array
from catalogue.formats.safe_text import printable

if TYPE_CHECKING:
    from rich.console import RenderableType

_BETWEEN_COLUMNS = "  "


class Printable(Protocol):
    def to_dict(self) -> dict[str, Any]: ...

    def to_row(self) -> dict[str, Any]: ...


def note(message: str) -> None:
    Reporter.clear()
    print(printable(message), file=sys.stderr)


def emit(style: str, results: Sequence[Printable], for_people: Callable[[], None], *, single: bool = False) -> None:
    """With `single`, JSON is one object rather than an array."""
    Reporter.clear()
    if style == "table":
        for_people()
    elif style == "csv":
        rows = [result.to_row() for result in results]
        header = list(dict.fromkeys(name for row in rows for name in row))
        if rows:
            write_csv(sys.stdout, header, ([row.get(name) for name in header] for row in rows))
    elif single:
        print(json.dumps(results[0].to_dict(), ensure_ascii=False))
    else:
        write_json_array(sys.stdout, (result.to_dict() for result in results))


class Facts(dict[str, Any]):
    """A result that is only a few named values."""

    def to_dict(self) -> dict[str, Any]:
        return self

    def to_row(self) -> dict[str, Any]:
        return {name: " | ".join(value) if isinstance(value, tuple) else value for name, value in self.items()}

    def emit(self, style: str, *sentences: str) -> None:
        emit(style, [self], lambda: print(*map(printable, sentences), sep="\n"), single=True)


def draw(renderable: "RenderableType") -> None:
    from rich.console import Console

    # So wide that nothing is cut short: an id with its end missing is no use.
    Console(width=10_000, markup=False, emoji=False, highlight=False).print(renderable)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: Sequence[int] = ()) -> None:
    """Text is set to the left, and the other columns to the right. rich's tables take minutes over a large plan."""
    from rich.cells import cell_len
    from rich.text import Text

    cells = [[printable(text) for text in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def line(row: Sequence[str]) -> str:
        padded = []
        for column, (text, width) in enumerate(zip(row, widths, strict=True)):
            padding = " " * (width - cell_len(text))
            padded.append(text + padding if column in text_columns else padding + text)
        return _BETWEEN_COLUMNS.join(padded).rstrip()

    draw(Text(line(cells[0]), style="bold"))
    rule = "─" if (sys.stdout.encoding or "utf-8").lower().startswith("utf") else "-"
    print(rule * (sum(widths) + len(_BETWEEN_COLUMNS) * (len(widths) - 1)))
    for row in cells[1:]:
        print(line(row))


def labelled(lines: Iterable[tuple[str, str]]) -> None:
    listed = [(printable(label), printable(text)) for label, text in lines]
    indent = max(len(label) for label, _ in listed) + 2
    width = max(min(shutil.get_terminal_size((110, 0)).columns, 110), indent + 30)
    for label, text in listed:
        starts = {"initial_indent": label.ljust(indent), "subsequent_indent": " " * indent}
        print(textwrap.fill(text, width, break_on_hyphens=False, break_long_words=False, **starts))  # type: ignore[arg-type]


def number(value: float | None, places: int = 4) -> str:
    return "-" if value is None else f"{value:.{places}f}"
