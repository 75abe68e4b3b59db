"""A record: one place's series of sigma and Tz, from a hindcast or measured on board."""

import dataclasses
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from seaload.base.arrays import Array
from seaload.base.kernels import lanes
from seaload.base.kernels.compiled import frozen, kernel
from seaload.errors import InputError, warn
from seaload.longterm.status import Status
from seaload.longterm.time_steps import is_irregular, median_step, step_durations

HOUR = 3600.0
DAY = 86400
YEAR = 365.25 * DAY

AnyRecord = TypeVar("AnyRecord", bound="Record")

_DTYPES: dict[str, DTypeLike] = {
    "time": "datetime64[s]",
    "duration": np.float64,
    "sigma": np.float32,
    "tz": np.float32,
    "heading_probability": np.float64,
    "bandwidth": np.float32,
    "peak_correlation": np.float32,
    "avoided": np.bool_,
}


@dataclasses.dataclass(frozen=True, eq=False)
class Record:
    """One place's sea states in time order. `from_series` builds one and checks it.

    Parameters
    ----------
    time : numpy.ndarray
        The time of each state, as datetime64.
    duration : numpy.ndarray
        The seconds that each state lasts.
    sigma : numpy.ndarray
        The response's standard deviation, shaped (state, heading). A state with NaN has no data and
        does not count. One with 0 is calm, and counts as time.
    tz : numpy.ndarray
        The response's mean zero-upcrossing period in s, shaped as `sigma`.
    heading_probability : numpy.ndarray
        The share of time on each heading.
    bandwidth, peak_correlation : numpy.ndarray, optional
        The response's bandwidth and Kimura's kappa, from 0 to 1, shaped as `sigma`.
    avoided : numpy.ndarray, optional
        Marks what is not sailed: whole states, or with `sigma`'s shape, single headings.

    Examples
    --------
    >>> from seaload.longterm import Record
    >>> record = Record.from_series(["2020-01-01T00", "2020-01-01T03"], sigma=[1.2, 1.5], tz=8)
    >>> record.duration.tolist()
    [10800.0, 10800.0]
    """

    time: Array
    duration: Array
    sigma: Array
    tz: Array
    heading_probability: Array
    bandwidth: Array | None = None
    peak_correlation: Array | None = None
    avoided: Array | None = None

    def __post_init__(self) -> None:
        # One dtype, layout and write flag for every caller, so each kernel compiles once.
        for name, dtype in _DTYPES.items():
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, frozen(given, dtype))
        states, headings = self.time.size, self.heading_probability.size
        for name in ("duration", "avoided", "sigma", "tz", "bandwidth", "peak_correlation"):
            given = getattr(self, name)
            by_state = name == "duration" or (name == "avoided" and np.ndim(given) == 1)
            shape = (states,) if by_state else (states, headings)
            if given is not None and given.shape != shape:
                raise InputError(
                    f"{name} has shape {given.shape}, but {states} times and {headings} heading "
                    f"probabilities need {shape}. Give one row for each time."
                )

    @classmethod
    def from_series(
        cls,
        time: ArrayLike,
        sigma: ArrayLike,
        tz: ArrayLike,
        *,
        duration: ArrayLike | None = None,
        heading_probability: ArrayLike | None = None,
        bandwidth: ArrayLike | None = None,
        peak_correlation: ArrayLike | None = None,
    ) -> Self:
        """Build a record from your own series.

        Parameters
        ----------
        time : array_like
            Rising dates and times in UTC.
        sigma : array_like
            The response's standard deviation in any unit, shaped (time,) or (time, heading), with
            NaN where data are missing. A state that lacks only some headings is kept, with a
            warning, and those headings count as avoided.
        tz : array_like
            Its mean zero-upcrossing period in s: one number, or shaped as `sigma`.
        duration : array_like, optional
            The seconds that each state lasts. By default the time step around it: the step may
            change, and gaps are not filled.
        heading_probability : array_like, optional
            A weight for each heading. Equal by default.
        bandwidth, peak_correlation : array_like, optional
            The response's bandwidth and Kimura's kappa, from 0 to 1.

        Returns
        -------
        Record
            The checked record.
        """
        times = _checked_times(time)
        sigmas = _numbers(sigma, "sigma")
        sigmas = sigmas[:, None] if sigmas.ndim == 1 else sigmas
        if sigmas.ndim != 2 or len(sigmas) != times.size or sigmas.shape[1] == 0:
            raise InputError(
                f"sigma has shape {np.shape(sigma)} for {times.size} times. "
                "Give it as (time,) or (time, heading)."
            )
        if np.any(sigmas < 0) or np.any(np.isinf(sigmas)):
            raise InputError("sigma is negative or infinite somewhere. Mark missing data with NaN.")

        def like_sigma(name: str, given: ArrayLike, low: float, high: float) -> Array:
            values = _numbers(given, name)
            try:
                values = np.broadcast_to(
                    values[:, None] if values.ndim == 1 else values, sigmas.shape
                )
            except ValueError:
                raise InputError(
                    f"{name} has shape {np.shape(given)}. Give one number, or sigma's shape."
                ) from None
            if np.any((sigmas > 0) & ~((values >= low) & (values <= high))):
                raise InputError(
                    f"{name} must be from {low:g} to {high:g} wherever sigma is positive. "
                    "Set sigma to NaN where it is unknown."
                )
            return values

        record = cls(
            times,
            _checked_durations(duration, times),
            sigmas,
            like_sigma("tz, in seconds,", tz, 1e-3, 1e5),
            _checked_probabilities(heading_probability, sigmas.shape[1]),
            None if bandwidth is None else like_sigma("bandwidth", bandwidth, 0, 1),
            None
            if peak_correlation is None
            else like_sigma("peak_correlation", peak_correlation, 0, 1),
        )
        return keep_masked_states(record)

    @cached_property
    def _scan(self) -> tuple[Array, float]:
        largest = np.empty(self.time.size)
        series = self.sigma, self.tz, self.duration
        return largest, _scan_states(*series, self.heading_probability, largest)

    @property
    def largest_sigma(self) -> Array:
        """Each state's largest sigma over the headings sailed; NaN where it has no data."""
        return self._scan[0]

    @property
    def cycle_bound(self) -> float:
        """An upper bound on the number of cycles in the record."""
        return self._scan[1]

    @cached_property
    def top_sigma(self) -> float:
        """The record's largest sigma; 0 if it has none."""
        return float(np.fmax.reduce(self.largest_sigma, initial=0.0))

    @cached_property
    def valid(self) -> Array:
        return self.largest_sigma >= 0

    @cached_property
    def seconds(self) -> Array:
        return self.time.view(np.int64)

    @cached_property
    def years(self) -> float:
        """Time with data, calm included."""
        return float(self.duration[self.valid].sum()) / YEAR

    @cached_property
    def step(self) -> int:
        """The median time step in seconds."""
        if self.time.size > 1:
            return max(1, median_step(self.seconds))
        return max(1, round(self.years * YEAR)) if self.years else round(HOUR)

    @property
    def unsailed(self) -> Array:
        """`avoided`, by state and heading."""
        avoided = np.zeros(1, bool) if self.avoided is None else self.avoided
        return np.broadcast_to(avoided[:, None] if avoided.ndim == 1 else avoided, self.sigma.shape)

    @cached_property
    def status(self) -> Status:
        if not self.years:
            return Status.NO_DATA
        return Status.COMPUTED if self.top_sigma > 0 else Status.CALM

    def responding(self, heading: int) -> tuple[Array, Array, Array]:
        """Give the states that have a response at one heading.

        Parameters
        ----------
        heading : int
            The column of `sigma`.

        Returns
        -------
        states : numpy.ndarray
            Their indices.
        sigma, cycles : numpy.ndarray
            Their sigma, and their numbers of cycles.
        """
        states = np.flatnonzero(self.valid & (self.sigma[:, heading] > 0))
        sigma = self.sigma[states, heading].astype(float)
        return states, sigma, self.duration[states] / self.tz[states, heading]

    def sailed(self) -> list[tuple[int, float]]:
        """List the headings that are sailed at all.

        Returns
        -------
        list of (int, float)
            The column and the probability of each.
        """
        return [(index, float(p)) for index, p in enumerate(self.heading_probability) if p > 0]


