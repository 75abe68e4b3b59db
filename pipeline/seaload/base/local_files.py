"""What differs between Windows and other systems in naming and using a local file."""

import contextlib
import ctypes
import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

BUSY_SECONDS = 5.0 if sys.platform == "win32" else 0.0


def without_file_scheme(location: str | os.PathLike[str]) -> str:
    """The path in file:///data or file:///C:/data. Anything else is left as it is."""
    return re.sub(r"^file://(/(?=[A-Za-z]:/))?", "", os.fspath(location))


def patiently(
    action: Callable[_Arguments, _Result], /, *args: _Arguments.args, **kwargs: _Arguments.kwargs
) -> _Result:
    """Try again for a while if access is denied.

    Windows will not replace or remove a file while another run or a virus scanner reads it, nor
    open one that is being replaced or removed.
    """
    deadline = time.monotonic() + BUSY_SECONDS
    while True:
        try:
            return action(*args, **kwargs)
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.02)


def netcdf_can_open(path: str | os.PathLike[str]) -> bool:
    """On Windows, netCDF4 garbles every letter of a path that is not in ASCII."""
    return sys.platform != "win32" or str(Path(path).absolute()).isascii()


@contextlib.contextmanager
def netcdf_target(path: Path) -> Iterator[Path]:
    """Where netCDF4 should write a file that is to lie at `path` after the block."""
    if netcdf_can_open(path):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="seaload-") as folder:
        plain = ctypes.create_unicode_buffer(folder, 1024)
        if sys.platform == "win32":  # The folder's path has the user's name in it.
            ctypes.windll.kernel32.GetShortPathNameW(folder, plain, len(plain))
        yield (written := Path(plain.value, "file.nc"))
        shutil.copyfile(written, path)
