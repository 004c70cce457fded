"""Fill the caches that a first search, proof or map would wait for. bootstrap.py runs the two halves side by side."""

import importlib
import pkgutil
import sys

# The project imports these only inside functions.
_LATE_IMPORTS = ("alembic.command", "openpyxl", "pandas", "rich.progress", "rich.table", "xlsxwriter")


def fields() -> None:
    from catalogue.search.rectangular import portfolio

    portfolio.compile_kernels()
    # Importing saves the bytecode of what is used, in a fraction of the time that compiling every package takes.
    package = importlib.import_module("catalogue")
    modules = [module.name for module in pkgutil.walk_packages(package.__path__, "catalogue.")]
    for name in (*modules, *_LATE_IMPORTS):
        if name != "catalogue.__main__":
            importlib.import_module(name)


def squares() -> None:
    from catalogue.search.square import enumeration, portfolio
    from catalogue.search.square.proofs import proving

    portfolio.compile_kernels()
    enumeration.cyclic_classes(7, 3)
    enumeration.best_cyclic(7, 3)
    proving.compile_kernels()


if __name__ == "__main__":
    sys.dont_write_bytecode = False
    {"fields": fields, "squares": squares}[sys.argv[1]]()
