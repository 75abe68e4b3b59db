"""Writers of small synthetic archives, in each layout that seaload reads."""

from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr

from seaload.ingest.archive.index import Archive
from seaload.ingest.archive.scan import scan_file
from seaload.ingest.conventions import Conventions
from seaload.ingest.formats.files import find_files

FREQ = 0.0418 * 1.1 ** np.arange(25)
DIR = np.arange(0.0, 360.0, 10.0)
DENSITY = "sea_surface_wave_directional_variance_spectral_density"


def hours_from(start, hours, step_hours=1):
    return np.datetime64(start, "s") + np.arange(0, hours, step_hours) * np.timedelta64(3600, "s")


def spectra_at(times, lon, lat, seed=0, freq=FREQ, dirs=DIR):
    """A wind sea and a swell as (time, cell, freq, dir), in m2/Hz/degree, coming from.

    Each spectrum depends on its time, its position and the seed, and on nothing else.
    """
    hour = (np.asarray(times, "datetime64[s]").astype(np.int64) / 3600)[:, None]
    east, north = np.ravel(lon) % 360, np.ravel(lat)
    phases = iter(np.random.default_rng(seed).uniform(0, 2 * np.pi, 8))

    def vary(low, high, period):
        swing = np.sin(2 * np.pi * hour / period + 0.9 * east + 1.7 * north + next(phases))
        return (low + (high - low) * (swing + 1) / 2)[..., None]

    def system(hs, tp, direction, peakedness, spreading):
        ratio = 1 / (tp * freq)
        shape = ratio ** (4 * peakedness + 1) * np.exp(-(peakedness + 0.25) * ratio**4)
        shape *= hs**2 / 16 / (shape @ np.gradient(freq))[..., None]
        spread = np.abs(np.cos(np.radians(dirs - direction) / 2)) ** (2 * spreading)
        spread /= 360 * spread.mean(axis=-1, keepdims=True)
        return shape.astype("f4")[..., None] * spread.astype("f4")[..., None, :]

    density = system(vary(1, 7, 97), vary(7, 12, 97.7), vary(150, 330, 211), 1.3, 8)
    density += system(vary(0.2, 2.5, 151), vary(12, 16, 263), vary(-60, 120, 173), 3, 25)
    return np.where(density < 1e-12, np.float32(0), density)


def _labelled(density, dims, times, freq, dirs, **places):
    return xr.Dataset(
        {"efth": (dims, density, {"units": "m2 s degree-1", "standard_name": DENSITY})},
        {
            "time": times.astype("datetime64[ns]"),
            "freq": ("freq", freq, {"units": "Hz"}),
            "dir": (
                "dir",
                dirs,
                {"units": "degree", "standard_name": "sea_surface_wave_from_direction"},
            ),
            **places,
        },
    )


def gridded(
    *, start="2016-01-01", hours=6, step_hours=1, lon=(-30, -29, -28), lat=(50, 51), seed=0,
    freq=FREQ, dirs=DIR,
):  # fmt: skip
    """`efth(time, lat, lon, freq, dir)` over a span of `hours`, in seaload's own convention."""
    times = hours_from(start, hours, step_hours)
    lon, lat = np.atleast_1d(lon).astype(float), np.atleast_1d(lat).astype(float)
    density = spectra_at(times, *np.meshgrid(lon, lat), seed, freq, dirs)
    return _labelled(
        density.reshape(len(times), len(lat), len(lon), len(freq), len(dirs)),
        ("time", "lat", "lon", "freq", "dir"),
        times,
        freq,
        dirs,
        lon=("lon", lon, {"units": "degrees_east"}),
        lat=("lat", lat, {"units": "degrees_north"}),
    )


