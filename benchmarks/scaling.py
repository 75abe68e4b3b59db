"""Time and memory at ten times the cells, years or members, of tails, and of a large plan."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import netCDF4
import numpy as np
from inputs import Inputs, add_options, group_keys
from measure import measure, seaload, write_recipe

# Synthetic responses at three hours, made as they are needed. Their spectra would take 300 GB.
THIRTY_YEARS = """
import sys, dask.array, numpy as np, scipy.signal, seaload, xarray as xr
time = np.arange("1991", "2021", 3, dtype="datetime64[h]").astype("datetime64[s]")
heading = np.arange(0.0, 360.0, 30.0)
def storms(block_id):
    noise = np.random.default_rng(block_id).normal(size=(5, time.size))
    sigma = np.exp(scipy.signal.lfilter([0.18], [1, -0.91], noise))[..., None, None]
    return sigma.astype("f4") * (1 + 0.3 * np.cos(np.radians(heading), dtype="f4"))
chunks = (5,) * (int(sys.argv[1]) // 5), time.size, 1, heading.size
sigma = dask.array.map_blocks(storms, chunks=chunks, meta=np.empty((0,) * 4, "f4"))
dims = "cell", "time", "model", "heading"
response = xr.Dataset(
    {"sigma": (dims, sigma, {"units": "m"}), "tz": (dims, 0 * sigma + 8)},
    {"time": time, "model": ["hindcast"], "heading": heading},
    {"relative_to": "waves"},
)
seaload.long_term(response, tails=sys.argv[2:]).compute()
"""


def write_hollow_archive(folder: Path, years: int, rows: int, columns: int) -> Path:
    """Monthly hourly files whose spectra were never written: all that a plan looks at."""
    folder.mkdir()
    for month in np.arange("1980-01", f"{1980 + years}-01", dtype="datetime64[M]"):
        hours = np.arange(month, month + np.timedelta64(1, "M"), dtype="datetime64[h]").astype(int)
        coming_from = {"units": "degree", "standard_name": "sea_surface_wave_from_direction"}
        axes = {
            "time": (hours, {"units": "hours since 1970-01-01"}),
            "lat": (np.linspace(-62, 62, rows), {"units": "degrees_north"}),
            "lon": (np.arange(columns) * 0.5, {"units": "degrees_east"}),
            "freq": (0.0418 * 1.1 ** np.arange(25), {"units": "Hz"}),
            "dir": (np.arange(0, 360, 10), coming_from),
        }
        with netCDF4.Dataset(folder / f"{month}.nc", "w") as file:
            for name, (values, attributes) in axes.items():
                file.createDimension(name, len(values))
                file.createVariable(name, "f8", name)[:] = values
                file[name].setncatts(attributes)
            efth = file.createVariable(
                "efth", "f4", tuple(axes), zlib=True, chunksizes=(24, 1, 50, 25, 36)
            )
            efth.units = "m2 s rad-1"
    return folder


def print_tenfold(scratch: Path, inputs: Inputs) -> None:
    def cost(archive: Path, **keys):
        shutil.rmtree(scratch / "run", ignore_errors=True)
        return measure(
            seaload("run", write_recipe(scratch / "run", archive, **keys), "--workers", 1)
        )

    month, year = inputs.grid(2, 6, 1), inputs.grid(2, 6, 12)
    cost(month, **group_keys(inputs, 2))  # It compiles the kernels.
    start, base = (min(cost(each) for _ in range(3)) for each in (month, year))
    fixed = start.cpu - (base.cpu - start.cpu) / 11
    print(f"Spectra: {inputs.kind}. One worker, whose start-up takes {fixed:.1f} CPU s.")
    for label, smaller, larger in [
        ("cells", base, cost(inputs.grid(20, 6, 12))),
        ("years", base, cost(inputs.grid(2, 6, 120))),
        ("cells of a wide archive", *(cost(inputs.wide(48, x, 24)) for x in (70, 700))),
        ("members", *(cost(year, **group_keys(inputs, count)) for count in (50, 500))),
    ]:
        print(
            f"Ten times the {label}: {(larger.cpu - fixed) / (smaller.cpu - fixed):.1f} x the CPU "
            f"time after start-up; {smaller.largest_process / 1e6:.0f} MB becomes "
            f"{larger.largest_process / 1e6:.0f} MB"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        print_tenfold(Path(scratch), Inputs(options.folder or Path(scratch), options.tiler))
        for cells, *tails in [(100, "storms"), (1000,), (1000, "storms")]:
            cost = measure([sys.executable, "-c", THIRTY_YEARS, cells, *tails])
            print(
                f"long_term on 30 years of {cells:,} cells, tails {tails}: {cost.cpu:.0f} CPU s, "
                f"{cost.largest_process / 1e6:.0f} MB"
            )

        hollow = write_hollow_archive(Path(scratch, "hollow"), 40, 250, 400)
        plan = measure(seaload("run", write_recipe(Path(scratch, "plan"), hollow), "--dry-run"))
        print(
            f"\nPlanning 40 years of 100,000 cells: {plan.wall:.1f} s, "
            f"{plan.largest_process / 1e6:.0f} MB"
        )
        print(plan.output)


if __name__ == "__main__":
    main()
