"""Each wave model's error against the hindcast's own spectra, as a Markdown table.

    python benchmarks/model_errors.py --spectra month.nc buoy.nc --raos vbm.rao roll.rao

A cell is the error in per cent of the level exceeded with probability 1e-8, then of that for 1e-2,
then the rms error of hourly sigma. The last is over all headings in the fifth of hours with most
response, as a share of each hour's largest sigma. A second table gives the fits' mean shapes, their
median `fit_error`, and their speed.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.optimize import brentq

from seaload.ingest.dataset import open_spectra
from seaload.response.dataset import integrate_response
from seaload.seastate.dataset import fit_spectra
from seaload.seastate.fitting import ochi_hubble, refined
from seaload.seastate.settings import FitSettings
from seaload.ship.read import read_rao

# By the fit's target. Only the first two models depend much on it.
MODELS = {
    "peak_direction": ["four_parameter", "multipeak", "pm", "iacs2023", "refined"],
    "integrated": ["four_parameter", "multipeak"],
}


def level(sigma: np.ndarray, probability: float) -> float:
    """The amplitude that Rayleigh cycles exceed this often, all hours and headings alike."""
    variance = np.maximum(sigma.astype(float), 1e-30) ** 2

    def excess(amplitude: float) -> float:
        return np.exp(-(amplitude**2) / (2 * variance)).mean() - probability

    return brentq(excess, 0, 10 * float(sigma.max()))


def errors(sigma: np.ndarray, truth: np.ndarray) -> str:
    """For arrays of (hour, heading)."""
    valid = np.isfinite(truth).all(axis=1)
    sigma, truth = sigma[valid], truth[valid]
    rare, common = (level(sigma, p) / level(truth, p) - 1 for p in (1e-8, 1e-2))
    largest = truth.max(axis=1, keepdims=True)
    high = (largest >= np.quantile(largest, 0.8))[:, 0] & (largest[:, 0] > 0)
    hourly = np.sqrt(np.mean(((sigma - truth)[high] / largest[high]) ** 2))
    return f"{100 * rare:+.1f} / {100 * common:+.1f} / {100 * hourly:.1f}"


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |")


def microseconds(function, spectra: xr.Dataset) -> float:
    """CPU time for each spectrum: the least of five passes."""
    arrays = [spectra[name].values for name in ("efth", "freq", "dir")]
    passes = []
    for _ in range(5):
        start = time.process_time()
        function(*arrays, FitSettings())
        passes.append(time.process_time() - start)
    return 1e6 * min(passes) / (spectra.sizes["time"] * spectra.sizes["cell"])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--spectra", nargs="+", required=True, help="one sea each; read whole")
    parser.add_argument("--raos", nargs="+", required=True, help="each FILE or FILE::RESPONSE")
    parser.add_argument("--relative-to", choices=["waves", "north"], default="waves")
    arguments = parser.parse_args()
    raos = {}
    for given in arguments.raos:
        path, _, response = given.partition("::")
        raos[f"{Path(path).stem} {response}".strip()] = read_rao(path, response or None)
    headings = {"relative_to": arguments.relative_to}

    shapes = []
    row("sea", "model", *raos)
    row(*["---"] * (2 + len(raos)))
    for path in arguments.spectra:
        sea, spectra = Path(path).stem, open_spectra(path).load()
        for target, models in MODELS.items():
            states = fit_spectra(spectra, target=target, refined="refined" in models)
            sigmas = [
                integrate_response(
                    states, rao, spectra=spectra, models=["hindcast", *models], headings=headings
                )["sigma"]
                .stack(hour=["time", "cell"])
                .transpose("model", "hour", "heading")
                .values
                for rao in raos.values()
            ]
            for index, model in enumerate(models, 1):
                name = f"`{model}`" + (", integrated" if target == "integrated" else "")
                row(sea, name, *(errors(sigma[index], sigma[0]) for sigma in sigmas))
            high = states.where(states["hs"] >= states["hs"].quantile(0.8))
            figures = [
                high["peakedness"].mean(),
                high["spreading"].mean(),
                states["fit_error"].median(),
            ]
            speeds = ["", ""]
            if "refined" in models:
                speeds = [
                    f"{microseconds(f, spectra):.1f}"
                    for f in (ochi_hubble.fit_block, refined.refine_block)
                ]
            shapes.append([sea, target, *(f"{float(each):.2f}" for each in figures), *speeds])

    print()
    row(
        "sea",
        "target",
        "lam, top fifth of Hs",
        "s, the same",
        "fit_error",
        "fit, us",
        "refined, us",
    )
    row(*["---"] * 7)
    for cells in shapes:
        row(*cells)


if __name__ == "__main__":
    main()
