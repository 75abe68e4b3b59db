"""Sofar's Spotter buoys, with their moments in the form that NDBC gives them."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from seaload.errors import InputError
from seaload.ingest.formats.adapters.buoys import NDBC_NAMES


def read_spotter_csv(origin: str, path: Path) -> Any:
    import wavespectra

    return _polar(wavespectra.read_spotter(str(path), filetype="csv", dd=None))


def read_spotter_json(origin: str, path: Path) -> Any:
    """An answer of Sofar's API."""
    records = pd.DataFrame(json.loads(path.read_text())["data"].get("frequencyData", []))
    if records.empty or len(set(map(tuple, records["frequency"]))) > 1:
        raise InputError(
            f"{origin}: there are no spectra on one set of frequencies. Ask Sofar's API with "
            "includeFrequencyData and includeDirectionalMoments, for one buoy and setting."
        )
    names = {"varianceDensity": "efth", "direction": "dmf", "directionalSpread": "dsprf"}
    buoy = xr.Dataset(coords={"freq": records["frequency"][0]})
    buoy["time"] = pd.to_datetime(records["timestamp"], utc=True).dt.tz_localize(None).to_numpy()
    for name in records.columns.intersection([*names, "a1", "b1", "a2", "b2"]):
        buoy[names.get(name, name)] = ("time", "freq"), np.array(list(records[name]), float)
    for name in records.columns.intersection(["longitude", "latitude"]):
        buoy[name[:3]] = "time", records[name].to_numpy(float)
    return _polar(buoy)


def _polar(buoy: xr.Dataset) -> xr.Dataset:
    """Sofar's moments are of the direction that waves go to, anticlockwise from east.

    Its `direction` is where they come from. With the spread, it stands in for absent moments.
    """
    a1, b1, a2, b2, direction, spread = (
        buoy.get(name, buoy["efth"] * np.nan) for name in ("a1", "b1", "a2", "b2", "dmf", "dsprf")
    )
    r1, r2 = np.hypot(a1, b1), np.hypot(a2, b2)
    s = 2 / np.radians(spread) ** 2 - 1
    measured = (-90 - np.degrees(np.arctan2(b1, a1)), 90 - np.degrees(np.arctan2(b2, a2)) / 2)
    mitsuyasu = (direction, direction, s / (s + 1), s * (s - 1) / ((s + 1) * (s + 2)))
    result = buoy[[name for name in ("lon", "lat") if name in buoy]]
    result[NDBC_NAMES.density] = buoy["efth"].drop_attrs(deep=False).assign_attrs(units="m2/Hz")
    for name, own, other in zip(NDBC_NAMES.moments, (*measured, r1, r2), mitsuyasu, strict=True):
        result[name] = own.where(r1 > 0, other)
    return result.assign_coords(freq=("freq", buoy["freq"].values, {"units": "Hz"}))
