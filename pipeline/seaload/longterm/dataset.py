"""The long-term stage and the wave climate, as functions from Dataset to Dataset."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.base.keywords import keys_of, names_analyses, suggests_keywords
from seaload.geo.cells import AREA, NUMBER, WEIGHT, cell_numbers
from seaload.longterm import dataset_input
from seaload.longterm.analyses.listing import AnalysisKeys
from seaload.longterm.assessment import Assessment
from seaload.longterm.groups.assessment import assessment_of
from seaload.longterm.passes import Assessed, CellHours, assess, later
from seaload.longterm.settings import LongTermSettings
from seaload.longterm.study import Study
from seaload.ship.derived.group import member_labels
from seaload.ship.sailing.raos import GivenRaos


@suggests_keywords
@names_analyses(AnalysisKeys, default=None)
def long_term(
    response: xr.Dataset,
    seastates: xr.Dataset | None = None,
    *,
    rao: GivenRaos | None = None,
    probabilities: float | Sequence[float] = (1e-2, 1e-8),
    return_periods: float | Sequence[float] = (1.0, 25.0),
    weighting: Literal["states", "cycles"] = "states",
    cell_weights: str | Sequence[float] | xr.DataArray = "equal",
    state_hours: float | None = None,
    avoid_hs_above: float | None = None,
    windows: float | Sequence[float] = (4.0, 24.0),
    tails: str | Sequence[str] = (),
    seed: int = 0,
    peaks: Literal["rayleigh", "cartwright"] = "rayleigh",
    sensitivity: bool | Mapping[str, Any] = True,
    hs_above: float | Sequence[float] = (0.0, 2.0, 5.0, 10.0),
    joint_hs_above: float = 7.0,
    **analyses: Any,
) -> xr.Dataset:
    """Compute design values from an hourly response, for each cell and for the region.

    The keywords from `probabilities` on are those of a recipe, and mean the same.

    Parameters
    ----------
    response : xarray.Dataset
        `sigma`, and `tz` in s, over time, model, heading and any dimensions of cells: from
        `integrate_response` or a run. That of a group gives every result for each `member`. One
        made with `sailing` gives those of the ship as it is sailed.
    seastates : xarray.Dataset, optional
        The sea states of those hours. Without them, results in terms of Hs and Tp are left out.
    rao : xarray.Dataset, list or dict, optional
        What `integrate_response` took. Only the sensitivity surface and the design wave need it.
    probabilities : float or list of float, default (1e-2, 1e-8)
        Probabilities, per cycle, at which to give the extreme. Contributions and the design sea
        state are those of the smallest.
    return_periods : float or list of float, default (1, 25)
        Years of exposure for which to give the return level.
    weighting : {"states", "cycles"}, default "states"
        Whether a sea state counts by its duration, or by its number of response cycles.
    cell_weights : {"equal", "area"}, list of float or xarray.DataArray, default "equal"
        How the region pools its cells. With "equal", as in a recipe, cells that were chosen by
        points keep the points' weights, which are in the coordinate `cell_weight`.
    state_hours : float, optional
        The hours that each sea state lasts. By default, the time step.
    avoid_hs_above : float, optional
        Hs in m above which the ship does not sail. Variables that end in `_all_seas` keep those
        hours.
    windows : float or list of float, default (4, 24)
        Lengths in hours of the windows behind `window_return_level`. An empty list turns it off.
    tails : str or list of str, optional
        Tails to fit: any of "weibull", "lognormal", "exponential" and "storms", or "all".
    seed : int, default 0
        Seed of the random draws behind the tails' intervals.
    peaks : {"rayleigh", "cartwright"}, default "rayleigh"
        "cartwright" adds extremes of all local maxima. It needs the response's bandwidth.
    sensitivity : bool or dict, default True
        Whether to give the extreme over a grid of fixed shapes, or that grid's `peakedness`,
        `spreading` and `hold`.
    hs_above, joint_hs_above : float or list of float
        Accepted so that a recipe's `longterm` section can be passed whole. Only `wave_climate` uses
        them.
    **analyses
        The keys under a response that ask for further analyses.

    Returns
    -------
    xarray.Dataset
        The variables of a run's node `longterm/NAME`, such as `region_extreme`, but for the RAO and
        the worst spectra. Levels are single amplitudes in the response's unit. It is lazy if its
        input is.

    See Also
    --------
    reassess : The same for a finished run, in bounded memory.

    Examples
    --------
    >>> import seaload
    >>> states = seaload.open_results("seaload-demo/results")["seastates"].isel(cell=[0, 1])
    >>> rao = seaload.read_rao("seaload-demo/ship/vbm_0kn.rao")
    >>> response = seaload.integrate_response(states, rao)
    >>> design = seaload.long_term(response, states, probabilities=[1e-8]).compute()
    >>> design["region_extreme"].dims, design["region_extreme"].attrs["units"]
    (('model', 'probability'), 'N.m')
    """
    settings, weights = checked_settings(keys_of(LongTermSettings, locals()), "long_term")
    asked = AnalysisKeys.checked(analyses, "long_term")
    response = dataset_input.with_weights_of(seastates, dataset_input.checked_response(response))
    dataset_input.refuse_route(response)
    headings = dataset_input.headings_of(response)
    study = dataset_input.study_of(response, settings, asked, headings, rao, seastates)
    template = assessment_of(study, member_labels(response))
    variables = dataset_input.hourly_variables(template, response, seastates)
    hours, frame = cell_hours(
        dataset_input.by_subgroup(template, variables), response, settings, weights
    )
    # The headings' probabilities may be lazy too. No name or shape depends on them.
    shares = dataset_input.heading_probability(response, hours[0].lazy)
    labels = response[["heading"]].drop_vars("heading_probability", errors="ignore")
    assessment = later(functools.partial(_with_shares, template, labels), shares)
    return as_dataset(template, assess(hours, template, assessment), frame, hours[0].weights)


@suggests_keywords
def wave_climate(
    seastates: xr.Dataset,
    *,
    hs_above: float | Sequence[float] = (0.0, 2.0, 5.0, 10.0),
    joint_hs_above: float = 7.0,
    state_hours: float | None = None,
    cell_weights: str | Sequence[float] | xr.DataArray = "equal",
) -> xr.Dataset:
    """Compute statistics of the sea states, for each cell and for the region.

    Parameters
    ----------
    seastates : xarray.Dataset
        Sea states along `time`, from `fit_spectra` or a run.
    hs_above : float or list of float, default (0, 2, 5, 10)
        Thresholds of Hs in m, for the multipeak share and for peakedness and spreading.
    joint_hs_above : float, default 7
        Hs in m above which peakedness and spreading enter their joint histogram and correlation.
    state_hours : float, optional
        The hours that each sea state lasts. By default, the time step.
    cell_weights : {"equal", "area"}, list of float or xarray.DataArray, default "equal"
        How the region pools its cells. With "equal", as in a recipe, cells that were chosen by
        points keep the points' weights, which are in the coordinate `cell_weight`.

    Returns
    -------
    xarray.Dataset
        The variables of a run's node `climate`, such as `region_scatter`. It is lazy if `seastates`
        is.

    Examples
    --------
    >>> import seaload
    >>> states = seaload.open_results("seaload-demo/results")["seastates"]
    >>> climate = seaload.wave_climate(states.sel(time="2017-01-01").isel(cell=[0, 1]))
    >>> float(climate["region_hours"])
    48.0
    """
    settings, weights = checked_settings(keys_of(LongTermSettings, locals()), "wave_climate")
    seastates = dataset_input.timed(seastates, "sea states", "fit_spectra")
    variables = dataset_input.states_of(seastates, None)
    hours, frame = cell_hours([variables], seastates, settings, weights)
    assessment = Assessment(Study(settings))
    results = as_dataset(assessment, assess(hours, assessment), frame, hours[0].weights)
    if "n_peaks" not in seastates:
        results = results.drop_vars([name for name in results if "multipeak" in str(name)])
    return results


def checked_settings(keys: Mapping[str, Any], origin: str) -> tuple[LongTermSettings, Any]:
    """The settings, and apart from them the weights, since a DataArray cannot be a setting."""
    if isinstance(weights := keys["cell_weights"], xr.DataArray):
        return LongTermSettings.checked({**keys, "cell_weights": "equal"}, origin), weights
    settings = LongTermSettings.checked(keys, origin)
    return settings, settings.cell_weights


def cell_hours(
    by_subgroup: list[dict[str, xr.Variable]],
    like: xr.Dataset,
    settings: LongTermSettings,
    weights: Any,
) -> tuple[list[CellHours], xr.DataArray]:
    frame = dataset_input.frame_of(by_subgroup[0], like)
    cells = dataset_input.cells_of(frame, weights)
    time, shape = like["time"].values.astype("datetime64[s]"), frame.shape or (1,)
    duration = dataset_input.checked_durations(time, settings.state_hours)
    shared = time, duration, cells.index.reshape(shape), cells.weights.reshape(shape)
    sizes = {**frame.sizes, "time": time.size}
    hours = [CellHours(*shared, dataset_input.bare_arrays(own, sizes)) for own in by_subgroup]
    return [own.in_blocks() for own in hours], frame


def _with_shares(template: Assessment, labels: xr.Dataset, shares: Array) -> Assessment:
    headings = dataset_input.headings_of(labels, shares)
    return dataclasses.replace(
        template, study=dataset_input.with_headings(template.study, headings)
    )


def as_dataset(
    assessment: Assessment, assessed: Assessed, frame: xr.DataArray, weights: Array
) -> xr.Dataset:
    """The node that a run would store. `frame` has the cells' dimensions and coordinates."""
    variables = {}
    for name, field in assessment.fields.items():
        values = assessed.by_cell[name]
        variables[name] = field.variable(values if frame.ndim else values[0, ...], *frame.dims)
    for name, field in assessment.region_fields.items():
        variables[name] = field.variable(assessed.region[name])
    axes = {
        field.name: xr.Variable(*field.variable(assessed.axes[field.name]))
        for field, _ in assessment.axes
    }
    unindexed = {name: each for name, each in axes.items() if each.chunks}
    results = xr.Dataset(variables, xr.Coordinates(unindexed, indexes={}))
    taken = [name for name in frame.coords if name in (*variables, *axes)]
    taken += [AREA.name] if dataset_input.archive_mean_area(frame) else []  # A run stores none.
    results = results.assign_coords(frame.drop_vars(taken).coords)
    if frame.dims == NUMBER.dims and NUMBER.name not in frame.coords:
        axes[NUMBER.name] = xr.Variable(*NUMBER.variable(cell_numbers(frame.size)))
    axes[WEIGHT.name] = xr.Variable(frame.dims, np.reshape(weights, frame.shape), WEIGHT.attributes)
    results = results.assign_coords({name: axes[name] for name in axes if name not in unindexed})
    return results.assign_attrs(assessment.attributes)
