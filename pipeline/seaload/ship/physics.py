"""Holding an RAO to physics: what a floating body must do, and what a solver may get wrong.

Notes
-----
Every RAO is checked as it is read or made. seaload warns of:

- A motion that misses its long-wave limit: 1 m/m for heave, the wave slope for pitch and roll, and
  the water's own motion for surge and sway. The motion is known by the response's name, the
  table's title or the file's name.
- Phases in another convention: a motion over 60 degrees out of step with long waves, or one whose
  phase rises through a resonance in beam seas. Long waves alone cannot tell leads with x aft from
  lags with x forward. Loads are not checked.
- A resonance that the frequencies do not resolve, where sigma may be 15 % out. On synthetic
  oscillators this finds over three in four of those that are 25 % out. A peak that no point comes
  near is missed.
- Roll without viscous damping: Capytaine's, or any that reaches 20 times the wave slope.
- A spike where the encounter frequency nears zero, as strip theory gives in following seas.
- Headings more than 30 degrees apart.
"""

import math
import re

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.base.text.tables import name_key
from seaload.ship.dispersion import encounter_frequency, wave_number

MOTIONS = ("surge", "sway", "heave", "roll", "pitch", "yaw")
ROTATIONS = MOTIONS[3:]
METRES_IN = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}

LONG_WAVES = 0.45  # rad/s: 300 m long. Up to here a ship nearly follows the surface.
# Warn if sigma near a resonance may be out by this factor, for want of frequencies.
NOTABLE_PEAK_ERROR = 1.15
# Roll is about 1 / (2 zeta) times the wave slope at resonance. This is 2.5 % of critical damping.
HIGHEST_ROLL_AMPLIFICATION = 20.0
UNDAMPED_ROLL = (
    "Potential flow has no viscous damping, so roll at resonance can be several times too high. "
    "Compute the RAO with the damping of the hull and its bilge keels."
)

# The least and the greatest share of its long-wave limit that a motion may have, at its worst
# heading. Roll has room for its resonance, which can lie among the longest waves.
_LIMITS = {
    "surge": (0.5, 2.0),
    "sway": (0.5, 2.0),
    "heave": (0.65, 1.6),
    "roll": (0.1, 15.0),
    "pitch": (0.55, 1.8),
    "a rotation": (0.04, 25.0),
}
_NOT_A_PLAIN_MOTION = re.compile(r"rel|gap|free|slam|diff|tip|point|crane|_at_[a-z]")


def motion_named(text: str) -> str:
    """The one rigid-body motion that a name or a title speaks of, or ''."""
    key = name_key(text)
    found = set(re.findall(rf"(?<![a-z])(?:{'|'.join(MOTIONS)})(?![a-z])", key))
    return found.pop() if len(found) == 1 and not _NOT_A_PLAIN_MOTION.search(key) else ""


def physical_doubts(rao: xr.Dataset, motion: str) -> list[str]:
    """Reasons to think that an RAO is not a real ship's. `motion` is '' if it is not known."""
    if not rao["amplitude"].values.any():
        return ["every amplitude is zero. Check that this is the right response."]
    spike = _spike(rao)
    doubts = _long_wave_limit(rao, motion), spike or _unresolved_peak(rao), _light_roll(rao, motion)
    return [doubt for doubt in doubts if doubt]


def _long_wave_limit(rao: xr.Dataset, motion: str) -> str:
    """In long waves a ship heaves with the surface, tilts with it, and follows its orbit."""
    unit, depth, omega = rao.attrs["unit"], rao.attrs["depth"], rao["omega"].values
    if unit == "deg" and not motion:
        motion = "a rotation"
    is_rotation = motion in (*ROTATIONS, "a rotation")
    if motion not in _LIMITS or not (unit == "deg" if is_rotation else unit in METRES_IN):
        return ""
    if motion in ("surge", "sway") and rao.attrs["speed"]:
        return ""
    # At zero the slope vanishes, and in shallow water the orbit has no bound.
    row = int(omega[0] == 0 and motion != "heave")
    number = float(wave_number(omega[row], depth))
    if is_rotation:
        limit, words = math.degrees(number), "the wave slope"
    elif motion == "heave":
        limit, words = 1 / METRES_IN[unit], "the wave's amplitude"
    else:
        limit, words = 1 / METRES_IN[unit] / math.tanh(number * depth), "the water's own motion"
    least, most = _LIMITS[motion]
    met = encounter_frequency(omega[row], rao["beta"].values, rao.attrs["speed"], depth)
    value = rao["amplitude"].values[row, met >= omega[row] / 2].max(initial=0)
    if omega[row] > LONG_WAVES:  # A large ship may hardly move here, but none moves so much.
        least, most = 0.0, max(most, 8.0)
    if least * limit <= value <= most * limit:
        return ""
    return (
        f"in long waves {motion} should near {words}, "
        f"{limit:.3g} {unit}/m at {omega[row]:.3g} rad/s, but it is {value:.3g}. Unless a mooring "
        "or a resonance explains that, check `unit:`, `scale:` and the frequencies."
    )


