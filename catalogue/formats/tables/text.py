"""From a file's bytes to text, however it was saved."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from catalogue.errors import InvalidFile, InvalidRequest, LimitExceeded
from catalogue.formats.tables.findings import GuessedEncoding

MAX_BYTES = 20_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = "The file is neither text nor a workbook. Save it as .xlsx or as CSV."


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InvalidFile(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise LimitExceeded(f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB. Split it.")
    return data


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Start a reader's messages with the name of the file."""
    try:
        yield
    except (InvalidRequest, LimitExceeded) as error:
        raise type(error)(f"{path.name}: {error}") from None


class Decoded(NamedTuple):
    #: With plain newlines.
    text: str
    #: Set if the code page had to be guessed.
    guess: GuessedEncoding | None = None
    #: The code pages that fit about as well, if there are several. The text is in the first.
    rivals: tuple[str, ...] = ()


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    guess, rivals = None, []
    chosen = next((name for mark, name in _MARKS if data.startswith(mark)), encoding) or _unicode_form(data)
    chosen = chosen or _declared_encoding(data)
    if chosen is None:
        from catalogue.formats.tables.code_pages import likely_code_pages

        if re.search(b"[\x00-\x08]", data.rstrip(b"\x00")):
            raise InvalidFile(_NOT_TEXT)
        _check_not_mixed(data)
        rivals = likely_code_pages(data)
        chosen = rivals[0]
        sample = re.search(r"[^\s,;\"]{0,30}[^\x00-\x7f][^\s,;\"]{0,30}", data.decode(chosen, "replace"))
        guess = GuessedEncoding(chosen, sample[0] if sample else None)
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InvalidRequest(f"The encoding {chosen!r} is unknown. Try utf-8, cp1252 or cp1251.") from None
    except UnicodeError as error:
        raise InvalidFile(f"The file is not valid {chosen} text: {error}.") from None
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if re.search("[\x00-\x08]", text):
        raise InvalidFile(_NOT_TEXT)
    text = re.sub("\r+\n|\r", "\n", text)
    fenced = re.fullmatch(r"\s*```\w*(\n.*)\n```\s*", text, re.DOTALL)  # as copied from a chat or a README
    return Decoded(fenced[1] if fenced else text, guess, tuple(rivals) if rivals[1:] else ())


def is_structured(text: str) -> bool:
    """Whether it is XML or JSON, rather than a table."""
    return bool(re.match(r'\s*(?:<|\[\s*[\[{]|\{\s*"|\[\s*\]\s*$)', text))


def _unicode_form(data: bytes) -> str | None:
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(data[:2000]) // 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _declared_encoding(data: bytes) -> str | None:
    """What a web page or XML says of itself."""
    found = re.match(rb"""\s*<.*?(?:charset|encoding)=["']?([\w-]+)""", data[:4000], re.DOTALL | re.IGNORECASE)
    try:
        name = codecs.lookup(found[1].decode()).name if found else None
    except LookupError:
        return None
    return "cp1252" if name == "iso8859-1" else name  # as browsers take it


def _check_not_mixed(data: bytes) -> None:
    """UTF-8 with a few bytes from a code page has no right reading, and a guess would garble every accent."""
    text = data.decode("utf-8", "replace")
    if len(re.findall("[\xa0-\u017f]", text)) >= text.count("\ufffd"):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InvalidFile(f"The file is UTF-8, but line {line} has a letter in another encoding. Type it again.")
