"""netCDF-4 files, which are HDF5, through h5py."""

import contextlib
import functools
import math
from collections.abc import Iterator, Mapping
from typing import IO, Any

import h5py
import numpy as np

from seaload.ingest.formats.contents import Contents, Variable, attribute_text
from seaload.ingest.formats.files import SourceFile
from seaload.ingest.formats.hdf5_chunks import KNOWN_FILTERS, RawChunks
from seaload.ingest.formats.netcdf_library import NetcdfLibrary

_ONLY_A_DIMENSION = "This is a netCDF dimension but not"


def hdf5_contents(file: SourceFile, stream: IO[bytes], stack: contextlib.ExitStack) -> Contents:
    # Many clusters' filesystems have no locks.
    root = h5py.File(file.url, "r", locking=False) if file.is_local else h5py.File(stream, "r")
    stack.enter_context(root)
    variables = _Variables(
        root, stream if file.is_local else None, NetcdfLibrary(file, stream, stack)
    )
    return Contents("netCDF-4", variables, _Attributes(root))


class _Variables(Mapping[str, Variable]):
    """Opens a variable only when it is asked for: an archive may have a file for each point."""

    def __init__(self, root: Any, stream: IO[bytes] | None, library: NetcdfLibrary) -> None:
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
        try:
            found = h5py.h5o.open(
                self._root.id, (renamed if renamed in self._names else name).encode()
            )
        except KeyError as error:  # A Mapping would take this for an absent name.
            raise OSError(f"the variable {name} is damaged") from error
        if not isinstance(found, h5py.h5d.DatasetID):
            return None
        dataset = h5py.Dataset(found, readonly=True)
        if dataset.shape is None:
            return None
        attrs = _Attributes(dataset)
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
        variable.absent_value = functools.partial(_absent_value, dataset)
        if any(number >= h5py.h5z.FILTER_SZIP for number in filters):  # zstd, bzip2, blosc, szip
            variable.read = functools.partial(self._library.read, name)
        elif filters in KNOWN_FILTERS and dataset.chunks and dataset.dtype.str[0] in "<|":
            variable.read_chunks = RawChunks(dataset, filters, self._stream).read
        return variable


class _Attributes(Mapping[str, Any]):
    """Attributes read on demand, and plain ones at half the cost of h5py's own way."""

    def __init__(self, owner: Any) -> None:
        self._owner = owner
        self._read: dict[str, Any] = {}

    def __contains__(self, name: object) -> bool:
        return name in self._read or h5py.h5a.exists(self._owner.id, str(name).encode())

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            raise KeyError(name)
        if name not in self._read:
            attribute = h5py.h5a.open(self._owner.id, name.encode())
            dtype, shape = attribute.dtype, attribute.shape
            if shape is not None and dtype.kind in "Sfiu":
                self._read[name] = np.empty(shape, dtype)
                attribute.read(self._read[name])
            else:
                self._read[name] = self._owner.attrs[name]
        return self._read[name]

    def __iter__(self) -> Iterator[str]:
        yield from self._owner.attrs

    def __len__(self) -> int:
        return len(self._owner.attrs)


def _absent_value(dataset: Any, markers: tuple[float, ...]) -> float | None:
    fill = float(dataset.fillvalue)
    if math.isnan(fill) or fill in markers or not dataset.chunks:
        return None
    count = math.prod(-(-n // size) for n, size in zip(dataset.shape, dataset.chunks, strict=True))
    return fill if dataset.id.get_num_chunks() < count else None
