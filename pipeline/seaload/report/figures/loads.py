"""Figures of the plain long-term sum, and of the ship."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from seaload.base.arrays import Array
from seaload.report.figures import style
from seaload.report.formatting import format_number, format_probability, knots, readable_unit
from seaload.report.view import HEADING_LABELS, ResponseView, one_of, select

_CONTRIBUTIONS = {
    "hs": ("Hs", "Hs (m)"),
    "tp": ("Tp", "Tp (s)"),
    "heading": ("heading", HEADING_LABELS["waves"]),
    "month": ("month", "Month"),
}


def plot_exceedance(
    results: xr.DataTree,
    response: str | None = None,
    *,
    cell: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the probability that a cycle exceeds each single amplitude, by model.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    response : str, optional
        The response's name. Leave it out if the run has only one.
    cell : int, optional
        A cell's number. By default the region is shown.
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
    >>> ax = seaload.report.plot_exceedance(results, "vbm")
    """
    shown = select(results, response)
    prefix, where = ("region_", {}) if cell is None else ("", {"cell": shown.cell(cell)})
    about = "" if cell is None else f"cell {cell}", shown.exposure.words
    ax = style.start(results, ax, f"Exceedance: {shown.full_title}", *about)
    level, probabilities = shown.amplitudes("level"), shown.values("probability")
    floor, reach, limited = probabilities.min() / 30, 0.0, False
    for view in shown.each_exposure:
        curves = view.values(f"{prefix}exceedance", **where)
        extremes = view.amplitudes(f"{prefix}extreme", **where)
        marks = view.values(f"{prefix}record_limited", **where) > 0
        limited |= bool(marks.any())
        for model, curve, extreme, mark in zip(shown.models, curves, extremes, marks, strict=True):
            if not (curve > 0).any():
                continue
            look = style.model_line(model, dashed=view.all_seas, markevery=[])
            name = f"_{model} in all seas" if view.all_seas else model
            reach = max(reach, exceedance_curve(ax, level, curve, floor, label=name, **look))
            for hollow in set(mark.tolist()):
                look = style.model_line(model, hollow, linestyle="", markersize=5.5)
                ax.plot(extreme[mark == hollow], probabilities[mark == hollow], zorder=3, **look)
    if not reach:
        return style.nothing(ax, style.NO_RESPONSE if cell is None else "The cell has no response.")
    keys = _keys(shown, limited)
    style.legend(ax, *keys, **({"loc": "upper right"} if len(shown.each_exposure) == 1 else {}))
    return exceedance_axes(ax, reach, floor, shown.unit)


def exceedance_curve(ax: Axes, level: Array, curve: Array, floor: float, **look: Any) -> float:
    """Draw it, and give the level at which it falls below `floor`."""
    ax.plot(level, np.where(curve > 0, curve, np.nan), **look)
    return float(level[min(int((curve > floor).sum()), level.size - 1)])


