"""How loops are compiled. They release the GIL and are cached on disk.

Search kernels use neither BLAS nor fast-math, so a seed follows the same path on every processor.
Numba's cache does not notice a change in a callee in another file, so each module of kernels stands alone.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import config, njit

from catalogue.caches import private_folder


def kernel_with(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Numba caches beside the source or in the user's home. A read-only installation may offer it neither."""
    options |= {"nogil": True, "error_model": "numpy"}

    def decorate(function: Callable[..., Any]) -> Any:
        with suppress(RuntimeError):
            return njit(cache=True, **options)(function)
        usual = config.CACHE_DIR
        try:
            config.CACHE_DIR = private_folder()
            return njit(cache=True, **options)(function)
        except (OSError, RuntimeError):
            return njit(**options)(function)  # compiled again in each process
        finally:
            config.CACHE_DIR = usual

    return decorate


kernel = kernel_with()
# Helpers need no Python wrapper, which saves a good part of the time to compile them.
helper = njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
inline = njit(inline="always")
