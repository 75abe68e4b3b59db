"""A finished run's long-term values for another season, region, mix of headings or settings.

`long_term` builds one graph over all its input, which decades of many cells would make too large.
Here the same two passes go over the stored hours a batch of cells at a time.
"""

import enum
import functools
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr
from dask.base import optimize

from seaload.base.arrays import Array
from seaload.base.keywords import keys_of, names_analyses, suggests_keywords
from seaload.errors import InputError, suggest, warn
from seaload.geo.cells import WEIGHT, CellSet
from seaload.geo.regions import select_cells
from seaload.longterm import dataset, dataset_input
from seaload.longterm.analyses.listing import AnalysisKeys
from seaload.longterm.groups.assessment import assessment_of
from seaload.longterm.hours import month_index
from seaload.longterm.passes import Batches, CellHours, assess
from seaload.longterm.settings import LongTermSettings
from seaload.longterm.time_steps import durations
from seaload.results.query import node_by_cell
from seaload.ship.derived.group import member_labels
from seaload.ship.headings import HeadingSettings
from seaload.ship.sailing.exposure import Sailing
from seaload.ship.sailing.raos import GivenRaos
from seaload.store.stages import CLIMATE, LONG_TERM, RESPONSE, SEASTATES

# A batch holds at most this many bytes of hours, or else one cell, and at most this many cells.
BATCH_BYTES = 2**28
BATCH_CELLS = 128


class _Default(enum.Enum):
    """None cannot be the default, since it turns a setting off."""

    AS_RUN = "as in the run"

    def __repr__(self) -> str:
        return "AS_RUN"


AS_RUN: Any = _Default.AS_RUN


