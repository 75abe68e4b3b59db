"""The long-term assessment of one response, in two passes over the cells.

The first pass pools the region: `pooled_sums` of every cell and year, merged, give
`region_targets`. The second needs those, to draw every cell's curve on one axis and to tell which
hours carry the region's values: `assess_cell` for each cell's whole record, then `assess_region`.
"""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from seaload.base.arrays import Array, Variables
from seaload.longterm.analyses import listing as record, sensitivity
from seaload.longterm.hours import HOUR, STATE_VARIABLES, Hours
from seaload.longterm.mergeable import Sums, merge, sparse
from seaload.longterm.plain_sum import analysis as plain_sum, contributions
from seaload.longterm.plain_sum.exceedance import level_axis
from seaload.longterm.plain_sum.fields import attributes, coordinates
from seaload.longterm.plain_sum.histogram import histograms
from seaload.longterm.record import YEAR, Record
from seaload.longterm.settings import LongTermSettings, ResponseAnalyses, needs_bandwidth
from seaload.longterm.study import Study, Targets
from seaload.response.settings import HeadingSettings

__all__ = [
    "Study",
    "Targets",
    "assess_cell",
    "assess_region",
    "attributes",
    "coordinates",
    "empty_cell",
    "pooled_sums",
    "region_targets",
    "sums_settings",
    "warm_up",
]

# Raise this when the first pass's sums change their meaning, so that stored ones go stale.
SUMS_FORMAT = 1


def sums_settings(study: Study) -> dict[str, Any]:
    """Everything on which `pooled_sums` depends, beside its hours, cell and weight."""
    return {
        "format": SUMS_FORMAT,
        "models": list(study.models),
        "headings": study.angles.tolist(),
        "heading_probability": study.heading_probability.tolist(),
        "avoid_hs_above": study.settings.avoid_hs_above,
    }


def pooled_sums(hours: Hours, study: Study, cell: int, weight: float) -> Sums:
    """One cell's part of the region's sums, for any stretch of time."""
    if not _counted(hours, study).any():
        return {}
    sums: Sums = {}
    for case in study.cases:
        records = study.records(hours, case)
        # Even a cell of no weight has its curve drawn on the common axis.
        largest = np.fmax.reduce([np.fmax.reduce(each.largest_sigma) for each in records])
        sums["sigma_most"] = np.asarray(np.fmax(largest, sums.get("sigma_most", 0.0)))
        if weight > 0:
            own = plain_sum.first_sums(records, histograms(records), hours, study, cell)
            sums |= _in_case(_weighted(own, weight), case)
    return sums


def region_targets(merged: Sums, study: Study) -> Targets:
    """From the merge of every `pooled_sums`, what `assess_cell` needs of the region."""
    level = level_axis(float(merged.get("sigma_most", 0.0)), min(study.settings.probabilities))
    aims = {case: plain_sum.Pool(_of_case(merged, case), study).aims for case in study.cases}
    return Targets(level, aims)


def assess_cell(
    hours: Hours, study: Study, targets: Targets, cell: int, weight: float
) -> tuple[Variables, Sums]:
    """One cell's results from its whole record, and its part of the second pass's sums."""
    counted = _counted(hours, study)
    if not counted.any():
        return dict(empty_cell(study)), {}
    return _assess(hours, counted, study, targets, cell, weight)


def assess_region(merged: Sums, merged_second: Sums, study: Study, targets: Targets) -> Variables:
    """The region's results, from the merged sums of both passes."""
    years = float(merged_second.get("record_seconds_most", 0.0)) / YEAR
    variables: Variables = {
        "hours": ((), np.array(float(merged_second.get("cell_seconds", 0.0)) / HOUR)),
        "cells": ((), np.array(merged_second.get("cells", 0), np.int64)),
        "record_years": ((), np.array(years)),
    }
    if study.settings.avoid_hs_above is not None:
        share = _mean(merged_second, "avoided", np.array(np.nan))
        variables["avoided_fraction"] = (), share
    for case in study.cases:
        pool, second = plain_sum.Pool(_of_case(merged, case), study), _of_case(merged_second, case)
        results = plain_sum.results(pool, second, targets.level, years, region=True)
        for name in record.REGION_MEANS:
            if blank := empty_cell(study).get(name):
                results[name] = blank[0], _mean(second, name, blank[1])
        variables |= {name + case: value for name, value in results.items()}
    variables = {f"region_{name}": value for name, value in variables.items()}
    return variables | _sensitivity(merged_second, study, variables["region_extreme"][1])


def warm_up() -> None:
    """Compile the kernels that every run needs."""
    settings = LongTermSettings.model_validate({})
    study = Study(
        settings, ResponseAnalyses.model_validate({}), ("hindcast",), HeadingSettings(), None
    )
    hours = _lone_hour(study, 1.0)
    first = pooled_sums(hours, study, 0, 1.0)
    assess_cell(hours, study, region_targets(merge(first, first), study), 0, 1.0)
    record.warm_up()


