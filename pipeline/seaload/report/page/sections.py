"""The chapters after the first page: what each says, and in which order."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from seaload.longterm.plain_sum.analysis import MARK_RULE
from seaload.report import at_sea, findings, headline
from seaload.report.figures import (
    climate,
    fatigue_operability,
    loads,
    maps,
    members,
    spectra,
    style,
    tails,
    voyages,
)
from seaload.report.formatting import format_number, percent
from seaload.report.page import basis, tables
from seaload.report.page.parts import Picture, Section, picture
from seaload.report.view import ResponseView, climate_of, is_rebuilt, recipe_of
from seaload.results.query import node_of
from seaload.seastate.models import MODELS
from seaload.store.stages import OPERATIONS

_FEWEST_BINS = 10  # with data, in a histogram that shows something
_DESIGN_WAVE = (
    "A design wave is the lowest regular wave that gives the value. It lies at the RAO's peak, "
    "and so need not have the design sea state's period or heading."
)
_SEVERE = "Results for one cell are for the one with the highest return level."


def _draw(shown: ResponseView, plot: Callable[..., Axes], **options: Any) -> Picture | None:
    return picture(plot, shown.results, shown.name, **options)


def _months_with_data(results: xr.DataTree) -> int:
    return int(np.count_nonzero(climate_of(results)["region_hours_by_month"].values))


def wave_climate(responses: Sequence[ResponseView]) -> list[Section]:
    results = responses[0].results
    data, pictures = climate_of(results), []
    if data.sizes["cell"] > 1 or np.isfinite(data["lon"].values).all():
        pictures.append(picture(maps.plot_coverage_map, results))
    if "region_rose" in data:  # An earlier release did not count these.
        pictures.append(picture(climate.plot_wave_rose, results, polar=True))
        if _months_with_data(results) > 1:
            pictures.append(picture(climate.plot_hs_by_month, results))
    pictures.append(picture(climate.plot_hs_tp, results))
    if findings.missing_seasons(results) and _months_with_data(results) > 1:
        pictures.append(picture(climate.plot_coverage, results))
    text = ["Of the cells along the route, each counted alike."] * responses[0].on_route
    return [Section(text=text, tables=[tables.coverage(data, responses)], pictures=pictures)]


def response(shown: ResponseView, standard: findings.Standard) -> Iterator[Section]:
    """`shown` has only the wave model that the report uses."""
    draw, views = functools.partial(_draw, shown), shown.each_exposure
    yield Section(text=[basis.origin(shown)])
    if shown.group is not None:
        yield Section(
            "Members",
            [
                *headline.governing(shown),
                "What follows is for that member, unless another is named.",
            ],
            tables=[*map(tables.members, views)],
            pictures=[picture(members.plot_members, shown.results, shown.response)],
        )
    if shown.on_route:
        yield Section(
            "Voyages",
            [at_sea.voyage_count(shown.voyages), *_voyage_damage(shown)],
            tables=[tables.voyage_levels(shown)],
            pictures=[draw(voyages.plot_route), draw(voyages.plot_voyage_levels)],
        )
    cell, several = shown.cell(), shown.data.sizes["cell"] > 1
    # The cells of a track have no values of their own.
    of_cells = views * bool(np.isfinite(shown.values("return_level", cell=cell)).any())
    pooling = "The values are for a ship that shares its time between the cells." * several
    if shown.on_route:
        pooling = (
            "The ship's life pools all voyages. A cell's own values are for a ship that stays."
        )
    wave = _design_wave(shown)
    yield Section(
        "Long-term distribution",
        wave,
        [_DESIGN_WAVE * bool(wave), pooling, _SEVERE * (several and bool(of_cells))],
        [
            *(tables.design_values(view, standard) for view in views),
            *(tables.other_sums(view, cell) for view in of_cells),
        ],
        [
            draw(loads.plot_exceedance),
            draw(loads.plot_extreme_by_heading) if shown.data.sizes["heading"] > 1 else None,
            *(draw(maps.plot_extreme_map, all_seas=x.all_seas) for x in of_cells if several),
            draw(loads.plot_rao),
        ],
    )
    if "tail_return_level" in shown:
        yield _tails(shown, of_cells)
    if (shown.values("region_worst_sigma") > 0).any():
        yield _governing_seas(shown)
    yield from _fatigue_and_operability(shown)
    if "run_level" in shown.data.coords:
        yield Section("Runs of high peaks", tables=[tables.runs(view, cell) for view in of_cells])


def _voyage_damage(shown: ResponseView) -> list[str]:
    if "fatigue_damage" not in shown.voyages:
        return []
    damage = float(shown.voyages["fatigue_damage"].sel(model=shown.model()).mean())
    return [f"The mean fatigue damage of a voyage is {format_number(damage)}."]


def _design_wave(shown: ResponseView) -> list[str]:
    if not (sentences := headline.design_wave(shown)):
        return []
    length, phase = (
        float(shown.values(f"region_design_wave_{name}", model=shown.model()))
        for name in ("length", "phase")
    )
    when = f", and the response is largest when its phase at the RAO's origin is {phase:z.0f}°"
    return [*sentences, f"It is {length:.0f} m long{when * bool(np.isfinite(phase))}."]


def _tails(shown: ResponseView, of_cells: Sequence[ResponseView]) -> Section:
    draw, cell = functools.partial(_draw, shown), shown.cell()
    # A lone cell's values are the region's, and come with its tests of fit.
    pooled = "region_tail_return_level" in shown and (
        shown.on_route or shown.data.sizes["cell"] > 1
    )
    return Section(
        "Extrapolation beyond the record",
        tables=[
            *(tables.tail_values(view, None) for view in shown.each_exposure if pooled),
            *(tables.tail_values(view, cell) for view in of_cells),
        ],
        pictures=[
            *(draw(tails.plot_tails, cell=cell, all_seas=view.all_seas) for view in of_cells),
            *(
                draw(tails.plot_probability_paper, tail=str(tail), cell=cell)
                for tail in shown.values("tail")
                if of_cells
            ),
        ],
    )


def _governing_seas(shown: ResponseView) -> Section:
    kinds = ["hs", "tp"] * shown.hourly
    kinds += ["heading"] * (shown.hourly and shown["region_contribution_by_heading"].shape[-1] > 1)
    kinds += ["month"] * (shown.hourly and _months_with_data(shown.results) > 1)
    return Section(
        "Sea states that govern the extreme",
        tables=[*map(tables.sea_states, shown.each_exposure)],
        pictures=[_draw(shown, loads.plot_contributions, by=kind) for kind in kinds],
    )


def _fatigue_and_operability(shown: ResponseView) -> Iterator[Section]:
    turns, mark = shown.data.sizes["heading"] > 1, findings.season_mark(shown.results)
    if "region_fatigue_damage" in shown:
        worst, of = findings.worst_in_group(shown, "region_fatigue_damage", 1)
        curve = shown["fatigue_damage"].attrs
        damage = float(worst.values("region_fatigue_damage", model=shown.model()))
        text = (
            f"The damage is {format_number(damage)} a year{mark}{of}, by Miner's sum for a narrow "
            f"band. The stress is {curve['stress_per_unit'] / shown.factor:.4g} times the response "
            f"in {shown.unit}. The S-N curve is in stress ranges, with m = {curve['m']:g} and "
            f"K = {curve['k']:g}"
        )
        if "m2" in curve:
            text += f", and m = {curve['m2']:g} beyond {curve['knee_cycles']:g} cycles"
        figure = _draw(worst, fatigue_operability.plot_fatigue) if turns else None
        yield Section(
            "Fatigue", [f"{text}."], tables=[tables.shortest_lives(shown)], pictures=[figure]
        )
    if shares := findings.operability(shown):
        worst, _ = findings.worst_in_group(shown, "region_overall_operability", -1)
        pictures, notes = [], []
        if shares[1] < 1:
            pictures.append(_draw(worst, fatigue_operability.plot_operability))
        if shares[1] < 1 and shown.hourly and _months_with_data(shown.results) > 1:
            startable = "region_startable_share" in shown
            pictures.append(
                _draw(worst, fatigue_operability.plot_workable_windows, startable=startable)
            )
            notes.append("A gap in the record ends a workable spell, so gaps shorten the spells.")
        text = f"In the worst month, {percent(shares[1], 1)} of the time is workable{mark}."
        yield Section("Operability", [text], notes, pictures=pictures)


def operations(results: xr.DataTree) -> Iterator[Section]:
    means = "Values are means over the cells." * (climate_of(results).sizes["cell"] > 1)
    for name in recipe_of(results).get("operations", ()):
        pictures = [
            picture(fatigue_operability.plot_operation, results, name, quantity=quantity)
            for quantity in ("startable", "mean_duration")
        ]
        months = tables.operation_months(node_of(results, OPERATIONS.node(name)))
        yield Section(name, notes=[means], tables=[months], pictures=pictures)


def spectral_shape(responses: Sequence[ResponseView]) -> Iterator[Section]:
    """These have every wave model of the run."""
    results = responses[0].results
    for shown in responses:
        draw, surface = functools.partial(_draw, shown), "sensitivity" in shown
        pictures = [draw(loads.plot_exceedance)] if len(shown.models) > 1 else []
        if "region_worst_spectrum" in shown:
            fit = min(spectra.fitted_models(shown), key=list(style.COLOURS).index)
            pictures.append(draw(spectra.plot_worst_spectrum))
            for model in ("hindcast", fit):
                pictures.append(draw(spectra.plot_worst_spectrum_polar, model=model, polar=True))
        yield Section(
            shown.full_title,
            tables=[
                *map(tables.by_model, shown.each_exposure),
                tables.matching_shapes(shown) if surface else None,
            ],
            pictures=[*pictures, draw(loads.plot_sensitivity) if surface else None],
        )
    if is_rebuilt(results):  # The shapes of such spectra are assumed, not found.
        return
    data, pictures = climate_of(results), []
    if (data["region_multipeak_fraction"].values > 0).any():
        pictures.append(picture(climate.plot_multipeak_share, results))
        if data.sizes["cell"] > 1:
            pictures.append(picture(maps.plot_multipeak_map, results))
    for parameter in ("peakedness", "spreading"):
        pictures.append(picture(climate.plot_shape_against_hs, results, parameter=parameter))
    if np.count_nonzero(data["region_joint_histogram"].values > 0) >= _FEWEST_BINS:
        pictures.append(picture(climate.plot_joint_shape, results))
    yield Section("The seas", tables=[tables.sea_statistics(data)], pictures=pictures)


def terms(shown: ResponseView) -> dict[str, str]:
    found = {
        "Long-term sum": "Rayleigh's law summed over every sea state and heading of the record. "
        "It cannot see past the worst storm on record",
        "Q": "the probability that one cycle exceeds the value",
        "Return level": "the value exceeded once, on average, in that many years",
        "The mark *": f"is set where {MARK_RULE}",
        "Peakedness λ": "Ochi and Hubble's. 1 is Pierson-Moskowitz, and larger is sharper",
        "Spreading s": "Mitsuyasu's. 5 is close to cos², and larger is narrower",
    }
    if shown.has_storms_tail:
        found["Storms tail"] = "a law fitted to the largest response of each storm"
    if "sensitivity" in shown:
        found["Sensitivity to shape"] = "the extreme if every sea had one peakedness and spreading"
    if shown.on_route:
        found["Risk"] = "the probability that one voyage exceeds the value"
    return found | {MODELS[model].title: MODELS[model].description for model in shown.models}
