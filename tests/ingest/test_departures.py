"""Files that depart from what their layout assumes, and sound files of other kinds."""

import functools
import http.server
import os
import threading
import zipfile

import h5py
import netCDF4
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from seaload import InputError, open_spectra
from seaload.base.frequency_bins import significant_height
from seaload.ingest.describe import looks_like_spectra
from support import archives
from support.archives import by_cell, gridded, hours_from, open_archive, read_all, save, stations
from support.doubts import with_doubts


def opened(given, **options):
    spectra, doubts = with_doubts(open_spectra, given, **options)
    return spectra["efth"].values, doubts


@pytest.fixture
def era5(tmp_path):
    """A Dataset in ERA5's layout with land in one cell, and the spectra that it holds."""
    sea = gridded(**archives.ERA5_GRID)
    sea.efth[:, 1, 1] = np.nan
    path = archives.write_era5(tmp_path / "era5.nc", sea, new=True)
    return xr.load_dataset(path), opened(path)[0]


@pytest.mark.parametrize("filled", [False, True])
def test_era5_that_was_decoded_already(tmp_path, era5, filled):
    dataset, right = era5
    decoded = (10**dataset.d2fd).assign_attrs(dataset.d2fd.attrs)
    dataset["d2fd"] = decoded.fillna(0) if filled else decoded
    path = save(dataset, tmp_path / "decoded.nc", variable="d2fd")
    for given in (path, dataset):
        found, (doubt,) = opened(given)
        assert_allclose(found, right, 1e-5)
        assert "not logarithms" in doubt
    for given in (path, dataset.chunk()):
        found, doubts = opened(given, units="m2/Hz/rad")
        assert_allclose(found, right, 1e-5)
        assert doubts == []
    with pytest.raises(InputError, match="should hold logarithms"):
        opened(dataset.chunk())


def test_logarithms_are_refused_under_other_units(era5):
    with pytest.raises(InputError, match="holds logarithms"):
        open_spectra(era5[0], units="m2/Hz/rad")


def test_numbered_frequencies_start_where_their_product_does(era5):
    def first(count, **options):
        dataset = era5[0].isel(frequencyNumber=slice(25))
        dataset.d2fd.attrs["GRIB_numberOfFrequencies"] = count
        return with_doubts(open_spectra, dataset, **options)[0]["freq"].values[0]

    assert (first(25), first(30), first(27, first_frequency=0.04)) == (0.04177, 0.03453, 0.04)
    with pytest.raises(InputError, match=r"with 27 are not known.*first_frequency"):
        first(27)


def test_action_density(tmp_path):
    sea = stations()
    omega = 2 * np.pi * sea.freq.values
    action = sea.efth.values * (180 / np.pi) / (2 * np.pi) / omega[:, None]
    dataset = xr.Dataset(
        {
            "AC": (("ocean_time", "nbstation", "nfreq", "ndir"), action, {"units": "unk"}),
            "SPSIG": ("nfreq", omega, {"units": "list of wave frequencies"}),
            "SPDIR": ("ndir", np.radians(270 - sea.dir.values)),
            "lon": ("nbstation", sea.lon.values),
            "lat": ("nbstation", sea.lat.values),
        },
        {"ocean_time": sea.time.values},
    )
    path = save(dataset, tmp_path / "wwm.nc", variable="AC")
    renamed = dataset.rename(AC="N")
    keys = {"units": "m2/(rad/s)/rad", "frequency_units": "rad/s", "quantity": "action"}
    for given, stated in ((path, {}), (dataset, {}), (renamed, keys)):
        assert_allclose(opened(given, directions="cartesian", **stated)[0], by_cell(sea), 1e-5)


@pytest.mark.parametrize(("factor", "warns"), [(1.05, False), (7.6, True), (0.4, True)])
def test_the_files_own_hs_checks_the_units(tmp_path, factor, warns):
    sea = stations()
    sea["hs"] = ("time", "site"), factor * significant_height(sea.efth.values, sea.freq.values)
    sea["hs"] = sea["hs"].clip(max=29)
    assert len(opened(save(sea, tmp_path / "a.nc"))[1]) == warns