def _assess(
    hours: Hours, counted: Array, study: Study, targets: Targets, cell: int, weight: float
) -> tuple[Variables, Sums]:
    seconds = float(counted.sum())
    variables: Variables = {"hours": ((), np.array(seconds / HOUR))}
    sums: Sums = {"cell_seconds": np.array(seconds), "record_seconds_most": np.array(seconds)}
    sums["cells"] = np.array(1)
    avoided = study.avoided(hours)
    if avoided is not None:
        avoided_seconds = counted[avoided].sum()
        variables["avoided_hours"] = (), np.array(avoided_seconds / HOUR)
        sums["avoided_sum"] = np.array(weight * avoided_seconds)
        sums["avoided_weight"] = np.array(weight * seconds)
    seas = np.full((len(contributions.DESIGN), len(counted)), np.nan, np.float32)
    if study.has_states:
        seas[:] = [hours.states[name] for name in contributions.DESIGN]

    for case in study.cases:
        records = study.records(hours, case)
        counts = histograms(records, study.settings.weighting)
        pool = plain_sum.Pool(plain_sum.first_sums(records, counts, hours, study, cell), study)
        by_heading = sparse("headings", *counts.headings)
        own = by_heading | plain_sum.share_sums(records, seas, pool.aims, study)
        results = plain_sum.results(pool, own, targets.level, seconds / YEAR, region=False)
        results |= _analyse_records(records, study)
        variables |= {name + case: value for name, value in results.items()}
        if not case:
            lost = np.maximum(seconds - pool.seconds, 0) / HOUR
            variables["hours_without_response"] = ("model",), lost.round(6)
        if weight > 0:
            pooled = by_heading | plain_sum.share_sums(records, seas, targets.aims[case], study)
            pooled |= _mean_sums(results, pool.seconds)
            sums |= _in_case(_weighted(pooled, weight), case)
    if weight > 0 and study.sensitivity:
        sailed = counted > 0 if avoided is None else ~avoided
        sums |= sensitivity.sea_sums(
            hours.states, counted, study.sensitivity, study.headings, weight, sailed
        )
    return variables, sums if weight > 0 else {}


def _counted(hours: Hours, study: Study) -> Array:
    """Seconds that each state counts for."""
    if "status" in hours.states:
        return study.counted_seconds(hours)
    return np.where((hours.response["sigma"][:, :, 0] >= 0).any(axis=1), hours.duration, 0.0)


def _lone_hour(study: Study, value: float) -> Hours:
    names = ["sigma", "tz"]
    if needs_bandwidth(study.settings, study.analyses):
        names += ["bandwidth", "peak_correlation"]
    response = np.full((1, len(study.models), len(study.angles)), value, np.float32)
    states = dict.fromkeys(STATE_VARIABLES, np.full(1, value, np.float32))
    states["status"] = np.zeros(1, np.int16)
    time = np.zeros(1, "datetime64[s]")
    return Hours(time, np.full(1, HOUR), states, dict.fromkeys(names, response))


@functools.lru_cache(maxsize=16)
def empty_cell(study: Study) -> Variables:
    """Computed once, by the same code as any cell, so that the two cannot drift apart."""
    hours = _lone_hour(study, np.nan)
    variables, _ = _assess(hours, np.zeros(1), study, region_targets({}, study), 0, 0.0)
    for _, values in variables.values():
        values.flags.writeable = False
    return variables


def _analyse_records(records: Sequence[Record], study: Study) -> Variables:
    settings = study.settings
    asked = settings.return_periods, settings.probabilities, settings.weighting
    each = [record.analyse_record(one, settings, study.analyses, *asked) for one in records]
    return {
        name: (("model", *dims), np.array([results[name][1] for results in each]))
        for name, (dims, _) in each[0].items()
    }


def _mean_sums(results: Variables, seconds: Array) -> Sums:
    """A cell's part of the region's means, each weighted by the time that it stands for."""
    sums: Sums = {}
    for name in record.REGION_MEANS:
        if name in results:
            dims, values = results[name]
            over, time = results["operability_hours"] if "month" in dims else (("model",), seconds)
            sizes = [time.shape[over.index(dim)] if dim in over else 1 for dim in dims]
            weight = np.where(np.isnan(values), 0.0, time.reshape(sizes))
            sums[f"{name}_sum"] = np.where(weight > 0, values, 0.0) * weight
            sums[f"{name}_weight"] = weight
    return sums


def _mean(sums: Sums, name: str, blank: Array) -> Array:
    weight = sums.get(f"{name}_weight", np.zeros(blank.shape))
    return np.asarray(sums.get(f"{name}_sum", 0.0) / np.where(weight > 0, weight, np.nan))


def _weighted(sums: Sums, weight: float) -> Sums:
    return {
        name: values if name.endswith(("_keys", "_worst")) else values * weight
        for name, values in sums.items()
    }


def _in_case(sums: Sums, case: str) -> Sums:
    return {f"case{case}.{name}": values for name, values in sums.items()}


def _of_case(sums: Sums, case: str) -> Sums:
    start = f"case{case}."
    return {name.removeprefix(start): each for name, each in sums.items() if name.startswith(start)}


def _sensitivity(sums: Sums, study: Study, extreme: Array) -> Variables:
    settings, target = study.settings, study.design_target
    if study.sensitivity is None or study.rao is None:
        return {}
    truth = (
        extreme[study.models.index("hindcast"), target] if "hindcast" in study.models else np.nan
    )
    return sensitivity.sensitivity_variables(
        sums,
        study.rao,
        study.headings,
        study.sensitivity,
        settings.weighting,
        settings.probabilities[target],
        float(truth),
        study.spread_limit,
    )
