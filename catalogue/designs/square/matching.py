"""Blocks into rows by repeated perfect matchings (Theorem 1).

SciPy has a matching routine, but does not promise which matching it returns. A design's id is made
from its rectangle, so the choice must never change.
"""

from collections.abc import Sequence


def arrange_in_rows(blocks: Sequence[Sequence[int]]) -> list[list[int]]:
    """k rows, each with one treatment of every block. The blocks are equireplicate on 0 to t-1."""
    remaining = [list(block) for block in blocks]
    rows = []
    while remaining[0]:
        row = _perfect_matching(remaining)
        for block, treatment in zip(remaining, row, strict=True):
            block.remove(treatment)
        rows.append(row)
    return rows


def _perfect_matching(blocks: list[list[int]]) -> list[int]:
    owner: dict[int, int] = {}

    def augment(block: int, visited: set[int]) -> bool:
        for treatment in blocks[block]:
            if treatment not in owner:
                owner[treatment] = block
                return True
        for treatment in blocks[block]:
            if treatment not in visited:
                visited.add(treatment)
                if augment(owner[treatment], visited):
                    owner[treatment] = block
                    return True
        return False

    # Hall's condition holds in a regular bipartite graph, so every block finds a treatment.
    for block in range(len(blocks)):
        augment(block, set())
    return sorted(owner, key=owner.__getitem__)
