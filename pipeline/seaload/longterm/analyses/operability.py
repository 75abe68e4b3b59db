"""The share of time in which a response stays within a limit, and the spells that it forms."""

import dataclasses
import math
from collections.abc import Mapping
from typing import ClassVar, Literal

import numpy as np
import pydantic
from pydantic import PositiveFloat

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field, Labelled, axis
from seaload.base.settings import Settings, ascending, listed
from seaload.longterm.analysis import RecipeKey, RecordAnalysis
from seaload.longterm.record import HOUR, Record
from seaload.longterm.status import Status, explained_by, status_array

ROUNDING_HOURS = 1e-4  # under a second, for sums over decades


class ResponseLimit(Settings):
    """A limit on a response, at or below which an hour is workable."""

    limit: PositiveFloat = pydantic.Field(
        description="The limit, a single amplitude in the response's unit."
    )
    statistic: Literal["sigma", "significant", "most_probable_maximum"] = pydantic.Field(
        description="What the limit applies to: sigma (the rms response), significant "
        "(2 sigma), or most_probable_maximum (over exposure_hours)."
    )
    exposure_hours: PositiveFloat = pydantic.Field(
        default=3.0, description="The time over which most_probable_maximum is taken."
    )


class OperabilitySettings(ResponseLimit):
    """A limit on the response, at or below which an hour is workable.

    Parameters
    ----------
    limit : float
        A single amplitude, in the response's unit.
    statistic : {"sigma", "significant", "most_probable_maximum"}
        What the limit applies to. The significant amplitude is twice sigma.
    exposure_hours : float, default 3
        The time over which the most probable maximum is taken.
    durations : list of float, default (6, 12, 24, 48, 72)
        Hours of unbroken workable weather that a job may need.

    Examples
    --------
    >>> from seaload.longterm import OperabilitySettings
    >>> criterion = OperabilitySettings(limit=4, statistic="significant", durations=[12, 24])
    """

    durations: tuple[PositiveFloat, ...] = pydantic.Field(
        default=(6.0, 12.0, 24.0, 48.0, 72.0),
        min_length=1,
        description="Hours of unbroken workable weather that a job may need.",
    )

    _list_durations = pydantic.field_validator(
        "durations", mode="before", json_schema_input_type=list[PositiveFloat] | PositiveFloat
    )(listed)
    _sort_durations = pydantic.field_validator("durations")(ascending)


@dataclasses.dataclass(frozen=True)
class Operability:
    """Shares are of the time with data, and NaN where there is none. Months run from January."""

    hours: Array  # (month,) with data
    overall: float  # all months, the headings pooled by their probabilities
    share: Array  # (month, heading)
    window_share: Array  # (duration, month, heading): time in spells at least that long
    mean_window: Array  # (heading,) hours; 0 if no time is workable
    longest_window: Array  # (heading,) hours
    startable_share: Array  # (duration, month, heading): time from which such a job fits


def assess_operability(record: Record, criterion: OperabilitySettings) -> Operability:
    """Compute the share of time that is workable, and the spells that it forms.

    Calm hours are workable, avoided hours are not, and a gap in the record ends a spell.

    Parameters
    ----------
    record : Record
        One place's series of sigma and Tz.
    criterion : OperabilitySettings
        The limit in the unit of the record's sigma, and the durations in hours.

    Returns
    -------
    Operability
        Shares of the time with data: `overall`, `share` by (month, heading), and by (duration,
        month, heading) `startable_share`, the chance that a job can start, and `window_share`, the
        time in spells that are long enough. Also, in hours, the time with data by month
        (`hours`), and `mean_window` and `longest_window` by heading.

    Examples
    --------
    >>> import numpy as np
    >>> from seaload.longterm import OperabilitySettings, Record, assess_operability
    >>> record = Record.from_series(np.arange(4).astype("datetime64[h]"), [1, 1, 3, 1], tz=8)
    >>> found = assess_operability(record, OperabilitySettings(limit=2, statistic="sigma"))
    >>> found.overall, found.longest_window.tolist()
    (0.75, [2.0])
    """
    states = np.flatnonzero(record.valid)
    hours = record.duration[states] / HOUR
    month = record.time[states].astype("datetime64[M]").astype(np.int64) % 12
    follows = unbroken(record.seconds, record.duration, record.step, states)

    headings = record.heading_probability.size
    workable_hours = np.zeros((12, headings))
    window_hours, startable_hours = np.zeros((2, len(criterion.durations), 12, headings))
    mean_window, longest_window = np.full((2, headings), 0.0 if states.size else np.nan)
    for heading, workable in enumerate(is_workable(record, criterion).T[:, states]):
        if not workable.any():
            continue
        months, spans = month[workable], hours[workable]
        lengths, whole, remaining = workable_windows(workable, follows, hours)
        mean_window[heading], longest_window[heading] = lengths.mean(), lengths.max()
        workable_hours[:, heading] = np.bincount(months, spans, 12)
        for index, needed in enumerate(criterion.durations):
            least = needed - ROUNDING_HOURS
            window_hours[index, :, heading] = np.bincount(months, spans * (whole > least), 12)
            startable_hours[index, :, heading] = np.bincount(
                months, spans * (remaining > least), 12
            )

    month_hours = np.bincount(month, hours, 12).astype(float)
    with np.errstate(invalid="ignore"):
        overall = workable_hours.sum(axis=0) @ record.heading_probability / month_hours.sum()
        return Operability(
            month_hours,
            float(np.minimum(overall, 1)),
            workable_hours / month_hours[:, None],
            window_hours / month_hours[:, None],
            mean_window,
            longest_window,
            startable_hours / month_hours[:, None],
        )


