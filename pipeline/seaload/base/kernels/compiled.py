"""How kernels are compiled: serial, free of the GIL, and cached on disk.

Dask supplies the parallelism; numba's own threads can abort under it. `fastmath` is never
used, because it removes NaN checks. numba notices a change to a kernel's own file only: after
editing a function that kernels in other files call, run `make clean`.
"""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import DTypeLike

from seaload.base.arrays import Array

Function = TypeVar("Function", bound=Callable[..., Any])

_INTERNAL = {
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}

# numba compiles a function anew for each literal integer that it is called with. Passing the
# integer through this makes it an ordinary int64.
any_integer = cast(Callable[[int], int], np.int64)


def frozen(values: Array, dtype: DTypeLike) -> Array:
    """A contiguous read-only view, so that a kernel sees one type and compiles once."""
    view: Array = np.ascontiguousarray(values, dtype).view()
    view.setflags(write=False)
    return view


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    decorate = numba.njit(nogil=True, cache=True, error_model="numpy")
    try:
        return cast(Function, decorate(function))
    except RuntimeError:
        # Neither the install nor the home folder is writable. Workers inherit this folder.
        folder = tempfile.mkdtemp(prefix="seaload-kernels-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = folder
        return cast(Function, decorate(function))


def step(function: Function) -> Function:
    """Compile a function that only kernels call.

    It must not allocate or return an array: reference counting is off, since it is most of the
    cost of passing arrays to a small function.
    """
    return cast(Function, numba.njit(**_INTERNAL)(function))


def inlined(function: Function) -> Function:
    """A `step` so small that the call would cost more than the work."""
    return cast(Function, numba.njit(forceinline=True, **_INTERNAL)(function))
