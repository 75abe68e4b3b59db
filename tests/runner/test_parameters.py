"""Archives of parameters, from the files to the report."""

import numpy as np
import pytest
import xarray as xr
from scipy import integrate

import seaload
from seaload.errors import InputError
from seaload.ingest.describe import describe_spectra
from seaload.runner.dry_run_and_status import status
from seaload.seastate.shapes import ochi_hubble
from support.archives import hours_from
from support.studies import SHIP, Study, command

FROM = {"directions": "coming_from"}
SEA, SWELL = (3.0, 7.0, 250.0), (4.0, 14.0, 10.0)  # Hs, Tp and where it comes from
NAMES = {"hs": "hs", "tp": "tp", "direction": "dir"}
PARTS = [{key: f"{name}_{part}" for key, name in NAMES.items()} for part in ("sea", "swell")]


def mean_period(tp, order, peakedness=1.5):
    """By quadrature, which the code does not use."""
    moment = integrate.quad(lambda w: w**order * ochi_hubble(w, 1.0, peakedness), 0.1, np.inf)[0]
    return tp * moment ** (-1 / order)


def grid(hours=4, **variables):
    """Each variable is a value, or a value and its attributes."""
    coords = {"time": hours_from("2016-01-01", hours), "latitude": [50.0], "longitude": [-9.0, -8]}
    given = {
        name: each if isinstance(each, tuple) else (each, {}) for name, each in variables.items()
    }
    arrays = {k: (list(coords), np.full((hours, 1, 2), v, float), a) for k, (v, a) in given.items()}
    return xr.Dataset(arrays, coords)


def system(names, sea, order=None, turn=0):
    hs, tp, direction = sea
    values = hs, tp if order is None else mean_period(tp, order), (direction + turn) % 360
    return dict(zip(names.split(), values, strict=True))


LAYOUTS = {
    "WAVEWATCH III": system("phs0 ptp0 pdir0", SEA) | system("phs1 ptp1 pdir1", SWELL),
    "Copernicus Marine": system("VHM0_WW VTM01_WW VMDR_WW", SEA, 1)
    | system("VHM0_SW1 VTM01_SW1 VMDR_SW1", SWELL, 1),
    "ERA5 single levels": system("shww mpww mdww", SEA, -1) | system("shts mpts mdts", SWELL, -1),
    "NORA3": system("hs_sea tp_sea thq_sea", SEA, turn=180)
    | system("hs_swell tp_swell thq_swell", SWELL, turn=180),
}


def first(dataset, **keys):
    return seaload.open_parameters(dataset, **keys).isel(time=0, cell=0).compute()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_known_archives_are_recognised_unaided(tmp_path, layout):
    grid(**LAYOUTS[layout]).to_netcdf(tmp_path / "a.nc")
    for source in (tmp_path / "a.nc", xr.open_dataset(tmp_path / "a.nc")):
        state = first(source)
        assert (state.hs, state.n_peaks, state.status) == (5, 2, 0)
        peaks = [state[f"peak_{name}"][:2] for name in ("hs", "tp", "direction")]
        np.testing.assert_allclose(np.transpose(peaks), [SWELL, SEA], rtol=1e-5)
        assert (state.peakedness, state.spreading) == (1.5, 7)
    assert f"{layout} (netCDF-4)" in describe_spectra(tmp_path / "a.nc")
    with pytest.raises(InputError, match=r"no directional spectra.*open_parameters"):
        seaload.open_spectra(tmp_path / "a.nc")


def test_a_partition_tells_its_own_shape_and_the_bulk_is_that_of_the_rebuilt_spectrum():
    told = {
        "ptm10c0": mean_period(7, -1, 3),
        "pspr0": (np.degrees(np.sqrt(2 / 21)), {"units": "deg"}),
    }
    state = first(grid(**LAYOUTS["WAVEWATCH III"], **told), shape={"peakedness": 2})
    np.testing.assert_allclose(state.peak_peakedness[:2], [2, 3], rtol=1e-4)
    np.testing.assert_allclose(state.peak_spreading[:2], [7, 20], rtol=1e-5)
    freq = np.geomspace(0.02, 5, 900)
    found = seaload.detect_peaks(
        seaload.fitted_spectrum(state, "multipeak", freq, range(0, 360, 5))
    )
    for name in ("hs", "tm01", "tm02", "mean_direction"):
        assert state[name] == pytest.approx(float(found[name]), rel=2e-4)


