"""Datasets behind OPeNDAP. Only the boxes that are read are sent.

netCDF's own client describes a dataset, and reads its text. We fetch the numbers, since that
client takes an answer that was cut off for a whole one, and fills the rest from stray memory.
"""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import quote

import netCDF4
import numpy as np

# netCDF-C is not thread-safe, and xarray may be using it in another thread.
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from seaload.base.arrays import Array
from seaload.ingest.formats.access.retries import TIMEOUT_SECONDS, retried
from seaload.ingest.formats.access.server import Server
from seaload.ingest.formats.access.source_file import SourceFile, StorageOptions
from seaload.ingest.formats.contents import Box, Contents, Variable

_Result = TypeVar("_Result")

# By netCDF's error code. Any other failure may pass: "access failure" is also a busy server.
_LASTING: dict[Any, type[OSError]] = {-78: PermissionError, -90: FileNotFoundError}


def opendap_contents(
    file: SourceFile, storage_options: StorageOptions, stack: contextlib.ExitStack
) -> Contents:
    return stack.enter_context(contextlib.closing(_Client(file.url, storage_options))).contents()


class _Client:
    def __init__(self, url: str, storage_options: StorageOptions) -> None:
        self._url, self._server = url, Server(storage_options)
        self._dataset: Any = None

    def contents(self) -> Contents:
        def describe(dataset: Any) -> Contents:
            variables = {name: self._view(each) for name, each in dataset.variables.items()}
            return Contents("OPeNDAP", variables, _attributes(dataset))

        return self._ask(describe)

    def _view(self, variable: Any) -> Variable:
        # A server can send any cell alone, as if each were a chunk.
        chunks = (1,) * variable.ndim
        dims, dtype = variable.dimensions, np.dtype(variable.dtype)
        read = functools.partial(self._numbers, variable.name, variable.shape, dtype)
        read = read if dtype.kind in "fiu" else functools.partial(self._text, variable.name)
        return Variable(
            variable.name, dims, variable.shape, dtype, _attributes(variable), read, chunks
        )

    def _numbers(self, name: str, whole: tuple[int, ...], dtype: np.dtype[Any], box: Box) -> Array:
        """An answer is a description, the count of an array's values twice, and then the values."""
        spans = [range(size)[part] for size, part in zip(whole, box, strict=True)]
        shape = tuple(map(len, spans))
        if not (count := math.prod(shape)):
            return np.empty(shape, dtype)
        width = dtype.itemsize if dtype.itemsize == 1 and shape else max(dtype.itemsize, 4)
        asked = name + "".join(f"[{span[0]}:{span.step}:{span[-1]}]" for span in spans)
        answer = self._server.fetch(f"{self._url}.dods?{quote(asked)}", None, None, count * width)
        body, counts = answer.partition(b"Data:\n")[2], count.to_bytes(4) * 2 * bool(shape)
        if not body.startswith(counts) or len(body) < len(counts) + count * width:
            raise ConnectionError(f"it did not send the {count:,} values of {asked}")
        sent = np.frombuffer(body, f">{dtype.kind}{width}", count, len(counts))
        return sent.astype(dtype).reshape(shape)

    def _text(self, name: str, box: Box) -> Array:
        return self._ask(lambda dataset: np.asarray(dataset[name][box or ...]))

    def _ask(self, request: Callable[[Any], _Result]) -> _Result:
        def attempt() -> _Result:
            try:
                with NETCDF4_PYTHON_LOCK:
                    if self._dataset is None:
                        if not netCDF4.rc_get("HTTP.TIMEOUT"):  # By default it waits for ever.
                            netCDF4.rc_set("HTTP.TIMEOUT", str(5 * TIMEOUT_SECONDS))
                        self._dataset = netCDF4.Dataset(f"{self._url}#fillmismatch&noprefetch")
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
