"""Calls of every kernel on a tiny field, in two halves that take about as long to compile and share no kernel."""

import numpy as np

from catalogue.designs.draws import Draws
from catalogue.designs.rectangular.field import FieldSize
from catalogue.search.rectangular import starts
from catalogue.search.rectangular.quotients import symmetric_design
from catalogue.search.rectangular.sharing import shared_anew
from catalogue.search.rectangular.symmetries import Symmetry
from catalogue.search.rectangular.walking import Walk

_SIZE = FieldSize(rows=3, columns=6, k=2, control_plots=12)
_CELLS = np.array([[1, 2, 1, 2, 0, 0], [0, 0, 2, 1, 1, 2], [2, 1, 0, 0, 2, 1]], dtype=np.int16)
_SYMMETRY = Symmetry((3,), ((4, (0,)), (2, (0,)), (2, (0,)), (6, (0, 1, 2)), (6, (0, 1, 2))))
_EFFORT = 10_000


def walks_and_sharing() -> None:
    Walk(_SIZE, _CELLS).run(0.0, _EFFORT, Draws())
    shared_anew(_SIZE, _CELLS, 1, Draws())


def starts_and_symmetry() -> None:
    starts.random_design(_SIZE, Draws())
    starts.part_of(_CELLS, _SIZE, Draws())
    symmetric_design(_SIZE, _SYMMETRY, np.ones(1), _EFFORT, Draws())
