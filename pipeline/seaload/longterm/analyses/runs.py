"""Runs of successive peaks above a level: independent (Nagai) and correlated (Kimura)."""

import dataclasses
import functools
import math

import numpy as np
import pydantic
from numpy.typing import ArrayLike
from pydantic import PositiveFloat

from seaload.base.arrays import Array, Values
from seaload.base.fields import PER_YEAR, Field, Labelled, axis, flag
from seaload.base.settings import Settings, ascending, listed
from seaload.errors import InputError
from seaload.longterm.analyses.cartwright import (
    bandwidth_status,
    bandwidths,
    checked_fraction,
    peak_exceedance,
)
from seaload.longterm.analysis import RecipeKey, RecordAnalysis
from seaload.longterm.record import Record, positive
from seaload.longterm.status import Status, explained_by, status_array

NARROW = 0.3  # At or below this bandwidth, successive maxima are far from independent.
HIGHEST = 12.0  # A level of more sigmas than this is never reached: its chance is under 1e-31.
NARROW_SHARE = 0.1  # Independent runs are flagged once narrow states give more of the peaks.


class RunSettings(Settings):
    """Levels above which successive peaks are counted."""

    levels: tuple[PositiveFloat, ...] = pydantic.Field(
        min_length=1, description="Single amplitudes, in the response's unit."
    )

    _list_levels = pydantic.field_validator(
        "levels", mode="before", json_schema_input_type=list[PositiveFloat] | PositiveFloat
    )(listed)
    _sort_levels = pydantic.field_validator("levels")(ascending)


@dataclasses.dataclass(frozen=True)
class IndependentRuns:
    """Mean lengths of runs in peaks, and the mean and variance of their numbers."""

    length_above: Array
    length_below: Array
    length_either: Array
    number_above: Array
    number_below: Array
    number_either: Array
    variance_above: Array
    variance_below: Array
    variance_either: Array
    holds: Array  # False where the response is too narrow for its maxima to be independent


def independent_runs(
    relative_level: ArrayLike, bandwidth: ArrayLike, peaks: float = math.inf
) -> IndependentRuns:
    """Compute the runs above and below a level, among independent local maxima (Nagai).

    Parameters
    ----------
    relative_level : array_like
        The level, as a multiple of sigma.
    bandwidth : array_like
        The response's spectral bandwidth, from 0 to 1.
    peaks : float, default infinite
        The number of maxima in the series.

    Returns
    -------
    IndependentRuns
        The mean length of a run in peaks (`length_*`), and the mean and variance of the number of
        runs (`number_*`, `variance_*`), each for `above`, `below` and `either`. `holds` is false
        where the response is too narrow for its maxima to be independent.

    Examples
    --------
    >>> from seaload.longterm import independent_runs
    >>> round(float(independent_runs(2, bandwidth=0.6).length_above), 2)
    1.12
    """
    if not peaks >= 2:
        raise InputError(f"Runs need at least 2 peaks, not {peaks}. Give a longer series.")
    p = peak_exceedance(relative_level, bandwidth)
    q, n = 1 - p, peaks

    def times_n(share: Array) -> Array:
        return np.asarray(np.where(share == 0, 0, n * share))

    def variance(a: Array, b: Array) -> Array:
        return np.asarray(times_n(a * b * (1 - 3 * a * b)) + a**2 * (3 - 8 * a + 5 * a**2))

    with np.errstate(divide="ignore", invalid="ignore"):
        return IndependentRuns(
            length_above=1 / (q + p / n),
            length_below=1 / (p + q / n),
            length_either=1 / (2 * p * q + (p**2 + q**2) / n),
            number_above=times_n(p * q) + p**2,
            number_below=times_n(p * q) + q**2,
            number_either=times_n(2 * p * q) + p**2 + q**2,
            variance_above=variance(p, q),
            variance_below=variance(q, p),
            variance_either=times_n(4 * p * q * (1 - 3 * p * q)) - 2 * p * q * (3 - 10 * p * q),
            holds=np.broadcast_to(np.asarray(bandwidth, dtype=float) > NARROW, p.shape),
        )


