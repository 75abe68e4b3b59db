"""Checks on the Datasets that `long_term` and `wave_climate` take, and their bare arrays."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from seaload.base.arrays import Array, Values
from seaload.base.settings import Settings, listed
from seaload.errors import InputError, warn
from seaload.geo.cells import AREA, WEIGHT, CellSet, differing_coordinates
from seaload.longterm.assessment import Assessment
from seaload.longterm.hours import STATE_VARIABLES, time_warnings
from seaload.longterm.settings import LongTermSettings
from seaload.longterm.study import Study
from seaload.longterm.time_steps import durations, split_years
from seaload.response.fields import output_names
from seaload.seastate.flags import CALM, MISSING, UNWRITTEN
from seaload.ship.derived.group import is_group
from seaload.ship.headings import HeadingSettings
from seaload.ship.sailing.exposure import Sailing
from seaload.ship.sailing.raos import Raos, as_raos, each_rao

_OWN = ("time", "model", "heading")
_WHOLE = (
    "The response lacks some of the cases that its `sailing` needs. Pass it with all its cases, "
    "as integrate_response or open_results gave it."
)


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


def checked_response(given: Any) -> xr.Dataset:
    """The variables that an assessment can use, with `unit` and `relative_to` as attributes.

    Cases are put along `heading`, and keep their coordinate `case`.
    """
    response = timed(given, "response", "integrate_response")
    if "case_heading" in response.coords:
        if "case" not in response.dims or "sailing" not in response["case"].attrs:
            raise InputError(_WHOLE)
        response = response.assign_coords(heading=response["case"].variable.to_base_variable())
        response = response.swap_dims(case="heading")
    for name in output_names(bandwidth=False):
        if name not in response.data_vars:
            raise InputError(
                f"The response has no '{name}'. Pass the result of integrate_response."
            )
    names = [name for name in output_names(bandwidth=True) if name in response.data_vars]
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


def heading_probability(response: xr.Dataset, lazy: bool) -> Any:
    """The weight of each heading; delayed if it and the response are lazy."""
    if "case" in response.coords and sailing_of(response):
        return None  # Its `sailing` has them.
    given = response.coords.get("heading_probability", xr.DataArray(1.0)).variable
    if set(given.dims) - {"heading"}:
        raise InputError("heading_probability varies with more than heading. Give one for each.")
    shares = _spread(given, {"heading": response.sizes["heading"]})
    if lazy and shares.chunks:
        # Passing the array itself to `delayed` would let go of its futures, if it is persisted.
        return shares.chunk(-1).data.to_delayed(optimize_graph=False)[0]
    return shares.values


def sailing_of(response: xr.Dataset) -> Sailing | None:
    text = response["heading"].attrs.get("sailing")
    return Sailing.from_text(text) if text else None


def refuse_route(response: xr.Dataset) -> None:
    if response.attrs["relative_to"] == "course":
        raise InputError(
            "The response is along a route, so its long-term values come from voyages. Change "
            "the recipe and run it again, which reads no spectra, or use sail_route."
        )


def headings_of(
    response: xr.Dataset, probabilities: Any = None, origin: str = "The response's headings"
) -> HeadingSettings:
    """The headings as a recipe would give them. They are equally likely by default."""
    values = response["heading"].values
    if "case" in response.coords and (sailing := sailing_of(response)):
        values = sailing.headings.angles
        probabilities = sailing.headings.weights if probabilities is None else probabilities
    keys = {
        "values": values.tolist(),
        "relative_to": response.attrs["relative_to"],
        "probabilities": listed(probabilities),
    }
    return HeadingSettings.checked(keys, origin)


def study_of(
    response: xr.Dataset,
    settings: LongTermSettings,
    analyses: Settings,
    headings: HeadingSettings,
    rao: Any,
    seastates: Any,
) -> Study:
    """The study of a response, which must have been through `checked_response`."""
    attributes = getattr(seastates, "attrs", {}) | response.attrs
    if rao is None and dict(analyses).get("design_wave"):
        raise InputError("long_term: design_wave needs the response's RAO. Pass it as rao.")
    study = Study(
        settings,
        tuple(str(model) for model in response["model"].values),
        response.attrs["unit"],
        headings,
        analyses,
        {} if rao is None else _checked_raos(rao, response),
        float(attributes.get("spread_limit", 180.0)),
        has_states=seastates is not None,
        sailing=sailing_of(response),
    )
    study = with_headings(study, headings)
    if study.sailing and len(study.exposures[0].cases) != response.sizes["heading"]:
        raise InputError(_WHOLE)
    if study.sailing and study.raos and study.raos.keys() != study.sailing.speeds.keys():
        raise InputError("rao has other conditions than the response. Pass those it came from.")
    return study


def with_headings(study: Study, headings: HeadingSettings) -> Study:
    sailing = study.sailing and dataclasses.replace(study.sailing, headings=headings)
    return dataclasses.replace(study, headings=headings, sailing=sailing)


def hourly_variables(
    assessment: Assessment, response: xr.Dataset, seastates: Any
) -> dict[str, xr.Variable]:
    """What the assessment reads of a response and its sea states."""
    variables = {}
    for name in output_names(assessment.needs_bandwidth):
        if name not in response:
            raise InputError(
                f"The response has no '{name}'. "
                "Pass the result of integrate_response with bandwidth=True."
            )
        variables[name] = response[name].variable
    if seastates is not None:
        needed = [name for analysis in assessment.analyses for name in analysis.needed_states()]
        return variables | states_of(seastates, response, needed)
    if assessment.study.settings.avoid_hs_above is not None:
        raise InputError("long_term: avoid_hs_above needs each hour's Hs. Pass the sea states too.")
    if assessment.study.exposures[0].needed_states():
        raise InputError("long_term: sailing's rules need the sea states. Pass them too.")
    return variables


def by_subgroup(assessment: Assessment, variables: dict[str, Any]) -> list[dict[str, xr.Variable]]:
    """The variables of each member of a group, or else of the one response."""
    if not assessment.labels:
        return [variables]
    return [
        {name: each.isel(member=at, missing_dims="ignore") for name, each in variables.items()}
        for at in range(assessment.members)
    ]


def _checked_raos(given: Any, response: xr.Dataset) -> Raos:
    if isinstance(given, list | tuple | dict):
        return each_rao(as_raos(given), lambda rao: _checked_rao(rao, response))
    return {"": [_checked_rao(given, response)]}


def _checked_rao(rao: Any, response: xr.Dataset) -> xr.Dataset:
    if not isinstance(rao, xr.Dataset) or "unit" not in rao.attrs:
        raise InputError("rao is not an RAO. Pass the result of read_rao.")
    if rao.attrs["unit"] != response.attrs["unit"]:
        raise InputError(
            f"The RAO gives '{rao.attrs['unit']}', but the response is in "
            f"'{response.attrs['unit']}'. Pass the RAO that the response came from."
        )
    if "member" in rao.dims or is_group(response):
        try:
            rao = rao.sel(member=response["member"].values)
        except (KeyError, ValueError):
            raise InputError(
                "The RAO and the response are not of the same members of a group. "
                "Pass the RAO that the response came from."
            ) from None
    computed: xr.Dataset = rao.compute()
    return computed


def states_of(
    given: Any, response: xr.Dataset | None, needed: Sequence[str] = ()
) -> dict[str, xr.Variable]:
    """`STATE_VARIABLES` at the response's hours and cells. Those not given are NaN."""
    seastates = _as_dataset(given, "sea states", "fit_spectra")
    for name in ("hs", "tp", *needed):
        if name not in seastates.data_vars:
            raise InputError(f"The sea states have no '{name}'. Pass the result of fit_spectra.")
    seastates = seastates[[name for name in STATE_VARIABLES if name in seastates]]
    if response is not None:
        seastates = _matched(seastates, "sea states", response)
    states = {name: seastates.get(name, xr.DataArray(np.nan)) for name in STATE_VARIABLES}
    hs = seastates["hs"]
    status = seastates.get("status", (hs == 0) * CALM + (~(hs >= 0)) * MISSING)
    states["status"] = status.fillna(UNWRITTEN) if status.dtype.kind == "f" else status
    return {name: each.variable for name, each in states.items()}


