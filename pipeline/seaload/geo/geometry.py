"""Distances, areas and extents on a spherical Earth. Positions are in degrees."""

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.errors import InputError

EARTH_RADIUS_KM = 6371.0088
KNOT = 1852 / 3600  # m/s

# Positions this close, in degrees, are the same: 11 m, or three float32 steps at 360 degrees.
SAME_POSITION = 1e-4


def unit_vectors(lon: ArrayLike, lat: ArrayLike) -> Array:
    """Positions as (x, y, z) on the unit sphere, along a new last axis."""
    east, north = np.broadcast_arrays(np.radians(lon, dtype=float), np.radians(lat, dtype=float))
    ring = np.cos(north)
    return np.stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)], axis=-1)


def distance_km(lon1: ArrayLike, lat1: ArrayLike, lon2: ArrayLike, lat2: ArrayLike) -> Array:
    """The great-circle distance. The arguments broadcast."""
    first, second = unit_vectors(lon1, lat1), unit_vectors(lon2, lat2)
    apart, together = (np.linalg.norm(first + sign * second, axis=-1) for sign in (-1, 1))
    distance: Array = 2 * EARTH_RADIUS_KM * np.arctan2(apart, together)
    return distance


def along_great_circle(start: Array, end: Array, km: Array) -> tuple[Array, Array, Array]:
    """The longitude, latitude and bearing this far from one unit vector towards another.

    The bearing is NaN where the two are the same.
    """
    ahead = np.cross(np.cross(start, end), start)
    size = np.linalg.norm(ahead, axis=-1, keepdims=True)
    ahead, angle = ahead / np.maximum(size, 1e-300), km[:, None] / EARTH_RADIUS_KM
    x, y, z = (start * np.cos(angle) + ahead * np.sin(angle)).T
    dx, dy, dz = (ahead * np.cos(angle) - start * np.sin(angle)).T
    bearing = np.where(size[:, 0] > 1e-9, np.degrees(np.arctan2(x * dy - y * dx, dz)) % 360, np.nan)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y))), bearing


def wrap_longitude(lon: ArrayLike) -> Array:
    """Longitudes from -180 up to, but without, 180."""
    wrapped: Array = (np.asarray(lon, dtype=float) + 180) % 360 - 180
    return wrapped


def unbroken_longitude(lon: ArrayLike) -> Array:
    """Longitudes that rise without a jump, from the east side of the widest gap between them."""
    wrapped = wrap_longitude(lon)
    ordered = np.unique(wrapped)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    west = ordered[np.argmax(gaps >= gaps.max() - SAME_POSITION)]
    return np.where(wrapped < west, wrapped + 360, wrapped)


def describe_position(lon: float, lat: float) -> str:
    return f"{_latitude(lat)} {_longitude(lon)}"


def describe_extent(lon: Array, lat: Array) -> str:
    """The smallest box round these positions, such as '35N to 62N, 60W to 8W'."""
    unbroken = unbroken_longitude(lon)
    if np.ptp(unbroken) == 0 and np.ptp(lat) == 0:
        return describe_position(lon[0], lat[0])
    return (
        f"{_latitude(lat.min())} to {_latitude(lat.max())}, "
        f"{_longitude(unbroken.min())} to {_longitude(unbroken.max())}"
    )


def _latitude(lat: float) -> str:
    return f"{abs(round(float(lat), 3)):g}{'S' if lat < 0 else 'N'}"


def _longitude(lon: float) -> str:
    wrapped = float(wrap_longitude(lon))
    return f"{abs(round(wrapped, 3)):g}{'W' if wrapped < 0 else 'E'}"


def cell_areas(lon: ArrayLike, lat: ArrayLike) -> Array:
    """The areas of the cells of a latitude-longitude grid, relative to their mean.

    An evenly spaced grid may have cells missing. An unevenly spaced one must be whole, or its
    gaps could not be told from its wide cells. Cells at one position share its area.
    """
    area, _ = _areas(lon, lat)
    return np.asarray(area / area.mean())


def cell_areas_km2(lon: ArrayLike, lat: ArrayLike) -> Array | None:
    """The same in square kilometres, or None where the positions do not tell."""
    try:
        area, degrees = _areas(lon, lat)
    except InputError:
        return None
    return area * np.radians(degrees) * EARTH_RADIUS_KM**2 if degrees else None


def _areas(lon: ArrayLike, lat: ArrayLike) -> tuple[Array, float]:
    """Each cell's width times its span in the sine of latitude, and the degrees in a unit width.

    The degrees are 0 for a lone row or column, whose extent is not known.
    """
    east, north = np.ravel(lon).astype(float), np.ravel(lat).astype(float)
    if not (east.size and np.isfinite(east).all() and np.isfinite(north).all()):
        raise _unknown_areas("some cells have no position")
    columns, column = grid_lines(unbroken_longitude(east))
    rows, row = grid_lines(north)
    _, place, sharing = np.unique(
        row * len(columns) + column, return_inverse=True, return_counts=True
    )
    across, up = even_steps(columns), even_steps(rows)
    if across and up and mostly_adjacent(across[1][column], up[1][row]):
        width, degrees = np.ones(len(columns)), across[0] * (min(len(rows), len(columns)) > 1)
        south_edge, north_edge = rows - up[0] / 2, rows + up[0] / 2
    elif len(sharing) == len(rows) * len(columns) and min(len(rows), len(columns)) > 1:
        width, degrees = np.diff(_edges(columns)), 1.0
        south_edge, north_edge = _edges(rows)[:-1], _edges(rows)[1:]
    else:
        raise _unknown_areas("the cells are stations or a mesh, not a latitude-longitude grid")
    low, high = (np.sin(np.radians(edge.clip(-90, 90))) for edge in (south_edge, north_edge))
    return width[column] * (high - low)[row] / sharing[place], degrees


def _unknown_areas(cause: str) -> InputError:
    return InputError(
        f"The cells' areas are unknown: {cause}. "
        "Weight the cells equally, or give the region as points with a weight each."
    )


def grid_lines(values: Array) -> tuple[Array, Array]:
    """The distinct values, ascending, and which of them each value is."""
    ordered = np.unique(values)
    lines = ordered[np.diff(ordered, prepend=-np.inf) > SAME_POSITION]
    return lines, np.searchsorted(lines, values, side="right") - 1


def even_steps(lines: Array) -> tuple[float, Array] | None:
    """The spacing and each line's number, if the lines are an even set with some left out."""
    gaps = np.diff(lines)
    if not gaps.size:
        return 1.0, np.zeros(1, dtype=int)
    step = float(gaps[gaps < 1.5 * gaps.min()].mean())
    steps = np.rint(gaps / step)
    # Gaussian latitudes, and coordinates rounded to a few digits, are even to about a per cent.
    if (abs(gaps / step - steps) > 0.02 * steps).any():
        return None
    return step, np.concatenate([[0], np.cumsum(steps)]).astype(int)


def mostly_adjacent(column: Array, row: Array) -> bool:
    """Whether most cells have a neighbour. Stations may lie on a lattice too, but far apart."""
    stride = column.max() + 2
    taken = np.unique(row * stride + column)
    beside = [np.isin(taken + offset, taken) for offset in (-1, 1, -stride, stride)]
    return len(taken) == 1 or bool(np.any(beside, axis=0).mean() >= 0.75)


def _edges(lines: Array) -> Array:
    middles = (lines[1:] + lines[:-1]) / 2
    return np.concatenate([[2 * lines[0] - middles[0]], middles, [2 * lines[-1] - middles[-1]]])
