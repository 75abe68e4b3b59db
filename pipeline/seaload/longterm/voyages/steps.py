"""Sailing the voyages: the cell, the sea state and the response of every step.

Steps are arrays by name, with a row for each step, voyage after voyage.
"""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.errors import InputError, warn
from seaload.geo.geometry import KNOT
from seaload.geo.routes.cells import MOST_WITHOUT_DATA
from seaload.geo.routes.route import STEP_SECONDS, Route
from seaload.longterm.hours import STATE_VARIABLES
from seaload.longterm.record import HOUR
from seaload.longterm.voyages.seas import Seas, SeaTimes
from seaload.response.cases import between_speeds
from seaload.seastate.flags import LEFT_OUT, MISSING
from seaload.ship.headings import HeadingSettings
from seaload.ship.sailing.exposure import SailedExposure, Sailing
from seaload.ship.sailing.raos import Raos, all_of, speed_weights
from seaload.ship.sailing.settings import SailingSettings

# What a step has beside a sea state's variables. `voyage_share` is its part of its voyage's time.
STEP_STATES = ("cell", "course", "speed", "voyage_share")
SHIPS_IN_A_SQUADRON = 8  # about. A task holds the steps of a squadron over all years.
LONGEST_WAIT, LONGEST_VOYAGE = 90 * 24, 365 * 24  # steps


def wanted_speeds(settings: SailingSettings | None, route: Route | None) -> Sequence[float] | Array:
    """At which a response is needed: a track's logged speeds, the rules', or the track's own."""
    ruled = settings.speeds if settings else []
    if route is None or route.speed is None or (ruled and not route.logs_speed):
        return ruled
    return np.unique(route.speed)


