"""What the voyages give: the level at a risk, duration, fatigue, and where the load arises.

A voyage is summarised by the number of its cycles that are expected to exceed each of a few
multiples of its largest sigma. The logarithm of that number is nearly linear in the level squared,
so the summary gives it at any level, for any risk.
"""

from collections.abc import Sequence

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field, Labelled, axis
from seaload.longterm.analyses.fatigue import damage_per_cycle
from seaload.longterm.assessment import Assessment
from seaload.longterm.hours import Hours, month_index
from seaload.longterm.mergeable import ratio
from seaload.longterm.record import HOUR, Record
from seaload.longterm.voyages.steps import Fleet

_MULTIPLES = np.linspace(0, 8, 41)
_ADDED = ("dropped", "contribution", "seconds")  # The other parts of a summary are by voyage.
_MOST_POINTS = 2000  # of the route as it is stored
_BY_TIME = ("time", "model", "condition")


def summarise(assessment: Assessment, fleet: Fleet, hours: Hours, departure: Array) -> Values:
    """Of one ship's voyages. `departure` is that of each step."""
    study, exposure = assessment.study, assessment.study.exposures[0]
    starts = np.flatnonzero(np.diff(departure, prepend=departure[0] - 1))
    cell, cells = np.maximum(hours.states["cell"], 0), fleet.route.cell.max() + 1
    aims = assessment.targets.aims[exposure.suffix].level[:, study.design_target]
    curve, shares, by_model = dict(study.analyses).get("fatigue"), exposure.column_shares, []
    for record, aim in zip(hours.records(exposure), aims, strict=True):
        responds = record.valid[:, None] & (record.sigma > 0)
        sigma = np.where(responds, record.sigma, np.float32(1e-30))
        cycles = np.where(responds, record.duration[:, None] / record.tz, 0)
        weight = cycles if study.by_cycles else responds * record.duration[:, None]
        terms = weight * np.exp(-0.5 * (aim / sigma.astype(float)) ** 2) @ shares
        own = _exceedances(record, sigma, cycles, starts, exposure.within)
        own["contribution"] = np.bincount(cell, terms, cells)
        if curve:
            damage = cycles * damage_per_cycle(sigma, curve) @ shares / shares.sum()
            own["fatigue_damage"] = np.add.reduceat(damage, starts)
        if fleet.route.time is not None:
            own |= {"sigma": record.sigma, "tz": record.tz}
            own |= {"fatigue_used": np.cumsum(damage) - damage} if curve else {}
        by_model.append(own)
    summary = {name: np.stack([own[name] for own in by_model], axis=1) for name in by_model[0]}
    if fleet.route.time is not None:
        summary |= {name: hours.states[name] for name in ("hs", "speed", "course")}
    return summary | {
        "departure": departure[starts],
        "duration": np.add.reduceat(hours.duration, starts) / HOUR,
        "seconds": np.bincount(cell, hours.counted, cells),
    }


def _exceedances(
    record: Record, sigma: Array, cycles: Array, starts: Array, within: Array
) -> Values:
    """A voyage keeps its condition, and shares its time among the ways of turning."""
    top = np.fmax.reduceat(record.largest_sigma, starts)
    scale = np.repeat(top, np.diff(starts, append=len(sigma)))[:, None]
    exponent = (-0.5 * np.fmin(scale / sigma, 1e3) ** 2).astype(np.float32)
    turning = within.sum(axis=0) / within.sum()
    counts = []
    for square in (_MULTIPLES**2).tolist():
        above = cycles * np.exp(np.maximum(square * exponent, -80))
        counts.append(np.add.reduceat(above, starts).reshape(-1, *within.shape) @ turning)
    logarithms = np.log(np.maximum(np.stack(counts, axis=-1), 1e-100))
    return {"top_sigma": top, "log_cycles": logarithms.astype(np.float32)}


def joined_summaries(summaries: Sequence[Values]) -> Values:
    joined = {}
    for name in dict.fromkeys(name for each in summaries for name in each):
        parts = [each[name] for each in summaries if name in each]
        joined[name] = np.sum(parts, axis=0) if name in _ADDED else np.concatenate(parts)
    return joined


def _levels(summary: Values, conditions: Array, risks: Array, group: Array, groups: int) -> Array:
    """What the voyages of each group exceed with each risk, by (model, risk, group)."""
    top, table = summary["top_sigma"][..., None], summary["log_cycles"]
    known, squares = np.isfinite(top), _MULTIPLES**2

    def mean(values: Array) -> Array:
        sums = np.zeros((2, groups, *values.shape[1:]))
        for total, each in zip(sums, (np.where(known, values, 0), known), strict=True):
            np.add.at(total, group, each)
        return ratio(*sums)

    def chance(level: Array) -> Array:
        multiple = np.fmin(level[group] / np.maximum(top, 1e-30), 1e3)[:, :, None]
        below = np.minimum(multiple / _MULTIPLES[1], _MULTIPLES.size - 2).astype(int)
        low, high = (np.take_along_axis(table, below + step, axis=-1) for step in (0, 1))
        along = (multiple**2 - squares[below]) / (squares[below + 1] - squares[below])
        return mean(conditions @ -np.expm1(-np.exp(low + np.minimum(high - low, 0) * along)))

    level = np.zeros((groups, top.shape[1], risks.size))
    stride = 16 * np.fmax.reduce(top, axis=None, initial=0)
    for _ in range(32):  # By halving.
        stride /= 2
        level += stride * (chance(level + stride) > risks)
    return np.where(np.isnan(chance(level)), np.nan, level).transpose(1, 2, 0)


