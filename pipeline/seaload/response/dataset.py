"""The short-term response, from Dataset to Dataset."""

import functools
import operator
import pickle
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.errors import InputError, warn
from seaload.geo.cells import differing_coordinates
from seaload.response.cases import CaseIntegrator
from seaload.response.fields import case_axes, response_axes, response_fields, with_sailing
from seaload.response.group import CURVES_AT_ONCE
from seaload.response.integrator import check_variables, needed_variables
from seaload.seastate.fields import STATE_FIELDS, WAVE_SPECTRA
from seaload.seastate.flags import CALM, LEFT_OUT, MISSING
from seaload.seastate.models import (
    DEFAULT_MODELS,
    MODELS,
    REBUILT_MODELS,
    check_without_spectra,
    checked_models,
)
from seaload.ship.derived.group import member_labels
from seaload.ship.exposure import Exposure
from seaload.ship.headings import HeadingSettings
from seaload.ship.range_check import range_warning, range_warning_from_states, resonance_warning
from seaload.ship.sailing.exposure import Sailing
from seaload.ship.sailing.raos import GivenRaos, Raos, all_of, as_raos, each_rao
from seaload.ship.sailing.settings import SailingSettings


def integrate_response(
    seastates: xr.Dataset,
    rao: GivenRaos,
    *,
    spectra: xr.Dataset | None = None,
    models: Iterable[str] | None = None,
    headings: HeadingSettings | Mapping[str, Any] | None = None,
    spread_limit: float | None = None,
    bandwidth: bool = False,
    sailing: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Compute a response's standard deviation and period in each sea state.

    Parameters
    ----------
    seastates : xarray.Dataset
        From `fit_spectra` or a run, or made by hand with `hs` in m, `tp` in s, `direction` in
        degrees, `peakedness` and `spreading`. Spectra may stand in its place, and are then fitted.
    rao : xarray.Dataset, list or dict
        From `read_rao` or `make_rao`, or a group of them. With `sailing`, it may be a list at
        several speeds, and either may be given for each loading condition by name.
    spectra : xarray.Dataset, optional
        The spectra of those sea states. Only the `hindcast` model needs them.
    models : list of str, optional
        The wave models. By default `four_parameter` and `pm`, after `hindcast` if there are
        spectra.
    headings : dict, optional
        The keys of a recipe's `headings`, such as {"step": 15, "relative_to": "north"}. By default
        every 30 degrees to the waves, equally likely.
    spread_limit : float, optional
        Degrees from the main direction at which `four_parameter` and `multipeak` seas are cut off.
        By default, the limit that the sea states were fitted with.
    bandwidth : bool, default False
        Whether to add `bandwidth` and `peak_correlation`, which runs and Cartwright's peaks need.
    sailing : dict, optional
        The keys of a recipe's `sailing`. The response carries them on to `long_term`.

    Returns
    -------
    xarray.Dataset
        `sigma` in the RAO's unit and `tz` in s, over (..., model, heading), and for a group over
        (..., member, model, heading). With several conditions or speeds, `case` stands in place of
        `heading`. It is lazy if its input is.

    Examples
    --------
    >>> import seaload
    >>> spectra = seaload.open_spectra("seaload-demo/archive/*2017-01.nc")
    >>> rao = seaload.read_rao("seaload-demo/ship/vbm_5kn.rao")
    >>> response = seaload.integrate_response(seaload.fit_spectra(spectra), rao, spectra=spectra)
    >>> response["sigma"].dims
    ('time', 'cell', 'model', 'heading')
    """
    raos, given = as_raos(rao), dict(headings) if isinstance(headings, Mapping) else headings
    settings = HeadingSettings.checked({} if given is None else given, "headings")
    rules = None if sailing is None else SailingSettings.checked(sailing, "sailing")
    sailed = Sailing.if_any(rules, settings, raos)
    exposure = (sailed or settings).exposure
    response = integrate_cases(seastates, spectra, raos, exposure, models, spread_limit, bandwidth)
    return with_sailing(response, sailed, settings)


def integrate_cases(
    seastates: Any,
    spectra: Any,
    raos: Raos,
    exposure: Exposure,
    models: Iterable[str] | None,
    spread_limit: float | None,
    bandwidth: bool,
    courses: xr.DataArray | None = None,
) -> xr.Dataset:
    """`integrate_response` for an exposure. `courses` are a route's, by state and `course`."""
    to_waves = {case.relative_to == "waves" for case in exposure.cases}
    settings = HeadingSettings(relative_to="waves" if any(to_waves) else "north")
    names = None if models is None else checked_models(models)
    seastates, density = _states_and_density(seastates, spectra, "refined" in (names or ()))
    is_rebuilt = WAVE_SPECTRA.name in seastates.coords
    if is_rebuilt and density is None:
        check_without_spectra(names := names or REBUILT_MODELS)
    if names is None:
        names = tuple(name for name in DEFAULT_MODELS if name != "hindcast" or density is not None)
    if "hindcast" not in names:
        density = None
    elif density is None:
        raise InputError(
            "The hindcast model needs the spectra. Pass spectra=, or leave it out of the models."
        )
    if spread_limit is None:
        spread_limit = seastates.attrs.get("spread_limit", 180.0)

    inputs = _inputs(_completed(seastates, names, all(to_waves)), density, names, settings)
    inputs |= {} if courses is None else {"courses": courses}
    # Set aside, because xarray would compute lazy coordinates to compare them.
    labels: dict[Hashable, Any] = {
        name: each.variable for one in inputs.values() for name, each in _labels(one).items()
    }
    inputs = {name: values.reset_coords(drop=True) for name, values in inputs.items()}
    options: dict[str, Any] = {"spread_limit": spread_limit, "bandwidth": bool(bandwidth)}
    if density is not None:
        options |= {"freq": density["freq"].values, "direction": density["dir"].values}
    raos = each_rao(raos, xr.Dataset.compute)
    rao = all_of(raos)[0]
    if "member" in rao.dims:
        if any("member" in {*each.dims, *labels} for each in inputs.values()):
            raise InputError("The sea states have a 'member' of their own. Rename it.")
        starts = range(0, rao.sizes["member"], CURVES_AT_ONCE)
        batches = (
            each_rao(raos, operator.methodcaller("isel", member=slice(at, at + CURVES_AT_ONCE)))
            for at in starts
        )
        parts = [_integrated(inputs, batch, names, exposure, options) for batch in batches]
        response = xr.concat(parts, "member")
        labels |= {field.name: field.variable(own) for field, own in member_labels(rao)}
    else:
        response = _integrated(inputs, raos, names, exposure, options)
    axes = [(response_axes(exposure.relative_to)["model"], list(names)), *case_axes(exposure)]
    response = response.assign_coords(labels)
    response.coords.update({field.name: field.variable(own) for field, own in axes})
    response.attrs = {
        "unit": str(rao.attrs["unit"]),
        "relative_to": exposure.relative_to,
        "spread_limit": spread_limit,
    }
    for name, field in response_fields(response.attrs["unit"], bandwidth).items():
        response[name].attrs = field.attributes
    for doubt_of in [lambda rao: _range_doubt(rao, inputs), *[resonance_warning] * is_rebuilt]:
        if doubt := next(filter(None, map(doubt_of, all_of(raos))), None):
            warn(doubt)
    return response


def _integrated(
    inputs: dict[str, xr.DataArray],
    raos: Raos,
    models: tuple[str, ...],
    exposure: Exposure,
    options: dict[str, Any],
) -> xr.Dataset:
    # Tasks carry what the tables are made from, which is far smaller than they are.
    amplitudes, rao = each_rao(raos, lambda rao: rao[["amplitude"]]), all_of(raos)[0]
    arguments = pickle.dumps((amplitudes, exposure.cases, models, options))
    outputs = _integrator(arguments).outputs
    sizes = {"member": rao.sizes["member"]} if "member" in rao.dims else {}
    sizes |= {"model": len(models), case_axes(exposure)[0][0].name: len(exposure.cases)}
    results = xr.apply_ufunc(
        _block,
        *inputs.values(),
        kwargs={"names": tuple(inputs), "arguments": arguments},
        input_core_dims=[_own_dimensions(name) for name in inputs],
        output_core_dims=[list(sizes)] * len(outputs),
        dask="parallelized",
        output_dtypes=[np.float32] * len(outputs),
        dask_gufunc_kwargs={"output_sizes": sizes},
        keep_attrs=True,  # for the coordinates; the variables' own are replaced later
    )
    return xr.Dataset(dict(zip(outputs, results, strict=True)))


def _states_and_density(
    seastates: Any, spectra: Any, refined: bool
) -> tuple[xr.Dataset, xr.DataArray | None]:
    lone_density = isinstance(seastates, xr.DataArray) and seastates.name == "efth"
    if lone_density or isinstance(seastates, xr.DataTree):
        seastates = seastates.to_dataset()
    if not isinstance(seastates, xr.Dataset):
        raise InputError(
            f"The sea states must be a Dataset, not {type(seastates).__name__}. "
            "Pass the result of fit_spectra."
        )
    if spectra is None and "efth" not in seastates:
        return seastates, None
    from seaload.ingest.labelled import standard_spectra
    from seaload.seastate.dataset import fit_spectra

    density = standard_spectra(seastates if spectra is None else spectra)["efth"]
    if "efth" in seastates and "status" not in seastates:
        seastates = fit_spectra(seastates, refined=refined)
    return seastates, density


def _completed(states: xr.Dataset, models: tuple[str, ...], to_waves: bool) -> xr.Dataset:
    """Add what hand-made or masked sea states may lack, where it can mean only one thing."""
    one_peak = all("direction" in MODELS[name].variables for name in models)
    if "direction" not in states and one_peak and to_waves:
        states = states.assign(direction=0.0)
    if "hs" not in states:
        return states
    hs = states["hs"]
    status = states["status"].fillna(MISSING).astype(np.int16) if "status" in states else 0
    return states.assign(status=status | (hs == 0) * CALM | hs.isnull() * MISSING)


def _inputs(
    states: xr.Dataset,
    density: xr.DataArray | None,
    models: tuple[str, ...],
    headings: HeadingSettings,
) -> dict[str, xr.DataArray]:
    check_variables(states.variables, models, headings)
    inputs = {name: states[name] for name in needed_variables(models, headings)}
    if density is not None:
        inputs["efth"] = density
        _check_same_states(inputs["status"], density)
    for name, values in inputs.items():
        own = _own_dimensions(name)
        if not set(own) <= set(values.dims):
            raise InputError(f"{name} has no dimension '{own[0]}'. Keep it when you select.")
        if taken := {"model", "heading"} & {*values.dims, *values.coords}:
            raise InputError(f"The sea states have a '{taken.pop()}' of their own. Rename it.")
        if values.chunks is not None:
            inputs[name] = values.copy(data=values.variable.chunk(dict.fromkeys(own, -1)).data)
    return inputs


def _labels(values: xr.DataArray) -> dict[Hashable, xr.DataArray]:
    """The coordinates, such as lon and lat, that are no index and hold for whole states."""
    return {
        name: each
        for name, each in values.coords.items()
        if name not in values.xindexes
        and not set(each.dims) & set(_own_dimensions(str(values.name)))
    }


def _check_same_states(status: xr.DataArray, density: xr.DataArray) -> None:
    dimensions = [name for name in (*status.dims, *density.dims) if name not in ("freq", "dir")]
    differing = [name for name in dimensions if status.sizes.get(name) != density.sizes.get(name)]
    differing += differing_coordinates(status, density)
    if differing:
        raise InputError(
            f"The sea states and the spectra differ in '{differing[0]}'. "
            "Select the same times and places from both."
        )


def _own_dimensions(name: str) -> list[str]:
    if name == "efth":
        return ["freq", "dir"]
    return ["course"] if name == "courses" else list(STATE_FIELDS[name].dims)


@functools.lru_cache(maxsize=4)
def _integrator(arguments: bytes) -> CaseIntegrator:
    raos, cases, models, options = pickle.loads(arguments)
    return CaseIntegrator(raos, cases, models, **options)


def _block(*arrays: Array, names: tuple[str, ...], arguments: bytes) -> tuple[Array, ...]:
    given = {name: np.asarray(values) for name, values in zip(names, arrays, strict=True)}
    split = {name: values.ndim - len(_own_dimensions(name)) for name, values in given.items()}
    leading = np.broadcast_shapes(*(given[name].shape[: split[name]] for name in names))
    states = {
        name: np.broadcast_to(values, leading + values.shape[split[name] :])
        for name, values in given.items()
    }
    return tuple(_integrator(arguments).block(states, states.get("efth")).values())


def _range_doubt(rao: xr.Dataset, inputs: dict[str, xr.DataArray]) -> str | None:
    """Only for input that is in memory: lazy input is not read for the sake of a warning."""
    if any(values.chunks is not None for values in inputs.values()):
        return None
    counted = inputs["status"] & LEFT_OUT == 0
    if "efth" in inputs:
        density = inputs["efth"]
        return range_warning(rao, density["freq"], _sum_by_frequency(density, counted))
    prefix = next(each.prefix for each in MODELS.values() if f"{each.prefix}hs" in inputs)
    lam = inputs.get(f"{prefix}peakedness", xr.DataArray(1.0))
    sea = xr.broadcast(inputs[f"{prefix}hs"].where(counted), inputs[f"{prefix}tp"], lam)
    return range_warning_from_states(rao, *sea)


def _sum_by_frequency(density: xr.DataArray, counted: xr.DataArray) -> xr.DataArray:
    return density.sum("dir", skipna=False).where(counted, 0).sum(counted.dims)
