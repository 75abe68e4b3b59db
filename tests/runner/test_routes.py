"""Voyages along a route, against a ship that is sailed one step at a time."""

import functools
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

import seaload
from seaload import InputError
from seaload.report.page.write import render_page
from seaload.runner.dry_run_and_status import dry_run, status
from seaload.runner.recipe import load_request
from support.sailing import CURVE, FAST, SLOW, YEAR, above, damage, held, solve, vbm
from support.studies import SHIP, Study, assert_same, values

pytestmark = pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")

BOTH = str(SHIP / "vbm_*kn.rao")
DEGREE = 6371.0088 * np.pi / 180
# Along the equator and across 180 degrees, and then due north.
GRID = {"lon": [179.0, 179.5, 180.0, 180.5, 181.0], "lat": [-0.5, 0.0, 0.5]}
WAYPOINTS = [[179.1, 0], [-179.4, 0], [-179.4, 0.4]]
RULES = [{"hs_up_to": 5, "speed": FAST}, {"speed": 1.0}]
ROUTE = {"waypoints": WAYPOINTS, "departures_every": 6, "risks": [0.1, 0.5]}


def routed(folder, **keys):
    study = Study(folder, files=False)
    study.add("a.nc", "2015-12-28", 192, **GRID)
    responses = {"vbm": {"rao": BOTH, "fatigue": CURVE}}
    sailing = {"conditions": {"at sea": 0.8}, "rules": RULES}
    study.edit(route=ROUTE, sailing=sailing, responses=responses, models=["hindcast", "pm"])
    return study.edit(**keys)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = routed(tmp_path_factory.mktemp("route"))
    study.results = study.run()
    study.spectra = seaload.open_spectra(study.folder / "archive/*.nc").load()
    study.states = seaload.fit_spectra(study.spectra)
    study.held = functools.cache(functools.partial(held, study.states, study.spectra))
    return study


def step_by_step(study, back=False):
    """For each departure that arrives: each step's sigma, cycles, seconds and cell."""
    states, one_way, voyages = study.states, 1.9 * DEGREE, {}
    length, hs = one_way * (1 + back), states["hs"].values
    east, north = states["lon"].values % 360, states["lat"].values
    for departure in range(0, 192, 6):
        km, steps = 0.0, []
        for hour in range(departure, 192):
            degrees = min(km, 2 * one_way - km) / DEGREE
            lon, lat = 179.1 + min(degrees, 1.5), max(degrees - 1.5, 0)
            cell = np.hypot(east - lon, north - lat).argmin()
            speed = FAST if hs[hour, cell] <= 5 else 1.0
            sigma, tz = study.held(speed, (90 if degrees < 1.5 else 0) + 180 * (km > one_way))
            seconds = min(3600, 1000 * (length - km) / speed)
            steps.append((sigma[hour, cell], seconds / tz[hour, cell], seconds, cell))
            km += speed * seconds / 1000
            if seconds < 3600:
                voyages[states["time"].values[departure]] = np.array(steps).T
                break
    return voyages


def level_at(risk, voyages):
    return solve(lambda x: np.mean([-np.expm1(-above(x, *each[:2])) for each in voyages]), risk)


def test_voyages_agree_with_a_ship_sailed_step_by_step(study):
    expected, node = step_by_step(study), study.results["voyages/vbm"].to_dataset().compute()
    assert node["level_by_month"].dims == ("model", "risk", "month")
    assert node["level_by_departure"].dims == ("model", "risk", "departure")
    assert node["fatigue_damage"].dims == ("departure", "model")
    np.testing.assert_array_equal(node["departure"], list(expected))
    assert (node["voyages_cut_off"], node["voyages_without_data"]) == (32 - len(expected), 0)
    found, voyages = node.sel(model="hindcast"), list(expected.values())
    hours = [each[2].sum() / 3600 for each in voyages]
    assert max(hours) > 1.3 * min(hours)
    np.testing.assert_allclose(found["duration"], hours, rtol=1e-6)
    np.testing.assert_allclose(
        found["fatigue_damage"], [damage(*x[:2]) for x in voyages], rtol=1e-4
    )
    for risk in 0.1, 0.5:
        own = found.sel(risk=risk)
        assert own["level"] == pytest.approx(level_at(risk, voyages), rel=1e-3)
        singly = [level_at(risk, [each]) for each in voyages]
        np.testing.assert_allclose(own["level_by_departure"], singly, rtol=1e-3)
        december = own["level_by_month"].sel(month=12)
        assert december == pytest.approx(level_at(risk, voyages[:16]), rel=1e-3)
    assert found["level_by_month"].sel(month=6).isnull().all()


