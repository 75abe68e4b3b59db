"""Checks on the Datasets that `long_term` and `wave_climate` take, and their bare arrays."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from seaload.base.arrays import Array
from seaload.errors import InputError, warn
from seaload.geo.geometry import cell_areas
from seaload.longterm.hours import STATE_VARIABLES, Hours, split_years, state_seconds, time_warnings
from seaload.longterm.passes import Cells
from seaload.response.settings import HeadingSettings
from seaload.seastate.flags import CALM, MISSING, UNWRITTEN

_OWN = ("time", "model", "heading")


def timed(given: Any, what: str, source: str) -> xr.Dataset:
    """A Dataset along a rising `time` of dates."""
    data = _as_dataset(given, what, source)
    if "time" in data.coords and data["time"].ndim == 0:
        data = data.expand_dims("time")
    if "time" not in data.dims or data["time"].dtype.kind != "M":
        raise InputError(
            f"The {what} must lie along a dimension 'time' of dates in the standard calendar. "
            f"Pass the result of {source}."
        )
    if 0 in [size for dim, size in data.sizes.items() if dim != "peak"]:
        raise InputError(f"The selection of the {what} is empty: {dict(data.sizes)}. Widen it.")
    time = data["time"].values.astype("datetime64[s]")
    if np.isnat(time).any() or len(np.unique(time)) < len(time):
        raise InputError(
            f"A time is missing or repeated in the {what}, and a repeat would count twice. "
            "Remove those, as with .drop_duplicates('time')."
        )
    return data if np.all(time[1:] > time[:-1]) else data.sortby("time")


def checked_response(given: Any, with_bandwidth: bool) -> xr.Dataset:
    """The variables that are needed, with `unit` and `relative_to` among the attributes."""
    response = timed(given, "response", "integrate_response")
    names = ["sigma", "tz"] + (["bandwidth", "peak_correlation"] if with_bandwidth else [])
    for name in names:
        if name not in response.data_vars:
            option = "" if name in ("sigma", "tz") else " with bandwidth=True"
            raise InputError(
                f"The response has no '{name}'. Pass the result of integrate_response{option}."
            )
    response = response.set_coords(response.keys() & {"heading_probability"})[names]
    for dim in ("model", "heading"):
        if dim not in response.coords:
            raise InputError(
                f"The response has no coordinate '{dim}'. Name it with .assign_coords({dim}=...)."
            )
        response = response if dim in response.dims else response.expand_dims(dim)
    unit = response["sigma"].attrs.get("units", response.attrs.get("unit"))
    relative_to = response["heading"].attrs.get("relative_to", response.attrs.get("relative_to"))
    if unit is None:
        raise InputError("The response has no unit. Give it with .assign_attrs(unit='N.m').")
    if response.attrs.get("unit", unit) != unit:
        raise InputError(
            f"The response's unit is '{response.attrs['unit']}', but sigma's units are '{unit}'. "
            "Make the two attributes agree."
        )
    if relative_to is None:
        raise InputError(
            "The response does not say what its headings are relative to. "
            "Say so with .assign_attrs(relative_to='waves'), or 'north'."
        )
    return response.assign_attrs(unit=str(unit), relative_to=relative_to)


def check_values(hours: Hours) -> None:
    """Refuse values that would otherwise pass for missing. Lazy input meets this when computed."""
    sigma, tz = hours.response["sigma"], hours.response["tz"]
    for fault, wrong in [
        ("sigma is negative or infinite", (sigma < 0) | (sigma == np.inf)),
        ("tz is not above zero and finite", (sigma > 0) & ~((tz > 0) & (tz < np.inf))),
    ]:
        if wrong.any():
            time = hours.time[np.nonzero(wrong)[0][0]]
            raise InputError(
                f"The response's {fault} at {time}. Set sigma to NaN where there are no data."
            )


def heading_probability(response: xr.Dataset, lazy: bool) -> Any:
    """The weight of each heading; delayed if it and the response are lazy."""
    given = response.coords.get("heading_probability", xr.DataArray(1.0)).variable
    if set(given.dims) - {"heading"}:
        raise InputError("heading_probability varies with more than heading. Give one for each.")
    shares = _spread(given, {"heading": response.sizes["heading"]})
    if lazy and shares.chunks:
        # Passing the array itself to `delayed` would let go of its futures, if it is persisted.
        return shares.chunk(-1).data.to_delayed(optimize_graph=False)[0]
    return shares.values


def headings_of(angles: Array, relative_to: str, shares: Array | None = None) -> HeadingSettings:
    """The headings as a recipe would give them. They are equally likely by default."""
    shares = np.ones(angles.size) if shares is None else shares
    keys: dict[str, Any] = {"values": angles.tolist(), "probabilities": shares.tolist()}
    even = np.array_equal(angles, np.arange(angles.size) * 360 / angles.size)
    if even and np.all(shares == shares[0]) and shares[0] > 0:
        keys = {"step": 360 / angles.size}
    return HeadingSettings.checked(keys | {"relative_to": relative_to}, "The response's headings")


def checked_rao(rao: Any, response: xr.Dataset) -> xr.Dataset | None:
    if rao is None:
        return None
    if not isinstance(rao, xr.Dataset) or "unit" not in rao.attrs:
        raise InputError("rao is not an RAO. Pass the result of read_rao.")
    if rao.attrs["unit"] != response.attrs["unit"]:
        raise InputError(
            f"The RAO gives '{rao.attrs['unit']}', but the response is in "
            f"'{response.attrs['unit']}'. Pass the RAO that the response came from."
        )
    return rao.compute()


def states_of(
    given: Any, response: xr.Dataset | None, needed: Sequence[str]
) -> dict[Hashable, xr.DataArray]:
    """`STATE_VARIABLES` at the response's hours and cells. Those not given are NaN."""
    seastates = _as_dataset(given, "sea states", "fit_spectra")
    for name in needed:
        if name not in seastates.data_vars:
            raise InputError(f"The sea states have no '{name}'. Pass the result of fit_spectra.")
    seastates = seastates[[name for name in STATE_VARIABLES if name in seastates]]
    if response is not None:
        seastates = _matched(seastates, "sea states", response)
    states = {name: seastates.get(name, xr.DataArray(np.nan)) for name in STATE_VARIABLES}
    hs = seastates["hs"]
    status = seastates.get("status", (hs == 0) * CALM + (~(hs >= 0)) * MISSING)
    states["status"] = status.fillna(UNWRITTEN) if status.dtype.kind == "f" else status
    return dict(states.items())