@pytest.mark.parametrize("dtype", ["i2", "i4", "f4", "f8"])
@pytest.mark.parametrize("outside", [32767, -999])
def test_values_outside_the_valid_range_are_no_data(tmp_path, dtype, outside):
    sea = stations()
    stored = np.rint(sea.efth / 1e-4)
    stored[-1] = outside
    attrs = {"units": "m2 s degree-1", "valid_range": np.array([0, 32000], dtype)}
    attrs |= {"scale_factor": 1e-4} if dtype != "f4" else {}
    path = save(sea.assign(efth=stored.astype(dtype).assign_attrs(attrs)), tmp_path / "a.nc")
    for given in (path, xr.load_dataset(path))[: 1 if dtype == "f8" else 2]:
        found = opened(given)[0]
        assert np.isnan(found[-1]).all() and np.isfinite(found[:-1]).all()
        assert np.isfinite(opened(given, ignore_valid_range=True)[0]).all()


@pytest.mark.parametrize("packing", [{}, {"dtype": "i4", "scale_factor": 1e-7, "_FillValue": -9}])
@pytest.mark.parametrize(("highest", "same"), [(1e20, True), (100, False)])
def test_a_valid_range_changes_the_fingerprint_only_if_it_can_change_results(
    tmp_path, highest, same, packing
):
    sea = stations()
    sea.efth.attrs |= {"valid_min": np.float32(0), "valid_max": np.float32(highest)}
    sea.efth.encoding = packing
    path = save(sea, tmp_path / "a.nc")
    archives_ = open_archive(path), open_archive(path, ignore_valid_range=True)
    one, other = (each.reading(2016, slice(None)).fingerprint for each in archives_)
    assert (one == other) == same


@pytest.mark.parametrize("packed", [False, True])
def test_a_classic_file_that_ends_in_zeros(tmp_path, packed):
    path = archives.write_wavewatch(
        tmp_path / "a.nc", stations(), packed=packed, file_format="NETCDF3_CLASSIC"
    )
    with netCDF4.Dataset(path, "a") as file:
        file.set_auto_maskandscale(False)
        file["efth"][3:] = 0
    found, (doubt,) = opened(path)
    assert "ends in spectra of zeros" in doubt
    # As logarithms, zeros would be a sea of 7 m.
    assert_array_equal(found[3:], np.nan if packed else 0)
    assert (found[:3].max(axis=(2, 3)) > 0).all()


def test_chunks_that_hdf5_never_wrote_are_no_data(tmp_path):
    sea = stations()
    path = save(sea, tmp_path / "a.nc", chunks={"time": 1})
    with netCDF4.Dataset(path, "a") as file:
        half = file.createVariable(
            "half", "f4", sea.efth.dims, chunksizes=(1, *sea.efth.shape[1:]), fill_value=False
        )
        half.setncatts({"units": "m2 s degree-1"})
        half[:3] = sea.efth.values[:3]
    found, (doubt,) = opened(path, variable="half")
    assert_array_equal(found[:3], by_cell(sea)[:3])
    assert np.isnan(found[3:]).all() and "absent" in doubt


@pytest.mark.parametrize("whole", [True, False])
def test_chunks_that_are_absent_from_a_shard(tmp_path, whole):
    sea = stations(hours=7)
    sea.efth[3:4] *= whole
    layout = {"shards": (4, *sea.efth.shape[1:]), "fill_value": 0, "_FillValue": None}
    doubts = opened(save(sea, tmp_path / "a.zarr", chunks={"time": 1}, **layout))[1]
    assert ["absent" in doubt for doubt in doubts] == [True] * (not whole)


