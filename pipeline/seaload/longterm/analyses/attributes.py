"""Coordinates and CF attributes of the variables that `analyse_record` gives."""

from typing import Any, TypeAlias

import numpy as np

from seaload.base.arrays import Array
from seaload.longterm.settings import RecordSettings, ResponseAnalyses, needs_bandwidth
from seaload.longterm.status import Status

Attributes: TypeAlias = dict[str, Any]
Table: TypeAlias = dict[str, Attributes]

PER_YEAR = "Julian_year-1"  # UDUNITS' "year" is the tropical one.

TAIL_METHODS = {
    "weibull": "a line on Weibull paper through the top 30 % of the response's 4-hour maxima "
    "(Mano et al.); the level exceeded in one window per return period",
    "lognormal": "a bounded log-normal of the rms amplitude with Rayleigh cycles (Shinoda); the "
    "level exceeded by one cycle per return period",
    "exponential": "an exponential law of all amplitudes (Manabe); the level exceeded by one "
    "cycle per return period",
    "storms": "a generalised Pareto tail of the storms' most probable largest responses, with "
    "the scatter within a storm folded in (Tromans and Vanderschuren); the level exceeded in "
    "one storm per return period",
}


def record_coordinates(
    settings: RecordSettings, analyses: ResponseAnalyses, unit: str | None = None
) -> dict[str, tuple[Array, Attributes]]:
    """Values and attributes of the dimensions that these settings add. `unit` is the response's."""
    coordinates: dict[str, tuple[Array, Attributes]] = {}
    if settings.windows:
        coordinates["window"] = np.array(settings.windows), _about("window length asked for", "h")
    if settings.tails:
        coordinates["tail"] = np.array(settings.tails), {"long_name": "fitted tail"}
    if analyses.runs:
        coordinates["run_level"] = (
            np.array(analyses.runs.levels),
            {"long_name": "single amplitude above which runs are counted"}
            | ({"units": unit} if unit else {}),
        )
    if analyses.operability:
        coordinates["workable_duration"] = (
            np.array(analyses.operability.durations),
            _about("unbroken workable time needed", "h"),
        )
    return coordinates


def record_attributes(settings: RecordSettings, analyses: ResponseAnalyses, unit: str) -> Table:
    """Attributes by variable name. `ancillary_variables` names the flag that explains a NaN."""
    table = _group(
        "lag_correlation_status",
        lag_correlation=_about("correlation of sigma with itself one time step later"),
        lag_hours=_about("time step of the lag correlation", "h"),
    )
    if settings.windows:
        table |= _group(
            "window_status",
            window_return_level=_about(
                "single amplitude exceeded in one window per return period",
                unit,
                method="product of the Rayleigh laws of each window's states, averaged over "
                "windows and headings (Mano et al.); limited by the record, as return_level is",
            ),
            window_hours=_about("window length, rounded up to whole time steps", "h"),
        )
    if settings.tails:
        table |= _tails(settings, unit) | _tail_parameters(settings, unit)
    if needs_bandwidth(settings, analyses):
        table |= _group(
            "bandwidth_status",
            mean_bandwidth=_about("mean spectral bandwidth of the response, weighted by variance"),
        )
    if settings.peaks == "cartwright":
        method = "plain sum over all local maxima, by Cartwright and Longuet-Higgins"
        table |= _group(
            "cartwright_status",
            cartwright_extreme=_about(
                "single amplitude that a local maximum exceeds with the probability",
                unit,
                method=method,
            ),
            cartwright_return_level=_about(
                "single amplitude exceeded by one local maximum per return period",
                unit,
                method=method,
            ),
        )
    return table | _response_analyses(analyses)


def _tails(settings: RecordSettings, unit: str) -> Table:
    methods = {f"method_{name}": TAIL_METHODS[name] for name in settings.tails}
    interval = {
        "confidence_level": 0.9,
        "seed": settings.seed,
        "method": "storms: quantiles of seeded posterior draws; other tails: seeded bootstrap of "
        "blocks of storms, which leaves out the error of the law itself",
    }
    test = (
        "quasi-Poisson test of the tail's exceedances against the record's, at levels that 1, 3, "
        "10 and 30 of its storms exceed, with Bonferroni's correction; lognormal and exponential "
        "are tested by the law of sigma that they imply"
    )
    levels = _group(
        "tail_status",
        tail_return_level=_about("single amplitude by a fitted tail", unit, **methods),
        tail_return_level_lower=_about("lower end of the 90 % interval", unit, **interval),
        tail_return_level_upper=_about("upper end of the 90 % interval", unit, **interval),
        tail_recommended=_flag(
            "whether the tail passes its test, and simulation has shown that its interval holds "
            "for this record length and return period",
            "not_recommended recommended",
        ),
    )
    return levels | _group(
        "tail_fit_status",
        tail_p_value=_about("p-value of the tail's test of fit", method=test),
        tail_rejected=_flag("whether the test of fit fails at 5 %", "not_rejected rejected"),
        storm_count=_about("number of independent storms in the record"),
    )


