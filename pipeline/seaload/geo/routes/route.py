"""A route as short stretches, each with one position and one course."""

import dataclasses
from functools import cached_property

import numpy as np

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.geo.geometry import (
    EARTH_RADIUS_KM,
    along_great_circle,
    describe_position,
    distance_km,
    unit_vectors,
)
from seaload.geo.routes.settings import RouteSettings
from seaload.geo.routes.waypoints import Waypoints, read_waypoints

STEP_SECONDS = 3600
MOST_COURSES = 8  # in one cell, since a response is computed for each
_STRETCH_KM, _MOST_STRETCHES = 0.25, 100_000
_COURSE_BINS = (4, 8, 15, 30, 45)  # degrees: the narrowest that gives few enough courses
_BY_STRETCH = ("km", "lon", "lat", "course", "cell")


@dataclasses.dataclass(frozen=True, eq=False)
class Route:
    """Arrays hold the start of each stretch, and last the arrival. A track's are its steps."""

    settings: RouteSettings
    source: str
    km: Array
    lon: Array
    lat: Array
    course: Array
    cell: Array  # among the chosen cells; -1 for none
    assumptions: tuple[str, ...] = ()
    # Only of a track:
    time: Array | None = None  # seconds since 1970
    speed: Array | None = None  # as logged, or else between the positions
    logs_speed: bool = False
    state_time: Array | None = None  # of the sea state that is then in force

    @classmethod
    def read(cls, settings: RouteSettings) -> "Route":
        points = read_waypoints(settings)
        if points.time is not None:
            return _track(settings, points)
        order = np.arange(points.lon.size)
        order = np.r_[order, order[::-1]] if settings.round_trip else order
        lon, lat = points.lon[order], points.lat[order]
        legs = _legs(lon, lat, points.source)
        if legs.sum() < 0.01:
            raise InputError(f"{points.source}: a route needs two different positions. Add one.")
        longest = max(_STRETCH_KM, legs.sum() / _MOST_STRETCHES)
        counts = np.where(legs > 1e-4, np.ceil(legs / longest), 0).astype(int)
        leg, part = _divided(counts)
        return cls(settings, points.source, *_places(lon, lat, legs, leg, part / counts[leg]))

    @property
    def length(self) -> float:
        return float(self.km[-1])

    @property
    def extents(self) -> Array:
        """Of each stretch: its km, or its seconds on a track."""
        along = self.km if self.time is None else self.time
        return np.diff(along, append=along[-1]).astype(float)

    def through(self, cell: Array) -> "Route":
        """With each stretch's cell. Stretches that are alike are joined."""
        route = dataclasses.replace(self, cell=cell)
        if self.time is not None:
            return route
        changes = np.diff(cell, prepend=-2) | np.diff((2 * self.course).astype(int), prepend=-1)
        kept = np.union1d(np.flatnonzero(changes), [cell.size - 1])
        return dataclasses.replace(self, **{x: getattr(route, x)[kept] for x in _BY_STRETCH})

    @cached_property
    def cell_courses(self) -> tuple[Array, Array]:
        """For each stretch, which of its cell's courses stands for its own, and that course.

        On a track, a cell has other courses in each sea state. They are numbered from 1, which
        leaves the cell with no course of its own.
        """
        state = np.zeros_like(self.cell) if self.state_time is None else self.state_time
        places = np.column_stack([self.cell, state])
        _, first, place = np.unique(places, axis=0, return_index=True, return_inverse=True)
        place = place.ravel()
        turn = np.where(self.cell < 0, 0, self.course - self.course[first][place])
        bins = np.zeros(place.size, int)
        for width in _COURSE_BINS[::-1]:
            tried = 360 * place + np.rint(turn / width).astype(int) % (360 // width)
            fits = np.bincount(np.unique(tried) // 360)[place] <= MOST_COURSES
            bins = np.where(fits, tried, bins)
        used, which = np.unique(bins, return_inverse=True)
        number = np.arange(used.size) - np.searchsorted(used // 360, used // 360)
        pull = np.zeros(used.size, complex)
        np.add.at(pull, which, (self.extents + 1e-9) * np.exp(1j * np.radians(self.course)))
        return number[which] + (self.time is not None), np.angle(pull, deg=True)[which] % 360

    def courses(self, cells: Array, time: Array | None = None) -> Array:
        """By (cell, course), or with times by (time, cell, course). NaN where there is none."""
        number, course = self.cell_courses
        shape = len(cells), number.max() + 1
        column = _positions(self.cell, cells)
        if self.time is None:
            found = np.full(shape, np.nan)
            found[column[column >= 0], number[column >= 0]] = course[column >= 0]
            return found if time is None else np.broadcast_to(found, (len(time), *shape))
        if time is None or self.state_time is None:
            return np.full(shape, np.nan)
        row = _positions(self.state_time, time.astype("datetime64[s]").view(np.int64))
        found, met = np.full((len(time), *shape), np.nan, np.float32), (row >= 0) & (column >= 0)
        found[row[met], column[met], number[met]] = course[met]
        return found


def _positions(values: Array, among: Array) -> Array:
    """Where each value is, or -1."""
    order = np.argsort(among)
    at = order[np.searchsorted(among[order], values).clip(max=len(among) - 1)]
    return np.where(among[at] == values, at, -1)


def _legs(lon: Array, lat: Array, source: str) -> Array:
    km = distance_km(lon[:-1], lat[:-1], lon[1:], lat[1:])
    for at in np.flatnonzero(km > 0.999 * np.pi * EARTH_RADIUS_KM):
        raise InputError(
            f"{source}: the point after {describe_position(lon[at], lat[at])} is on the other "
            "side of the Earth, so any way leads there. Add a waypoint between them."
        )
    return km


def _divided(counts: Array) -> tuple[Array, Array]:
    """Each part's leg and its number there. The arrival follows, as one more part."""
    leg = np.repeat(np.arange(counts.size), counts)
    part = np.arange(leg.size) - np.searchsorted(leg, leg)
    return np.append(leg, leg[-1]), np.append(part, counts[leg[-1]])


def _places(
    lon: Array, lat: Array, legs: Array, leg: Array, share: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """`_BY_STRETCH`, at these shares of the way along these legs. No cell is known yet."""
    ends, km = unit_vectors(lon, lat), legs[leg] * share
    place = along_great_circle(ends[leg], ends[leg + 1], km)
    return np.append(0, np.cumsum(legs))[leg] + km, *place, np.full(leg.size, -1)


def _track(settings: RouteSettings, points: Waypoints) -> Route:
    """Each point begins a step, and so does every hour until the next."""
    assert points.time is not None
    source = points.source
    if settings.round_trip:
        raise InputError(f"{source}: a track with times is one voyage. Remove route.round_trip.")
    time, rows = np.unique(points.time, return_index=True)
    if time.size < 2 or time[-1] - time[0] > 50 * 365 * 86400:
        raise InputError(
            f"{source}: a track needs two or more times, within 50 years. Correct them, or remove "
            "the times to make it a route."
        )
    lon, lat, seconds = points.lon[rows], points.lat[rows], np.diff(time)
    legs = _legs(lon, lat, source)
    leg, part = _divided(-(-seconds // STEP_SECONDS))
    elapsed = np.minimum(part * STEP_SECONDS, seconds[leg])
    km, east, north, course, cell = _places(lon, lat, legs, leg, elapsed / seconds[leg])
    speed, point = 1000 * legs[leg] / seconds[leg], rows[np.append(leg[:-1], -1)]
    for own, logged in (speed, points.speed), (course, points.heading):
        if logged is not None:
            np.copyto(own, logged[point], where=np.isfinite(logged[point]))
    if not (known := np.flatnonzero(np.isfinite(course))).size:
        raise InputError(f"{source}: the ship never moves. Add a column of its headings.")
    # A ship that lies still keeps its last heading.
    course = course[known[np.maximum(np.searchsorted(known, np.arange(leg.size), "right") - 1, 0)]]
    logs_speed = points.speed is not None and bool(np.isfinite(points.speed).any())
    track = points.assumptions, time[leg] + elapsed, speed, logs_speed
    return Route(settings, source, km, east, north, course % 360, cell, *track)
