"""seaload by stage, against plain xarray reading the same files, on each shape of work.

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

from inputs import SHIP, Inputs, add_options, count_spectra, group_keys, source_of
from measure import file_sizes, measure, seaload, write_recipe

PLAIN_READ = """
import glob, os, sys, xarray
processes = int(sys.argv[2])
child = processes == 2 and os.fork() == 0
for path in sorted(glob.glob(sys.argv[1]))[child::processes]:
    options = {"engine": "cfgrib", "indexpath": ""} if path.endswith(".grib") else {}
    with xarray.open_dataset(path, **options) as dataset:
        dataset["efth" if "efth" in dataset else "d2fd"].values
if processes == 2 and not child:
    os.wait()
"""
NOTEBOOK = """
import sys, dask, seaload
spectra, rao = seaload.open_spectra(sys.argv[1]), seaload.read_rao(sys.argv[2])
states = seaload.fit_spectra(spectra)
response = seaload.integrate_response(states, rao, spectra=spectra)
dask.compute(seaload.long_term(response, states, rao=rao), seaload.wave_climate(states))
"""
MEMBERS = 200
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
        cost = measure([sys.executable, "-c", PLAIN_READ, source_of(archive), processes])
        return {"cpu": cost.cpu, "wall": cost.wall}

    def notebook(self, archive: Path) -> dict:
        cost = measure([sys.executable, "-c", NOTEBOOK, source_of(archive), SHIP / "vbm_5kn.rao"])
        return {"cpu": cost.cpu, "wall": cost.wall, "memory": cost.largest_process}

    def run(self, archive: Path, workers: int = 1, **keys) -> dict:
        shutil.rmtree(self.folder / "run", ignore_errors=True)
        recipe = write_recipe(self.folder / "run", archive, **keys)
        cost = measure(seaload("run", recipe, "--workers", workers))
        (log,) = (self.folder / "run/results/logs").iterdir()
        line = re.search(r"CPU seconds in tasks: (.*)", log.read_text())[1]
        sizes = file_sizes(self.folder / "run/results")
        return {name: float(seconds) for name, seconds in map(str.split, line.split(", "))} | {
            "cpu": cost.cpu,
            "wall": cost.wall,
            "memory": cost.largest_process,
            "stored": sum(sizes),
            "files": len(sizes),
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


def report(title: str, bench: Bench, repeats: int, **trials) -> dict[str, Result]:
    """Compare the trials, which may replace `ours`, and print what every shape has."""
    print(f"\n{title}: {bench.counts[1]:,} spectra. CPU microseconds for each added one:")
    results = bench.compare(repeats, **{"plain": bench.plain, "ours": bench.run} | trials)
    plain, (ours, _, large) = results["plain"].added["cpu"], results["ours"]
    row("plain xarray, reading only", plain)
    row("seaload, all processes", ours["cpu"], f"{ours['cpu'] / plain:.2f} x the plain read")
    stages = {label: ours[name] for name, label in STAGES.items() if name in ours}
    for label, cost in stages.items():
        row(f"  {label}", cost)
    row("  scan, plan, merge and Dask", ours["cpu"] - sum(stages.values()))
    if "notebook" in results:
        cost, memory = results["notebook"].added["cpu"], results["notebook"].large["memory"]
        row(
            "the stages on Dask's threads",
            cost,
            f"{cost / ours['cpu']:.2f} x the run, {memory / 1e6:.0f} MB",
        )
    print(
        f"With start-up: {large['cpu']:.1f} CPU s, "
        f"{large['cpu'] / results['plain'].large['cpu']:.2f} x the plain read. "
        f"Largest process: {large['memory'] / 1e6:.0f} MB. "
        f"Output: {large['files']:,} files, "
        f"{large['stored'] / bench.counts[1]:.0f} bytes a spectrum."
    )
    return results


def long(scratch: Path, inputs: Inputs, repeats: int) -> None:
    bench = Bench(scratch, inputs.grid(2, 6, 1), inputs.grid(20, 6, 12))
    both = {name: {"rao": str(SHIP / f"{name}_5kn.rao")} for name in ("vbm", "roll")}
    results = report(
        "A long, narrow archive",
        bench,
        repeats,
        notebook=bench.notebook,
        second=partial(bench.run, responses=both),
        bare=partial(bench.run, longterm={"windows": []}),
        two=partial(bench.run, workers=2),
        plain_two=partial(bench.plain, processes=2),
    )
    cpu = {name: result.added["cpu"] for name, result in results.items()}
    wall = {name: result.added["wall"] for name, result in results.items()}
    fit, response = peers(bench.archives[1])
    row("wavespectra fit_jonswap", fit)
    together = (fit + response) / cpu["ours"]
    row("waveresponse, 12 headings", response, f"peers: {together:.0f} x seaload")
    # Reading and fitting are the same work in these runs, so they cancel the machine's drift.
    steady = {
        name: cpu[name] / (results[name].added["read"] + results[name].added["fit"])
        for name in ("ours", "second", "bare")
    }
    _, small, large = results["ours"]
    print(
        f"A second response: {steady['second'] / steady['ours'] - 1:+.0%}. "
        f"The default windows: {steady['ours'] / steady['bare'] - 1:+.0%}.\n"
        f"Two workers: {wall['ours'] / wall['two']:.2f} x as fast per added spectrum; "
        f"{large['wall']:.1f} s becomes {results['two'].large['wall']:.1f} s with start-up.\n"
        f"The plain read in two processes: {wall['plain'] / wall['plain_two']:.2f} x as fast.\n"
        f"Start-up: {small['cpu'] - cpu['ours'] * bench.counts[0] / 1e6:.1f} CPU s."
    )
    bench = Bench(scratch, inputs.grid(2, 6, 1), inputs.grid(2, 6, 12))
    refined = bench.compare(1, ours=partial(bench.run, models=["refined"]))["ours"]
    print(f"Refined fit: {1e6 / refined.added['refine']:,.0f} spectra a CPU second.")


def wide(scratch: Path, inputs: Inputs, repeats: int) -> None:
    bench = Bench(scratch, inputs.wide(4), inputs.wide(48))
    report("A wide, short archive", bench, repeats, notebook=bench.notebook)


def grib(scratch: Path, inputs: Inputs, repeats: int) -> None:
    # Nearly all of cfgrib's cost is for each message, so the small archive has fewer times too.
    bench = Bench(scratch, inputs.grib(inputs.wide(4, 80, 240)), inputs.grib(inputs.wide(48)))
    report("The wide archive as GRIB, against cfgrib", bench, repeats)


def group(scratch: Path, inputs: Inputs, repeats: int) -> None:
    bench = Bench(scratch, inputs.grid(2, 6, 1), inputs.grid(20, 6, 12))
    ours = partial(bench.run, **group_keys(inputs, MEMBERS))
    report(f"A group of {MEMBERS} on the long archive", bench, repeats, ours=ours)


def points(scratch: Path, inputs: Inputs, repeats: int) -> None:
    bench = Bench(scratch, *(inputs.points(inputs.grid(4, 6, months)) for months in (1, 12)))
    report("WAVEWATCH III's point files", bench, repeats)
    month = write_recipe(scratch / "month", Path(), source=str(min(bench.archives[0].glob("*.nc"))))
    print(f"One station's month: {measure(seaload('run', month)).wall:.1f} s.")
    print(f"seaload --help: {measure(seaload('--help')).wall:.2f} s.")


def main() -> None:
    shapes = {each.__name__: each for each in (long, wide, grib, group, points)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=shapes, default=list(shapes))
    parser.add_argument("--repeats", type=int, default=3, help="the fastest counts")
    add_options(parser)
    options = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        inputs = Inputs(options.folder or scratch, options.tiler)
        for keys in ({"models": ["hindcast", "pm", "refined"]}, group_keys(inputs, 2)):
            shutil.rmtree(scratch / "warm", ignore_errors=True)  # These runs compile the kernels.
            measure(seaload("run", write_recipe(scratch / "warm", inputs.grid(2, 6, 1), **keys)))
        print(f"Spectra: {inputs.kind}. {os.cpu_count()} cores, {platform.machine()}.")
        for shape in options.only:
            shapes[shape](scratch, inputs, options.repeats)


if __name__ == "__main__":
    main()
