"""One cell's hours as bare arrays, and how long each of them lasts."""

import calendar
import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.longterm.record import DAY, YEAR, Record, keep_masked_states
from seaload.longterm.time_steps import durations, is_irregular
from seaload.seastate.flags import LEFT_OUT
from seaload.ship.exposure import Exposure

# The sea-state variables that the long-term analyses and the climate read.
STATE_VARIABLES = (
    "hs",
    "tm01",
    "tm02",
    "tp",
    "direction",
    "peakedness",
    "spreading",
    "n_peaks",
    "status",
)

# Months are covered unevenly when the least covered has under this share of the best covered.
EVEN_COVER = 0.75
UNEVEN_MONTHS = "The months are covered unevenly"


@dataclasses.dataclass(frozen=True, eq=False)
class Hours:
    """One cell over one year or over its whole record, in time order.

    `time` is datetime64[s] and `duration` is in seconds. `states` holds `STATE_VARIABLES`, each
    over time. `response` holds float32 arrays over time, model and case: sigma, tz and,
    where needed, bandwidth and peak_correlation. Hours that do not count are present, as NaN.

    The steps of a ship's voyages are hours too, whose states have those of `voyages/steps.py`.
    Their time may go back a little where one voyage follows another.
    """

    time: Array
    duration: Array
    states: Mapping[str, Array]
    response: Mapping[str, Array] = dataclasses.field(default_factory=dict)

    @cached_property
    def counted(self) -> Array:
        """Each state's duration, or zero where it has no data."""
        if "status" in self.states:
            return np.where(self.states["status"] & LEFT_OUT, 0.0, self.duration)
        return np.where((self.response["sigma"] >= 0).any(axis=(1, 2)), self.duration, 0.0)

    def records(self, exposure: Exposure) -> list[Record]:
        """Each model's record, with the exposure's columns.

        An avoided state has a sigma of 0 and is marked, so an analysis of records follows the
        exposure without knowing its policy.
        """
        avoided, records = exposure.avoided(self.states), []
        for model in range(self.response["sigma"].shape[1]):
            series = {
                name: exposure.columns(self.states, values[:, model])
                for name, values in self.response.items()
            }
            sigma = series.pop("sigma")
            if avoided is not None:
                sigma = np.where(avoided[:, None] & ~np.isnan(sigma), np.float32(0), sigma)
            given = self.time, self.counted, sigma, series.pop("tz"), exposure.column_shares
            records.append(keep_masked_states(Record(*given, avoided=avoided, **series)))
        return records


def pooled_hours(cells: Sequence[Hours], numbers: ArrayLike, weights: ArrayLike) -> Hours:
    """Cells that share their times, as one whose hours add up to their weighted sums.

    Each time comes once for each cell, and the state `cell` tells which.
    """

    def joined(arrays: list[Mapping[str, Array]]) -> dict[str, Array]:
        stacks = {name: np.stack([own[name] for own in arrays], axis=1) for name in arrays[0]}
        return {name: each.reshape(-1, *each.shape[2:]) for name, each in stacks.items()}

    time, duration = cells[0].time, cells[0].duration
    return Hours(
        np.repeat(time, len(cells)),
        np.outer(duration, np.asarray(weights)).ravel(),
        joined([cell.states for cell in cells]) | {"cell": np.tile(numbers, time.size)},
        joined([cell.response for cell in cells]),
    )


def month_index(time: Array) -> Array:
    """The calendar month of each time, from 0 for January."""
    return np.asarray(time.astype("datetime64[M]").view(np.int64) % 12)


def time_warnings(
    times_by_year: Mapping[int, Array] | Iterable[Array], state_hours: float | None
) -> list[str]:
    """Reasons to doubt long-term values from these time axes, one axis for each year."""
    given = times_by_year.values() if isinstance(times_by_year, Mapping) else times_by_year
    axes = [np.asarray(time, "datetime64[s]") for time in given if len(time)]
    messages = []
    seconds = np.zeros(12)
    uneven_years = []
    for time in axes:
        year = str(time[0].astype("datetime64[Y]"))
        lasting = durations(time, state_hours)
        seconds += np.bincount(month_index(time), lasting, 12)
        if state_hours is None and len(time) == 1:
            messages.append(
                f"{year} has a lone time, which counts as one hour. "
                "Set longterm.state_hours to say otherwise."
            )
        if state_hours is None and is_irregular(time.view(np.int64), lasting):
            uneven_years.append(year)
    if uneven_years:
        messages.append(
            f"The time step varies within {', '.join(uneven_years)}. The longer steps count as "
            "gaps, so the closely sampled part weighs more. Use one time step."
        )
    if axes and (uneven := uneven_months(seconds)):
        messages.append(
            f"{UNEVEN_MONTHS}: {uneven}. Long-term values describe the seasons "
            "that are present. Use whole years for a design value."
        )
    return messages


def lacks_season(record: Record, weights: Array | None = None) -> bool:
    """Whether the data cover the twelfths of the year unevenly, in time or by these weights."""
    weights = record.duration if weights is None else weights
    # Calendar months would be slower to work out, and this is done for every cell.
    twelfth = record.seconds // round(YEAR / 12) % 12
    cover = np.bincount(twelfth, np.where(record.valid, weights, 0.0), 12)
    return bool(cover.min() < EVEN_COVER * cover.max())


def uneven_months(seconds: Array) -> str:
    """How the time in each calendar month is uneven, in words; empty if it is not."""
    days = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    cover = seconds / (days * DAY)
    names = np.array(calendar.month_name[1:])
    if np.count_nonzero(cover) <= 6:
        return f"there are data only for {', '.join(names[cover > 0])}"
    if not cover.all():
        return f"there are no data for {', '.join(names[cover == 0])}"
    least, best = cover.argmin(), cover.argmax()
    if cover[least] >= EVEN_COVER * cover[best]:
        return ""
    return f"{names[least]} has {100 * cover[least] / cover[best]:.0f} % of {names[best]}'s cover"