def frame_of(variables: Mapping[str, xr.Variable], like: xr.Dataset) -> xr.DataArray:
    """An array that has the cells' dimensions and coordinates."""
    dims = list(dict.fromkeys(d for each in variables.values() for d in each.dims if d not in _OWN))
    frame = xr.DataArray(np.zeros([like.sizes[dim] for dim in dims]), dims=dims)
    coords = {name: each for name, each in like.coords.items() if set(each.dims) <= set(dims)}
    coords.pop("heading_probability", None)
    return frame.assign_coords(coords)


def weighted(cells: CellSet, cell_weights: Any, frame: xr.DataArray) -> CellSet:
    """Apply the setting `cell_weights`, which may also be a DataArray over `frame`."""
    if not isinstance(cell_weights, xr.DataArray):
        return cells.weighted(cell_weights)
    given = cell_weights.drop_vars(WEIGHT.name, errors="ignore").to_dataset(name="weights")
    return cells.weighted(_flat(_matched(given, "cell_weights", frame)["weights"], frame))


def archive_mean_area(frame: xr.DataArray) -> float | None:
    """None unless `open_spectra` gave the cells their areas. A user's `cell_area` is left alone."""
    return frame[AREA.name].attrs.get("archive_mean") if AREA.name in frame.coords else None


