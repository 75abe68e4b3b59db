"""The short cut: long-term values from a scatter table and one spectral shape, with no spectra."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pydantic
import xarray as xr

from seaload.base.arrays import Array
from seaload.base.settings import Settings
from seaload.errors import InputError, suggest, warn
from seaload.longterm.plain_sum.exceedance import LEVELS, Curves, level_axis
from seaload.longterm.plain_sum.histogram import FINE, pooled_histogram
from seaload.longterm.record import YEAR, Record
from seaload.longterm.scatter.table import PERIOD_NAMES, as_scatter_table
from seaload.longterm.settings import LongTermSettings, PeakednessValue, SpreadingValue
from seaload.response import fixed_shape
from seaload.seastate.models import STANDARD_SHAPES
from seaload.seastate.shapes import Spectrum, Spreading
from seaload.ship.headings import HeadingSettings
from seaload.ship.labelled import check_spread_sea
from seaload.ship.range_check import range_warning_from_states
from seaload.ship.read import read_rao

# Warn if spreading each bin's sea states evenly over it moves a result by more than this.
NOTABLE_BIN_EFFECT = 0.02
MOST_SUMMANDS = 20_000_000  # bins, times headings, times probabilities

_ORIGIN = "scatter"


class _Choices(Settings):
    model: str | None
    peakedness: PeakednessValue | None
    spreading: SpreadingValue | None
    spread_limit: float = pydantic.Field(ge=30, le=180)
    heading_step: float

    @pydantic.field_validator("model", mode="before")
    @classmethod
    def _known_model(cls, given: Any) -> Any:
        if given is not None and str(given) not in STANDARD_SHAPES:
            offer = suggest(str(given), STANDARD_SHAPES)
            raise ValueError(f"not a standard shape. {offer} For another, give its peakedness.")
        return given

    @pydantic.model_validator(mode="after")
    def _model_has_a_part(self) -> Self:
        if self.model and self.peakedness and self.spreading:
            raise ValueError("peakedness and spreading replace all of the model. Leave it out.")
        return self

    def shape(self, default: str) -> tuple[Spectrum, Spreading]:
        spectrum, spreading = STANDARD_SHAPES[self.model or default or "pm"]
        if self.peakedness:
            spectrum = Spectrum(self.peakedness)
        cosine = self.spreading is None
        exponent = self.spreading or spreading.exponent
        limit = 180.0 if cosine and self.spread_limit >= 90 else self.spread_limit
        return spectrum, Spreading(exponent, cosine, limit)


class _Sum(NamedTuple):
    """The long-term sum over the bins that are not empty."""

    filled: Array  # by Hs and period
    record: Record
    curve: Curves  # in the weighting that was asked for
    total: float
    extreme: Array
    return_level: Array


def scatter_long_term(
    rao: xr.Dataset | str | os.PathLike[str],
    table: xr.DataArray | str | os.PathLike[str],
    *,
    period: str | None = None,
    model: str | None = None,
    peakedness: float | None = None,
    spreading: float | None = None,
    spread_limit: float = 180,
    heading_step: float = 30,
    weighting: str = "states",
    probabilities: Sequence[float] = (1e-2, 1e-8),
    return_periods: Sequence[float] = (1, 25),
) -> xr.Dataset:
    """Compute extremes, return levels and design sea states from a scatter table.

    Parameters
    ----------
    rao : xarray.Dataset, str or path
        An RAO, or its file.
    table : xarray.DataArray, str or path
        A shipped table's name, a file, or a table such as a run's `region_scatter`.
    period : {"tp", "tz", "t01", "t0m1"}, optional
        Which period the table holds, where it does not say.
    model : {"pm", "iacs2023"}, optional
        The sea's shape. By default the table's own, or else "pm".
    peakedness : float, optional
        Replaces the spectrum by Ochi and Hubble's, with this lambda.
    spreading : float, optional
        Replaces the spreading by Mitsuyasu's, with this s.
    spread_limit : float, default 180
        Degrees from the main direction beyond which the sea is cut off.
    heading_step : float, default 30
        Degrees between headings, which are relative to the waves and equally likely.
    weighting : {"states", "cycles"}, default "states"
        Whether a sea state counts by its duration, or by its number of response cycles.
    probabilities : list of float, default (1e-2, 1e-8)
        Probabilities, per cycle, at which to give the extreme.
    return_periods : list of float, default (1, 25)
        Years of exposure for which to give the return level.

    Returns
    -------
    xarray.Dataset
        `extreme` and `return_level`, as single amplitudes in the RAO's unit; the curve
        `exceedance`; each bin's `contribution`; and the design sea state, `design_*`.

    Examples
    --------
    >>> import seaload
    >>> results = seaload.open_results("seaload-demo/results")
    >>> table = results["climate"]["region_scatter"]
    >>> short_cut = seaload.scatter_long_term("seaload-demo/ship/vbm_0kn.rao", table)
    >>> short_cut["extreme"].attrs["units"]
    'N.m'
    """
    shape = {"model": model, "peakedness": peakedness, "spreading": spreading}
    angles = {"spread_limit": spread_limit, "heading_step": heading_step}
    choices = _Choices.checked(shape | angles, _ORIGIN)
    headings = HeadingSettings.checked({"step": heading_step}, f"{_ORIGIN}: headings")
    targets = {"probabilities": probabilities, "return_periods": return_periods}
    settings = LongTermSettings.checked({"weighting": weighting, **targets}, _ORIGIN)
    rao = read_rao(rao) if isinstance(rao, str | os.PathLike) else rao
    check_spread_sea(rao)
    table = as_scatter_table(table, period)
    if table.size * headings.angles.size * len(settings.probabilities) > MOST_SUMMANDS:
        raise InputError(
            f"{table.attrs['name']}: {table.size} bins are too many for so many headings and "
            "probabilities. Use wider bins, or a larger heading step."
        )

    spectrum, spread = choices.shape(table.attrs["model"])
    hs = table["hs"].values
    tp = table["period"].values * spectrum.tp_ratio(table.attrs["period_kind"])
    share = table.values / table.values.sum() * (1 - table.attrs["calm"])

    def solve(hs: Array, tp: Array, share: Array) -> _Sum:
        moments = fixed_shape.unit_moments(rao, spectrum, spread, tp, headings.angles)
        return _solve(moments, hs, share, headings.weights, settings)

    found = solve(hs, tp, share)
    (fine_hs, hs_parts), (fine_tp, tp_parts) = _across_bins(hs, 2), _across_bins(tp, 4)
    spread_out = solve(fine_hs, fine_tp, np.kron(share, np.outer(hs_parts, tp_parts)))
    result = _dataset(found, table, tp, headings.angles, settings, str(rao.attrs["unit"]))
    result.attrs = {
        "response": str(rao.attrs.get("name", "")),
        "unit": str(rao.attrs["unit"]),
        "table": table.attrs["name"],
        "credit": table.attrs["credit"],
        "period_kind": table.attrs["period_kind"],
        "spectrum": str(spectrum),
        "spreading": str(spread),
        "weighting": settings.weighting,
        "bin_effect": _bin_effect(found, spread_out),
        "assumptions": str(rao.attrs.get("assumptions", "")),
    }
    energy = np.sqrt(hs**2 @ share)
    for doubt in (range_warning_from_states(rao, energy, tp, spectrum.peakedness), _coarse(result)):
        if doubt:
            warn(doubt)
    return result


def summary(result: xr.Dataset) -> dict[str, Any]:
    """The main figures of `scatter_long_term`, as plain values that JSON can hold."""

    def plain(value: xr.DataArray) -> float | None:
        return float(value) if np.isfinite(value) else None

    def key(value: float) -> str:
        return f"{value:.12g}"

    design = [str(name) for name in result.data_vars if str(name).startswith("design_")]
    rarest = result.isel(probability=result["probability"].values.argmin())
    return {
        "extreme": {key(x["probability"].item()): plain(x) for x in result["extreme"]},
        "return_level": {key(x["return_period"].item()): plain(x) for x in result["return_level"]},
        "design_sea_state": {
            "probability": plain(rarest["probability"]),
            **{name.removeprefix("design_"): plain(rarest[name]) for name in design},
        },
        "headings": result["heading"].values.tolist(),
        **result.attrs,
    }


def _solve(
    moments: Array, hs: Array, share: Array, heading_share: Array, settings: LongTermSettings
) -> _Sum:
    # Far from the RAO's frequencies the moments underflow, and there is no response.
    responds = (moments > 1e-200).all(axis=0)
    m0, m2 = np.where(responds, moments, 1.0)
    rows, columns = np.nonzero(share)
    record = Record(
        np.arange(rows.size),
        share[rows, columns] * YEAR,
        hs[rows, None] * (np.sqrt(m0) * responds)[columns],
        2 * np.pi * np.sqrt(m0 / m2)[columns],
        heading_share,
    )
    curve = cycles = Curves(pooled_histogram([record], True), 1, FINE)
    total = float(cycles.total[0])
    if settings.weighting == "states":
        curve, total = Curves(pooled_histogram([record], False), 1, FINE), YEAR
    extreme = curve.levels(total * np.array([settings.probabilities]))[0]
    return_level = cycles.levels(1 / np.array([settings.return_periods]))[0]
    return _Sum(share > 0, record, curve, total, extreme, return_level)


def _across_bins(centres: Array, count: int) -> tuple[Array, Array]:
    """Gauss's points within every bin, and the share of its bin that each stands for.

    A table may leave out its empty bins, so a bin reaches halfway to its nearer neighbour.
    """
    gaps = np.diff(centres, prepend=-np.inf, append=np.inf)
    width = np.minimum(np.minimum(gaps[:-1], gaps[1:]), 2 * centres) * (centres.size > 1)
    points, weights = np.polynomial.legendre.leggauss(count if centres.size <= 100 else 2)
    return (centres[:, None] + width[:, None] * points / 2).ravel(), weights / 2


def _bin_effect(centred: _Sum, spread_out: _Sum) -> float:
    before, after = (np.append(each.extreme, each.return_level) for each in (centred, spread_out))
    change = np.divide(after - before, before, out=np.zeros(before.size), where=before > 0)
    return float(change[np.abs(change).argmax()])


def _coarse(result: xr.Dataset) -> str | None:
    if abs(effect := result.attrs["bin_effect"]) <= NOTABLE_BIN_EFFECT:
        return None
    return (
        f"{result.attrs['table']}: the table's bins are coarse for this response. Each is taken "
        f"at its centre; with its sea states spread evenly over it, results move by up to "
        f"{100 * effect:+.1f} %. Use a table with finer bins if you have one."
    )


def _contributions(found: _Sum, by_cycles: bool) -> Array:
    """Each bin's and heading's part in exceeding each extreme; NaN where the extreme is zero."""
    record = found.record
    weight = record.duration[:, None] * record.heading_probability / (record.tz if by_cycles else 1)
    parts = np.full(
        (found.extreme.size, *found.filled.shape, record.heading_probability.size), np.nan
    )
    for level, part in zip(found.extreme, parts, strict=True):
        if level > 0:
            with np.errstate(divide="ignore"):
                terms = weight * np.exp(-0.5 * (level / record.sigma.astype(float)) ** 2)
            part[:] = 0.0
            part[found.filled] = terms / terms.sum()
    return parts


def _design_state(part: Array, table: xr.DataArray, tp: Array, angles: Array) -> list[float]:
    """Hs, period, Tp and heading of the sum's largest term, and its bin's part at all headings."""
    if np.isnan(part).any():
        return [np.nan] * 5
    # Port and starboard tie on a symmetric ship, and rounding must not choose between them.
    row, column, heading = np.argwhere(part >= part.max() * (1 - 1e-4))[0]
    hs, period = table["hs"].values[row], table["period"].values[column]
    return [hs, period, tp[column], angles[heading], part[row, column].sum()]


def _dataset(
    found: _Sum,
    table: xr.DataArray,
    tp: Array,
    angles: Array,
    settings: LongTermSettings,
    unit: str,
) -> xr.Dataset:
    def about(long_name: str, units: str) -> dict[str, str]:
        return {"long_name": long_name, "units": units}

    level = level_axis(float(found.record.sigma.max()), min(settings.probabilities))
    above = found.curve.weight_above(level[1])[0] / found.total if found.total else np.zeros(LEVELS)
    parts = _contributions(found, settings.weighting == "cycles")
    design = np.array([_design_state(part, table, tp, angles) for part in parts]).T
    described = {
        "hs": ("Hs", "m"),
        "period": (PERIOD_NAMES[table.attrs["period_kind"]], "s"),
        "tp": ("Tp", "s"),
        "heading": ("heading", "degree"),
        "share": ("part in exceeding the extreme", "1"),
    }
    variables: dict[str, Any] = {
        "extreme": ("probability", found.extreme, about("single amplitude", unit)),
        "return_level": ("return_period", found.return_level, about("single amplitude", unit)),
        "exceedance": ("level", above, about("probability that a cycle exceeds the level", "1")),
        "contribution": (
            ("probability", "hs", "period", "heading"),
            parts,
            about("part in exceeding the extreme", "1"),
        ),
    }
    for (name, (text, units)), values in zip(described.items(), design, strict=True):
        attributes = about(f"design sea state's {text}", units)
        variables[f"design_{name}"] = ("probability", values, attributes)
    probabilities, years = np.array(settings.probabilities), np.array(settings.return_periods)
    coordinates = {
        "probability": ("probability", probabilities, about("probability per cycle", "1")),
        "return_period": ("return_period", years, about("return period", "Julian_year")),
        "level": ("level", level, about("single amplitude", unit)),
        "heading": ("heading", angles, about("heading, 180 in head seas", "degree")),
        "hs": table["hs"].variable,
        "period": table["period"].variable,
        "tp": ("period", tp, about("peak period", "s")),
    }
    return xr.Dataset(variables, coordinates)
