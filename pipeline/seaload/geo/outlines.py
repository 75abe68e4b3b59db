"""Polygons in longitude and latitude, typed or read from GeoJSON, and the cells within them.

Notes
-----
A polygon's edges are straight in longitude and latitude, and each takes the shorter way round the
globe, so add a corner to one that is longer than 180 degrees. A typed outline that crosses itself
is refused.

From GeoJSON in WGS 84 degrees, every Polygon and MultiPolygon is taken, with its holes. Other
geometries are left out and an outline that crosses itself is repaired, each with a warning.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.geo.geometry import SAME_POSITION, wrap_longitude


@dataclass(frozen=True)
class Outline:
    """Shapely polygons whose longitudes run on, without a jump, across 0 and 180."""

    polygons: list[Any]
    warnings: list[str] = field(default_factory=list)

    def cells_within(self, lon: Array, lat: Array) -> Array:
        """The indices, ascending, of the positions inside a polygon or on its edge."""
        import shapely
        from shapely.affinity import translate

        copies = []
        for polygon in self.polygons:
            west, _, east, _ = polygon.bounds
            turns = range(int((west + 179) // 360), int((east + 181) // 360) + 1)
            copies += [translate(polygon, -360 * turn) for turn in turns]
        cells = shapely.STRtree(shapely.points(wrap_longitude(lon), lat))
        return np.unique(cells.query(copies, predicate="dwithin", distance=SAME_POSITION)[1])


def polygon_outline(corners: Sequence[Sequence[float]]) -> Outline:
    import shapely

    warnings: list[str] = []
    polygon = shapely.Polygon(_ring(corners, "region.polygon", warnings))
    if not polygon.is_valid:
        raise InputError(
            f"region.polygon: the outline crosses itself or has no area "
            f"({shapely.is_valid_reason(polygon)}). List the corners in order round the edge."
        )
    return Outline([polygon], warnings)


def read_geojson(path: Path) -> Outline:
    """Every polygon of a GeoJSON file, with its holes."""
    polygons, skipped = [], set()
    warnings: list[str] = []
    for kind, coordinates in geojson_geometries(path):
        if kind not in ("Polygon", "MultiPolygon"):
            skipped.add(kind)
            continue
        parts = [coordinates] if kind == "Polygon" else _listed(coordinates, path)
        polygons += [_polygon(rings, path, warnings) for rings in parts if _listed(rings, path)]
    polygons = [polygon for polygon in polygons if not polygon.is_empty]
    if not polygons:
        found = f", only {' and '.join(sorted(skipped))}" if skipped else ""
        raise InputError(
            f"{path}: holds no polygon{found}. Draw the region as a polygon, "
            "or list positions under region.points."
        )
    if skipped:
        warnings.append(f"{path}: only polygons count; {' and '.join(sorted(skipped))} left out.")
    return Outline(polygons, list(dict.fromkeys(warnings)))


def geojson_geometries(path: Path) -> list[tuple[str, Any]]:
    """The type and the coordinates of each."""
    from seaload.base.text.encodings import read_text

    try:
        return list(_geometries(json.loads(read_text(path)), path))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}: not JSON (line {error.lineno}: {error.msg}). Export it as GeoJSON."
        ) from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply. Export it as GeoJSON.") from None


def _geometries(item: Any, path: Path) -> Iterator[tuple[str, Any]]:
    kind = item.get("type") if isinstance(item, dict) else None
    if kind == "FeatureCollection" or kind == "GeometryCollection":
        members = item.get("features" if kind == "FeatureCollection" else "geometries")
        for member in _listed(members, path):
            yield from _geometries(member, path)
    elif kind == "Feature":
        if item.get("geometry") is not None:
            yield from _geometries(item["geometry"], path)
    elif isinstance(kind, str) and "coordinates" in item:
        yield kind, item["coordinates"]
    else:
        raise _not_geojson(path)


def _listed(value: Any, path: Path) -> list[Any]:
    if not isinstance(value, list):
        raise _not_geojson(path)
    return value


def _not_geojson(path: Path) -> InputError:
    return InputError(
        f"{path}: JSON, but not GeoJSON: expected a FeatureCollection, a Feature or a geometry "
        "with its coordinates. Export it as GeoJSON."
    )


def _polygon(rings: list[Any], path: Path, warnings: list[str]) -> Any:
    import shapely

    shell, *holes = (_ring(ring, str(path), warnings) for ring in rings)
    middle = (shell[:, 0].min() + shell[:, 0].max()) / 2
    for hole in holes:
        hole[:, 0] += 360 * np.rint((middle - hole[:, 0].mean()) / 360)
    polygon = shapely.Polygon(shell, holes)
    if polygon.is_valid:
        return polygon
    # Coastlines from a GIS often touch themselves somewhere, and users cannot mend them by hand.
    warnings.append(f"{path}: an outline crosses itself and was repaired. Check the cells taken.")
    repaired = shapely.get_parts(shapely.make_valid(polygon))
    return shapely.union_all(repaired[shapely.area(repaired) > 0])


def _ring(positions: Any, origin: str, warnings: list[str]) -> Array:
    """A closed ring in which each edge takes the shorter way round the globe."""
    import shapely

    try:
        ring = np.array([(position[0], position[1]) for position in positions], dtype=float)
    except (TypeError, ValueError, LookupError, OverflowError):
        ring = np.empty((0, 2))
    if ring.ndim != 2 or len(ring) < 3:
        raise InputError(f"{origin}: an outline needs three or more [longitude, latitude] pairs.")
    usable = (abs(ring) <= np.array([360, 90]) + SAME_POSITION).all(axis=1)
    if not usable.all():
        raise InputError(
            f"{origin}: {ring[~usable][0].tolist()} is not [longitude, latitude] in degrees. "
            "Put longitude first, and convert a projected outline to WGS 84 (EPSG:4326)."
        )
    ring = np.concatenate([ring, ring[:1]])
    steps = np.diff(ring[:, 0])
    jumps = abs(steps) > 180 + SAME_POSITION
    whole_turn = abs(abs(steps) - 360) < SAME_POSITION
    # An edge from -180 to 180 girdles the globe, unless the outline only steps over the seam there.
    if (jumps == whole_turn).all() and (not jumps.any() or shapely.Polygon(ring).is_valid):
        return ring
    turns = np.cumsum(np.where(jumps, np.rint(steps / 360), 0))
    if turns[-1]:
        raise InputError(
            f"{origin}: the outline goes right round the globe, since each edge takes the shorter "
            "way. Add corners along any edge longer than 180 degrees, or close it over the pole."
        )
    if (jumps & (abs(steps) < 270)).any():
        start = np.argmax(jumps & (abs(steps) < 270))
        warnings.append(
            f"{origin}: the edge from longitude {ring[start, 0]:g} to {ring[start + 1, 0]:g} "
            "takes the shorter way round the globe. Add a corner along it to choose the way."
        )
    ring[1:, 0] -= 360 * turns
    return ring
