"""Small helpers for messages."""

from collections.abc import Sequence


def counted(number: int, noun: str) -> str:
    """`1 filler`, `1,200 fillers`, `2 classes`."""
    if number == 1:
        return f"1 {noun}"
    ending = "es" if noun.endswith("s") else "s"
    return f"{number:,} {noun}{ending}"


def first_few(names: Sequence[str], most: int = 5, between: str = ", ") -> str:
    """`A, B, C`, or `A, B and 3 more`."""
    shown = between.join(names[:most])
    if len(names) > most:
        return f"{shown} and {len(names) - most:,} more"
    return shown
