"""netCDF-4 files, which are HDF5, through h5py."""

import contextlib
import functools
import importlib
import math
from collections.abc import Iterator, Mapping
from typing import IO, Any, NoReturn

import h5py
import numpy as np

from seaload.errors import InputError
from seaload.ingest.formats.access.source_file import SourceFile
from seaload.ingest.formats.contents import Box, Contents, Variable, attribute_text
from seaload.ingest.formats.hdf5_chunks import KNOWN_FILTERS, RawChunks
from seaload.ingest.formats.netcdf_library import NetcdfLibrary

_ONLY_A_DIMENSION = "This is a netCDF dimension but not"
_NETCDF_FILTERS = {4, 307, 32001, 32015}  # szip, bzip2, blosc and zstd, which netCDF4 brings


def hdf5_contents(file: SourceFile, stream: IO[bytes], stack: contextlib.ExitStack) -> Contents:
    # Many clusters' filesystems have no locks.
    root = h5py.File(file.url, "r", locking=False) if file.is_local else h5py.File(stream, "r")
    stack.enter_context(root)
    library = NetcdfLibrary(file, stream, stack)
    # Behind a user block, HDF5's versions disagree on where a chunk's address counts from.
    direct = stream if file.is_local and not root.userblock_size else None

    def contents_of(group: Any) -> Contents:
        return Contents(
            "netCDF-4",
            _Variables(file.url, group, direct, library),
            _Attributes(group),
            groups=lambda: {
                name: contents_of(each)
                for name, each in group.items()
                if isinstance(each, h5py.Group)
            },
        )

    return contents_of(root)


class _Variables(Mapping[str, Variable]):
    """Opens a variable only when it is asked for: an archive may have a file for each point."""

    def __init__(
        self, origin: str, group: Any, stream: IO[bytes] | None, library: NetcdfLibrary
    ) -> None:
        self._origin, self._group, self._stream, self._library = origin, group, stream, library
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
        return list(self._group)

    def _open(self, name: str) -> Variable | None:
        renamed = f"_nc4_non_coord_{name}"  # a variable that shares its name with a dimension
        try:
            found = h5py.h5o.open(
                self._group.id, (renamed if renamed in self._names else name).encode()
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
        if _NETCDF_FILTERS & set(filters):
            path = f"{self._group.name}/{name}".lstrip("/")
            variable.read = functools.partial(self._library.read, path)
        elif lacking := [number for number in filters if not _has_filter(number)]:
            variable.read = functools.partial(_refuse_filter, self._origin, name, lacking[0])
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


def _has_filter(number: int) -> bool:
    if not h5py.h5z.filter_avail(number):
        with contextlib.suppress(ImportError):
            importlib.import_module("hdf5plugin")  # which registers its filters
    return bool(h5py.h5z.filter_avail(number))


def _refuse_filter(origin: str, name: str, number: int, box: Box) -> NoReturn:
    raise InputError(
        f"{origin}: '{name}' is compressed with HDF5's filter {number}, which is not installed. "
        "The file may well be sound. Run pip install hdf5plugin, or have it saved with deflate."
    )


def _absent_value(dataset: Any, markers: tuple[float, ...]) -> float | None:
    fill = float(dataset.fillvalue)
    if math.isnan(fill) or fill in markers or not dataset.chunks:
        return None
    count = math.prod(-(-n // size) for n, size in zip(dataset.shape, dataset.chunks, strict=True))
    return fill if dataset.id.get_num_chunks() < count else None
