"""igraph, which holds BLISS. It imports matplotlib, at a cost of 0.7 s, so our own processes load only its core."""

import os
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any

#: The environment of the command and of its workers. A user's own program may need all of igraph.
CORE_ONLY = {"CATALOGUE_IGRAPH_CORE_ONLY": "1"}
_CORE = "igraph._igraph"


@cache
def graph_class() -> Any:
    if CORE_ONLY.items() <= os.environ.items() and _CORE not in sys.modules:
        package = find_spec("igraph")
        if package and (spec := PathFinder.find_spec(_CORE, package.submodule_search_locations)):
            with suppress(ImportError, AttributeError):  # then the whole package is needed
                return sys.modules.setdefault(_CORE, module_from_spec(spec)).GraphBase
    return import_module("igraph").GraphBase
