"""seaload by stage, against plain xarray reading and against the peers, on the same files.

Every cost is the difference between a large and a small archive, per added spectrum, so start-up
stands apart. Run it on an idle machine.
"""

import argparse
import itertools
import os
import platform
import re
import shutil
import sys
import tempfile
import time
import warnings
from collections import defaultdict
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import netCDF4
import numpy as np
import xarray as xr
from measure import SHIP, Archives, measure, seaload, size_on_disk, write_recipe

PLAIN_READ = """
import glob, os, sys, xarray
processes = int(sys.argv[2])
child = processes == 2 and os.fork() == 0
for path in sorted(glob.glob(sys.argv[1] + "/*.nc"))[child::processes]:
    with xarray.open_dataset(path) as dataset:
        dataset.efth.values
if processes == 2 and not child:
    os.wait()
"""
STAGES = {
    "read": "read",
    "fit": "peaks and fit",
    "refine": "refined fit",
    "response": "response",
    "longterm": "long term",
    "write": "write",
}


class Result(NamedTuple):
    added: dict  # microseconds for each added spectrum
    small: dict
    large: dict


class Bench:
    """Each trial gives its figures for one archive, in seconds and bytes."""

    def __init__(self, folder: Path, small: Path, large: Path) -> None:
        self.folder, self.archives = folder, (small, large)
        self.counts = [count_spectra(each) for each in self.archives]

    def plain(self, archive: Path, processes: int = 1) -> dict:
        cost = measure([sys.executable, "-c", PLAIN_READ, archive, processes])
        return {"cpu": cost.cpu, "wall": cost.wall}

    def run(self, archive: Path, workers: int = 1, **keys) -> dict:
        shutil.rmtree(self.folder / "run", ignore_errors=True)
        recipe = write_recipe(self.folder / "run", archive, **keys)
        cost = measure(seaload("run", recipe, "--workers", workers))
        (log,) = (self.folder / "run/results/logs").iterdir()
        line = re.search(r"CPU seconds in tasks: (.*)", log.read_text())[1]
        return {name: float(seconds) for name, seconds in map(str.split, line.split(", "))} | {
            "cpu": cost.cpu,
            "wall": cost.wall,
            "memory": cost.largest_process,
            "stored": size_on_disk(self.folder / "run/results"),
        }

    def compare(self, repeats: int, **trials) -> dict[str, Result]:
        """The trials take turns, so that a slow spell of the machine falls on all of them."""
        seen = defaultdict(list)
        for _ in range(repeats):
            for (name, trial), archive in itertools.product(trials.items(), self.archives):
                seen[name, archive].append(trial(archive))
        results = {}
        for name in trials:
            small, large = (min(seen[name, each], key=itemgetter("wall")) for each in self.archives)
            scale = 1e6 / (self.counts[1] - self.counts[0])
            added = {key: scale * (large[key] - small.get(key, 0)) for key in large}
            results[name] = Result(added, small, large)
        return results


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
    sea = int(spectra[0, :, 0, 0].notnull().values.argmax())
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


def print_stages(results: dict[str, Result]) -> None:
    plain, ours = results["plain"].added["cpu"], results["ours"].added
    row("plain xarray, reading only", plain)
    row("seaload, all processes", ours["cpu"], f"{ours['cpu'] / plain:.2f} x the plain read")
    stages = {label: ours[name] for name, label in STAGES.items() if name in ours}
    for label, cost in stages.items():
        row(f"  {label}", cost)
    row("  scan, plan, merge and Dask", ours["cpu"] - sum(stages.values()))


def print_grid(bench: Bench, repeats: int) -> None:
    both = {name: {"rao": str(SHIP / f"{name}_5kn.rao")} for name in ("vbm", "roll")}
    results = bench.compare(
        repeats,
        plain=bench.plain,
        ours=bench.run,
        second=partial(bench.run, responses=both),
        bare=partial(bench.run, longterm={"windows": []}),
        two=partial(bench.run, workers=2),
        plain_two=partial(bench.plain, processes=2),
    )
    cpu = {name: result.added["cpu"] for name, result in results.items()}
    wall = {name: result.added["wall"] for name, result in results.items()}
    print(f"\nGrid, {bench.counts[1]:,} spectra. CPU microseconds per added spectrum:")
    print_stages(results)
    fit, response = peers(bench.archives[1])
    row("wavespectra fit_jonswap", fit)
    together = (fit + response) / cpu["ours"]
    row("waveresponse, 12 headings", response, f"peers: {together:.0f} x seaload")
    # Reading and fitting are the same work in these runs, so they cancel the machine's drift.
    steady = {
        name: cpu[name] / (results[name].added["read"] + results[name].added["fit"])
        for name in ("ours", "second", "bare")
    }
    print(
        f"A second response: {steady['second'] / steady['ours'] - 1:+.0%}. "
        f"The default windows: {steady['ours'] / steady['bare'] - 1:+.0%}."
    )
    _, small, large = results["ours"]
    stored = large["stored"] / bench.counts[1]
    print(
        f"Two workers: {wall['ours'] / wall['two']:.2f} x as fast per added spectrum; "
        f"{large['wall']:.1f} s becomes {results['two'].large['wall']:.1f} s with start-up.\n"
        f"The plain read in two processes: {wall['plain'] / wall['plain_two']:.2f} x as fast.\n"
        f"Start-up: {small['cpu'] - cpu['ours'] * bench.counts[0] / 1e6:.1f} CPU s. "
        f"Largest process: {large['memory'] / 1e6:.0f} MB. "
        f"Stores: {stored:.0f} bytes a spectrum, {stored / 3600:.1%} of float32."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiler", type=Path, help="tile_archive.py, for real spectra")
    parser.add_argument("--folder", type=Path, help="keep the archives here for next time")
    parser.add_argument("--rows", type=int, default=20, help="of the large grid; 12 columns")
    parser.add_argument("--repeats", type=int, default=3, help="the fastest counts")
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
        print(f"Spectra: {archives.kind}. {os.cpu_count()} cores, {platform.machine()}.")
        print_grid(Bench(Path(scratch), small, large), options.repeats)

        year = archives.grid(2, 12, 12)
        bench = Bench(Path(scratch), small, year)
        refined = bench.compare(1, ours=partial(bench.run, models=["refined"]))["ours"]
        print(f"Refined fit: {1e6 / refined.added['refine']:,.0f} spectra a CPU second.")
        points = [write_point_files(each, Path(f"{each}-points")) for each in (small, year)]
        bench = Bench(Path(scratch), *points)
        print(f"\n{len(list(points[1].glob('*.nc')))} point files, {bench.counts[1]:,} spectra:")
        print_stages(bench.compare(options.repeats, plain=bench.plain, ours=bench.run))

        month = write_recipe(
            Path(scratch, "month"), Path(), source=str(min(points[0].glob("*.nc")))
        )
        print(f"\nOne station's month: {measure(seaload('run', month)).wall:.1f} s.")
        print(f"seaload --help: {measure(seaload('--help')).wall:.2f} s.")


if __name__ == "__main__":
    main()
