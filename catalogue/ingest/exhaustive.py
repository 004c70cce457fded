"""Proving a small size's optimum with nauty's genbg, an optional outside program."""

import shutil
import subprocess

from catalogue.designs.bounds import Bound
from catalogue.errors import CannotBeMet, LimitExceeded
from catalogue.ingest.results import Result, SizeFacts
from catalogue.search.square.exhaustive import LARGEST_T, can_enumerate, genbg_arguments, optimum_of
from catalogue.store.measure import candidate
from catalogue.store.rows import Source


def find_genbg() -> str | None:
    return shutil.which("genbg") or shutil.which("nauty-genbg")


def enumerate_all(t: int, k: int) -> Result:
    if not can_enumerate(t, k):
        reach = ", ".join(f"t up to {most} when it is {side}" for side, most in LARGEST_T.items())
        raise LimitExceeded(f"t={t}, k={k} has too many designs to enumerate. By the smaller of k and t-k: {reach}.")
    program = find_genbg()
    if program is None:
        raise CannotBeMet("This needs genbg from nauty on the PATH. Debian's package is `nauty`.")
    arguments = genbg_arguments(t, k)
    with subprocess.Popen([program, *arguments], stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        try:
            optimum = optimum_of(t, k, process.stdout)
        except ValueError:  # no output, or a line cut short
            optimum = None
    if optimum is None or process.returncode:
        raise CannotBeMet(f"genbg stopped early (status {process.returncode}), so nothing is proven.")
    source = Source(
        "enumeration",
        f"Complete enumeration of all {optimum.count:,} connected designs",
        f"genbg {' '.join(arguments)}",
    )
    bound = Bound(optimum.a_abd, "exhaustive", f"{optimum.count} {optimum.a_abd}")
    return Result(SizeFacts((t, k), bound), challengers=[candidate(optimum.design, source)])
