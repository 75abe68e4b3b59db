"""The short cut: long-term values from a scatter table and one spectral shape, with no spectra."""

import os
from collections.abc import Mapping, Sequence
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
from seaload.ship.derived.common import all_assumptions
from seaload.ship.exposure import Exposure
from seaload.ship.headings import HeadingSettings
from seaload.ship.labelled import check_spread_sea
from seaload.ship.range_check import range_warning_from_states
from seaload.ship.read import RaoOptions
from seaload.ship.sailing.exposure import Sailing
from seaload.ship.sailing.raos import (
    GivenRaos,
    Raos,
    all_of,
    as_raos,
    speed_weights,
    speeds_by_condition,
)
from seaload.ship.sailing.reading import read_for_speeds
from seaload.ship.sailing.settings import SailingSettings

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
    hs: Array  # of each
    record: Record
    curve: Curves  # in the weighting that was asked for
    total: float
    extreme: Array
    return_level: Array


def scatter_long_term(
    rao: GivenRaos | str | os.PathLike[str],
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
    sailing: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Compute extremes, return levels and design sea states from a scatter table.

    Parameters
    ----------
    rao : xarray.Dataset, str, path, list or dict
        An RAO, or its file. With `sailing`, several may be given as to `integrate_response`.
    table : xarray.DataArray, str or path
        A shipped table's name, a file, or a table such as a run's `region_scatter`.
    period : {"tp", "tz", "t01", "t0m1"}, optional
        Which period the table holds, where it does not say.
    model : {"pm", "iacs2023"}, optional
        The sea's shape. By default the table's own, or else "pm".
    peakedness : float, optional
        Replaces the spectrum by Ochi and Hubble's, with this peakedness.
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
    sailing : dict, optional
        The keys of a recipe's `sailing`. A bin takes the rule for the Hs at its centre.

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
    rules = None if sailing is None else SailingSettings.checked(sailing, f"{_ORIGIN}: sailing")
    if isinstance(rao, str | os.PathLike):
        rao = read_for_speeds(rao, RaoOptions.model_validate({}), rules.speeds if rules else ())
    raos = as_raos(rao)
    rao = all_of(raos)[0]
    check_spread_sea(rao)
    exposure = (Sailing.if_any(rules, headings, raos) or headings).exposure
    if any(case.relative_to != "waves" for case in exposure.cases):
        raise InputError(
            f"{_ORIGIN}: sailing.rules: a table has no wave directions, so compass headings mean "
            "nothing. Give them relative to the waves."
        )
    table = as_scatter_table(table, period)
    if table.size * exposure.column_shares.size * len(settings.probabilities) > MOST_SUMMANDS:
        raise InputError(
            f"{table.attrs['name']}: {table.size} bins are too many for so many headings and "
            "probabilities. Use wider bins, or a larger heading step."
        )

    spectrum, spread = choices.shape(table.attrs["model"])
    hs = table["hs"].values
    tp = table["period"].values * spectrum.tp_ratio(table.attrs["period_kind"])
    share = table.values / table.values.sum() * (1 - table.attrs["calm"])

    def solve(hs: Array, tp: Array, share: Array) -> _Sum:
        return _solve(_moments(raos, exposure, spectrum, spread, tp), hs, share, exposure, settings)

    found = solve(hs, tp, share)
    (fine_hs, hs_parts), (fine_tp, tp_parts) = _across_bins(hs, 2), _across_bins(tp, 4)
    spread_out = solve(fine_hs, fine_tp, np.kron(share, np.outer(hs_parts, tp_parts)))
    result = _dataset(found, table, tp, exposure, settings, str(rao.attrs["unit"]))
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
        "assumptions": all_assumptions(all_of(raos)),
    }
    energy = np.sqrt(hs**2 @ share)
    for doubt in (range_warning_from_states(rao, energy, tp, spectrum.peakedness), _coarse(result)):
        if doubt:
            warn(doubt)
    return result


def summary(result: xr.Dataset) -> dict[str, Any]:
    """The main figures of `scatter_long_term`, as plain values that JSON can hold."""

    def plain(value: xr.DataArray) -> float | str | None:
        if value.dtype.kind == "U":
            return str(value.item())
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


def _moments(
    raos: Raos, exposure: Exposure, spectrum: Spectrum, spread: Spreading, tp: Array
) -> Array:
    """m0 and m2 at an Hs of 1 m, by Tp and case."""
    found, speeds = np.zeros((2, tp.size, len(exposure.cases))), speeds_by_condition(raos)
    for condition, own in raos.items():
        which = [at for at, case in enumerate(exposure.cases) if case.condition == condition]
        cases, known = [exposure.cases[at] for at in which], speeds[condition]
        weights = speed_weights(known, [known[0] if x.speed is None else x.speed for x in cases])
        beta = [case.heading for case in cases]
        for rao, weight in zip(own, weights.T, strict=True):
            found[..., which] += weight * fixed_shape.unit_moments(rao, spectrum, spread, tp, beta)
    return found


