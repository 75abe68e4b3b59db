"""seaload by stage, against plain xarray reading and against the peers, on the same files.

Every cost is the difference between a large and a small archive, per added spectrum, so start-up
stands apart. Run it on an idle machine.
"""

import argparse
import os
import platform
import re
import shutil
import sys
import tempfile
import time
import warnings
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr
from measure import SHIP, Archives, measure, seaload, size_on_disk, write_recipe

PLAIN_READ = """
import glob, sys, xarray
for path in sorted(glob.glob(sys.argv[1] + "/*.nc")):
    with xarray.open_dataset(path) as dataset:
        dataset.efth.values
"""
STAGES = {
    "read": "read",
    "fit": "peaks and fit",
    "refine": "refined fit",
    "response": "response",
    "longterm": "long term",
    "write": "write",
}


class Bench:
    def __init__(self, folder: Path, small: Path, large: Path, repeats: int) -> None:
        self.folder, self.archives, self.repeats = folder, (small, large), repeats
        self.counts = [count_spectra(each) for each in self.archives]
        self.added = self.counts[1] - self.counts[0]

    def per_spectrum(self, small: float, large: float) -> float:
        return 1e6 * (large - small) / self.added

    def plain(self) -> float:
        costs = [
            min(measure([sys.executable, "-c", PLAIN_READ, each]).cpu for _ in range(self.repeats))
            for each in self.archives
        ]
        return self.per_spectrum(*costs)

    def run(self, workers: int = 1, **keys) -> dict:
        runs = []
        for archive in self.archives:
            trials = []
            for _ in range(self.repeats):
                shutil.rmtree(self.folder / "run", ignore_errors=True)
                recipe = write_recipe(self.folder / "run", archive, **keys)
                cost = measure(seaload("run", recipe, "--workers", workers))
                (log,) = (self.folder / "run/results/logs").iterdir()
                line = re.search(r"CPU seconds in tasks: (.*)", log.read_text())[1]
                trials.append((cost, {k: float(v) for k, v in map(str.split, line.split(", "))}))
            runs.append(min(trials, key=lambda trial: trial[0].wall))
        (small, small_stages), (large, large_stages) = runs
        cpu = self.per_spectrum(small.cpu, large.cpu)
        return {
            "cpu": cpu,
            "wall": self.per_spectrum(small.wall, large.wall),
            "whole wall": large.wall,
            "start-up": small.cpu - cpu * self.counts[0] / 1e6,
            "memory": large.largest_process,
            "stored": size_on_disk(self.folder / "run/results") / self.counts[1],
            "stages": {
                name: self.per_spectrum(small_stages[name], large_stages[name])
                for name in STAGES
                if name in large_stages
            },
        }


def count_spectra(archive: Path) -> int:
    count = 0
    for path in archive.glob("*.nc"):
        with netCDF4.Dataset(path) as file:
            count += int(np.prod(file["efth"].shape[:-2]))
    return count


def write_point_files(grid: Path, target: Path) -> Path:
    """The grid as WAVEWATCH III writes points: a file a month for each, a spectrum to a chunk."""
    from seaload import open_spectra

    if (target / "made").exists():
        return target
    target.mkdir(exist_ok=True)
    for month, path in enumerate(sorted(grid.glob("*.nc"))):
        spectra = open_spectra(path).load()
        for cell in np.flatnonzero(spectra["efth"][0, :, 0, 0].notnull()):
            one = spectra.isel(cell=[cell])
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
            name = target / f"point{cell}_{month}.nc"
            point.to_netcdf(name, encoding={"efth": packing | storage}, unlimited_dims=["time"])
    (target / "made").touch()
    return target


def peers(archive: Path, count: int = 200) -> tuple[float, float]:
    """Microseconds a spectrum: wavespectra's fit_jonswap, and waveresponse at 12 headings."""
    import waveresponse
    import wavespectra  # noqa: F401

    from seaload import open_spectra, read_rao

    spectra = open_spectra(min(archive.glob("*.nc")))["efth"]
    sea = int(spectra[0, :, 0, 0].notnull().argmax().compute())
    spectra = spectra.isel(cell=sea, time=slice(count)).load()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        spectra[:2].spec.fit_jonswap(spectra=False).load()
        start = time.process_time()
        spectra.spec.fit_jonswap(spectra=False).load()
        fit = time.process_time() - start

    ours = read_rao(SHIP / "vbm_5kn.rao")
    rao = waveresponse.RAO(
        *(ours[name].values for name in ("omega", "beta", "amplitude")),
        degrees=True,
        waves_coming_from=False,
    )
    grid = spectra["freq"].values, spectra["dir"].values
    start = time.process_time()
    for density in spectra.values:
        waves = waveresponse.WaveSpectrum(
            *grid, density, freq_hz=True, degrees=True, clockwise=True
        )
        for heading in range(0, 360, 30):
            waveresponse.calculate_response(rao, waves, heading, heading_degrees=True).std()
    return 1e6 * fit / count, 1e6 * (time.process_time() - start) / count


