"""Random choices that a seed reproduces on every machine and in every release."""

import random
from collections.abc import Iterable, Sequence
from typing import TypeVar

from catalogue.designs.sizes import whole_number

T = TypeVar("T")

MAX_SEED = 2**53 - 1  # survives JSON readers that hold numbers as doubles


def new_seed() -> int:
    """A fresh seed, short enough to copy from a page."""
    return random.SystemRandom().randrange(1, 10**9)


def seed_or_new(seed: int | None) -> int:
    return new_seed() if seed is None else whole_number("seed", seed, 0, MAX_SEED)


class Draws:
    """Built on `random.random` alone: the one stream that Python promises never to change."""

    def __init__(self, *key: int | str) -> None:
        generator = random.Random()
        generator.seed("/".join(map(str, key)), version=2)
        self.uniform = generator.random

    def below(self, n: int) -> int:
        return int(self.uniform() * n)

    def choice(self, items: Sequence[T]) -> T:
        return items[self.below(len(items))]

    def shuffled(self, items: Iterable[T]) -> list[T]:
        result = list(items)
        for i in range(len(result) - 1, 0, -1):
            j = self.below(i + 1)
            result[i], result[j] = result[j], result[i]
        return result
