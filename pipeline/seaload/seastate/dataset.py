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

    `spectra` holds `efth(..., freq, dir)`, as `open_spectra` gives it. The result holds `n_peaks`,
    `status`, `hs`, `tm01`, `tm02` and `mean_direction`, and is lazy if `spectra` is.

    Two neighbouring peaks count as one if the valley between them is shallower than `valley`
    times the lower, if they are under `separation` degrees apart, or if one is more than `ratio`
    times the other.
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

    The result holds what `detect_peaks` gives; the single-peak sea's `tp`, `direction`,
    `peakedness` and `spreading`; `fit_error`; and `peak_*` along `peak`, largest first. With
    `refined`, it also holds `refined_*` along `component`. It is lazy if `spectra` is.

    `target` is the curve that the spectrum is fitted to: the slice at the peak's direction, or the
    sum over directions. `spread_limit` does not change the fit. It is kept in the attributes, and
    cuts the `four_parameter` and `multipeak` seas off that many degrees from their direction.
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
