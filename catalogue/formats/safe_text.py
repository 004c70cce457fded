"""Keeping users' text as text, in each format that could take it for something else."""

import re

_FORMULA = re.compile(r"\s*(?:[=@]|[+-](?![\d.]*$))|[\t\r]")
_LONGEST_UNBROKEN, _BREAK_EVERY = 60, 10
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}"},
    **{
        "×": r"\(\times\)",
        "–": "--",
        "—": "---",
        "’": "'",
        "‘": "{`}",
        "`": r"\textasciigrave{}",
        "“": "``",
        "”": "''",
    },
}


def printable(text: str) -> str:
    """One line without control characters, which a terminal would obey and XML forbids."""
    return re.sub("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]+", " ", text)


def looks_like_formula(text: str) -> bool:
    return bool(_FORMULA.match(text))


def with_guard(text: str) -> str:
    """CSV cannot mark a cell as text, so one that a spreadsheet would run gets a leading apostrophe."""
    return f"'{text}" if looks_like_formula(text) else text


def without_guard(text: str) -> str:
    return text[1:] if text.startswith("'") and looks_like_formula(text[1:]) else text


def for_markdown(text: str) -> str:
    # An underscore inside a word marks nothing, and A_tt is common. The last two stop automatic links.
    return re.sub(r"[\\`*\[\]<>|~$&#!@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.", r"\\\g<0>", printable(text))


def for_latex(text: str) -> str:
    """pdflatex stops at a character that its fonts lack, so those past Latin-1 and Latin letters are spelt out."""

    def escape(character: str) -> str:
        known = ord(character) < 0x180 and character not in "ĦħĸĿŀŉŦŧſ"
        return _LATEX.get(character) or (character if known else f"{{[}}U+{ord(character):04X}{{]}}")

    # Doubled hyphens, commas and quotes would join into other signs. A long word, such as an address, may break.
    parts = []
    for word in re.split("( )", printable(text)):
        for n, character in enumerate(word):
            if character in "-,'" and word[n - 1 : n] == character:
                parts.append("{}")
            if len(word) > _LONGEST_UNBROKEN and (n + 1) % _BREAK_EVERY == 0:
                parts.append(r"\allowbreak{}")
            parts.append(escape(character))
    return "".join(parts)
