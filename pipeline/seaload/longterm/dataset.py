"""The long-term stage and the wave climate, as functions from Dataset to Dataset."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

import xarray as xr

from seaload.base.arrays import Array, Variables
from seaload.errors import InputError, suggest
from seaload.longterm import assessment, dataset_input
from seaload.longterm.assessment import Study, Targets
from seaload.longterm.climate import analysis as climate
from seaload.longterm.hours import Hours
from seaload.longterm.mergeable import Sums
from seaload.longterm.passes import later, unpacked
from seaload.longterm.settings import LongTermSettings, ResponseAnalyses, needs_bandwidth

# Lazy input of more bytes than this is computed once for each pass, and not held between them.
MOST_HELD = 2**30
_CLIMATE_KEYS = ("hs_above", "joint_hs_above", "state_hours", "cell_weights")


def long_term(
    response: xr.Dataset,
    seastates: xr.Dataset | None = None,
    *,
    rao: xr.Dataset | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Exceedance, extremes and return levels, for each cell and for the region.

    `response` comes from `integrate_response` or a run's results, whole or any selection of it.
    `seastates` add the worst and the design sea state and the contributions by Hs and Tp; with
    `rao` too, the sensitivity surface. `settings` are the recipe's `longterm` keys, and a
    response's `fatigue`, `operability` and `runs`. `cell_weights` may also be a DataArray.

    The result is lazy if the input is. `level` depends on the data, so it is then a lazy
    coordinate with no index: `.compute().set_xindex("level")` gives it one.
    """
    known = [*LongTermSettings.model_fields, *ResponseAnalyses.model_fields]
    refuse_others(settings, known, "long_term")
    own = {key: settings.pop(key) for key in ResponseAnalyses.model_fields if key in settings}
    analyses = ResponseAnalyses.checked(own, "long_term")
    chosen, weights = checked_settings(settings, "long_term")
    response = dataset_input.checked_response(response, needs_bandwidth(chosen, analyses))
    headings = dataset_input.headings_of(response["heading"].values, response.attrs["relative_to"])
    study = Study(
        chosen,
        analyses,
        tuple(str(model) for model in response["model"].values),
        headings,
        dataset_input.checked_rao(rao, response),
        float((getattr(seastates, "attrs", {}) | response.attrs).get("spread_limit", 180.0)),
        response.attrs["unit"],
        has_states=seastates is not None,
    )
    fields = dict(response.data_vars)
    if seastates is not None:
        fields |= dataset_input.states_of(seastates, response, _needed_states(study))
    elif chosen.avoid_hs_above is not None:
        raise InputError("long_term: avoid_hs_above needs each hour's Hs. Pass the sea states too.")
    cells, frame = dataset_input.cells_of(fields, response, chosen.state_hours, weights)

    # The headings' probabilities may be lazy too. No name or shape depends on them.
    shares = dataset_input.heading_probability(response, cells.lazy)
    weighted = later(functools.partial(_with_probabilities, study), shares)
    _, merged = cells.each(first_pass, {}, weighted)
    targets = later(assessment.region_targets, merged, weighted)
    if sum(values.nbytes for values in cells.arrays.values()) > MOST_HELD:
        cells = cells.read_again_after(targets)
    by_cell, second = cells.each(second_pass, assessment.empty_cell(study), weighted, targets)
    region = later(assessment.assess_region, merged, second, weighted, targets)

    no_targets = assessment.region_targets({}, study)
    pooled = unpacked(region, assessment.assess_region({}, {}, study, no_targets))
    axes = assessment.coordinates(study, no_targets)
    from_data = {name: axes[name] for name in ("level", "heading_probability")}
    axes |= unpacked(later(assessment.coordinates, weighted, targets), from_data)
    results = as_dataset(frame, by_cell, pooled, axes, assessment.attributes(study))
    return results.assign_attrs(
        unit=study.unit, relative_to=headings.relative_to, weighting=chosen.weighting
    )