@suggests_keywords
@names_analyses(AnalysisKeys, default=AS_RUN)
def reassess(
    results: xr.DataTree,
    response: str,
    *,
    months: int | Iterable[int] | None = None,
    region: Mapping[str, Any] | str | None = None,
    heading_probabilities: Sequence[float] | Mapping[float, float] | None = None,
    cell_weights: str | Sequence[float] | xr.DataArray | None = None,
    probabilities: float | Sequence[float] = AS_RUN,
    return_periods: float | Sequence[float] = AS_RUN,
    weighting: Literal["states", "cycles"] = AS_RUN,
    state_hours: float | None = AS_RUN,
    avoid_hs_above: float | None = AS_RUN,
    windows: float | Sequence[float] = AS_RUN,
    tails: str | Sequence[str] = AS_RUN,
    seed: int = AS_RUN,
    peaks: Literal["rayleigh", "cartwright"] = AS_RUN,
    sensitivity: bool | Mapping[str, Any] = AS_RUN,
    hs_above: float | Sequence[float] = AS_RUN,
    joint_hs_above: float = AS_RUN,
    **analyses: Any,
) -> xr.Dataset:
    """Compute a finished run's long-term values for another season, region or setting.

    It reads the stored hours, and needs neither the archive nor the RAO's file. Whatever is not
    given is as in the run.

    Parameters
    ----------
    results : xarray.DataTree
        From `open_results`, or a selection such as `results.sel(time="2017", cell=[3, 4])`.
    response : str
        The response's name in the recipe.
    months : int or list of int, optional
        The season, with months numbered from 1. A return period then counts years of exposure to
        those months.
    region : dict or str, optional
        Some of the run's cells, in any form that a recipe takes. Points bring their own weights.
    heading_probabilities : list of float or dict, optional
        A weight for each stored heading, in their order or as {degrees: weight}.
    cell_weights : {"equal", "area"}, list of float or xarray.DataArray, optional
        Weights for the region's cells, in place of those of the run or of the points.
    probabilities, return_periods, weighting, state_hours, avoid_hs_above, windows : optional
        As in `long_term`: per cycle, in years, and in hours and m where they have a unit.
    tails, seed, peaks, sensitivity, hs_above, joint_hs_above : optional
        As in `long_term`.
    **analyses
        The keys under a response that ask for further analyses.

    Returns
    -------
    xarray.Dataset
        The node `longterm/NAME` for that selection, in memory, without the RAO and the worst
        spectra. Cells keep the run's numbers.

    Examples
    --------
    >>> import seaload
    >>> results = seaload.open_results("seaload-demo/results")
    >>> winter = seaload.reassess(results, "vbm", months=[12, 1], probabilities=[1e-4])
    >>> winter["region_extreme"].shape
    (3, 1)
    """
    given = keys_of(LongTermSettings, locals()) | analyses
    climate = node_by_cell(results, CLIMATE.node(), "reassess")
    names = list(results[LONG_TERM.name].children)
    if response not in names:
        raise InputError(f"reassess: no response is named '{response}'. {suggest(response, names)}")
    stored = node_by_cell(results, LONG_TERM.node(response), "reassess")
    hourly = node_by_cell(results, RESPONSE.node(response), "reassess")
    hourly = dataset_input.checked_response(hourly)
    states = node_by_cell(results, SEASTATES.node(), "reassess")

    recipe = json.loads(results.attrs["recipe"])
    keys = recipe["longterm"] | recipe["responses"][response]
    keys |= {key: value for key, value in given.items() if value is not AS_RUN}
    keys["cell_weights"] = "equal" if cell_weights is None else cell_weights
    settings, weights = dataset.checked_settings(keys_of(LongTermSettings, keys), "reassess")
    asked = AnalysisKeys.checked(keys_of(AnalysisKeys, keys), "reassess")
    dataset_input.refuse_route(hourly)
    headings = _headings(hourly, heading_probabilities)
    rao = _rao(stored, dataset_input.sailing_of(hourly))
    study = dataset_input.study_of(hourly, settings, asked, headings, rao, states)
    assessment = assessment_of(study, member_labels(hourly))
    if assessment.needs_bandwidth and "bandwidth" not in hourly:
        raise InputError(
            f"reassess: runs and peaks='cartwright' need the bandwidth of '{response}', which this "
            "run did not store. Ask for one of them in the recipe, and run it again."
        )

    weights = None if cell_weights is None else weights
    cells, frame = _cells(climate, states, region, weights, recipe["longterm"]["cell_weights"])
    time = hourly["time"].values.astype("datetime64[s]")
    season, kept, duration = _season(time, months, settings.state_hours)
    variables = dataset_input.hourly_variables(assessment, hourly, states)

    def load(own: Mapping[str, xr.Variable], batch: slice) -> CellHours:
        index = cells.index[batch]
        taken = {name: _of_cells(variable, index) for name, variable in own.items()}
        arrays = dataset_input.bare_arrays(taken, {"cell": index.size, "time": time.size})
        if kept.size < time.size:
            arrays = {name: values[:, kept] for name, values in arrays.items()}
        numbers = frame["cell"].values[batch]
        return CellHours(time[kept], duration, numbers, cells.weights[batch], arrays).in_blocks()

    members = dataset_input.by_subgroup(assessment, variables)
    cell_bytes = sum(variable.nbytes for variable in members[0].values()) // hourly.sizes["cell"]
    size = int(np.clip(BATCH_BYTES // cell_bytes, 1, BATCH_CELLS))
    assessed = assess(
        [Batches(functools.partial(load, own), len(cells), size) for own in members], assessment
    )
    if not assessed.region["region_cells"].any():
        raise InputError(
            "reassess: the cells that have a weight hold no data in these hours. "
            "Widen the region or the time."
        )
    described = {"months": season, "region": region, **asked.model_dump(mode="json")}
    described |= settings.model_dump(mode="json", exclude={"cell_weights"})
    return dataset.as_dataset(assessment, assessed, frame, cells.weights).assign_attrs(
        {key: stored.attrs[key] for key in ("source", "warnings")},
        title=f"{stored.attrs['title']}, reassessed",
        recipe=results.attrs["recipe"],
        assumptions=results.attrs.get("assumptions", ""),
        reassessed=json.dumps(described, default=str),
    )


def _headings(hourly: xr.Dataset, given: Any) -> HeadingSettings:
    if given is None:
        given = dataset_input.heading_probability(hourly, lazy=False)
        return dataset_input.headings_of(hourly, given)
    if isinstance(given, xr.DataArray):  # by its labels, not by its order
        given = given.to_series().to_dict()
    return dataset_input.headings_of(hourly, given, "reassess: heading_probabilities")


def _rao(stored: xr.Dataset, sailing: Sailing | None) -> GivenRaos | None:
    """The RAO that the run used, whose file may since have changed or gone."""
    if sailing and sum(map(len, sailing.speeds.values())) > 1:
        return None  # A run stores one of them, and another may govern here.
    names = {"rao": "amplitude", "rao_phase": "phase"}
    rao = stored[[name for name in names if name in stored]].compute()
    rao = rao.squeeze("cell") if "cell" in rao.dims else rao
    about = {"unit": stored.attrs["unit"], "depth": np.inf} | rao["rao"].attrs
    rao = rao.rename({name: names[str(name)] for name in rao.data_vars})
    rao = rao.drop_attrs(deep=False).assign_attrs(about)
    return dict.fromkeys(sailing.speeds, rao) if sailing else rao


def _cells(
    climate: xr.Dataset, states: xr.Dataset, region: Any, cell_weights: Any, as_run: Any
) -> tuple[CellSet, xr.DataArray]:
    """The region's cells among the run's, and an array that has their coordinates."""
    if not climate.indexes["cell"].is_unique:
        raise InputError("reassess: a cell is selected twice. Select it once, with more weight.")
    lon, lat = climate["lon"].values, climate["lat"].values
    cells = select_cells(region, lon, lat, lambda at: climate["hours"].values[at] > 0)
    for message in cells.warnings:
        warn(message)
    frame = climate[WEIGHT.name].isel(cell=cells.index).compute()
    stored = frame.values
    # Stations and the run's own points keep their names.
    added = [(each, own) for each, own in cells.coordinates if each.name not in frame.coords]
    frame = frame.assign_coords({each.name: each.variable(own) for each, own in added})
    word = cell_weights if isinstance(cell_weights, str) else None
    if cell_weights is None:
        if not (cells.are_points or stored.any()):
            raise InputError(
                "reassess: these cells have no weight in the run, so the region has no data. "
                "Widen it, or give cell_weights."
            )
        return cells if cells.are_points else cells.weighted(stored), frame
    if word == as_run == "area":  # The run knew the whole grid, which its cells may not show.
        return cells.weighted(stored), frame
    if word == "equal":
        of_points = states.coords.get(WEIGHT.name, xr.ones_like(climate["cell"])).values
        if np.ptp(cells.weights if cells.are_points else of_points[cells.index]):
            warn(
                "reassess: cell_weights='equal' sets aside the points' weights, which a run keeps. "
                "Leave it out to keep them."
            )
        cell_weights = np.ones(len(cells))
    return dataset_input.weighted(cells, cell_weights, frame), frame


def _season(
    time: Array, months: Any, state_hours: float | None
) -> tuple[list[int] | None, Array, Array]:
    """The months, the positions of their hours, and the seconds that each of those lasts."""
    if months is None:
        return None, np.arange(len(time)), dataset_input.checked_durations(time, state_hours)
    asked = np.ravel(list(months) if isinstance(months, Iterable) else months)
    if asked.dtype.kind not in "iu" or not np.isin(asked, range(1, 13)).all():
        raise InputError("reassess: months must be numbers from 1 to 12, such as [12, 1, 2].")
    month = month_index(time) + 1
    kept = np.flatnonzero(np.isin(month, asked))
    if absent := ", ".join(map(str, np.setdiff1d(asked, month))):
        message = f"reassess: the results have no hours in month {absent}."
        if not kept.size:
            raise InputError(f"{message} Choose among {', '.join(map(str, np.unique(month)))}.")
        warn(f"{message} The values describe the other months.")
    return asked.tolist(), kept, durations(time, state_hours)[kept]


def _of_cells(variable: xr.Variable, index: Array) -> xr.Variable:
    """The cells at these ascending positions, with a graph that holds only their chunks."""
    if "cell" not in variable.dims:
        return variable
    # By slices: Dask takes from a list at a cost that grows with all the chunks of the run.
    spans = np.split(index, np.flatnonzero(np.diff(index) > 1) + 1)
    # Culled now, or Dask would list all those chunks once other tasks join the graph.
    parts = [optimize(variable.isel(cell=slice(s[0], s[-1] + 1)).data)[0] for s in spans]
    return xr.Variable(variable.dims, np.concatenate(parts, variable.dims.index("cell")))
