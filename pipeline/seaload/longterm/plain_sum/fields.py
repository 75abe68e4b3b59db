"""Coordinates and CF attributes of the long-term results."""

from typing import Any, TypeAlias

import numpy as np

from seaload.base.arrays import Variables
from seaload.longterm.analyses import sensitivity
from seaload.longterm.analyses.listing import REGION_MEANS, record_attributes, record_coordinates
from seaload.longterm.plain_sum import contributions
from seaload.longterm.plain_sum.analysis import STORM_SHARE_LIMIT
from seaload.longterm.plain_sum.contributions import STORM_DAYS
from seaload.longterm.study import ALL_SEAS, Study, Targets
from seaload.response.fields import response_attributes

Table: TypeAlias = dict[str, dict[str, Any]]

MONTH = {"long_name": "calendar month, from 1 for January", "units": "1"}
_SEA = {
    "hs": ("significant wave height", "m"),
    "tp": ("peak period", "s"),
    "direction": ("direction that the waves come from", "degree"),
    "peakedness": ("peakedness lambda", "1"),
    "spreading": ("spreading s", "1"),
}


def about(long_name: str, units: str = "1", **more: Any) -> dict[str, Any]:
    return {"long_name": long_name, "units": units, **more}


def coordinates(study: Study, targets: Targets) -> Variables:
    """Every coordinate of the results but the cells'. `attributes` describes them too."""
    settings = study.settings
    axes = {
        "model": np.array(study.models),
        "heading": study.angles,
        "level": targets.level,
        "probability": np.array(settings.probabilities),
        "return_period": np.array(settings.return_periods),
        "month": np.arange(1, 13, dtype=np.int32),
    }
    if study.has_states:
        axes["hs_bin"] = (np.arange(contributions.HS_BINS) + 0.5) * contributions.HS_STEP
        axes["tp_bin"] = (np.arange(contributions.TP_BINS) + 0.5) * contributions.TP_STEP
    for name, (values, _) in record_coordinates(settings, study.analyses).items():
        axes[name] = values
    variables: Variables = {name: ((name,), values) for name, values in axes.items()}
    variables["heading_probability"] = ("heading",), study.heading_probability
    if study.sensitivity:
        variables |= sensitivity.coordinates(study.sensitivity)
    return variables


def attributes(study: Study) -> Table:
    """Attributes of every variable and coordinate, by name."""
    settings, unit = study.settings, study.unit
    plain, records = _plain_sum(study), record_attributes(settings, study.analyses, unit)
    means = {
        name: about(f"{records[name]['long_name']}, mean of the cells", records[name]["units"])
        for name in REGION_MEANS
        if name in records
    }
    region = _renamed(plain | _region_only(study) | means, "region_{}", "region: {}")
    table = plain | records | region
    if settings.avoid_hs_above is not None:
        all_seas = _renamed(table, "{}" + ALL_SEAS, "{}, with no seas avoided")
        avoiding: dict[str, Any] = {"avoid_hs_above": settings.avoid_hs_above}
        table = {name: entry | avoiding for name, entry in table.items()} | all_seas
        table["avoided_hours"] = about("time in seas that are avoided", "h", **avoiding)
        table["region_avoided_fraction"] = about("region: share of time avoided", **avoiding)
    table |= {
        "hours": about("time with data, calm and avoided hours included", "h"),
        "hours_without_response": about("time with data that this model has no response for", "h"),
        "region_hours": about("region: time with data, summed over its cells", "h"),
        "region_cells": about("region: cells that have data and a weight above zero"),
        "region_record_years": about("region: time with data in its fullest cell", "Julian_year"),
    }
    if study.sensitivity:
        table |= sensitivity.attributes(unit)
    return table | _axes(study)


def _renamed(table: Table, name: str, long_name: str) -> Table:
    renamed = {}
    for old, entry in table.items():
        new = renamed[name.format(old)] = entry | {
            "long_name": long_name.format(entry["long_name"])
        }
        if "ancillary_variables" in entry:
            others = entry["ancillary_variables"].split()
            new["ancillary_variables"] = " ".join(name.format(other) for other in others)
    return renamed


def _limited(rule: str) -> dict[str, Any]:
    return {
        "long_name": "whether the value is limited by the record, and likely low",
        "flag_values": [0, 1],
        "flag_meanings": "not_limited limited_by_record",
        "comment": f"set when one storm gives {STORM_SHARE_LIMIT:g} or more of the sum{rule}",
    }


def _plain_sum(study: Study) -> Table:
    unit, weighting = study.unit, study.settings.weighting
    storm = f"largest share of the sum that {STORM_DAYS} days in a row give"
    design: dict[str, Any] = {"probability": min(study.settings.probabilities)}
    table = {
        "exceedance": about("probability that a cycle exceeds the level", weighting=weighting),
        "extreme": about(
            "single amplitude that a cycle exceeds with the probability",
            unit,
            weighting=weighting,
            ancillary_variables="record_limited storm_share",
        ),
        "storm_share": about(f"{storm}, at the extreme"),
        "record_limited": _limited(""),
        "return_level": about(
            "single amplitude exceeded once, on average, in the return period",
            unit,
            ancillary_variables="return_level_record_limited return_level_storm_share",
        ),
        "return_level_storm_share": about(f"{storm}, at the return level"),
        "return_level_record_limited": _limited(", or the record is no longer than the period"),
        "extreme_by_heading": about("extreme with one heading held", unit, weighting=weighting),
        "contribution_by_month": about("share of the sum at the design extreme by month", **design),
        "contribution_by_heading": about(
            "share of the sum at the design extreme by heading", **design
        ),
        "worst_sigma": about("largest standard deviation of the response", unit),
        "worst_time": {"long_name": "time of the worst state"},
        "worst_heading": about("heading in the worst state", "degree"),
        "worst_tz": about("zero-upcrossing period of the response in the worst state", "s"),
    }
    if "hindcast" in study.models:
        table["model_error"] = about("extreme over the hindcast model's, less one")
    if study.has_states:
        for name, (words, units) in _SEA.items():
            table[f"worst_{name}"] = about(f"{words} in the worst state", units)
            if name in contributions.DESIGN:
                table[f"design_{name}"] = about(f"{words} of the design sea state", units, **design)
        table |= {
            "design_heading": about("heading in the design sea state", "degree", **design),
            "design_share": about("share of the sum in the design sea state's bin", **design),
            "contribution_by_hs": about("share of the sum at the design extreme by Hs", **design),
            "contribution_by_tp": about("share of the sum at the design extreme by Tp", **design),
        }
    return table


def _region_only(study: Study) -> Table:
    table = {"worst_cell": about("position on the cell axis of the worst state; -1 for none")}
    if study.has_states:
        table["contribution"] = about(
            "share of the sum at the design extreme by Hs and Tp",
            probability=min(study.settings.probabilities),
        )
    return table


def _axes(study: Study) -> Table:
    short_term = response_attributes(study.unit, study.headings.relative_to)
    table: Table = {name: short_term[name] for name in ("model", "heading", "heading_probability")}
    table |= {
        "level": about("single amplitude of the response", study.unit),
        "probability": about("probability that a cycle exceeds the extreme"),
        "return_period": about("return period, in time of exposure", "Julian_year"),
        "month": dict(MONTH),
    }
    if study.has_states:
        table["hs_bin"] = about("centre of a bin of Hs; the last is open above", "m")
        table["tp_bin"] = about("centre of a bin of Tp; the last is open above", "s")
    added = record_coordinates(study.settings, study.analyses, study.unit)
    return table | {name: entry for name, (_, entry) in added.items()}
