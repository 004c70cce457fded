"""Temporary folders, named so that those of a process that was killed can be found and removed."""

import shutil
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

_prefix = "catalogue-"


def scratch_folder() -> TemporaryDirectory[str]:
    return TemporaryDirectory(prefix=_prefix, ignore_cleanup_errors=True)


def name_scratch_folders(prefix: str) -> None:
    """From now on, the names of this process's folders begin so."""
    global _prefix
    _prefix = prefix


def remove_scratch_folders(prefix: str) -> None:
    with suppress(OSError):  # there may be no folder for temporary files at all
        for folder in Path(gettempdir()).glob(f"{prefix}*"):
            shutil.rmtree(folder, ignore_errors=True)