def test_the_life_pools_the_steps_and_only_the_cells_along_the_route_are_read(study):
    sigma, cycles, seconds, cell = np.hstack(list(step_by_step(study).values()))
    life = study.results["longterm/vbm"].to_dataset().sel(model="hindcast").compute()
    years = seconds.sum() / 0.8 / YEAR
    level = solve(lambda x: above(x, sigma, cycles), years / 25)
    assert life["region_return_level"].sel(return_period=25) == pytest.approx(level, rel=2e-4)
    assert life["region_fatigue_damage"] == pytest.approx(damage(sigma, cycles) / years, rel=1e-4)
    assert life["region_worst_sigma"] == pytest.approx(sigma.max(), rel=1e-4)
    passed, where = np.unique(cell.astype(int), return_inverse=True)
    np.testing.assert_array_equal(life["lon"], study.states["lon"][passed])
    assert life["region_worst_cell"] == where[sigma.argmax()]
    assert life["region_cells"] == study.results["seastates"].sizes["cell"] == 5

    terms = seconds * np.exp(-0.5 * (float(life["region_extreme"][1]) / sigma) ** 2)
    assert terms.sum() / (years * YEAR) == pytest.approx(1e-8, rel=1e-2)
    voyages = study.results["voyages/vbm"].sel(model="hindcast")
    np.testing.assert_allclose(
        voyages["contribution"], np.bincount(where, terms) / terms.sum(), atol=1e-3
    )
    np.testing.assert_allclose(voyages["time_share"], np.bincount(where, seconds) / seconds.sum())
    # The waves' heading, from the compass: the bow points east or north.
    state = study.results["seastates"].sel(
        cell=life["region_worst_cell"], time=life["region_worst_time"]
    )
    bow = float(life["region_worst_heading"] + state["direction"] - 180) % 360
    assert min(abs(bow - each) for each in (0, 90, 360)) < 1e-3


def test_a_notebook_gives_the_runs_values(study):
    keys = {key: study.recipe[key] for key in ("sailing", "models")}
    raos = [vbm(SLOW), vbm()]
    found = seaload.sail_route(
        study.states, raos, ROUTE, spectra=study.spectra, fatigue=CURVE, **keys
    )
    for name, node in found.children.items():
        stored = study.results[f"{name}/vbm"].to_dataset().compute()
        assert set(stored) - set(node.data_vars) <= {"rao", "rao_phase"}
        for each in node.data_vars:
            xr.testing.assert_allclose(node[each].variable, stored[each].variable)

    there_and_back = ROUTE | {"round_trip": True}
    found = seaload.sail_route(study.states, raos, there_and_back, spectra=study.spectra, **keys)
    voyages = list(step_by_step(study, back=True).values())
    assert found["voyages"]["level"][0, 0] == pytest.approx(level_at(0.1, voyages), rel=1e-3)
    with pytest.raises(InputError, match="along a route"):
        seaload.reassess(study.results, "vbm")


def test_the_report_the_status_and_the_export_know_a_route(study, tmp_path):
    page = render_page(study.results)
    assert "Where the extreme arises: vbm" in page
    assert "Level of a voyage: vbm" in page
    line = seaload.report.plot_route(study.results).lines[-1].get_xdata()
    assert np.ptp(line) == pytest.approx(1.5)
    assert "voyages/vbm.zarr: done" in status(str(study.output))[0]
    assert "0 to do" in dry_run(load_request(study.path), None, 1)
    seaload.export_netcdf(study.results["voyages/vbm"], tmp_path / "voyages.nc")
    assert xr.load_dataset(tmp_path / "voyages.nc")["level"].notnull().all()


def test_a_run_resumes_grows_and_changes_its_risks_to_the_same_values(study, tmp_path):
    other = routed(tmp_path, period={"end": "2015-12-31"}, route=ROUTE | {"risks": 0.3})
    early = other.run()["voyages/vbm"].sizes["departure"]
    assert early < 16  # The later ones arrive only when the next year is there.
    other.edit(period={}).run(year=2016)
    other.run()
    hours = other.stamps("response") | other.stamps("longterm")
    (tmp_path / "archive").rename(tmp_path / "away")
    other.edit(route=ROUTE).run()
    assert other.stamps("response") | other.stamps("longterm") == hours
    expected = values(study.output)
    assert_same(values(other.output), expected, rtol=1e-9)
    for lost in "steps/vbm/1-*", "voyages/vbm/0-*", "longterm/vbm/layout-*":
        next((other.output / "records").glob(lost)).unlink()
        other.run()
        assert_same(values(other.output), expected, rtol=1e-9)