def wave_climate(seastates: xr.Dataset, **settings: Any) -> xr.Dataset:
    """Statistics of the sea states, for each cell and for the region. Lazy if its input is.

    `settings` are the recipe's `hs_above`, `joint_hs_above`, `state_hours` and `cell_weights`.
    """
    refuse_others(settings, list(_CLIMATE_KEYS), "wave_climate")
    chosen, weights = checked_settings(settings, "wave_climate")
    seastates = dataset_input.timed(seastates, "sea states", "fit_spectra")
    fields = dataset_input.states_of(seastates, None, ("hs", "tp"))
    cells, frame = dataset_input.cells_of(fields, seastates, chosen.state_hours, weights)

    blank = climate.empty_cell(chosen)
    by_cell, merged = cells.each(functools.partial(_cell_climate, chosen), blank)
    region = later(functools.partial(climate.region_climate, settings=chosen), merged)
    pooled = unpacked(region, climate.region_climate({}, chosen))
    results = as_dataset(
        frame, by_cell, pooled, climate.coordinates(chosen), climate.attributes(chosen)
    )
    if "n_peaks" not in seastates:
        results = results.drop_vars([name for name in results if "multipeak" in str(name)])
    return results


def refuse_others(settings: Mapping[str, Any], known: list[str], origin: str) -> None:
    for key in settings:
        if key not in known:
            raise InputError(f"{origin}: unknown key '{key}'. {suggest(key, known)}")


def checked_settings(settings: dict[str, Any], origin: str) -> tuple[LongTermSettings, Any]:
    """The settings, and the cells' weights as they were given."""
    labelled = isinstance(settings.get("cell_weights"), xr.DataArray)
    weights = settings.pop("cell_weights") if labelled else None
    chosen = LongTermSettings.checked(settings, origin)
    return chosen, weights if labelled else chosen.cell_weights


def _needed_states(study: Study) -> tuple[str, ...]:
    needed: tuple[str, ...] = ("hs", "tp")
    if study.sensitivity:
        needed += ({"tp": "tp", "t01": "tm01", "tz": "tm02"}[study.sensitivity.hold],)
        needed += ("direction",) if study.headings.relative_to == "north" else ()
    return needed


def _with_probabilities(study: Study, shares: Array) -> Study:
    headings = dataset_input.headings_of(study.angles, study.headings.relative_to, shares)
    return dataclasses.replace(study, headings=headings)


def first_pass(hours: Hours, cell: int, weight: float, study: Study) -> tuple[Variables, Sums]:
    dataset_input.check_values(hours)
    return {}, assessment.pooled_sums(hours, study, cell, weight)


def second_pass(
    hours: Hours, cell: int, weight: float, study: Study, targets: Targets
) -> tuple[Variables, Sums]:
    return assessment.assess_cell(hours, study, targets, cell, weight)


def _cell_climate(
    settings: LongTermSettings, hours: Hours, _: int, weight: float
) -> tuple[Variables, Sums]:
    return climate.cell_climate(hours, settings), climate.climate_sums(hours, settings, weight)


def as_dataset(
    frame: xr.DataArray,
    by_cell: Variables,
    pooled: Variables,
    axes: Variables,
    attributes: Mapping[str, dict[str, Any]],
) -> xr.Dataset:
    """`frame` has the cells' dimensions and coordinates."""
    variables = {
        # A lone series is worked on as one cell, whose axis goes again here.
        name: ((*frame.dims, *dims), values if frame.ndim else values[0, ...], attributes[name])
        for name, (dims, values) in by_cell.items()
    }
    variables |= {name: (*value, attributes[name]) for name, value in pooled.items()}
    coordinates = {name: xr.Variable(*value, attributes[name]) for name, value in axes.items()}
    unindexed = {name: each for name, each in coordinates.items() if each.chunks}
    results = xr.Dataset(variables, xr.Coordinates(unindexed, indexes={}))
    taken = [name for name in frame.coords if name in variables or name in axes]
    results = results.assign_coords(frame.drop_vars(taken).coords)
    return results.assign_coords(
        {name: coordinates[name] for name in axes if name not in unindexed}
    )
