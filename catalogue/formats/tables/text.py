"""From a file's bytes to text, however it was saved."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from catalogue.errors import InvalidFile, InvalidRequest, LimitExceeded

MAX_BYTES = 20_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850", "cp1250")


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


def split_names(names: str | Sequence[str]) -> list[str]:
    """Names typed with commas between them. One that holds a comma goes in double quotes."""
    if isinstance(names, str):
        lines = re.split("[\r\n]+", names[:100_000].strip().rstrip(","))
        names = [name for row in csv.reader(lines, skipinitialspace=True) for name in row]
    return [str(name).strip() for name in names]


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text with plain newlines, and a note if its code page had to be guessed."""
    note = None
    chosen = next((name for mark, name in _MARKS if data.startswith(mark)), encoding) or _unicode_form(data)
    if chosen is None:
        _check_not_mixed(data)
        chosen = _code_page(data)
        sample = re.search(r"[^\s,;\"]*[^\x00-\x7f][^\s,;\"]*", data.decode(chosen, "replace"))
        note = (
            f"The file is not Unicode, and was read as {chosen}. If {sample and sample[0]!r} looks wrong, "
            f"give its encoding."
        )
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InvalidRequest(f"The encoding {chosen!r} is unknown. Try utf-8, cp1252 or cp1251.") from None
    except UnicodeError as error:
        raise InvalidFile(f"The file is not valid {chosen} text: {error}.") from None
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if re.search("[\x00-\x08]", text):
        raise InvalidFile("The file is neither text nor an .xlsx workbook.")
    text = re.sub("\r+\n|\r", "\n", text)
    fenced = re.fullmatch(r"\s*```\w*(\n.*)\n```\s*", text, re.DOTALL)  # as copied from a chat or a README
    return fenced[1] if fenced else text, note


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


def _check_not_mixed(data: bytes) -> None:
    """UTF-8 with a few bytes from a code page has no right reading, and a guess would garble every accent."""
    text = data.decode("utf-8", "replace")
    if len(re.findall("[\xa0-\u017f]", text)) >= text.count("\ufffd"):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InvalidFile(f"The file is UTF-8, but line {line} has a letter in another encoding. Type it again.")


def _code_page(data: bytes) -> str:
    """Statistical detection fails on a few accents, which is the usual case, so judge those by their neighbours."""
    sample = data[:200_000]
    if sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample))) * 2 > len(re.findall(rb"[\x80-\xff]", sample)):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=["cp1251", "cp1253", "cp1256", "cp932", "gb18030", "cp949"]).best():
            return best.encoding
    return min(_WESTERN, key=lambda name: _oddities(sample.decode(name, "replace")))


def _oddities(text: str) -> int:
    """Symbols inside words, and capitals after small letters, which a wrong code page produces."""
    count = 5 * text.count("\ufffd")
    for before, odd, after in re.findall(r"(?<=(.))([^\x00-\x7f])(?=(.))", f" {text} ", re.DOTALL):
        if unicodedata.category(odd) in ("Ll", "Lu"):
            count += odd.isupper() and before.islower()
        elif odd not in "’\xa0×“”‘":
            count += (before.isalpha() and after.islower()) or (before.islower() and odd not in "®™°…²")
    return count
