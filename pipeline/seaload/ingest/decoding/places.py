"""Where a file's cells are, what they are called, and which of them are land."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.geo.geometry import SAME_POSITION
from seaload.ingest.conventions import Conventions
from seaload.ingest.decoding.axes import check_size
from seaload.ingest.decoding.finding import named_variable
from seaload.ingest.decoding.interning import Interned
from seaload.ingest.decoding.layouts import AXES
from seaload.ingest.formats.adapters.grib import GRIB, WITH_DATA
from seaload.ingest.formats.contents import Contents, Variable

MOST_CELLS = 20_000_000

# A moored buoy swings about its anchor by less than this, in degrees.
_MOORING = 0.05
_NAME_VARIABLES = ("station_name", "site_name", "name")
_DEPTH_VARIABLES = ("dpt", "depth", "DEP", "wmb", "deptho", "water_depth", "bathymetry")
_METRES = ("m", "meter", "meters", "metre", "metres")
_MASK_VARIABLES = (
    "mask",
    "sea_mask",
    "land_mask",
    "landmask",
    "lsm",
    "sea_binary_mask",
    "land_binary_mask",
)


@dataclass(frozen=True, eq=False)
class Places(Interned):
    """Each array broadcasts to `shape`, so a regular grid costs only its two axes."""

    label = "Places"

    shape: tuple[int, ...]
    lon: Array
    lat: Array
    names: Array | None
    sea: Array | None

    @property
    def gridded(self) -> bool:
        """Longitude and latitude each have an axis of their own."""
        return len(self.shape) > 1 and self.lon.size * self.lat.size == math.prod(self.shape)

    def flat(self, values: Array) -> Array:
        return np.broadcast_to(values, self.shape).ravel()


@dataclass(frozen=True, eq=False)
class Sites(Interned):
    """What else a file says of its cells. No result depends on it, so no fingerprint holds it."""

    label = "Sites"

    numbers: Array | None  # of stations
    depth: Array | None  # in metres, at the file's first time
    with_data: Array | None = None  # whether each cell ever has a value, if the file tells


def read_sites(contents: Contents, sizes: dict[str, int], time_dim: str | None) -> Sites:
    def along_cells(names: Iterable[str]) -> Variable | None:
        found = (contents.variables.get(name) for name in names)
        fitting = (each for each in found if each and set(each.dims) - {time_dim} == set(sizes))
        return next((each for each in fitting if each.dtype.kind in "fiu"), None)

    numbers = depth = None
    if len(sizes) == 1 and (variable := along_cells(sizes)) and len(variable.dims) == 1:
        values = variable.values()
        if (values % 1 == 0).all() and (values != np.arange(len(values))).any():
            numbers = values.astype(np.int64)
    variable = along_cells(_DEPTH_VARIABLES)
    if variable and variable.text("units").lower() in ("", *_METRES):
        dims = [dim for dim in variable.dims if dim != time_dim]
        values = np.abs(variable.values(**{time_dim or "": slice(0, 1)}))
        values = values.reshape([sizes[dim] for dim in dims])
        # Rounded, so that the files of a site mostly share one array, whatever the tide.
        depth = aligned(np.rint(np.minimum(values, 2e4)), dims, sizes).astype(np.float32)
    with_data = contents.variables.get(WITH_DATA) if contents.format == GRIB else None
    return Sites(numbers, depth, None if with_data is None else with_data.read((slice(None),)))


def read_places(
    origin: str,
    contents: Contents,
    sizes: dict[str, int],
    time_dim: str | None,
    conventions: Conventions,
) -> Places:
    """`sizes` has the density's dimensions other than time, frequency and direction."""
    shape = tuple(sizes.values()) or (1,)
    count = math.prod(shape)
    check_size(origin, "cells", count, MOST_CELLS)
    found = [
        _coordinate(origin, contents, sizes, time_dim, conventions, role)
        for role in ("longitude", "latitude")
    ]
    if conventions.position is not None:
        if count != 1:
            raise InputError(
                f"{origin}: source.position is for files of one point, and this has {count:,}. "
                "Remove it."
            )
        lon, lat = (np.full((1,) * len(shape), value) for value in conventions.position)
    elif found[0] is None or found[1] is None:
        lon = lat = np.full((1,) * len(shape), np.nan)
    else:
        lon, lat = (_fixed(origin, each, sizes, time_dim) for each in (found[0], found[1]))
        if (np.abs(lon) > 720).any() or (np.abs(lat) > 90 + SAME_POSITION).any():
            raise InputError(
                f"{origin}: '{found[0].name}' and '{found[1].name}' are not longitude and latitude "
                "in degrees. Name the right variables in source.dimensions."
            )
    placed = {dim for each in found if each is not None for dim in each.dims}
    spare = [dim for dim, size in sizes.items() if size > 1 and dim not in placed]
    if spare and (placed or any(found) or len(spare) > 2 or time_dim is None):
        _refuse_spare(origin, spare[0], sizes, time_dim, any(found))
    lon = np.round(np.where((lon < -180) | (lon >= 180), (lon + 180) % 360 - 180, lon), 7)
    return Places(
        shape,
        lon + 0.0,
        np.round(lat, 7) + 0.0,
        _names(contents, sizes, time_dim),
        _sea(origin, contents, sizes, conventions),
    )


