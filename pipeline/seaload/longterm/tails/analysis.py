"""The tails of each cell and of the region, and Mano's Weibull fits, as the variables of a run."""

import dataclasses
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.fields import PER_YEAR, Field, Labelled, axis, flag
from seaload.longterm.analyses.windows import Windows
from seaload.longterm.analysis import Analysis, Cell, by_model, stacked
from seaload.longterm.mergeable import Sums
from seaload.longterm.record import Record
from seaload.longterm.status import Status, explained_by, status_array
from seaload.longterm.tails.estimate import WITHHELD, TailFit, pool_headings
from seaload.longterm.tails.laws import FEWEST_STATES, FEWEST_WINDOWS
from seaload.longterm.tails.region import RegionTail
from seaload.longterm.tails.resampling import PooledRecord
from seaload.longterm.tails.weibull import Weibull

_METHODS = {
    "weibull": "a line on Weibull paper through the top 30 % of the response's 4-hour maxima "
    "(Mano et al.); the level exceeded in one window per return period",
    "lognormal": "a bounded log-normal of the rms amplitude with Rayleigh cycles (Shinoda); the "
    "level exceeded by one cycle per return period",
    "exponential": "an exponential law of all amplitudes (Manabe); the level exceeded by one "
    "cycle per return period",
    "storms": "a generalised Pareto tail of the storms' most probable largest responses, which "
    "allows for a second kind of storm, with the scatter within a storm folded in (Tromans and "
    "Vanderschuren); the level exceeded in one storm per return period",
}
_INTERVAL = (
    "storms: quantiles of seeded posterior draws; other tails: seeded bootstrap of blocks of "
    "storms, which leaves out the error of the law itself; the region's cells are taken to err "
    "together"
)
_TEST = (
    "storms: Anderson and Darling's test, and whether the interval reaches the record's own "
    "levels; other tails: quasi-Poisson test of the tail's exceedances against the record's, at "
    "levels that 1, 3, 10 and 30 of its storms exceed, with Bonferroni's correction; lognormal "
    "and exponential are tested by the law of sigma that they imply"
)


