"""Figures of the region's wave climate and of its record."""

import itertools

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import MaxNLocator

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.report.figures import style
from seaload.report.view import climate_of, one_of

_CALM = "There are no waves: every hour is calm."
_SHAPES = {"peakedness": "Peakedness λ", "spreading": "Spreading s"}
# Stored bins that make one of the figure's: 0.5 m by 0.5 s.
_SCATTER_BINS = {"hs": 5, "tp": 2}


def _decades(share: Array) -> LogNorm:
    """Rare seas matter most, and a linear scale would hide them."""
    return LogNorm(min(share[share > 0].min(), share.max() / 10), share.max())


def plot_hs_tp(results: xr.DataTree, *, ax: Axes | None = None) -> Axes:
    """Draw the share of time, in per cent, in each bin of Hs (m) and Tp (s).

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
    >>> ax = seaload.report.plot_hs_tp(results)
    """
    scatter = climate_of(results)["region_scatter"].compute()
    scatter = scatter.coarsen(_SCATTER_BINS).sum()
    ax = style.start(results, ax, "Hs against Tp", "bins of 0.5 m by 0.5 s")
    share = 100 * scatter.values
    if not (share > 0).any():
        return style.nothing(ax, _CALM)
    hs, tp = style.edges(scatter["hs"].values), style.edges(scatter["tp"].values)
    colours = ax.pcolormesh(tp, hs, share, norm=_decades(share), cmap="viridis", rasterized=True)
    rows, columns = np.nonzero(share)
    ax.set(xlim=(0, tp[columns.max() + 1] + 1), ylim=(0, hs[rows.max() + 1] + 0.5))
    style.colour_bar(ax, colours, "Share of time (%)")
    return style.label(ax, "Tp (s)", "Hs (m)")


def _by_season_or_direction(results: xr.DataTree, variable: str) -> xr.DataArray:
    if variable not in (climate := climate_of(results)):
        raise InputError(
            f"climate has no '{variable}': an earlier release made it. Run the recipe again."
        )
    return climate[variable].compute()


def plot_wave_rose(results: xr.DataTree, *, ax: Axes | None = None) -> Axes:
    """Draw the share of time, in per cent, by Hs and by the main direction that waves come from.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    ax : matplotlib.projections.PolarAxes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Examples
    --------
    >>> import seaload
    >>> results = seaload.open_results("seaload-demo/results")
    >>> ax = seaload.report.plot_wave_rose(results)
    """
    rose = _by_season_or_direction(results, "region_rose")
    ax = style.compass(style.start(results, ax, "Wave rose", "share of time", polar=True))
    share, angles = 100 * rose.values, np.radians(rose["sector"].values)
    if not (share > 0).any():
        return style.nothing(ax, _CALM)
    # The last class is open above, and starts where a hundredth of the time is left.
    highest = int(np.searchsorted(share.sum(axis=1).cumsum(), 0.99 * share.sum()))
    starts = np.arange(0, max(highest, 1) + 1, 1 + highest // 6)
    classes = np.add.reduceat(share, starts)
    names = [f"{low} to {high} m" for low, high in itertools.pairwise(starts)]
    names.append(f"over {starts[-1]} m")
    colours = colormaps["viridis"](np.linspace(0, 1, starts.size))
    for own, top, name, colour in zip(classes, classes.cumsum(0), names, colours, strict=True):
        ax.bar(angles, own, 0.9 * angles[1], top - own, color=colour, label=f"Hs {name}", zorder=2)
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], prune="lower"))
    ax.yaxis.set_major_formatter("{x:g} %")
    ax.set_rlabel_position(np.degrees(angles[share.sum(axis=0).argmin()]))
    ax.grid(True, color=style.PALE, linewidth=0.6)
    style.legend(ax, loc="center left", bbox_to_anchor=(1.1, 0.5))
    return ax


def plot_hs_by_month(results: xr.DataTree, *, ax: Axes | None = None) -> Axes:
    """Draw the mean, the 90th and 99th percentile and the highest Hs (m) of each calendar month.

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
    >>> ax = seaload.report.plot_hs_by_month(results)
    """
    shares = _by_season_or_direction(results, "region_time_fraction_by_month")
    ax = style.start(results, ax, "Hs by month", "to the nearest 0.1 m")
    share, hs, months = shares.values, shares["hs"].values, shares["month"].values
    if not (share[:, 1:] > 0).any():
        return style.nothing(ax, _CALM)
    below = share.cumsum(axis=1)
    curves = {
        "highest": np.where(share > 0, hs, 0).max(axis=1),
        "99th percentile": hs[(below >= 0.99).argmax(axis=1)],
        "90th percentile": hs[(below >= 0.9).argmax(axis=1)],
        "mean": share @ hs,
    }
    colours = colormaps["viridis"](np.linspace(0.85, 0, 4))
    for (name, curve), marker, colour in zip(curves.items(), "^Dso", colours, strict=True):
        known = np.where(below[:, -1] > 0, curve, np.nan)
        ax.plot(months, known, marker=marker, markersize=4, color=colour, label=name)
    ax.set_xticks(months, style.MONTHS)
    ax.set(xlim=(0.5, 12.5), ylim=(0, None))
    style.legend(ax)
    return style.label(ax, "Month", "Hs (m)")


