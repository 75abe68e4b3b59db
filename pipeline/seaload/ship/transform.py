"""RAOs that are made from other RAOs."""

import numpy as np
import xarray as xr

from seaload.errors import InputError
from seaload.ship.dispersion import encounter_frequency
from seaload.ship.labelled import label_rao
from seaload.ship.physics import METRES_IN


def differentiate(rao: xr.Dataset, derivative: str) -> xr.Dataset:
    """A motion's velocity or acceleration, by the frequency of encounter."""
    unit, source = rao.attrs["unit"], rao.attrs["source"]
    if unit not in (*METRES_IN, "deg"):
        raise InputError(
            f"{source}: `derivative: {derivative}` needs a motion, in m or deg, but this response "
            f"is in {unit}. Remove the key, or pick a motion."
        )
    omega, beta = rao["omega"].values, rao["beta"].values
    speed, depth = rao.attrs["speed"], rao.attrs["depth"]
    met = np.abs(encounter_frequency(omega[:, None], beta, speed, depth))
    power, per_time = (1, "/s") if derivative == "velocity" else (2, "/s2")
    return label_rao(
        rao["amplitude"] * met**power,
        unit=unit + per_time,
        speed=speed,
        depth=depth,
        name=f"{rao.attrs['name']} {derivative}",
        source=source,
    )
