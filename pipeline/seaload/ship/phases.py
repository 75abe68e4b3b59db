"""Phases in our convention, their mirror image, and the checks that show a wrong sign.

Axes are x forward, y to port and z up. A response is Re(H exp(+i omega_e t)) when a wave's crest
is at the phase origin at t = 0, so phases lead.
"""

import re
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.base.text.tables import name_key
from seaload.errors import InputError
from seaload.ship.dispersion import encounter_frequency, wave_number
from seaload.ship.physics import LONG_WAVES, METRES_IN, MOTIONS, ROTATIONS, motion_named

Symmetry: TypeAlias = Literal["symmetric", "antisymmetric", "none"]
SIGN_OF_PHASES = {"lead": 1, "lag": -1}
# The sign of each of the six motions in other axes, which are named by where x, y and z point.
SIGNS_IN_AXES = {
    "forward_port_up": (1, 1, 1, 1, 1, 1),
    "aft_starboard_up": (-1, -1, 1, -1, -1, 1),
    "forward_starboard_down": (1, -1, -1, 1, -1, -1),
}
MIRRORED = "the same response to port as to starboard"
OFF_CENTRE = 0.05  # metres
_LOADS: dict[Symmetry, str] = {
    "symmetric": "vbm|vsf|f[xz]|my|vertical_(?:bending|shear)",
    "antisymmetric": "hbm|hsf|fy|m[xz]|torsion(?:al)?|(?:horizontal|lateral)_(?:bending|shear)",
}
_FURTHEST_ORIGIN = 150.0  # metres along the hull, where a file does not say where the origin is
_REMEDY = (
    "Points, sums and the design wave's phase would be wrong. For a table, check "
    "`phase_convention:`, `axes:` and `heading_convention:`; for a program's file, its axes."
)


class Phases(NamedTuple):
    """The phases of some amplitudes, and the points that they refer to, in metres."""

    degrees: Array | None = None  # leads, shaped as the amplitudes
    reference_point: tuple[float, ...] | None = None  # whose motion or load it is
    origin: tuple[float, ...] | None = None  # x and y of the wave's crest at t = 0
    symmetry: Symmetry | None = None
    lacking: str = "it gives no phases"  # why `degrees` is None

    @classmethod
    def of(cls, rao: xr.Dataset) -> "Phases":
        points = (rao.attrs.get(key) for key in ("reference_point", "phase_origin"))
        reference, origin = (None if each is None else tuple(each) for each in points)
        degrees = (
            rao.variables["phase"].transpose(..., "omega", "beta").values
            if "phase" in rao
            else None
        )
        return cls(degrees, reference, origin, None, rao.attrs.get("no_phase", cls().lacking))

    def turned(self, degrees: Any) -> "Phases":
        return self if self.degrees is None else self._replace(degrees=self.degrees + degrees)

    @property
    def attributes(self) -> dict[str, Any]:
        points = {"reference_point": self.reference_point, "phase_origin": self.origin}
        known = {key: [float(x) + 0.0 for x in each] for key, each in points.items() if each}
        return known | ({"no_phase": self.lacking} if self.degrees is None else {})

    def travel(self, omega: Array, beta: Array, depth: float) -> Array:
        """The degrees by which the wave at the reference point lags that at the origin."""
        x, y = np.subtract((self.reference_point or (0, 0))[:2], self.origin or (0, 0))
        along = x * np.cos(np.radians(beta)) + y * np.sin(np.radians(beta))
        known = bool(self.reference_point and self.origin)
        return np.asarray(np.degrees(wave_number(omega, depth) * along) * known)

    def mirrored(self, degrees: Array, omega: Array, beta: Array, depth: float) -> Array:
        """The phases at -beta, from those at beta. The mirror holds the reference point."""
        sign = {"symmetric": 0.0, "antisymmetric": 180.0}.get(self.symmetry or "", np.nan)
        return degrees + sign + self.travel(omega, beta, depth) - self.travel(omega, -beta, depth)


def wrapped(degrees: Array) -> Array:
    """From over -180 to 180."""
    return np.asarray(180 - (180 - degrees) % 360)


def symmetry_of_mode(mode: int) -> Symmetry:
    """Of a motion or a section's load, numbered from 1 for surge or axial force."""
    return "symmetric" if mode % 2 else "antisymmetric"


def symmetry_named(name: str) -> Symmetry | None:
    """That of the one motion or section load which a name speaks of."""
    if motion := motion_named(name):
        return symmetry_of_mode(MOTIONS.index(motion) + 1)
    key = name_key(name)
    found = [
        kind for kind, load in _LOADS.items() if re.search(f"(?<![a-z])(?:{load})(?![a-z])", key)
    ]
    return found[0] if len(found) == 1 else None


