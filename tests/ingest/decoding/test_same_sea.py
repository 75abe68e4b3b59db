"""However a sea is saved, the same spectra must be read, and so every result is the same."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, strategies as st

from support.archives import by_cell, gridded, open_archive, read_all, save, stations

GRID = {
    "freq": 0.05 * 1.25 ** np.arange(8),
    "dirs": np.arange(0.0, 360, 30),
    "start": "2016-12-31T21",
}


def relabel(sea, name, values, **attrs):
    return sea.assign_coords({name: (sea[name].dims, values, sea[name].attrs | attrs)})


def rescale(sea, factor, old, new):
    units = sea.efth.attrs["units"].replace(old, new)
    return sea.assign(
        efth=(sea.efth * np.float32(factor)).assign_attrs(sea.efth.attrs, units=units)
    )


def in_radians_per_second(sea, random):
    sea = relabel(sea, "freq", sea.freq.values * 2 * np.pi, units="rad s-1")
    return rescale(sea, 1 / (2 * np.pi), "m2 s", "m2 s rad-1")


def with_both_ends(sea, random):
    ends = sea.isel(dir=[*range(sea.sizes["dir"]), int(sea.dir.argmin("dir"))])
    return relabel(ends, "dir", [*sea.dir.values, sea.dir.values.min() + 360])


def in_any_order(sea, random):
    return sea.transpose(*random.permutation(list(sea.dims)).tolist())


def with_float32_axes(sea, random):
    for name in ("freq", "dir", "lon", "lat"):
        sea = relabel(sea, name, sea[name].values.astype("f4"))
    return sea


FORMS = {
    "per radian": lambda sea, _: rescale(sea, 180 / np.pi, "degree", "rad"),
    "rad/s": in_radians_per_second,
    "going to": lambda sea, _: relabel(
        sea, "dir", (sea.dir.values + 180) % 360, standard_name="sea_surface_wave_to_direction"
    ),
    "-180 to 180": lambda sea, _: relabel(sea, "dir", (sea.dir.values + 180) % 360 - 180),
    "0 and 360": with_both_ends,
    "directions unsorted": lambda sea, random: sea.isel(dir=random.permutation(sea.sizes["dir"])),
    "directions descending": lambda sea, _: sea.sortby("dir", ascending=False),
    "directions in radians": lambda sea, _: relabel(
        sea, "dir", np.radians(sea.dir.values), units="rad"
    ),
    "frequencies descending": lambda sea, _: sea.sortby("freq", ascending=False),
    "times descending": lambda sea, _: sea.sortby("time", ascending=False),
    "dimensions in any order": in_any_order,
    "longitudes from 0 to 360": lambda sea, _: relabel(sea, "lon", sea.lon.values % 360),
    "latitudes descending": lambda sea, _: (
        sea.sortby("lat", ascending=False) if "lat" in sea.dims else sea
    ),
    "float32 axes": with_float32_axes,
    "float64 density": lambda sea, _: sea.assign(efth=sea.efth.astype("f8")),
}
SEAS = {
    "grid across 0": lambda: gridded(lon=(-0.7, -0.2, 0.3), lat=(50.1, 51.123456), **GRID),
    "grid across 180": lambda: gridded(lon=(-180, -179.123456, 179.3), **GRID),
    "stations": lambda: stations(lon=(3.3, -20.123456, -5), **GRID),
}


def write(sea, path, forms, random):
    for name, change in FORMS.items():
        if name in forms:
            sea = change(sea, random)
    chunks = {dim: int(random.integers(1, size + 1)) for dim, size in sea.sizes.items()}
    match random.integers(4):
        case 0:
            save(sea, path, file_format="NETCDF3_64BIT")
        case 1:
            save(sea, path)
        case _:
            save(sea, path, chunks=chunks, shuffle=bool(random.integers(2)))


def assert_same(archive, sea, block=1000):
    np.testing.assert_allclose(read_all(archive, block), by_cell(sea), 1e-6)
    lat, lon = (own.values.ravel() for own in xr.broadcast(sea.lat, sea.lon))
    np.testing.assert_allclose([archive.lon, archive.lat], [lon, lat], 0, 2e-5)
    np.testing.assert_allclose(archive.freq, sea.freq, 1e-6)
    np.testing.assert_array_equal(archive.dir, sea.dir)
    np.testing.assert_array_equal(
        np.concatenate([archive.times(year) for year in archive.years]), sea.time
    )
    assert not archive.warnings


@pytest.mark.parametrize("form", FORMS)
def test_each_form_alone(tmp_path, form):
    sea = SEAS["grid across 0"]()
    write(sea, tmp_path / "a.nc", {form}, np.random.default_rng(len(form)))
    assert_same(open_archive(tmp_path / "a.nc"), sea)


@given(
    kind=st.sampled_from(list(SEAS)),
    time_cut=st.integers(0, 5),
    cell_cuts=st.tuples(st.integers(0, 2), st.integers(0, 2)),
    repeat_seam=st.booleans(),
    block=st.integers(1, 6),
    seed=st.integers(0, 10**6),
)
def test_any_split_into_files_of_any_forms(
    tmp_path_factory, kind, time_cut, cell_cuts, repeat_seam, block, seed
):
    folder, random, sea = tmp_path_factory.mktemp("sea"), np.random.default_rng(seed), SEAS[kind]()
    dim = "site" if kind == "stations" else "lon"
    periods = (slice(0, time_cut + repeat_seam * (time_cut > 0)), slice(time_cut, None))
    for period, (times, cut) in enumerate(zip(periods, cell_cuts, strict=True)):
        for number, cells in enumerate((slice(0, cut), slice(cut, None))):
            part = sea.isel({"time": times, dim: cells})
            if part.efth.size:
                forms = {name for name in FORMS if random.integers(2)}
                write(part, folder / f"{period}_{number + 9}.nc", forms, random)
    assert_same(open_archive(folder / "*.nc"), sea, block)


def test_a_global_grid_with_both_0_and_360_has_the_meridian_once(tmp_path):
    archive = open_archive(save(gridded(lon=(0, 120, 240, 360), **GRID), tmp_path / "a.nc"))
    assert_same(archive, gridded(lon=(-120, 0, 120), **GRID))


def test_stations_may_change_their_order_between_files(tmp_path):
    sea = SEAS["stations"]()
    save(sea.isel(time=slice(3)), tmp_path / "a.nc")
    save(sea.isel(time=slice(3, None), site=[2, 0, 1]), tmp_path / "b.zarr")
    assert_same(open_archive([tmp_path / "b.zarr", tmp_path / "a.nc"]), sea)
