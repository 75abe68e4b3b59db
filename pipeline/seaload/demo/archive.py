"""A synthetic North Atlantic archive of hourly spectra, one netCDF file a month."""

import functools
import os
import zlib
from collections.abc import Callable
from datetime import date
from pathlib import Path

import numpy as np

from seaload.base.arrays import Array
from seaload.base.local_files import netcdf_target, patiently
from seaload.demo.spectra import DIRECTION, FREQUENCY, spectra
from seaload.demo.weather import WaveSystem, wave_systems
from seaload.errors import InputError

# West, east, south, north. The default grid has its nodes on whole degrees.
_AREA = (-62.5, -2.5, 33.0, 65.0)
_LAND = {
    "Labrador": (-65, -56, 50, 56),
    "Newfoundland": (-59, -53, 46.7, 50),
    "Greenland": (-51, -42, 60, 66),
    "Britain and Ireland": (-9.5, 0, 51.5, 58.5),
    "Iberia and Morocco": (-9, 0, 30, 43.5),
}
# The attribute that marks a file as ours. Raise the version when the same seed gives another sea.
_MARK, _VERSION = "seaload_synthetic_archive", 1
_CHUNK_HOURS = 24
# Densities are rounded to about 1/256 of their spectrum's peak, and to 3 % of themselves.
_PEAK_BITS = 8
_MANTISSA_BITS = 4


def write_archive(
    folder: str | os.PathLike[str],
    *,
    rows: int = 8,
    columns: int = 12,
    start: date | str = date(2016, 10, 1),
    end: date | str = date(2017, 9, 30),
    seed: int = 0,
    progress: Callable[[int, int], object] | None = None,
) -> list[Path]:
    """Write a synthetic North Atlantic archive of hourly spectra, one netCDF file a month.

    A file that is already right is left untouched.

    Parameters
    ----------
    folder : str or path
        Where the files go.
    rows, columns : int, default 8 and 12
        The number of cells in latitude and in longitude.
    start, end : datetime.date or str
        The first and last day, both included. By default October 2016 to September 2017.
    seed : int, default 0
        Chooses the weather.
    progress : callable, optional
        Called as `progress(done, total)` after each month.

    Returns
    -------
    list of pathlib.Path
        The files, in order. They hold `efth` in m2/Hz/degree.

    Examples
    --------
    >>> from seaload.demo.archive import write_archive
    >>> files = write_archive("one-day", rows=2, columns=2, start="2020-01-01", end="2020-01-01")
    >>> files[0].name
    'synthetic_north_atlantic_2020-01.nc'
    """
    first, last = np.datetime64(start, "D"), np.datetime64(end, "D")
    if last < first:
        raise InputError(f"The archive's end ({last}) is before its start ({first}). Swap them.")
    if min(rows, columns) < 1 or seed < 0:
        raise InputError("The archive needs a row, a column and a seed of 0 or more. Raise them.")
    days = np.arange(first, last + np.timedelta64(1, "D"))
    month_of_day = days.astype("M8[M]")
    months = {
        Path(folder) / f"synthetic_north_atlantic_{month}.nc": days[month_of_day == month]
        for month in np.unique(month_of_day)
    }
    marks = {path: _mark_of(path) for path in months}  # Refuse before anything is written.
    for done, (path, own) in enumerate(months.items(), 1):
        mark = f"version {_VERSION}, seed {seed}, {rows} x {columns} cells, {own[0]} to {own[-1]}"
        if marks[path] != mark:
            hours = 24 * own[0].astype(int) + np.arange(24 * len(own))
            _write_month(path, mark, hours, rows, columns, seed)
        if progress:
            progress(done, len(months))
    return list(months)


def _mark_of(path: Path) -> str | None:
    """How the file at `path` was made, or None if there is none."""
    import h5py

    if not os.path.lexists(path):
        return None
    try:
        with h5py.File(path) as file:
            return bytes(file.attrs[_MARK]).decode()
    except (OSError, KeyError):
        raise InputError(
            f"{path}: this is not a file of seaload's synthetic archive, or it is damaged, so it "
            "is left as it is. Move it away, or choose another folder."
        ) from None