def voyage_fields(unit: str) -> list[Field]:
    """All that there may be."""
    level = "single amplitude that a voyage exceeds with the risk"
    track = "only for a track, at the start of each step"
    by_condition = f"{track}; without `condition` if one RAO serves them all"
    return [
        Field("level", ("model", "risk"), f"{level}, over all departures", unit),
        Field(
            "level_by_month", ("model", "risk", "month"), f"{level}, by month of departure", unit
        ),
        Field("level_by_departure", ("model", "risk", "departure"), level, unit),
        Field("duration", ("departure",), "duration of the voyage", "h"),
        Field(
            "fatigue_damage",
            ("departure", "model"),
            "fatigue damage of the voyage",
            "1",
            note="with the response's `fatigue`",
        ),
        Field("voyages", (), "number of voyages that count", "1"),
        Field("voyages_cut_off", (), "voyages dropped because they do not arrive in time", "1"),
        Field("voyages_without_data", (), "voyages dropped for lack of data", "1"),
        Field("time_share", ("cell",), "share of the time at sea that is spent in the cell", "1"),
        Field(
            "contribution",
            ("cell", "model"),
            "share of the sum at the life's design extreme that arises in the cell",
            "1",
        ),
        Field("route_lon", ("route_point",), "longitude along the route", "degree"),
        Field("route_lat", ("route_point",), "latitude along the route", "degree"),
        Field("sigma", _BY_TIME, "standard deviation of the response", unit, note=by_condition),
        Field("tz", _BY_TIME, "zero-upcrossing period of the response", "s", note=by_condition),
        Field("fatigue_used", _BY_TIME[:2], "fatigue damage so far", "1", note=track),
        Field("hs", ("time",), "significant wave height", "m", note=track),
        Field("speed", ("time",), "speed at which the response is taken", "m/s", note=track),
        Field("course", ("time",), "compass heading of the bow", "degree", note=track),
        Field("track_lon", ("time",), "longitude of the ship", "degree", note=track),
        Field("track_lat", ("time",), "latitude of the ship", "degree", note=track),
    ]


VOYAGE_AXES = (
    axis("risk", "chance that a voyage exceeds the level", "1"),
    axis("departure", "time of departure"),
    axis("time", "time along the track", standard_name="time", note="only for a track"),
    axis("condition", "loading condition", note="only for a track"),
)


def voyage_node(
    assessment: Assessment, fleet: Fleet, members: Sequence[Values]
) -> tuple[Labelled, Labelled, dict[str, str]]:
    """The node's coordinates, but for the cells', its variables and its attributes.

    `members` are what `voyage_values` gives for each.
    """
    route, first, conditions = fleet.route, members[0], fleet.exposure.conditions
    labels = {"risk": np.array(route.settings.risks), "departure": first["departure"]}
    if route.time is not None:
        labels["time"] = route.time.view("datetime64[s]")
        labels |= {"condition": np.array(conditions)} if any(conditions) else {}
    axes = [each for each in assessment.axes if each[0].name in ("model", "month")]
    axes += [(field, labels[field.name]) for field in VOYAGE_AXES if field.name in labels]
    variables = []
    for field in (each for each in voyage_fields(assessment.study.unit) if each.name in first):
        dims, values = field.dims, first[field.name]
        if "model" in dims and assessment.labels:
            dims, values = ("member", *dims), np.stack([each[field.name] for each in members])
        if "condition" in dims and "condition" not in labels:
            dims, values = dims[:-1], values[..., 0]
        variables.append((field.changed(None, dims), np.asarray(values)))
    attributes = {"unit": assessment.study.unit, "warnings": _doubt(first)}
    return [*assessment.labels, *axes], variables, attributes


def voyage_values(fleet: Fleet, summary: Values) -> Values:
    """From the summary of all voyages, for one response or one member."""
    route, order = fleet.route, np.argsort(summary["departure"])
    departure = summary["departure"].view("datetime64[s]")
    within = fleet.exposure.within
    asked = summary, within.sum(axis=1) / within.sum(), np.array(route.settings.risks)
    points = np.unique(np.linspace(0, route.km.size - 1, _MOST_POINTS).astype(int))
    values = {name: each for name, each in summary.items() if name != "log_cycles"}
    values |= {
        name: summary[name][order] for name in summary.keys() & {"duration", "fatigue_damage"}
    }
    if route.time is not None:
        values |= {"track_lon": route.lon, "track_lat": route.lat}
    return values | {
        "departure": departure[order],
        "level": _levels(*asked, np.zeros(order.size, int), 1)[..., 0],
        "level_by_month": _levels(*asked, month_index(departure), 12),
        "level_by_departure": _levels(*asked, np.argsort(order), order.size),
        "voyages": np.array(order.size),
        "voyages_cut_off": summary["dropped"][0],
        "voyages_without_data": summary["dropped"][1],
        "time_share": summary["seconds"] / summary["seconds"].sum(),
        "contribution": ratio(summary["contribution"], summary["contribution"].sum(axis=0)),
        "route_lon": route.lon[points],
        "route_lat": route.lat[points],
    }


def _doubt(values: Values) -> str:
    count, (cut_off, lacking) = int(values["voyages"]), values["dropped"]
    if not lacking and cut_off <= count / 10:
        return ""
    return (
        f"{count:,} of {count + cut_off + lacking:,} voyages count: {cut_off:,} do not arrive "
        f"within the record, and {lacking:,} have no data for over a tenth of their time. "
        "If those met the storms, the values are too low."
    )
