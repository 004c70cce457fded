"""Tables as CSV or JSON."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, BinaryIO, TextIO

from catalogue.formats.safe_text import with_guard


@contextmanager
def as_text(file: BinaryIO) -> Iterator[TextIO]:
    text = io.TextIOWrapper(file, encoding="utf-8", newline="", write_through=True)
    try:
        yield text
    finally:
        text.detach()


def write_csv(file: TextIO, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(with_guard, header))
    writer.writerows([with_guard(value) if isinstance(value, str) else value for value in row] for row in rows)


def write_json_array(file: TextIO, items: Iterable[Any]) -> None:
    """One item a line, without holding them all."""
    opening = "["
    for item in items:
        file.write(f"{opening}\n{json.dumps(item, ensure_ascii=False)}")
        opening = ","
    file.write("[]\n" if opening == "[" else "\n]\n")