def exceedance_axes(ax: Axes, reach: float, floor: float, unit: str) -> Axes:
    ax.set(yscale="log", xlim=(0, reach), ylim=(floor, 1))
    decades = int(-np.log10(floor))
    ax.set_yticks(10.0 ** -np.arange(0, decades + 1, 1 + decades // 7))
    ax.yaxis.set_major_formatter(
        FuncFormatter(lambda p, _: format_probability(p) if p < 1 else "1")
    )
    ax.yaxis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(style.numbers())
    return style.label(ax, f"Single amplitude ({unit})", "Probability of exceedance per cycle, Q")


def _keys(shown: ResponseView, limited: bool) -> list[Line2D]:
    keys = [style.key("all seas", linestyle="--")] * (len(shown.each_exposure) > 1)
    return keys + [style.hollow_key()] * limited


def plot_extreme_by_heading(
    results: xr.DataTree,
    response: str | None = None,
    *,
    probability: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the region's extreme, as a single amplitude, with each heading held.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    response : str, optional
        The response's name. Leave it out if the run has only one.
    probability : float, optional
        One of the run's probabilities per cycle. By default the smallest.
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
    >>> ax = seaload.report.plot_extreme_by_heading(results, "vbm")
    """
    shown = select(results, response)
    probability = shown.probability(probability)
    title = f"Extreme by heading: {shown.full_title}"
    ax = style.start(results, ax, title, shown.at(probability), shown.exposure.words)
    headings = shown.values("heading")
    order, limited, highest = np.argsort(headings), False, 0.0
    for view in shown.each_exposure:
        rows = view.amplitudes("region_extreme_by_heading", probability=probability)
        highest = np.fmax.reduce(rows.ravel(), initial=highest)
        for model, row in zip(shown.models, rows, strict=True):
            hollow = view.limited(model, probability)
            limited |= hollow
            name = f"_{model} in all seas" if view.all_seas else model
            look = style.model_line(model, hollow, view.all_seas)
            ax.plot(headings[order], row[order], label=name, **look)
    if not highest:
        return style.nothing(ax, style.NO_RESPONSE)
    ax.set_ylim(0, 1.08 * highest)
    ax.yaxis.set_major_formatter(style.numbers())
    style.heading_axis(ax, headings)
    style.legend(ax, *_keys(shown, limited))
    return style.label(ax, shown.heading_label, f"Single amplitude ({shown.unit})")


def plot_contributions(
    results: xr.DataTree,
    response: str | None = None,
    *,
    by: str = "hs",
    all_seas: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw what contributes to the extreme at the smallest probability, in per cent of the sum.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    response : str, optional
        The response's name. Leave it out if the run has only one.
    by : {"hs", "tp", "heading", "month"}, default "hs"
        What to share the sum by: Hs in m, Tp in s, heading in degrees, or month.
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
    >>> ax = seaload.report.plot_contributions(results, "vbm", by="heading")
    """
    shown = select(results, response, all_seas)
    words, axis_label = _CONTRIBUTIONS[one_of("by", by, list(_CONTRIBUTIONS))]
    title = f"Contributions by {words}: {shown.full_title}"
    ax = style.start(results, ax, title, f"to the extreme {shown.at()}", shown.exposure.words)
    dimension = str(shown[f"region_contribution_by_{by}"].dims[-1])
    places = shown.values(dimension)
    order = np.argsort(places)
    places, shares = places[order], 100 * shown.values(f"region_contribution_by_{by}")[:, order]
    if not (shares > 0).any():
        return style.nothing(ax, style.NO_RESPONSE)
    step = np.diff(places).min(initial=60)
    width = 0.8 * step / len(shown.models)
    for index, (model, row) in enumerate(zip(shown.models, shares, strict=True)):
        # One stepped patch for a model's bars draws ten times as fast as a rectangle each.
        left = places - 0.4 * step + index * width
        bounds = np.column_stack([left, left + width]).ravel()
        heights = np.column_stack([np.nan_to_num(row), np.zeros(row.size)]).ravel()[:-1]
        colour = style.COLOURS[model] if len(shown.models) > 1 else style.NEUTRAL
        ax.stairs(heights, bounds, fill=True, linewidth=0, color=colour, label=model)
    if by == "month":
        ax.set_xticks(places, style.MONTHS)
    elif by == "heading":
        style.heading_axis(ax, places)
    else:
        used = places[(shares > 0.2).any(axis=0)]
        ax.set_xlim(max(used.min() - 1.5 * step, 0), used.max() + 1.5 * step)
    if len(shown.models) > 1:
        style.legend(ax)
    style.label(
        ax,
        shown.heading_label if dimension == "heading" else axis_label,
        "Share of exceedances (%)",
    )
    ax.grid(False, axis="x")
    return ax


def plot_sensitivity(
    results: xr.DataTree, response: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the extreme's gain, in per cent, when every sea has one peakedness and spreading.

    A line marks the shapes that match `hindcast`.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    response : str, optional
        The response's name. Leave it out if the run has only one.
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
    >>> ax = seaload.report.plot_sensitivity(results, "vbm")
    """
    shown = select(results, response)
    shown.require("sensitivity", "longterm.sensitivity")
    gain, surface = shown.values("sensitivity_gain"), shown.amplitudes("sensitivity")
    title = f"Sensitivity to shape: {shown.full_title}"
    if not np.isfinite(gain).any():
        return style.nothing(style.start(results, ax, title), style.NO_RESPONSE)
    reference = format_number(float(np.nanmax(surface) / (1 + np.nanmax(gain) / 100)))
    about = f"λ = 1, s = 5 gives {reference} {shown.unit} {shown.at()}"
    mark = style.LIMITED * shown.limited(shown.model())
    ax = style.start(results, ax, title, about, mark, shown.exposure.words)
    lam, s = shown.values("peakedness"), shown.values("spreading")
    most = max(float(np.nanmax(np.abs(gain))), 1.0)
    colours = ax.pcolormesh(
        np.arange(lam.size + 1) - 0.5,
        np.arange(s.size + 1) - 0.5,
        gain.T,
        cmap="PuOr_r",
        norm=Normalize(-1.7 * most, 1.7 * most),  # pale enough for the numbers to be read
    )
    if numbered := max(gain.shape) <= 12:
        for (column, row), value in np.ndenumerate(gain):
            words = f"{value:+.0f}" if abs(value) >= 0.5 else "0"
            number = ax.text(column, row, words, ha="center", va="center", fontsize=7.5)
            number.set(in_layout=False, bbox={"fc": colours.to_rgba(value), "lw": 0, "pad": 0.5})
    else:
        style.colour_bar(ax, colours, "Gain (%)")
    for axis, values in ((ax.xaxis, lam), (ax.yaxis, s)):
        ticks = np.arange(0, values.size, 1 + (values.size - 1) // 12)
        axis.set_ticks(ticks, [f"{value:g}" for value in values[ticks]])
    keys = [style.key("numbers: gain over λ = 1, s = 5 (%)", linestyle="")] * numbered
    if "hindcast" in shown.models and min(gain.shape) > 1:
        labels = {"model": "hindcast", "probability": shown.probability()}
        truth, colour = shown.amplitudes("region_extreme", **labels), style.COLOURS["hindcast"]
        if surface.min() < truth < surface.max():
            ax.contour(surface.T, [truth], colors=colour, linewidths=1.3)
            keys.append(style.key("matches the archive spectra", color=colour))
        else:
            keys.append(style.key("none matches the archive spectra", linestyle=""))
    if keys:
        style.legend(ax, *keys)
    return style.label(ax, "Peakedness λ (-)", "Spreading s (-)", grid=False)


def plot_rao(results: xr.DataTree, response: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the RAO that the run used, over wave frequency (rad/s) and heading (degrees).

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    response : str, optional
        The response's name. Leave it out if the run has only one.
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
    >>> ax = seaload.report.plot_rao(results, "vbm")
    """
    shown = select(results, response)
    speed, depth = shown["rao"].attrs["speed"], shown["rao"].attrs.get("depth")
    about = f"at {knots(speed)}, in " + (f"a depth of {depth:g} m" if depth else "deep water")
    ax = style.start(results, ax, f"RAO: {shown.full_title}", about)
    factor, unit = readable_unit(shown.data.attrs["unit"], shown.values("rao"))
    omega, beta, rao = shown.values("omega"), shown.values("beta"), factor * shown.values("rao")
    # The circle closes, so each end takes its neighbour from the other.
    beta = np.concatenate([beta[-1:] - 360, beta, beta[:1] + 360])
    rao = np.hstack([rao[:, -1:], rao, rao[:, :1]])
    levels = MaxNLocator(10).tick_values(0, float(rao.max()) or 1.0)
    colours = ax.contourf(omega, beta, rao.T, levels, cmap="viridis", zorder=-1)
    ax.set_rasterization_zorder(0)  # Before matplotlib 3.11, contours refuse `set_rasterized`.
    style.colour_bar(ax, colours, f"Per wave amplitude ({unit}/m)")
    ax.set(ylim=(0, 360), yticks=np.arange(0, 361, 90))
    return style.label(ax, "Wave frequency (rad/s)", "Heading (°; 180 is head seas)", grid=False)
