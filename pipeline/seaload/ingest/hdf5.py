"""netCDF-4 files, which are HDF5, through h5py."""

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator, Mapping
from typing import IO, Any

import deflate
import h5py
import numpy as np

from seaload.arrays import Array
from seaload.ingest.files import SourceFile
from seaload.ingest.netcdf_library import NetcdfLibrary
from seaload.ingest.variables import Box, Contents, Stored, Variable, attribute_text

MOST_INFLATED_BYTES = 2**27

_SHUFFLE, _DEFLATE = h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE
_KNOWN_FILTERS = ([], [_SHUFFLE], [_DEFLATE], [_SHUFFLE, _DEFLATE])
_ONLY_A_DIMENSION = "This is a netCDF dimension but not"


def hdf5_contents(file: SourceFile, stream: IO[bytes], stack: contextlib.ExitStack) -> Contents:
    # Many clusters' filesystems have no locks.
    root = h5py.File(file.url, "r", locking=False) if file.is_local else h5py.File(stream, "r")
    stack.enter_context(root)
    variables = _Variables(root, stream, NetcdfLibrary(file, stream, stack))
    return Contents("netCDF-4", variables, root.attrs)


class _Variables(Mapping[str, Variable]):
    """Opens a variable only when it is asked for: an archive may have a file for each point."""

    def __init__(self, root: Any, stream: IO[bytes], library: NetcdfLibrary) -> None:
        self._root, self._stream, self._library = root, stream, library
        self._opened: dict[str, Variable | None] = {}

    def __getitem__(self, name: str) -> Variable:
        if name not in self._opened:
            self._opened[name] = self._open(name) if name in self._names else None
        if (variable := self._opened[name]) is None:
            raise KeyError(name)
        return variable

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._names if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    @functools.cached_property
    def _names(self) -> list[str]:
        return list(self._root)

    def _open(self, name: str) -> Variable | None:
        renamed = f"_nc4_non_coord_{name}"  # a variable that shares its name with a dimension
        dataset = self._root[renamed if renamed in self._names else name]
        if not isinstance(dataset, h5py.Dataset) or dataset.shape is None:
            return None
        attrs = _Attributes(dataset.attrs)
        if "DIMENSION_LIST" in attrs:
            dims = [
                h5py.h5r.get_name(scales[-1], dataset.id).decode().rpartition("/")[2]
                for scales in attrs["DIMENSION_LIST"]
            ]
        elif attribute_text(attrs, "NAME").startswith(_ONLY_A_DIMENSION):
            return None
        else:
            dims = [name, *(f"{name}_{axis}" for axis in range(1, dataset.ndim))][: dataset.ndim]
        settings = dataset.id.get_create_plist()
        filters = [settings.get_filter(index)[0] for index in range(settings.get_nfilters())]
        variable = Variable(
            name,
            tuple(dims),
            dataset.shape,
            dataset.dtype,
            attrs,
            dataset.__getitem__,
            dataset.chunks,
        )
        if filters not in _KNOWN_FILTERS:
            variable.read = functools.partial(self._read_filtered, dataset, name, filters)
        elif dataset.chunks and dataset.dtype.str[0] in "<|":
            variable.read_chunks = _Chunks(dataset, filters, self._stream).read
        return variable

    def _read_filtered(self, dataset: Any, name: str, filters: list[int], box: Box) -> Array:
        # h5py can read part of a remote file, but only netCDF4 has zstd, bzip2 and blosc.
        if all(number < h5py.h5z.FILTER_SZIP for number in filters):
            return np.asarray(dataset[box])
        return self._library.read(name, box)


class _Attributes(Mapping[str, Any]):
    """h5py's attributes, without the cost of its exception for each one that is absent."""

    def __init__(self, attrs: Any) -> None:
        self._attrs = attrs
        self._read: dict[str, Any] = {}

    def __contains__(self, name: object) -> bool:
        return name in self._read or name in self._attrs

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            raise KeyError(name)
        if name not in self._read:
            self._read[name] = self._attrs[name]
        return self._read[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._attrs)

    def __len__(self) -> int:
        return len(self._attrs)


class _Chunks:
    """Raw chunks, inflated by libdeflate, which is twice as fast as the zlib inside HDF5."""

    def __init__(self, dataset: Any, filters: list[int], stream: IO[bytes]) -> None:
        self._dataset, self._filters, self._stream = dataset, filters, stream
        self._buffer = np.empty(0, np.uint8)

    def read(self, box: Box) -> Stored | None:
        """The chunks that a box touches, end to end. The result lasts until the next call."""
        chunks, itemsize = self._dataset.chunks, self._dataset.dtype.itemsize
        corners = [
            range(part.start - part.start % size, part.stop, size)
            for part, size in zip(box, chunks, strict=True)
        ]
        counts = [len(along) for along in corners]
        chunk_bytes = math.prod(chunks) * itemsize
        total = math.prod(counts) * chunk_bytes
        if total > MOST_INFLATED_BYTES:
            return None
        if len(self._buffer) < total:
            self._buffer = np.empty(total, np.uint8)
        target, deflated = self._buffer.data, _DEFLATE in self._filters
        fetch = self._dataset.id.read_direct_chunk
        places = range(0, total, chunk_bytes)
        for place, corner in zip(places, itertools.product(*corners), strict=True):
            try:
                skipped_filters, content = fetch(corner)
            except (
                RuntimeError,
                OSError,
                ValueError,
            ):  # never written; or the library says why not
                return None
            if skipped_filters:
                return None
            if deflated:
                content = deflate.zlib_decompress(content, chunk_bytes)
            target[place : place + chunk_bytes] = content

        shuffled = _SHUFFLE in self._filters
        offsets = []
        for axis, part in enumerate(box):
            chunk, within = np.divmod(np.arange(part.start, part.stop), chunks[axis])
            offsets.append(
                (chunk - chunk[0]) * (math.prod(counts[axis + 1 :]) * chunk_bytes)
                + within * (math.prod(chunks[axis + 1 :]) * (1 if shuffled else itemsize))
            )
        return Stored(self._buffer[:total], offsets, math.prod(chunks) if shuffled else 1)
