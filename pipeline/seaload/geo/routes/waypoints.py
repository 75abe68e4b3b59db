"""Waypoints from a table, GeoJSON or GPX, and what a track logged at each.

Notes
-----
Waypoints are a table of points, a GeoJSON line or a GPX file. With times, they are a track. A
table may then have these columns:

- The time, year first, in UTC or with an offset: `time`, `timestamp`, `BaseDateTime`, `eta`, or
  `date` and `time`.
- The speed: `stw`, `speed` or `sog`, with `(kn)`, `(m/s)` or `(km/h)`. Without a unit, `sog` and
  `stw` are in knots and `speed` is in m/s, and a speed far above what the positions show is
  refused. Where it is absent or blank, the rules give it, or else the positions. An RAO of one
  speed is used as it is.
- The compass heading in degrees: `heading`, `hdg`, `cog` or `course`. Where it is absent or blank,
  it is the bearing to the next point.

AIS's marks for "not available" count as blank.
"""

import itertools
import re
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.columns import CLOCKS, column_times, optional_numbers, title_key, title_parts
from seaload.base.text.encodings import TEXT_LIMIT_BYTES, decode_text, quoted, read_bytes
from seaload.base.text.numerals import NumberStyle
from seaload.base.text.tables import Row, Table, is_workbook, name_key, read_table
from seaload.errors import InputError, warn
from seaload.geo.geometry import KNOT, distance_km
from seaload.geo.outlines import geojson_geometries
from seaload.geo.points import POSITION_COLUMNS, positions_in
from seaload.geo.routes.settings import RouteSettings

_CLOCKS = (*CLOCKS, *((name,) for name in ("basedatetime", "base_date_time", "utc", "eta")))
_LIKE_A_TIME = re.compile(r"(^|_)(time|date|datetime|timestamp|epoch)(_|$)")
# In the order of preference, each with its unit if the title has none. AIS logs knots.
_SPEEDS = {"stw": "kn", "speed": "m/s", "sog": "kn", "speed_over_ground": "kn"}
_SPEED_UNITS = {r"kn|kts?|knots?": KNOT, r"m_?s(_1)?|mps": 1.0, r"km_?h|kph": 1 / 3.6}
_HEADINGS = ("heading", "true_heading", "hdg", "cog", "course", "course_over_ground")
_NO_SPEED = 102.3  # knots, as AIS says that it has none


class Waypoints(NamedTuple):
    """A track has times, in seconds, and may have speeds and headings, NaN where unknown."""

    source: str
    lon: Array
    lat: Array
    time: Array | None = None
    speed: Array | None = None
    heading: Array | None = None
    assumptions: tuple[str, ...] = ()


def read_waypoints(settings: RouteSettings) -> Waypoints:
    path = settings.waypoints
    if not isinstance(path, Path):
        return Waypoints("route.waypoints", *np.array([(each.lon, each.lat) for each in path]).T)
    content = read_bytes(path, TEXT_LIMIT_BYTES)
    text = "" if is_workbook(content) else decode_text(content, path).lstrip()
    if text.startswith("<"):
        found = _read_gpx(text, path)
    else:
        found = _read_geojson(path) if text.startswith("{") else _read_table(path)
    if (wrong := ~((abs(found.lon) <= 360) & (abs(found.lat) <= 90))).any():
        at = wrong.argmax()
        raise InputError(
            f"{path}: point {at + 1} is at longitude {found.lon[at]:g} and latitude "
            f"{found.lat[at]:g}, which is no position in degrees. Correct it, or remove it."
        )
    return found


def _one_line(lines: list[Array], path: Path) -> Array:
    """A line that crosses 180 degrees is often saved in pieces."""
    for before, after in itertools.pairwise(lines):
        if distance_km(*before[-1], *after[0]) > 1:
            raise InputError(
                f"{path}: holds {len(lines)} lines that do not join end to end. Keep one route."
            )
    return np.concatenate(lines)


def _read_geojson(path: Path) -> Waypoints:
    found = geojson_geometries(path)
    try:
        lines = [each for kind, each in found if kind == "LineString"]
        lines += [part for kind, each in found if kind == "MultiLineString" for part in each]
        points = [each for kind, each in found if kind == "Point"]
        points += [point for kind, each in found if kind == "MultiPoint" for point in each]
        arrays = [np.array([at[:2] for at in line], float) for line in lines or [points]]
    except (TypeError, ValueError, LookupError, OverflowError):
        arrays = []
    if not arrays or any(line.shape[1:] != (2,) for line in arrays):
        raise InputError(
            f"{path}: holds no line of [longitude, latitude] pairs. Draw the route as a line."
        )
    return Waypoints(str(path), *_one_line(arrays, path).T)