@pytest.mark.parametrize(
    ("periods", "tp"),
    [
        ({"t0m1": mean_period(10, -1), "t01": 3, "t02": 3, "tp": 3}, 10),
        ({"t01": mean_period(11, 1), "t02": 3, "tp": 3}, 11),
        ({"t02": mean_period(12, 2), "t0m1": np.nan, "tp": 3}, 12),
        ({"fp": (0.125, {"units": "s-1"})}, 8),
    ],
)
def test_the_whole_sea_prefers_its_mean_periods(periods, tp):
    state = first(grid(hs=(10, {"units": "ft"}), dir=30, **periods), directions="cartesian")
    assert [state.hs, state.tp, state.direction] == pytest.approx([3.048, tp, 240], rel=1e-5)


@pytest.mark.parametrize(
    ("changed", "flag", "peaks"),
    [
        ({"hs": 5.2}, 0, [4.16, 3.12]),
        ({"hs": 10}, "PARTITIONS_RESCALED", [8, 6]),
        ({"hs": np.nan}, 0, [4, 3]),
        ({"hs": 3, "ptp1": np.nan}, 0, [3]),
        ({"hs": 5, "pdir1": np.nan, "tp": 9, "dir": 0}, 0, [5]),
        ({"hs": 5, "pdir1": 999}, "BAD_SPECTRUM", []),
        ({"hs": 99}, "BAD_SPECTRUM", []),
        ({"hs": -999}, "BAD_SPECTRUM", []),
        ({"ptp0": 0, "ptp1": 0}, "BAD_SPECTRUM", []),
        ({"hs": 0}, "CALM", []),
        ({"phs0": 0, "phs1": 0}, "CALM", []),
        ({"hs": np.nan, "phs0": 0, "phs1": 0}, "MISSING", []),
    ],
)
def test_partitions_are_scaled_to_the_whole_sea_and_gaps_are_flagged(changed, flag, peaks):
    state = first(grid(**LAYOUTS["WAVEWATCH III"] | changed))
    assert state.status == (flag and seaload.SeaFlag[flag])
    np.testing.assert_allclose(state.peak_hs.dropna("peak"), peaks, rtol=1e-6)
    assert np.isnan(state.hs) == (flag in ("BAD_SPECTRUM", "MISSING"))


@pytest.mark.parametrize(
    ("dataset", "keys", "message"),
    [
        (grid(hs=2, tp=8, dir=0), {}, "'dir' does not say whether waves come from"),
        (grid(hs=2, tp=8), FROM, "nor a known height, period and direction"),
        (grid(hs=(2, {"units": "kg"}), tp=8, dir=0), FROM, "the units of 'hs', 'kg'"),
        (grid(hs=2, tp=8, dirs=0), FROM | {"parameters": NAMES}, "Did you mean 'dirs'"),
        (grid(hs=2, tp=8), {"parameters": {"hs": "hs"}}, "name hs, direction and one of"),
    ],
)
def test_nothing_is_guessed(dataset, keys, message):
    with pytest.raises(InputError, match=message):
        seaload.open_parameters(dataset, **keys)


TABLE = (
    "time,hs,tp,dir\n2016-01-01 00:00,1.5,8,270\n2016-01-01 03:00,,,\n2016-01-01 06:00,2.5,9,0\n"
)


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace(",", ";").replace(".5", ",5"),
        "# From a buoy\n" + TABLE.replace("hs,tp,dir", "Hs (m),TP [s],Dir (deg)"),
        TABLE.replace("time", "date,time").replace("01 0", "01,0"),
        "YEAR M D H hs tp dir\n2016 1 1 6 2.5 9 0\n2016 1 1 3 NaN NaN NaN\n2016 1 1 0 1.5 8 270\n",
    ],
)
def test_a_table_of_one_place(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    states = seaload.open_parameters(tmp_path / "a.csv", parameters=NAMES, position=(3, 60), **FROM)
    np.testing.assert_array_equal(states.time, hours_from("2016-01-01", 9, 3))
    np.testing.assert_array_equal(states.hs[:, 0], [1.5, np.nan, 2.5])
    assert (states.lon, states.lat) == (3, 60)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.replace("2016-01-01 03", "01/02/2016 03"), r"a\.csv.*3.*year first"),
        (TABLE.replace("time", "time (CET)"), r"a\.csv: the times are in 'CET'"),
        (TABLE.replace("2.5", "high"), r"a\.csv.*'high'"),
        (TABLE.replace("hs", "hm0"), r"a\.csv: no column is called 'hs'"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        seaload.open_parameters(tmp_path / "a.csv", parameters=NAMES, **FROM).load()


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("parameters"), files=False)
    dataset = grid(48, hs=6, **LAYOUTS["WAVEWATCH III"])
    dataset["hs"] = dataset.hs * np.linspace(0.5, 1, 48)[:, None, None]
    dataset.to_netcdf(study.folder / "archive/a.nc")
    return study.edit(responses={"vbm": "vbm_5kn.rao", "roll": "roll_5kn.rao"})


