"""Time and memory at ten times the cells and ten times the years, and the cost of a large plan."""

import argparse
import shutil
import tempfile
from pathlib import Path

import netCDF4
import numpy as np
from measure import Archives, measure, seaload, write_recipe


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiler", type=Path, help="tile_archive.py, for real spectra")
    parser.add_argument("--folder", type=Path, help="keep the archives here for next time")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        archives = Archives(options.folder or Path(scratch), options.tiler)
        print(f"Spectra: {archives.kind}. One worker; start-up is the cost of one month.")

        def cost(rows: int, months: int):
            shutil.rmtree(Path(scratch, "run"), ignore_errors=True)
            recipe = write_recipe(Path(scratch, "run"), archives.grid(rows, 12, months))
            return measure(seaload("run", recipe, "--workers", 1))

        cost(2, 1)
        start, base = cost(2, 1), cost(2, 12)
        fixed = start.cpu - (base.cpu - start.cpu) / 11
        print(
            f"24 cells, 1 year: {base.cpu:.1f} CPU s ({fixed:.1f} start-up), "
            f"{base.largest_process / 1e6:.0f} MB"
        )
        for label, larger in (("cells", cost(20, 12)), ("years", cost(2, 120))):
            print(
                f"Ten times the {label}: {(larger.cpu - fixed) / (base.cpu - fixed):.1f} x the CPU "
                f"time after start-up, "
                f"{larger.largest_process / base.largest_process:.2f} x the memory"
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