def _refuse_spare(
    origin: str, dim: str, sizes: dict[str, int], time_dim: str | None, placed: bool
) -> None:
    if not placed and dim.lower() in ("site", "station", "points"):
        return
    remedy = (
        "If it is time, say so in source.dimensions. Otherwise keep" if not time_dim else "Keep"
    )
    if dim.lower() in ("step", "forecast_period", "leadtime", "lead_time"):
        remedy = "Add a variable valid_time along both it and the time of issue, or keep"
    raise InputError(
        f"{origin}: the spectra have a dimension '{dim}' of {sizes[dim]}, which is neither time "
        f"nor position. {remedy} one member of it in the files."
    )


def _coordinate(
    origin: str,
    contents: Contents,
    sizes: dict[str, int],
    time_dim: str | None,
    conventions: Conventions,
    role: str,
) -> Variable | None:
    def fits(variable: Variable) -> bool:
        return variable.dtype.kind in "fiu" and set(variable.dims) <= {*sizes, time_dim}

    if (name := getattr(conventions.dimensions, role, None)) is not None:
        variable = named_variable(origin, contents, name, f"dimensions.{role}")
        if not fits(variable):
            raise InputError(
                f"{origin}: '{name}' does not give a number for each cell of the spectra. Correct "
                f"source.dimensions.{role}."
            )
        return variable
    toward = "east" if role == "longitude" else "north"
    for name in AXES[role].names:
        if (usual := contents.variables.get(name)) is not None and fits(usual):
            # SWAN and wavespectra keep these names for positions in metres or on a turned grid.
            is_other = usual.text("standard_name").startswith(("grid_", "projection_"))
            if not is_other and usual.text("units").lower() not in ("km", *_METRES):
                return usual
    for variable in contents.variables.values():
        if fits(variable) and (
            variable.text("standard_name") == role
            or variable.text("units") in (f"degrees_{toward}", f"degree_{toward}")
            or (variable.name.lower() in AXES[role].names and not variable.name.islower())
        ):
            return variable
    # Positions may have a dimension of their own. That is unambiguous only for a single point.
    for name in AXES[role].names:
        usual = contents.variables.get(name)
        if (
            usual is not None
            and math.prod(usual.shape) == math.prod(sizes.values()) == 1
            and not fits(usual)
        ):
            return usual
    return None


