"""Small helpers for messages."""


def counted(number: int, noun: str) -> str:
    """`1 filler`, `1,200 fillers`, `2 classes`."""
    return f"{number:,} {noun}{'' if number == 1 else 'es' if noun.endswith('s') else 's'}"
