import netCDF4
import numpy as np
import pytest
import xarray as xr

from seaload.base.frequency_bins import significant_height
from seaload.demo import archive
from seaload.demo.archive import write_archive
from seaload.demo.spectra import DIRECTION, FREQUENCY, spectra
from seaload.demo.weather import WaveSystem, wave_systems
from seaload.errors import InputError
from seaload.ingest.dataset import open_spectra
from seaload.seastate.fitting.ochi_hubble import fit_block
from seaload.seastate.settings import FitSettings

TINY = {"rows": 2, "columns": 3, "start": "2016-12-30", "end": "2017-01-01"}


def joined(paths):
    return xr.concat([xr.load_dataset(path) for path in paths], "time")


def stacked(systems):
    return WaveSystem(*(np.stack(values, axis=-1) for values in zip(*systems, strict=True)))


def test_whole_days_in_monthly_files_labelled_synthetic(tmp_path):
    calls = []
    paths = write_archive(tmp_path / "new", **TINY, progress=lambda *call: calls.append(call))
    assert [path.name[-10:] for path in paths] == ["2016-12.nc", "2017-01.nc"]
    assert sorted((tmp_path / "new").iterdir()) == paths
    assert calls == [(1, 2), (2, 2)]
    data = joined(paths)
    assert data.efth.shape == (72, 2, 3, 25, 36)
    np.testing.assert_array_equal(data.time, np.arange("2016-12-30", "2017-01-02", dtype="M8[h]"))
    assert "synthetic" in paths[0].name
    assert "synthetic" in data.title.lower()
    assert data.dir.standard_name == "sea_surface_wave_from_direction"


def test_the_netcdf_library_reads_back_the_sea_and_the_land(tmp_path):
    data = joined(write_archive(tmp_path, start="2017-01-05", end="2017-01-05"))
    empty = data.efth.isnull().mean(["time", "freq", "dir"])
    assert set(np.unique(empty)) == {0, 1}
    assert empty.sel(lon=-45, lat=63) == 1  # Greenland
    assert 5 < empty.sum() < 15
    row = data.sel(lat=47, lon=slice(-50, -10))
    hours = row.time.values.astype("M8[h]").astype(int)
    systems = stacked(wave_systems(hours, row.lon.values, np.full(row.lon.size, 47.0), 0))
    exact = spectra(systems)
    peak = exact.max(axis=(-2, -1), keepdims=True)
    assert (abs(row.efth.values - exact) <= 0.033 * exact + 0.003 * peak).all()
    hs = significant_height(row.efth.values, FREQUENCY)
    np.testing.assert_allclose(hs, np.linalg.norm(systems.hs, axis=-1), rtol=0.02)


def test_it_is_recognised_without_being_named(tmp_path):
    paths = write_archive(tmp_path, **TINY)
    read = open_spectra(tmp_path / "*.nc").efth
    np.testing.assert_array_equal(read, joined(paths).efth.values.reshape(72, 6, 25, 36))


def test_the_sea_depends_on_the_seed_and_not_on_the_period(tmp_path):
    day = {**TINY, "start": "2016-12-31", "end": "2016-12-31"}
    whole = joined(write_archive(tmp_path / "a", **TINY)).efth.sel(time="2016-12-31")
    np.testing.assert_array_equal(joined(write_archive(tmp_path / "b", **day)).efth, whole)
    assert (joined(write_archive(tmp_path / "b", **day, seed=1)).efth != whole).any()


def test_only_what_changed_is_written_again(tmp_path):
    before = [path.stat() for path in write_archive(tmp_path, **TINY)]
    december, january = write_archive(tmp_path, **{**TINY, "end": "2017-01-02"})
    assert december.stat().st_mtime_ns == before[0].st_mtime_ns
    assert joined([january]).time.size == 48


@pytest.mark.parametrize("kind", ["text", "netcdf"])
def test_a_file_of_the_user_is_never_overwritten(tmp_path, kind):
    theirs = tmp_path / "synthetic_north_atlantic_2017-01.nc"
    theirs.write_text("mine")
    if kind == "netcdf":
        netCDF4.Dataset(theirs, "w").close()
    content = theirs.read_bytes()
    with pytest.raises(InputError, match=r"2017-01\.nc.*another folder"):
        write_archive(tmp_path, **TINY)
    assert list(tmp_path.iterdir()) == [theirs]
    assert theirs.read_bytes() == content


def test_a_failed_or_killed_write_leaves_nothing(tmp_path, monkeypatch):
    def full(*args):
        raise OSError(28, "No space left on device")

    (tmp_path / ".synthetic_north_atlantic_2016-12.nc.99999999.partial").touch()
    monkeypatch.setattr(archive, "_compress", full)
    with pytest.raises(InputError, match=r"2016-12\.nc.*No space"):
        write_archive(tmp_path, **TINY)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("change", [{"end": "2016-01-01"}, {"rows": 0}, {"seed": -1}])
def test_an_impossible_archive_is_refused(tmp_path, change):
    with pytest.raises(InputError):
        write_archive(tmp_path, **{**TINY, **change})


def test_a_spectrum_has_its_period_and_direction_and_widens_with_frequency():
    density = spectra(WaveSystem(*np.array([[4], [1 / FREQUENCY[8]], [250], [2], [12]])))
    assert np.unravel_index(density.argmax(), density.shape) == (8, 25)
    # Mitsuyasu's mean cosine is s / (s + 1).
    cosine = density @ np.cos(np.radians(DIRECTION - 250)) / density.sum(axis=1)
    assert cosine[8] == pytest.approx(12 / 13, abs=0.01)
    assert (np.diff(cosine[8:]) < 0).all()


@pytest.fixture(scope="module")
def year():
    lon, lat = (axis.ravel() for axis in np.meshgrid([-50.0, -35, -20], [39.0, 47, 55]))
    hours = np.datetime64("2016-10-01T00").astype(int) + np.arange(8760)
    return stacked(wave_systems(hours, lon, lat, 0))


def test_winter_is_rough_and_storms_travel_east(year):
    hs = np.linalg.norm(year.hs, axis=-1)
    winter, summer = hs[1464:3624], hs[5832:8040]
    assert winter.mean() > 1.5 * summer.mean()
    assert 10 < winter.max() < 15
    west, east = year.hs[:, 4, 0], year.hs[:, 5, 0]
    assert np.corrcoef(west[:-18], east[18:])[0, 1] > np.corrcoef(west[18:], east[:-18])[0, 1]


def test_multipeak_shares_are_near_those_of_oka_ma_and_chen(year):
    density = spectra(WaveSystem(*(values[::12] for values in year)))
    states = fit_block(density, FREQUENCY, DIRECTION, FitSettings())
    shares = [(states["n_peaks"][states["hs"] > hs] > 1).mean() for hs in (0, 2, 5, 10)]
    assert shares == pytest.approx([0.303, 0.239, 0.075, 0.002], abs=0.06)
