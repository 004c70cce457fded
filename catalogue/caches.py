"""Where numba and matplotlib may keep their caches when the user has no home to write in."""

# The searches import this, and they do without pathlib.
# ruff: noqa: PTH103, PTH111
import os
import stat
import tempfile
from contextlib import suppress


def private_folder() -> str:
    """Among the temporary files. A cache holds code that will be run, so no one else may have made or filled it."""
    if os.name != "posix":
        return f"{tempfile.gettempdir()}/square-array-catalogue"  # that folder is the user's own
    folder = f"{tempfile.gettempdir()}/square-array-catalogue-{os.getuid()}"
    os.makedirs(folder, 0o700, exist_ok=True)
    found = os.lstat(folder)
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise PermissionError(folder)
    return folder


def house_matplotlib() -> None:
    """Or in each process it would warn, and list the fonts again."""
    if not os.access(os.path.expanduser("~"), os.W_OK):
        with suppress(OSError):
            os.environ.setdefault("MPLCONFIGDIR", f"{private_folder()}/matplotlib")