def _tail_parameters(settings: RecordSettings, unit: str) -> Table:
    table: Table = {}
    if "weibull" in settings.tails:
        table |= _group(
            "tail_fit_status",
            weibull_shape=_about("shape of the Weibull tail of the response's 4-hour maxima"),
            weibull_scale=_about("scale of the Weibull tail of the response's 4-hour maxima", unit),
        )
        table |= _group(
            "weibull_sigma_status",
            weibull_sigma_shape=_about("Weibull shape of sigma"),
            weibull_sigma_scale=_about("Weibull scale of sigma", unit),
        )
    if "weibull" in settings.tails and settings.windows:
        table |= _group(
            "weibull_window_status",
            weibull_sigma_maximum_shape=_about("Weibull shape of sigma's window maximum"),
            weibull_sigma_maximum_scale=_about("Weibull scale of sigma's window maximum", unit),
            weibull_response_maximum_shape=_about("Weibull shape of the response's window maximum"),
            weibull_response_maximum_scale=_about(
                "Weibull scale of the response's window maximum", unit
            ),
            characteristic_maximum=_about(
                "characteristic largest response over the windows of a return period",
                unit,
                method="scale (ln M)^(1 / shape) over M windows (Mano et al.)",
            ),
        )
        table |= _group(
            "window_approximation_status",
            effective_states_return_level=_about(
                "window return level from the states above 0.9 of each window's largest sigma", unit
            ),
            gumbel_return_level=_about("effective_states_return_level in Gumbel's form", unit),
        )
    if "lognormal" in settings.tails:
        table |= _group(
            "tail_fit_status",
            lognormal_b=_about("lower limit b of the rms amplitude", unit),
            lognormal_h=_about("reciprocal h of the rms amplitude's upper limit", f"({unit})-1"),
            lognormal_mean=_about("mean of ln((x - b) / (1 - h x)), x in the response's unit"),
            lognormal_deviation=_about("standard deviation of ln((x - b) / (1 - h x))"),
            lognormal_fallback=_flag(
                "whether no upper limit fits, so that h is 0 and only the skewness is matched",
                "no_fallback skewness_only",
            ),
        )
    if "exponential" in settings.tails:
        table |= _group("tail_fit_status", exponential_mean=_about("mean single amplitude", unit))
    if "storms" in settings.tails:
        table |= _group(
            "tail_fit_status",
            storms_threshold=_about("threshold on a storm's most probable largest response", unit),
            storms_rate=_about("storms above the threshold", PER_YEAR),
            storms_shape=_about("generalised Pareto shape, positive for a heavy tail"),
            storms_scale=_about("generalised Pareto scale", unit),
        )
    return table


def _response_analyses(analyses: ResponseAnalyses) -> Table:
    table: Table = {}
    if analyses.runs:
        nagai = "independent local maxima (Nagai); a lower bound on the length of real runs"
        kimura = "Markov chain of correlated Rayleigh amplitudes (Kimura)"
        length, number = "mean number of peaks in a run above the level", "runs above the level"
        table |= _group(
            "runs_status",
            independent_run_length=_about(length, method=nagai),
            correlated_run_length=_about(length, method=kimura),
            independent_runs_per_year=_about(number, PER_YEAR, method=nagai),
            correlated_runs_per_year=_about(number, PER_YEAR, method=kimura),
            narrow_share=_about("share of the peaks above the level with bandwidth up to 0.3"),
            runs_too_narrow=_flag(
                "whether narrow_share is above 0.1, so that the independent runs do not hold",
                "broad_enough too_narrow",
            ),
        )
    if analyses.fatigue:
        curve = analyses.fatigue.model_dump(exclude_none=True)
        if analyses.fatigue.m2 is None:
            del curve["knee_cycles"]
        curve["method"] = "Miner's sum over Rayleigh stress ranges (narrow band)"
        table |= _group(
            "fatigue_status",
            fatigue_damage=_about("fatigue damage in a year", PER_YEAR, **curve),
            fatigue_damage_by_heading=_about(
                "fatigue damage in a year spent at the heading", PER_YEAR, **curve
            ),
        )
    if analyses.operability:
        limit = analyses.operability.model_dump(exclude={"durations"})
        if analyses.operability.statistic != "most_probable_maximum":
            del limit["exposure_hours"]
        table |= _group(
            "operability_status",
            operability=_about("workable share of the time", **limit),
            overall_operability=_about("workable share over all months and headings", **limit),
            workable_window_share=_about(
                "share of the time in workable windows of at least the duration", **limit
            ),
            mean_workable_window=_about("mean length of a workable window", "h", **limit),
            longest_workable_window=_about("longest workable window", "h", **limit),
            operability_hours=_about("time with data", "h"),
        )
    return table


def _about(long_name: str, units: str = "1", **more: Any) -> Attributes:
    return {"long_name": long_name, "units": units, **more}


def _flag(long_name: str, meanings: str) -> Attributes:
    values = list(range(len(meanings.split())))
    return {"long_name": long_name, "flag_values": values, "flag_meanings": meanings}


def _group(status: str, **variables: Attributes) -> Table:
    table = {name: about | {"ancillary_variables": status} for name, about in variables.items()}
    meanings = " ".join(reason.name.lower() for reason in Status)
    return table | {status: _flag("why a value is missing or qualified", meanings)}
