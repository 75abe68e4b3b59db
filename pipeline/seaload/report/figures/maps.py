"""Maps of the cells."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.ticker import FuncFormatter, MaxNLocator

from seaload.base.arrays import Array
from seaload.geo.geometry import unbroken_longitude
from seaload.report.figures import style
from seaload.report.figures.coastlines import draw_coastlines
from seaload.report.formatting import grouped
from seaload.report.view import climate_of, one_of, select

_SEA = "#7FB2D6"
_MOST_MARKS = 30  # along each side of a map
_LEAST_FILLED = 0.05  # of a grid that is drawn as one


def plot_extreme_map(
    results: xr.DataTree,
    response: str | None = None,
    *,
    model: str | None = None,
    probability: float | None = None,
    all_seas: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Map each cell's extreme, as a single amplitude, with dots where the record limits it.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    response : str, optional
        The response's name. Leave it out if the run has only one.
    model : str, optional
        The wave model. By default, the run's closest to the hindcast.
    probability : float, optional
        One of the run's probabilities per cycle. By default the smallest.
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
    >>> ax = seaload.report.plot_extreme_map(results, "vbm", model="pm")
    """
    shown = select(results, response, all_seas)
    labels = {"model": shown.model(model), "probability": shown.probability(probability)}
    extreme = shown.amplitudes("extreme", **labels)
    limited = shown.values("record_limited", **labels) > 0
    about = shown.model(model), shown.at(probability), shown.exposure.words
    ax = style.start(results, ax, f"Extreme by cell: {shown.full_title}", *about)
    if not (extreme > 0).any():
        return style.nothing(ax, style.NO_RESPONSE)
    return draw_cells(ax, shown.data, extreme, f"Single amplitude ({shown.unit})", limited)


def plot_multipeak_map(
    results: xr.DataTree, *, hs_above: float | None = None, ax: Axes | None = None
) -> Axes:
    """Map each cell's share of states with several peaks, in per cent.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    hs_above : float, optional
        One of the run's thresholds of Hs, in m. By default the lowest.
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
    >>> ax = seaload.report.plot_multipeak_map(results, hs_above=2)
    """
    climate = climate_of(results)
    known = climate["hs_above"].values
    lowest = known.min() if hs_above is None else one_of("hs_above", hs_above, known)
    ax = style.start(results, ax, "Multipeak share by cell", f"Hs above {lowest:g} m")
    share = 100 * climate["multipeak_fraction"].sel(hs_above=lowest).values
    if not np.isfinite(share).any():
        return style.nothing(ax, f"No sea is above Hs {lowest:g} m.")
    return draw_cells(ax, climate, share, "Multipeak states (%)")


def plot_coverage_map(results: xr.DataTree, *, ax: Axes | None = None) -> Axes:
    """Map each cell's hours with data.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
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
    >>> ax = seaload.report.plot_coverage_map(results)
    """
    climate = climate_of(results)
    hours = climate["hours"].values
    alike = f"{grouped(hours.max())} h of data" * (np.unique(hours[hours > 0]).size == 1)
    ax = style.start(results, ax, "Coverage by cell" if hours.size > 1 else "The site", alike)
    return draw_cells(
        ax, climate, np.where(hours > 0, hours, np.nan), "Time with data (h)", least=0
    )


