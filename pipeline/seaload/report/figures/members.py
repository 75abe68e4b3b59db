"""The figure of a whole group."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from seaload.errors import InputError
from seaload.report.figures import style
from seaload.report.view import select

MOST_RANKED = 15


def plot_members(
    results: xr.DataTree,
    response: str | None = None,
    *,
    probability: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the region's extreme of a group's members, as single amplitudes.

    Members that have positions are drawn as an envelope along the hull. Otherwise the highest are
    ranked. Every other figure shows a group's governing member, or one that is named "NAME/MEMBER".

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    response : str, optional
        The group's name. Leave it out if the run has no other response.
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
    >>> tip = {"rao": "seaload-demo/ship/barge.nc", "members": ["surge", "sway", "heave"]}
    >>> recipe = {"source": "seaload-demo/archive/*01.nc", "responses": {"motions": tip}}
    >>> results = seaload.run(recipe | {"output": "motions"}, progress=False)
    >>> ax = seaload.report.plot_members(results)
    """
    shown = select(results, response)
    if shown.group is None:
        raise InputError(f"response: '{shown.name}' is not a group. Name one that has `members`.")
    group, probability = shown.members, shown.probability(probability)
    is_placed = "position" in group
    title = f"{'Envelope' if is_placed else 'Highest members'}: {group.title}"
    extremes = group.amplitudes("region_extreme", probability=probability).T
    marks = group.values("region_record_limited", probability=probability).T > 0
    has_markers = not is_placed or extremes.shape[1] <= 60
    about = shown.at(probability), style.LIMITED * bool(marks.any() and not has_markers)
    ax = style.start(results, ax, title, *about, shown.exposure.words)
    if not (extremes > 0).any():
        return style.nothing(ax, style.NO_RESPONSE)
    order = np.argsort(-extremes[shown.models.index(shown.model())], kind="stable")[:MOST_RANKED]
    for model, row, limited in zip(shown.models, extremes, marks, strict=True):
        if is_placed:
            places = group.values("position")
            order = np.lexsort((-row, places))
            order = order[np.diff(places[order], prepend=np.nan) != 0]  # the highest at each place
            points = np.array([places[order], row[order]])
        else:
            points = np.array([row[order], np.arange(order.size)])
        look = style.model_line(model, markevery=[], linestyle="-" * is_placed)
        ax.plot(*points, label=model, **look)
        for hollow in set(limited[order].tolist()) if has_markers else ():
            ax.plot(
                *points[:, limited[order] == hollow],
                **style.model_line(model, hollow, linestyle=""),
            )
    words, highest = f"Single amplitude ({shown.unit})", 1.08 * np.nanmax(extremes)
    style.legend(ax, *[style.hollow_key()] * bool(marks.any() and has_markers))
    if is_placed:
        ax.set_ylim(0, highest)
        ax.yaxis.set_major_formatter(style.numbers())
        return style.label(ax, "Position along the hull (m)", words)
    names = [style.as_text(str(name), 24) for name in group.values("member")[order]]
    ax.set_yticks(np.arange(order.size), names, parse_math=False)
    ax.set(xlim=(0, highest), ylim=(order.size - 0.5, -0.5))
    ax.xaxis.set_major_locator(MaxNLocator(5))
    ax.xaxis.set_major_formatter(style.numbers())
    return style.label(ax, words, "")
