"""The two passes as a run makes them: year by year, through files, on bare arrays."""

import functools
import io
import json
import pickle

import numpy as np
import pytest

from seaload.longterm.analyses.listing import AnalysisKeys
from seaload.longterm.assessment import Assessment
from seaload.longterm.dataset import long_term
from seaload.longterm.hours import STATE_VARIABLES, Hours
from seaload.longterm.mergeable import from_arrays, merge, to_arrays
from seaload.longterm.settings import LongTermSettings
from seaload.longterm.study import Study
from seaload.seastate.flags import BAD, CALM, MISSING
from support.long_term import MODELS, synthetic

pytestmark = pytest.mark.filterwarnings("ignore:The months", "error::RuntimeWarning")
ANALYSES = {
    "fatigue": {"stress_per_unit": 1e-7, "m": 3, "k": 1.52e12},
    "operability": {"limit": 2e8, "statistic": "sigma"},
}


def assessment_of(analyses=None, **settings):
    asked = AnalysisKeys(**analyses or {})
    return Assessment(Study(LongTermSettings(**settings), tuple(MODELS), "N.m", analyses=asked))


def hours_of(response, seastates, **selection):
    response, seastates = response.isel(selection), seastates.isel(selection)
    return Hours(
        response["time"].values,
        np.full(response.sizes["time"], 3600.0),
        {name: seastates[name].values.copy() for name in STATE_VARIABLES},
        {name: response[name].values.copy() for name in ("sigma", "tz")},
    )


def through_a_file(sums, assessment):
    file = io.BytesIO()
    np.savez(file, **to_arrays(sums))
    file.seek(0)
    return from_arrays(dict(np.load(file)), assessment.no_sums)


def test_merged_years_and_cells_give_the_whole_in_any_order():
    data, weights = synthetic(), [1.0, 0.5, 0.25]
    assessment = pickle.loads(pickle.dumps(assessment_of(ANALYSES, avoid_hs_above=7)))
    parts = [
        through_a_file(
            assessment.first_pass(hours_of(*data, cell=cell, time=year), cell, weight)[1],
            assessment,
        )
        for cell, weight in enumerate(weights)
        for year in (slice(288), slice(288, None))
    ]
    first = functools.reduce(merge, parts[::-1], {})
    aimed = pickle.loads(pickle.dumps(assessment.aimed(first)))

    whole = long_term(*data, avoid_hs_above=7, cell_weights=weights, **ANALYSES)
    second = {}
    for cell in (2, 0, 1):
        values, more = aimed.second_pass(hours_of(*data, cell=cell), cell, weights[cell])
        np.testing.assert_array_equal(values["extreme"], whole["extreme"][cell])
        second = merge(second, through_a_file(more, aimed))
    for name, values in aimed.for_region(first, second).items():
        assert whole[name].dims == aimed.region_fields[name].dims
        np.testing.assert_allclose(
            values.astype(float), whole[name].values.astype(float), 1e-5, 1e-7, err_msg=name
        )


def test_names_shapes_and_dtypes_are_as_declared_whatever_the_data():
    data, assessment = synthetic(), assessment_of(ANALYSES, avoid_hs_above=7)
    stormy = hours_of(*data, cell=0)
    aimed = assessment.aimed(assessment.first_pass(stormy, 0, 1)[1])

    def all_of(status, value):
        hours = hours_of(*data, cell=0)
        hours.states["status"][:], hours.states["hs"][:] = status, value
        hours.response["sigma"][:], hours.response["tz"][:] = value, np.nan
        return hours

    layouts = []
    lone, none = (hours_of(*data, cell=0, time=slice(count)) for count in (1, 0))
    for hours in (stormy, all_of(CALM, 0), all_of(MISSING, np.nan), all_of(0, np.nan), lone, none):
        _, first = aimed.first_pass(hours, 0, 1)
        values, second = aimed.second_pass(hours, 0, 1)
        assert (first | second).keys() <= aimed.no_sums.keys()
        values = values | aimed.for_region(first, second)
        layouts.append({name: (each.shape, each.dtype) for name, each in values.items()})
    for layout in layouts:
        assert layout == layouts[0]

    fields = {**aimed.fields, **aimed.region_fields}
    sizes = {field.name: len(values) for field, values in aimed.axes}
    assert fields.keys() == layouts[0].keys()
    for name, (shape, dtype) in layouts[0].items():
        assert shape == tuple(sizes[dim] for dim in fields[name].dims), name
        assert dtype.kind in "fi" or dtype == "datetime64[s]"
        assert set(fields[name].attributes.get("ancillary_variables", "").split()) <= fields.keys()
        json.dumps(fields[name].attributes)


def test_a_left_out_hour_does_not_count_whatever_its_response():
    hours, assessment = hours_of(*synthetic(), cell=0), assessment_of()
    worst = np.nanargmax(hours.response["sigma"][:, 0].max(axis=1))
    hours.states["status"][worst] = BAD
    values, _ = assessment.aimed(assessment.first_pass(hours, 0, 1)[1]).second_pass(hours, 0, 1)
    assert values["worst_sigma"][0] < hours.response["sigma"][worst, 0].max()
    assert values["hours"] == np.isin(hours.states["status"], [0, CALM]).sum()


def test_the_first_pass_ignores_the_settings_that_its_fingerprint_leaves_out():
    hours = hours_of(*synthetic(), cell=1)
    other = assessment_of(ANALYSES, weighting="cycles", probabilities=1e-4, return_periods=3)
    usual, same = (to_arrays(each.first_pass(hours, 0, 1)[1]) for each in (assessment_of(), other))
    np.testing.assert_equal(usual, same)
