"""How many cores this process may use."""

import os

from catalogue.designs.sizes import whole_number

MAX_WORKERS = 256


def check_workers(workers: int | None) -> int | None:
    return None if workers is None else whole_number("workers", workers, 1, MAX_WORKERS)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
