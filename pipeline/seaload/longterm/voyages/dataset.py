"""Voyages along a route, from Datasets."""

import dataclasses
import functools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from seaload.base.arrays import Array, Values
from seaload.base.keywords import names_analyses, suggests_keywords
from seaload.errors import InputError, warn
from seaload.geo.cells import NUMBER, CellSet, cell_numbers
from seaload.geo.routes.cells import lay_route
from seaload.geo.routes.route import Route
from seaload.geo.routes.settings import RouteSettings
from seaload.longterm import dataset, dataset_input
from seaload.longterm.analyses.listing import AnalysisKeys
from seaload.longterm.assessment import Assessment
from seaload.longterm.groups.assessment import assessment_of
from seaload.longterm.mergeable import Sums, merge
from seaload.longterm.passes import MOST_HELD, Batches, CellHours, assess
from seaload.longterm.settings import LongTermSettings
from seaload.longterm.study import Study
from seaload.longterm.time_steps import split_years
from seaload.longterm.voyages import life, results
from seaload.longterm.voyages.seas import Seas, SeaTimes, with_state_times
from seaload.longterm.voyages.steps import Fleet
from seaload.response.dataset import integrate_cases
from seaload.ship.derived.group import member_labels
from seaload.ship.sailing.raos import GivenRaos, all_of, as_raos
from seaload.ship.sailing.settings import SailingSettings

_A_GLANCE = 48  # times that show most cells to be sea


@suggests_keywords
@names_analyses(AnalysisKeys, default=None)
def sail_route(
    seastates: xr.Dataset,
    rao: GivenRaos,
    route: Any,
    *,
    spectra: xr.Dataset | None = None,
    models: Iterable[str] | None = None,
    sailing: Mapping[str, Any] | None = None,
    longterm: Mapping[str, Any] | None = None,
    **analyses: Any,
) -> xr.DataTree:
    """Sail a route through the sea states, for the values of its voyages and of the ship's life.

    Only the cells along the route are computed. For decades, a run is quicker and can resume.

    Parameters
    ----------
    seastates : xarray.Dataset
        From `fit_spectra`, `open_parameters` or a run, along `time` and `cell`.
    rao : xarray.Dataset, list or dict
        As in `integrate_response`.
    route : dict, list, str or path
        The keys of a recipe's `route`, or just its waypoints.
    spectra : xarray.Dataset, optional
        The spectra of those sea states. Only the `hindcast` model needs them.
    models : list of str, optional
        The wave models, as in `integrate_response`.
    sailing, longterm : dict, optional
        The keys of those sections of a recipe.
    **analyses
        The keys under a response that ask for further analyses.

    Returns
    -------
    xarray.DataTree
        In memory: `voyages` and `longterm`, as a run's `voyages/NAME` and `longterm/NAME`. Its
        attribute `assumptions` says what was assumed of a track's file.

    Examples
    --------
    >>> import seaload
    >>> states = seaload.open_results("seaload-demo/results")["seastates"].sel(time="2017-01")
    >>> rao = seaload.read_rao("seaload-demo/ship/vbm_5kn.rao")
    >>> voyages = seaload.sail_route(states, rao, [[-33, 42], [-31, 42]])["voyages"]
    >>> voyages["level_by_month"].dims, round(float(voyages["duration"].mean()), 1)
    (('model', 'risk', 'month'), 17.8)
    """
    settings = LongTermSettings.checked(longterm or {}, "sail_route: longterm")
    asked = AnalysisKeys.checked(analyses, "sail_route")
    rules = SailingSettings.checked(sailing or {}, "sail_route: sailing")
    states, raos = dataset_input.timed(seastates, "sea states", "fit_spectra"), as_raos(rao)
    path, cells = _lay(Route.read(RouteSettings.checked(route, "sail_route: route")), states)
    chosen: dict[str, Any] = {"cell": cells.index}
    if path.time is not None:
        ends = np.searchsorted(states["time"].values, path.time[[0, -1]].view("M8[s]"), "right")
        chosen["time"] = slice(max(ends[0] - 2, 0), ends[1] + 1)
    states, spectra = states.isel(chosen), None if spectra is None else spectra.isel(chosen)
    years = split_years(states["time"].values.astype("datetime64[s]"))
    times = SeaTimes(years.values(), settings.state_hours)
    path = with_state_times(path, times)
    fleet = Fleet.of(path, rules, raos)
    fleet.check_time(times)

    courses = path.courses(np.arange(len(cells)), None if path.time is None else states.time.values)
    labelled = xr.DataArray(courses, dims=("time", "cell", "course")[-courses.ndim :])
    study = Study(settings, ("",), analyses=asked, raos=raos, sailing=fleet.sailing)
    given = raos, fleet.exposure, models, None, Assessment(study).needs_bandwidth, labelled
    response = integrate_cases(states, spectra, *given).rename(case="heading")
    names = tuple(response["model"].values.tolist())
    study = dataclasses.replace(study, models=names, unit=response.attrs["unit"])
    assessment = assessment_of(study, member_labels(all_of(raos)[0]))
    hourly = xr.Dataset(dataset_input.hourly_variables(assessment, response, states))
    hourly = hourly.compute() if hourly.nbytes <= MOST_HELD else hourly
    members = dataset_input.by_subgroup(assessment, dict(hourly.variables))  # type: ignore[arg-type]
    hours, frame = dataset.cell_hours(members, states, settings, cells.weights)
    voyages = [_Voyages(fleet, list(years), times, own) for own in hours]
    node = dataset.as_dataset(assessment, assess(voyages, assessment), frame, cells.weights)

    axes, variables, about = results.voyage_node(assessment, fleet, [x.values for x in voyages])
    if about["warnings"]:
        warn(about["warnings"])
    coordinates, data = ({x.name: x.variable(y) for x, y in own} for own in (axes, variables))
    coordinates[NUMBER.name] = NUMBER.variable(cell_numbers(len(cells)))
    own = xr.Dataset(data, coordinates, about).assign_coords(node["cell_weight"].coords)
    root = xr.Dataset(attrs={"assumptions": "\n".join(path.assumptions)})
    return xr.DataTree.from_dict({"/": root, "longterm": node, "voyages": own})