def correlated_run_length(relative_level: ArrayLike, correlation: ArrayLike) -> Array:
    """Compute the mean run above a level, in a Markov chain of Rayleigh amplitudes (Kimura).

    Parameters
    ----------
    relative_level : array_like
        The level, as a multiple of sigma.
    correlation : array_like
        Kimura's kappa, from `bandwidth_and_correlation`.

    Returns
    -------
    numpy.ndarray
        The mean number of successive amplitudes above the level.

    Examples
    --------
    >>> from seaload.longterm import correlated_run_length
    >>> correlated_run_length(2, correlation=[0, 0.8]).round(1).tolist()
    [1.2, 2.0]
    """
    level = np.maximum(np.asarray(relative_level, dtype=float), 0)
    with np.errstate(divide="ignore"):
        return np.asarray(
            1 / _chance_of_ending(level, checked_fraction(correlation, "correlation"))
        )


def _chance_of_ending(level: Array, correlation: Array) -> Array:
    """P(next amplitude below | this one above), from the bivariate Rayleigh law by Marcum's Q."""
    from scipy.special import chndtr

    square = np.minimum(correlation**2, 1 - 1e-6)
    reach = level**2 / (1 - square)
    ending = chndtr(reach, 2, square * reach) - chndtr(square * reach, 2, reach)
    return np.where(correlation == 1, 0, ending)


@functools.cache
def _ending_table() -> Array:
    """The chance of ending over (level x spread), against level and spread = sqrt(1 - kappa^2).

    The chance vanishes with either, and the quotient is smooth enough to interpolate.
    """
    level = np.maximum(np.linspace(0, HIGHEST, 241), 1e-4)[:, None]
    spread = np.maximum(np.linspace(0, 1, 101), 2e-3)
    return np.asarray(_chance_of_ending(level, np.sqrt(1 - spread**2)) / (level * spread))


def _tabulated_ending(level: Array, correlation: Array) -> Array:
    from scipy.ndimage import map_coordinates

    table = _ending_table()
    spread = np.sqrt(1 - np.clip(correlation, 0, 1 - 1e-6) ** 2)
    where = [level / HIGHEST * (table.shape[0] - 1), spread * (table.shape[1] - 1)]
    chance = map_coordinates(table, where, order=1, mode="nearest") * level * spread
    return np.asarray(np.minimum(chance, 1))


@dataclasses.dataclass(frozen=True)
class RecordRuns:
    """Runs above each level, over a whole record. Lengths are NaN for a level never reached."""

    independent_length: Array
    independent_per_year: Array
    correlated_length: Array
    correlated_per_year: Array
    narrow_share: Array  # of the peaks above the level, from states where independence fails


