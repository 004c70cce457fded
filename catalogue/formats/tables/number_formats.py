"""A value as a number format of Excel shows it: 1 in the format `"W27-"000` is the name W27-001.

Two things differ from a spreadsheet, so that no value is lost. A number gets as many decimals as it needs, and is never
rounded. One that would show no letter or digit, such as 0 as a dash, is written plainly.

No library does this well enough: ssf 0.2.2 fails to start with Babel 2.19, and xlfmt 0.1.0 shows 1 in `000"/"00` as
001/1. Dates do not come here.
"""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

_LONGEST_FORMAT = 255  # Excel's limit
_SIGNIFICANT_DIGITS = 15  # all that a spreadsheet keeps
_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|General|.', re.IGNORECASE | re.DOTALL)
_COLOUR = re.compile(r"\[(black|blue|cyan|green|magenta|red|white|yellow|color ?\d+)\]", re.IGNORECASE)
_CURRENCY = re.compile(r"\[\$([^\]-]*)(?:-(?:[0-9A-F]{1,4}|[a-z]{2,3}(?:-\w+)*))?\]", re.IGNORECASE)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?\d+(?:\.\d+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
#: What each placeholder shows where the number has no digit for it. `?` pads with a space, which is no part of a name.
_PADDING = {"0": "0", "#": "", "?": ""}
#: Unquoted, these ask for an exponent or a part of a date.
_RESERVED_LETTERS = frozenset("bdeghmsy")


class UnsupportedFormat(ValueError):
    """A fraction, an exponent, another script's numerals, or a format that is not well formed."""


class _Token(NamedTuple):
    #: One of `0 # ? . , % @`, or `General`. Empty for text that is shown as it stands.
    code: str
    text: str = ""


@dataclass
class _Section:
    """A format has up to four, between semicolons: for positive numbers, negative numbers, zero and text."""

    tokens: list[_Token] = field(default_factory=list)
    condition: tuple[str, float] | None = None
    is_supported: bool = True

    def has(self, code: str) -> bool:
        return any(token.code == code for token in self.tokens)


def plain_number(number: float) -> str:
    return str(int(number) if number == int(number) else number)


def shown_number(number: float, number_format: str) -> str:
    """Raises `UnsupportedFormat` rather than give what the sheet does not show."""
    if number_format in ("", "General"):
        return plain_number(number)
    section, sign = _section_for(number, _sections(number_format))
    if not section.is_supported:
        raise UnsupportedFormat(number_format)
    if section.has("@") and any(token.text.strip() for token in section.tokens):
        raise UnsupportedFormat(number_format)  # spreadsheets disagree on whether a number gets the text round @
    if section.has("General") or section.has("@"):
        shown = _with_value(section, plain_number(abs(number)))
    else:
        shown = _with_digits(section, abs(number))
    return sign + shown.strip() if any(map(str.isalnum, shown)) else plain_number(number)


def shown_text(text: str, number_format: str) -> str:
    """Text changes only under a format such as `"W27-"@`."""
    if "@" not in number_format or not text.strip():
        return text
    section = _sections(number_format)[-1]
    return _with_value(section, text) if section.has("@") and section.is_supported else text


@lru_cache(256)
def is_percentage(number_format: str) -> bool:
    return any(section.has("%") for section in _sections(number_format))


@lru_cache(256)
def _sections(number_format: str) -> Sequence[_Section]:
    if len(number_format) > _LONGEST_FORMAT:
        return [_Section(is_supported=False)]
    sections = [_Section()]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            sections.append(_Section())
        else:
            _add_token(sections[-1], token)
    return sections


def _add_token(section: _Section, token: str) -> None:
    if token.casefold() == "general":
        section.tokens.append(_Token("General"))
    elif token in (*_PADDING, "@"):
        section.tokens.append(_Token(token))
    elif token in (".", ",", "%"):
        section.tokens.append(_Token(token, token))
    elif len(token) == 1:
        is_fraction = token == "/" and bool(section.tokens) and section.tokens[-1].code in _PADDING
        if is_fraction or token in '"[' or token.casefold() in _RESERVED_LETTERS:
            section.is_supported = False
        section.tokens.append(_Token("", token))
    elif token[0] == '"':
        section.tokens.append(_Token("", token[1:-1]))
    elif token[0] == "\\":
        section.tokens.append(_Token("", token[1]))
    elif token[0] in "_*" or _COLOUR.fullmatch(token):
        pass  # padding and colour are no part of a name
    elif currency := _CURRENCY.fullmatch(token):
        section.tokens.append(_Token("", currency[1]))
    elif condition := _CONDITION.fullmatch(token):
        section.condition = condition[1], float(condition[2])
    else:
        section.is_supported = False


def _section_for(number: float, sections: Sequence[_Section]) -> tuple[_Section, str]:
    """The section, and the sign to put before it. A section for negative numbers writes its own."""
    if len(sections) > 1 and sections[-1].has("@"):
        sections = sections[:-1]
    if any(section.condition for section in sections):
        return _section_by_condition(number, sections), ""
    if number < 0:
        return (sections[1], "") if len(sections) > 1 else (sections[0], "-")
    if number == 0 and len(sections) > 2:
        return sections[2], ""
    return sections[0], ""


def _section_by_condition(number: float, sections: Sequence[_Section]) -> _Section:
    if number >= 0 and sections[0].condition:  # spreadsheets disagree about the other cases
        for section in sections:
            if section.condition is None:
                continue
            comparison, limit = section.condition
            if _COMPARISONS[comparison](number, limit):
                return section
        if sections[-1].condition is None:
            return sections[-1]
    return _Section(is_supported=False)


def _with_value(section: _Section, value: str) -> str:
    return "".join(value if token.code in ("General", "@") else token.text for token in section.tokens)


def _with_digits(section: _Section, number: float) -> str:
    tokens, is_grouped, thousands = _without_commas(section.tokens)
    codes = [token.code for token in tokens]
    if not any(code in _PADDING for code in codes):
        return "".join(token.text for token in tokens)
    last = max(n for n, code in enumerate(codes) if code in _PADDING)
    point = codes.index(".") if "." in codes[:last] else last + 1
    places = sum(code in _PADDING for code in codes[point:])
    whole, decimals = _digits(number, 2 * codes.count("%") - 3 * thousands, places)
    return _whole_part(tokens[:point], whole, is_grouped) + _decimal_part(tokens[point:], decimals, places)


def _without_commas(tokens: Sequence[_Token]) -> tuple[list[_Token], bool, int]:
    """Between digits, a comma groups the thousands. After them, each divides by 1,000. Elsewhere it is text."""
    kept: list[_Token] = []
    is_grouped, thousands = False, 0
    for index, token in enumerate(tokens):
        if token.code != "," or not kept or kept[-1].code not in _PADDING:
            kept.append(token)
        elif index + 1 < len(tokens) and tokens[index + 1].code in _PADDING:
            is_grouped = True
        else:
            thousands += 1
    return kept, is_grouped, thousands


def _digits(number: float, power_of_ten: int, places: int) -> tuple[str, str]:
    """Those before the point and after it, with no zeros at either end."""

    def split(written: str) -> tuple[str, str]:
        whole, _, decimals = f"{Decimal(written).scaleb(power_of_ten):f}".partition(".")
        return whole.lstrip("0"), decimals.rstrip("0")

    if number != int(number):  # a sum such as 0.1 + 0.2 is a hair off the 0.3 that it stands for
        whole, decimals = split(f"{number:.{_SIGNIFICANT_DIGITS}g}")
        if len(decimals) <= places:
            return whole, decimals
    return split(repr(number))


def _whole_part(tokens: Sequence[_Token], digits: str, is_grouped: bool) -> str:
    """Digits fill the placeholders from the right, and the first takes all that are left."""
    slots = [n for n, token in enumerate(tokens) if token.code in _PADDING]
    parts = [token.text for token in tokens]
    if not slots:
        return "".join(parts) + digits
    padding = [_PADDING[tokens[n].code] for n in slots[: max(0, len(slots) - len(digits))]]
    shown = [*padding, *digits]
    if is_grouped:
        for index in range(len(shown) - 4, -1, -3):
            if shown[index]:
                shown[index] += ","
    extra = len(shown) - len(slots)
    for slot, text in zip(slots, ["".join(shown[: extra + 1]), *shown[extra + 1 :]], strict=True):
        parts[slot] = text
    return "".join(parts)


def _decimal_part(tokens: Sequence[_Token], digits: str, places: int) -> str:
    """Digits fill the placeholders from the left, and the last takes all that are left."""
    if places == 0:
        rest = "".join(token.text for token in tokens)
        return f".{digits}{rest.removeprefix('.')}" if digits else rest
    shown = iter([*digits[: places - 1], digits[places - 1 :]])
    parts = [(next(shown, "") or _PADDING[t.code]) if t.code in _PADDING else t.text for t in tokens[1:]]
    has_decimals = bool(digits) or any(token.code == "0" for token in tokens)
    return "".join([".", *parts] if has_decimals else parts)
