"""Timing, memory and targets."""

import csv
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import psutil

from catalogue import Catalogue
from catalogue.designs.sizes import Size

MISSED: list[str] = []
TOLERANCE = 1e-9  # the reference values have nine decimals


def report(name: str, value: float, unit: str, *, at_most: float | None = None, at_least: float | None = None) -> None:
    """Print a figure beside its target, and remember it if it misses."""
    places = 0 if value >= 100 or isinstance(value, int) else 2
    line = f"{name}: {value:,.{places}f} {unit}"
    if at_most is not None:
        line += f" (at most {at_most:,g})"
    if at_least is not None:
        line += f" (at least {at_least:,g})"
    if (at_most is not None and not value <= at_most) or (at_least is not None and not value >= at_least):
        MISSED.append(name)
        line += " MISSED"
    print(line, flush=True)


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def alternating(actions: list[Callable[[], object]], repeats: int) -> list[float]:
    """The median time of each. They take turns, so that a change in the machine's load hits them alike."""
    return [
        median(times) for times in zip(*([seconds(action) for action in actions] for _ in range(repeats)), strict=True)
    ]


def targets(column: str) -> dict[Size, float]:
    with Path(__file__).with_name("targets.csv").open() as file:
        return {(int(row["t"]), int(row["k"])): float(row[column]) for row in csv.DictReader(file)}


@contextmanager
def scratch_catalogue(*, seeded: bool = True) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "catalogue.db")
        if seeded:
            with Catalogue(path) as catalogue:
                catalogue.upgrade()
        yield path


def command(db: Path, words: str) -> list[str]:
    return [str(Path(sys.executable).with_name("catalogue")), "--db", str(db), *words.split()]


def run(arguments: list[str]) -> str:
    return subprocess.run(arguments, check=True, capture_output=True, text=True).stdout


def run_r(package: str, script: str, given: str) -> list[str] | None:
    """The lines that a script prints, run on one core with the package loaded. None if R or the package is missing."""
    rscript, load = shutil.which("Rscript"), f"suppressMessages(library({package}))\n"
    if not rscript or subprocess.run([rscript, "-e", load], capture_output=True).returncode:
        return None
    one_core = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    arguments = [rscript, "-e", load + script]
    done = subprocess.run(arguments, input=given, env=one_core, capture_output=True, text=True, check=True)
    return done.stdout.splitlines()


@dataclass(frozen=True)
class Watched:
    seconds: float
    #: Resident memory of the process and all its children, four times a second.
    megabytes: list[float]
    output: str


def watch(arguments: list[str], *, one_core: bool = False) -> Watched:
    start, samples = time.perf_counter(), []
    with tempfile.TemporaryFile("w+") as output:
        process = psutil.Popen(arguments, stdout=output, stderr=subprocess.DEVNULL)
        if one_core:
            process.cpu_affinity(process.cpu_affinity()[:1])
        while process.poll() is None:
            with suppress(psutil.Error):
                samples.append(sum(p.memory_info().rss for p in [process, *process.children(recursive=True)]) / 1e6)
            with suppress(psutil.TimeoutExpired):
                process.wait(0.25)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, arguments)
        output.seek(0)
        return Watched(time.perf_counter() - start, samples, output.read())
