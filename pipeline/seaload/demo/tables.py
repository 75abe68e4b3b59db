"""Two synthetic tables for the manual's jobs: a site's wave parameters, and many stress RAOs."""

from importlib import resources

import numpy as np
import pandas as pd

from seaload.demo.weather import wave_systems
from seaload.ship.read import read_rao

_SITE = np.array([-20.0]), np.array([50.0])
_YEARS = range(2006, 2018)
_DETAILS = 40
_LENGTH = 283.8  # m, of the example ship


def site_table() -> str:
    """The wind sea and the highest swell of the archive's weather, every three hours."""
    years = []
    for year in _YEARS:
        time = np.arange(str(year), str(year + 1), dtype="datetime64[h]")
        columns = {"time": time.astype("datetime64[s]")}
        sea, _, swell, _ = wave_systems(time.astype(int), *_SITE, seed=0)
        for name, system in (("sea", sea), ("swell", swell)):
            for key, values in zip(("hs", "tp", "dir"), system, strict=False):
                columns[f"{key}_{name}"] = values[:, 0]
        years.append(pd.DataFrame(columns)[::3])
    table = pd.concat(years).to_csv(index=False, float_format="%.2f", lineterminator="\n")
    return f"# Synthetic wave parameters at 50N 20W. Not for design.\n{table}"


def details_table() -> str:
    """The example ship's bending RAO, scaled to a made-up stress at each detail along the deck."""
    rao = read_rao(str(resources.files("seaload.demo") / "ship/vbm_5kn.rao"))
    moment = rao["amplitude"].to_series().rename_axis(["omega (rad/s)", "heading (deg)"])
    places = (np.arange(_DETAILS) + 0.5) / _DETAILS
    stresses = 2e-8 * np.sin(np.pi * places) * np.random.default_rng(0).uniform(1, 1.5, _DETAILS)
    details = {
        (f"detail {number}", _LENGTH * place): moment * stress
        for number, (place, stress) in enumerate(zip(places, stresses, strict=True), 1)
    }
    rows = pd.concat(details, names=["response", "x (m)"]).rename("amplitude (MPa/m)")
    table = rows.to_csv(float_format="%.5g", lineterminator="\n")
    return f"# Synthetic stresses at 5 knots, in deep water. Not for design.\n{table}"
