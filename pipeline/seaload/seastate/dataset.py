"""The multipeak test and the fits, from Dataset to Dataset."""

from typing import Any, Literal

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.base.fields import Fields
from seaload.ingest.labelled import standard_spectra
from seaload.seastate.fields import DETECTED, FITTED, SIZES, STATE_FIELDS
from seaload.seastate.fitting.ochi_hubble import fit_block
from seaload.seastate.settings import FitSettings

_DEFAULT = FitSettings()


def detect_peaks(
    spectra: xr.Dataset,
    *,
    valley: float = _DEFAULT.valley,
    separation: float = _DEFAULT.separation,
    ratio: float = _DEFAULT.ratio,
) -> xr.Dataset:
    """Count the peaks of each spectrum by the test of Oka, Ma and Chen.

    Parameters
    ----------
    spectra : xarray.Dataset
        `efth(..., freq, dir)` in m2/Hz/degree, as `open_spectra` or wavespectra gives it.
    valley : float, default 0.3
        Two neighbouring peaks are one if the valley between them is shallower than this share of
        the lower.
    separation : float, default 30
        Two peaks are one if fewer degrees than this part them.
    ratio : float, default 4
        A peak is dropped beside one that is more than this many times as high.

    Returns
    -------
    xarray.Dataset
        `n_peaks`, `status` (see `SeaFlag`), `hs` in m, `tm01` and `tm02` in s, and `mean_direction`
        in degrees, coming from. It is lazy if `spectra` is.

    Examples
    --------
    >>> import seaload
    >>> spectra = seaload.open_spectra("seaload-demo/archive/*2017-01.nc")
    >>> peaks = seaload.detect_peaks(spectra.isel(cell=0))
    >>> multipeak_share = float((peaks["n_peaks"] > 1).mean())
    """
    given = {"valley": valley, "separation": separation, "ratio": ratio}
    settings = FitSettings.checked(given, "detect_peaks")
    states = _sea_states(spectra, DETECTED, settings)
    return states.assign_attrs(settings.model_dump(include=set(given)))


def fit_spectra(
    spectra: xr.Dataset,
    *,
    target: Literal["peak_direction", "integrated"] = _DEFAULT.target,
    valley: float = _DEFAULT.valley,
    separation: float = _DEFAULT.separation,
    ratio: float = _DEFAULT.ratio,
    spread_limit: float = _DEFAULT.spread_limit,
    refined: bool = False,
) -> xr.Dataset:
    """Fit an Ochi-Hubble spectrum and a Mitsuyasu spreading to each peak of each spectrum.

    Parameters
    ----------
    spectra : xarray.Dataset
        `efth(..., freq, dir)` in m2/Hz/degree, as `open_spectra` or wavespectra gives it.
    target : {"peak_direction", "integrated"}, default "peak_direction"
        The curve that is fitted: the slice at the peak's direction, or the sum over directions.
    valley, separation, ratio : float
        The limits of the multipeak test, as in `detect_peaks`.
    spread_limit : float, default 180
        Degrees from the main direction at which `four_parameter` and `multipeak` seas are cut off.
        It does not change the fit, and is kept in the attributes for later stages.
    refined : bool, default False
        Whether to make the slower fit that the `refined` model needs.

    Returns
    -------
    xarray.Dataset
        What `detect_peaks` gives; the single-peak sea's `tp` in s, `direction` in degrees,
        `peakedness` and `spreading`; `fit_error`; and `peak_*` along `peak`, largest first. With
        `refined`, also `refined_*` along `component`. It is lazy if `spectra` is.

    Examples
    --------
    >>> import seaload
    >>> spectra = seaload.open_spectra("seaload-demo/archive/*2017-01.nc")
    >>> states = seaload.fit_spectra(spectra.isel(cell=0)).compute()
    >>> states["peak_tp"].dims
    ('time', 'peak')
    """
    given = {"target": target, "valley": valley, "separation": separation, "ratio": ratio}
    settings = FitSettings.checked({**given, "spread_limit": spread_limit}, "fit_spectra")
    fields = STATE_FIELDS if refined else FITTED
    return _sea_states(spectra, fields, settings).assign_attrs(settings.model_dump())


def _block(
    density: Array, *, freq: Array, direction: Array, names: list[str], settings: FitSettings
) -> tuple[Array, ...]:
    states = fit_block(density, freq, direction, settings, fitting="tp" in names)
    if "refined_hs" in names:
        from seaload.seastate.fitting.refined import refine_block

        states |= refine_block(density, freq, direction, settings)
    return tuple(states[name] for name in names)


def _sea_states(spectra: xr.Dataset, fields: Fields, settings: FitSettings) -> xr.Dataset:
    density = standard_spectra(spectra)["efth"]
    names, own = list(fields), [field.dims for field in fields.values()]
    grid = {"freq": density["freq"].values, "direction": density["dir"].values}
    results = xr.apply_ufunc(
        _block,
        density,
        kwargs={**grid, "names": names, "settings": settings},
        input_core_dims=[["freq", "dir"]],
        output_core_dims=own,
        dask="parallelized",
        output_dtypes=[field.dtype for field in fields.values()],
        dask_gufunc_kwargs={"output_sizes": {dim: SIZES[dim] for dims in own for dim in dims}},
        keep_attrs=True,  # for the coordinates; the variables' own are replaced below
    )
    states = xr.Dataset(dict(zip(names, results, strict=True)))
    for name in names:
        attributes: dict[str, Any] = dict(fields[name].attributes)
        if name == "status":  # CF wants the masks in the variable's own type.
            attributes["flag_masks"] = np.array(attributes["flag_masks"], np.int16)
        states[name].attrs = attributes
    return states
