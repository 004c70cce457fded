"""Small helpers for messages."""

from collections.abc import Sequence


def counted(number: int, noun: str) -> str:
    """`1 filler`, `1,200 fillers`, `2 classes`."""
    return f"{number:,} {noun}{'' if number == 1 else 'es' if noun.endswith('s') else 's'}"


def first_few(names: Sequence[str], most: int, between: str = " ") -> str:
    return between.join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)
