"""The breeder's material: test lines and controls, by name."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from catalogue.designs.sizes import MAX_T, MIN_K, line_count, whole_number
from catalogue.errors import InvalidRequest

MAX_LINES = line_count(MAX_T, MIN_K)
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Entry:
    name: str
    #: Where it stands in its list, for messages.
    row: int
    #: Its values in the list's other columns.
    details: tuple[str, ...] = ()


@dataclass(frozen=True)
class EntryList:
    entries: tuple[Entry, ...]
    detail_columns: tuple[str, ...] = ()
    #: How a file was read, where that involved a choice.
    notes: tuple[str, ...] = ()
    #: The names that a column of the list marks as controls.
    marked_controls: tuple[str, ...] = ()

    @classmethod
    def of_names(cls, names: Iterable[str]) -> "EntryList":
        return cls(tuple(Entry(str(name).strip(), row) for row, name in enumerate(names, 1)))

    @classmethod
    def numbered(cls, count: int) -> "EntryList":
        count = whole_number("lines", count, 1, MAX_LINES)
        return cls.of_names(f"L{n:0{len(str(count))}}" for n in range(1, count + 1))


def check_name(name: str, where: str) -> None:
    if not name:
        raise InvalidRequest(f"{where} has no name.")
    if len(name) > _LONGEST_NAME:
        raise InvalidRequest(f"{where} has a name of {len(name)} characters. The limit is {_LONGEST_NAME}.")
    if re.search("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]", name):
        raise InvalidRequest(f"{where} has a line break or another control character in its name, {name!r}.")


def identity(name: str) -> str:
    """An accented letter can be typed as one character or two, and looks the same."""
    return unicodedata.normalize("NFC", name)


def _loosely(name: str) -> str:
    return "".join(identity(name).casefold().split())


def distinct_names(names: Sequence[str], kind: str) -> None:
    seen = set()
    for number, name in enumerate(names, 1):
        check_name(name, f"{kind.capitalize()} {number}")
        if identity(name) in seen:
            raise InvalidRequest(f"The {kind} {name!r} is given twice.")
        seen.add(identity(name))


def separate(listed: EntryList, control_names: Sequence[str]) -> tuple[list[Entry], list[Entry]]:
    """The test lines and the controls. A control that is also in the list keeps its details."""
    distinct_names(control_names, "control")
    by_name = defaultdict(list)
    for entry in listed.entries:
        check_name(entry.name, f"Row {entry.row} of the entry list")
        by_name[identity(entry.name)].append(entry)
    blank = Entry("", 0, ("",) * len(listed.detail_columns))
    controls = [Entry(name, 0, by_name.pop(identity(name), [blank])[0].details) for name in control_names]
    loose = {_loosely(name): name for name in control_names}
    for entry, *_ in by_name.values():
        if control := loose.get(_loosely(entry.name)):
            raise InvalidRequest(
                f"Row {entry.row} has {entry.name!r}, but the control is {control!r}. Spell the two alike."
            )
    repeated = [same for same in by_name.values() if len(same) > 1]
    if repeated:
        shown = "; ".join(
            f"{same[0].name!r} in rows {', '.join(str(e.row) for e in same[:10])}" for same in repeated[:10]
        )
        more = f"; and {len(repeated) - 10} more" if len(repeated) > 10 else ""
        raise InvalidRequest(f"The entry list has duplicate names: {shown}{more}.")
    if not by_name:
        raise InvalidRequest("The entry list has no test lines.")
    whole_number("lines", len(by_name), 1, MAX_LINES)
    return [same[0] for same in by_name.values()], controls
