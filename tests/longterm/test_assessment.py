"""The two passes as a run makes them: year by year, through files, on bare arrays."""

import functools
import io
import json
import pickle

import numpy as np
import pytest

from seaload.longterm import assessment, mergeable
from seaload.longterm.assessment import Study
from seaload.longterm.climate import analysis as climate
from seaload.longterm.dataset import long_term
from seaload.longterm.hours import STATE_VARIABLES, Hours
from seaload.longterm.mergeable import merge
from seaload.longterm.plain_sum import contributions, exceedance, histogram
from seaload.longterm.settings import LongTermSettings, ResponseAnalyses
from seaload.seastate.flags import BAD, CALM, MISSING
from seaload.ship.headings import HeadingSettings
from support.long_term import MODELS, synthetic

pytestmark = pytest.mark.filterwarnings("ignore:The months", "error::RuntimeWarning")
ANALYSES = {
    "fatigue": {"stress_per_unit": 1e-7, "m": 3, "k": 1.52e12},
    "operability": {"limit": 2e8, "statistic": "sigma"},
}


def make_study(analyses=None, headings=None, **settings):
    return Study(
        LongTermSettings(**settings),
        ResponseAnalyses(**analyses or {}),
        tuple(MODELS),
        HeadingSettings(**headings or {}),
        None,
        response_unit="N.m",
    )


def hours_of(response, seastates, **selection):
    response, seastates = response.isel(selection), seastates.isel(selection)
    return Hours(
        response["time"].values,
        np.full(response.sizes["time"], 3600.0),
        {name: seastates[name].values.copy() for name in STATE_VARIABLES},
        {name: response[name].values.copy() for name in ("sigma", "tz")},
    )


def through_a_file(arrays):
    file = io.BytesIO()
    np.savez(file, **arrays)
    file.seek(0)
    return dict(np.load(file))


def test_merged_years_and_cells_give_the_whole_in_any_order():
    data, weights = synthetic(), [1.0, 0.5, 0.25]
    study = pickle.loads(pickle.dumps(make_study(ANALYSES, avoid_hs_above=7)))
    parts = [
        through_a_file(
            assessment.pooled_sums(hours_of(*data, cell=cell, time=year), study, cell, weight)
        )
        for cell, weight in enumerate(weights)
        for year in (slice(288), slice(288, None))
    ]
    merged = functools.reduce(merge, parts, {})
    targets = pickle.loads(pickle.dumps(assessment.region_targets(merged, study)))
    backwards = assessment.region_targets(functools.reduce(merge, parts[::-1]), study)
    assert targets.fingerprint() == backwards.fingerprint()
    assert targets.fingerprint() != assessment.region_targets(parts[0], study).fingerprint()

    whole = long_term(*data, avoid_hs_above=7, cell_weights=weights, **ANALYSES)
    second = {}
    for cell in (2, 0, 1):
        hours = hours_of(*data, cell=cell)
        variables, more = assessment.assess_cell(hours, study, targets, cell, weights[cell])
        np.testing.assert_array_equal(variables["extreme"][1], whole["extreme"][cell])
        second = merge(second, through_a_file(more))
    for name, (dims, values) in assessment.assess_region(merged, second, study, targets).items():
        assert whole[name].dims == dims
        np.testing.assert_allclose(
            values.astype(float), whole[name].values.astype(float), 1e-5, 1e-7, err_msg=name
        )


def test_names_shapes_and_dtypes_do_not_depend_on_the_data():
    data, study = synthetic(), make_study(ANALYSES, avoid_hs_above=7)
    stormy = hours_of(*data, cell=0)
    targets = assessment.region_targets(assessment.pooled_sums(stormy, study, 0, 1), study)

    def all_of(status, value):
        hours = hours_of(*data, cell=0)
        hours.states["status"][:], hours.states["hs"][:] = status, value
        hours.response["sigma"][:], hours.response["tz"][:] = value, np.nan
        return hours

    def layout(variables):
        return {name: (dims, v.shape, v.dtype) for name, (dims, v) in variables.items()}

    layouts = []
    lone, none = (hours_of(*data, cell=0, time=slice(count)) for count in (1, 0))
    for hours in (stormy, all_of(CALM, 0), all_of(MISSING, np.nan), all_of(0, np.nan), lone, none):
        first = assessment.pooled_sums(hours, study, 0, 1)
        variables, second = assessment.assess_cell(hours, study, targets, 0, 1)
        layouts.append(layout(variables | assessment.assess_region(first, second, study, targets)))
    assert all(each == layouts[0] for each in layouts)

    axes, attributes = assessment.coordinates(study, targets), assessment.attributes(study)
    assert attributes.keys() == layouts[0].keys() | axes.keys()
    for name, (dims, shape, dtype) in layouts[0].items():
        assert shape == tuple(axes[dim][1].size for dim in dims), name
        assert dtype.kind in "fi" or dtype == "datetime64[s]"
        assert set(attributes[name].get("ancillary_variables", "").split()) <= layouts[0].keys()
    json.dumps(attributes)


def test_a_left_out_hour_does_not_count_whatever_its_response():
    hours, study = hours_of(*synthetic(), cell=0), make_study()
    worst = np.nanargmax(hours.response["sigma"][:, 0].max(axis=1))
    hours.states["status"][worst] = BAD
    targets = assessment.region_targets(assessment.pooled_sums(hours, study, 0, 1), study)
    variables, _ = assessment.assess_cell(hours, study, targets, 0, 1)
    assert variables["worst_sigma"][1][0] < hours.response["sigma"][worst, 0].max()
    assert variables["hours"][1] == np.isin(hours.states["status"], [0, CALM]).sum()


def test_the_first_pass_depends_on_the_settings_that_it_names_and_no_others():
    hours = hours_of(*synthetic(), cell=1)

    def first_pass(study):
        first = assessment.pooled_sums(hours, study, 0, 1)
        numbers = {name: values.tobytes() for name, values in first.items()}
        return json.dumps(assessment.sums_settings(study)), numbers

    usual = first_pass(make_study())
    same = make_study(ANALYSES, weighting="cycles", probabilities=1e-4, return_periods=3)
    assert first_pass(same) == usual
    for other in (make_study(avoid_hs_above=4), make_study(headings={"probabilities": {0: 1}})):
        assert all(ours != theirs for ours, theirs in zip(first_pass(other), usual, strict=True))


def test_warming_up_compiles_each_kernel_once_for_every_caller():
    assessment.warm_up()
    climate.warm_up()
    long_term(*synthetic(headings=1, hours=40), weighting="cycles", avoid_hs_above=3)
    kernels = [
        value
        for module in (climate, contributions, exceedance, histogram, mergeable)
        for value in vars(module).values()
        if hasattr(value, "signatures") and "nogil" in value.targetoptions
    ]
    assert [len(kernel.signatures) for kernel in kernels] == [1] * 10
