"""What an archive of parameters costs: errors against the spectra that they are taken from.

    python benchmarks/parameter_errors.py --spectra month.nc buoy.nc --raos vbm.rao roll.rao

Each spectrum is cut into up to six partitions by wavespectra's watershed, which is that of
WAVEWATCH III. A cell is the error in per cent of the level exceeded with probability 1e-8, then of
that for 1e-2, then the rms error of hourly sigma, as in model_errors.py.
"""

import argparse
import warnings
from pathlib import Path

import wavespectra  # noqa: F401
import xarray as xr
from model_errors import errors, row

import seaload

# The quantities that each kind of archive has, and whether it has them for partitions.
ARCHIVES = {
    "whole sea: Hs, T0m1": (("hs", "t0m1", "direction"), False),
    "partitions: Hs, Tp": (("hs", "tp", "direction"), True),
    "partitions: Hs, Tp, T0m1, spread": (("hs", "tp", "t0m1", "direction", "spread"), True),
}


def parameters(efth: xr.DataArray) -> xr.Dataset:
    spec = efth.spec
    quantities = {
        "hs": spec.hs(tail=False),
        "tp": spec.tp(),
        "t0m1": spec.momf(-1) / spec.momf(0),
        "direction": spec.dm(),
        "spread": spec.dspr(),
    }
    return xr.Dataset(quantities).drop_attrs().compute()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--spectra", nargs="+", required=True, help="one place each; read whole")
    parser.add_argument("--raos", nargs="+", required=True)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    raos = {Path(path).stem: seaload.read_rao(path) for path in arguments.raos}

    def sigmas(states: xr.Dataset, model: str) -> list:
        options = {"models": [model], "headings": {"relative_to": "north"}}
        found = (seaload.integrate_response(states, rao, **options) for rao in raos.values())
        return [each["sigma"].squeeze().values for each in found]

    row("sea", "parameters", *raos)
    row(*["---"] * (2 + len(raos)))
    for path in arguments.spectra:
        spectra = seaload.open_spectra(path).isel(cell=0, drop=True).dropna("time").load()
        truths = sigmas(spectra, "hindcast")
        archive, parts = parameters(spectra["efth"]), spectra["efth"].spec.partition.ptm3(parts=6)
        for number, part in enumerate(parts):
            own = parameters(part.drop_vars("part"))
            archive.update({f"{name}{number}": own[name] for name in own})
        for kind, (keys, by_parts) in ARCHIVES.items():
            partitions = [{key: f"{key}{number}" for key in keys} for number in range(len(parts))]
            names = {"hs": "hs", "partitions": partitions} if by_parts else {k: k for k in keys}
            states = seaload.open_parameters(archive, parameters=names, directions="coming_from")
            row(Path(path).stem, kind, *map(errors, sigmas(states, "multipeak"), truths))


if __name__ == "__main__":
    main()
