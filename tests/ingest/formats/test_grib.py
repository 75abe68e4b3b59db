import random
import warnings

import numpy as np
import pytest
import xarray as xr

import seaload
from seaload.base.frequency_bins import significant_height
from seaload.errors import InputError
from seaload.ingest.describe import describe_spectra
from seaload.ingest.formats.adapters import grib
from support.archives import by_cell, gridded, open_archive, read_all, save
from support.grib import GRID, messages, parameter_messages, write_grib
from support.studies import SHIP, Study, assert_same, values

CLOSE = {"rtol": 1e-4, "atol": 1e-7}


@pytest.fixture(scope="module")
def sea():
    sea = gridded(start="2015-12-31T22", hours=5, **GRID)
    sea.efth[:, 0, 1] = np.nan  # land
    return sea


@pytest.fixture(scope="module")
def encoded(sea):
    return messages(sea)


@pytest.mark.parametrize(
    "file_of",
    [lambda *_: 0, lambda t, f, d: t, lambda t, f, d: f // 4, lambda t, f, d: (t + f + d) % 3],
    ids=["one file", "by time", "by frequency", "scattered"],
)
def test_messages_come_in_any_order_and_any_files(tmp_path, sea, encoded, file_of):
    keys = random.Random(1).sample(sorted(encoded), len(encoded))
    for number in {file_of(*key) for key in keys}:
        write_grib(tmp_path / f"{number}.grib", (encoded[k] for k in keys if file_of(*k) == number))
    archive = open_archive(tmp_path / "*.grib")
    assert not archive.warnings
    np.testing.assert_allclose(archive.freq, sea.freq)
    np.testing.assert_allclose(read_all(archive, block=4), by_cell(sea), **CLOSE)


def test_of_two_forecasts_for_an_hour_the_shorter_counts(tmp_path, sea):
    path = write_grib(
        tmp_path / "a.grib", [*messages(sea * 4, 18).values(), *messages(sea, 6).values()]
    )
    spectra = seaload.open_spectra(path)
    np.testing.assert_array_equal(spectra.time, sea.time)
    np.testing.assert_allclose(spectra.efth, by_cell(sea), **CLOSE)


def test_a_large_field_goes_through_a_temporary_file(tmp_path, sea, encoded, monkeypatch):
    monkeypatch.setattr(grib, "_MOST_VALUES_IN_MEMORY", 10)
    archive = open_archive(write_grib(tmp_path / "a.grib", encoded.values()))
    np.testing.assert_allclose(read_all(archive), by_cell(sea), **CLOSE)


def test_spectra_that_lack_messages_or_bytes_are_refused(tmp_path, encoded):
    path = write_grib(tmp_path / "a.grib", (m for key, m in encoded.items() if key != (3, 4, 5)))
    with pytest.raises(InputError, match=r"a\.grib.*2016-01-01T01.*79 GRIB messages"):
        open_archive(path)
    path.write_bytes(b"".join(encoded.values())[:-20])
    with pytest.raises(InputError, match=r"a\.grib.*cut off"):
        open_archive(path)


def test_spectra_without_their_highest_frequencies_get_a_warning(tmp_path, encoded):
    path = write_grib(tmp_path / "a.grib", (m for key, m in encoded.items() if key[1] < 8))
    assert "8 of their product's 10 frequencies" in open_archive(path).warnings[0]


def test_a_run_decodes_each_message_once_and_gives_what_netcdf_does(tmp_path, encoded, monkeypatch):
    study = Study(tmp_path / "grib", files=False).edit(source={"paths": "archive/*.grib"})
    for half in (0, 1):
        some = (message for key, message in encoded.items() if key[1] % 2 == half)
        write_grib(study.folder / f"archive/{half}.grib", some)
    twin = Study(tmp_path / "netcdf", files=False)
    spectra = seaload.open_spectra(study.folder / "archive/*.grib")
    save(spectra.drop_vars("cell_area"), twin.folder / "archive/a.nc")
    decoded, opened = [], grib.opened_message
    monkeypatch.setattr(grib, "opened_message", lambda *a: decoded.append(a[1]) or opened(*a))
    monkeypatch.setattr("seaload.runner.execution.STATES_WORTH_A_CLUSTER", 10**9)
    points = {"points": [[-29, 50], [-30, 51], [-28, 51], [-29, 51], [-28, 50]]}
    plan = study.edit(region=points).execute()
    assert len(plan.scope.blocks) > 1
    assert sorted(decoded) == sorted(encoded.values())
    assert not list(study.output.glob("records/regrouped/*/*"))
    twin.edit(region=points).execute()
    assert_same(values(study.output), values(twin.output), rtol=1e-12)  # The blocks differ.


def test_parameters_in_grib_are_read_too(tmp_path):
    place = gridded(hours=2).efth.isel(freq=0, dir=0, drop=True) * 0
    fields = xr.Dataset({"swh": place + place.lat - 48, "mwp": place + 9, "mwd": place + 200})
    states = seaload.open_parameters(write_grib(tmp_path / "a.grib", parameter_messages(fields)))
    np.testing.assert_allclose(states.hs, [[2, 2, 2, 3, 3, 3]] * 2)
    np.testing.assert_allclose(states.direction, 200)


@pytest.mark.parametrize("name", ["era5.grib", "reduced.grib"])
def test_real_grib_gives_the_sigma_of_its_netcdf_twin(shared, name):
    rao, sigma = seaload.read_rao(SHIP / "vbm_0kn.rao"), []
    for path in (f"ecmwf/{name}", "era5/global_one_hour.nc"):
        spectra = seaload.open_spectra(shared / "data/spectra" / path).isel(time=0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", seaload.SealoadWarning)
            found = seaload.integrate_response(spectra, rao, models=["hindcast"]).sigma
        found = found.compute().dropna("cell")
        sigma.append(found.sortby(found.sum("heading").squeeze()).values)
    assert len(sigma[1]) == 27
    np.testing.assert_allclose(*sigma, rtol=2e-4)


def test_era40_has_its_own_frequencies(shared):
    path = shared / "data/spectra/ecmwf/era40.grib"
    spectra = seaload.open_spectra(path)
    hs = significant_height(spectra.efth.values, spectra.freq.values)
    assert spectra.sizes["freq"] == 25 and spectra.freq[0] == pytest.approx(0.04177, abs=1e-5)
    assert np.isfinite(hs).sum(axis=1).tolist() == [27, 27]
    assert np.nanmax(hs) == pytest.approx(8.3681, abs=2e-4)
    assert "ECMWF (GRIB)" in describe_spectra(path)


def test_a_real_file_of_a_few_bins_is_refused(shared):
    with pytest.raises(InputError, match=r"few_bins\.grib.*Request every direction"):
        seaload.open_spectra(shared / "data/spectra/ecmwf/few_bins.grib")