def test_every_output_says_that_the_spectra_were_rebuilt(study, tmp_path):
    ran = command("run", study.path)
    assert ran.returncode == 0, ran.stderr
    assert ran.stdout.count("with spectra rebuilt from parameters") == 2
    results = seaload.open_results(study.output)
    seaload.report.write_report(study.output)
    assert (study.output / "report.html").read_text("utf-8").count("holds no spectra") == 1
    assert list(results["longterm/vbm"]["model"]) == ["multipeak", "pm"]
    doubts = results.attrs["warnings"].splitlines()
    assert [each.count("roll_5kn") for each in doubts if "sharp resonance" in each] == [1]
    assert any("partitions were scaled" in each for each in doubts)
    for node in (*results.leaves, seaload.reassess(results, "vbm", months=1)):
        assert node["wave_spectra"] == "rebuilt from parameters"
    seaload.export_csv(results["longterm/vbm"]["region_extreme"], tmp_path / "a.csv")
    seaload.export_scatter_table(results, tmp_path / "b.csv")
    seaload.export_netcdf(results["climate"], tmp_path / "c.nc")
    for name in ("a.csv", "b.csv"):
        assert "rebuilt from parameters" in (tmp_path / name).read_text("utf-8")
    assert xr.open_dataset(tmp_path / "c.nc")["wave_spectra"] == "rebuilt from parameters"
    assert status(str(study.output))[1]


def test_a_notebook_gives_what_a_run_does(study):
    stored = study.run()["longterm/roll"]
    states = seaload.open_parameters(study.folder / "archive/a.nc")
    with pytest.warns(seaload.SealoadWarning, match="sharp resonance"):
        response = seaload.integrate_response(states, seaload.read_rao(SHIP / "roll_5kn.rao"))
    found = seaload.long_term(response, states)
    np.testing.assert_allclose(found["region_extreme"], stored["region_extreme"], rtol=1e-4)
    assert found["region_extreme"]["wave_spectra"] == "rebuilt from parameters"


def test_the_shape_counts_and_what_needs_spectra_is_refused(tmp_path):
    study = Study(tmp_path, files=False)
    grid(**LAYOUTS["NORA3"]).to_netcdf(tmp_path / "archive/a.nc")
    study.execute()
    narrow = {"paths": "archive/*.nc", "shape": {"spreading": 20}}
    assert (study.edit(source=narrow).run()["seastates"]["spreading"] == 20).all()
    with pytest.raises(InputError, match="hindcast needs spectra"):
        study.edit(models=["hindcast", "pm"]).execute()
    study.add("b.nc", "2017-01-01", 2)
    with pytest.raises(InputError, match=r"a\.nc: it holds only parameters.*b\.nc holds spectra"):
        study.execute()
    (tmp_path / "archive/a.nc").unlink()
    with pytest.raises(InputError, match=r"source\.shape: the archive holds spectra"):
        study.execute()


@pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")
@pytest.mark.parametrize(
    ("name", "count", "highest"),
    [("copernicus_marine.nc", 5720, 4.69), ("era5_single_levels.nc", 7571, 8.3951)],
)
def test_real_archives_have_their_states(shared, name, count, highest):
    hs = seaload.open_parameters(shared / "data/parameters" / name).hs.compute()
    assert hs.count() == count and hs.max() == pytest.approx(highest, abs=1e-4)


def test_real_nora3_directions_are_turned(shared):
    path = shared / "data/spectra/refuse/bulk_parameters_only.nc"
    file, states = xr.open_dataset(path), seaload.open_parameters(path).isel(cell=0)
    turn = (states.mean_direction - file.thq) % 360
    assert states.sizes["time"] == 8760 and float(turn.compute().median()) == pytest.approx(
        180, abs=2
    )


@pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")
@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [
        ("ww3_partitions.nc", {}, [669.7, 1758.4]),
        (
            "nora10_1958_1979.csv",
            {"parameters": {"hs": "hs", "partitions": PARTS}, "position": [2, 60], **FROM},
            [1075.2, 5468.7],
        ),
    ],
)
def test_real_archives_give_the_loads_of_dense_quadrature(shared, tmp_path, name, keys, expected):
    recipe = {
        "source": {"paths": shared / "data/parameters" / name, **keys},
        "responses": {"vbm": shared / "data/rao/container_283m/vbm_0kn.rao"},
        "longterm": {"tails": ["storms"] if keys else [], "sensitivity": False},
        "output": tmp_path / "out",
    }
    stored = seaload.run(recipe, progress=False)["longterm/vbm"].to_dataset().sel(model="multipeak")
    found = stored["region_extreme"].sel(probability=[1e-2, 1e-8]) / 1e6
    np.testing.assert_allclose(found, expected, rtol=0.005)
    if keys:
        assert stored["region_tail_recommended"].sel(tail="storms", return_period=25)
