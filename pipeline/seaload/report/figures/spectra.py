"""Figures of the worst state's spectrum, and of the spectra that the models put in its place."""

from functools import cached_property

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from seaload.base.arrays import Array
from seaload.base.frequency_bins import frequency_edges
from seaload.report.figures import style
from seaload.report.view import ResponseView, hour, one_of, place, recipe_of, select
from seaload.results.query import node_of
from seaload.seastate.fields import PARAMETERS
from seaload.seastate.models import MODELS
from seaload.seastate.rebuild import fitted_spectrum
from seaload.store.stages import SEASTATES

_DIRECTIONS = np.arange(1.0, 360.0, 2.0)


class _WorstState:
    """The hour with the largest sigma in all seas. Only a run with `hindcast` kept its spectrum."""

    def __init__(self, shown: ResponseView) -> None:
        self.shown, self.measured = shown, None
        if "region_worst_spectrum" in shown:
            self.measured = shown["region_worst_spectrum"].compute().sortby("dir")
            self.cell = int(shown.values("region_worst_spectrum_cell"))
            self.time = shown.values("region_worst_spectrum_time")
        else:
            self.cell = int(shown.values("region_worst_cell", model=shown.model()))
            self.time = shown.values("region_worst_time", model=shown.model())
        self.found = self.cell >= 0 and bool((shown.values("region_worst_sigma") > 0).any())

    @property
    def details(self) -> list[str]:
        if not self.found:
            return []
        return [
            f"{hour(self.time)} UTC",
            place(self.shown.data, self.cell),
            self.shown.exposure.words,
        ]

    @cached_property
    def _states(self) -> xr.Dataset:
        states = node_of(self.shown.results, SEASTATES.node())
        fitted = [name for model in self.shown.models for name in MODELS[model].variables]
        names = list(dict.fromkeys([*PARAMETERS, *fitted]))
        # A step of a voyage may begin within a sea state.
        state = states[names].sel(cell=self.cell).sel(time=self.time, method="ffill").compute()
        fit = recipe_of(self.shown.results).get("fit", {})
        return state.assign_attrs(spread_limit=fit.get("spread_limit", 180))

    @property
    def freq(self) -> Array:
        """Up to where a spectrum has little left."""
        return np.linspace(0, 3 / float(self._states["tp"]), 151)

    def fitted(self, model: str) -> Array:
        return np.asarray(fitted_spectrum(self._states, model, self.freq, _DIRECTIONS).values)


def fitted_models(shown: ResponseView) -> list[str]:
    """The run's fitted models. Every run stores the single-peak sea, so there is always one."""
    return [model for model in shown.models if MODELS[model].fitted] or ["four_parameter"]


def plot_worst_spectrum(
    results: xr.DataTree, response: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the spectrum (m2/Hz) of the state with the largest sigma, and each model's fit to it.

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
    >>> ax = seaload.report.plot_worst_spectrum(results, "vbm")
    """
    shown = select(results, response, all_seas=True)
    worst = _WorstState(shown)
    ax = style.start(results, ax, f"Worst state: {shown.full_title}", *worst.details)
    if not worst.found:
        return style.nothing(ax, style.NO_RESPONSE)
    if worst.measured is not None:
        density = 360 * worst.measured.values.mean(axis=1)
        bounds = frequency_edges(worst.measured["freq"].values)
        ax.stairs(density, bounds, color=style.COLOURS["hindcast"], lw=1.5, label="hindcast")
    for index, model in enumerate(fitted_models(shown)):
        look = style.model_line(model, markevery=(38 + 4 * index, 30))
        ax.plot(worst.freq, 360 * worst.fitted(model).mean(axis=1), label=model, **look)
    ax.set(xlim=(0, worst.freq[-1]), ylim=(0, None))
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    style.legend(ax, loc="upper right")
    return style.label(ax, "Frequency (Hz)", "Spectral density (m²/Hz)")


def plot_worst_spectrum_polar(
    results: xr.DataTree,
    response: str | None = None,
    *,
    model: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one model's directional spectrum (m2/Hz/degree) of the state with the largest sigma.

    Every model is drawn on the colour scale of `hindcast`, where the run has it.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    response : str, optional
        The response's name. Leave it out if the run has only one.
    model : str, optional
        The wave model. By default, the run's closest to the hindcast.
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
    >>> ax = seaload.report.plot_worst_spectrum_polar(results, "vbm")
    """
    shown = select(results, response, all_seas=True)
    known = list(dict.fromkeys([*shown.models, "four_parameter"]))
    model = shown.model() if model is None else one_of("model", model, known)
    worst = _WorstState(shown)
    title = f"Worst state: {shown.full_title}"
    ax = style.compass(style.start(results, ax, title, model, *worst.details, polar=True))
    if not worst.found:
        return style.nothing(ax, style.NO_RESPONSE)
    if model == "hindcast" and worst.measured is not None:
        freq, direction = worst.measured["freq"].values, worst.measured["dir"].values
        # Narrow slices, since a mesh joins its corners by straight lines.
        slices = -(-180 // direction.size)
        density = np.repeat(worst.measured.values, slices, axis=1)
        first = direction[0] - 180 / direction.size
    else:
        freq, density, first = worst.freq, worst.fitted(model), 0.0
    top = float((density if worst.measured is None else worst.measured).max())
    angles = np.radians(first + np.linspace(0, 360, density.shape[1] + 1))
    radii = np.maximum(frequency_edges(freq), 0)
    look = {"cmap": "bone_r", "vmin": 0, "vmax": top, "rasterized": True}
    colours = ax.pcolormesh(angles, radii, density, **look)  # type: ignore[arg-type]
    beyond = "max" if density.max() > 1.001 * top else "neither"
    style.colour_bar(ax, colours, "Spectral density (m²/Hz/°)", extend=beyond)
    rim = 0.75 * worst.freq[-1]
    rings = np.asarray(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, rim))
    ax.set(yticks=rings[(rings > 0) & (rings < 0.87 * rim)], ylim=(0, rim))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g} Hz"))
    # The labels stand on the far side from the waves.
    ax.set_rlabel_position(200 if np.cos(angles[density.sum(axis=0).argmax()]) > 0 else 20)
    ax.grid(True, color="#999999", linewidth=0.4)
    return ax