def _solve(
    moments: Array, hs: Array, share: Array, exposure: Exposure, settings: LongTermSettings
) -> _Sum:
    # Far from the RAO's frequencies the moments underflow, and there is no response.
    responds = (moments > 1e-200).all(axis=0)
    m0, m2 = np.where(responds, moments, 1.0)
    rows, columns = np.nonzero(share)
    states = {"hs": hs[rows]}
    record = Record(
        np.arange(rows.size),
        share[rows, columns] * YEAR,
        exposure.columns(states, hs[rows, None] * (np.sqrt(m0) * responds)[columns]),
        exposure.columns(states, 2 * np.pi * np.sqrt(m0 / m2)[columns]),
        exposure.column_shares,
    )
    curve = cycles = Curves(pooled_histogram([record], True), 1, FINE)
    total = float(cycles.total[0])
    if settings.weighting == "states":
        curve, total = Curves(pooled_histogram([record], False), 1, FINE), YEAR
    extreme = curve.levels(total * np.array([settings.probabilities]))[0]
    return_level = cycles.levels(1 / np.array([settings.return_periods]))[0]
    return _Sum(share > 0, hs[rows], record, curve, total, extreme, return_level)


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


def _contributions(found: _Sum, exposure: Exposure, by_cycles: bool) -> Array:
    """Each bin's and label's part in exceeding each extreme; NaN where the extreme is zero."""
    record = found.record
    weight = record.duration[:, None] * record.heading_probability / (record.tz if by_cycles else 1)
    rows, labels = exposure.labels({"hs": found.hs}, found.hs.size)
    places = np.flatnonzero(found.filled)[:, None] * exposure.label_count + labels[rows]
    parts = np.full((found.extreme.size, *found.filled.shape, exposure.label_count), np.nan)
    for level, part in zip(found.extreme, parts, strict=True):
        if level > 0:
            with np.errstate(divide="ignore"):
                terms = weight * np.exp(-0.5 * (level / record.sigma.astype(float)) ** 2)
            part.flat = np.bincount(places.ravel(), terms.ravel() / terms.sum(), part.size)
    return parts


def _design_state(part: Array, table: xr.DataArray, tp: Array, exposure: Exposure) -> list[float]:
    """Hs, period and Tp of the sum's largest term, its bin's part, and how the ship is sailed."""
    if np.isnan(part).any():
        return [np.nan] * (4 + len(exposure.labelled(0)))
    # Port and starboard tie on a symmetric ship, and rounding must not choose between them.
    row, column, label = np.argwhere(part >= part.max() * (1 - 1e-4))[0]
    hs, period = table["hs"].values[row], table["period"].values[column]
    return [hs, period, tp[column], part[row, column].sum(), *exposure.labelled(label)]


def _dataset(
    found: _Sum,
    table: xr.DataArray,
    tp: Array,
    exposure: Exposure,
    settings: LongTermSettings,
    unit: str,
) -> xr.Dataset:
    def about(long_name: str, units: str) -> dict[str, str]:
        return {"long_name": long_name, "units": units}

    level = level_axis(float(found.record.sigma.max()), min(settings.probabilities))
    above = found.curve.weight_above(level[1])[0] / found.total if found.total else np.zeros(LEVELS)
    parts = _contributions(found, exposure, settings.weighting == "cycles")
    design = np.array([_design_state(part, table, tp, exposure) for part in parts]).T
    described = {
        "hs": ("Hs", "m"),
        "period": (PERIOD_NAMES[table.attrs["period_kind"]], "s"),
        "tp": ("Tp", "s"),
        "share": ("part in exceeding the extreme", "1"),
    }
    variables: dict[str, Any] = {
        "extreme": ("probability", found.extreme, about("single amplitude", unit)),
        "return_level": ("return_period", found.return_level, about("single amplitude", unit)),
        "exceedance": ("level", above, about("probability that a cycle exceeds the level", "1")),
        "contribution": (
            ("probability", "hs", "period", "heading"),
            parts.reshape(*parts.shape[:-1], -1, exposure.headings.size).sum(axis=-2),
            about("part in exceeding the extreme", "1"),
        ),
    }
    for (name, (text, units)), values in zip(described.items(), design, strict=False):
        attributes = about(f"design sea state's {text}", units)
        variables[f"design_{name}"] = ("probability", values, attributes)
    ship = exposure.ship_values("design", design[len(described) :], of_region=True)
    for field in exposure.ship_fields("design", "the design sea state", of_region=True):
        variables[field.name] = ("probability", ship[field.name], field.attributes)
    probabilities, years = np.array(settings.probabilities), np.array(settings.return_periods)
    coordinates = {
        "probability": ("probability", probabilities, about("probability per cycle", "1")),
        "return_period": ("return_period", years, about("return period", "Julian_year")),
        "level": ("level", level, about("single amplitude", unit)),
        "heading": ("heading", exposure.headings, about("heading, 180 in head seas", "degree")),
        "hs": table["hs"].variable,
        "period": table["period"].variable,
        "tp": ("period", tp, about("peak period", "s")),
    }
    return xr.Dataset(variables, coordinates)
