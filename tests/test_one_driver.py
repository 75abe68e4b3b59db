"""A run, the stages and `reassess` give the same values and the same coordinates."""

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings, strategies as st

import seaload
from support.studies import Study

pytestmark = pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")
LON, LAT = [-20.0, -19.0, -18.0], [40.0, 50.0, 60.0]
MODELS = ["hindcast", "pm"]
CLIMATE_KEYS = ("cell_weights", "state_hours", "hs_above")
GRID = {"peakedness": [1, 2], "spreading": 5}

points = st.fixed_dictionaries(
    {"lon": st.sampled_from(LON), "lat": st.sampled_from(LAT), "weight": st.integers(1, 99)}
)
regions = st.one_of(
    st.fixed_dictionaries({"points": st.lists(points, min_size=1, max_size=4)}),
    st.sampled_from(
        [
            None,
            {"west": -19.5, "east": 0, "south": 45, "north": 70},
            {"west": -18, "east": -18, "south": 0, "north": 70},
            {"polygon": [[-20.5, 39], [-17.5, 39], [-20.5, 65]]},
            {"points": [{"lon": -18.1, "lat": 60, "name": "A"}, {"lon": -19, "lat": 40.2}]},
        ]
    ),
)
weights = st.sampled_from(["equal", "area", [3, 0, 1.5, 7, 2, 1, 0.1, 4, 5]])
headings = st.fixed_dictionaries(
    {"step": st.just(90), "relative_to": st.sampled_from(["waves", "north"])},
    optional={"probabilities": st.just([1, 0, 4, 2])},
)
long_term_keys = st.fixed_dictionaries(
    {"sensitivity": st.sampled_from([False, GRID])},
    optional={
        "weighting": st.just("cycles"),
        "avoid_hs_above": st.sampled_from([2, 4]),
        "probabilities": st.just([1e-6, 1e-3]),
        "return_periods": st.just(0.1),
        "state_hours": st.just(2),
        "windows": st.sampled_from([[], [6]]),
        "tails": st.just(["weibull", "exponential"]),
        "peaks": st.just("cartwright"),
        "hs_above": st.just([1, 3]),
    },
)
analyses = st.fixed_dictionaries(
    {},
    optional={
        "fatigue": st.just({"stress_per_unit": 1e-7, "m": 3, "k": 1.52e12}),
        "operability": st.just({"limit": 2e8, "statistic": "sigma"}),
        "runs": st.just({"levels": [3e8]}),
    },
)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("one-driver"), files=False)
    study.add("a.nc", "2015-12-29", 144, step_hours=3, lon=LON, lat=LAT, land=[(-19.0, 50.0)])
    return study.edit(models=MODELS)


@pytest.fixture(scope="module")
def whole_run(study):
    """A run of every cell, for headings relative to waves or to north. It stores the bandwidth."""
    runs = {}
    for sense in ("waves", "north"):
        headings = {"step": 90, "relative_to": sense}
        study.edit(output=sense, headings=headings, longterm={"peaks": "cartwright"})
        runs[sense] = study.run().compute()
    return lambda sense: runs[sense]  # Hypothesis would print the trees in full.


def test_several_years_with_a_changing_step_are_the_same_in_a_run(tmp_path):
    study = Study(tmp_path, files=False).edit(models=["pm"], longterm={"tails": "storms"})
    place = {"lon": LON[:2], "lat": LAT[:1]}
    study.add("a.nc", "2015-01-01", 90, step_hours=3, **place)
    study.add("b.nc", "2015-01-04T18", 30, step_hours=1, **place)
    study.add("c.nc", "2016-01-01", 120, step_hours=3, **place)
    results = study.run()
    stored, again = results["longterm/vbm"], seaload.reassess(results, "vbm")
    assert (stored["hours"] == 240).all() and (results["climate"]["hours"] == 240).all()
    assert stored["region_years_compared"] == 2
    for name in ("return_level", "extreme_yearly_min", "return_level_yearly_max", "tail_withheld"):
        np.testing.assert_allclose(stored[f"region_{name}"], again[f"region_{name}"], 1e-9)


def only_a_run_has(name):
    return "worst_spectrum" in name or name in ("rao", "rao_phase", "omega", "beta", "freq", "dir")


def assert_same_node(found, stored, rtol):
    if "distance" in found.coords:  # open_spectra's other name for it
        np.testing.assert_array_equal(found["distance"], found["distance_km"])
        found = found.drop_vars("distance")
    assert set(found.coords) == {name for name in stored.coords if not only_a_run_has(name)}
    assert set(found.data_vars) == {name for name in stored.data_vars if not only_a_run_has(name)}
    for name, variable in found.variables.items():
        expected = stored[name].variable
        assert variable.dims == expected.dims, name
        for key in ("units", "long_name"):
            assert variable.attrs.get(key) == expected.attrs.get(key), name
        if variable.dtype.kind == "f":
            scale = np.fmax.reduce(np.abs(expected.values), axis=None, initial=0)
            np.testing.assert_allclose(variable, expected, rtol, rtol * scale, err_msg=name)
        else:
            np.testing.assert_array_equal(variable.values, expected.values, name)