class Tails(Analysis):
    """Present with `tails`. A tail's own parameters are present when it is among them."""

    title = "Tails"

    @property
    def wanted(self) -> bool:
        return bool(self.study.settings.tails)

    def axes(self) -> Labelled:
        return [(axis("tail", "fitted tail"), np.array(self.study.settings.tails))]

    def _level_fields(self) -> list[Field]:
        settings, unit, dims = self.study.settings, self.study.unit, ("tail", "return_period")
        methods: dict[str, Any] = {f"method_{name}": _METHODS[name] for name in settings.tails}
        return explained_by(
            "tail_status",
            dims,
            Field("tail_return_level", dims, "single amplitude by a fitted tail", unit, **methods),
            *(
                Field(
                    f"tail_return_level_{end}",
                    dims,
                    f"{end} end of the 90 % interval",
                    unit,
                    confidence_level=0.9,
                    seed=settings.seed,
                    method=_INTERVAL,
                )
                for end in ("lower", "upper")
            ),
            flag(
                "tail_recommended",
                dims,
                "whether the tail passes its test, and simulation has shown that its interval "
                "holds for this record length and return period",
                "not_recommended recommended",
            ),
            flag("tail_withheld", dims, "why the tail is not recommended", " ".join(WITHHELD)),
        )

    def fields(self) -> list[Field]:
        settings, unit = self.study.settings, self.study.unit
        rejected = "whether the test of fit fails at 5 %"
        fits = explained_by(
            "tail_fit_status",
            ("tail",),
            Field(
                "tail_p_value", ("tail",), "p-value of the tail's test of fit", "1", method=_TEST
            ),
            flag("tail_rejected", ("tail",), rejected, "not_rejected rejected"),
            Field("storm_count", (), "number of independent storms in the record", "1"),
            *(field for name in settings.tails for field in _parameter_fields(unit)[name]),
        )
        weibull = _weibull_fields(unit, bool(settings.windows))
        return by_model(self._level_fields() + fits + weibull * ("weibull" in settings.tails))

    def region_fields(self) -> list[Field]:
        return [field.of_region() for field in by_model(self._level_fields())]

    @cached_property
    def _periods(self) -> Array:
        """In years at sea. A ship in port misses whole storms, and not a part of each."""
        return np.asarray(self.exposure.within.sum() * np.array(self.study.settings.return_periods))

    def _at_sea(self, record: Record) -> Record:
        if (share := self.exposure.within.sum()) == 1:
            return record
        return dataclasses.replace(record, heading_probability=record.heading_probability / share)

    @cached_property
    def _region(self) -> RegionTail:
        return RegionTail(self.targets.level[-1], self._periods)

    def no_sums(self) -> Sums:
        return self._region.no_sums(len(self.study.models), len(self.study.settings.tails))

    def for_cell(self, cell: Cell) -> tuple[Values, Sums]:
        settings, fits, found = self.study.settings, [], []
        # Voyages take longer in winter, which does not make summer lacking.
        cover = cell.hours.states.get("voyage_share")
        for record in map(self._at_sea, cell.records):
            pooled, periods = pool_headings(record), self._periods
            own = [
                TailFit(record, pooled, periods, name, settings.seed, cover)
                for name in settings.tails
            ]
            found.append(self._values(record, pooled, own))
            fits.append(own)
        values = stacked(found)
        if not cell.weight > 0:
            return values, {}
        plain = self.targets.aims[self.exposure.suffix].level[:, len(settings.probabilities) :]
        return values, self._region.cell_sums(fits, cell.weight, plain)

    def for_region(self, sums: Sums, earlier: Values) -> Values:
        return {f"region_{name}": each for name, each in self._region.values(sums).items()}

    def _values(self, record: Record, pooled: PooledRecord | None, fits: list[TailFit]) -> Values:
        settings, tails = self.study.settings, [fit.estimate for fit in fits]
        periods = self._periods

        def by_tail(member: str, dtype: type) -> Array:
            return np.array([getattr(tail, member) for tail in tails], dtype)

        values = {
            "tail_return_level": by_tail("level", float),
            "tail_return_level_lower": by_tail("lower", float),
            "tail_return_level_upper": by_tail("upper", float),
            "tail_recommended": by_tail("recommended", np.int8),
            "tail_withheld": np.vectorize(list(WITHHELD).index, "b")(by_tail("withheld", str)),
            "tail_status": by_tail("status", np.int8),
            "tail_p_value": by_tail("p_value", float),
            "tail_rejected": by_tail("rejected", np.int8),
            "tail_fit_status": by_tail("fit_status", np.int8),
            "storm_count": np.array(pooled.storms.count if pooled else 0, np.int32),
        }
        for name, tail in zip(settings.tails, tails, strict=True):
            values |= {f"{name}_{key}": np.array(each) for key, each in tail.parameters.items()}
            if name == "lognormal":
                values["lognormal_fallback"] = status_array(tail.parameters["h"] == 0)
        if "weibull" in settings.tails:
            values |= _sigma_fit(record, pooled)
            if settings.windows:
                values |= _window_fits(record, pooled, settings.windows, periods)
                values |= _approximations(record, settings.windows, periods)
        return values


def _parameter_fields(unit: str) -> dict[str, list[Field]]:
    """By the name of the tail."""
    of_maxima, z = "of the Weibull tail of the response's 4-hour maxima", "ln((x - b) / (1 - h x))"
    threshold = "threshold on a storm's most probable largest response"
    return {
        "weibull": [
            Field("weibull_shape", (), f"shape {of_maxima}", "1"),
            Field("weibull_scale", (), f"scale {of_maxima}", unit),
        ],
        "lognormal": [
            Field("lognormal_b", (), "lower limit b of the rms amplitude", unit),
            Field(
                "lognormal_h", (), "reciprocal h of the rms amplitude's upper limit", f"({unit})-1"
            ),
            Field("lognormal_mean", (), f"mean of {z}, x in the response's unit", "1"),
            Field("lognormal_deviation", (), f"standard deviation of {z}", "1"),
            flag(
                "lognormal_fallback",
                (),
                "whether no upper limit fits, so that h is 0 and only the skewness is matched",
                "no_fallback skewness_only",
            ),
        ],
        "exponential": [Field("exponential_mean", (), "mean single amplitude", unit)],
        "storms": [
            Field("storms_threshold", (), threshold, unit),
            Field("storms_rate", (), "storms above the threshold", PER_YEAR),
            Field("storms_shape", (), "generalised Pareto shape, positive for a heavy tail", "1"),
            Field("storms_scale", (), "generalised Pareto scale", unit),
            Field("storms_second_kind", (), "probability of a second kind of storm", "1"),
        ],
    }


