"""A recipe's region, and the cells of an archive that it selects."""

import functools
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
import pydantic
import yaml
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.base.settings import Settings
from seaload.base.shipped_files import shipped
from seaload.errors import InputError, suggest
from seaload.geo.cells import CellSet
from seaload.geo.geometry import SAME_POSITION, describe_extent, describe_position
from seaload.geo.outlines import polygon_outline, read_geojson
from seaload.geo.points import Point, checked_points, nearest_sea_cells, read_points

FAR_KM = 100.0  # more than any position is from a node of a one-degree grid
MOST_LINES = 12
_SIDES = ("west", "east", "south", "north")


class Region(Settings):
    """One of: a box, a polygon, a GeoJSON file, points, or the name of an ocean or sea."""

    west: float | None = pydantic.Field(
        default=None, ge=-360, le=360, description="The box's west edge, in degrees east."
    )
    east: float | None = pydantic.Field(
        default=None, ge=-360, le=360, description="The box's east edge, in degrees east."
    )
    south: float | None = pydantic.Field(
        default=None, ge=-90, le=90, description="The box's south edge, in degrees north."
    )
    north: float | None = pydantic.Field(
        default=None, ge=-90, le=90, description="The box's north edge, in degrees north."
    )
    polygon: tuple[tuple[float, float], ...] | None = pydantic.Field(
        default=None, description="Corners as [lon, lat], in order round the edge."
    )
    geojson: Path | None = pydantic.Field(default=None, description="A GeoJSON file of polygons.")
    points: tuple[Point, ...] | Path | None = pydantic.Field(
        default=None,
        description="Positions, each taking its nearest sea cell: a list of [lon, lat] or "
        "{lon, lat, name, weight}, or the path of a table with those columns.",
    )
    max_distance_km: float | None = pydantic.Field(
        default=None, gt=0, description="Leave out points with no sea cell within this distance."
    )
    name: str | None = pydantic.Field(
        default=None, description="A named region, such as north-atlantic."
    )

    @pydantic.model_validator(mode="before")
    @classmethod
    def _take_bare_name(cls, given: Any) -> Any:
        return {"name": given} if isinstance(given, str) else given

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: Any, handler: Any) -> dict[str, Any]:
        schema: dict[str, Any] = handler.resolve_ref_schema(handler(core_schema))
        schema["type"] = ["object", "string"]
        return schema

    @pydantic.field_validator("name")
    @classmethod
    def _find_name(cls, given: str | None) -> str | None:
        if given is None:
            return None
        name = re.sub(r"[\s_]+", "-", given.strip().lower())
        if name in _catalog():
            return name
        if name.endswith((".geojson", ".json", ".csv", ".xlsx")):
            raise ValueError(f"'{given}' is a file. Write {{geojson: PATH}} or {{points: PATH}}.")
        raise ValueError(f"no region is named '{given}'. {suggest(name, _catalog())}")

    @pydantic.field_validator(
        "points",
        mode="before",
        json_schema_input_type=list[tuple[float, float] | Point] | Path | None,
    )
    @classmethod
    def _take_pairs(cls, given: Any) -> Any:
        if given is None or isinstance(given, str | Path):
            return given
        return checked_points(given if isinstance(given, list | tuple | np.ndarray) else [given])

    @pydantic.model_validator(mode="after")
    def _be_one_thing(self) -> Self:
        missing = [side for side in _SIDES if getattr(self, side) is None]
        forms = [
            key
            for key in ("polygon", "geojson", "points", "name")
            if getattr(self, key) is not None
        ]
        forms += ["a box"] if len(missing) < len(_SIDES) else []
        if len(forms) != 1:
            raise ValueError(
                "give one of: a name, {west, east, south, north}, polygon, geojson or points"
                + (f"; not {' and '.join(forms)} together." if forms else ".")
            )
        if forms == ["a box"] and missing:
            raise ValueError(f"a box needs all four edges. Add {' and '.join(missing)}.")
        if self.south is not None and self.north is not None and self.south > self.north:
            raise ValueError(f"south ({self.south:g}) is above north ({self.north:g}). Swap them.")
        if self.max_distance_km is not None and self.points is None:
            raise ValueError("max_distance_km applies only to points. Remove it.")
        return self

    def relative_to(self, folder: Path) -> "Region":
        """The same region, with its file taken relative to `folder`."""
        paths = {key: folder / value.expanduser() for key, value in self if isinstance(value, Path)}
        return self.model_copy(update=paths)


@functools.cache
def _catalog() -> dict[str, dict[str, Any]]:
    return dict(yaml.safe_load(shipped("catalogs/regions.yaml").read_text(encoding="utf-8")))


def select_cells(
    region: Region | dict[str, Any] | str | None,
    lon: ArrayLike,
    lat: ArrayLike,
    sea: Callable[[Array], Array] | None = None,
    names: list[str] | None = None,
) -> CellSet:
    """Choose among cells at `lon` and `lat`; no region means all of them.

    `sea` says which of some cells, given by ascending index, ever hold data. Only points use it.
    """
    every = CellSet.of(lon, lat, names)
    if region is None:
        return every
    lon, lat = every.among
    region = Region.checked(region, "region")
    require_positions(every, "region")
    if region.points is not None:
        points = read_points(region.points) if isinstance(region.points, Path) else region.points
        return _select_points(points, every, sea, region.max_distance_km)
    cells = _select_area(region, every)
    if not len(cells):
        label = region.name or region.geojson or ("the polygon" if region.polygon else "the box")
        raise InputError(
            f"region: {label} holds no cell. {describe_coverage(lon, lat)} Choose a region that "
            "overlaps it (west and south are negative), or give points, which take their nearest "
            "cell."
        )
    return cells


