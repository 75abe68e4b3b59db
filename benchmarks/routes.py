"""A route's cost against a plain run over its cells, and how often its tail's interval holds."""

import argparse
import os
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr
from inputs import SHIP, Inputs, add_options
from measure import measure, seaload, write_recipe
from scipy.signal import lfilter
from speed import Bench

from seaload import open_results, read_rao, sail_route

SAILING = {"rules": [{"hs_up_to": 5, "speed": "5 kn"}, {"speed": "2 kn"}]}
HOURS_A_YEAR = 8766


def cost(folder: Path, tiler: Path | None, repeats: int) -> None:
    inputs = Inputs(folder, tiler)
    short, long = (inputs.grid(4, 46, months, "2017-01") for months in (1, 12))
    waypoints = [[-50, 40], [-28, 42.5], [-5, 40]] if tiler else [[-60, 45], [-35, 46], [-12, 45]]
    routed = {
        "route": {"waypoints": waypoints},
        "sailing": SAILING,
        "responses": {"vbm": str(SHIP / "vbm_*kn.rao")},
    }
    with tempfile.TemporaryDirectory() as scratch:
        measure(seaload("run", write_recipe(Path(scratch), short, **routed)))
        cells = open_results(Path(scratch, "results"))["climate"]
        region = {"points": np.c_[cells["lon"], cells["lat"]].tolist()}
        bench = Bench(Path(scratch), short, long)
        found = bench.compare(
            repeats, route=partial(bench.run, **routed), plain=partial(bench.run, region=region)
        )
    route, plain = found["route"], found["plain"]
    print(
        f"Spectra: {inputs.kind}. A year of daily departures over {cells.sizes['cell']} cells: "
        f"{route.large['cpu']:.1f} CPU s, against {plain.large['cpu']:.1f} for a plain run. "
        f"That is {route.large['cpu'] / plain.large['cpu']:.2f} times, or "
        f"{route.added['cpu'] / plain.added['cpu']:.2f} without start-up. The largest process: "
        f"{route.large['memory'] / 1e6:.0f} MB, against {plain.large['memory'] / 1e6:.0f}."
    )


def synthetic_seas(years: int, seed: int) -> xr.Dataset:
    """Six cells on the equator. Weather crosses one in six hours, and changes on its way."""
    time = np.arange(0, years * HOURS_A_YEAR, 3)
    noise = np.random.default_rng(seed).normal(size=(time.size + 200, 6))
    weather = lfilter([np.sqrt(1 - 0.93**2)], [1, -0.93], noise, axis=0)
    for cell in range(1, 6):
        weather[2:, cell] = 0.95 * weather[:-2, cell - 1] + 0.312 * weather[2:, cell]
    winter = np.cos(2 * np.pi * time / HOURS_A_YEAR)[:, None]
    hs = 2.5 * np.exp(0.35 * weather[200:] + 0.3 * winter)
    sea = {"hs": hs, "tp": 5 * np.sqrt(hs), "direction": np.full(hs.shape, 270.0)}
    places = {"lon": ("cell", np.arange(6.0)), "lat": ("cell", np.zeros(6))}
    return xr.Dataset(
        {name: (("time", "cell"), values) for name, values in sea.items()},
        {"time": time.astype("datetime64[h]").astype("datetime64[s]"), **places},
    )


def coverage(records: int) -> None:
    """The truth is the level that one voyage exceeds in 25 years at sea, out of 3,000 years."""
    raos = [read_rao(SHIP / f"vbm_{speed}kn.rao") for speed in (0, 5)]

    def sail(years: int, seed: int, tails: list, **route) -> xr.DataTree:
        route["waypoints"] = [[5.4, 0], [-0.4, 0]]
        longterm = {"tails": tails, "windows": [], "return_periods": [25]}
        keys = {"models": ["pm"], "sailing": SAILING, "longterm": longterm}
        return sail_route(synthetic_seas(years, seed), raos, route, **keys)

    risks = np.geomspace(1e-6, 1e-2, 40)
    long = [
        sail(200, 1000 + at, [], departures_every=72, risks=risks)["voyages"] for at in range(15)
    ]
    levels = np.linspace(*np.quantile([each["level"] for each in long], [0, 1]), 2000)
    curves = [np.interp(levels, each["level"][0, ::-1], np.log(risks[::-1])) for each in long]
    risk = np.mean([each["duration"].mean() for each in long]) / (25 * HOURS_A_YEAR)
    truth = np.interp(-risk, -np.exp(curves).mean(axis=0), levels)
    found = []
    for seed in range(records):
        life = sail(20, seed, ["storms"])["longterm"]
        names = "return_level", "return_level_lower", "return_level_upper", "recommended"
        found.append([life[f"region_tail_{name}"].item() for name in names])
    level, lower, upper, recommended = np.transpose(found)
    print(
        f"In {records} synthetic records of 20 years, the 90 % interval holds the 25-year level "
        f"{np.mean((lower <= truth) & (truth <= upper)):.0%} of the time. The median error is "
        f"{np.median(level) / truth - 1:+.1%}, and {recommended.mean():.0%} are recommended."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["cost", "coverage"])
    add_options(parser)
    parser.add_argument("--repeats", type=int, default=3, help="of the cost; the fastest counts")
    parser.add_argument("--records", type=int, default=100, help="for the coverage")
    options = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    warnings.simplefilter("ignore")
    if options.part == "coverage":
        coverage(options.records)
        return
    with tempfile.TemporaryDirectory() as scratch:
        cost(options.folder or Path(scratch), options.tiler, options.repeats)


if __name__ == "__main__":
    main()
