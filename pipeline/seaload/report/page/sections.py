"""What the page says, and in which order."""

import base64
import dataclasses
import io
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from seaload.longterm.plain_sum.analysis import MARK_RULE
from seaload.report import at_sea, headline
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
from seaload.report.formatting import format_number, format_probability, percent
from seaload.report.page import tables
from seaload.report.page.tables import PageTable
from seaload.report.view import ResponseView, climate_of
from seaload.results.query import node_of
from seaload.store.stages import OPERATIONS

_NO_SPECTRUM = (
    " Its own spectrum is kept only with the hindcast model, for one hourly response at one speed."
)
_MARGIN = 5  # points
_DOTS_PER_INCH = 150  # of maps and meshes; lines and text are vectors


@dataclasses.dataclass(frozen=True)
class Picture:
    """`source` is a data URL. Without one, `absence` says why there is nothing to draw."""

    title: str
    source: str = ""
    absence: str = ""


@dataclasses.dataclass(frozen=True)
class Section:
    title: str
    text: str
    pictures: Sequence[Picture] = ()
    tables: Sequence[PageTable | None] = ()


@dataclasses.dataclass(frozen=True)
class Answer:
    """`value` is the recommended one if there is one, and otherwise the long-term sum's extreme."""

    name: str
    value: str
    unit: str
    meaning: str
    interval: str
    limited: bool
    support: str
    advice: Sequence[str]
    tables: Sequence[PageTable]


def _picture(plot: Callable[..., Axes], *arguments: Any, **options: Any) -> Picture:
    figure = Figure(style.SIZE, dpi=72)
    polar = plot is spectra.plot_worst_spectrum_polar
    ax = figure.add_axes((0.14, 0.2, 0.76, 0.66), polar=polar)
    plot(*arguments, ax=ax, **options)
    title = ax.get_title("left")
    if not ax.axison:
        return Picture(title, absence=str(ax.get_label()))
    _fill_figure(ax)
    drawing = io.BytesIO()
    figure.savefig(drawing, format="svg", dpi=_DOTS_PER_INCH, metadata={"Date": None})
    return Picture(
        title, f"data:image/svg+xml;base64,{base64.b64encode(drawing.getvalue()).decode()}"
    )


def _fill_figure(ax: Axes) -> None:
    """Leave just room for the labels. One measurement is enough; a layout engine takes three."""
    renderer = RendererSVG(1, 1, io.StringIO())  # type: ignore[no-untyped-call]
    page, outer = ax.figure.bbox, ax.get_tightbbox(renderer)
    assert outer is not None
    inner = ax.bbox
    # A title may be wider than its axis. A colour bar needs less than this.
    right = np.clip(outer.x1 - inner.x1, 14, 95)
    low = (np.subtract(inner.min, outer.min) + _MARGIN) / page.size
    high = 1 - (np.array([right, outer.y1 - inner.y1]) + _MARGIN) / page.size
    ax.set_position(Bbox([low, high]))


def answer(shown: ResponseView) -> Answer:
    model, probability, views = shown.model(), shown.probability(), shown.each_exposure
    recommended, advice = headline.recommended(shown), headline.advice(shown)
    listed = [tables.design_values(view) for view in views]
    if "tail_return_level" in shown:
        # A lone cell's values are the region's, and come with its tests of fit.
        whole = "region_tail_return_level" in shown and (
            shown.on_route or shown.data.sizes["cell"] > 1
        )
        cell = None if whole else shown.cell()
        beyond = [tables.tail_values(view, model, cell) for view in views]
        listed = beyond + listed if recommended else listed + beyond
    if recommended:
        period, value, interval = recommended[0]
        meaning = f"recommended for {period}, by the storms tail and {model}"
        limited, support, advice = False, "", advice[1:]
    else:
        extreme = float(shown.amplitudes("region_extreme", model=model, probability=probability))
        value, interval, limited = format_number(extreme), "", shown.limited(model)
        chance, support = format_probability(probability), _support(shown)
        meaning = f"exceeded with probability {chance} per cycle, by {model}"
    meaning += f", {shown.exposure.words}" * bool(shown.exposure.words)
    advice = headline.governing(shown) + advice + headline.fatigue_and_operability(shown)
    advice += at_sea.design_sea_state(shown) + headline.design_wave(shown)
    advice += at_sea.voyages(shown.voyages) if shown.on_route else []
    return Answer(
        shown.title, value, shown.unit, meaning, interval, limited, support, advice, listed
    )


def _support(shown: ResponseView) -> str:
    labels = {"model": shown.model(), "probability": shown.probability()}
    length = f"The record is {headline.record_length(shown)} long"
    if not shown.values("region_extreme", **labels) > 0:
        return f"{style.NO_RESPONSE} {length}."
    share = percent(float(shown.values("region_storm_share", **labels)))
    storm = f"{length}, and one storm gives {share} of the sum behind this value."
    if shown.limited(shown.model()):
        return f"* {headline.MARK_NOTE} {storm}"
    return f"No single storm carries this value. {storm}"


def reading_guide(shown: ResponseView) -> str:
    return (
        "Values are single amplitudes. The plain long-term sum is over every sea state and "
        f"heading, weighted by {shown.data.attrs['weighting']}. Q is the probability that one "
        "cycle exceeds the value; a return level is exceeded once, on average, in that many years "
        "at sea. The sum cannot see past the worst storm on record, so a value is marked * where "
        f"{MARK_RULE}."
    )


def response_parts(shown: ResponseView) -> Iterator[Section]:
    def draw(plot: Callable[..., Axes], **options: Any) -> Picture:
        return _picture(plot, shown.results, shown.name, **options)

    cell, views, several = shown.cell(), shown.each_exposure, shown.data.sizes["cell"] > 1
    turns = shown.data.sizes["heading"] > 1
    severe = " Results for one cell are for the one with the highest return level." * several
    if shown.group is not None:
        yield Section(
            "The members",
            f"{headline.governing(shown)[0]} The sections that follow are of that member.",
            [_picture(members.plot_members, shown.results, shown.response)],
            [*map(tables.members, views)],
        )
    of_cells = bool(np.isfinite(shown.values("return_level", cell=cell)).any())  # A track has none.
    pooling = "The region pools its cells; each cell also has a distribution of its own." * several
    if shown.on_route:
        pooling = "The ship's life pools the steps of all voyages."
        pooling += " A cell's own values are of a ship that stays there, on its course." * of_cells
        yield Section(
            "Voyages",
            "A voyage's level is the single amplitude that it exceeds with the risk. A month's "
            "rests on the storms that the record has in that month, and on no fitted tail.",
            [draw(voyages.plot_route), draw(voyages.plot_voyage_levels)],
            [tables.voyage_levels(shown)],
        )
    views_of_cells = views * of_cells
    yield Section(
        "Long-term distribution",
        pooling + severe * of_cells,
        [
            draw(loads.plot_exceedance),
            *([draw(loads.plot_extreme_by_heading)] if turns else []),
            *(draw(maps.plot_extreme_map, all_seas=x.all_seas) for x in views_of_cells if several),
        ],
        [tables.other_sums(view, cell) for view in views_of_cells],
    )
    if shown.hourly:
        yield Section(
            "What carries the extreme",
            f"The share of the exceedances {shown.at()} that each kind of sea gives.",
            [
                draw(loads.plot_contributions, by=by)
                for by in (
                    "hs",
                    "tp",
                    *["heading"] * (shown["region_contribution_by_heading"].shape[-1] > 1),
                    "month",
                )
            ],
            [tables.design_sea_states(view) for view in views],
        )
    fit = min(spectra.fitted_models(shown), key=list(style.COLOURS).index)
    polar = ["hindcast"] * ("region_worst_spectrum" in shown) + [fit]
    yield Section(
        "The worst state",
        "The hour with the largest standard deviation (sigma) of the response at any heading."
        + _NO_SPECTRUM * (len(polar) == 1),
        [
            *(draw(spectra.plot_worst_spectrum_polar, model=model) for model in polar),
            draw(spectra.plot_worst_spectrum),
        ],
        [tables.worst_states(view) for view in views],
    )
    surface = "sensitivity" in shown
    yield Section(
        "The ship" + ", and the shape of the spectrum" * surface,
        "The sensitivity gives every sea state one peakedness and one spreading." * surface,
        [draw(loads.plot_rao), *([draw(loads.plot_sensitivity)] if surface else [])],
        [*map(tables.design_waves, views), *([tables.matching_shapes(shown)] if surface else [])],
    )
    if "tail_return_level" in shown and of_cells:
        # The first page has the table of a lone cell.
        others = [
            model for model in shown.models if several or shown.on_route or model != shown.model()
        ]
        yield Section(
            "Tails beyond the record",
            "Each tail is tested against the levels that the record supports. Do not use one "
            "that is rejected. Intervals are of 90 %, and * marks a sum limited by the record."
            + severe,
            [
                *(draw(tails.plot_tails, cell=cell, all_seas=view.all_seas) for view in views),
                *(
                    draw(tails.plot_probability_paper, tail=str(tail), cell=cell)
                    for tail in shown.values("tail")
                ),
            ],
            [
                dataclasses.replace(tables.tail_values(view, model, cell), notes=())
                for model in others
                for view in views
            ],
        )
    means = "Over all voyages." if shown.on_route else "Means over the region's cells." * several
    if "region_fatigue_damage" in shown:
        yield Section(
            "Fatigue",
            means,
            [draw(fatigue_operability.plot_fatigue)],
            [*map(tables.fatigue, views)],
        )
    if "region_operability" in shown:
        pictures, text = [draw(fatigue_operability.plot_operability)], means
        if shown.hourly:
            startable = "region_startable_share" in shown
            pictures.append(draw(fatigue_operability.plot_workable_windows, startable=startable))
            text = f"A gap in the record ends a window, so gaps shorten the windows. {means}"
        yield Section("Operability", text, pictures, [*map(tables.operability, views)])
    if "run_level" in shown.data.coords and of_cells:
        yield Section("Runs of high peaks", severe, [], [tables.runs(view, cell) for view in views])


def operation_part(results: xr.DataTree, name: str) -> Section:
    node = node_of(results, OPERATIONS.node(name))
    text = " ".join(at_sea.operation(node))
    text += " Values are means over the cells." * (node.sizes["cell"] > 1)
    pictures = [
        _picture(fatigue_operability.plot_operation, results, name, quantity=quantity)
        for quantity in ("startable", "mean_duration")
    ]
    return Section(name, text, pictures)


def climate_part(results: xr.DataTree) -> Section:
    data = climate_of(results)
    pictures = [_picture(climate.plot_hs_tp, results)]
    if data.sizes["cell"] > 1:
        pictures.append(_picture(maps.plot_multipeak_map, results))
    pictures.append(_picture(climate.plot_multipeak_share, results))
    for parameter in ("peakedness", "spreading"):
        pictures.append(_picture(climate.plot_shape_against_hs, results, parameter=parameter))
    pictures.append(_picture(climate.plot_joint_shape, results))
    text = (
        "Peakedness λ is Ochi and Hubble's (1 is Pierson-Moskowitz) and spreading s is "
        "Mitsuyasu's (larger is narrower), both fitted to each state's largest peak."
    )
    return Section("", text, pictures, [tables.sea_statistics(data)])


def coverage_part(results: xr.DataTree, responses: Sequence[ResponseView]) -> Section:
    data = climate_of(results)
    pictures, text = [_picture(climate.plot_coverage, results)], ""
    if (cells := data.sizes["cell"]) > 1:
        pictures.append(_picture(maps.plot_coverage_map, results))
        text = f"{np.count_nonzero(data['hours'].values > 0):,} of {cells:,} cells have data."
    return Section("", text, pictures, [tables.coverage(data, responses)])
