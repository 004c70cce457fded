"""The best known designs for unreplicated field trials, with their bounds, plans and analysis.

Start with `Catalogue`: its `advise` compares the ways to spend a field's plots, `best` chooses a design, `plan` lays
it out, and `analyse` ranks the harvest.

The names in `__all__` are the public interface, which later releases keep. Submodules are private.
"""

# The names are listed in library.py, and are loaded on first use. Python runs this file before the command's first
# line, and a Ctrl-C while NumPy and SQLAlchemy loaded here would end in a traceback.
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from catalogue.library import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        is_a_class = name[:1].isupper()  # Python asks here for a submodule too, before it imports that
        if name == "__all__" or (is_a_class and name in import_module("catalogue.library").__all__):
            return getattr(import_module("catalogue.library"), name)
        raise AttributeError(f"module 'catalogue' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*globals(), "__all__", *import_module("catalogue.library").__all__]