def part_of(record: Record, states: slice) -> Record:
    series = (name for name in _DTYPES if name != "heading_probability")
    given = {name: each for name in series if (each := getattr(record, name)) is not None}
    return dataclasses.replace(record, **{name: each[states] for name, each in given.items()})


def keep_masked_states(record: AnyRecord) -> AnyRecord:
    """Count a heading with no sigma as avoided, in the states that have one at another heading.

    Headings are masked in storms above all, so to drop those states would give far too low a value.
    """
    dropped = np.flatnonzero(~record.valid & (record.duration > 0))
    if not dropped.size:
        return record
    lacking = np.isnan(record.sigma[dropped])
    lacking[~lacking @ record.heading_probability == 0] = False
    if not lacking.any():
        return record
    warn(
        "sigma is NaN at some headings of hours that have it at others. Those headings count as "
        "avoided then: as time with no response, and not workable. If the ship takes another "
        "heading instead, fill in that heading's sigma and tz."
    )
    masked = np.zeros(record.sigma.shape, bool)
    masked[dropped] = lacking
    sigma = np.where(masked, 0, record.sigma)
    return dataclasses.replace(record, sigma=sigma, avoided=record.unsailed | masked)


@kernel
def _scan_states(sigma: Array, tz: Array, duration: Array, shares: Array, largest: Array) -> float:
    masks = np.zeros((2, len(shares) + lanes.WIDTH), np.float32)  # every heading, and those sailed
    for heading in range(len(shares)):
        masks[0, heading], masks[1, heading] = 1.0, shares[heading] > 0
    cycles, spare = 0.0, np.zeros(lanes.WIDTH, np.float32)
    for state in range(len(sigma)):
        top = probe = lanes.full(0.0)  # The probe is NaN after any value that cannot be used.
        shortest = lanes.full(np.inf)
        for start in range(0, sigma.shape[1], lanes.WIDTH):
            value = lanes.load_row(sigma, state, start, spare)
            value = lanes.where_less(0.0, lanes.load(masks, (0, start)), value, 0.0)
            period = lanes.load_row(tz, state, start, spare)
            unusable = lanes.where_less(0.0, period, period * 0.0, np.nan)
            probe += lanes.where_less(value, 0.0, np.nan, value * 0.0)
            probe += lanes.where_less(0.0, value, unusable, 0.0)
            period = lanes.where_less(0.0, value, period, np.inf)
            shortest = lanes.where_less(period, shortest, period, shortest)
            value = value * lanes.load(masks, (1, start))
            top = lanes.where_less(top, value, value, top)
        if 0 < duration[state] < np.inf and lanes.total(probe) == 0:
            largest[state] = lanes.largest(top)
            cycles -= duration[state] / lanes.largest(0.0 - shortest)
        else:
            largest[state] = np.nan
    return cycles


