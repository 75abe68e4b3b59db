"""One view of a file's variables, whichever library reads them."""

import math
import threading
from collections import ChainMap
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias, TypeVar

import numpy as np

from seaload.base.arrays import Array

Box: TypeAlias = tuple[slice, ...]
_Parsed = TypeVar("_Parsed")

_PACKING_DEFAULTS = (("scale_factor", 1.0), ("add_offset", 0.0))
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
    # The values at ascending indices along each axis, where a whole box would be too large.
    gather: Callable[[list[Array]], Array] | None = None
    is_lazy: bool = False  # Not even a sample of it may be read, as of a Dask array.

    @classmethod
    def of(cls, name: str, dims: tuple[str, ...], values: Array, **attrs: Any) -> "Variable":
        return cls(name, dims, values.shape, values.dtype, attrs, values.__getitem__)

    def text(self, attribute: str) -> str:
        return attribute_text(self.attrs, attribute)

    def packing(self) -> tuple[float, float, tuple[float, ...]]:
        """The scale, the offset, and the stored values that mean no data."""
        scale, offset = (np.ravel(self.attrs.get(*pair))[0] for pair in _PACKING_DEFAULTS)
        default = _DEFAULT_FILLS.get(self.dtype.str[1:], np.nan)
        fills = [*np.ravel(self.attrs.get("_FillValue", default))]
        fills += [*np.ravel(self.attrs.get("missing_value", []))]
        numbers = {float(fill) for fill in fills if fill is not None}
        return float(scale), float(offset), tuple(sorted(n for n in numbers if not np.isnan(n)))

    def valid_range(self) -> tuple[float, float]:
        """The lowest and highest stored value that the attributes allow."""
        scale, offset, _ = self.packing()
        limits = [-math.inf, math.inf]
        for end, name in enumerate(("valid_min", "valid_max")):
            given = np.ravel(self.attrs.get(name, self.attrs.get("valid_range", [])))
            if given.size and given.dtype.kind in "fiu" and np.isfinite(given[-end]):
                limits[end] = float(given[-end])
                # By CF, a limit that has the unpacked type is in unpacked units.
                if given.dtype.kind == "f" and self.dtype.kind != "f":
                    limits[end] = (limits[end] - offset) / scale
        return min(limits), max(limits)

    def values(self, **where: slice) -> Array:
        """Unpacked, as float64 with NaN for no data."""
        stored = self.read(tuple(where.get(dim, slice(None)) for dim in self.dims))
        return unpack(np.asarray(stored), *self.packing())


@dataclass
class Contents:
    """The variables and attributes of an open file, or of one group in it."""

    format: str
    variables: Mapping[str, Variable]
    attrs: Mapping[str, Any]
    warnings: list[str] = field(default_factory=list)
    # Opens the groups directly within, by name.
    groups: Callable[[], Mapping[str, "Contents"]] = dict
    lists_chunks: bool = True  # Otherwise any chunk may be absent, and nobody can tell.

    def group(self, path: str) -> "Contents | None":
        """The group at a path such as 'waves/hourly'. It also sees the variables above it."""
        if not path:
            return self
        name, _, rest = path.partition("/")
        if (found := self.groups().get(name)) is None:
            return None
        return replace(
            found,
            variables=ChainMap(found.variables, self.variables),  # type: ignore[arg-type]
            attrs=ChainMap(found.attrs, self.attrs),  # type: ignore[arg-type]
        ).group(rest)

    def group_paths(self) -> list[str]:
        """The paths of the groups within, at any depth."""
        return [
            f"{name}/{inner}".rstrip("/")
            for name, found in self.groups().items()
            for inner in ["", *found.group_paths()]
        ]


_latest: dict[Hashable, Any] = {}
_latest_lock = threading.Lock()


def remembered(file: Hashable, parse: Callable[[], _Parsed]) -> _Parsed:
    """A process keeps what it parsed of its last two files, since many tasks open each."""
    with _latest_lock:
        parsed: _Parsed = _latest.pop(file) if file in _latest else parse()
        _latest[file] = parsed
        if len(_latest) > 2:
            del _latest[next(iter(_latest))]
        return parsed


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
        attrs = dict(variable.attrs)
        scale, offset = (variable.encoding.get(*pair) for pair in _PACKING_DEFAULTS)
        # xarray unpacks the values, but not their limits.
        for key in {"valid_min", "valid_max", "valid_range"} & set(attrs):
            if np.asarray(attrs[key]).dtype.kind in "iu" and (scale, offset) != (1, 0):
                margin = {"valid_min": -0.5, "valid_max": 0.5}.get(key, [-0.5, 0.5])
                attrs[key] = (np.asarray(attrs[key], float) + margin) * scale + offset
        return Variable(
            name,
            tuple(map(str, variable.dims)),
            variable.shape,
            variable.dtype,
            attrs,
            lambda box: np.asarray(variable[box].values),
            variable.encoding.get("chunks"),
            is_lazy=variable.chunks is not None,
        )

    variables = {str(name): view(str(name), found) for name, found in dataset.variables.items()}
    return Contents(file_format, variables, dataset.attrs)
