"""Archives and RAOs for the benchmarks. Each is made once in a folder, and then found there."""

import argparse
import functools
import itertools
import subprocess
import sys
from importlib import resources
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import seaload
from seaload.demo.archive import write_archive
from seaload.demo.spectra import spectra
from seaload.demo.weather import WaveSystem, wave_systems

SHIP = resources.files("seaload.demo") / "ship"


def _made_once(write):
    @functools.wraps(write)
    def find(self, *arguments) -> Path:
        names = (getattr(each, "name", str(each)) for each in arguments)
        target = self.folder / "-".join([write.__name__, *names])
        if not (target / "made").exists():
            target.mkdir(parents=True, exist_ok=True)
            write(self, target, *arguments)
            (target / "made").touch()
        return target

    return find


class Inputs:
    """Real shapes, if given the script that tiles them, and else the demo's synthetic sea."""

    def __init__(self, folder: Path, tiler: Path | None) -> None:
        self.folder, self.tiler = folder, tiler
        self.kind = "real hours, tiled" if tiler else "the demo's synthetic sea"

    def _tile(self, target: Path, *arguments) -> None:
        subprocess.run([sys.executable, self.tiler, target, *map(str, arguments)], check=True)

    @_made_once
    def grid(self, target: Path, rows: int, columns: int, months: int, start="2016-10") -> None:
        """Hourly, on the 25 x 36 grid, with a chunk for each day and row."""
        if self.tiler:
            self._tile(
                target, "--lat", rows, "--lon", columns, "--months", months, "--start", start
            )
        else:
            end = np.datetime64(start) + np.timedelta64(months, "M") - np.timedelta64(1, "D")
            write_archive(target, rows=rows, columns=columns, start=f"{start}-01", end=str(end))

    @_made_once
    def wide(self, target: Path, rows: int, columns: int = 80, step: int = 6) -> None:
        """One month, as ERA5 has it: whole fields of logarithms, on 30 x 24 bins."""
        if self.tiler:
            size = "--lat", rows, "--lon", columns, "--months", 1, "--step", step
            self._tile(target, "--era5", *size)
            return
        time = np.arange("2016-10", "2016-11", dtype="datetime64[h]")
        lon, lat = -50 + 0.5 * np.arange(columns), 40 + 0.5 * np.arange(rows)
        density = np.zeros((time[::step].size, 24, 30, rows, lon.size), np.float32)
        for row, north in enumerate(lat):
            systems = wave_systems(time.astype(int), lon, np.full(lon.size, north), 0)
            own = spectra(
                WaveSystem(*(np.stack(x, -1)[::step] for x in zip(*systems, strict=True)))
            )
            coarse = np.repeat(own, 2, -1).reshape(*own.shape[:3], 24, 3).mean(-1)
            density[:, :, 2:27, row] = np.degrees(coarse).transpose(0, 3, 2, 1)
        axes = {
            "valid_time": time[::step].astype("datetime64[s]"),
            "directionNumber": np.arange(1, 25),
            "frequencyNumber": np.arange(1, 31),
            "latitude": lat,
            "longitude": lon,
        }
        logarithm = np.log10(np.where(density > 1e-4, density, np.nan))
        about = {"GRIB_numberOfDirections": 24, "GRIB_numberOfFrequencies": 30}
        d2fd = xr.DataArray(logarithm, axes, attrs=about | {"units": "m**2 s radian**-1"})
        storage = {"zlib": True, "complevel": 1, "least_significant_digit": 2}
        d2fd.to_dataset(name="d2fd").to_netcdf(target / "wide.nc", encoding={"d2fd": storage})

    @_made_once
    def grib(self, target: Path, wide: Path) -> None:
        """A wide archive as ECMWF's GRIB, at 16 bits: a message for each time and bin."""
        import eccodes

        d2fd = xr.load_dataset(min(wide.glob("*.nc")))["d2fd"].sortby("latitude", ascending=False)
        lon, lat = d2fd["longitude"].values % 360, d2fd["latitude"].values
        handle = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib1")

        def assign(**keys) -> None:
            for key, value in keys.items():
                (eccodes.codes_set_array if np.ndim(value) else eccodes.codes_set)(
                    handle, key, value
                )

        assign(Ni=lon.size, Nj=lat.size, bitmapPresent=1)
        assign(iDirectionIncrementInDegrees=0.5, jDirectionIncrementInDegrees=0.5)
        assign(longitudeOfFirstGridPointInDegrees=lon[0], longitudeOfLastGridPointInDegrees=lon[-1])
        assign(latitudeOfFirstGridPointInDegrees=lat[0], latitudeOfLastGridPointInDegrees=lat[-1])
        assign(localDefinitionNumber=13, paramId=140251)
        assign(numberOfDirections=24, numberOfFrequencies=30)
        assign(directionScalingFactor=1000, scaledDirections=7500 + 15000 * np.arange(24))
        assign(frequencyScalingFactor=10**6)
        assign(scaledFrequencies=np.rint(34530 * 1.1 ** np.arange(30)).astype(int))
        with (target / "wide.grib").open("wb") as file:
            for time, fields in zip(d2fd["valid_time"].to_index(), d2fd.values, strict=True):
                assign(dataDate=int(f"{time:%Y%m%d}"), dataTime=100 * time.hour)
                for row, column in itertools.product(range(30), range(24)):
                    values = np.nan_to_num(fields[column, row].ravel().astype(float), nan=9999)
                    assign(frequencyNumber=row + 1, directionNumber=column + 1, bitsPerValue=16)
                    eccodes.codes_set_values(handle, values)
                    eccodes.codes_write(handle, file)
        eccodes.codes_release(handle)

    @_made_once
    def points(self, target: Path, grid: Path) -> None:
        """A grid as WAVEWATCH III writes points: a file a month for each, a spectrum to a chunk."""
        for month, path in enumerate(sorted(grid.glob("*.nc"))):
            whole = seaload.open_spectra(path).load()
            for cell in np.flatnonzero(whole["efth"][0, :, 0, 0].notnull()):
                _write_point(whole.isel(cell=[cell]), target / f"point{cell}_{month}.nc")

    @_made_once
    def girder(self, target: Path, members: int) -> None:
        """A synthetic group: the example ship's bending moment, stretched and scaled by station."""
        amplitude, stations = seaload.read_rao(SHIP / "vbm_5kn.rao")["amplitude"], {}
        for station, along in enumerate(np.linspace(0.1, 0.9, members)):
            stretched = amplitude.interp(omega=amplitude["omega"].values * (0.8 + 0.4 * along))
            own = amplitude.copy(data=stretched.fillna(0).values * np.sin(np.pi * along))
            stations[station] = own.sel(beta=slice(180)).to_series()
        table = pd.concat(stations, names=["station"]).reset_index().assign(speed=5)
        names = ["station", "omega (rad/s)", "heading (deg)", "vbm (N.m/m)", "speed (kn)"]
        table.to_csv(target / "girder.csv", header=names, index=False, float_format="%.6g")