def draw_cells(
    ax: Axes,
    cells: xr.Dataset,
    values: Array,
    words: str,
    limited: Array | None = None,
    least: float | None = None,
) -> Axes:
    lon, lat, known = cells["lon"].values, cells["lat"].values, np.isfinite(values)
    limited = np.zeros(values.size, bool) if limited is None else limited
    if not np.isfinite(lon + lat).all():
        return _by_number(ax, values, words, limited)
    lon = unbroken_longitude(lon)
    low, high = values[known].min() if least is None else least, values[known].max()
    scale = Normalize(low, high) if high > low else Normalize(0, high or 1)
    coloured = least is None or values[known].min() < high
    palette = "viridis" if coloured else ListedColormap([_SEA])
    if grid := _grid(lon, lat):
        (column, across), (row, up) = grid
        image, present = np.full((2, row.max() + 1, column.max() + 1), np.nan)
        image[row, column], present[row, column] = values, 1
        look: dict[str, Any] = {"origin": "lower", "extent": (*across, *up)}
        look["interpolation"] = "nearest"
        ax.imshow(present, cmap=ListedColormap([style.PALE]), zorder=-2, **look)  # under the land
        colours: Any = ax.imshow(image, cmap=palette, norm=scale, **look)
    else:
        size = float(np.clip(30_000 / values.size, 1, 110))
        look = {"s": size, "linewidths": 0, "rasterized": values.size > 200}
        ax.scatter(lon[~known], lat[~known], color=style.PALE, **look)
        order = np.flatnonzero(known)[np.argsort(values[known])]  # the highest on top
        colours = ax.scatter(lon[order], lat[order], c=values[order], norm=scale, **look)
        colours.set_cmap(palette)
        margin = 0.08 * max(np.ptp(lon), np.ptp(lat)) or 1.0
        for limit, centres in ((ax.set_xlim, lon), (ax.set_ylim, lat)):
            room = max(margin, 4 * margin - np.ptp(centres) / 2)
            limit(centres.min() - room, centres.max() + room)
    if not coloured:  # The map is then there to show where the cells lie.
        room = np.clip(max(np.ptp(lon), np.ptp(lat)) / 2, 1, 15) * np.array([-1, 1])
        ax.set(xlim=ax.get_xlim() + room, ylim=np.clip(ax.get_ylim() + room, -90, 90))
    _frame(ax, float(lat.min() + lat.max()) / 2)
    draw_coastlines(ax)
    if coloured:
        style.colour_bar(ax, colours, words)
    keys = [style.key("no value", color=style.PALE, linestyle="", marker="s")] * (not known.all())
    if limited.any():
        marked = _thinned(lon, lat, np.flatnonzero(limited))
        count = f"{style.LIMITED}: {grouped(limited.sum())} of {grouped(known.sum())}"
        dots = {"markersize": 3.2, "color": "white", "markeredgecolor": "black", "mew": 0.5}
        ax.plot(lon[marked], lat[marked], "o", label=count, **dots)  # type: ignore[arg-type]
    if keys or limited.any():
        style.legend(ax, *keys)
    return style.label(ax, "Longitude (°)", "Latitude (°)", grid=not grid)


def _grid(lon: Array, lat: Array) -> list[tuple[Array, tuple[float, float]]] | None:
    """Each cell's column and row, and the outer edges, if the cells lie on an even grid."""
    axes, size = [], 1
    for values in (lon, lat):
        lines = np.unique(values.round(4))
        if lines.size < 2:
            return None
        gaps = np.diff(lines)
        step = np.ptp(lines) / np.rint(gaps / gaps.min()).sum()
        place = (values - lines[0]) / step
        if np.abs(place - np.rint(place)).max() > 0.05 or np.median(gaps) > 1.5 * step:
            return None
        size *= round(place.max()) + 1
        axes.append((np.rint(place).astype(int), (lines[0] - step / 2, lines[-1] + step / 2)))
    distinct = np.unique(axes[0][0] + 1j * axes[1][0]).size == lon.size
    return axes if distinct and lon.size >= max(4, _LEAST_FILLED * size) else None


def _thinned(lon: Array, lat: Array, cells: Array) -> Array:
    """Of too many cells to mark, the one nearest the middle of each box of a coarse mesh."""
    if cells.size <= _MOST_MARKS**2 / 2:
        return cells
    box = max(np.ptp(lon), np.ptp(lat)) / _MOST_MARKS or 1.0
    places = (lon[cells] + 1j * lat[cells]) / box
    middles = np.round(places)
    order = np.argsort(np.abs(places - middles))
    return np.asarray(cells[order[np.unique(middles[order], return_index=True)[1]]])


def _frame(ax: Axes, middle: float) -> None:
    """True to shape at the middle latitude, unless that leaves a mere strip."""
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    shape = (north - south) / (east - west)
    ax.set_aspect(np.clip(shape / max(np.cos(np.radians(middle)), 0.1), 0.35, 1.3) / shape)
    for axis, sides in ((ax.xaxis, "WE"), (ax.yaxis, "SN")):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 3, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda x, _, sides=sides: _degrees(x, sides)))


def _degrees(value: float, sides: str) -> str:
    value = round((value + 180) % 360 - 180, 6)
    return f"{abs(value):g}°" + sides[int(value > 0)] * (abs(value) not in (0, 180))


def _by_number(ax: Axes, values: Array, words: str, limited: Array) -> Axes:
    """Stations without positions stand in a row."""
    for hollow in (False, True):
        cells = np.flatnonzero(limited == hollow)
        look = {"color": style.NEUTRAL, "markerfacecolor": "white" if hollow else style.NEUTRAL}
        ax.plot(cells, values[cells], "o", markersize=4.5, rasterized=cells.size > 200, **look)  # type: ignore[arg-type]
    ax.set(xlim=(-0.5, values.size - 0.5), ylim=(0, 1.08 * np.nanmax(values) or 1))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.yaxis.set_major_formatter(style.numbers())
    if limited.any():
        style.legend(ax, style.hollow_key())
    return style.label(ax, "Cell (number; positions are not known)", words)
