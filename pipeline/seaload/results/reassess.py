"""A finished run's long-term values for another season, region, mix of headings or settings.

`long_term` builds one graph over all its input, which decades of many cells would make too large.
Here the same two passes go over the stored hours a batch of cells at a time.
"""

import dataclasses
import functools
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from dask.base import compute, optimize

from seaload.base.arrays import Array, Variables
from seaload.errors import InputError, suggest, warn
from seaload.geo.geometry import cell_areas
from seaload.geo.regions import select_cells
from seaload.longterm import assessment, dataset, dataset_input
from seaload.longterm.assessment import Study
from seaload.longterm.hours import (
    STATE_VARIABLES,
    Hours,
    month_index,
    split_years,
    state_seconds,
    time_warnings,
)
from seaload.longterm.mergeable import Sums, merge
from seaload.longterm.passes import Cells, Work
from seaload.longterm.settings import LongTermSettings, ResponseAnalyses, needs_bandwidth
from seaload.response.settings import HeadingSettings
from seaload.results.query import node_of
from seaload.ship.labelled import make_rao

# A batch holds at most this many bytes of hours, or else one cell, and at most this many cells.
BATCH_BYTES = 2**28
BATCH_CELLS = 128


def reassess(
    results: xr.DataTree,
    response: str,
    *,
    months: int | Iterable[int] | None = None,
    region: Mapping[str, Any] | str | None = None,
    heading_probabilities: Sequence[float] | Mapping[float, float] | None = None,
    **settings: Any,
) -> xr.Dataset:
    """The node `longterm/RESPONSE`, computed again from the stored hours. It is in memory.

    `results` comes from `open_results`, whole or selected by time, cell, model or heading.
    `months` are numbered from 1. `region` and `heading_probabilities` are as a recipe's `region`
    and `headings.probabilities`. `settings` are its `longterm` keys and a response's `fatigue`,
    `operability` and `runs`; `cell_weights` may also be a DataArray. What is not given is as in
    the run.

    A return period counts years of exposure to the hours selected: for a season of three months,
    one year is four such seasons.
    """
    climate = node_of(results, "climate", "reassess")
    names = list(results["response"].children)
    if response not in names:
        raise InputError(f"reassess: no response is named '{response}'. {suggest(response, names)}")
    stored = node_of(results, f"longterm/{response}", "reassess")
    given_weights = settings.pop("cell_weights", None)
    chosen, analyses = _settings(json.loads(results.attrs["recipe"]), response, settings)
    hourly = _hourly(results, response, needs_bandwidth(chosen, analyses))
    study = Study(
        chosen,
        analyses,
        tuple(str(model) for model in hourly["model"].values),
        _headings(hourly, heading_probabilities),
        _rao(stored),
        float(hourly.attrs["spread_limit"]),
    )
    positions, frame = _cells(climate, region, given_weights)
    season, kept, duration = _season(hourly["time"].values, months, chosen.state_hours)
    record = _Record(hourly, positions, frame.values, kept, duration)

    _, first = record.each(dataset.first_pass, {}, study)
    targets = assessment.region_targets(first, study)
    blank = assessment.empty_cell(study)
    by_cell, second = record.each(dataset.second_pass, blank, study, targets)
    pooled = assessment.assess_region(first, second, study, targets)
    if not pooled["region_cells"][1]:
        raise InputError(
            "reassess: the cells that have a weight hold no data in these hours. "
            "Widen the region or the time."
        )
    axes = assessment.coordinates(study, targets)
    assessed = dataset.as_dataset(frame, by_cell, pooled, axes, assessment.attributes(study))
    about = {key: stored.attrs[key] for key in ("source", "unit", "relative_to", "warnings")}
    asked = {"months": season, "region": region, **analyses.model_dump(mode="json")}
    asked |= chosen.model_dump(mode="json", exclude={"cell_weights"})
    return assessed.assign_attrs(
        about,
        title=f"{stored.attrs['title']}, reassessed",
        weighting=chosen.weighting,
        recipe=results.attrs["recipe"],
        reassessed=json.dumps(asked, default=str),
    )


def _settings(
    recipe: Mapping[str, Any], response: str, given: Mapping[str, Any]
) -> tuple[LongTermSettings, ResponseAnalyses]:
    general, own = LongTermSettings.model_fields, ResponseAnalyses.model_fields
    known = [*general, *own, "months", "region", "heading_probabilities"]
    dataset.refuse_others(given, known, "reassess")
    keys = {**recipe["longterm"], **recipe["responses"][response], **given}
    del keys["cell_weights"]  # The cells carry them.
    return (
        LongTermSettings.checked({key: keys[key] for key in keys if key in general}, "reassess"),
        ResponseAnalyses.checked({key: keys[key] for key in keys if key in own}, "reassess"),
    )


def _hourly(results: xr.DataTree, response: str, with_bandwidth: bool) -> xr.Dataset:
    """The response, and beside it the sea states that the assessment reads."""
    series = node_of(results, f"response/{response}", "reassess")
    if with_bandwidth and "bandwidth" not in series:
        raise InputError(
            f"reassess: runs and peaks='cartwright' need the bandwidth of '{response}', which this "
            "run did not store. Ask for one of them in the recipe, and run it again."
        )
    series = dataset_input.checked_response(series, with_bandwidth)
    states = dataset_input.timed(node_of(results, "seastates", "reassess"), "results", "run")
    return series.assign(dataset_input.states_of(states, series, STATE_VARIABLES))


