"""The sea state that is in force at a step's time and cell."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.errors import InputError
from seaload.geo.routes.cells import MOST_WITHOUT_DATA
from seaload.geo.routes.route import Route
from seaload.longterm.time_steps import durations, state_ends
from seaload.seastate.flags import LEFT_OUT


class SeaTimes:
    """The times of some years' sea states, in seconds, and the row at which each year starts."""

    def __init__(self, by_year: Iterable[Array], state_hours: float | None) -> None:
        years = list(by_year)
        time = np.concatenate(years).astype("datetime64[s]")
        self.seconds, self.starts = time.view(np.int64), np.cumsum([0, *map(len, years)])
        self._ends = state_ends(self.seconds, durations(time, state_hours))
        self.end = self._ends[-1]

    def row_at(self, when: Array) -> Array:
        """The state that is in force at each of some times, or -1 if none is."""
        at = np.searchsorted(self.seconds, when, "right") - 1
        return np.where((at >= 0) & (when < self._ends[at]), at, -1)


class Seas:
    """Some years of a route's cells. Each reader gives one cell's hours of the year at an index."""

    def __init__(
        self,
        times: SeaTimes,
        read_states: Callable[[int, int, tuple[str, ...]], Values],
        read_response: Callable[[int, int, int], Values],  # of one member of a group
    ) -> None:
        self.times, self.read_states, self.read_response = times, read_states, read_response
        self._hs: dict[tuple[int, int], Array] = {}

    def visits(self, time: Array, cells: Array) -> Iterator[tuple[int, int, Array, Array]]:
        """Each year and cell that steps fall in, with those steps and their rows in that year."""
        rows, starts = self.times.row_at(time), self.times.starts
        steps = np.flatnonzero((rows >= 0) & (cells >= 0))
        keys = ((np.searchsorted(starts, rows[steps], "right") - 1) << 32) + cells[steps]
        order = np.argsort(keys, kind="stable")
        found, firsts = np.unique(keys[order], return_index=True)
        for key, own in zip(found.tolist(), np.split(steps[order], firsts[1:]), strict=False):
            yield key >> 32, key & 0xFFFFFFFF, own, rows[own] - starts[key >> 32]

    def hs(self, time: Array, cells: Array) -> Array:
        """NaN where there are no data."""
        found = np.full(time.size, np.nan, np.float32)
        for year, cell, steps, within in self.visits(time, cells):
            if (year, cell) not in self._hs:
                states = self.read_states(year, cell, ("hs", "status"))
                self._hs[year, cell] = np.where(states["status"] & LEFT_OUT, np.nan, states["hs"])
            found[steps] = self._hs[year, cell][within]
        return found


def with_state_times(route: Route, times: SeaTimes) -> Route:
    """A track with the sea state of each step."""
    if route.time is None:
        return route
    rows = times.row_at(route.time)
    if route.extents @ (rows < 0) > MOST_WITHOUT_DATA * route.extents.sum():
        first, last = route.time[[0, -1]].astype("datetime64[s]")
        raise InputError(
            f"{route.source}: the track runs from {first} to {last}, and the archive has no data "
            "for over a tenth of that. Cut the track to the archive's times and the period."
        )
    return dataclasses.replace(route, state_time=np.where(rows < 0, -1, times.seconds[rows]))