def _fixed(origin: str, variable: Variable, sizes: dict[str, int], time_dim: str | None) -> Array:
    """A coordinate without its time axis, and without the axes along which it does not vary."""
    dims = [dim for dim in variable.dims if dim != time_dim]
    if time_dim is not None and time_dim in variable.dims:
        # Reading three times shows whether the position moves. All of them could be slow.
        axis = variable.dims.index(time_dim)
        last = variable.shape[axis] - 1
        rows = [variable.values(**{time_dim: slice(row, row + 1)}) for row in (0, last // 2, last)]
        samples = np.concatenate(rows, axis)
        if np.isnan(samples).all(axis).any():
            samples = variable.values()
        first = np.expand_dims(np.isnan(samples).argmin(axis), axis)
        values = np.take_along_axis(samples, first, axis)
        if (np.abs((samples - values + 180) % 360 - 180) > _MOORING).any():
            raise InputError(
                f"{origin}: the positions change with time, as on a track. seaload needs fixed "
                "cells: for a single point, give one position in source.position."
            )
        values = values.squeeze(axis)
    else:
        values = variable.values()
    if variable.dtype.str[1:] == "f4":
        # Recover the decimal that was meant, so that 350.1 and -9.9 are one longitude.
        short = np.round(values, 4)
        values = np.where(short.astype(np.float32) == values, short, values)
    values = aligned(values, dims, sizes)
    for axis in range(values.ndim):
        if values.shape[axis] > 1 and values.ndim > 1 and (values == values.take([0], axis)).all():
            values = values.take([0], axis)
    return values


def aligned(values: Array, dims: list[str] | tuple[str, ...], sizes: dict[str, int]) -> Array:
    """`values` with an axis for each of `sizes`, in their order."""
    order = [dims.index(dim) for dim in sizes if dim in dims]
    order += [axis for axis in range(len(dims)) if axis not in order]
    shape = [size if dim in dims else 1 for dim, size in sizes.items()]
    return np.asarray(values).transpose(order).reshape(shape or [1])


def _names(contents: Contents, sizes: dict[str, int], time_dim: str | None) -> Array | None:
    if len(sizes) > 1:
        return None
    count = math.prod(sizes.values())
    for name in (*_NAME_VARIABLES, *sizes):
        variable = contents.variables.get(name)
        if variable is None or variable.dtype.kind not in "SUOT":
            continue
        if not set(sizes) <= set(variable.dims) and count > 1:
            continue
        box = tuple(slice(0, 1) if dim == time_dim else slice(None) for dim in variable.dims)
        stored = np.asarray(variable.read(box))
        if cell_axes := [variable.dims.index(dim) for dim in sizes if dim in variable.dims]:
            stored = np.moveaxis(stored, cell_axes[0], 0)
        names = [
            b"".join(part if isinstance(part, bytes) else str(part).encode() for part in row)
            for row in stored.reshape(count, -1).tolist()
        ]
        texts = [name.decode(errors="replace").strip(" \0") for name in names]
        if any(texts):
            return np.array(texts)
    return None


def _sea(
    origin: str, contents: Contents, sizes: dict[str, int], conventions: Conventions
) -> Array | None:
    """A mask that the recipe names, or that a CF standard name explains. Never one that varies."""
    if conventions.mask is not None:
        name = conventions.mask.removeprefix("not ")
        variable = named_variable(origin, contents, name, "mask")
        if not set(variable.dims) <= set(sizes) or variable.dtype.kind not in "fiub":
            raise InputError(
                f"{origin}: the mask '{name}' is not one fixed number for each cell. A mask that "
                "changes with time, as ice does, is not needed: remove source.mask."
            )
        marks_land = (
            name != conventions.mask or variable.text("standard_name") == "land_binary_mask"
        )
    else:
        for name in _MASK_VARIABLES:
            found = contents.variables.get(name)
            meaning = found.text("standard_name") if found and set(found.dims) <= set(sizes) else ""
            if found and meaning in ("land_binary_mask", "sea_binary_mask"):
                variable, marks_land = found, meaning == "land_binary_mask"
                break
        else:
            return None
    values = aligned(variable.values(), variable.dims, sizes)
    sea: Array = np.nan_to_num(values) == 0 if marks_land else np.nan_to_num(values) != 0
    return sea
