"""Positions that a user lists, and the nearest sea cell to each.

Notes
-----
A table of points has the columns `lon` (also `longitude`, `long`, `lng`) and `lat` (`latitude`),
in any order. A column of E or W, or of N or S, gives the sign. `name` (`station`, `site`,
`waypoint`) and `weight` are optional, and other columns are ignored.
"""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pydantic
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.base.settings import Settings
from seaload.base.text.encodings import quoted
from seaload.errors import InputError, warn
from seaload.geo.geometry import distance_km, unit_vectors

if TYPE_CHECKING:
    from seaload.base.text.tables import Table

POSITION_COLUMNS = {"lon": ("lon", "longitude", "long", "lng"), "lat": ("lat", "latitude")}
_NAME_COLUMN = ("name", "station", "site", "waypoint")
_HEMISPHERES = {
    "lon": {"e": 1, "east": 1, "w": -1, "west": -1},
    "lat": {"n": 1, "north": 1, "s": -1, "south": -1},
}
# 'North' and 'south' under another title may be the names of sectors.
_HEMISPHERE_TITLE = re.compile(r"^$|hemi|^(?:lon|lat)|^(?:e|east)_?w|^(?:n|north)_?s(?:outh)?$")
_SPEAKS_OF_SIGNS = re.compile(
    r"(?i)(?:positive|\+ve|degrees|deg\b|°|longitude|latitude)\W.{0,20}\b(?:west|south)"
    r"|\b(?:west|south)\w*\W.{0,20}(?:positive|\+ve|longitude|latitude)|radian|minutes|ddmm|\butm\b"
)
_OUR_SIGNS = re.compile(r"(?i)negative")


class Point(Settings):
    """A position, such as a site or a waypoint of a route."""

    lon: float = pydantic.Field(ge=-360, le=360, description="Longitude, in degrees east.")
    lat: float = pydantic.Field(ge=-90, le=90, description="Latitude, in degrees north.")
    name: str | None = pydantic.Field(
        default=None, coerce_numbers_to_str=True, description="What reports call this point."
    )
    weight: float | None = pydantic.Field(
        default=None, ge=0, description="Its share of the exposure, such as hours spent there."
    )


def checked_points(given: Iterable[Any], origin: str = "") -> tuple[Point, ...]:
    """Points from [lon, lat] pairs or mappings. Either all have a weight, or none has."""
    points = []
    for number, item in enumerate(given, 1):
        if isinstance(item, list | tuple | np.ndarray) and len(item) == 2:
            item = {"lon": item[0], "lat": item[1]}
        if not isinstance(item, dict | Point):
            raise InputError(
                f"{origin}point {number} is not [lon, lat] or {{lon, lat, name, weight}}. "
                "Write a list of them, such as [[-20, 50], [-25, 48]]."
            )
        points.append(Point.checked(item, f"{origin}point {number}"))
    if not points:
        raise InputError(f"{origin}there are no points. List at least one.")
    weights = [point.weight for point in points]
    if None in weights and len(set(weights)) > 1:
        raise InputError(
            f"{origin}point {weights.index(None) + 1} has no weight. Give one to all or to none."
        )
    if set(weights) == {0}:
        raise InputError(f"{origin}every weight is zero. Give at least one point a weight.")
    return tuple(points)


def read_points(path: Path) -> tuple[Point, ...]:
    """The points of a table with the columns lon and lat, and perhaps name and weight."""
    from seaload.base.text.tables import read_table

    table = read_table(path)
    optional = {"name": _NAME_COLUMN, "weight": ("weight", "weights")}
    columns = table.columns(POSITION_COLUMNS, optional, ["name"]) | positions_in(table, path)
    values = [np.asarray(column).tolist() for column in columns.values()]
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]
    return checked_points(rows, f"{path}: ")


def positions_in(table: "Table", path: Path) -> dict[str, Array]:
    """Its `lon` and `lat` in degrees east and north, whether by sign or by hemisphere."""
    from seaload.base.text.tables import name_key

    columns = table.columns(POSITION_COLUMNS)
    header, body = table.split(table.find_header(POSITION_COLUMNS))
    signed = set()
    for column, title in enumerate(header.cells):
        sides = [row.cell(column).lower().rstrip(".") for row in body]
        for key, signs in _HEMISPHERES.items():
            if name_key(title) in _NAME_COLUMN or not set(sides) & set(signs):
                continue
            origin = f"{path}: the column {quoted(title)}"
            if _HEMISPHERE_TITLE.search(name_key(title)) or set(sides) <= {"", *"ewns"}:
                columns[key] = _in_hemispheres(columns[key], list(map(signs.get, sides)), origin)
                signed.add(key)
            elif ((columns[key] > 0) & [signs.get(side) == -1 for side in sides]).any():
                warn(
                    f"{origin} may give hemispheres, and was not used. The positions are taken as "
                    "degrees east and north. If it does give them, name it E/W or N/S."
                )
    for line in table.lines(without=[header, *body]):
        if len(signed) < 2 and _SPEAKS_OF_SIGNS.search(line) and not _OUR_SIGNS.search(line):
            warn(
                f"{path}: {quoted(line)} may bear on the positions, and was not understood. They "
                "are taken as degrees east and north. Make west and south negative, or add "
                "columns of E or W and of N or S."
            )
    return columns


def _in_hemispheres(degrees: Array, stated: list[int | None], origin: str) -> Array:
    signs = np.array(stated, dtype=float)
    if (clash := (degrees < 0) & (signs > 0)).any():
        raise InputError(
            f"{origin} puts point {clash.argmax() + 1} north or east, but its position is "
            "negative. Correct one of the two."
        )
    if (unknown := (degrees > 0) & np.isnan(signs)).any():
        warn(
            f"{origin} gives no hemisphere for point {unknown.argmax() + 1}, which is taken as "
            "north or east. Fill in every row."
        )
    return np.where(signs < 0, -np.abs(degrees), degrees)


def nearest_sea_cells(
    east: Array,
    north: Array,
    lon: Array,
    lat: Array,
    sea: Callable[[Array], Array] | None,
    reach_km: ArrayLike,
) -> tuple[Array, Array]:
    """Each point's nearest sea cell and its distance: -1 and NaN where none is within reach.

    Asking `sea` costs a read of the archive, so it is asked about each point's nearest cell
    first, then about twice as many each round for the points still on land, and never twice.
    """
    from scipy.spatial import KDTree

    reach = np.broadcast_to(reach_km, east.shape)
    tree = KDTree(unit_vectors(lon, lat))
    asked = np.full(len(lon), sea is None)
    is_sea = asked.copy()
    cell, distance = np.full(east.size, -1), np.full(east.size, np.nan)
    waiting, count = np.arange(east.size), 1
    while waiting.size:
        at = east[waiting, None], north[waiting, None]
        near = tree.query(unit_vectors(*at), k=count)[1].reshape(len(waiting), count)
        apart = distance_km(*at, lon[near], lat[near])
        within = apart <= reach[waiting, None]
        before_known_sea = np.cumsum(is_sea[near], axis=1) == 0
        unknown = np.unique(near[within & before_known_sea & ~asked[near]])
        if sea is not None and unknown.size:
            is_sea[unknown], asked[unknown] = sea(unknown), True
        usable = within & is_sea[near]
        found = usable.any(axis=1)
        first = usable[found].argmax(axis=1)
        cell[waiting[found]], distance[waiting[found]] = near[found, first], apart[found, first]
        if count == len(lon):
            break
        waiting, count = waiting[~found & within[:, -1]], min(2 * count, len(lon))
    return cell, distance
