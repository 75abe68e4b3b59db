"""Reading through netCDF4, for whatever the faster readers leave to it."""

import contextlib
import mmap
from typing import IO, Any

import numpy as np

from seaload.base.arrays import Array
from seaload.base.local_files import netcdf_can_open
from seaload.ingest.formats.access.source_file import SourceFile
from seaload.ingest.formats.contents import Box


class NetcdfLibrary:
    """A file that netCDF4 opens when it is first read, and closes with `stack`."""

    def __init__(self, file: SourceFile, stream: IO[bytes], stack: contextlib.ExitStack) -> None:
        self._file, self._stream, self._stack = file, stream, stack
        self._dataset: Any = None

    def read(self, name: str, box: Box) -> Array:
        import netCDF4

        # netCDF-C is not thread-safe, and xarray may be using it in another thread.
        from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

        with NETCDF4_PYTHON_LOCK:
            if self._dataset is None:
                if self._file.is_local and netcdf_can_open(self._file.url):
                    self._dataset = netCDF4.Dataset(self._file.url)
                elif self._file.is_local:
                    mapped: Any = mmap.mmap(self._stream.fileno(), 0, access=mmap.ACCESS_READ)
                    self._dataset = netCDF4.Dataset("local", memory=mapped)
                else:
                    self._stream.seek(0)
                    self._dataset = netCDF4.Dataset("remote", memory=self._stream.read())
                self._dataset.set_auto_maskandscale(False)
                self._dataset.set_auto_chartostring(False)
                self._stack.callback(self._close, NETCDF4_PYTHON_LOCK)
            return np.asarray(self._dataset[name][box or ...])

    def _close(self, lock: Any) -> None:
        with lock:
            self._dataset.close()
