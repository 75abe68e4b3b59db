"""Buoys with directional moments, MIKE 21 and SCHISM-WWM."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import seaload
from seaload.errors import InputError
from seaload.ingest.formats.adapters.buoys import DIRECTIONS, NDBC_NAMES, maximum_entropy
from support.archives import by_cell, stations

FREQ = [0.05, 0.1, 0.15, 0.2]
# The density, alpha1, alpha2, r1 and r2 of a sea of Hs 2.53 m from 250 degrees.
POLAR = (2.0, 250.0, 250.0, 0.85, 0.55)


def peaks(path, **keys):
    return seaload.detect_peaks(seaload.open_spectra(path, **keys)).compute()


def assert_is_the_sea(path, **keys):
    found = peaks(path, **keys)
    np.testing.assert_allclose(found.hs, 4 * np.sqrt(0.4), rtol=1e-5)
    np.testing.assert_allclose(found.mean_direction, 250, atol=0.01)
    efth = seaload.open_spectra(path, **keys).efth.sum(["time", "cell", "freq"])
    for order, length in ((1, POLAR[3]), (2, POLAR[4])):
        moment = (efth * np.cos(order * np.radians(efth.dir - 250))).sum() / efth.sum()
        assert float(moment) == pytest.approx(length, abs=0.002)
    return found


def test_maximum_entropy_has_the_moments_of_any_real_spreading_and_is_never_negative():
    random, angle = np.random.default_rng(0), 2 * np.pi * np.arange(DIRECTIONS) / DIRECTIONS
    centres, widths = random.uniform(0, 7, (2, 200, 1)), random.uniform(1, 12, (2, 200, 1))
    true = np.exp(widths * (np.cos(angle - centres) - 1)).sum(axis=0)
    turns = np.exp(1j * np.outer(angle, [1, 2]))
    moments = true @ turns / true.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(maximum_entropy(*moments.T) @ turns * 5, moments, atol=0.003)
    impossible = maximum_entropy(np.array([1, 0.9, np.nan + 0j]), np.array([1, -0.9, np.nan + 0j]))
    assert (impossible > 0).all() and np.ptp(impossible[2]) == 0
    np.testing.assert_allclose(impossible.sum(axis=1) * 5, 1)


def buoy(names, values):
    arrays = (xr.Variable(("time", "frequency"), np.full((2, 4), value)) for value in values)
    dataset = xr.Dataset(dict(zip(names, arrays, strict=True)))
    dataset[names[0]].attrs["units"] = "m2/Hz"
    time = pd.date_range("2019-02-06", periods=2, freq="h")
    return dataset.assign_coords(time=time, frequency=("frequency", FREQ, {"units": "Hz"}))


def test_ndbc_netcdf_and_bands_without_directions(tmp_path):
    dataset = buoy((NDBC_NAMES.density, *NDBC_NAMES.moments), POLAR)
    dataset.to_netcdf(tmp_path / "a.nc")
    assert_is_the_sea(tmp_path / "a.nc")
    dataset["mean_wave_dir"][:, 1] = 999
    dataset.to_netcdf(tmp_path / "b.nc")
    with pytest.warns(seaload.SealoadWarning, match="some bands have waves but no directions"):
        np.testing.assert_allclose(peaks(tmp_path / "b.nc").hs, 4 * np.sqrt(0.4), rtol=1e-5)


def cartesian_moments():
    going = np.radians(270 - 250)
    pairs = ((POLAR[3], going), (POLAR[4], 2 * going))
    return [length * wave(angle) for length, angle in pairs for wave in (np.cos, np.sin)]


def test_other_makers_moments_need_their_convention_stated(tmp_path):
    names = ("variance_density", "a1", "b1", "a2", "b2")
    buoy(names, [2.0, *cartesian_moments()]).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(InputError, match="directions: coming_from or going_to, or cartesian"):
        peaks(tmp_path / "a.nc")
    assert_is_the_sea(tmp_path / "a.nc", directions="cartesian")


@pytest.mark.parametrize("real_time", [False, True])
def test_ndbc_text_comes_in_five_files(tmp_path, real_time):
    kinds = ("data_spec", "swdir", "swdir2", "swr1", "swr2") if real_time else "wdijk"
    for kind, value in zip(kinds, POLAR, strict=True):
        if real_time:
            title = "Sep_Freq < spec_1 (freq_1) >" if kind == "data_spec" else "alpha1_1 (freq_1)"
            row = "0.2 " * (kind == "data_spec") + " ".join(f"{value} ({each})" for each in FREQ)
        else:
            title = " ".join(f"{each:.4f}".lstrip("0") for each in FREQ)
            row = f" {value * (100 if kind in 'jk' else 1):.2f}" * 4
        text = f"#YY  MM DD hh mm {title}\n2019 02 06 01 40 {row}\n2019 02 06 00 40 {row}\n"
        path = tmp_path / (f"41010.{kind}" if real_time else f"41010{kind}2019.txt.gz")
        path.write_bytes(text.encode() if real_time else gzip.compress(text.encode()))
    assert assert_is_the_sea(tmp_path / "41010*").time[0] == np.datetime64("2019-02-06T00:40")
    with pytest.raises(InputError, match="one of the five files"):
        peaks(path)


def test_an_answer_of_sofars_api(tmp_path):
    bands = dict(zip(("a1", "b1", "a2", "b2"), cartesian_moments(), strict=True))
    record = {key: [value] * 4 for key, value in (bands | {"varianceDensity": 2.0}).items()}
    record |= {"frequency": FREQ, "timestamp": "2021-09-29T07:00:01.000Z"}
    data = {"spotterId": "SPOT-0", "frequencyData": [record | {"latitude": 37, "longitude": -122}]}
    (tmp_path / "a.json").write_text(json.dumps({"data": data}))
    assert assert_is_the_sea(tmp_path / "a.json").lon == -122


def test_a_spotters_csv(tmp_path):
    columns = {"Epoch Time": 1632900000, "Latitude (deg)": 36.7, "Longitude (deg)": -121.9}
    bands = dict(zip(("a1", "b1", "a2", "b2"), cartesian_moments(), strict=True))
    bands |= {"varianceDensity": 2, "direction": 250, "directionalSpread": 31}
    for index, freq in enumerate(FREQ):
        columns |= {f"{name}_{index}": value for name, value in (bands | {"f": freq}).items()}
    pd.DataFrame([columns]).to_csv(tmp_path / "a.csv", index=False)
    assert_is_the_sea(tmp_path / "a.csv")


def test_the_real_ndbc_buoy(shared):
    with pytest.warns(seaload.SealoadWarning, match="no directions"):
        found = peaks(shared / "data/spectra/ndbc/42098w9999.nc").isel(cell=0)
    highest = found.isel(time=found.hs.argmax("time"))
    assert found.hs.count() == 100 and highest.hs == pytest.approx(1.6835, abs=1e-4)
    assert highest.mean_direction == pytest.approx(187.0, abs=0.05)


def test_mike_asks_for_its_directions(tmp_path):
    mikeio = pytest.importorskip("mikeio")
    sea = stations(hours=3, lon=0, lat=0, freq=np.linspace(0.04, 0.4, 19))
    grid = mikeio.Grid2D(x=sea.freq.values, y=sea.dir.values, is_spectral=True)
    kinds = mikeio.EUMType.Wave_energy_density, mikeio.EUMUnit.meter_pow_2_sec_per_deg
    values = sea.efth.values[:, 0].swapaxes(1, 2)
    item = mikeio.ItemInfo("Point 1: Energy density", *kinds)
    array = mikeio.DataArray(values, time=sea.time.to_index(), geometry=grid, item=item)
    array.to_dfs(tmp_path / "a.dfs2")
    with pytest.raises(InputError, match=r"a\.dfs2.*directions: coming_from or going_to"):
        peaks(tmp_path / "a.dfs2")
    spectra = seaload.open_spectra(tmp_path / "a.dfs2", directions="coming_from")
    np.testing.assert_allclose(spectra.efth, by_cell(sea), rtol=1e-6)


@pytest.mark.parametrize(("name", "count", "highest"), [("pt", 31, 1.8464), ("area", 120, 1.7745)])
def test_real_mike_files(shared, name, count, highest):
    pytest.importorskip("mikeio")
    hs = peaks(shared / f"data/spectra/mike/{name}_spectra.dfsu", directions="coming_from").hs
    assert hs.count() == count and float(hs.max()) == pytest.approx(highest, rel=0.001)


def test_the_real_wwm_file_needs_no_key(shared):
    assert peaks(shared / "data/spectra/wwm/wwmfile.nc").hs[0, 0] == pytest.approx(1.91, abs=0.005)