def _checked_times(time: ArrayLike) -> Array:
    given = np.asarray(time)
    remedy = "Give a series of dates and times in UTC, such as a pandas DatetimeIndex."
    if given.ndim != 1 or (given.size and given.dtype.kind not in "MOU"):
        raise InputError(f"time is not a series of dates. {remedy}")
    try:
        times = given.astype("datetime64[s]")
    except (TypeError, ValueError):
        raise InputError(f"time cannot be read as dates. {remedy}") from None
    if np.any(np.isnat(times)) or np.any(times[1:] <= times[:-1]):
        raise InputError("time must rise, with no repeats and none missing. Sort the series.")
    return times


def _checked_durations(duration: ArrayLike | None, times: Array) -> Array:
    if duration is None:
        if times.size == 1:
            warn("A lone time counts as one hour. Give a duration to say otherwise.")
        lasting = step_durations(times.view(np.int64))
        if is_irregular(times.view(np.int64), lasting):
            warn(
                "The times are irregular, and the longer steps count as gaps. "
                "Give a duration to say otherwise."
            )
        return lasting
    given = np.asarray(duration)
    seconds = given / np.timedelta64(1, "s") if given.dtype.kind == "m" else given.astype(float)
    if seconds.shape not in ((), times.shape) or not np.all(np.isfinite(seconds) & (seconds > 0)):
        raise InputError("duration must be positive, in seconds. Give one, or one for each time.")
    return np.broadcast_to(seconds, times.shape)


def _checked_probabilities(given: ArrayLike | None, headings: int) -> Array:
    weights = np.ones(headings) if given is None else np.asarray(given, dtype=float)
    if weights.shape != (headings,) or np.any(weights < 0) or not 0 < weights.sum() < np.inf:
        raise InputError(
            f"heading_probability must be {headings} weights, none negative and not all zero. "
            "Give one for each column of sigma."
        )
    return np.asarray(weights / weights.sum())


def _numbers(given: ArrayLike, name: str) -> Array:
    try:
        if isinstance(given, np.ma.MaskedArray):  # as netCDF4 gives: fill values lie under the mask
            return np.asarray(np.ma.filled(given.astype(float), np.nan))
        return np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} cannot be read as numbers. Mark missing data with NaN.") from None


def positive(values: ArrayLike, name: str) -> Array:
    """`values` as floats, refused unless all are finite and above zero."""
    numbers = _numbers(values, name)
    if not all(0 < number < np.inf for number in numbers.ravel().tolist()):
        raise InputError(f"{name} must be finite and above zero. Correct or remove the others.")
    return numbers


def measured(values: ArrayLike, name: str, fewest: int) -> Array:
    """A sample of amplitudes without its NaNs, refused if it cannot be one."""
    sample = _numbers(values, name).ravel()
    sample = sample[~np.isnan(sample)]
    if np.any(sample < 0) or np.any(np.isinf(sample)):
        raise InputError(f"{name} are negative or infinite somewhere. Mark missing data with NaN.")
    if (count := np.count_nonzero(sample)) < fewest:
        raise InputError(f"Only {count} {name} are above zero. Give at least {fewest}.")
    return sample
