"""Figures of fatigue, operability and operations, which are means over the region's cells."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.report.figures import style
from seaload.report.findings import criterion
from seaload.report.view import HEADING_LABELS, best_model, one_of, recipe_of, select
from seaload.results.query import node_of
from seaload.store.stages import OPERATIONS

# The words, the factor and the colours of each.
_OF_AN_OPERATION = {
    "startable": ("Chance that the job can start (%)", 100, "viridis"),
    "workable": ("Workable time (%)", 100, "viridis"),
    "mean_duration": ("Mean duration with waiting (h)", 1, "viridis_r"),
}


def plot_fatigue(
    results: xr.DataTree,
    response: str | None = None,
    *,
    all_seas: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw the fatigue damage of a year spent at each heading, by model.

    The response must have the key `fatigue`.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    response : str, optional
        The response's name. Leave it out if the run has only one.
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
    >>> curve = {"stress_per_unit": 3e-8, "m": 3, "k": 1.52e12}
    >>> recipe = {
    ...     "source": "seaload-demo/archive/*.nc",
    ...     "responses": {"vbm": {"rao": "seaload-demo/ship/vbm_5kn.rao", "fatigue": curve}},
    ...     "output": "with-fatigue",
    ... }
    >>> results = seaload.run(recipe, progress=False)
    >>> ax = seaload.report.plot_fatigue(results, "vbm")
    """
    shown = select(results, response, all_seas)
    shown.require("region_fatigue_damage_by_heading", f"responses.{shown.name}.fatigue")
    about = "a year at each heading"
    ax = style.start(
        results, ax, f"Fatigue damage: {shown.full_title}", about, shown.exposure.words
    )
    headings, damage = shown.values("heading"), shown.values("region_fatigue_damage_by_heading")
    if not (damage > 0).any():
        return style.nothing(ax, style.NO_RESPONSE)
    order = np.argsort(headings)
    for model, row in zip(shown.models, damage, strict=True):
        ax.plot(headings[order], row[order], label=model, **style.model_line(model))
    ax.set_ylim(0, 1.08 * np.nanmax(damage))
    ax.yaxis.set_major_formatter(style.numbers())
    style.heading_axis(ax, headings)
    style.legend(ax)
    return style.label(ax, shown.heading_label, "Miner's sum (1/year)")


def plot_operability(
    results: xr.DataTree,
    response: str | None = None,
    *,
    model: str | None = None,
    all_seas: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw the workable share of the time, in per cent, by month and heading.

    The response must have the key `operability`. Months with no data are grey.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    response : str, optional
        The response's name. Leave it out if the run has only one.
    model : str, optional
        The wave model. By default, the run's closest to the hindcast.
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
    >>> results = seaload.open_results("seaload-demo/results")
    >>> ax = seaload.report.plot_operability(results, "roll")
    """
    shown = select(results, response, all_seas)
    shown.require("region_operability", f"responses.{shown.name}.operability")
    model = shown.model(model)
    ax = style.start(
        results,
        ax,
        f"Operability: {shown.full_title}",
        model,
        criterion(shown),
        shown.exposure.words,
    )
    share = 100 * shown.values("region_operability", model=model)
    least = min(10 * np.floor(np.fmin.reduce(share.ravel(), initial=100) / 10), 90)
    _months_by_headings(
        ax, shown.data, share, "Workable time (%)", vmin=least, vmax=100, cmap="viridis"
    )
    return ax


def plot_operation(
    results: xr.DataTree,
    operation: str | None = None,
    *,
    quantity: str = "startable",
    model: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw an operation's months against its headings. Where there is no value, it is grey.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    operation : str, optional
        The operation's name. Leave it out if the run has only one.
    quantity : {"startable", "workable", "mean_duration"}, default "startable"
        A share in per cent, or the duration with waiting in hours.
    model : str, optional
        The wave model. By default, the run's closest to the hindcast.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Examples
    --------
    >>> import seaload
    >>> results = seaload.open_results("seaload-demo/results")
    >>> ax = seaload.report.plot_operation(results, "lift")
    """
    names = list(recipe_of(results).get("operations", ()))
    if not names or (operation is None and len(names) > 1):
        raise InputError(
            f"operation: name one of the recipe's: {', '.join(names) or 'it has none'}."
        )
    name = one_of("operation", operation or names[0], names)
    node = node_of(results, OPERATIONS.node(name))
    model = one_of("model", model or best_model(node), node["model"])
    words, factor, colours = _OF_AN_OPERATION[one_of("quantity", quantity, list(_OF_AN_OPERATION))]
    ax = style.start(results, ax, f"Operation: {name}", model, f"a job of {node.attrs['job']}")
    values = factor * node[f"region_{quantity}"].sel(model=model).values.T
    if np.isnan(values).all():
        return style.nothing(ax, "The job can never start.")
    _months_by_headings(ax, node, values, words, cmap=colours)
    return ax


def _months_by_headings(ax: Axes, node: xr.Dataset, values: Array, words: str, **look: Any) -> None:
    order = np.argsort(headings := node["heading"].values)
    columns, months = np.arange(headings.size + 1) - 0.5, np.arange(13) + 0.5
    ax.set_facecolor(style.PALE)
    colours = ax.pcolormesh(columns, months, values[:, order], **look)
    colours.set_rasterized(True)
    style.colour_bar(ax, colours, words)
    ticks = np.arange(0, headings.size, 1 + (headings.size - 1) // 8)
    ax.set_xticks(ticks, [f"{heading:g}" for heading in headings[order][ticks]])
    ax.set_yticks(np.arange(1, 13), style.MONTHS)
    ax.set_ylim(12.5, 0.5)
    style.label(ax, HEADING_LABELS[node.attrs["relative_to"]], "Month", grid=False)


def plot_workable_windows(
    results: xr.DataTree,
    response: str | None = None,
    *,
    model: str | None = None,
    startable: bool = False,
    all_seas: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw the share of each month, in per cent, in workable spells of at least each length.

    The response must have the key `operability`. Headings are pooled.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    response : str, optional
        The response's name. Leave it out if the run has only one.
    model : str, optional
        The wave model. By default, the run's closest to the hindcast.
    startable : bool, default False
        Whether to draw instead the chance that a job of each length can start, which is lower.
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
    >>> results = seaload.open_results("seaload-demo/results")
    >>> ax = seaload.report.plot_workable_windows(results, "roll")
    """
    shown = select(results, response, all_seas)
    variable = "region_startable_share" if startable else "region_workable_window_share"
    shown.require(variable, f"responses.{shown.name}.operability")
    model = shown.model(model)
    title = (
        f"{'Chance that a job can start' if startable else 'Workable spells'}: {shown.full_title}"
    )
    ax = style.start(results, ax, title, model, criterion(shown), shown.exposure.words)
    by_heading = shown.values(variable, model=model)
    shares = 100 * by_heading @ shown.values("heading_probability")
    lengths, months = shown.values("workable_duration"), np.arange(1, 13)
    for index, (hours, share) in enumerate(zip(lengths, shares, strict=True)):
        look = style.model_line(model, marker="os^Dv<>"[index % 7], clip_on=False)
        look["alpha"] = 1 - 0.7 * index / lengths.size
        ax.plot(months, share, label=f"{hours:g} h" + " or more" * (not startable), **look)
    ax.set(xlim=(0.5, 12.5), ylim=(0, 100))
    ax.set_xticks(months, style.MONTHS)
    style.legend(ax)
    return style.label(ax, "Month", "Chance (%)" if startable else "Time in such spells (%)")
