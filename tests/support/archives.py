"""Writers of small synthetic archives, in each layout that seaload reads."""

from pathlib import Path

import numpy as np
import xarray as xr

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
