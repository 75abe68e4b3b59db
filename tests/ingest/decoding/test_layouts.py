import numpy as np
import pytest
import xarray as xr

from support import archives
from support.archives import by_cell, gridded, open_archive, read_all, save, stations


def with_gaps(sea):
    """One spectrum of no data, and one calm."""
    cells = by_cell(sea)
    cells[1, 0], cells[2, 1] = np.nan, 0
    return sea


@pytest.mark.parametrize("file_format", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize("packed", [False, True])
def test_wavewatch(tmp_path, packed, file_format):
    sea = with_gaps(stations())
    names = ["Brest", "Faroe", "Dogger"]
    path = archives.write_wavewatch(
        tmp_path / "a.nc", sea, packed=packed, names=names, file_format=file_format
    )
    archive = open_archive(path)
    density = read_all(archive)
    np.testing.assert_allclose(density, by_cell(sea), 5e-4 if packed else 1e-6, 1e-15)
    assert not density[2, 1].any()
    assert archive.names == names
    np.testing.assert_array_equal(archive.times(2016), sea.time)
    np.testing.assert_array_equal([archive.lon, archive.lat], [sea.lon, sea.lat])


@pytest.mark.parametrize("new", [False, True])
def test_era5_tells_empty_bins_from_land(tmp_path, new):
    sea = gridded(lon=(-1, 0, 1), **archives.ERA5_GRID)
    sea.efth[:, 0, 1] = np.nan
    archive = open_archive(archives.write_era5(tmp_path / "a.nc", sea, new=new))
    density = read_all(archive)
    np.testing.assert_allclose(density, by_cell(sea), 2e-4, np.radians(archives.ERA5_LEAST) * 1.01)
    assert (density[:, 0] == 0).any()
    np.testing.assert_allclose(archive.freq, sea.freq, 1e-6)
    np.testing.assert_array_equal(archive.dir, sea.dir)
    assert not archive.warnings


@pytest.mark.parametrize("new", [False, True])
def test_a_subset_of_era5_keeps_its_own_frequencies(tmp_path, new):
    sea = gridded(**archives.ERA5_GRID)
    path = archives.write_era5(tmp_path / "a.nc", sea, new=new, frequencies=slice(4, 20))
    archive = open_archive(path)
    np.testing.assert_allclose(archive.freq, sea.freq[4:20], 1e-6)
    assert "16 of ERA5's 30 frequencies" in archive.warnings[0]


def test_era5_years_of_different_packing_and_form_join(tmp_path):
    years = [gridded(start=f"{year}-06-01", **archives.ERA5_GRID) for year in (2016, 2017, 2018)]
    years[1].efth.values *= 9
    scales = set()
    for number, sea in enumerate(years):
        path = archives.write_era5(tmp_path / f"{number}.nc", sea, new=number == 2)
        with xr.open_dataset(path) as file:
            scales.add(file.d2fd.encoding.get("scale_factor"))
    assert len(scales) == 3
    expected = np.concatenate([by_cell(sea) for sea in years])
    np.testing.assert_allclose(read_all(open_archive(tmp_path / "*.nc")), expected, 2e-4, 2e-8)


def test_nora3_takes_an_overlap_from_the_later_forecast(tmp_path):
    early, late = with_gaps(stations(hours=8)), stations(start="2016-01-01T05", seed=1)
    archives.write_nora3(tmp_path / "b.nc", early)
    archives.write_nora3(tmp_path / "a.nc", late)
    archive = open_archive(tmp_path / "*.nc")
    expected = np.concatenate([by_cell(early)[:5], by_cell(late)])
    np.testing.assert_allclose(read_all(archive), expected, 1e-6)
    np.testing.assert_array_equal(archive.lon, early.lon)
    assert "overlap in time: 3 times" in archive.warnings[0]


@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize("cartesian", [False, True])
def test_swan_netcdf(tmp_path, cartesian, scaled):
    sea = stations()
    path = archives.write_swan_netcdf(tmp_path / "a.nc", sea, cartesian=cartesian, scaled=scaled)
    step = float(sea.efth.max()) / 32000 * scaled
    np.testing.assert_allclose(read_all(open_archive(path)), by_cell(sea), 1e-6, step)


@pytest.mark.filterwarnings("ignore:.*[cC]onsolidated")
@pytest.mark.parametrize("version", [2, 3])
def test_packed_zarr(tmp_path, version):
    sea = with_gaps(gridded())
    packing = {"dtype": "i4", "scale_factor": 1e-8, "_FillValue": -1, "chunks": (2, 1, 2, 13, 36)}
    sea.to_zarr(tmp_path / "a.zarr", zarr_format=version, encoding={"efth": packing})
    np.testing.assert_allclose(
        read_all(open_archive(tmp_path / "a.zarr")), by_cell(sea), 1e-6, 1e-8
    )


def test_absent_zarr_chunks_that_read_as_calm_are_reported(tmp_path):
    path = save(
        gridded(),
        tmp_path / "a.zarr",
        chunks={"time": 2},
        dtype="i2",
        scale_factor=1e-3,
        _FillValue=-1,
    )
    assert not open_archive(path).warnings
    (path / "efth/c/1/0/0/0/0").unlink()
    assert "absent" in open_archive(path).warnings[0]


def test_a_fill_value_of_zero_does_not_spoil_empty_bins(tmp_path):
    sea = stations()
    assert (sea.efth == 0).any()
    archive = open_archive(save(sea, tmp_path / "a.nc", _FillValue=0.0))
    np.testing.assert_array_equal(read_all(archive), by_cell(sea))


def test_any_names_are_found_by_their_standard_names(tmp_path):
    sea = stations()
    file = sea.rename(efth="E", time="t", freq="nu", dir="a", lon="X", lat="Y", site="node")
    file.nu.attrs["standard_name"] = "sea_surface_wave_frequency"
    archive = open_archive(save(file, tmp_path / "a.nc", variable="E"))
    np.testing.assert_array_equal(read_all(archive), by_cell(sea))
    np.testing.assert_array_equal(archive.lat, sea.lat)


def test_the_recipe_can_state_everything(tmp_path):
    sea = stations()
    file = xr.Dataset(
        {
            "S": (("nt", "n", "nf", "nd"), by_cell(sea) * 180 / np.pi / (2 * np.pi)),
            "when": ("nt", np.arange(6), {"units": "hours since 2016-01-01"}),
            "sigma": ("nf", sea.freq.values * 2 * np.pi),
            "angle": ("nd", np.radians(sea.dir.values + 180)),
            "px": ("n", sea.lon.values),
            "py": ("n", sea.lat.values),
        }
    )
    archive = open_archive(
        save(file, tmp_path / "a.nc", variable="S"),
        variable="S",
        dimensions={
            "time": "nt",
            "frequency": "sigma",
            "direction": "nd",
            "longitude": "px",
            "latitude": "py",
        },
        units="m2/(rad/s)/rad",
        directions="going to",
        frequency_units="rad/s",
        direction_units="radians",
    )
    np.testing.assert_allclose(read_all(archive), by_cell(sea), 1e-6)
    np.testing.assert_allclose(archive.freq, sea.freq, 1e-6)
    np.testing.assert_array_equal(archive.lon, sea.lon)


def test_the_recipe_overrules_a_file_with_a_warning(tmp_path):
    sea = stations()
    archive = open_archive(save(sea, tmp_path / "a.nc"), directions="going_to", units="m2/Hz/rad")
    np.testing.assert_allclose(read_all(archive), np.roll(by_cell(sea), 18, -1) * np.pi / 180, 1e-6)
    assert len(archive.warnings) == 2


def test_a_single_point_and_a_single_time_need_no_dimension(tmp_path):
    sea = stations()
    for hour in range(6):
        save(sea.isel(site=1, time=hour), tmp_path / f"{hour}.nc")
    archive = open_archive(tmp_path / "*.nc")
    np.testing.assert_array_equal(read_all(archive), by_cell(sea)[:, 1:2])
    assert (archive.lon, archive.lat) == (-20, 60)
    assert open_archive(tmp_path / "0.nc", position={"lon": 350, "lat": 1}).lon == -10


def test_only_a_fixed_mask_drops_land(tmp_path):
    sea = gridded()
    sea.efth[:, 0, 0] = np.nan
    sea["wet"] = (("lon", "lat"), [[1, 1], [0, 1], [1, np.nan]])
    path = save(sea, tmp_path / "a.nc")
    assert len(open_archive(path).lon) == 6
    np.testing.assert_array_equal(
        read_all(open_archive(path, mask="wet")), by_cell(sea)[:, [0, 2, 3, 4]]
    )
    sea["mask"] = (1 - sea.wet.fillna(0)).assign_attrs(standard_name="land_binary_mask")
    sea["dry"] = sea.mask.drop_attrs()
    path = save(sea, tmp_path / "b.nc")
    for archive in (open_archive(path), open_archive(path, mask="not dry")):
        assert archive.lon.tolist() == [-30, -28, -30, -29]


def test_bad_values_pass_through(tmp_path):
    sea = stations()
    sea.efth[0, 0, 3, :3] = [np.nan, np.inf, -5]
    archive = open_archive(save(sea, tmp_path / "a.nc", chunks={}))
    np.testing.assert_array_equal(read_all(archive), by_cell(sea))


@pytest.mark.parametrize(
    ("units", "values", "calendar"),
    [
        ("hours since 2016-03-01 02:00 +2:00", [0, 1], "standard"),
        ("days since 1990-01-01T00:00:00Z", np.float32([9556, 9556 + 1 / 24]), "standard"),
        ("hours since 1-1-1 00:00:0.0", [17664600, 17664601], "gregorian"),
        ("hours since 2016-02-28", [24, 25], "noleap"),
        ("nanoseconds since 2016-03-01 UTC", [0, 3600 * 10**9], "proleptic_gregorian"),
    ],
)
def test_times_as_files_count_them(tmp_path, units, values, calendar):
    sea = stations(hours=2).assign_coords(
        time=("time", values, {"units": units, "calendar": calendar})
    )
    times = open_archive(save(sea, tmp_path / "a.nc")).times(2016)
    assert times.astype(str).tolist() == ["2016-03-01T00:00:00", "2016-03-01T01:00:00"]
