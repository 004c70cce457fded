"""The families of a trial's test lines."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from catalogue.analysis.observations import Integers, numbered
from catalogue.analysis.results import EntryEstimate
from catalogue.trials.trial import Plot

#: Families stand side by side if neighbours are related this much of the way from what chance gives to always,
_SIDE_BY_SIDE = 0.25
#: and chance is this many standard deviations short of it.
_BEYOND_CHANCE = 4


def family_numbers(entries: Sequence[EntryEstimate]) -> Integers | None:
    """For each entry, its family's number, or -1 for a control. A line with no family is a family of its own.

    None unless the families can be told both from the mean and from their lines.
    """
    is_line = np.array([entry.role == "test" for entry in entries], dtype=bool)
    labels = [f"family {e.family}" if e.family else f"line {e.entry}" for e in entries if e.role == "test"]
    if not 1 < len(set(labels)) < len(labels):
        return None
    numbers = np.full(len(entries), -1)
    numbers[is_line] = numbered(labels)
    return numbers


def stand_side_by_side(plots: Sequence[Plot], families: Mapping[str, str]) -> bool:
    """Whether relatives are neighbours at a site, in a row, a column or a block, far more often than by chance."""
    known = [plot for plot in plots if plot.role == "test" and plot.entry in families]
    sizes = Counter(families[plot.entry] for plot in known)
    if not 1 < len(sizes) < len(known):
        return False
    chance = sum(size * (size - 1) for size in sizes.values()) / (len(known) * (len(known) - 1))
    if known[0].has_position:
        along_rows = [(plot.row, plot.column, plot.entry) for plot in known]
        down_columns = [(plot.column, plot.row, plot.entry) for plot in known]
        walks = [_runs(along_rows), _runs(down_columns)]
    else:
        # A book is often sorted within its blocks, so only the block says anything of a plot's place.
        walks = [_runs([(plot.block, order, plot.entry) for order, plot in _shuffled(known)])]
    for runs in walks:
        related = [families[one] == families[other] for run in runs for one, other in pairwise(run)]
        if related:
            excess = sum(related) / len(related) - chance
            by_chance = math.sqrt(chance * (1 - chance) / len(related))
            if excess > max(_SIDE_BY_SIDE * (1 - chance), _BEYOND_CHANCE * by_chance):
                return True
    return False


def _runs(placed: Sequence[tuple[object, int, str]]) -> list[list[str]]:
    """The entries of each row, column or block, in order."""
    runs = defaultdict(list)
    for run, _, entry in sorted(placed, key=lambda item: item[1]):
        runs[run].append(entry)
    return list(runs.values())


def _shuffled(plots: Sequence[Plot]) -> list[tuple[int, Plot]]:
    """The same order for the same plots, however the book was sorted."""
    ordered = sorted(plots, key=lambda plot: (plot.block, plot.entry))
    return list(zip(np.random.default_rng(0).permutation(len(ordered)).tolist(), ordered, strict=True))