def record_runs(record: Record, levels: ArrayLike) -> RecordRuns:
    """Compute the runs above some levels, pooled over every state and heading of a record.

    Parameters
    ----------
    record : Record
        It must have a bandwidth and a peak correlation.
    levels : array_like
        Single amplitudes, in the unit of the record's sigma.

    Returns
    -------
    RecordRuns
        For each level, the mean length in peaks (`independent_length`, `correlated_length`), which
        is NaN if it is never reached; the runs in a year (`independent_per_year`,
        `correlated_per_year`); and the `narrow_share` of peaks for which independence fails.

    Examples
    --------
    >>> from seaload.longterm import Record, record_runs
    >>> days = ["2020-01-01", "2020-01-02"]
    >>> record = Record.from_series(days, [1, 1], tz=8, bandwidth=0.6, peak_correlation=0.8)
    >>> record_runs(record, [2]).correlated_length.round(1).tolist()
    [2.0]
    """
    if record.peak_correlation is None:
        raise InputError("The record has no peak_correlation. Give it to Record.from_series.")
    heights = positive(levels, "Levels").ravel()
    sums = np.zeros((heights.size, 5))
    for heading, probability in record.sailed():
        states, sigma, cycles = record.responding(heading)
        for total, height in zip(sums, heights, strict=True):
            near = np.flatnonzero(sigma * HIGHEST > height)
            level, count = height / sigma[near], probability * cycles[near]
            width = bandwidths(record, states[near], heading)
            chance = peak_exceedance(level, width)
            maxima = count * chance / np.sqrt(1 - width**2)
            amplitudes = count * np.exp(-0.5 * level**2)
            correlation = record.peak_correlation[states[near], heading].astype(float)
            total += (
                maxima.sum(),
                maxima @ (1 - chance),
                amplitudes.sum(),
                amplitudes @ _tabulated_ending(level, correlation),
                maxima @ (width <= NARROW),
            )
    maxima, independent, amplitudes, correlated, narrow = sums.T
    with np.errstate(invalid="ignore", divide="ignore"):
        return RecordRuns(
            maxima / independent,
            independent / record.years,
            amplitudes / correlated,
            correlated / record.years,
            narrow / maxima,
        )


class Runs(RecordAnalysis):
    """Present with a response's `runs`. The region's values are means over its cells."""

    title = "Runs of high peaks"
    key = RecipeKey(
        "runs", RunSettings, "Runs of successive peaks above a level.", example={"levels": [1]}
    )
    means = dict.fromkeys(("independent_runs_per_year", "correlated_runs_per_year"))
    needs_bandwidth = True

    def axes(self) -> Labelled:
        level = axis("run_level", "single amplitude above which runs are counted", self.study.unit)
        return [(level, np.array(self.options.levels))]

    def record_fields(self) -> list[Field]:
        dims = ("run_level",)
        methods = {
            "independent": "independent local maxima (Nagai); a lower bound on the length of "
            "real runs",
            "correlated": "Markov chain of correlated Rayleigh amplitudes (Kimura)",
        }
        quantities = {
            "run_length": ("mean number of peaks in a run above the level", "1"),
            "runs_per_year": ("runs above the level", PER_YEAR),
        }
        narrow = f"share of the peaks above the level with bandwidth up to {NARROW:g}"
        return explained_by(
            "runs_status",
            dims,
            *(
                Field(f"{kind}_{name}", dims, words, unit, method=method, note=f"for {kind} peaks")
                for name, (words, unit) in quantities.items()
                for kind, method in methods.items()
            ),
            Field("narrow_share", dims, narrow, "1"),
            flag(
                "runs_too_narrow",
                dims,
                f"whether narrow_share is above {NARROW_SHARE:g}, so that the independent runs "
                "do not hold",
                "broad_enough too_narrow",
            ),
        )

    def for_record(self, record: Record) -> Values:
        shape = (len(self.options.levels),)
        reason = bandwidth_status(record, record.bandwidth, record.peak_correlation)
        status = status_array(reason, shape)
        lengths = np.full((3, *shape), np.nan)
        numbers = np.full((2, *shape), 0.0 if reason == Status.CALM else np.nan)
        if reason == Status.COMPUTED:
            runs = record_runs(record, self.options.levels)
            lengths[:] = runs.independent_length, runs.correlated_length, runs.narrow_share
            numbers[:] = runs.independent_per_year, runs.correlated_per_year
            unreached = ~np.isfinite(lengths).all(axis=0)
            status[unreached], lengths[:, unreached] = Status.OUT_OF_RANGE, np.nan
        return {
            "independent_run_length": lengths[0],
            "correlated_run_length": lengths[1],
            "narrow_share": lengths[2],
            "independent_runs_per_year": numbers[0],
            "correlated_runs_per_year": numbers[1],
            "runs_too_narrow": status_array(lengths[2] > NARROW_SHARE, shape),
            "runs_status": status,
        }