def row(label: str, microseconds: float, ratio: str = "") -> None:
    print(f"  {label:34}{microseconds:10.1f}  {ratio}".rstrip(), flush=True)


def by_stage(bench: Bench) -> dict:
    plain, ours = bench.plain(), bench.run()
    row("plain xarray, reading only", plain)
    row("seaload, all processes", ours["cpu"], f"{ours['cpu'] / plain:.2f} x the plain read")
    for name, cost in ours["stages"].items():
        row(f"  {STAGES[name]}", cost)
    row("  scan, plan, merge and Dask", ours["cpu"] - sum(ours["stages"].values()))
    return ours


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiler", type=Path, help="tile_archive.py, for real spectra")
    parser.add_argument("--folder", type=Path, help="keep the archives here for next time")
    parser.add_argument("--rows", type=int, default=8, help="of the large grid; 12 columns")
    parser.add_argument("--repeats", type=int, default=2, help="the fastest counts")
    options = parser.parse_args()
    beside = Path(__file__).resolve().parents[2] / "shared/tools/tile_archive.py"
    tiler = options.tiler or (beside if beside.exists() else None)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"

    with tempfile.TemporaryDirectory() as scratch:
        folder = options.folder or Path(scratch)
        archives = Archives(folder, tiler)
        small, large = archives.grid(2, 12, 1), archives.grid(options.rows, 12, 12)
        measure(
            seaload(
                "run", write_recipe(Path(scratch, "warm"), small, models=["hindcast", "refined"])
            )
        )
        bench = Bench(Path(scratch), small, large, options.repeats)
        print(f"Spectra: {archives.kind}. {os.cpu_count()} cores, {platform.machine()}.")
        print(f"\nGrid, {bench.counts[1]:,} spectra. CPU microseconds per added spectrum:")
        ours = by_stage(bench)
        fit, response = peers(large)
        row("wavespectra fit_jonswap", fit)
        row(
            "waveresponse, 12 headings",
            response,
            f"peers: {(fit + response) / ours['cpu']:.0f} x seaload",
        )

        def more(cost: float, base: float = ours["cpu"]) -> str:
            return f"{100 * (cost / base - 1):+.0f} %"

        both = {name: {"rao": str(SHIP / f"{name}_5kn.rao")} for name in ("vbm", "roll")}
        second = bench.run(responses=both)["cpu"]
        row("seaload, two responses", second, more(second))
        bare = bench.run(longterm={"windows": []})["cpu"]
        row("seaload, no windows", bare, f"windows: {more(ours['cpu'], bare)}")
        two = bench.run(workers=2)
        print(
            f"Two workers: {ours['wall'] / two['wall']:.2f} x as fast per added spectrum; "
            f"{ours['whole wall']:.1f} s becomes {two['whole wall']:.1f} s with start-up.\n"
            f"Start-up: {ours['start-up']:.1f} CPU s. "
            f"Largest process: {ours['memory'] / 1e6:.0f} MB. "
            f"Stores: {ours['stored']:.0f} bytes a spectrum, "
            f"{ours['stored'] / 36:.1f} % of float32."
        )

        year = archives.grid(2, 12, 12)
        refining = Bench(Path(scratch), small, year, 1).run(models=["refined"])["stages"]["refine"]
        print(f"Refined fit: {1e6 / refining:,.0f} spectra a CPU second.")
        points = [write_point_files(each, Path(f"{each}-points")) for each in (small, year)]
        bench = Bench(Path(scratch), *points, options.repeats)
        print(f"\n{len(list(points[1].glob('*.nc')))} point files, {bench.counts[1]:,} spectra:")
        by_stage(bench)

        month = write_recipe(
            Path(scratch, "month"), Path(), source=str(min(points[0].glob("*.nc")))
        )
        print(f"\nOne station's month: {measure(seaload('run', month)).wall:.1f} s.")
        print(f"seaload --help: {measure(seaload('--help')).wall:.2f} s.")


if __name__ == "__main__":
    main()
