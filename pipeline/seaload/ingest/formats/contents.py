"""One view of a file's variables, whichever library reads them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from seaload.base.arrays import Array

Box: TypeAlias = tuple[slice, ...]

# What netCDF puts where nothing was written, in a variable that names no fill value.
_DEFAULT_FILLS = {
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "i8": -9223372036854775806,
}


@dataclass(frozen=True)
class Stored:
    """Values as they lie in memory, which may be in chunks and with their bytes shuffled.

    The first byte of the value at (i, j, ...) in a box is `data[offsets[0][i] + offsets[1][j]
    + ...]`, and each more significant byte lies `plane` further on.
    """

    data: Array
    offsets: list[Array]
    plane: int

    @classmethod
    def of(cls, values: Array) -> "Stored":
        values = np.require(values, values.dtype.newbyteorder("<"), ["C", "W"])
        offsets = [
            np.arange(n) * step for n, step in zip(values.shape, values.strides, strict=True)
        ]
        return cls(values.reshape(-1).view(np.uint8), offsets, 1)


@dataclass
class Variable:
    """`read` returns the stored values in a box, neither unpacked nor masked."""

    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    attrs: Mapping[str, Any]
    read: Callable[[Box], Array]
    chunks: tuple[int, ...] | None = None
    # A faster way to the same values, which returns None for what it does not know.
    read_chunks: Callable[[Box], Stored | None] | None = None
    # What absent chunks read as, if there are any and it is not one of the given no-data values.
    absent_value: Callable[[tuple[float, ...]], float | None] | None = None

    def text(self, attribute: str) -> str:
        return attribute_text(self.attrs, attribute)

    def packing(self) -> tuple[float, float, tuple[float, ...]]:
        """The scale, the offset, and the stored values that mean no data.

        `valid_min` is not applied: WAVEWATCH III gives 0 for logarithms, and a bad value must
        be seen to be counted.
        """
        scale = np.ravel(self.attrs.get("scale_factor", 1.0))[0]
        offset = np.ravel(self.attrs.get("add_offset", 0.0))[0]
        default = _DEFAULT_FILLS.get(self.dtype.str[1:], np.nan)
        fills = [*np.ravel(self.attrs.get("_FillValue", default))]
        fills += [*np.ravel(self.attrs.get("missing_value", []))]
        numbers = {float(fill) for fill in fills if fill is not None}
        return float(scale), float(offset), tuple(sorted(n for n in numbers if not np.isnan(n)))

    def values(self, **where: slice) -> Array:
        """Unpacked, as float64 with NaN for no data."""
        stored = self.read(tuple(where.get(dim, slice(None)) for dim in self.dims))
        return unpack(np.asarray(stored), *self.packing())


@dataclass
class Contents:
    """The variables and global attributes of an open file."""

    format: str
    variables: Mapping[str, Variable]
    attrs: Mapping[str, Any]
    warnings: list[str] = field(default_factory=list)


def unpack(stored: Array, scale: float, offset: float, fills: tuple[float, ...]) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        values = stored.astype(np.float64)
        if (scale, offset) != (1, 0):
            values *= scale
            values += offset
        for fill in fills:
            values[stored == (stored.dtype.type(fill) if stored.dtype.kind == "f" else fill)] = (
                np.nan
            )
    return values


def attribute_text(attrs: Mapping[str, Any], name: str) -> str:
    value = attrs.get(name, "")
    if isinstance(value, np.ndarray | list) and np.size(value) == 1:
        value = np.ravel(value)[0]
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    return value.strip(" \0") if isinstance(value, str) else ""


def dataset_contents(dataset: Any, file_format: str) -> Contents:
    """The view of an xarray Dataset."""

    def view(name: str, variable: Any) -> Variable:
        return Variable(
            name,
            tuple(map(str, variable.dims)),
            variable.shape,
            variable.dtype,
            variable.attrs,
            lambda box: np.asarray(variable[box].values),
            variable.encoding.get("chunks"),
        )

    variables = {str(name): view(str(name), found) for name, found in dataset.variables.items()}
    return Contents(file_format, variables, dataset.attrs)
