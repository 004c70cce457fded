"""The README's plan with nothing cached, as after `pip install`, against later plans of new sizes."""

import os
import subprocess
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.harness import command, report, seconds

ENTRIES = Path(__file__).parents[1] / "examples" / "entries.csv"
README_FIELD = "auto"
#: These hold the same entries, and none of them is shipped.
LATER_FIELDS = ("autox8", "autox9", "autox15")


def plan(folder: Path, field: str) -> None:
    """All that a run can leave for the next is in the folder: the database, the kernels and the list of fonts."""
    caches = {"NUMBA_CACHE_DIR": str(folder / "numba"), "MPLCONFIGDIR": str(folder / "matplotlib")}
    words = f"plan --controls Apex,Bolt,Crest --field {field} -o {field}.xlsx -o {field}.pdf --entries"
    arguments = [*command(folder / "catalogue.db", words), str(ENTRIES)]
    subprocess.run(arguments, cwd=folder, env=os.environ | caches, check=True, capture_output=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        first = seconds(partial(plan, folder, README_FIELD))
        later = median(seconds(partial(plan, folder, field)) for field in LATER_FIELDS)
    report("The first plan", first, "s")
    report("A later plan of a new size", later, "s")
    report("Their ratio", first / later, "times", at_most=3)