def _write_month(path: Path, mark: str, hours: Array, rows: int, columns: int, seed: int) -> None:
    import psutil

    west, east, south, north = _AREA
    lon = west + (east - west) / columns * (np.arange(columns) + 0.5)
    lat = south + (north - south) / rows * (np.arange(rows) + 0.5)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        for left in path.parent.glob(f".{path.name}.*.partial"):
            writer = left.name.split(".")[-2]
            if writer.isdecimal() and not psutil.pid_exists(int(writer)):
                left.unlink(missing_ok=True)
        try:
            _describe(partial, mark, hours, lon, lat)
            _fill(partial, hours, lon, lat, seed)
            patiently(partial.replace, path)
        finally:
            partial.unlink(missing_ok=True)
    except (OSError, RuntimeError) as error:  # HDF5 reports a full disk as either.
        raise InputError(
            f"{path}: cannot be written ({getattr(error, 'strerror', None) or error}). "
            "Choose a folder that can be written and has room."
        ) from error


def _describe(path: Path, mark: str, hours: Array, lon: Array, lat: Array) -> None:
    import netCDF4

    axes = {
        "time": (hours, "time", "hours since 1970-01-01 00:00:00"),
        "lat": (lat, "latitude", "degrees_north"),
        "lon": (lon, "longitude", "degrees_east"),
        "freq": (FREQUENCY, "sea_surface_wave_frequency", "Hz"),
        "dir": (DIRECTION, "sea_surface_wave_from_direction", "degree"),
    }
    with netcdf_target(path) as target, netCDF4.Dataset(target, "w") as file:
        file.setncatts(
            {
                "Conventions": "CF-1.8",
                "title": "Synthetic North Atlantic wave spectra",
                "source": "synthetic: made-up storms from seaload's demo, not a hindcast",
                "comment": "Synthetic data, not for design.",
                "history": "written by seaload.demo.archive.write_archive",
                _MARK: mark,
            }
        )
        for name, (values, standard_name, units) in axes.items():
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "f8", (name,))
            axis.setncatts({"standard_name": standard_name, "units": units})
            axis[:] = values
        file["time"].calendar = "proleptic_gregorian"
        file.createVariable(
            "efth",
            "f4",
            tuple(axes),
            compression="zlib",
            complevel=1,
            shuffle=True,
            endian="little",
            chunksizes=(_CHUNK_HOURS, 1, len(lon), len(FREQUENCY), len(DIRECTION)),
            fill_value=np.nan,
        ).setncatts(
            {
                "standard_name": "sea_surface_wave_directional_variance_spectral_density",
                "long_name": "synthetic directional wave spectrum",
                "units": "m2 s degree-1",
            }
        )


def _fill(path: Path, hours: Array, lon: Array, lat: Array, seed: int) -> None:
    import h5py

    with h5py.File(path, "r+") as file:
        chunks = file["efth"].id
        for row, north in enumerate(lat):
            land = np.any(
                [(w <= lon) & (lon <= e) & (s <= north <= n) for w, e, s, n in _LAND.values()], 0
            )
            systems = wave_systems(hours, lon, np.full(len(lon), north), seed)
            stacked = [np.stack(values, axis=-1) for values in zip(*systems, strict=True)]
            for hour in range(0, len(hours), _CHUNK_HOURS):
                density = spectra(WaveSystem(*(x[hour : hour + _CHUNK_HOURS] for x in stacked)))
                chunks.write_direct_chunk((hour, row, 0, 0, 0), _compress(density, land))


def _compress(density: Array, land: Array) -> bytes:
    """One chunk as HDF5's shuffle and zlib filters would store it, in a fraction of their time.

    Rounding leaves the two low bytes of every value zero. Shuffling puts those first, so half of
    every chunk is the same, and is compressed only once.
    """
    import deflate

    # Adding a large number and taking it away again rounds to that number's last bit.
    large = density.max(axis=(-2, -1), keepdims=True) * 2 ** (23.5 - _PEAK_BITS)
    density += large
    density -= large
    density[:, land] = np.nan
    bits = density.reshape(-1).view(np.uint32)
    bits += 1 << (22 - _MANTISSA_BITS)
    bits >>= 16
    high_bytes = np.empty((2, bits.size), np.uint8)
    high_bytes[0] = bits
    high_bytes[0] &= 0xFF << (7 - _MANTISSA_BITS) & 0xFF
    bits >>= 8
    high_bytes[1] = bits
    opening, checksum = _opening_zeros(high_bytes.size)
    checksum = deflate.adler32(high_bytes.data, checksum)
    return b"".join([opening, deflate.deflate_compress(high_bytes.data, 1), checksum.to_bytes(4)])


@functools.cache
def _opening_zeros(count: int) -> tuple[bytes, int]:
    """A zlib stream of zeros that is left open for more blocks, and its checksum so far."""
    stream, zeros = zlib.compressobj(), bytes(count)
    return stream.compress(zeros) + stream.flush(zlib.Z_FULL_FLUSH), zlib.adler32(zeros)
