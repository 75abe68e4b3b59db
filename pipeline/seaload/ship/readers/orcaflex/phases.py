"""The phases of an OrcaFlex vessel type, which states its own conventions."""

import math
from typing import Any

import numpy as np

from seaload.base.arrays import Array
from seaload.ship.phases import Phases

# What each value of a key does to a phase: a factor, or degrees to add to the lead.
_FACTORS = {
    "RAOPhaseConvention": {"leads": 1.0, "lags": -1.0},
    "RAOPhaseUnitsConvention": {"degrees": 1.0, "radians": math.degrees(1)},
}
_TURNS = {
    "RAOPhaseRelativeToConvention": {
        "crest": 0.0,
        "trough": 180.0,
        "zero up-crossing": 90.0,
        "zero down-crossing": -90.0,
    },
    "SurgePositive": {"forward": 0.0, "aft": 180.0},
    "SwayPositive": {"port": 0.0, "starboard": 180.0},
    "HeavePositive": {"up": 0.0, "down": 180.0},
    "RollPositiveStarboard": {"down": 0.0, "up": 180.0},
    "PitchPositiveBow": {"down": 0.0, "up": 180.0},
    "YawPositiveBow": {"port": 0.0, "starboard": 180.0},
}


def conventions(
    vessel: dict[str, Any], displacement: dict[str, Any], metres: float | None
) -> tuple[float, Array, Phases]:
    """The factor and each motion's turn that make a phase a lead in degrees, and the origins.

    Where a key is not understood the factor is NaN, and the reason is with the origins.
    """
    found = {}
    for key, choices in (_FACTORS | _TURNS).items():
        if (value := choices.get(str(vessel.get(key)).lower())) is None:
            return math.nan, np.zeros(6), Phases(lacking=f"{key} is not {' or '.join(choices)}")
        found[key] = value
    sense, unit, wave, *motions = found.values()
    try:
        reference = np.array(displacement["RAOOrigin"], float).reshape(3)
        given = displacement.get("PhaseOrigin") or [None] * 3
        origin = np.array([np.nan if each in (None, "~") else each for each in given], float)
        points = np.array([reference, np.where(np.isnan(origin), reference, origin)])
        points = points * (metres or math.nan) if points.any() else points
    except (KeyError, TypeError, ValueError):
        points = np.full((2, 3), np.nan)
    if not np.isfinite(points).all():
        lacking = "RAOOrigin and PhaseOrigin are not points in a known unit of length"
        return math.nan, np.zeros(6), Phases(lacking=lacking)
    return sense * unit, np.add(motions, wave), Phases(None, tuple(points[0]), tuple(points[1, :2]))
