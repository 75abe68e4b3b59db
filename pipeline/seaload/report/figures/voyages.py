"""Figures of a route and its voyages."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from seaload.report.figures import style
from seaload.report.figures.maps import draw_cells
from seaload.report.view import one_of, select


def plot_route(
    results: xr.DataTree,
    response: str | None = None,
    *,
    model: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Map the route, with each cell's share, in per cent, of the sum at the life's design extreme.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    response : str, optional
        The response's name. Leave it out if the run has only one.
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
    >>> results = seaload.open_results("seaload-demo/route-results")
    >>> ax = seaload.report.plot_route(results, "vbm")
    """
    shown = select(results, response)
    voyages, model = shown.voyages, shown.model(model)
    ax = style.start(
        results, ax, f"Where the extreme arises: {shown.full_title}", model, shown.at()
    )
    share = 100 * voyages["contribution"].sel(model=model).values
    if not (share > 0).any():
        return style.nothing(ax, style.NO_RESPONSE)
    draw_cells(ax, voyages, share, "Share of exceedances (%)", least=0)
    lon, lat = np.unwrap(voyages["route_lon"].values, period=360), voyages["route_lat"].values
    lon += 360 * np.rint((np.mean(ax.get_xlim()) - lon.mean()) / 360)
    ax.plot(lon, lat, color="white", linewidth=2)
    ax.plot(lon, lat, color="black", linewidth=0.9, marker="o", markersize=4, markevery=[0])
    style.legend(ax, style.key("route, from the dot", color="black"))
    return ax


def plot_voyage_levels(
    results: xr.DataTree,
    response: str | None = None,
    *,
    risk: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the single amplitude that a voyage exceeds with a risk, by month of departure.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    response : str, optional
        The response's name. Leave it out if the run has only one.
    risk : float, optional
        One of the route's risks. By default the smallest.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Examples
    --------
    >>> import seaload
    >>> results = seaload.open_results("seaload-demo/route-results")
    >>> ax = seaload.report.plot_voyage_levels(results, "vbm")
    """
    shown = select(results, response)
    risks = shown.voyages["risk"].values
    risk = risks.min() if risk is None else one_of("risk", risk, risks)
    voyages = shown.voyages.sel(risk=risk)
    ax = style.start(
        results, ax, f"Level of a voyage: {shown.full_title}", f"at a risk of {risk:g}"
    )
    own = shown.factor * voyages["level_by_departure"].sel(model=shown.model()).values
    if not (own > 0).any():
        return style.nothing(ax, style.NO_RESPONSE)
    departure = voyages["departure"].dt
    month = departure.month + (departure.day - 0.5) / departure.days_in_month - 0.5
    dots = {"markersize": 2.5, "mew": 0, "alpha": 0.45, "rasterized": True}
    ax.plot(month, own, "o", color=style.NEUTRAL, label="each departure", **dots)  # type: ignore[arg-type]
    for model, row in zip(shown.models, voyages["level_by_month"].values, strict=True):
        ax.plot(voyages["month"], shown.factor * row, label=model, **style.model_line(model))
    ax.set_xticks(voyages["month"], style.MONTHS)
    ax.set(xlim=(0.5, 12.5), ylim=(0, None))
    ax.yaxis.set_major_formatter(style.numbers())
    style.legend(ax)
    return style.label(ax, "Month of departure", f"Single amplitude ({shown.unit})")
