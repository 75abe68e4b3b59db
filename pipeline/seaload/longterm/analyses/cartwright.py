"""Bandwidth, and the law of all local maxima (Cartwright and Longuet-Higgins)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field
from seaload.errors import InputError
from seaload.longterm.analysis import RecordAnalysis
from seaload.longterm.record import Record, positive
from seaload.longterm.status import Status, explained_by, status_array

WIDEST = 0.9999  # At a bandwidth of 1 there would be infinitely many maxima.


def bandwidth_and_correlation(omega: ArrayLike, density: ArrayLike) -> tuple[float, float]:
    """Compute the bandwidth and Kimura's kappa of a response spectrum.

    Parameters
    ----------
    omega : array_like
        Rising encounter frequencies, in rad/s or Hz: the unit cancels.
    density : array_like
        The one-sided spectrum S at those frequencies, on any scale.

    Returns
    -------
    bandwidth : float
        The root of 1 - m2^2 / (m0 m4), or NaN if the spectrum has no energy.
    correlation : float
        Kimura's kappa: the modulus of the integral of S exp(i omega Tz), over m0.

    Examples
    --------
    >>> import numpy as np
    >>> from seaload.longterm import bandwidth_and_correlation
    >>> white_noise = np.ones(1001)
    >>> bandwidth, _ = bandwidth_and_correlation(np.linspace(0, 1, 1001), white_noise)
    >>> round(bandwidth, 3)
    0.667
    """
    frequency, spectrum = np.asarray(omega, dtype=float), np.asarray(density, dtype=float)
    if frequency.ndim != 1 or frequency.shape != spectrum.shape or frequency.size < 2:
        raise InputError("omega and density must be series of one length. Give at least 2 points.")
    if not (np.all(np.diff(frequency) > 0) and frequency[0] >= 0 and np.all(spectrum >= 0)):
        raise InputError(
            "omega must rise from zero or more, and density cannot be negative or NaN. "
            "Give a one-sided spectrum in order of frequency."
        )
    m0, m2, m4 = (np.trapezoid(spectrum * frequency**order, frequency) for order in (0, 2, 4))
    if not m2 > 0:
        return math.nan, math.nan
    turns = np.exp(2j * np.pi * frequency * math.sqrt(m0 / m2))
    correlation = abs(np.trapezoid(spectrum * turns, frequency)) / m0
    return math.sqrt(max(0.0, 1 - m2**2 / (m0 * m4))), min(1.0, float(correlation))


def peak_exceedance(relative_level: ArrayLike, bandwidth: ArrayLike) -> Array:
    """Compute the probability that a local maximum exceeds a level.

    Parameters
    ----------
    relative_level : array_like
        The level, as a multiple of sigma.
    bandwidth : array_like
        The response's spectral bandwidth, from 0 to 1.

    Returns
    -------
    numpy.ndarray
        The probability by Cartwright and Longuet-Higgins. At a bandwidth of 0 it is Rayleigh's.

    Examples
    --------
    >>> from seaload.longterm import peak_exceedance
    >>> peak_exceedance(2, bandwidth=[0, 0.6]).round(3).tolist()
    [0.135, 0.108]
    """
    from scipy.special import ndtr

    level = np.asarray(relative_level, dtype=float)
    width = np.maximum(checked_fraction(bandwidth, "bandwidth"), 1e-100)
    regularity = np.sqrt(1 - width**2)
    rayleigh = regularity * np.exp(-0.5 * level**2) * ndtr(level * regularity / width)
    return np.asarray(ndtr(-level / width) + rayleigh)


def checked_fraction(values: ArrayLike, name: str) -> Array:
    numbers = np.asarray(values, dtype=float)
    if np.any((numbers < 0) | (numbers > 1)):
        raise InputError(f"{name} lies outside 0 to 1. Check what was passed as {name}.")
    return numbers


def bandwidth_status(record: Record, *needed: Array | None) -> Status:
    """The record's status, unless one of these series lacks a value where there is a response."""
    if record.status != Status.COMPUTED:
        return record.status
    responds = (record.sigma > 0) & record.valid[:, None]
    lacking = any(series is None or np.any(np.isnan(series) & responds) for series in needed)
    return Status.NO_BANDWIDTH if lacking else Status.COMPUTED


def bandwidths(record: Record, states: Array, heading: int) -> Array:
    if record.bandwidth is None:
        raise InputError("The record has no bandwidth. Give it to Record.from_series.")
    return np.asarray(np.clip(record.bandwidth[states, heading].astype(float), 0, WIDEST))


def mean_bandwidth(record: Record) -> float:
    """The mean over time and headings, weighted by the response's variance."""
    total = weight = 0.0
    for heading, probability in record.sailed():
        states, sigma, _ = record.responding(heading)
        energy = probability * record.duration[states] * sigma**2
        total += float(energy @ bandwidths(record, states, heading))
        weight += float(energy.sum())
    return total / weight if weight else math.nan


def cartwright_extreme(
    record: Record, probabilities: ArrayLike, weighting: str = "states"
) -> Array:
    """The levels that one local maximum exceeds with these probabilities.

    `states` weights each state by its duration, and `cycles` by its number of maxima.
    """
    if weighting not in ("states", "cycles"):
        raise InputError(f"Unknown weighting '{weighting}'. Use states or cycles.")
    chances = positive(probabilities, "Probabilities")
    mixture = _Mixture(record, by_maxima=weighting == "cycles")
    total = mixture.weight.sum() if mixture.by_maxima else record.duration[record.valid].sum()
    return mixture.levels(chances * total)


