"""Datasets behind OPeNDAP, through netCDF's own client. Only the boxes that are read are sent."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, TypeVar

import netCDF4
import numpy as np

# netCDF-C is not thread-safe, and xarray may be using it in another thread.
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from seaload.base.arrays import Array
from seaload.ingest.formats.access.retries import TIMEOUT_SECONDS, retried
from seaload.ingest.formats.access.source_file import SourceFile
from seaload.ingest.formats.contents import Box, Contents, Variable

_Result = TypeVar("_Result")

# By netCDF's error code. Any other failure may pass: "access failure" is also a busy server.
_LASTING: dict[Any, type[OSError]] = {-78: PermissionError, -90: FileNotFoundError}


def opendap_contents(file: SourceFile, stack: contextlib.ExitStack) -> Contents:
    return stack.enter_context(contextlib.closing(_Client(file.url))).contents()


class _Client:
    def __init__(self, url: str) -> None:
        self._url = url
        self._dataset: Any = None

    def contents(self) -> Contents:
        def describe(dataset: Any) -> Contents:
            variables = {name: self._view(each) for name, each in dataset.variables.items()}
            return Contents("OPeNDAP", variables, _attributes(dataset))

        return self._ask(describe)

    def _view(self, variable: Any) -> Variable:
        # A server can send any cell alone, as if each were a chunk.
        chunks = (1,) * variable.ndim
        read = functools.partial(self._read, variable.name)
        dims, dtype = variable.dimensions, np.dtype(variable.dtype)
        return Variable(
            variable.name, dims, variable.shape, dtype, _attributes(variable), read, chunks
        )

    def _read(self, name: str, box: Box) -> Array:
        return self._ask(lambda dataset: np.asarray(dataset[name][box or ...]))

    def _ask(self, request: Callable[[Any], _Result]) -> _Result:
        def attempt() -> _Result:
            try:
                with NETCDF4_PYTHON_LOCK:
                    if self._dataset is None:
                        if not netCDF4.rc_get("HTTP.TIMEOUT"):  # By default it waits for ever.
                            netCDF4.rc_set("HTTP.TIMEOUT", str(5 * TIMEOUT_SECONDS))
                        self._dataset = netCDF4.Dataset(f"{self._url}#fillmismatch")
                        self._dataset.set_auto_maskandscale(False)
                        self._dataset.set_auto_chartostring(False)
                        # If asking for them fails, netCDF goes on without, and values stay packed.
                        if not any(each.ncattrs() for each in self._dataset.variables.values()):
                            raise ConnectionError("it sent no attributes")
                    return request(self._dataset)
            except (OSError, RuntimeError) as error:
                self.close()
                kind = _LASTING.get(getattr(error, "errno", None), ConnectionError)
                raise kind(str(error)) from None

        return retried(self._url, attempt)

    def close(self) -> None:
        dataset, self._dataset = self._dataset, None
        if dataset is not None:
            with NETCDF4_PYTHON_LOCK:
                dataset.close()


def _attributes(owner: Any) -> dict[str, Any]:
    return {name: owner.getncattr(name) for name in owner.ncattrs()}
