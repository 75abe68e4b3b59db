"""The motion of a point on board, and the velocity and acceleration of any motion."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import xarray as xr

from seaload.base.keywords import keys_of
from seaload.errors import InputError
from seaload.ship.derived.common import require_same
from seaload.ship.derived.sums import combined
from seaload.ship.dispersion import GRAVITY, encounter_frequency
from seaload.ship.labelled import check_labelled, relabelled
from seaload.ship.phases import Phases
from seaload.ship.physics import METRES_IN, MOTIONS, ROTATIONS
from seaload.ship.readers.options import RaoOptions

# The share of gravity that a tilt of one radian adds to the acceleration felt along an axis.
_TILTS = {"surge": {"pitch": -1.0}, "sway": {"roll": 1.0}}


def rao_at_point(
    motions: Mapping[str, xr.Dataset],
    response: str,
    point: Sequence[float],
    *,
    derivative: Literal["velocity", "acceleration"] | None = None,
    gravity: bool | None = None,
) -> xr.Dataset:
    """Compute the RAO of a point on board from the ship's motions.

    `read_rao` does the same for the motions in a file, with its argument `point`.

    Parameters
    ----------
    motions : dict of xarray.Dataset
        RAOs with phases, under the names "surge", "sway", "heave", "roll", "pitch" and "yaw". Only
        those that move the point along its axis are needed.
    response : {"surge", "sway", "heave"}
        The point's motion along x (forward), y (to port) or z (up).
    point : list of float
        Its x, y and z in metres, from the point whose motions are given.
    derivative : {"velocity", "acceleration"}, optional
        Gives that in place of the motion.
    gravity : bool, optional
        Whether an acceleration is as felt on board, with the part of gravity that roll and pitch
        turn along the deck. It is by default.

    Returns
    -------
    xarray.Dataset
        An RAO in m, m/s or m/s2, round the whole circle.

    Examples
    --------
    >>> import seaload
    >>> names = "heave", "roll", "pitch"
    >>> motions = {name: seaload.read_rao("seaload-demo/ship/barge.nc", name) for name in names}
    >>> tip = seaload.rao_at_point(motions, "heave", [-30, 20, 25], derivative="velocity")
    >>> tip.attrs["unit"]
    'm/s'
    """
    options = RaoOptions.checked(keys_of(RaoOptions, locals()), "rao_at_point")
    if response not in MOTIONS or options.point is None:
        raise InputError("rao_at_point: give a point, and surge, sway or heave as the response.")
    needed = motions_needed(response, options)
    if absent := [name for name in needed if name not in motions]:
        raise InputError(f"rao_at_point: this point's {response} needs {absent[0]}. Add its RAO.")
    for name in needed:
        check_labelled(motions[name])
    if response in ROTATIONS:  # A rigid ship turns alike everywhere.
        return differentiate(motions[response], options.derivative)
    require_same([motions[name] for name in needed], ["reference_point"], "A point's motions")

    def terms(factors: Mapping[str, float], times: float = 1.0) -> list[tuple[xr.Dataset, float]]:
        return [
            (motions[name], times * factor * _in_si(motions[name], name))
            for name, factor in factors.items()
        ]

    name = f"{response} at ({', '.join(f'{each:g}' for each in options.point)})"
    rao = combined(terms(_levers(response, options.point)), "m", name, "a point")
    rao = differentiate(rao, options.derivative)
    if tilts := terms(_tilts(response, options), GRAVITY):
        rao = combined([(rao, 1.0), *tilts], "m/s2", f"felt {rao.attrs['name']}", "a point")
    if (reference := Phases.of(motions[response]).reference_point) is not None:
        rao.attrs["reference_point"] = np.add(reference, options.point).tolist()
    return rao


def motions_needed(response: str, options: RaoOptions) -> list[str]:
    assert options.point is not None
    return list(_levers(response, options.point) | _tilts(response, options))


def _levers(response: str, point: Sequence[float]) -> dict[str, float]:
    """One component of eta + theta x r, without the terms that vanish."""
    x, y, z = point
    arms = {
        "surge": {"pitch": z, "yaw": -y},
        "sway": {"yaw": x, "roll": -z},
        "heave": {"roll": y, "pitch": -x},
    }
    return {response: 1.0} | {name: arm for name, arm in arms.get(response, {}).items() if arm}


def _tilts(response: str, options: RaoOptions) -> dict[str, float]:
    is_felt = options.derivative == "acceleration" and options.gravity is not False
    return _TILTS.get(response, {}) if is_felt else {}


def _in_si(rao: xr.Dataset, motion: str) -> float:
    """The metres or radians in the motion's unit."""
    units = {"deg": math.radians(1)} if motion in ROTATIONS else METRES_IN
    if (unit := rao.attrs["unit"]) not in units:
        raise InputError(
            f"{rao.attrs.get('source', 'RAO')}: a point needs {motion} in {next(iter(units))}, "
            f"but it is in {unit}. Give the motion itself, or correct its unit."
        )
    return units[unit]


def differentiate(rao: xr.Dataset, derivative: str | None) -> xr.Dataset:
    """A motion's velocity or acceleration, by the frequency of encounter."""
    if derivative is None:
        return rao
    if (unit := rao.attrs["unit"]) not in (*METRES_IN, "deg"):
        raise InputError(
            f"{rao.attrs['source']}: `derivative: {derivative}` needs a motion, in m or deg, but "
            f"this response is in {unit}. Remove the key, or pick a motion."
        )
    omega, beta = rao["omega"].values, rao["beta"].values
    met = encounter_frequency(omega[:, None], beta, rao.attrs["speed"], rao.attrs["depth"])
    power, per_time = (1, "/s") if derivative == "velocity" else (2, "/s2")
    return relabelled(
        rao,
        rao["amplitude"].values * np.abs(met) ** power,
        Phases.of(rao).turned(np.where(met < 0, -90, 90) * power),
        unit=unit + per_time,
        name=f"{rao.attrs['name']} {derivative}",
    )
