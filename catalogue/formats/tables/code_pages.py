"""Which code page a file is in, when it is not Unicode.

A list of names gives a detector little to go on, and each alone misreads some. So two must agree: Firefox's
chardetng, and chardet.
"""

import codecs
import re
import unicodedata
from itertools import pairwise

import chardet
import chardetng_py

# chardetng knows only the code pages of the web, which these two are not.
_OFF_THE_WEB = ("mac-roman", "cp850")
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "iso8859-2"),
    *("cp932", "gb18030", "cp949", "cp950", "koi8-u", "cp866", *_OFF_THE_WEB),
)
_WIDER = {"shift_jis": "cp932", "gbk": "gb18030", "euc_kr": "cp949", "big5": "cp950", "koi8-r": "koi8-u"}
# What the letters of Central Europe, Turkey and the Baltic turn into, and Western names seldom have.
_SELDOM_WESTERN = re.compile(r"[þðýû]|õ(?!e)|[ìòù]\w", re.IGNORECASE)
_PUNCTUATION = "’‘“”\xa0×–—·\xad"
_CLOSE_ENOUGH = 0.6
_MOST_RIVALS = 4


def likely_code_pages(data: bytes) -> list[str]:
    """One code page where that is clear. Otherwise several that give different texts, the likeliest first."""
    words = re.findall(rb"[^\s,;\"]+", data)
    sample = b" ".join([word for word in words if not word.isascii()][:2000])
    first = _name(chardetng_py.detect(sample + b"\n"))
    guesses = chardet.detect_all(sample, ignore_threshold=True, include_encodings=_CODE_PAGES)
    confidence = {_name(guess["encoding"]): guess["confidence"] for guess in guesses if guess["encoding"]}
    ranked = sorted(dict.fromkeys([*_CODE_PAGES, first]), key=lambda name: -confidence.get(name, 0))
    texts = {name: text for name in ranked if (text := _decoded(sample, name))}
    flaws = {name: sum(map(_is_garbled, text.split())) for name, text in texts.items()}
    fitting = [name for name in texts if flaws[name] == min(flaws.values())]
    by_text: dict[str, str] = {}
    for name in fitting:
        by_text.setdefault(texts[name], name)
    rivals = list(by_text.values())
    best, lead = rivals[0], confidence.get(rivals[0], 0)
    if first not in fitting:
        is_clear = best in _OFF_THE_WEB
    elif first == "iso8859-2" and "cp1250" in fitting and texts[first] != texts["cp1250"]:
        return ["cp1250", first]  # they differ in a few letters, and spreadsheets write the first
    elif first != "cp1252":
        needed = _CLOSE_ENOUGH if len(set(sample.split())) > 3 else 1
        best, is_clear = first, confidence.get(by_text[texts[first]], 0) >= needed * lead
    elif _SELDOM_WESTERN.search(texts[first]):  # chardetng answers cp1252 when it cannot tell
        is_ahead = all(confidence.get(name, 0) < _CLOSE_ENOUGH * lead for name in rivals[1:])
        is_clear = is_ahead and len(set(sample.split())) > 2
    else:
        best, is_clear = first, True
    return [best] if is_clear else rivals[:_MOST_RIVALS]


def _name(encoding: str) -> str:
    name = codecs.lookup(encoding).name
    return _WIDER.get(name, name)


def _decoded(sample: bytes, name: str) -> str | None:
    try:
        return sample.decode(name)
    except UnicodeDecodeError:
        return None


def _is_garbled(word: str) -> bool:
    """Whether it has what no language writes: a symbol, a capital or another alphabet in the midst of a word."""
    if re.search("[\x80-\x9f\u2500-\u25ff\ue000-\uf8ff]|[\xc0-\xd6\xd8-\xf6\xf8-\xff]{3}|[a-z][–—][a-z]", word):
        return True
    for left, right in pairwise(word):
        if left.isascii() and right.isascii():
            continue
        if _is_cased(left) and _is_cased(right):
            if (left.islower() and right.isupper()) or _alphabet(left) != _alphabet(right):
                return True
        elif (_is_foreign(left) and right.islower()) or (
            left.islower() and _is_foreign(right) and right not in "®™°…²³ºª»"
        ):
            return True
    return any(
        a.isalpha() and not b.isascii() and b.isupper() and c.islower()
        for a, b, c in zip(word, word[1:], word[2:], strict=False)
    )


def _is_cased(character: str) -> bool:
    return unicodedata.category(character) in ("Ll", "Lu") and character not in "µƒ"


def _is_foreign(character: str) -> bool:
    return not (character.isascii() or _is_cased(character) or character in _PUNCTUATION + "µ«")


def _alphabet(letter: str) -> str:
    return unicodedata.name(letter).partition(" ")[0]