def cells_of(
    fields: Mapping[Hashable, xr.DataArray],
    like: xr.Dataset,
    state_hours: float | None,
    weights: Any,
) -> tuple[Cells, xr.DataArray]:
    """The bare arrays, and an array with the cells' dimensions and coordinates."""
    dims = list(dict.fromkeys(d for each in fields.values() for d in each.dims if d not in _OWN))
    sizes = {dim: like.sizes[dim] for dim in dims}
    coords = {name: each for name, each in like.coords.items() if set(each.dims) <= set(dims)}
    frame = xr.DataArray(np.zeros(list(sizes.values())), dims=dims)
    frame = frame.assign_coords(
        {name: coords[name] for name in coords if name != "heading_probability"}
    )

    arrays = {}
    for name, field in fields.items():
        own = ("time",) if name in STATE_VARIABLES else _OWN
        variable = field.variable.astype(np.int16 if name == "status" else np.float32, copy=False)
        values = _spread(variable, sizes | {dim: like.sizes[dim] for dim in own}).data
        arrays[str(name)] = values if dims else values[None]

    time = like["time"].values.astype("datetime64[s]")
    years = split_years(time)
    for message in time_warnings(years, state_hours):
        warn(message.replace("longterm.state_hours", "state_hours"))
    durations = [np.full(len(axis), state_seconds(axis, state_hours)) for axis in years.values()]
    by_cell = np.atleast_1d(weights_of(weights, frame))
    return Cells(time, np.concatenate(durations), by_cell, arrays).in_blocks(), frame


def _spread(variable: Any, sizes: Mapping[Any, int]) -> Any:
    """A Variable, broadcast to these dimensions in this order."""
    return variable.set_dims(dict(sizes))


def _as_dataset(given: Any, what: str, source: str) -> xr.Dataset:
    data = given.to_dataset() if isinstance(given, xr.DataTree) else given
    if not isinstance(data, xr.Dataset):
        raise InputError(
            f"The {what} must be a Dataset, not {type(given).__name__}. "
            f"Pass the result of {source}."
        )
    return data


def _matched(data: xr.Dataset, what: str, like: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """`data` at the labels of `like`, which may be a selection from a larger whole."""
    remedy = "Select the same times and cells from both."
    for name, index in data.indexes.items():
        if name in like.coords and not index.equals(like.indexes.get(name)):
            try:
                data = data.sel({name: like[name].variable})
            except (KeyError, ValueError, TypeError, pd.errors.InvalidIndexError):
                raise InputError(
                    f"The {what} lack or repeat a value of '{name}'. {remedy}"
                ) from None
    for dim, size in data.sizes.items():
        if like.sizes.get(dim) != size:
            raise InputError(
                f"The {what} have {size} along '{dim}', where {like.sizes.get(dim, 'none')} "
                f"are expected. {remedy}"
            )
    for name in data.coords.keys() & like.coords.keys():
        ours, theirs = xr.DataArray(data[name].variable), xr.DataArray(like[name].variable)
        if not (ours.chunks or theirs.chunks or ours.broadcast_equals(theirs)):
            raise InputError(f"The {what} are at other values of '{name}'. {remedy}")
    return data


def weights_of(given: Any, frame: xr.DataArray) -> Array:
    if isinstance(given, xr.DataArray):
        matched = _matched(given.to_dataset(name="weights"), "cell_weights", frame)["weights"]
        weights = _spread(matched.variable, frame.sizes).values.astype(float)
        if not (np.isfinite(weights).all() and (weights >= 0).all() and weights.any()):
            raise InputError("cell_weights must be finite, none negative and not all zero.")
    elif given == "equal":
        weights = np.ones(frame.shape)
    elif given == "area":
        weights = _areas(frame)
    elif len(given) == frame.size:
        weights = np.reshape(given, frame.shape)
    else:
        raise InputError(
            f"cell_weights has {len(given)} weights for {frame.size} cells. Give one for each."
        )
    return np.asarray(weights / weights.max())


def _areas(frame: xr.DataArray) -> Array:
    if "lon" not in frame.coords or "lat" not in frame.coords:
        raise InputError(
            "cell_weights='area' needs the coordinates lon and lat. Add them, or give the weights."
        )
    lon, lat = (_spread(frame[name].variable, frame.sizes).values for name in ("lon", "lat"))
    return cell_areas(lon, lat).reshape(frame.shape)
