"""Classic netCDF files (versions 1, 2 and 5).

The header is read here for two things that netCDF-C does not do: it reads a cut-off file as
zeros, which would pass for calm hours, and it cannot read part of a file through fsspec.
"""

import contextlib
import functools
import math
from typing import IO, Any

import numpy as np

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.ingest.formats.access.source_file import SourceFile
from seaload.ingest.formats.contents import Box, Contents, Variable
from seaload.ingest.formats.netcdf_library import NetcdfLibrary

_TYPES = dict(
    enumerate(["i1", "S1", ">i2", ">i4", ">f4", ">f8", "u1", ">u2", ">u4", ">i8", ">u8"], 1)
)
_LONGEST_READ_BYTES = 2**22


class _Header:
    def __init__(self, file: SourceFile, stream: IO[bytes]) -> None:
        self._file, self._stream = file, stream
        version = self.take(4)[3]
        self.count_bytes = 8 if version == 5 else 4
        self.offset_bytes = 4 if version == 1 else 8

    def take(self, size: int) -> bytes:
        padded = size + -size % 4
        if self._stream.tell() + padded > self._file.size:
            raise _cut_off(self._file)
        return self._stream.read(padded)[:size]

    def number(self, size: int = 0) -> int:
        return int.from_bytes(self.take(size or self.count_bytes))

    def name(self) -> str:
        return self.take(self.number()).decode(errors="replace")

    def entries(self) -> range:
        self.take(4)  # Skip the list's tag: the lists come in a fixed order.
        return range(self.number())

    def attributes(self) -> dict[str, Any]:
        found = {}
        for _ in self.entries():
            name, dtype = self.name(), np.dtype(_TYPES[self.number(4)])
            content = self.take(self.number() * dtype.itemsize)
            found[name] = content if dtype.kind == "S" else np.frombuffer(content, dtype)
        return found


def classic_contents(file: SourceFile, stream: IO[bytes], stack: contextlib.ExitStack) -> Contents:
    header = _Header(file, stream)
    steps = header.number()
    dimensions = [(header.name(), header.number()) for _ in header.entries()]
    attrs = header.attributes()
    entries = []
    for _ in header.entries():
        name = header.name()
        sizes = [dimensions[header.number()] for _ in range(header.number())]
        own, dtype = header.attributes(), np.dtype(_TYPES[header.number(4)])
        header.number()  # the size, which overflows in large variables
        entries.append((name, sizes, own, dtype, header.number(header.offset_bytes)))

    # Variables along the unlimited dimension, whose length is given as 0, are interleaved.
    slices = [
        dtype.itemsize * math.prod(n for _, n in sizes[1:])
        for _, sizes, _, dtype, _ in entries
        if sizes and not sizes[0][1]
    ]
    step_bytes = slices[0] if len(slices) == 1 else sum(size + -size % 4 for size in slices)

    library = NetcdfLibrary(file, stream, stack)
    variables = {}
    for name, sizes, own, dtype, begin in entries:
        shape = tuple(n or steps for _, n in sizes)
        strides = [dtype.itemsize * math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
        if sizes and not sizes[0][1]:
            strides[0] = step_bytes
        if all(shape) and begin + _extent(shape, strides, dtype) > file.size:
            raise _cut_off(file)
        read = functools.partial(_read, stream, begin, shape, strides, dtype)
        if file.is_local and len(shape) > 2:  # many short reads, which are quicker in C
            read = functools.partial(library.read, name)
        variables[name] = Variable(name, tuple(dim for dim, _ in sizes), shape, dtype, own, read)
    return Contents("classic netCDF", variables, attrs)


def _cut_off(file: SourceFile) -> InputError:
    return InputError(f"{file.url}: the file is cut off. Copy or download it again.")


def _extent(shape: tuple[int, ...], strides: list[int], dtype: np.dtype[Any]) -> int:
    return dtype.itemsize + sum((n - 1) * step for n, step in zip(shape, strides, strict=True))


def _read(
    stream: IO[bytes],
    begin: int,
    shape: tuple[int, ...],
    strides: list[int],
    dtype: np.dtype[Any],
    box: Box,
) -> Array:
    ranges = [range(n)[part] for n, part in zip(shape, box, strict=True)]
    values = np.empty([len(part) for part in ranges], dtype)
    if not values.size:
        return values
    begin += sum(part.start * step for part, step in zip(ranges, strides, strict=True))
    outer = next(
        axis
        for axis in range(values.ndim + 1)
        if _extent(values.shape[axis:], strides[axis:], dtype) <= _LONGEST_READ_BYTES
    )
    inner = values.shape[outer:]
    for index in np.ndindex(values.shape[:outer]):
        stream.seek(begin + sum(i * step for i, step in zip(index, strides, strict=False)))
        content = stream.read(_extent(inner, strides[outer:], dtype))
        values[index] = np.ndarray(inner, dtype, content, strides=strides[outer:])
    return values
