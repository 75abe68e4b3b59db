"""The sea state that is in force at a step's time and cell."""

import dataclasses
import functools
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.errors import InputError
from seaload.geo.routes.cells import MOST_WITHOUT_DATA
from seaload.geo.routes.route import Route
from seaload.longterm.time_steps import durations, in_force
from seaload.seastate.flags import LEFT_OUT


class Seas:
    """Some years of a route's cells. Each reader gives one cell's hours of the year at an index."""

    def __init__(
        self,
        times: Sequence[Array],
        state_hours: float | None,
        read_states: Callable[[int, int, tuple[str, ...]], Values],
        read_response: Callable[[int, int, int], Values],  # of one member of a group
    ) -> None:
        self.read_states, self.read_response = read_states, read_response
        time = np.concatenate(times).astype("datetime64[s]")
        self.seconds, lasting = time.view(np.int64), durations(time, state_hours)
        self.end = self.seconds[-1] + lasting[-1]
        self.row_at = functools.partial(in_force, self.seconds, lasting)
        self._starts = np.cumsum([0, *map(len, times)])
        self._hs: dict[tuple[int, int], Array] = {}

    def visits(self, rows: Array, cells: Array) -> Iterator[tuple[int, int, Array, Array]]:
        """Each year and cell that steps fall in, with those steps and their rows in that year."""
        steps = np.flatnonzero((rows >= 0) & (cells >= 0))
        keys = (np.searchsorted(self._starts, rows[steps], "right") - 1 << 32) + cells[steps]
        order = np.argsort(keys, kind="stable")
        found, firsts = np.unique(keys[order], return_index=True)
        for key, own in zip(found.tolist(), np.split(steps[order], firsts[1:]), strict=False):
            yield key >> 32, key & 0xFFFFFFFF, own, rows[own] - self._starts[key >> 32]

    def hs(self, rows: Array, cells: Array) -> Array:
        """NaN where there are no data."""
        found = np.full(rows.size, np.nan, np.float32)
        for year, cell, steps, within in self.visits(rows, cells):
            if (year, cell) not in self._hs:
                states = self.read_states(year, cell, ("hs", "status"))
                self._hs[year, cell] = np.where(states["status"] & LEFT_OUT, np.nan, states["hs"])
            found[steps] = self._hs[year, cell][within]
        return found


def with_state_times(route: Route, times: Iterable[Array], state_hours: float | None) -> Route:
    """A track with the sea state of each step, from the record's times by year."""
    if route.time is None:
        return route
    time = np.concatenate(list(times)).astype("datetime64[s]")
    rows = in_force(time.view(np.int64), durations(time, state_hours), route.time)
    if route.extents @ (rows < 0) > MOST_WITHOUT_DATA * route.extents.sum():
        first, last = route.time[[0, -1]].astype("datetime64[s]")
        raise InputError(
            f"{route.source}: the track runs from {first} to {last}, and the archive has no data "
            "for over a tenth of that. Cut the track to the archive's times and the period."
        )
    return dataclasses.replace(route, state_time=np.where(rows < 0, -1, time.view(np.int64)[rows]))
