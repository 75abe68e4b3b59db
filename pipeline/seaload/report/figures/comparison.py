"""The figure of two outputs."""

import xarray as xr
from matplotlib.axes import Axes

from seaload.report.comparison import matched_responses
from seaload.report.figures import style
from seaload.report.figures.loads import exceedance_axes, exceedance_curve
from seaload.report.view import is_rebuilt, is_synthetic, one_of

_LOOKS = {"A": ("#0072B2", "-", "o"), "B": ("#D55E00", "--", "s")}


def plot_comparison(
    first: xr.DataTree, second: xr.DataTree, response: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw a response's long-term exceedance in two outputs, such as two ships or two regions.

    Each is drawn by its own model closest to the hindcast, and a group by its governing member.

    Parameters
    ----------
    first, second : xarray.DataTree
        What `open_results` gives.
    response : str, optional
        The response's name in the first. By default, the first that both have.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Examples
    --------
    >>> import seaload
    >>> area = seaload.open_results("seaload-demo/results")
    >>> route = seaload.open_results("seaload-demo/route-results")
    >>> ax = seaload.report.plot_comparison(area, route, "vbm")
    """
    matched = matched_responses(first, second)
    views = matched[one_of("response", response or next(iter(matched)), list(matched))]
    labelled = max(first, second, key=lambda each: (is_synthetic(each), is_rebuilt(each)))
    ax = style.start(labelled, ax, f"Exceedance: {views[0].title}")
    floor, reach, limited = min(shown.probability() for shown in views) / 30, 0.0, False
    for shown, (letter, (colour, line, marker)) in zip(views, _LOOKS.items(), strict=True):
        level, model = shown.amplitudes("level"), shown.model()
        curve = shown.values("region_exceedance", model=model)
        if not (curve > 0).any():
            continue
        name = style.as_text(f"{letter}: {shown.results.attrs.get('title', '')}", 60)
        look = {"linestyle": line, "color": colour, "label": name}
        reach = max(reach, exceedance_curve(ax, level, curve, floor, **look))
        for probability in shown.values("probability"):
            extreme = shown.amplitudes("region_extreme", model=model, probability=probability)
            hollow = shown.limited(model, probability)
            limited |= hollow
            ax.plot(extreme, probability, marker, color=colour, mfc="white" if hollow else colour)
    if not reach:
        return style.nothing(ax, style.NO_RESPONSE)
    style.legend(ax, *[style.hollow_key()] * limited)
    return exceedance_axes(ax, reach, floor, views[0].unit)