def _unresolved_peak(rao: xr.Dataset) -> str:
    omega, amplitude = rao["omega"].values, rao["amplitude"].values
    row, column = map(int, np.unravel_index(amplitude.argmax(), amplitude.shape))
    curve = amplitude[:, column] / amplitude.max()
    # A broad hump, as of a bending moment, is no resonance.
    if not 0 < row < omega.size - 1 or min(curve[row - 1], curve[row + 1]) > 0.6:
        return ""
    near, error = omega[row - 1 : row + 2], _sampling_error(omega, curve, row)
    if 1 / NOTABLE_PEAK_ERROR < error < NOTABLE_PEAK_ERROR:
        return ""
    # A resonance between two high points shows round both. A steep fall shows round only one.
    second = row + 1 if curve[row + 1] > curve[row - 1] else row - 1
    is_between = curve[second] > 0.75 and 0 < second < omega.size - 1
    if is_between and _sampling_error(omega, curve, second) < 1.05:
        return ""
    return (
        f"the resonance near {near[1]:.3g} rad/s is sharper than the frequencies resolve, so the "
        f"response may be far too {'low' if error > 1 else 'high'}. Compute the RAO in steps "
        f"of {np.diff(near).min() / 5:.1g} rad/s or less from {near[0]:.3g} to {near[-1]:.3g}."
    )


def _sampling_error(omega: Array, amplitude: Array, row: int) -> float:
    """Sigma of the resonance through a point and its neighbours, over that of straight lines."""
    omega, amplitude = omega[row - 1 : row + 2], amplitude[row - 1 : row + 2]
    if amplitude.min() < 1e-6:
        return 1.0
    # Near a resonance, 1 / |H|^2 is a parabola in frequency.
    fine = np.linspace(omega[0], omega[-1], 2001)
    inverse = np.polyval(np.polyfit(omega - omega[1], amplitude**-2.0, 2), fine - omega[1])
    if inverse.min() <= 0:
        return math.inf
    return math.sqrt(np.mean(1 / inverse) / np.mean(np.interp(fine, omega, amplitude) ** 2))


def _light_roll(rao: xr.Dataset, motion: str) -> str:
    omega, peaks = rao["omega"].values, rao["amplitude"].values.max(axis=1)
    row = int(peaks.argmax())
    slope = math.degrees(float(wave_number(omega[row], rao.attrs["depth"])))
    if (motion, rao.attrs["unit"]) != ("roll", "deg") or not row:
        return ""
    if peaks[row] <= HIGHEST_ROLL_AMPLIFICATION * slope:
        return ""
    return (
        f"roll peaks at {peaks[row] / slope:.0f} times the wave slope, so it seems to have almost "
        f"no damping. {UNDAMPED_ROLL}"
    )


def _spike(rao: xr.Dataset) -> str:
    """Find peaks where the ship keeps pace with the waves, and strip theory divides by zero."""
    omega, beta, amplitude = rao["omega"].values, rao["beta"].values, rao["amplitude"].values
    met = np.abs(encounter_frequency(omega[:, None], beta, rao.attrs["speed"], rao.attrs["depth"]))
    keeping_pace = met < np.minimum(0.1, 0.25 * omega[:, None])
    spikes = []
    for column in np.flatnonzero(keeping_pace.any(axis=0)):
        curve, near = amplitude[:, column], np.flatnonzero(keeping_pace[:, column])
        row = near[curve[near].argmax()]
        flanks = [curve[at] for at in (near[0] - 1, near[-1] + 1) if 0 <= at < omega.size]
        if curve[row] > 2 * max(flanks, default=np.inf):
            spikes.append((curve[row], row, -column))  # of a mirrored pair, the first
    if not spikes or max(spikes)[0] < 0.2 * amplitude[~keeping_pace].max():
        return ""
    height, row, column = max(spikes)
    return (
        f"a spike of {height:.4g} {rao.attrs['unit']}/m at {omega[row]:.3g} rad/s and heading "
        f"{beta[-column]:g} lies where the encounter frequency nears zero. "
        "Strip theory gives false spikes there, and they raise the extremes. Check the RAO in "
        "following seas, and smooth it or use a lower speed."
    )
