"""The multipeak test and the fits, from Dataset to Dataset, and sea states from parameters."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
import xarray as xr

from seaload.base.arrays import Array, Values
from seaload.base.fields import Fields
from seaload.base.keywords import keys_of, suggests_keywords
from seaload.geo.regions import Region
from seaload.ingest.conventions import Conventions
from seaload.ingest.dataset import open_waves
from seaload.ingest.formats.access.source_file import StorageOptions
from seaload.ingest.formats.files import Patterns
from seaload.ingest.labelled import standard_spectra
from seaload.seastate.fields import DETECTED, FITTED, REBUILT, SIZES, STATE_FIELDS, WAVE_SPECTRA
from seaload.seastate.fitting.ochi_hubble import fit_block
from seaload.seastate.partitions import states_from_parameters
from seaload.seastate.settings import FitSettings, Shape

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


@suggests_keywords
def open_parameters(
    paths: Patterns | xr.Dataset,
    *,
    region: Region | dict[str, Any] | str | None = None,
    period: Any = None,
    storage_options: StorageOptions = None,
    parameters: Mapping[str, Any] | None = None,
    shape: Mapping[str, float] | None = None,
    dimensions: Mapping[str, str] | None = None,
    directions: Literal["coming_from", "going_to", "cartesian"] | None = None,
    direction_units: Literal["degree", "rad"] | None = None,
    position: tuple[float, float] | None = None,
    mask: str | None = None,
) -> xr.Dataset:
    """Open an archive of wave parameters lazily, as sea states.

    Each partition becomes one peak. The keywords from `parameters` on are those of a recipe's
    `source`, and none is needed for an archive that seaload knows.

    Parameters
    ----------
    paths : path, pattern, list of them, or xarray.Dataset
        Local files or URLs, which may be tables of one place, or parameters already in xarray.
    region, period, storage_options : optional
        As in `open_spectra`.
    parameters : dict, optional
        The variables or columns of "hs", "direction", one or more of "tp", "t0m1", "t01" and "tz",
        and "spread". "partitions" is a list of the same for the wind sea and each swell.
    shape : dict, optional
        The "peakedness" and "spreading" of a wave system, where the parameters do not tell them.
        By default 1.5 and 7.
    dimensions, directions, direction_units, position, mask : optional
        As in `open_spectra`.

    Returns
    -------
    xarray.Dataset
        What `fit_spectra` gives, along `time` and `cell`. The coordinate `wave_spectra` says that
        the spectra were rebuilt, and the attribute `assumptions` what the files left unsaid.

    Examples
    --------
    >>> import pandas as pd
    >>> import seaload
    >>> table = pd.DataFrame({"H": [2.0, 3.5], "T": [8.0, 11.0], "D": [270, 285]})
    >>> table.index = pd.date_range("2020-01-01", periods=2, freq="3h", name="time")
    >>> names = {"hs": "H", "tp": "T", "direction": "D"}
    >>> sea = seaload.open_parameters(table.to_xarray(), parameters=names, directions="coming_from")
    >>> sea["tp"].values.ravel().tolist()
    [8.0, 11.0]
    """
    stated = Conventions.checked(keys_of(Conventions, locals()), "open_parameters")
    usual = Shape.checked(shape or {}, "open_parameters: shape")
    archive, stack, labels = open_waves(
        paths, stated, region, period, storage_options, "parameters"
    )
    stack = xr.DataArray(stack, labels, ("time", "cell", "freq", "dir"))
    states = _applied(functools.partial(states_from_parameters, shape=usual), stack, FITTED)
    states.coords[WAVE_SPECTRA.name] = WAVE_SPECTRA.variable(np.array(REBUILT))
    return states.assign_attrs(assumptions="\n".join(archive.assumptions))


def _block(
    density: Array, *, freq: Array, direction: Array, names: list[str], settings: FitSettings
) -> Values:
    states = fit_block(density, freq, direction, settings, fitting="tp" in names)
    if "refined_hs" in names:
        from seaload.seastate.fitting.refined import refine_block

        states |= refine_block(density, freq, direction, settings)
    return states


def _sea_states(spectra: xr.Dataset, fields: Fields, settings: FitSettings) -> xr.Dataset:
    density = standard_spectra(spectra)["efth"]
    grid = {"freq": density["freq"].values, "direction": density["dir"].values}
    block = functools.partial(_block, **grid, names=list(fields), settings=settings)
    return _applied(block, density, fields)


def _in_order(
    block: Callable[[Array], Values], names: list[str], waves: Array
) -> tuple[Array, ...]:
    states = block(waves)
    return tuple(states[name] for name in names)


def _applied(block: Callable[[Array], Values], waves: xr.DataArray, fields: Fields) -> xr.Dataset:
    names, own = list(fields), [field.dims for field in fields.values()]
    results = xr.apply_ufunc(
        functools.partial(_in_order, block, names),
        waves,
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
