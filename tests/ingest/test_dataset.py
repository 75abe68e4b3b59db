import numpy as np
import pytest
import xarray as xr
import yaml

from seaload.base.frequency_bins import significant_height
from seaload.errors import InputError, SealoadWarning
from seaload.ingest import dataset
from seaload.ingest.conventions import Conventions
from seaload.ingest.dataset import open_spectra
from seaload.ingest.describe import describe_spectra, looks_like_spectra
from seaload.ingest.labelled import standard_spectra
from support import archives
from support.archives import by_cell, gridded, save, stations


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize(
    "selection",
    [
        {},
        {"region": {"west": 178.5, "east": -170, "south": 50.5, "north": 60}},
        {"region": {"points": [{"lon": 178, "lat": 50, "name": "ashore", "weight": 2}]}},
        {"period": ("2016-12-31", "2017-01-01")},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")
def test_a_dataset_opens_as_its_file_does(tmp_path, lazy, selection):
    sea = gridded(start="2016-12-30", hours=60, lon=(-179, 178, 179))
    sea.efth.loc[{"lon": 178, "lat": 50}] = np.nan
    expected = open_spectra(save(sea, tmp_path / "a.nc"), **selection).compute()
    muddled = sea.isel(time=slice(None, None, -1), lat=[1, 0]).transpose("dir", "lon", ...)
    found = open_spectra(muddled.chunk(time=7) if lazy else muddled, **selection)
    xr.testing.assert_identical(found.compute(), expected)


@pytest.mark.parametrize("write", ["wavewatch", "era5", "nora3"])
def test_a_dataset_in_another_convention_opens_lazily_as_its_file_does(tmp_path, write, no_compute):
    path, sea = tmp_path / "a.nc", stations()
    if write == "era5":
        sea = gridded(freq=0.03453 * 1.1 ** np.arange(30), dirs=7.5 + 15 * np.arange(24))
    getattr(archives, f"write_{write}")(path, sea, **{"new": True} if write == "era5" else {})
    with xr.open_dataset(path) as given:
        (name,) = (name for name, each in given.data_vars.items() if each.ndim > 3)
        given[name] = given[name].variable.chunk()
        with no_compute():
            found = open_spectra(given)
        xr.testing.assert_allclose(found, open_spectra(path), rtol=1e-5, atol=1e-12)


def test_a_dataset_that_does_not_say_what_it_means_is_refused_until_told():
    sea = stations()
    bare = archives.going_to_per_radian(sea).rename(efth="density")
    with pytest.raises(InputError, match="units"):
        open_spectra(bare, variable="density")
    found = open_spectra(bare, variable="density", units="m2/Hz/rad", directions="going_to")
    np.testing.assert_allclose(found.efth, sea.efth, 1e-6)


def test_an_archive_opens_lazily_in_bounded_chunks(tmp_path, no_compute, monkeypatch):
    monkeypatch.setattr(dataset, "CHUNK_VALUES", 900 * 48)
    sea = gridded(start="2016-12-30", hours=60, lon=(-179, 178, 179))
    path = save(sea, tmp_path / "a.nc", chunks={"time": 5, "lat": 1})
    with no_compute():
        spectra = open_spectra(path)
    assert spectra.efth.dims == ("time", "cell", "freq", "dir")
    assert spectra.efth.chunks[:2] == ((24, 24, 12), (2, 1, 2, 1))
    np.testing.assert_array_equal(spectra.efth, by_cell(sea))
    box = {"west": 178.5, "east": -170, "south": 50.5, "north": 60}
    part = open_spectra(path, region=box, period={"start": "2016-12-31", "end": "2016-12-31"})
    xr.testing.assert_identical(part, spectra.isel(time=slice(24, 48), cell=[3, 5]))


@pytest.mark.parametrize(("held", "cells"), [(10**6, (140, 70)), (100 * 12, (70, 70, 70))])
def test_lazy_chunks_hold_whole_bands_unless_the_record_is_long(tmp_path, monkeypatch, held, cells):
    monkeypatch.setattr(dataset, "CHUNK_VALUES", 900 * 24 * 10)
    monkeypatch.setattr(dataset, "_MOST_HELD_STATES", held)
    sea = gridded(hours=12, lon=range(70), lat=range(3)).transpose("time", "freq", "dir", ...)
    spectra = open_spectra(save(sea, tmp_path / "a.nc", chunks={"time": 5, "lat": 2, "lon": 35}))
    assert spectra.efth.chunks[:2] == ((5, 5, 2), cells)
    np.testing.assert_array_equal(spectra.efth, by_cell(sea.transpose("time", "lat", "lon", ...)))


def test_a_point_takes_the_nearest_cell_that_ever_has_data(tmp_path):
    path = archives.write_gridded(
        tmp_path / "a.nc", start="2016-01-01", hours=2, lon=(0, 0.5, 2), lat=(50,), land=[(0, 50)]
    )
    spectra = open_spectra(path, region={"points": [[0.1, 50]]})
    assert spectra.lon == 0.5
    assert spectra.distance.item() == pytest.approx(0.4 * 111.2 * np.cos(np.radians(50)), 0.01)


def test_unknown_keywords_and_other_objects_are_refused(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'units'"):
        open_spectra(tmp_path, unit="m2/Hz/rad")
    with pytest.raises(InputError, match="open_spectra"):
        standard_spectra("a.nc")
    with pytest.raises(InputError, match="part of the circle"):
        standard_spectra(stations().isel(dir=slice(18)))


def test_labelled_spectra_are_converted_lazily_and_keep_their_dimensions(no_compute):
    sea = gridded()
    given = archives.going_to_per_radian(sea).isel(freq=slice(None, None, -1))
    given.efth.attrs["units"] = "m2 s rad-1"
    given.dir.attrs["standard_name"] = "sea_surface_wave_to_direction"
    with no_compute():
        standard = standard_spectra(given.transpose("dir", ...).chunk(dir=7, time=2))
    assert standard.efth.chunks[-2:] == ((25,), (36,))
    xr.testing.assert_allclose(standard, sea, rtol=1e-6, atol=0)
    xr.testing.assert_identical(standard_spectra(standard), standard)
    assert given.efth.attrs["units"] == "m2 s rad-1"


def test_a_bare_array_is_in_wavespectras_convention():
    bare = stations().efth.isel(time=0, site=0).drop_attrs().rename(None)
    np.testing.assert_array_equal(standard_spectra(bare.sortby("dir", ascending=False)).efth, bare)


def test_a_dataset_of_a_known_layout_reads_as_its_file_does(tmp_path):
    paths = [
        archives.write_era5(tmp_path / "a.nc", gridded(lat=(1,), **archives.ERA5_GRID), new=True),
        archives.write_wavewatch(tmp_path / "b.nc", stations(), packed=True),
        archives.write_swan_netcdf(tmp_path / "c.nc", stations(), cartesian=True, scaled=True),
    ]
    for path in paths:
        with xr.open_dataset(path) as file:
            standard = standard_spectra(file).efth.squeeze()
            np.testing.assert_allclose(standard, open_spectra(path).efth, 1e-5, 1e-18)


@pytest.mark.filterwarnings("ignore:.*marks of wavespectra")
def test_wavespectra_and_seaload_take_each_others_datasets(tmp_path):
    wavespectra = pytest.importorskip("wavespectra")
    sea = stations()
    path = archives.write_wavewatch(tmp_path / "a.nc", sea)
    ours = open_spectra(path)
    expected = significant_height(by_cell(sea), sea.freq.values)
    np.testing.assert_allclose(ours.spec.hs(tail=False), expected, 1e-4)
    for theirs in (
        wavespectra.read_ww3(str(path)),
        wavespectra.read_ncswan(str(archives.write_swan_netcdf(tmp_path / "b.nc", sea))),
    ):
        standard = standard_spectra(theirs)
        np.testing.assert_allclose(standard.efth, by_cell(sea), 1e-5)
        np.testing.assert_array_equal(standard.lon, sea.lon)


def test_labels_that_wavespectra_leaves_stale_are_not_believed(tmp_path):
    wavespectra = pytest.importorskip("wavespectra")
    sea = stations()
    theirs = wavespectra.read_ww3(str(archives.write_wavewatch(tmp_path / "a.nc", sea)))
    theirs.dir.attrs["standard_name"] = "sea_surface_wave_to_direction"
    theirs = theirs.load().drop_encoding()
    with pytest.raises(InputError, match="directions: coming_from"):
        open_spectra(save(theirs, tmp_path / "b.nc"))
    theirs.dir.attrs["globwave_name"] = "direction"
    with pytest.warns(SealoadWarning, match="taken as coming from"):
        spectra = open_spectra(save(theirs, tmp_path / "c.nc"))
    np.testing.assert_allclose(spectra.efth, by_cell(sea), 1e-5)
    cartesian = archives.write_swan_netcdf(tmp_path / "d.nc", sea, cartesian=True)
    with pytest.raises(InputError, match="cartesian"):
        standard_spectra(wavespectra.read_ncswan(str(cartesian)))


def test_a_description_says_where_each_convention_was_learnt(tmp_path):
    sea = stations()
    path = archives.write_nora3(tmp_path / "north: #1.nc", sea)
    text = describe_spectra(path, Conventions(frequency_units="Hz"))
    height = significant_height(by_cell(sea), sea.freq.values)[0, 0]
    for fact in (
        "NORA3",
        "m2/Hz/rad, from the layout",
        "Hz, from the recipe",
        "6 times, every 1 h",
        f"{height:.2f}",
    ):
        assert fact in text
    recipe = yaml.safe_load(text.partition("For a recipe:")[2])
    assert recipe == {"source": {"paths": str(path), "frequency_units": "Hz"}}
    assert looks_like_spectra(path) and not looks_like_spectra(tmp_path / "absent.nc")


def test_a_description_asks_for_what_the_file_leaves_out(tmp_path):
    with pytest.raises(InputError, match="\n  units: m2/Hz/degree or m2/Hz/rad\n  directions: "):
        describe_spectra(save(stations().drop_attrs(), tmp_path / "a.nc"))
