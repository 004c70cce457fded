"""How loops are compiled. They release the GIL and are cached on disk.

Search kernels use neither BLAS nor fast-math, so a seed follows the same path on every processor.
Numba's cache does not notice a change in a callee in another file, so each module of kernels stands alone.
"""

import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import config, njit


def kernel_with(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Numba caches beside the source or in the user's home. A read-only installation may offer it neither."""
    options |= {"nogil": True, "error_model": "numpy"}

    def decorate(function: Callable[..., Any]) -> Any:
        with suppress(RuntimeError):
            return njit(cache=True, **options)(function)
        usual = config.CACHE_DIR
        try:
            config.CACHE_DIR = _private_folder()
            return njit(cache=True, **options)(function)
        except (OSError, RuntimeError):
            return njit(**options)(function)  # compiled again in each process
        finally:
            config.CACHE_DIR = usual

    return decorate


def _private_folder() -> str:
    """Among the temporary files. A cache holds code that will be run, so no one else may have made or filled it."""
    if os.name != "posix":
        return f"{tempfile.gettempdir()}/square-array-catalogue"  # that folder is the user's own
    folder = f"{tempfile.gettempdir()}/square-array-catalogue-{os.getuid()}"
    os.makedirs(folder, 0o700, exist_ok=True)  # noqa: PTH103 (the searches do without pathlib)
    found = os.lstat(folder)
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise PermissionError(folder)
    return folder


kernel = kernel_with()
# Helpers need no Python wrapper, which saves a good part of the time to compile them.
helper = njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
inline = njit(inline="always")