def test_a_route_within_one_cell_agrees_with_that_cell(study):
    states = study.states.isel(cell=[5])
    hour = FAST * 3.6 / DEGREE
    route = {"waypoints": [[180, 0], [180 + 0.9999 * hour, 0]], "departures_every": 1}
    found = seaload.sail_route(states, vbm(), route, fatigue=CURVE)["longterm"]
    east = {"values": [90], "relative_to": "north"}
    response = seaload.integrate_response(states, vbm(), headings=east)
    expected = seaload.long_term(response, states, fatigue=CURVE)
    for name in "extreme", "return_level", "fatigue_damage", "worst_sigma", "design_hs":
        for each in name, f"region_{name}":
            np.testing.assert_allclose(found[each], expected[each], rtol=1e-5)


def test_a_routes_tail_counts_passages_and_more_departures_do_not_narrow_it():
    time = np.arange("2000", "2010-12-20", 3, dtype="datetime64[h]")
    noise = lfilter([0.17], [1, -0.93], np.random.default_rng(1).normal(size=time.size))
    hs = 2.5 * np.exp(noise + 0.3 * np.cos(np.arange(time.size) / 2922 * 2 * np.pi))
    sea = {"hs": hs, "tp": 5 * np.sqrt(hs), "direction": np.full(hs.size, 270.0)}
    states = xr.Dataset({x: (("time", "cell"), y[:, None]) for x, y in sea.items()}, {"time": time})
    states = states.assign_coords(lon=("cell", [0.0]), lat=("cell", [0.0]))
    east, keys = {"values": [90], "relative_to": "north"}, {"tails": "storms", "windows": []}
    response = seaload.integrate_response(states, vbm(), models=["pm"], headings=east)
    cell = seaload.long_term(response, states, **keys)
    waypoints = [[0, 0], [(12 - 1e-8) * FAST * 3.6 / DEGREE, 0]]

    def tail(node):
        names = (f"region_tail_return_level{end}" for end in ("_lower", "", "_upper"))
        return np.array([node[name].sel(return_period=25).item() for name in names])

    def life(every):
        route = {"waypoints": waypoints, "departures_every": every}
        return seaload.sail_route(states, vbm(), route, models=["pm"], longterm=keys)["longterm"]

    one_ship, three_ships = life(12), life(4)
    np.testing.assert_allclose(tail(one_ship), tail(cell), rtol=1e-5)
    # Counted as three records, the interval would be 40 % narrower.
    assert np.ptp(tail(three_ships)) == pytest.approx(np.ptp(tail(cell)), rel=0.05)
    assert three_ships["region_tail_recommended"].sel(return_period=25).item()
    assert three_ships["region_record_years"] == pytest.approx(10.97, abs=0.01)


TRACK = """\
MMSI,BaseDateTime,LAT,LON,SOG,COG,Heading
1,2015-12-31T22:30:00,0,179.1,4.0,90,100
1,2015-12-31T23:10:00,0,179.14,2.0,80,511
1,2016-01-01T01:00:00,0,179.2,5.0,90,45
1,2016-01-01T01:40:00,0,179.26,0.0,360,200
"""


def test_a_track_is_one_voyage_with_its_own_speeds_and_headings(study, tmp_path):
    (tmp_path / "ais.csv").write_text(TRACK)
    other = routed(tmp_path, route="ais.csv", sailing=None, longterm={"tails": "storms"})
    results = other.run()
    assert results["seastates"].sizes["time"] == 48
    assert "'SOG' in ais.csv is in kn" in results.attrs["assumptions"]
    node = results["voyages/vbm"].to_dataset().sel(model="hindcast").compute()
    knot = FAST / 5
    steps = [(94, 8, 4, 100), (95, 8, 2, 80), (96, 8, 2, 80), (97, 8, 5, 45), (97, 9, 0, 200)]
    sigma, tz = np.transpose(
        [[x[at, cell] for x in study.held(kn * knot, bow)] for at, cell, kn, bow in steps]
    )
    np.testing.assert_allclose(node["sigma"], sigma, rtol=2e-4)
    clock = node["time"].dt.strftime("%H:%M").values.tolist()
    assert clock == ["22:30", "23:10", "00:10", "01:00", "01:40"]
    cycles = 60 * np.array([40, 60, 50, 40, 0]) / tz
    assert node["fatigue_damage"].item() == pytest.approx(damage(sigma, cycles), rel=5e-4)
    assert node["fatigue_used"][-1] == pytest.approx(node["fatigue_damage"].item())
    assert node["level"].item() == pytest.approx(level_at(0.1, [(sigma, cycles)]), rel=1e-3)
    assert "One voyage, of 3.2 h." in render_page(results)

    raos = {"deep": [vbm(SLOW), vbm()]}
    found = seaload.sail_route(study.states, raos, tmp_path / "ais.csv", spectra=study.spectra)
    np.testing.assert_allclose(found["voyages"]["sigma"].sel(condition="deep")[:, 0], node["sigma"])
    assert "are in UTC" in found.attrs["assumptions"]
    with pytest.raises(InputError, match=r"ais.csv with .* is outside the RAO's speeds"):
        seaload.sail_route(study.states, vbm(), tmp_path / "ais.csv")
    with pytest.raises(InputError, match="the archive has no data for over a tenth"):
        seaload.sail_route(study.states.sel(time="2016"), raos, tmp_path / "ais.csv")