# With equal weights in place of these, the stages' design value was far from the run's.
@example(
    {"points": [{"lon": -20, "lat": 40, "weight": 999}, {"lon": -18, "lat": 60, "weight": 1}]},
    "equal",
    {"step": 90, "relative_to": "waves"},
    {"sensitivity": GRID},
    {},
)
@settings(max_examples=16, phases=[Phase.explicit, Phase.generate])  # Shrinking takes minutes.
@given(regions, weights, headings, long_term_keys, analyses)
def test_any_study_gives_one_answer(study, whole_run, region, weights, headings, keys, analyses):
    spectra = seaload.open_spectra(study.folder / "archive/*.nc", region=region).compute()
    if "points" in (region or ()) and isinstance(weights, list):
        weights = "equal"  # A recipe refuses a list for points, which have their own weights.
    keys = keys | {
        "cell_weights": weights if isinstance(weights, str) else weights[: spectra.sizes["cell"]]
    }
    responses = {"vbm": {"rao": "vbm_5kn.rao", **analyses}}
    study.edit(output="out", region=region, headings=headings, longterm=keys, responses=responses)
    run = study.run().compute()
    stored = run["longterm/vbm"].to_dataset()

    rao = seaload.read_rao(study.folder / "vbm_5kn.rao")
    states = seaload.fit_spectra(spectra)
    response = seaload.integrate_response(
        states, rao, spectra=spectra, models=MODELS, headings=headings, bandwidth=True
    )
    of_climate = {key: keys[key] for key in CLIMATE_KEYS if key in keys}
    assert_same_node(seaload.wave_climate(states, **of_climate), run["climate"].to_dataset(), 1e-6)
    lazy = seaload.long_term(response.chunk(cell=2), states, rao=rao, **keys, **analyses)
    assert_same_node(lazy.compute(), stored, 1e-6)

    # A run's own hours hold its points' weights, but not the areas of the archive's grid.
    own = keys | ({"cell_weights": stored["cell_weight"]} if weights == "area" else {})
    found = seaload.long_term(run["response/vbm"], run["seastates"], rao=rao, **own, **analyses)
    assert_same_node(found, stored, 1e-6)

    assert_same_node(seaload.reassess(run, "vbm"), stored, 1e-6)

    if keys["cell_weights"] == "equal":
        del keys["cell_weights"]
    found = seaload.reassess(
        whole_run(headings["relative_to"]),
        "vbm",
        region=region,
        heading_probabilities=headings.get("probabilities"),
        **{"peaks": "rayleigh", **keys},
        **analyses,
    )
    # These cells keep the numbers that they have in the larger run.
    position = {-1: -1} | {number: at for at, number in enumerate(found["cell"].values)}
    for name in [name for name in found if name.startswith("region_worst_cell")]:
        found[name].values[:] = [position[number] for number in found[name].values]
    assert_same_node(found.assign_coords(cell=stored["cell"]), stored, 1e-6)


POINTS = {
    "points": [
        {"lon": -20, "lat": 40, "weight": 9, "name": "A"},
        {"lon": -19, "lat": 40, "weight": 1, "name": "B"},
        {"lon": -20, "lat": 50, "weight": 2, "name": "C"},
    ]
}


@pytest.fixture(scope="module")
def of_points(study):
    """A run of weighted points, their spectra, and the RAO."""
    recipe = {
        "source": study.folder / "archive/*.nc",
        "responses": {"vbm": {"rao": study.folder / "vbm_5kn.rao"}},
        "region": POINTS,
        "output": study.folder / "points",
    }
    spectra = seaload.open_spectra(recipe["source"], region=POINTS)
    rao = seaload.read_rao(recipe["responses"]["vbm"]["rao"])
    return seaload.run(recipe, progress=False).compute(), spectra, rao


def test_the_points_weights_survive_any_way_to_the_long_term_sum(study, of_points):
    run, spectra, rao = of_points
    states, response = run["seastates"].to_dataset(), run["response/vbm"].to_dataset()
    unnamed = {"points": [point | {"name": None} for point in POINTS["points"]]}
    again = seaload.open_spectra(study.folder / "archive/*.nc", region=unnamed)
    for hours in [
        (seaload.integrate_response(states, rao, spectra=spectra),),
        (seaload.integrate_response(states, rao, spectra=again),),
        (seaload.integrate_response(seaload.open_spectra(spectra), rao),),
        (response, seaload.fit_spectra(again)),
        (response.drop_vars("cell_weight"), states),
        (seaload.to_grid(response), seaload.to_grid(states)),  # with a gap
    ]:
        found = seaload.long_term(*hours)["region_extreme"]
        np.testing.assert_allclose(found, run["longterm/vbm"]["region_extreme"], 1e-6)


def test_areas_survive_a_gap_in_the_grid_and_a_users_own_are_left_alone(study):
    triangle = {"polygon": [[-20.5, 39], [-17.5, 39], [-20.5, 65]]}
    spectra = seaload.open_spectra(study.folder / "archive/*.nc", region=triangle)
    states = seaload.fit_spectra(spectra).compute()
    own = states.assign_coords(cell_area=("cell", np.arange(states.sizes["cell"])))
    expected, *others = (
        seaload.wave_climate(each, cell_weights="area")
        for each in (states, seaload.to_grid(states), own)
    )
    for found in others:
        np.testing.assert_allclose(found["region_time_fraction"], expected["region_time_fraction"])
    assert "cell_area" in others[1].coords


def test_reassess_says_so_when_equal_weights_replace_the_points(of_points, whole_run):
    for results, region in [(of_points[0], None), (whole_run("waves"), POINTS)]:
        with pytest.warns(seaload.SealoadWarning, match="sets aside the points' weights"):
            found = seaload.reassess(results, "vbm", region=region, cell_weights="equal")
        assert found["cell_weight"].values.tolist() == [1, 1, 1]


def test_reassess_keeps_the_runs_names_and_a_table_of_hours_has_no_weights(of_points, tmp_path):
    found = seaload.reassess(of_points[0], "vbm", region={"points": [[-19, 40]]})
    assert found["cell_name"].values.tolist() == ["B"]
    seaload.export_csv(of_points[0]["seastates"]["hs"], tmp_path / "hs.csv")
    assert "cell_weight" not in (tmp_path / "hs.csv").read_text(encoding="utf-8")