def require_phases(rao: xr.Dataset, use: str) -> None:
    phases, name = Phases.of(rao), rao.attrs.get("name", "the response")
    if phases.degrees is None or np.isnan(phases.degrees).all():
        cause = phases.lacking
    elif np.isnan(phases.degrees).any():
        cause = (
            "it covers one side only, and may or may not change sign on the other. Set "
            "`symmetry:` to symmetric or antisymmetric, or give headings round the whole circle"
        )
    elif np.abs(phases.degrees).max() > 360:
        cause = "they exceed a whole turn. To scale an RAO, scale its amplitude alone"
    else:
        return
    source = rao.attrs.get("source", "RAO")
    raise InputError(f"{source}: {use} needs the phases of {name}, but {cause}.")


def phase_doubts(rao: xr.Dataset, motion: str) -> list[str]:
    """Reasons to think that a motion's phases are in another convention than the one stated.

    Long waves alone cannot tell leads with x aft from lags with x forward. A resonance can.
    """
    unit, phases = rao.attrs["unit"], Phases.of(rao)
    is_motion = unit == "deg" if motion in ROTATIONS else unit in METRES_IN
    waves = rao["omega"].values > 0
    if phases.degrees is None or motion not in MOTIONS[:5] or not is_motion or waves.sum() < 2:
        return []
    omega, beta, depth = rao["omega"].values[waves, None], rao["beta"].values, rao.attrs["depth"]
    limit = _long_wave_motion(motion, omega, beta, depth) / METRES_IN.get(unit, 1.0)
    usable = np.abs(limit[0]) > 0.5 * np.abs(limit[0]).max()
    usable &= encounter_frequency(omega[0], beta, rao.attrs["speed"], depth) >= omega[0] / 2
    usable &= ~np.isnan(phases.degrees[-1])
    if not usable.any():
        return []
    turn = np.radians(phases.degrees[waves] + phases.travel(omega, beta, depth))
    ratio = (rao["amplitude"].values[waves] * np.exp(1j * turn))[:, usable] / limit[:, usable]
    along = np.abs(np.cos(np.radians(beta[usable])))
    unknown = np.degrees(wave_number(omega[0], depth)) * _FURTHEST_ORIGIN * (not phases.origin)
    doubts = []
    if error := _long_wave_error(ratio[:2], omega[:2, 0], 60 + unknown * along):
        doubts.append(f"in long waves {motion} is {error:.0f} degrees out of step with the water")
    if along.min() < 0.3 and (peak := _rising_resonance(ratio[:, along.argmin()])):
        doubts.append(
            f"the phase of {motion} rises through its resonance at {omega[peak, 0]:.3g} rad/s, "
            "where a lead falls"
        )
    return [f"{', and '.join(doubts)}. {_REMEDY}"] if doubts else []


def _long_wave_motion(motion: str, omega: Array, beta: Array, depth: float) -> Array:
    """A ship that follows the water, in metres or degrees, by (omega, beta)."""
    number = wave_number(omega, depth)
    orbit, slope = 1 / np.tanh(number * depth), np.degrees(number)
    along, across = np.cos(np.radians(beta)), np.sin(np.radians(beta))
    limits = {
        "surge": -1j * orbit * along,
        "sway": -1j * orbit * across,
        "heave": np.ones((omega.size, beta.size)),
        "roll": -1j * slope * across,
        "pitch": 1j * slope * along,
    }
    return np.asarray(limits[motion])


def _long_wave_error(ratio: Array, omega: Array, allowed: Array) -> float:
    """The error of phase in degrees, where it is beyond doubt. `ratio` is H over its limit."""
    size = np.maximum(np.abs(ratio), 1e-30)
    # Past a resonance a motion can have the limit's size by chance, but it is then falling fast.
    is_level = np.abs(np.log(size[1] / size[0])) < np.log(omega[1] / omega[0])
    follows = is_level & (size[0] > 0.7) & (size[0] < 1.4) & (omega[0] <= LONG_WAVES)
    error = np.abs(np.angle(ratio[0], deg=True))
    is_wrong = 2 * (follows & (error > allowed)).sum() > follows.sum()
    return float(np.median(error[follows])) if is_wrong else 0.0


def _rising_resonance(ratio: Array) -> int:
    """The row of a resonance through which the phase clearly rises, or 0."""
    size = np.abs(ratio)
    peak = int(size.argmax())
    low = np.flatnonzero(size < 0.8 * size[peak])
    if size[peak] < 1.3 or not (low < peak).any() or not (low > peak).any():
        return 0
    across = ratio[low[low < peak].max() : low[low > peak].min() + 1]
    steps = np.angle(across[1:] * across[:-1].conj(), deg=True)
    # A step of nearly half a turn could have gone either way.
    return peak if steps.sum() > 30 and np.abs(steps).max() < 150 else 0