def test_voyages_that_lack_data_are_dropped_and_counted(study):
    states = study.states.drop_isel(time=range(60, 70))
    with pytest.warns(seaload.SealoadWarning, match="have no data for over a tenth"):
        found = seaload.sail_route(states, vbm(), ROUTE)["voyages"]
    hours = 1.9 * DEGREE / 3.6 / FAST
    lacking = [x for x in range(0, 192, 6) if min(x + hours, 70) - max(x, 60) > hours / 10]
    assert found["voyages_without_data"] == len(lacking)
    assert found["voyages"] + found["voyages_cut_off"] + len(lacking) == 32


def test_a_group_parameters_and_an_operation_go_along_a_route(study, tmp_path):
    table = study.states.isel(cell=5)[["hs", "tp", "direction"]].to_dataframe()
    table = table.set_axis(
        [{"hs": "hs (m)", "tp": "tp (s)", "direction": "dir (deg)"}.get(x, x) for x in table],
        axis=1,
    )
    table[["hs (m)", "tp (s)", "dir (deg)"]].to_csv(tmp_path / "site.csv")
    parameters = {"hs": "hs", "partitions": [{"hs": "hs", "tp": "tp", "direction": "dir"}]}
    source = {
        "paths": "site.csv",
        "parameters": parameters,
        "position": [180, 0],
        "directions": "coming_from",
    }
    responses = {"vbm": BOTH, "all": {"rao": BOTH, "members": "*", "scale": 2, "hourly": False}}
    job = {"hours": 3, "limits": {"vbm": {"limit": 5e8, "statistic": "sigma"}}}
    other = routed(
        tmp_path, source=source, responses=responses, models=["pm"], operations={"job": job}
    )
    results = other.edit(route=ROUTE | {"departures_every": 2}).run()
    single, group = (results[f"voyages/{name}"]["level_by_month"] for name in responses)
    assert group.dims == ("member", "model", "risk", "month")
    np.testing.assert_allclose(group[0], 2 * single, rtol=1e-3)
    assert "Not used: `hourly: false`" in results.attrs["warnings"]
    assert 0 < results["operations/job"]["region_workable"].mean() < 1
    assert "Where the extreme arises: all, " in render_page(results)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sailing": {"rules": [{"speed": 0}]}}, "every speed is 0, so the ship can never arrive"),
        (
            {"sailing": None, "responses": {"a": str(SHIP / "vbm_0kn.rao")}},
            "0kn.rao: the speed is 0",
        ),
        (
            {"sailing": {"rules": [{"speed": 0.1}]}},
            "never arrive. At 0.1 m/s, 211 km take 587 hours",
        ),
        (
            {"sailing": {"rules": [{"hs_up_to": 0.5, "speed": 2}, {"speed": 0}]}},
            "no voyage counts. 32 never arrive",
        ),
        ({"region": "north-atlantic"}, "route and region both choose the cells"),
        (
            {"route": [[179, 0], [170, 0]]},
            r"leaves the archive, far from any sea cell: from 0N 178",
        ),
    ],
)
def test_a_route_that_cannot_be_sailed_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        routed(tmp_path, **keys).run()


def test_a_plain_sums_figures_on_tiled_real_spectra(shared, tmp_path):
    tool = [sys.executable, shared / "tools/tile_archive.py", tmp_path / "archive", "--months", "3"]
    subprocess.run(tool, check=True, capture_output=True)
    recipe = {
        "source": str(tmp_path / "archive/*.nc"),
        "responses": {
            "vbm": {"rao": shared / "data/rao/container_283m/rao_long.csv", "response": "vbm"}
        },
        "route": {"waypoints": [[-49.8, 40.2], [-47.3, 42.7], [-45.2, 41.1]]},
        "sailing": {"rules": [{"hs_up_to": 5, "speed": 10.289}, {"speed": 2.572}]},
        "models": ["hindcast"],
        "output": tmp_path / "out",
    }
    results = seaload.run(recipe, progress=False)
    node = results["voyages/vbm"].to_dataset().squeeze()
    life = results["longterm/vbm"]["region_return_level"].sel(return_period=25)[0]
    hours = [float(x) for x in (node["duration"].mean(), node["duration"][0])]
    levels = (
        node["level_by_departure"][0],
        node["level_by_month"].sel(month=10),
        node["level"],
        life,
    )
    levels = [float(each) / 1e3 for each in levels]
    assert node.sizes["departure"] == 92
    assert hours == pytest.approx([27.55, 49.84], abs=0.005)
    assert levels == pytest.approx([3623, 3524, 4037, 6111], rel=0.015)