def require_positions(cells: CellSet, key: str) -> None:
    # Fill values such as -999 and 9.97e36 fail this test, as NaN does.
    placed = (abs(cells.lon) <= 720) & (abs(cells.lat) <= 90 + SAME_POSITION)
    if not (placed.size and placed.all()):
        raise InputError(
            f"{key}: {np.count_nonzero(~placed)} of the archive's {placed.size} cells have no "
            f"longitude and latitude in degrees. Remove the {key}, or add positions to the files."
        )


def describe_coverage(lon: Array, lat: Array) -> str:
    cells = f"{len(lon):,} cell{'s' * (len(lon) != 1)}"
    return f"The archive covers {describe_extent(lon, lat)}, with {cells}."


def _select_area(region: Region, every: CellSet) -> CellSet:
    if region.name is not None:
        shape = dict(_catalog()[region.name])
        note = f"{region.name}: {shape.pop('description')} The outline is approximate."
        return every.take(_select_area(Region(**shape), every).index, notes=[note])
    if region.geojson is not None:
        outline = read_geojson(region.geojson)
    elif region.polygon is not None:
        outline = polygon_outline(region.polygon)
    else:
        return _select_box(every, *(getattr(region, side) for side in _SIDES))
    return every.take(outline.cells_within(*every.among), warnings=outline.warnings)


def _select_box(every: CellSet, west: float, east: float, south: float, north: float) -> CellSet:
    lon, lat = every.among
    width = east - west if east >= west else (east - west) % 360
    inside = (lon - west + SAME_POSITION) % 360 <= width + 2 * SAME_POSITION
    inside &= (lat >= south - SAME_POSITION) & (lat <= north + SAME_POSITION)
    warnings = []
    if east < west and width > 180:
        warnings.append(
            f"The box runs eastward from {west:g} to {east:g}, over {width:g} degrees of "
            "longitude. If that is not meant, swap west and east."
        )
    return every.take(np.flatnonzero(inside), warnings=warnings)


def _select_points(
    points: Sequence[Point],
    every: CellSet,
    sea: Callable[[Array], Array] | None,
    reach_km: float | None,
) -> CellSet:
    """Points that share a cell give it their greatest distance, names and summed weight."""
    lon, lat = every.among
    east, north = np.array([(point.lon, point.lat) for point in points]).T
    cell, distance = nearest_sea_cells(east, north, lon, lat, sea, reach_km or np.inf)
    weight = np.array([1.0 if point.weight is None else point.weight for point in points])
    kept = np.flatnonzero(cell >= 0)
    if reach_km is None and not kept.size:
        raise InputError("region: no cell of the archive holds data. Check the source and period.")
    if not weight[kept].any():
        raise InputError(
            f"region: no point{' with a weight' * bool(kept.size)} has a sea cell within "
            f"{reach_km:g} km. {describe_coverage(lon, lat)} Write each point as [lon, lat], "
            "or raise max_distance_km."
        )
    names = [point.name or f"point {number}" for number, point in enumerate(points, 1)]

    def label(index: int) -> str:
        return f"{names[index]} ({describe_position(points[index].lon, points[index].lat)})"

    cells, owner = np.unique(cell[kept], return_inverse=True)
    groups: list[list[int]] = [[] for _ in cells]
    for index, group in zip(kept, owner, strict=True):
        groups[group].append(index)

    if len(kept) <= MOST_LINES:
        notes = [
            f"{label(index)} takes the cell at "
            f"{describe_position(lon[cell[index]], lat[cell[index]])}, "
            f"{distance[index]:.1f} km away."
            for index in kept.tolist()
        ]
    else:
        farthest = int(np.nanargmax(distance))
        notes = [
            f"{len(kept):,} points take {len(cells):,} cells, {np.nanmedian(distance):.1f} km away "
            f"at the median; the farthest is {label(farthest)}, at {distance[farthest]:.1f} km."
        ]
    warnings = []
    if dropped := [label(index) for index in np.flatnonzero(cell < 0).tolist()]:
        warnings.append(f"Left out, with no sea cell within {reach_km:g} km: {some_of(dropped)}.")
    far = [
        f"{label(index)}, {distance[index]:.0f} km"
        for index in kept[np.argsort(-distance[kept], kind="stable")].tolist()
        if distance[index] > FAR_KM
    ]
    if far and reach_km is None:
        warnings.append(
            f"Far from the nearest sea cell: {some_of(far)}. Check that each point is [lon, lat]; "
            "max_distance_km sets how far is acceptable."
        )
    if shared := [
        some_of([names[i] for i in group], " and ") for group in groups if len(group) > 1
    ]:
        warnings.append(
            f"Points that share a cell, which gets their summed weight: {some_of(shared)}."
        )
    return every.take(
        cells,
        notes=notes,
        warnings=warnings,
        distance_km=np.array([distance[group].max() for group in groups]),
        names=[", ".join(names[index] for index in group) for group in groups],
        weights=np.bincount(owner, weight[kept]),
    )


def some_of(items: list[str], separator: str = "; ") -> str:
    more = [f"{len(items) - 5:,} more"] if len(items) > 5 else []
    return separator.join(items[:5] + more)