ROUNDINGS = {
    "float32 seconds": ("seconds since 1970-01-01", np.float32),
    "four decimals": ("days since 1990-01-01", functools.partial(np.round, decimals=4)),
    "three decimals": ("days since 1990-01-01", functools.partial(np.round, decimals=3)),
    "through float32": ("days since 1950-01-01", lambda days: days.astype("f4").astype("f8")),
}


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize(("start", "hours"), [("01:00", 48), ("01:00", 1), ("00:26", 48)])
def test_rounded_times_go_back_to_their_step(tmp_path, rounding, start, hours):
    units, rounded = ROUNDINGS[rounding]
    sea = stations(start=f"2017-03-01T{start}", hours=hours, lon=0, lat=50)
    unit = np.timedelta64(1, "D" if "days" in units else "s")
    values = rounded((sea.time.values - np.datetime64(units.split()[-1])) / unit)
    path = save(sea.assign_coords(time=("time", values, {"units": units})), tmp_path / "a.nc")
    for given in (path, xr.load_dataset(path)):
        assert_array_equal(open_spectra(given)["time"], sea.time)


def test_times_that_are_exact_stay_as_they_are(tmp_path):
    sea = stations(start="2017-03-01T00:00:31")
    assert_array_equal(open_spectra(save(sea, tmp_path / "a.nc"))["time"], sea.time)


@pytest.mark.parametrize(
    "epoch",
    [
        *("2000-01-01 12", "2000-01-01T12", "2000-01-01 12Z", "2000-1-1 12:0:0.0", "20000101T1200"),
        *("2000-01-01 12:00:00 UTC", "2000-01-01T14:30+02:30", "2000-01-01 06:00:00 -6"),
        *("2000-01-01 12:00:00 0:00", "2000-01-01 21 +0900"),
    ],
)
def test_epochs_are_read_in_full(tmp_path, epoch):
    sea = stations().assign_coords(time=("time", range(6), {"units": f"hours since {epoch}"}))
    archive = open_archive(save(sea, tmp_path / "a.nc"))
    assert_array_equal(archive.times(2000), hours_from("2000-01-01T12", 6))


def test_forecasts_are_joined_by_valid_time_and_the_shortest_counts(tmp_path):
    sea = stations(hours=5)
    issues = [
        sea.isel(time=slice(at, at + 3)).drop_vars("time").rename(time="step") for at in (0, 2)
    ]
    forecast = xr.concat(issues, "time", data_vars="all").assign_coords(time=sea.time[[0, 2]])
    forecast.efth[0, 2] *= 9
    forecast.coords["valid_time"] = ("time", "step"), sea.time.values[[[0, 1, 2], [2, 3, 4]]]
    for given in (save(forecast, tmp_path / "a.nc", chunks={"time": 1}), forecast):
        spectra = open_spectra(given)
        assert_array_equal(spectra["time"], sea.time)
        assert_array_equal(spectra["efth"], by_cell(sea))