def add_options(parser: argparse.ArgumentParser) -> None:
    beside = Path(__file__).resolve().parents[2] / "shared/tools/tile_archive.py"
    tiler = beside if beside.exists() else None
    parser.add_argument(
        "--tiler", type=Path, default=tiler, help="tile_archive.py, for real spectra"
    )
    parser.add_argument("--folder", type=Path, help="keep the archives here for next time")


def group_keys(inputs: Inputs, members: int) -> dict:
    """Of a recipe for a group whose hours are not kept."""
    girder = {"rao": str(inputs.girder(members) / "girder.csv"), "members": "*", "hourly": False}
    return {"responses": {"girder": girder | {"symmetry": "symmetric"}}, "models": ["hindcast"]}


def count_spectra(archive: Path) -> int:
    sizes = seaload.open_spectra(source_of(archive)).sizes
    return sizes["time"] * sizes["cell"]


def source_of(archive: Path) -> str:
    return f"{archive}/*.grib" if any(archive.glob("*.grib")) else f"{archive}/*.nc"


def _write_point(one: xr.Dataset, path: Path) -> None:
    along = np.ones((one.sizes["time"], 1), np.float32)
    dims = ("time", "station", "frequency", "direction")
    density = np.log10(np.degrees(one["efth"].values) + 1e-12)
    going_to = {"units": "degree", "standard_name": "sea_surface_wave_to_direction"}
    point = xr.Dataset(
        {
            "efth": (dims, density, {"units": "log10(m2 s rad-1+1E-12)"}),
            "longitude": (dims[:2], along * one["lon"].values, {"units": "degree_east"}),
            "latitude": (dims[:2], along * one["lat"].values, {"units": "degree_north"}),
        },
        {
            "time": one["time"].values,
            "station": [1],
            "frequency": ("frequency", one["freq"].values, {"units": "s-1"}),
            "direction": ("direction", (one["dir"].values + 180) % 360, going_to),
        },
    )
    packing = {"dtype": "int16", "scale_factor": np.float32(4e-4), "_FillValue": -32767}
    storage = {"zlib": True, "complevel": 1, "chunksizes": (1, 1, *density.shape[2:])}
    point.to_netcdf(path, encoding={"efth": packing | storage}, unlimited_dims=["time"])
