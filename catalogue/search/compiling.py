"""How loops are compiled. They release the GIL and are cached on disk.

Search kernels use neither BLAS nor fast-math, so a seed follows the same path on every processor.
Numba's cache does not notice a change in a callee in another file, so each module of kernels stands alone.
"""

from numba import njit

kernel = njit(cache=True, nogil=True, error_model="numpy")
# Helpers need no Python wrapper, which saves a good part of the time to compile them.
helper = njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
inline = njit(inline="always")