def cartwright_return_level(record: Record, years: ArrayLike) -> Array:
    """Compute the levels that one local maximum exceeds, on average, in so many years.

    Parameters
    ----------
    record : Record
        It must have a bandwidth.
    years : array_like
        Return periods, in years of exposure.

    Returns
    -------
    numpy.ndarray
        Single amplitudes, in the unit of the record's sigma.

    Examples
    --------
    >>> from seaload.longterm import Record, cartwright_return_level
    >>> record = Record.from_series(["2020-01-01", "2020-01-02"], [1, 1], tz=8, bandwidth=0.5)
    >>> cartwright_return_level(record, [1, 25]).round(1).tolist()
    [5.5, 6.1]
    """
    return _Mixture(record, by_maxima=True).levels(record.years / positive(years, "Return periods"))


class _Mixture:
    """States binned by sigma (0.4 %) and bandwidth (0.02), each bin at its weighted mean."""

    SIGMA_BINS, WIDTH_BINS = 4000, 50

    def __init__(self, record: Record, by_maxima: bool) -> None:
        self.by_maxima, self.has_data = by_maxima, record.years > 0
        self.top = record.top_sigma
        sums = np.zeros((3, self.SIGMA_BINS * self.WIDTH_BINS))
        for heading, probability in record.sailed():
            states, sigma, cycles = record.responding(heading)
            width = bandwidths(record, states, heading)
            if np.isnan(width).any():
                raise InputError("bandwidth is NaN where sigma is positive. Give it everywhere.")
            weight = cycles / np.sqrt(1 - width**2) if by_maxima else record.duration[states]
            row = np.minimum(np.log(self.top / sigma) / 0.004, self.SIGMA_BINS - 1).astype(int)
            index = row * self.WIDTH_BINS + (width * self.WIDTH_BINS).astype(int)
            for total, values in zip(sums, (np.ones(sigma.size), sigma, width), strict=True):
                np.add.at(total, index, probability * weight * values)
        self.weight, sigma, width = sums[:, sums[0] > 0]
        self.sigma, self.width = sigma / self.weight, np.minimum(width / self.weight, WIDEST)

    def levels(self, targets: Array) -> Array:
        if not self.has_data:
            return np.full(targets.shape, np.nan)
        return np.reshape([self._level(target) for target in targets.flat], targets.shape)

    def _level(self, target: float) -> float:
        from scipy.optimize import brentq

        def excess(level: float) -> float:
            total = self.weight @ peak_exceedance(level / self.sigma, self.width)
            return math.log(max(total / target, 1e-300))

        if not self.weight.size or excess(0.0) <= 0:
            return 0.0
        highest = self.top * math.sqrt(2 * math.log(2 * self.weight.sum() / target))
        return float(brentq(excess, 0, highest, xtol=1e-12 * self.top, rtol=1e-7))


class Bandwidth(RecordAnalysis):
    """Present with `peaks: cartwright` or a response's `runs`."""

    title = "Bandwidth"
    needs_bandwidth = True

    @property
    def wanted(self) -> bool:
        study = self.study
        return study.settings.peaks == "cartwright" or bool(getattr(study.analyses, "runs", None))

    def record_fields(self) -> list[Field]:
        words = "mean spectral bandwidth of the response, weighted by variance"
        return explained_by("bandwidth_status", (), Field("mean_bandwidth", (), words, "1"))

    def for_record(self, record: Record) -> Values:
        status = bandwidth_status(record, record.bandwidth)
        mean = mean_bandwidth(record) if status == Status.COMPUTED else np.nan
        return {"mean_bandwidth": np.array(mean), "bandwidth_status": status_array(status)}


class LocalMaxima(RecordAnalysis):
    """Present with `peaks: cartwright`."""

    title = "All local maxima"
    needs_bandwidth = True

    @property
    def wanted(self) -> bool:
        return self.study.settings.peaks == "cartwright"

    def record_fields(self) -> list[Field]:
        method = "long-term sum over all local maxima, by Cartwright and Longuet-Higgins"
        extreme = "single amplitude that a local maximum exceeds with the probability"
        level = "single amplitude exceeded by one local maximum per return period"
        unit = self.study.unit
        return explained_by(
            "cartwright_status",
            (),
            Field("cartwright_extreme", ("probability",), extreme, unit, method=method),
            Field("cartwright_return_level", ("return_period",), level, unit, method=method),
        )

    def for_record(self, record: Record) -> Values:
        settings, status = self.study.settings, bandwidth_status(record, record.bandwidth)
        if status == Status.COMPUTED:
            extreme = cartwright_extreme(record, settings.probabilities, settings.weighting)
            level = cartwright_return_level(record, settings.return_periods)
        else:
            fill = 0.0 if status == Status.CALM else np.nan
            extreme = np.full(len(settings.probabilities), fill)
            level = np.full(len(settings.return_periods), fill)
        return {
            "cartwright_extreme": extreme,
            "cartwright_return_level": level,
            "cartwright_status": status_array(status),
        }
