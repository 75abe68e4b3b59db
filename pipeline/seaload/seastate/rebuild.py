"""The directional spectrum that a fitted wave model stands for."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.errors import InputError, suggest
from seaload.ingest.decoding.layouts import SPECTRA_ATTRIBUTES
from seaload.seastate.fields import STATE_FIELDS
from seaload.seastate.models import FITTED_MODELS, WaveModel


def fitted_spectrum(
    states: xr.Dataset, model: str, freq: ArrayLike, direction: ArrayLike
) -> xr.DataArray:
    """Give the directional spectrum that a fitted wave model stands for.

    Parameters
    ----------
    states : xarray.Dataset
        Sea states, from `fit_spectra` or a run. Their attribute `spread_limit` is applied.
    model : {"four_parameter", "multipeak", "refined", "pm", "iacs2023"}
        The wave model.
    freq : array_like
        Frequencies in Hz.
    direction : array_like
        Directions that the waves come from, in degrees clockwise from north.

    Returns
    -------
    xarray.DataArray
        `efth(..., freq, dir)` in m2/Hz/degree: values at points, not means over bins. A calm gives
        zeros, and a state without a valid spectrum NaN. It is lazy if `states` is.

    Examples
    --------
    >>> import numpy as np
    >>> import seaload
    >>> states = seaload.open_results("seaload-demo/results")["seastates"]
    >>> state = states.sel(cell=0, time="2017-01-01T12")
    >>> freq, direction = np.linspace(0.03, 0.4, 100), np.arange(0, 360, 5)
    >>> seaload.fitted_spectrum(state, "multipeak", freq, direction).shape
    (100, 72)
    """
    if model not in FITTED_MODELS:
        raise InputError(f"model: '{model}' is not a fitted model. {suggest(model, FITTED_MODELS)}")
    sea = FITTED_MODELS[model].cut_at(float(states.attrs.get("spread_limit", 180)))
    names = ["hs", *sea.variables]
    for name in names:
        if name not in states:
            call = "fit_spectra(spectra, refined=True)" if model == "refined" else "fit_spectra"
            raise InputError(
                f"the sea states have no '{name}', which the model '{model}' needs. "
                f"Make them with {call}."
            )
    hertz, degrees = (np.atleast_1d(np.asarray(axis, float)) for axis in (freq, direction))
    density: xr.DataArray = xr.apply_ufunc(
        _density,
        *(states[name] for name in names),
        kwargs={"model": sea, "hertz": hertz, "degrees": degrees},
        input_core_dims=[STATE_FIELDS[name].dims for name in names],
        output_core_dims=[["freq", "dir"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={
            "output_sizes": {"freq": len(hertz), "dir": len(degrees)},
            "allow_rechunk": True,
        },
        keep_attrs=True,  # for the coordinates
    )
    density.attrs = SPECTRA_ATTRIBUTES["efth"] | {"model": model}
    return density.rename("efth").assign_coords(
        freq=("freq", hertz, SPECTRA_ATTRIBUTES["freq"]),
        dir=("dir", degrees, SPECTRA_ATTRIBUTES["dir"]),
    )


def _density(
    whole_hs: Array, *parameters: Array, model: WaveModel, hertz: Array, degrees: Array
) -> Array:
    columns = [np.asarray(values, float)[..., None] for values in parameters]
    if not STATE_FIELDS[model.variables[0]].dims:
        columns = [values[..., None] for values in columns]
    used = columns[0] > 0
    hs, tp, direction, *shape = (np.where(used, each, 1.0) for each in columns)
    peakedness, spreading = shape or (np.ones(1), np.ones(1))  # A standard sea uses neither.
    spectrum = model.spectrum(2 * np.pi * np.maximum(hertz, 1e-6), tp, peakedness)
    away = np.abs((degrees - direction + 180) % 360 - 180)
    spread = model.spread(np.radians(away), spreading) * (away <= model.limit)
    variance = used * hs**2 / 16
    per_hertz_and_degree = 2 * np.pi * np.pi / 180
    density = np.swapaxes(variance * spectrum, -1, -2) @ spread * per_hertz_and_degree
    unknown = np.isnan(whole_hs) | ((whole_hs > 0) & ~used.any(axis=(-1, -2)))
    return np.where(np.asarray(unknown)[..., None, None], np.nan, density)