def _weibull_fields(unit: str, with_windows: bool) -> list[Field]:
    """Mano's other fits on Weibull paper, and his approximations."""

    def line(name: str, dims: tuple[str, ...], of: str) -> list[Field]:
        return [
            Field(f"weibull_{name}_shape", dims, f"Weibull shape of {of}", "1"),
            Field(f"weibull_{name}_scale", dims, f"Weibull scale of {of}", unit),
        ]

    of_sigma = explained_by("weibull_sigma_status", (), *line("sigma", (), "sigma"))
    if not with_windows:
        return of_sigma
    dims = ("window", "return_period")
    of_maxima = explained_by(
        "weibull_window_status",
        ("window",),
        *line("sigma_maximum", ("window",), "sigma's window maximum"),
        *line("response_maximum", ("window",), "the response's window maximum"),
        Field(
            "characteristic_maximum",
            dims,
            "characteristic largest response over the windows of a return period",
            unit,
            method="scale (ln M)^(1 / shape) over M windows (Mano et al.)",
        ),
    )
    effective = "window return level from the states above 0.9 of each window's largest sigma"
    approximations = explained_by(
        "window_approximation_status",
        (),
        Field("effective_states_return_level", dims, effective, unit),
        Field("gumbel_return_level", dims, "effective_states_return_level in Gumbel's form", unit),
    )
    return of_sigma + of_maxima + approximations


def _sigma_fit(record: Record, pooled: PooledRecord | None) -> Values:
    fit, status = np.full(2, np.nan), record.status
    if pooled and pooled.responding_states < FEWEST_STATES:
        status = Status.TOO_FEW_STATES
    elif pooled:
        fit[:] = pooled.sigma.weibull()
        status = Status.NO_VARIATION if np.isnan(fit[0]) else status
    return {
        "weibull_sigma_shape": np.array(fit[0]),
        "weibull_sigma_scale": np.array(fit[1]),
        "weibull_sigma_status": status_array(status),
    }


def _window_fits(
    record: Record, pooled: PooledRecord | None, lengths: Sequence[float], periods: Array
) -> Values:
    status = status_array(record.status, (len(lengths),))
    fits = np.full((4, len(lengths)), np.nan)
    maximum = np.full((len(lengths), periods.size), 0.0 if record.status == Status.CALM else np.nan)
    for index, hours in enumerate(lengths):
        if pooled is None:
            break
        maxima = pooled.response_maxima(hours)
        if maxima.windows.responding_count < FEWEST_WINDOWS:
            status[index] = Status.TOO_FEW_STATES
            continue
        shape, scale = (float(row[0]) for row in maxima.weibull(pooled.whole))
        fits[:, index] = *pooled.sigma_maxima(hours).weibull(), shape, scale
        windows = periods * maxima.responding.sum() / record.years
        maximum[index] = Weibull(shape, scale).characteristic_maximum(windows)
        if np.isnan(fits[:, index]).any():
            status[index] = Status.NO_VARIATION
    return {
        "weibull_sigma_maximum_shape": fits[0],
        "weibull_sigma_maximum_scale": fits[1],
        "weibull_response_maximum_shape": fits[2],
        "weibull_response_maximum_scale": fits[3],
        "characteristic_maximum": maximum,
        "weibull_window_status": status,
    }


def _approximations(record: Record, lengths: Sequence[float], periods: Array) -> Values:
    windows = [Windows(record, hours) for hours in lengths]
    values: Values = {"window_approximation_status": status_array(record.status)}
    for method in ("effective_states", "gumbel"):
        levels = np.array([each.return_level(periods, method) for each in windows], dtype=float)
        values[f"{method}_return_level"] = levels
    return values