def unbroken(seconds: Array, duration: Array, step: int, states: Array) -> Array:
    """Whether each of these states but the first follows the one before it without a gap."""
    reach = 1.5 * np.maximum(duration[states[:-1]], step)
    return np.asarray((np.diff(states) == 1) & (np.diff(seconds[states]) < reach))


def workable_windows(workable: Array, follows: Array, hours: Array) -> tuple[Array, Array, Array]:
    """Each window's hours, and for each workable state those of its window and those left in it."""
    opens = workable.copy()
    opens[1:] &= ~(workable[:-1] & follows)
    window, spans = np.cumsum(opens)[workable] - 1, hours[workable]
    lengths = np.bincount(window, spans)
    return lengths, lengths[window], np.cumsum(lengths)[window] - np.cumsum(spans) + spans


def is_workable(record: Record, criterion: ResponseLimit) -> Array:
    """By state and heading."""
    within = _statistic(record, criterion) <= criterion.limit
    return np.asarray(within & ~record.unsailed & record.valid[:, None])


def _statistic(record: Record, criterion: ResponseLimit) -> Array:
    sigma = record.sigma
    if criterion.statistic != "most_probable_maximum":
        return 2 * sigma if criterion.statistic == "significant" else sigma
    with np.errstate(divide="ignore", invalid="ignore"):
        cycles = criterion.exposure_hours * HOUR / record.tz
        # The most probable single peak is sigma, so the largest is never taken below that.
        factor = np.sqrt(2 * np.log(np.maximum(cycles, math.exp(0.5))))
        return np.where(sigma == 0, 0, sigma * factor)


class WorkableTime(RecordAnalysis):
    """Present with a response's `operability`. The region's values are means over its cells.

    Shares are of the time at sea.
    """

    title = "Operability"
    key = RecipeKey(
        "operability",
        OperabilitySettings,
        "Share of workable time, by month and heading.",
        example={"limit": 1, "statistic": "sigma"},
    )
    means: ClassVar[Mapping[str, str | None]] = {
        "operability": "operability_hours",
        "overall_operability": None,
        "workable_window_share": "operability_hours",
        "startable_share": "operability_hours",
    }

    def axes(self) -> Labelled:
        duration = axis("workable_duration", "unbroken workable time needed", "h")
        return [(duration, np.array(self.options.durations))]

    def record_fields(self) -> list[Field]:
        limit = self.options.model_dump(exclude={"durations"})
        if self.options.statistic != "most_probable_maximum":
            del limit["exposure_hours"]
        limited = [
            Field("operability", ("month", "heading"), "workable share of the time", "1"),
            Field("overall_operability", (), "workable share over all months and headings", "1"),
            Field(
                "workable_window_share",
                ("workable_duration", "month", "heading"),
                "share of the time in workable spells of at least the duration",
                "1",
                note="not the chance that a job can start, which is lower",
            ),
            Field(
                "startable_share",
                ("workable_duration", "month", "heading"),
                "chance that a job of the duration can start, and finish in unbroken workable time",
                "1",
            ),
            Field("mean_workable_window", ("heading",), "mean length of a workable spell", "h"),
            Field("longest_workable_window", ("heading",), "longest workable spell", "h"),
        ]
        return explained_by(
            "operability_status",
            ("month",),
            *(field.changed(**limit) for field in limited),
            Field("operability_hours", ("month",), "time with data", "h"),
        )

    def for_record(self, record: Record) -> Values:
        found = assess_operability(record, self.options)
        status = np.where(found.hours > 0, Status.COMPUTED, Status.NO_DATA)
        by_column = {
            "operability": found.share,
            "workable_window_share": found.window_share,
            "startable_share": found.startable_share,
            "mean_workable_window": found.mean_window,
            "longest_workable_window": found.longest_window,
        }
        exposure = self.exposure
        return {
            **{name: exposure.by_heading(each, at_sea=True) for name, each in by_column.items()},
            "overall_operability": np.minimum(found.overall / exposure.within.sum(), 1),
            "operability_hours": found.hours,
            "operability_status": status_array(status, (12,)),
        }