def stations(
    *, start="2016-01-01", hours=6, step_hours=1, lon=(-5, -20, 3), lat=(48, 60, 55), seed=0,
    freq=FREQ, dirs=DIR,
):  # fmt: skip
    """`efth(time, site, freq, dir)` over a span of `hours`, in seaload's own convention."""
    times = hours_from(start, hours, step_hours)
    lon, lat = np.atleast_1d(lon).astype(float), np.atleast_1d(lat).astype(float)
    return _labelled(
        spectra_at(times, lon, lat, seed, freq, dirs),
        ("time", "site", "freq", "dir"),
        times,
        freq,
        dirs,
        lon=("site", lon, {"units": "degrees_east"}),
        lat=("site", lat, {"units": "degrees_north"}),
    )


def save(dataset, path, *, variable="efth", chunks=None, file_format="NETCDF4", **encoding):
    """Write netCDF, or Zarr if the name ends so. `chunks` gives sizes by dimension."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    if chunks is not None:
        sizes = tuple(min(chunks.get(dim, n), n) for dim, n in dataset[variable].sizes.items())
        netcdf = {"chunksizes": sizes, "zlib": True, "complevel": 1}
        encoding = ({"chunks": sizes} if path.suffix == ".zarr" else netcdf) | encoding
    if path.suffix == ".zarr":
        dataset.to_zarr(path, mode="w", encoding={variable: encoding}, consolidated=False)
    else:
        dataset.to_netcdf(path, engine="netcdf4", format=file_format, encoding={variable: encoding})
    return path


def write_gridded(path, *, start, hours, step_hours=1, lon, lat, seed=0, land=(), chunks=None):
    """A gridded file that spans `hours`. `land` lists the (lon, lat) of cells with no data."""
    dataset = gridded(start=start, hours=hours, step_hours=step_hours, lon=lon, lat=lat, seed=seed)
    for east, north in land:
        dataset.efth.loc[{"lon": east, "lat": north}] = np.nan
    return save(dataset, path, chunks=chunks or {"time": 24, "lat": 1})


def going_to_per_radian(dataset):
    """The same sea as WAVEWATCH III, ERA5 and NORA3 hold it, with no attributes on either."""
    efth = (dataset.efth * np.float32(180 / np.pi)).drop_attrs(deep=False)
    return (
        dataset.assign(efth=efth).assign_coords(dir=(dataset.dir.values + 180) % 360).sortby("dir")
    )


def write_wavewatch(path, sea, *, packed=False, names=None, file_format="NETCDF4"):
    """Stations as ww3_ounp writes them: a spectrum to a chunk, and positions for every time."""
    sea = going_to_per_radian(sea)
    order = np.argsort((90 - sea.dir.values) % 360)
    density = sea.efth.values[..., order]
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(path, "w", format=file_format) as file:
        dims = ("time", "station", "frequency", "direction")
        for dim, size in zip((*dims, "string16"), (None, *density.shape[1:], 16), strict=True):
            file.createDimension(dim, size)

        def add(name, dims, values, dtype="f4", fill_value=None, **attrs):
            variable = file.createVariable(name, dtype, dims, zlib=True, fill_value=fill_value)
            variable.setncatts(attrs)
            variable.set_auto_maskandscale(False)
            variable[:] = values

        days = (sea.time.values - np.datetime64("1990-01-01")) / np.timedelta64(1, "D")
        add("time", dims[:1], days, "f8", units="days since 1990-01-01 00:00:00")
        add("frequency", dims[2:3], sea.freq.values, units="s-1")
        going_to = {"units": "degree", "standard_name": "sea_surface_wave_to_direction"}
        add("direction", dims[3:], sea.dir.values[order], **going_to)
        add("longitude", dims[:2], np.tile(sea.lon.values, (len(days), 1)), units="degree_east")
        add("latitude", dims[:2], np.tile(sea.lat.values, (len(days), 1)), units="degree_north")
        if names is not None:
            letters = np.array(names, "S16").view("S1").reshape(-1, 16)
            add("station_name", ("station", "string16"), letters, "S1")
        if packed:
            steps = np.nan_to_num(np.rint(np.log10(density + 1e-12) / 0.0004), nan=-32767)
            packing = {"scale_factor": np.float32(0.0004), "valid_min": np.int16(0)}
            add("efth", dims, steps, "i2", -32767, units="log10(m2 s rad-1 +1E-12)", **packing)
        else:
            filled = np.where(np.isnan(density), 9.96921e36, density)
            add("efth", dims, filled, "f4", 9.96921e36, units="m2 s rad-1")
    return path


ERA5_GRID = {"freq": 0.03453 * 1.1 ** np.arange(30), "dirs": 7.5 + 15 * np.arange(24)}
ERA5_LEAST = 1e-6  # m2/Hz/rad; a bin with less is missing


def write_era5(path, sea, *, new, frequencies=slice(None)):
    """A grid on ERA5_GRID in the form of 2024, or in the older one, packed to its own range."""
    sea = going_to_per_radian(sea).sortby("lat", ascending=False)
    sea = sea.assign_coords(freq=np.arange(1, 31), dir=np.arange(1, 25), lon=sea.lon % 360)
    density = np.log10(sea.efth.where(sea.efth > ERA5_LEAST)).isel(freq=frequencies)
    density = density.rename("d2fd").rename(lon="longitude", lat="latitude")
    density.attrs = {"units": "m**2 s radian**-1", "long_name": "2D wave spectra (single)"}
    if new:
        density = density.transpose("time", "dir", "freq", ...)
        density = density.rename(time="valid_time", dir="directionNumber", freq="frequencyNumber")
        density.coords.update({"number": 0, "expver": ("valid_time", ["0001"] * len(density))})
        density.attrs.update(
            GRIB_numberOfDirections=24, GRIB_numberOfFrequencies=30, standard_name="unknown"
        )
        chunks = {"valid_time": 2, "directionNumber": 12, "frequencyNumber": 16, "longitude": 2}
        return save(density.to_dataset(), path, variable="d2fd", chunks=chunks)
    density = density.transpose("time", "freq", "dir", ...).rename(
        dir="direction", freq="frequency"
    )
    low, high = float(density.min()), float(density.max())
    packing = {"scale_factor": (high - low) / 65532, "add_offset": (high + low) / 2}
    packing |= {"dtype": "i2", "_FillValue": -32767}
    return save(density.to_dataset(), path, variable="d2fd", file_format="NETCDF3_64BIT", **packing)


def write_nora3(path, sea):
    """Stations along x, in a row of their own."""
    sea = going_to_per_radian(sea).rename(site="x", dir="direction")
    density = sea.efth.drop_vars(["lon", "lat"]).expand_dims("y", axis=1)
    dataset = xr.Dataset(
        {
            "SPEC": density.assign_attrs(units="m**2 s"),
            "longitude": (("y", "x"), sea.lon.values[None].astype("f4")),
            "latitude": (("y", "x"), sea.lat.values[None].astype("f4")),
        }
    )
    return save(dataset, path, variable="SPEC", chunks={"time": 1}, _FillValue=-99999.0)


def write_swan_netcdf(path, sea, *, cartesian=False, scaled=False):
    degrees = 270 - sea.dir.values if cartesian else sea.dir.values
    names = {"site": "points", "freq": "frequency", "dir": "direction"}
    dataset = sea.reset_coords().rename(**names, efth="density", lon="longitude", lat="latitude")
    dataset.coords["direction"] = ("direction", np.radians(degrees), {"units": "radians"})
    dataset["density"] = dataset.density * np.float32(180 / np.pi)
    packing = {}
    if scaled:
        dataset["scale_density"] = dataset.density.max(["frequency", "direction"])
        dataset["density"] = dataset.density / dataset.scale_density
        packing = {"dtype": "i2", "scale_factor": 1 / 32000, "_FillValue": -32768}
    dataset.density.attrs = {"units": "m2 s rad-1"}
    dataset.attrs["Directional_convention"] = "cartesian" if cartesian else "nautical"
    return save(dataset, path, variable="density", **packing)


def swan_text(sea, *, cartesian=False, energy=False, stationary=False):
    """Stations as a SWAN spectral file; a stationary one holds the first time."""
    lines = ["SWAN   1          Swan standard spectral file", "$   Synthetic"]
    lines += [] if stationary else ["TIME", "     1          time coding option"]
    lines += ["LONLAT", f"{sea.sizes['site']:6}"]
    lines += [
        f"{lon:12.6f}{lat:12.6f}" for lon, lat in zip(sea.lon.values, sea.lat.values, strict=True)
    ]
    lines += ["AFREQ", f"{sea.sizes['freq']:6}", *(f"{freq:10.4f}" for freq in sea.freq.values)]
    lines += ["CDIR" if cartesian else "NDIR", f"{sea.sizes['dir']:6}"]
    lines += [f"{270 - angle if cartesian else angle:10.4f}" for angle in sea.dir.values]
    lines += ["QUANT", "     1"]
    lines += ["EnDens", "J/m2/Hz/degr"] if energy else ["VaDens", "m2/Hz/degr"]
    lines += ["   -0.9900E+02          exception value"]
    for time, spectra in zip(sea.time.to_index(), sea.efth.values, strict=True):
        lines += [] if stationary else [f"{time:%Y%m%d.%H%M%S}          date and time"]
        for spectrum in spectra * (1025 * 9.81 if energy else 1):
            if not spectrum.max() > 0:
                lines.append("NODATA" if np.isnan(spectrum).all() else "ZERO")
                continue
            factor = spectrum.max() / 9901
            lines += ["FACTOR", f"{factor:18.8E}"]
            lines += ["".join(f"{value:5.0f}" for value in row) for row in spectrum / factor]
        if stationary:
            break
    return "\n".join(lines) + "\n"


def wavewatch_text(sea):
    """Stations as ww3_outp's transfer file: radians going to, and frequency running fastest."""

    def rows(values, length):
        words = [f"{value:11.3E}" for value in values]
        return ["".join(words[start : start + length]) for start in range(0, len(words), length)]

    sea = going_to_per_radian(sea)
    counts = "".join(f"{sea.sizes[dim]:6}" for dim in ("freq", "dir", "site"))
    lines = [f"'WAVEWATCH III SPECTRA' {counts} 'Synthetic'"]
    lines += rows(sea.freq.values, 8) + rows(np.radians(sea.dir.values), 7)
    for time, spectra in zip(sea.time.to_index(), sea.efth.values, strict=True):
        lines.append(f"{time:%Y%m%d %H%M%S}")
        for site, spectrum in enumerate(spectra):
            position = f"{sea.lat.values[site]:7.2f}{sea.lon.values[site]:7.2f}"
            lines.append(f"'P{site:<9}'{position}     121.7  18.19 210.1   0.00 270.0")
            lines += rows(spectrum.T.ravel(), 7)
    return "\n".join(lines) + "\n"


def open_archive(paths, storage_options=None, **conventions):
    stated = Conventions.checked(conventions, "source")
    files = find_files(paths, storage_options)
    return Archive([scan_file(file, stated, storage_options) for file in files], storage_options)


def read_all(archive, block=1000):
    """Every spectrum as (time, cell, freq, dir), failing if a slab repeats one."""
    years = []
    for year in archive.years:
        shape = (len(archive.times(year)), len(archive.lon))
        density = np.full((*shape, len(archive.freq), len(archive.dir)), np.nan, np.float32)
        seen = np.zeros(shape, int)
        for start in range(0, shape[1], block):
            for times, cells, slab in archive.reading(year, slice(start, start + block)).slabs():
                assert slab.dtype == np.float32 and slab.flags.c_contiguous
                density[np.ix_(times, start + cells)] = slab
                np.add.at(seen, np.ix_(times, start + cells), 1)
        assert seen.max() == 1
        years.append(density)
    return np.concatenate(years)


def by_cell(sea):
    """What `read_all` should return for a Dataset from `gridded` or `stations`."""
    return sea.efth.values.reshape(sea.sizes["time"], -1, sea.sizes["freq"], sea.sizes["dir"])