def plot_multipeak_share(results: xr.DataTree, *, ax: Axes | None = None) -> Axes:
    """Draw the share of states with several peaks, in per cent, in each metre of Hs.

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
    >>> ax = seaload.report.plot_multipeak_share(results)
    """
    climate = climate_of(results)
    ax = style.start(results, ax, "Multipeak share against Hs")
    share, hs = 100 * climate["region_multipeak_fraction_by_hs"].values, climate["hs_band"].values
    known = np.isfinite(share)
    if not known.any():
        return style.nothing(ax, _CALM)
    ax.plot(hs, share, "o-", color=style.NEUTRAL, markersize=4, clip_on=False)
    ax.set(xlim=(0, hs[known].max() + 0.5), ylim=(0, 1.08 * share[known].max() or 1))
    return style.label(ax, "Hs (m)", "Multipeak states (%)")


def plot_shape_against_hs(
    results: xr.DataTree, *, parameter: str = "peakedness", ax: Axes | None = None
) -> Axes:
    """Draw the mean and standard deviation of a shape parameter, in each metre of Hs.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    parameter : {"peakedness", "spreading"}, default "peakedness"
        Which of the two.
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
    >>> ax = seaload.report.plot_shape_against_hs(results, parameter="spreading")
    """
    climate, words = climate_of(results), _SHAPES[one_of("parameter", parameter, [*_SHAPES])]
    ax = style.start(results, ax, f"{words} against Hs", "of the single-peak sea")
    hs = climate["hs_band"].values
    mean, spread = (climate[f"region_{parameter}_{each}_by_hs"].values for each in ("mean", "std"))
    if not np.isfinite(mean).any():
        return style.nothing(ax, _CALM)
    ax.plot(hs, mean, "o-", color=style.NEUTRAL, markersize=4, label="mean")
    band = "± one standard deviation"
    ax.vlines(hs, mean - spread, mean + spread, color=style.PALE, lw=7, label=band, zorder=1)
    ax.set(xlim=(0, hs[np.isfinite(mean)].max() + 0.5), ylim=(0, 1.08 * np.nanmax(mean + spread)))
    style.legend(ax)
    return style.label(ax, "Hs (m)", f"{words} (-)")


def plot_joint_shape(results: xr.DataTree, *, ax: Axes | None = None) -> Axes:
    """Draw peakedness and spreading together, in seas above `longterm.joint_hs_above`.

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
    >>> ax = seaload.report.plot_joint_shape(results)
    """
    climate = climate_of(results)
    joint, correlation = climate["region_joint_histogram"], float(climate["region_correlation"])
    share, above = 100 * joint.values, f"Hs above {joint.attrs['hs_above']:g} m"
    # A correlation says little without knowing how few hours it may rest on.
    time = float(climate["region_scatter"].sel(hs=slice(joint.attrs["hs_above"], None)).sum())
    about = [above, f"{float(f'{100 * time:.2g}'):g} % of the time"]
    about += [f"correlation {correlation:.2f}"] * bool(np.isfinite(correlation))
    ax = style.start(results, ax, "Peakedness and spreading together", *about)
    if not (share > 0).any():
        return style.nothing(ax, f"No sea has {above}. Lower longterm.joint_hs_above to see this.")
    lam, s = style.edges(joint["peakedness"].values), style.edges(joint["spreading"].values)
    filled = np.where(share > 0, share, np.nan).T
    colours = ax.pcolormesh(lam, s, filled, norm=_decades(share), cmap="viridis", rasterized=True)
    columns, rows = np.nonzero(share)
    ax.set_xlim(0, lam[min(columns.max() + 3, lam.size - 1)])
    ax.set_ylim(0, s[min(rows.max() + 3, s.size - 1)])
    style.colour_bar(ax, colours, "Share of these seas (%)")
    return style.label(ax, "Peakedness λ (-)", "Spreading s (-)")


def plot_coverage(results: xr.DataTree, *, ax: Axes | None = None) -> Axes:
    """Draw the hours with data in each calendar month, summed over the years and the cells.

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
    >>> ax = seaload.report.plot_coverage(results)
    """
    climate = climate_of(results)
    about = "summed over cells" * (climate.sizes["cell"] > 1)
    ax = style.start(results, ax, "Coverage by month", about)
    ax.bar(np.arange(1, 13), climate["region_hours_by_month"].values, color=style.NEUTRAL)
    ax.set_xticks(np.arange(1, 13), style.MONTHS)
    ax.yaxis.set_major_formatter(style.numbers())
    style.label(ax, "Month", "Time with data (h)")
    ax.grid(False, axis="x")
    return ax