def _read_gpx(text: str, path: Path) -> Waypoints:
    """A planned route if there is one, or else a track, or else the single points."""
    try:
        if "<!DOCTYPE" in text:  # Its entities could expand without end.
            raise ValueError("it has a DOCTYPE")
        root = ElementTree.fromstring(text)
        routes = [each.findall("{*}rtept") for each in root.findall("{*}rte")]
        tracks = [each.findall("{*}trkseg/{*}trkpt") for each in root.findall("{*}trk")]
        parts = list(filter(None, routes)) or list(filter(None, tracks)) or [root.findall("{*}wpt")]
        lines = [np.array([[at.attrib[x] for x in ("lon", "lat")] for at in own]) for own in parts]
        lines = [line.astype(float) for line in lines]
        if not parts[0]:
            raise ValueError("it holds no points")
    except (ElementTree.ParseError, ValueError, KeyError) as error:
        raise InputError(
            f"{path}: cannot be read as GPX ({quoted(str(error))}). Export the route again."
        ) from None
    found = Waypoints(str(path), *_one_line(lines, path).T)
    # The time of a planned point is when it was drawn.
    stamps = [at.findtext("{*}time", "").strip() for own in parts for at in own]
    if any(routes) or not any(tracks) or not any(stamps):
        return found
    rows = [Row(number, [stamp]) for number, stamp in enumerate(stamps, 1)]
    table = Table(f"{path}, the list of points", rows, NumberStyle.of([], ","))
    return found._replace(time=column_times(table, rows, [0], "").view(np.int64))


def _read_table(path: Path) -> Waypoints:
    table = read_table(path)
    positions = positions_in(table, path)
    found = Waypoints(str(path), positions["lon"], positions["lat"])
    header, body = table.split(table.find_header(POSITION_COLUMNS))
    places = {
        re.sub("_(utc|deg(rees)?)$", "", title_key(x)): at for at, x in enumerate(header.cells)
    }
    clock = next((names for names in _CLOCKS if set(names) <= set(places)), None)
    if clock is None:
        if unused := [key for key in places if _LIKE_A_TIME.search(key) or key.startswith("speed")]:
            warn(
                f"{path}: the column {quoted(header.cells[places[unused[0]]])} was not used, and "
                "the speed is that of sailing.rules. For a track, name a column of times `time`."
            )
        return found
    if "mmsi" in places and len({row.cell(places["mmsi"]) for row in body}) > 1:
        raise InputError(f"{path}: holds the tracks of several ships, by MMSI. Keep one.")
    zone = title_parts(header.cells[places[clock[-1]]])["unit"] or ""
    time = column_times(table, body, [places[name] for name in clock], zone).view(np.int64)
    heading = np.full(time.size, np.nan)
    for name in (name for name in _HEADINGS if name in places):
        title = header.cells[places[name]]
        if "rad" in (title_parts(title)["unit"] or "").lower():
            raise table.error(header, f"{quoted(title)} is in radians. Convert it to degrees.")
        own = optional_numbers(table, body, places[name], title)
        unknown = (abs(own) > 360) | ((own == 360) & (name == "cog"))  # as AIS marks them
        heading = np.where(np.isnan(heading) & ~unknown, own, heading)
    assumed = f"The times in {path.name} are in UTC, unless they give an offset."
    found = found._replace(time=time, heading=heading, assumptions=(assumed,))
    return _with_speeds(found, table, header, body)


def _with_speeds(track: Waypoints, table: Table, header: Row, body: list[Row]) -> Waypoints:
    columns = (
        (at, title, found[1] or "", usual, factor)
        for name, usual in _SPEEDS.items()
        for at, title in enumerate(header.cells)
        for unit, factor in _SPEED_UNITS.items()
        if (found := re.fullmatch(f"{name}(?:_({unit}))?", name_key(title)))
        and re.fullmatch(unit, found[1] or name_key(usual))
    )
    if not (column := next(columns, None)):
        for title in (x for x in header.cells if re.match("(speed|sog|stw)_", name_key(x))):
            warn(
                f"{table.source}: {quoted(title)} was not used. Call it speed (kn) or speed (m/s)."
            )
        return track
    at, title, stated, usual, factor = column
    logged = optional_numbers(table, body, at, title)
    speed = np.where(logged == _NO_SPEED, np.nan, logged * factor)
    if stated:
        return track._replace(speed=speed)
    # Nothing states the unit, so the positions must bear it out.
    assert track.time is not None
    order = np.argsort(track.time, kind="stable")
    lon, lat, seconds = track.lon[order], track.lat[order], np.diff(track.time[order])
    made_good = 1000 * distance_km(lon[:-1], lat[:-1], lon[1:], lat[1:]) / np.maximum(seconds, 1)
    ratios = (speed[order][:-1] / np.maximum(made_good, 1))[(made_good > 1) & (seconds > 0)]
    if np.isfinite(ratios).any() and np.nanmedian(ratios) > 1.6:
        raise table.error(
            header,
            f"{quoted(title)} has no unit, and in {usual} it is far above the speed between the "
            f"positions. Give its unit, as {quoted(f'{title} (kn)')}.",
        )
    assumed = f"{quoted(title)} in {Path(track.source).name} is in {usual}."
    return track._replace(speed=speed, assumptions=(*track.assumptions, assumed))