@dataclasses.dataclass(frozen=True, eq=False)
class Fleet:
    """The voyages along a route. Departures go to its squadrons in turn."""

    route: Route
    sailing: Sailing

    @classmethod
    def of(cls, route: Route, settings: SailingSettings | None, raos: Raos) -> "Fleet":
        settings, logged = settings or SailingSettings(), False
        if route.speed is not None:
            settings, logged = _for_track(route, settings, raos)
        courses = route.courses(np.arange(max(route.cell.max(), 0) + 1))
        own = HeadingSettings()
        fleet = cls(route, Sailing.of(settings, own, raos, courses=courses, logged_speeds=logged))
        source = all_of(raos)[0].attrs.get("source", "RAO")
        for speeds in fleet.sailing.speeds.values() if logged else ():
            speed_weights(speeds, wanted_speeds(None, route), f"{route.source} with {source}")
        if route.time is None and np.ptp(fleet.exposure.speeds, axis=0).max() > 0.01:
            raise InputError(
                f"{source}: the conditions differ in speed. Give one in sailing.rules."
            )
        if route.time is None and not fleet.speeds.max() > 0:
            where = "sailing.rules: every speed" if settings.speeds else f"{source}: the speed"
            raise InputError(
                f"{where} is 0, so the ship can never arrive. Give it a speed in sailing.rules, "
                "and RAOs that reach it."
            )
        return fleet

    @property
    def exposure(self) -> SailedExposure:
        return self.sailing.exposure

    @property
    def speeds(self) -> Array:
        """By rule."""
        return np.asarray(self.exposure.speeds[0])

    @property
    def fastest_hours(self) -> float:
        return float(1000 * self.route.length / self.speeds.max() / HOUR)

    @property
    def squadrons(self) -> int:
        if self.route.time is not None:
            return 1
        at_sea = self.fastest_hours / self.route.settings.departures_every
        return math.ceil(at_sea / SHIPS_IN_A_SQUADRON)

    def check_time(self, times: SeaTimes) -> None:
        """Refuse a route that takes longer than the record, even in a calm."""
        hours = min((times.end - times.seconds[0]) / HOUR, LONGEST_VOYAGE)
        if self.route.time is None and self.fastest_hours > hours:
            raise InputError(
                f"{self.route.source}: the ship can never arrive. At {self.speeds.max():.4g} m/s, "
                f"{self.route.length:,.0f} km take {self.fastest_hours:,.0f} hours, and a voyage "
                f"has {hours:,.0f} at most. Raise the speed, or use a longer record."
            )

    def sailings(self, years: Iterable[int]) -> list[tuple[int | None, int]]:
        """What is sailed apart: each year's departures of each squadron, or else the track."""
        own = list(years) if self.route.time is None else [None]
        return [(year, squadron) for year in own for squadron in range(self.squadrons)]

    def sail(self, seas: Seas, year: int | None, squadron: int) -> Values:
        """The steps of the voyages that count, with their sea states, and how many do not.

        `dropped` counts those that are cut off, and those that lack data.
        """
        route = self.route
        if year is None:
            steps, cut_off = self._track(seas), 0
        else:
            steps, cut_off = self._advance(seas, self._departures(seas, year, squadron))
        time, cell = steps["time"], route.cell[steps["stretch"]]
        states: Values = {name: np.full(time.size, np.nan, np.float32) for name in STATE_VARIABLES}
        states["status"] = np.full(time.size, MISSING, np.int16)
        for at, number, own, within in seas.visits(time, cell):
            for name, values in seas.read_states(at, number, STATE_VARIABLES).items():
                states[name][own] = values[within]
        _, voyage = np.unique(steps["departure"], return_inverse=True)
        share = steps["duration"] / np.bincount(voyage, steps["duration"])[voyage]
        lacking = np.bincount(voyage, share * (states["status"] & LEFT_OUT > 0)) > MOST_WITHOUT_DATA
        course = route.cell_courses[1][steps["stretch"]]
        steps |= states | {"cell": cell, "course": course, "voyage_share": share}
        kept = {name: values[~lacking[voyage]] for name, values in steps.items()}
        return kept | {"dropped": np.array([cut_off, lacking.sum()])}

    def _departures(self, seas: Seas, year: int, squadron: int) -> Array:
        every = self.route.settings.departures_every * HOUR
        start, end = (np.datetime64(str(each), "s").astype(np.int64) for each in (year, year + 1))
        ends = max(start, seas.times.seconds[0]), min(end, seas.times.end)
        numbers = np.arange(*(math.ceil(each / every) for each in ends))
        return np.asarray(np.rint(numbers[numbers % self.squadrons == squadron] * every), np.int64)

    def _advance(self, seas: Seas, departures: Array) -> tuple[Values, int]:
        """All voyages an hour at a time: the steps of those that arrive, and how many do not."""
        route, speeds = self.route, self.speeds
        slowest = math.ceil(1000 * route.length / speeds[speeds > 0].min() / HOUR)
        km, arrived = np.zeros(departures.size), np.zeros(departures.size, bool)
        voyage, hours = np.arange(departures.size), []
        for hour in range(min(slowest + LONGEST_WAIT, LONGEST_VOYAGE)):
            time = departures[voyage] + hour * STEP_SECONDS
            stretch = np.searchsorted(route.km, km[voyage], "right") - 1
            speed = speeds[self.exposure.rule_for(seas.hs(time, route.cell[stretch]))]
            left = 1000 * (route.length - km[voyage]) / np.maximum(speed, 1e-30)
            duration = np.minimum(left, STEP_SECONDS)
            hours.append((voyage, time, duration, stretch, speed))
            km[voyage] += speed * duration / 1000
            in_record, is_last = time + duration <= seas.times.end, left < STEP_SECONDS + 1e-3
            arrived[voyage] = in_record & is_last
            if not (voyage := voyage[in_record & ~is_last]).size:
                break
        voyage, *columns = map(np.concatenate, zip(*hours, strict=True))
        order = np.flatnonzero(arrived[voyage])
        order = order[np.argsort(voyage[order], kind="stable")]
        names = "departure", "time", "duration", "stretch", "speed"
        steps = zip(names, (departures[voyage], *columns), strict=True)
        return {name: values[order] for name, values in steps}, int((~arrived).sum())

    def _track(self, seas: Seas) -> Values:
        route, time, speed = self.route, self.route.time, self.route.speed
        assert time is not None and speed is not None
        if not self.sailing.logged_speeds:
            speed = self.speeds[self.exposure.rule_for(seas.hs(time, route.cell))]
        return {
            "departure": np.full(time.size, time[0]),
            "time": time,
            "duration": route.extents,
            "stretch": np.arange(time.size),
            "speed": speed,
        }

    def response(
        self, seas: Seas, steps: Values, member: int, blank: Mapping[str, Array]
    ) -> Values:
        """By step, model and sailed case, on the course of each step. `blank` has the outputs."""
        exposure, number = self.exposure, self.route.cell_courses[0]
        courses = range(number.max() + 1)
        index = {case: at for at, case in enumerate(exposure.cases)}
        # For each sailed case, the stored ones by course and speed. A track's course 0 is not used.
        stored = [
            np.array([[index.get(x, 0) for x in exposure.on_course(case, at)] for at in courses])
            for case in exposure.sailed_cases
        ]
        shape = steps["time"].size, blank["sigma"].shape[1], len(stored)
        found = {name: np.full(shape, np.nan, np.float32) for name in blank}
        for year, cell, own, rows in seas.visits(steps["time"], steps["cell"]):
            hours, course = seas.read_response(year, cell, member), number[steps["stretch"][own]]
            for at, (case, columns) in enumerate(zip(exposure.sailed_cases, stored, strict=True)):
                by_speed = [{x: hours[x][rows, :, y] for x in blank} for y in columns[course].T]
                weights: Iterable[Array] = ()
                if len(by_speed) > 1:
                    known = self.sailing.speeds[case.condition]
                    weights = speed_weights(known, steps["speed"][own]).T[..., None]
                for name, values in between_speeds(by_speed, weights).items():
                    found[name][own, :, at] = values
        return found


def _for_track(route: Route, settings: SailingSettings, raos: Raos) -> tuple[SailingSettings, bool]:
    """The rules that a track leaves room for, and whether each step has a speed of its own."""
    assert route.speed is not None
    several = any(len(own) > 1 for own in raos.values())
    logged = route.logs_speed or (several and not settings.speeds)
    kept = settings.model_copy(update={"rules": ()}) if logged else settings.without()
    if kept != settings:
        replaced = "speeds and headings" if logged else "headings"
        warn(f"{route.source}: the track's own {replaced} replace those of sailing.rules.")
    own, mean = all_of(raos)[0].attrs["speed"], np.average(route.speed, weights=route.extents)
    if not (logged or settings.speeds) and abs(mean - own) > max(KNOT, 0.1 * own):
        warn(
            f"{route.source}: the track's mean speed is {mean:.3g} m/s, but the RAO is taken at "
            f"its only speed, {own:.3g} m/s. Give RAOs at speeds on either side."
        )
    return kept, logged
