"""WAMIT .4: rows of period, heading, mode, modulus, phase, real and imaginary part.

The values have no dimension. The .out file of the same name gives the length that scales them.

Notes
-----
Keep the `.out` file of the same name beside the `.4`. It gives ULEN, the unit of length, the depth
and the meaning of the first column. Without it the file is read only if heave tends to 1, and its
rotations only if `ulen` is given or pitch tends to the wave slope. Modes above 6 are not read.

The bow must be at +x. Phases are leads. The reference point is the body's origin, and the phase
origin the global one.

Tested on a real file whose two origins lie together. Another ULEN, feet, PHIBODY and frequency in
the first column are tested on synthetic files only.
"""

import cmath
import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.encodings import read_text
from seaload.errors import InputError
from seaload.ship.dispersion import wave_number
from seaload.ship.phases import Phases
from seaload.ship.physics import MOTIONS, ROTATIONS
from seaload.ship.readers.contents import (
    LEADS,
    OUR_HEADINGS,
    RAO_LIMIT_BYTES,
    RaoFile,
    RawRao,
    length_unit,
    motion_unit,
    numbers,
)
from seaload.ship.readers.options import RaoOptions

_REAL = r"-?\d?\.\d{1,20}E[-+]\d\d"
_ROW = re.compile(rf"\s*{_REAL}\s+{_REAL}\s+\d+(?:\s+{_REAL}){{4}}\s*", re.I)
_HEADER = "WAMIT Numeric Output"


@dataclass(frozen=True)
class _Run:
    """What the .out file says. Lengths are in metres."""

    name: str
    length: float
    depth: float
    bow_degrees: float
    periods: Array
    phase_origin: tuple[float, ...]  # the global origin, in the body's axes


def recognises(text: str) -> bool:
    first = text[:2000].lstrip().split("\n")[0]
    return _HEADER in first or bool(_ROW.fullmatch(first)) or "POTEN run date" in text[:20_000]


def read(text: str, source: str, options: RaoOptions) -> RaoFile:
    if "POTEN run date" in text[:20_000]:
        raise InputError(f"{source}: this is WAMIT's listing. Name the .4 file beside it.")
    named = re.search(r"Filename +\S+(\.\w+)", text[:200])
    suffix = named[1] if named else Path(source).suffix
    if re.fullmatch(r"\.\d+\w?", suffix) and suffix != ".4":
        raise InputError(f"{source}: WAMIT's {suffix} file holds no motions. Use its .4 file.")
    lines = enumerate(text.split("\n"), start=1)
    rows = [numbers(row, source, at, 7) for at, row in lines if row.strip() and _HEADER not in row]
    table = np.array(rows).reshape(-1, 7)
    table = table[table[:, 0] > 0]  # 0 and -1 stand for the limits of frequency
    first, heading, mode, modulus, degrees = table.T[:5]
    run = _read_listing(source)
    omega = _omega(first, run, source)
    beta = heading - (run.bow_degrees if run else 0)
    length, depth = (run.length, run.depth) if run else (options.ulen or 1.0, None)
    if not math.isclose(options.ulen or length, length, rel_tol=0.005):
        raise InputError(
            f"{source}: its .out file gives ULEN = {length:g} m, but `ulen:` says "
            f"{options.ulen:g}. Remove the key."
        )
    motions = {}
    for number, name in enumerate(MOTIONS, start=1):
        if (own := mode == number).any():
            values = modulus[own] / (length if name in ROTATIONS else 1)
            unit = motion_unit(name, "rad")
            phases = Phases(degrees[own], (0.0, 0.0, 0.0), run.phase_origin if run else None)
            motions[name] = RawRao(name, unit, 0.0, depth, omega[own], beta[own], values, phases)
    raos, assumed = list(motions.values()), []
    ground = f"ULEN = {length:g} m from {run.name if run else 'the recipe'}"
    if run is None:
        _check_heave(motions.get("heave"), source)
        assumed.append("periods in seconds in the first column, and the bow at +x")
    if run is None and options.ulen is None:
        if _follows_slope(motions.get("pitch")):
            ground = "ULEN = 1 m, since pitch then tends to the wave slope"
            assumed.append("ULEN = 1 m (`ulen:`)")
        else:
            ground = "ULEN unknown"
            refusal = (
                "rotations are scaled by ULEN, which the file does not state. "
                f"{_ask_for_listing(source)} Or give it in `ulen:`, in metres."
            )
            raos = [replace(each, refusal=refusal * (each.response in ROTATIONS)) for each in raos]
    learnt = {
        "frequency": f"periods or rad/s, by matching those of {run.name}"
        if run
        else "periods in s, WAMIT's default",
        "heading": f"{OUR_HEADINGS}, as the format defines for a bow at +x",
        "phases": LEADS,
        "unit": f"as the format defines, with {ground}",
        "speed": "as the format defines",
        "depth": f"from {run.name}" if run else "",
    }
    if (mode > len(MOTIONS)).any():
        learnt["left out"] = "modes above 6, which are further bodies or generalised modes"
    return RaoFile("WAMIT", raos, learnt, assumed)


