"""The matplotlib settings of every picture: text stays text, and the same input gives the same bytes."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib

_ONE_AT_A_TIME = threading.Lock()  # the settings are global


@contextmanager
def drawing(name: str) -> Iterator[None]:
    """`name` keeps the ids in one SVG apart from those of another on the same page."""
    with _ONE_AT_A_TIME, matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # a user's matplotlibrc could hand names to TeX
        matplotlib.rcParams.update(
            {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": name, "pdf.fonttype": 42}
        )
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield
