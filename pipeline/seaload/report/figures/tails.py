"""Figures of the tails that reach beyond one cell's record."""

import dataclasses

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from seaload.longterm.dataset_input import checked_response, sailing_of
from seaload.longterm.hours import Hours
from seaload.longterm.record import Record
from seaload.longterm.status import Status
from seaload.longterm.tails.probability_paper import probability_papers
from seaload.longterm.time_steps import durations
from seaload.report.figures import style
from seaload.report.formatting import format_probability
from seaload.report.view import ResponseView, one_of, place, recipe_of, select
from seaload.results.query import node_of
from seaload.store.stages import RESPONSE, SEASTATES

REASONS = {
    Status.NO_DATA: "no data",
    Status.CALM: "no response",
    Status.TOO_FEW_STATES: "too few states",
    Status.NO_VARIATION: "no variation",
    Status.TOO_FEW_STORMS: "too few storms",
    Status.NO_FIT: "no fit",
    Status.NO_INTERVAL: "too few storms to test",
    Status.OUT_OF_RANGE: "out of range",
    Status.NO_BANDWIDTH: "no bandwidth",
}


def tail_title(tail: str) -> str:
    return {"lognormal": "Log-normal"}.get(tail, tail.capitalize()) + " tail"


def verdict(shown: ResponseView, **labels: object) -> str:
    """What the test of fit says of one tail, for one model and cell."""
    p_value = float(shown.values("tail_p_value", **labels))
    if np.isnan(p_value):
        return REASONS.get(Status(int(shown.values("tail_fit_status", **labels))), "not tested")
    outcome = "rejected" if shown.values("tail_rejected", **labels) > 0 else "not rejected"
    return f"{outcome} ({'p < 0.001' if p_value < 0.001 else f'p = {p_value:.2g}'})"


def plot_tails(
    results: xr.DataTree,
    response: str | None = None,
    *,
    model: str | None = None,
    cell: int | None = None,
    return_period: float | None = None,
    all_seas: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw one cell's return level by the long-term sum and by each tail, with its 90 % interval.

    The recipe must have `longterm.tails`. Levels are single amplitudes.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    response : str, optional
        The response's name. Leave it out if the run has only one.
    model : str, optional
        The wave model. By default, the run's closest to the hindcast.
    cell : int, optional
        The cell's number. By default, that with the highest return level.
    return_period : float, optional
        One of the run's return periods, in years. By default the longest.
    all_seas : bool, default False
        In a run with `avoid_hs_above`, whether to show the ship that avoids no sea.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Examples
    --------
    >>> import seaload
    >>> recipe = {
    ...     "source": "seaload-demo/archive/*.nc",
    ...     "responses": {"vbm": "seaload-demo/ship/vbm_5kn.rao"},
    ...     "longterm": {"tails": "weibull"},
    ...     "output": "with-tails",
    ... }
    >>> results = seaload.run(recipe, progress=False)
    >>> ax = seaload.report.plot_tails(results, "vbm")
    """
    shown = select(results, response, all_seas)
    shown.require("tail_return_level", "longterm.tails")
    model, cell, periods = shown.model(model), shown.cell(cell), shown.values("return_period")
    years = periods.max()
    if return_period is not None:
        years = one_of("return_period", return_period, periods)
    labels = {"model": model, "cell": cell, "return_period": years}
    title = f"{years:g}-year level by tail: {shown.full_title}"
    ax = style.start(results, ax, title, model, place(shown.data, cell), shown.exposure.words)
    plain = float(shown.amplitudes("return_level", **labels))
    if not plain > 0:
        return style.nothing(ax, "The cell has no response.")
    limited = bool(shown.values("return_level_record_limited", **labels) > 0)
    ax.plot([plain], [0], label="_long-term sum", **style.model_line(model, limited, markersize=7))
    ax.axvline(plain, color=style.MUTED, linewidth=0.7, linestyle=":")
    level, lower, upper = (
        shown.amplitudes(f"tail_return_level{end}", **labels) for end in ("", "_lower", "_upper")
    )
    rejected = shown.values("tail_rejected", model=model, cell=cell) > 0
    recommended = shown.values("tail_recommended", **labels) > 0
    names = ["Long-term sum"]
    for index, tail in enumerate(shown.values("tail")):
        look = style.model_line(model, markersize=7, linewidth=4 if recommended[index] else 2)
        if rejected[index]:
            look |= {"marker": "x", "alpha": 0.45}
        ax.plot([level[index]], [index + 1], label=f"_{tail}", **look)
        ends = [lower[index], upper[index]]
        look["marker"] = "|"
        ax.plot(ends, [index + 1] * 2, label=f"_{tail} interval", **look)
        remark = "\nrejected" * int(rejected[index]) + "\nrecommended" * int(recommended[index])
        names.append(f"{tail_title(tail)}{remark}" + "\nno value" * int(np.isnan(level[index])))
    ax.set_yticks(range(len(names)), names)
    ax.set(xlim=(0, None), ylim=(len(names) - 0.5, -0.5))
    ax.xaxis.set_major_formatter(style.numbers())
    ax.locator_params(axis="x", nbins=5)
    style.legend(ax, style.key("90 % interval", linewidth=2), *[style.hollow_key()] * limited)
    return style.label(ax, f"Single amplitude ({shown.unit})", "")


def plot_probability_paper(
    results: xr.DataTree,
    response: str | None = None,
    *,
    tail: str | None = None,
    model: str | None = None,
    cell: int | None = None,
    all_seas: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw one cell's record and a fitted tail, on that tail's probability paper.

    The recipe must have `longterm.tails`. Only that cell's hours are read.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    response : str, optional
        The response's name. Leave it out if the run has only one.
    tail : str, optional
        One of the run's tails. By default its last.
    model : str, optional
        The wave model. By default, the run's closest to the hindcast.
    cell : int, optional
        The cell's number. By default, that with the highest return level.
    all_seas : bool, default False
        In a run with `avoid_hs_above`, whether to show the ship that avoids no sea.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Examples
    --------
    >>> import seaload
    >>> recipe = {
    ...     "source": "seaload-demo/archive/*.nc",
    ...     "responses": {"vbm": "seaload-demo/ship/vbm_5kn.rao"},
    ...     "longterm": {"tails": "weibull"},
    ...     "output": "with-tails",
    ... }
    >>> results = seaload.run(recipe, progress=False)
    >>> ax = seaload.report.plot_probability_paper(results, "vbm")
    """
    shown = select(results, response, all_seas)
    shown.require("tail_return_level", "longterm.tails")
    model, cell, tails = shown.model(model), shown.cell(cell), shown.values("tail")
    tail = str(tails[-1] if tail is None else one_of("tail", tail, tails))
    outcome = verdict(shown, model=model, cell=cell, tail=tail)
    paper = probability_papers(_record(shown, model, cell), [tail]).get(tail)
    details = model, place(shown.data, cell), shown.exposure.words, outcome
    ax = style.start(results, ax, f"{tail_title(tail)}: {shown.full_title}", *details)
    if paper is None:
        return style.nothing(ax, f"The tail cannot be fitted: {outcome}.")
    colour = style.COLOURS[model]
    for series, marker in zip(paper.series[::-1], "o+2", strict=False):
        points = series.level * shown.factor, paper.ordinate(series.exceedance)
        ax.plot(*points, marker, color=colour, markersize=3.5, mew=0.7, label=series.label)
        curve = series.fitted_level * shown.factor, paper.ordinate(series.fitted_exceedance)
        ax.plot(*curve, color="#8A94A3", linewidth=1.2, zorder=1.8)
    if paper.log_level:
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(style.round_decades(*ax.get_xlim()))
        ax.xaxis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_formatter(style.numbers())
    chances, heights = paper.ticks()
    ax.set_yticks(heights, [f"{p:g}" if p >= 0.01 else format_probability(p) for p in chances])
    style.legend(ax, style.key("fit", color="#8A94A3"))
    return style.label(ax, f"Level ({shown.unit})", "Probability of exceedance")


def _record(shown: ResponseView, model: str, cell: int) -> Record:
    """The record that the run fitted its tails to."""
    states = node_of(shown.results, SEASTATES.node())[["hs", "status"]].sel(cell=cell).compute()
    response = node_of(shown.results, RESPONSE.node(shown.response))[["sigma", "tz"]]
    if shown.group is not None:
        response = response.sel(member=shown.data["member"].values)
    response = response.sel(cell=cell).sel(model=[model]).compute()
    time = states["time"].values.astype("datetime64[s]")
    duration = durations(time, recipe_of(shown.results)["longterm"].get("state_hours"))
    arrays = ({str(name): each[name].values for name in each} for each in (states, response))
    exposure = shown.exposure
    if sailing := sailing_of(checked_response(response)):
        exposure = dataclasses.replace(sailing.exposure, avoid_hs_above=exposure.avoid_hs_above)
    return Hours(time, duration, *arrays).records(exposure)[0]