def _read_listing(source: str) -> _Run | None:
    candidates = (Path(source).with_suffix(suffix) for suffix in (".out", ".OUT"))
    path = next((each for each in candidates if each.is_file()), None)
    if path is None:
        return None
    text = read_text(path, RAO_LIMIT_BYTES)

    def stated(label: str) -> float:
        if not (found := re.search(rf"{label} {{0,99}}(\S+)", text)):
            raise InputError(f"{path}: '{label}' is missing. Use the whole .out file of the run.")
        if label == "Water depth:" and found[1].lower().startswith("inf"):
            return math.inf
        return numbers(found[1], str(path), text.count("\n", 0, found.start()) + 1)[0]

    metres = length_unit(stated("Gravity:"), str(path))
    periods = re.findall(r"Wave period \(sec\) = {0,99}(\d{0,9}\.\d{1,20}(?:E[-+]\d\d)?)", text)
    bow, x, y = (
        stated(label) if label in text else 0.0 for label in ("PHIBODY =", "XBODY =", "YBODY =")
    )
    origin = -complex(x, y) * metres * cmath.exp(-1j * math.radians(bow))
    return _Run(
        path.name,
        stated("Length scale:") * metres,
        stated("Water depth:") * metres,
        bow,
        np.unique(np.array(periods, dtype=float)),
        (origin.real, origin.imag),
    )


def _omega(first: Array, run: _Run | None, source: str) -> Array:
    """IPEROUT can put frequency or wave number in the first column, and the file does not say."""
    if run is None:
        return 2 * np.pi / first
    for omega in (2 * np.pi / first, first):
        periods = np.unique(2 * np.pi / omega)
        if periods.size == run.periods.size and np.allclose(periods, run.periods, rtol=1e-3):
            return omega
    raise InputError(
        f"{source}: the first column is not the periods or frequencies of {run.name}. One file is "
        "cut off or from another run, or these are wave numbers: run WAMIT with IPEROUT=1."
    )


def _ask_for_listing(source: str) -> str:
    return f"Put the run's {Path(source).with_suffix('.out').name} beside it."


def _check_heave(heave: RawRao | None, source: str) -> None:
    """With no .out file, only the long-wave limits can show that WAMIT's defaults were used."""
    if heave is None or not 0.8 < _in_longest_waves(heave) < 1.25:
        raise InputError(
            f"{source}: heave does not tend to 1, so nothing shows that these are motions by wave "
            f"period. {_ask_for_listing(source)}"
        )


def _follows_slope(pitch: RawRao | None) -> bool:
    if pitch is None:
        return False
    slope = float(wave_number(pitch.omega.min(), math.inf))
    return 0.9 * slope < _in_longest_waves(pitch) < 1.1 * slope


def _in_longest_waves(raw: RawRao) -> float:
    return float(raw.amplitude[raw.omega == raw.omega.min()].max())
