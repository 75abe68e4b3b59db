"""Sofar's Spotter buoys, with their moments in the form that NDBC gives them."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from seaload.errors import InputError
from seaload.ingest.formats.adapters.buoys import NDBC_NAMES

_MOMENTS = ("a1", "b1", "a2", "b2")


def read_spotter_csv(origin: str, path: Path) -> Any:
    import wavespectra

    buoy = wavespectra.read_spotter(str(path), filetype="csv", dd=None)
    if set(_MOMENTS) <= set(buoy) and (abs(buoy["a1"]) > 0).any():
        return _polar(buoy)
    note = (
        f"{origin}: the buoy gives only a mean direction and a spread at each frequency, so its "
        "spectra are rebuilt with one cosine lobe each."
    )
    return wavespectra.read_spotter(str(path), filetype="csv").assign_attrs(warnings=[note])


def read_spotter_json(origin: str, path: Path) -> Any:
    """An answer of Sofar's API."""
    records = pd.DataFrame(json.loads(path.read_text())["data"].get("frequencyData", []))
    if not set(_MOMENTS) <= set(records) or len(set(map(tuple, records["frequency"]))) > 1:
        raise InputError(
            f"{origin}: there are no moments on one set of frequencies. Ask Sofar's API with "
            "includeFrequencyData and includeDirectionalMoments, for one buoy and setting."
        )
    buoy = xr.Dataset(coords={"freq": records["frequency"][0]})
    buoy["time"] = pd.to_datetime(records["timestamp"], utc=True).dt.tz_localize(None).to_numpy()
    for name, key in zip(("efth", *_MOMENTS), ("varianceDensity", *_MOMENTS), strict=True):
        buoy[name] = ("time", "freq"), np.array(list(records[key]), float)
    for name in records.columns.intersection(["longitude", "latitude"]):
        buoy[name[:3]] = "time", records[name].to_numpy(float)
    return _polar(buoy)


def _polar(buoy: xr.Dataset) -> xr.Dataset:
    """Sofar's moments are of the direction that waves go to, anticlockwise from east."""
    a1, b1, a2, b2 = (buoy[name] for name in _MOMENTS)
    alphas = -90 - np.degrees(np.arctan2(b1, a1)), 90 - np.degrees(np.arctan2(b2, a2)) / 2
    result = buoy[[name for name in ("lon", "lat") if name in buoy]]
    result[NDBC_NAMES.density] = buoy["efth"].drop_attrs(deep=False).assign_attrs(units="m2/Hz")
    polar = *alphas, np.hypot(a1, b1), np.hypot(a2, b2)
    result.update(dict(zip(NDBC_NAMES.moments, polar, strict=True)))
    return result.assign_coords(freq=("freq", buoy["freq"].values, {"units": "Hz"}))