def _lay(route: Route, states: xr.Dataset) -> tuple[Route, CellSet]:
    if not all(name in states and states[name].dims == ("cell",) for name in ("lon", "lat")):
        raise InputError(
            "sail_route: the sea states need a dimension 'cell', with lon and lat along it. "
            "Pass the result of fit_spectra, with all its cells."
        )
    hs = xr.DataArray(dataset_input.states_of(states, None)["hs"])

    def sea(cells: Array) -> Array:
        found = np.zeros(cells.size, bool)
        for times in slice(_A_GLANCE), slice(None):
            found[~found] = hs.isel(cell=cells[~found], time=times).notnull().any("time").values
        return found

    route, cells = lay_route(route, CellSet.of(states["lon"], states["lat"]), sea)
    for doubt in cells.warnings:
        warn(doubt)
    return route, cells


class _Voyages:
    """One response's or member's hours, as `assess` takes them. It keeps the voyages' `values`."""

    def __init__(self, fleet: Fleet, years: list[int], times: SeaTimes, hours: CellHours) -> None:
        self._fleet, self._years, self._times, self._hours = fleet, years, times, hours
        self._steps: dict[int, list[Values]] = {}
        self.values: Values = {}

    def again_after(self, earlier: Any) -> "_Voyages":
        return self

    def each(self, assessment: Assessment, first: bool, blank: Values) -> tuple[Values, Sums]:
        cells = len(self._hours.numbers)
        values, sums = Batches(lambda _: self._hours, cells, cells).each(assessment, first, blank)
        if first:
            return values, merge(sums, self._sail(assessment))
        found = [life.assess_squadron(assessment, self._fleet, x) for x in self._steps.values()]
        summary = results.joined_summaries([summary for summary, _ in found])
        self.values, self._steps = results.voyage_values(self._fleet, summary), {}
        return values, functools.reduce(merge, (more for _, more in found))

    def _sail(self, assessment: Assessment) -> Sums:
        from dask.base import compute

        starts, blank = self._times.starts, assessment.no_hours.response

        @functools.lru_cache(maxsize=2)
        def year_of(at: int) -> Values:
            rows = slice(*starts[at : at + 2])
            return dict(compute({x: y[:, rows] for x, y in self._hours.arrays.items()})[0])

        def read(at: int, cell: int, names: Iterable[str]) -> Values:
            return {name: year_of(at)[name][cell] for name in names}

        dropped = np.zeros(2, int)
        sums: Sums = {}
        for year, squadron in self._fleet.sailings(self._years):
            seas = Seas(self._times, read, lambda at, cell, _: read(at, cell, blank))
            steps = self._fleet.sail(seas, year, squadron)
            steps |= self._fleet.response(seas, steps, 0, blank)
            self._steps.setdefault(squadron, []).append(steps)
            sums = merge(sums, life.first_sums(assessment, steps))
            dropped += steps["dropped"]
        life.require_voyages(self._fleet.route, sums, dropped)
        return sums