@pytest.fixture
def web(tmp_path):
    """A server of the test's folder. It gives Last-Modified unless told not to, and no ETag."""

    class Handler(http.server.SimpleHTTPRequestHandler):
        dated = True

        def send_header(self, keyword, value):
            if self.dated or keyword != "Last-Modified":
                super().send_header(keyword, value)

    handler = functools.partial(Handler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", Handler
        server.shutdown()


def test_a_file_that_is_replaced_on_a_web_server(tmp_path, web):
    url, handler = web
    path = save(stations(), tmp_path / "a.nc")
    before = open_archive(f"{url}/a.nc")
    os.utime(path, (1e9, 1e9))
    after = open_archive(f"{url}/a.nc")
    assert (
        before.reading(2016, slice(None)).fingerprint
        != after.reading(2016, slice(None)).fingerprint
    )
    assert after.warnings == []
    handler.dated = False
    assert "would pass unnoticed" in open_archive(f"{url}/a.nc").warnings[0]


@pytest.mark.parametrize("name", ["a.nc", "a.zarr"])
def test_spectra_in_groups(tmp_path, name):
    sea, other, path = stations(), stations(seed=1), tmp_path / name
    write = (
        xr.DataTree.to_netcdf
        if name == "a.nc"
        else functools.partial(xr.DataTree.to_zarr, mode="w", consolidated=False)
    )
    groups = {"/": xr.Dataset(coords=sea[["time"]].coords), "waves/hourly": sea}
    write(xr.DataTree.from_dict(groups), path)
    assert looks_like_spectra(path)
    assert_array_equal(read_all(open_archive(path)), by_cell(sea))
    write(xr.DataTree.from_dict(groups | {"other": other}), path)
    with pytest.raises(InputError, match="several groups"):
        open_archive(path)
    assert_array_equal(read_all(open_archive(path, variable="other/efth")), by_cell(other))


@pytest.mark.parametrize("file_format", ["NETCDF4", "NETCDF3_64BIT"])
def test_a_zip_named_as_netcdf(tmp_path, file_format):
    inner = save(sea := stations(), tmp_path / "inner.nc", file_format=file_format)
    with zipfile.ZipFile(path := tmp_path / "a.nc", "w", zipfile.ZIP_DEFLATED) as packed:
        packed.write(inner, "data_stream-wave.nc")
    assert looks_like_spectra(path)
    assert_array_equal(read_all(open_archive(path)), by_cell(sea))
    with zipfile.ZipFile(path, "a") as packed:
        packed.write(inner, "more.nc")
    with pytest.raises(InputError, match=r"zip archive, of 'data_stream-wave\.nc', 'more\.nc'"):
        open_archive(path)


def test_hdf5_behind_a_user_block(tmp_path):
    inner = save(sea := stations(), tmp_path / "inner.nc", chunks={"time": 2})
    (path := tmp_path / "a.h5").write_bytes(b"About this file".ljust(1024) + inner.read_bytes())
    assert_array_equal(read_all(open_archive(path)), by_cell(sea))


@pytest.mark.parametrize("installed", [True, False])
def test_hdf5_with_another_filter(tmp_path, installed):
    path = save(sea := stations(), tmp_path / "a.nc")
    with h5py.File(path, "a") as file:
        kind = {"compression": "lzf" if installed else 40000, "allow_unknown_filter": True}
        packed = file.create_dataset("packed", data=sea.efth.values, **kind)
        packed.attrs["units"] = "m2 s degree-1"
        for axis, name in zip(packed.dims, sea.efth.dims, strict=True):
            axis.attach_scale(file[name])
    if installed:
        assert_array_equal(read_all(open_archive(path, variable="packed")), by_cell(sea))
    else:
        with pytest.raises(InputError, match="filter 40000, which is not installed"):
            read_all(open_archive(path, variable="packed"))


SWAN = archives.swan_text(stations(hours=1))


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"DHI_DFS_ MIKE Zero\0\0", "a MIKE file"),
        (b"MATLAB 5.0 MAT-file\0\0", "a MATLAB file"),
        (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF\r\n\x1a\n", "a MATLAB file"),
        (b"version https://git-lfs", "a Git LFS pointer"),
        (SWAN.replace("TIME", "ITER").encode(), "SWAN's test output"),
        (SWAN.replace("VaDens", "AcDens").encode(), "a SWAN hot file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_sound_file_is_told_what_it_is(tmp_path, content, kind):
    (path := tmp_path / "a.nc").write_bytes(content)
    assert looks_like_spectra(path)
    with pytest.raises(InputError, match=f"a.nc: this is {kind}"):
        open_archive(path)


def test_stations_keep_their_numbers_where_those_tell_them_apart(tmp_path):
    sea = stations().assign_coords(site=[41010, 7, 3])
    assert open_archive(save(sea, tmp_path / "all.nc")).names == ["41010", "7", "3"]
    for site in (0, 1):
        save(sea.isel(site=[site]).assign_coords(site=[1]), tmp_path / f"site_{site}.nc")
    assert open_archive(tmp_path / "site_*.nc").names is None