def _headings(hourly: xr.Dataset, given: Any) -> HeadingSettings:
    angles, relative_to = hourly["heading"].values, hourly.attrs["relative_to"]
    shares = dataset_input.heading_probability(hourly, lazy=False)
    if given is not None:
        if isinstance(given, xr.DataArray):  # by its labels, not by its order
            given = given.to_series().to_dict()
        keys = {"values": angles.tolist(), "probabilities": given}
        shares = HeadingSettings.checked(keys, "reassess: heading_probabilities").weights
    return dataset_input.headings_of(angles, relative_to, shares)


def _rao(stored: xr.Dataset) -> xr.Dataset:
    """The RAO that the run used, whose file may since have changed or gone."""
    rao = stored["rao"].squeeze("cell") if "cell" in stored["rao"].dims else stored["rao"]
    speed, depth = rao.attrs["speed"], rao.attrs.get("depth", np.inf)
    table = (each.values for each in (rao, rao["omega"], rao["beta"]))
    return make_rao(*table, unit=stored.attrs["unit"], speed=speed, depth=depth)


def _cells(climate: xr.Dataset, region: Any, given: Any) -> tuple[Array, xr.DataArray]:
    """The positions of the region's cells, and their weights with the cells' coordinates."""
    if not climate.indexes["cell"].is_unique:
        raise InputError("reassess: a cell is selected twice. Select it once, with more weight.")
    lon, lat = climate["lon"].values, climate["lat"].values
    selection = select_cells(region, lon, lat, lambda at: climate["hours"].values[at] > 0)
    for message in selection.warnings:
        warn(message)
    frame = climate["cell_weight"].isel(cell=selection.cells).compute()
    if isinstance(given, str) and given == "area":
        # From all the cells, since a few of them may not show their grid.
        weights = cell_areas(lon, lat)[selection.cells]
    elif given is not None:
        weights = dataset_input.weights_of(
            dataset.checked_settings({"cell_weights": given}, "reassess")[1], frame
        )
    else:
        weights = frame.values if selection.weights is None else selection.weights.astype(float)
    frame = frame.copy(data=weights).assign_coords(cell_weight=("cell", weights, frame.attrs))
    return selection.cells, frame


def _season(
    time: Array, months: Any, state_hours: float | None
) -> tuple[list[int] | None, Array, Array]:
    """The months, the positions of their hours, and the seconds that each of those lasts."""
    time = time.astype("datetime64[s]")
    years = split_years(time)
    steps = [state_seconds(axis, state_hours) for axis in years.values()]
    duration = np.repeat(steps, [len(axis) for axis in years.values()])
    if months is None:
        for message in time_warnings(years, state_hours):
            warn(message.replace("longterm.state_hours", "state_hours"))
        return None, np.arange(len(time)), duration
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
    return asked.tolist(), kept, duration[kept]


@dataclasses.dataclass(frozen=True, eq=False)
class _Record:
    """The hours at `kept` along `time`, of the cells at the ascending `positions`."""

    hourly: xr.Dataset
    positions: Array
    weights: Array
    kept: Array
    duration: Array

    def each(self, work: Work, blank: Variables, *earlier: Any) -> tuple[Variables, Sums]:
        """As `Cells.each`, but computed, and `work` is given each cell's number in the run."""
        count = len(self.positions)
        variables = {
            name: (dims, np.empty((count, *empty.shape), empty.dtype))
            for name, (dims, empty) in blank.items()
        }
        cell_bytes = self.hourly.nbytes // self.hourly.sizes["cell"]
        size = int(np.clip(BATCH_BYTES // cell_bytes, 1, BATCH_CELLS))
        sums: Sums = {}
        for batch in (slice(start, start + size) for start in range(0, count, size)):
            numbers = self.hourly["cell"].values[self.positions[batch]]
            numbered = functools.partial(_numbered, work, numbers)
            lazy, more = self._cells(batch).each(numbered, blank, *earlier)
            computed, more = compute({name: lazy[name][1] for name in lazy}, more)
            for name, values in computed.items():
                variables[name][1][batch] = values
            sums = merge(sums, more)
        return variables, sums

    def _cells(self, batch: slice) -> Cells:
        positions = self.positions[batch]
        # By slices: Dask takes from a list at a cost that grows with all the chunks of the run.
        spans = np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1)
        arrays = {}
        for name, field in self.hourly.data_vars.items():
            # Culled now, or Dask would list all those chunks once other tasks join the graph.
            parts = [optimize(_span(field.variable, span))[0] for span in spans]
            arrays[str(name)] = np.concatenate(parts)
        time = self.hourly["time"].values.astype("datetime64[s]")
        if len(self.kept) < len(time):
            time, arrays = time[self.kept], {name: arrays[name][:, self.kept] for name in arrays}
        return Cells(time, self.duration, self.weights[batch], arrays).in_blocks()


def _span(variable: xr.Variable, span: Array) -> Any:
    taken = variable.isel(cell=slice(span[0], span[-1] + 1))
    return taken.transpose("cell", "time", "model", "heading", missing_dims="ignore").data


def _numbered(
    work: Work, numbers: Array, hours: Hours, position: int, *others: Any
) -> tuple[Variables, Sums]:
    return work(hours, int(numbers[position]), *others)