def with_weights_of(seastates: Any, response: xr.Dataset) -> xr.Dataset:
    """The response, with the points' weights if only its sea states still have them."""
    if WEIGHT.name in response.coords or WEIGHT.name not in getattr(seastates, "coords", ()):
        return response
    states = _as_dataset(seastates, "sea states", "fit_spectra")
    weights = _matched(states[[WEIGHT.name]], "sea states", response)[WEIGHT.name]
    return response.assign_coords({WEIGHT.name: weights.variable})


def cells_of(frame: xr.DataArray, cell_weights: Any) -> CellSet:
    """The cells of a stage's input, with the weights and areas that `open_spectra` gave them."""

    def filled(name: str) -> Array:
        """`to_grid` leaves NaN where there is no cell."""
        return np.asarray(np.nan_to_num(_flat(frame[name], frame)))

    lon = lat = np.full(frame.size, np.nan)  # Lazy positions are computed only for their areas.
    if isinstance(cell_weights, str) and cell_weights == "area":
        if mean := archive_mean_area(frame):
            cell_weights = filled(AREA.name) / mean
        elif "lon" in frame.coords and "lat" in frame.coords:
            lon, lat = _flat(frame["lon"], frame), _flat(frame["lat"], frame)
        else:
            raise InputError(
                "cell_weights='area' needs the coordinates lon and lat. "
                "Add them, or give the weights."
            )
    cells = CellSet.of(lon, lat)
    # A selection of only points of no weight is still assessed, with equal weights.
    if WEIGHT.name in frame.coords and (own := filled(WEIGHT.name)).any():
        cells = cells.weighted(own)
    return weighted(cells, cell_weights, frame)


def checked_durations(time: Array, state_hours: float | None) -> Array:
    """The seconds that each state lasts, after a warning of anything doubtful in the times."""
    for message in time_warnings(split_years(time), state_hours):
        warn(message.replace("longterm.state_hours", "state_hours"))
    return durations(time, state_hours)


def bare_arrays(variables: Mapping[str, xr.Variable], sizes: Mapping[Any, int]) -> Values:
    """As `CellHours` takes them. `sizes` are those of the cells' dimensions, and then of time."""
    arrays, every = {}, {dim: n for each in variables.values() for dim, n in each.sizes.items()}
    for name, variable in variables.items():
        own = () if name in STATE_VARIABLES else _OWN[1:]
        typed = variable.astype(np.int16 if name == "status" else np.float32, copy=False)
        values = _spread(
            typed, {**sizes, **{dim: variable.sizes.get(dim, every[dim]) for dim in own}}
        ).data
        arrays[name] = values if len(sizes) > 1 else values[None]  # A lone series is one cell.
    return arrays


def _flat(values: xr.DataArray, frame: xr.DataArray) -> Array:
    return np.ravel(_spread(values.variable, frame.sizes).values)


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
    if differing := differing_coordinates(data, like):
        raise InputError(f"The {what} are at other values of '{differing[0]}'. {remedy}")
    return data
