"""HydroStar .rao, which HAMS writes too: a header of # lines, then rows of omega, N amplitudes
and perhaps N phases.

Notes
-----
A `.rao` file holds one response. Its speed, depth, unit, reference point and phase origin come
from the header, and its phases are leads. Drift forces and other QTFs are refused.

HAMS labels radians as degrees, so its rotations are read as radians unless the wave slope rules
that out. Its rows at 0 and -1 stand for limits, and are left out.

Tested on real files of both, phases included. Speed in knots, blocks of damping and files without
phases are tested on synthetic files only.
"""

import math
import re
from dataclasses import replace

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.encodings import quoted
from seaload.errors import InputError
from seaload.geo.geometry import KNOT
from seaload.ship.dispersion import wave_number
from seaload.ship.phases import Phases, symmetry_of_mode
from seaload.ship.physics import MOTIONS, ROTATIONS
from seaload.ship.readers.contents import (
    LEADS,
    OUR_HEADINGS,
    RaoFile,
    RawRao,
    check_count,
    numbers,
    point_after,
    to_omega,
)
from seaload.ship.readers.options import RaoOptions
from seaload.ship.readers.tables.labels import per_metre

_KEYS = re.compile(
    r"#[ \t]*(waterdepth|forward speed|raotype|component|unit|nbheading|heading|endfile)\b"
    r"[ \t:]*(.*)",
    re.I,
)
_BLOCK = re.compile(r"#[ \t]*(?:linparvalue|\w{0,20}damping)\b[ \t:=]*([-+.\d]\S*)", re.I)
_AXIS = re.compile(r"#-+([a-z]+ ?\([a-z/]+\))-", re.I)
_AXIS_UNITS = {"w(r/s)": "rad/s", "w(rad/s)": "rad/s", "t(s)": "s", "t(sec)": "s"}
_SPEED_UNITS = {"m/s": 1.0, "kn": KNOT, "kt": KNOT, "kts": KNOT, "knots": KNOT}

# The line and the text after each key.
Header = dict[str, tuple[int, str]]
# The line and the text of each row, by the damping that heads its block.
Blocks = dict[float | None, list[tuple[int, str]]]


def recognises(text: str) -> bool:
    return bool(re.search(r"(?i)#[ \t]{0,9}(NBHEADING|RAOTYPE|QTFTYPE)\b", text[:20_000]))


def read(text: str, source: str, options: RaoOptions) -> RaoFile:
    header, blocks = _split(text, source)
    unit = header.get("unit", (0, ""))[1]
    kind = header.get("raotype", (0, ""))[1].upper()
    if "#QTF" in text.upper() or "DRIFT" in kind or re.search(r"/ ?m\W{0,2}[2²]$", unit):
        raise InputError(
            f"{source}: this is a drift force or another second-order transfer function (QTF), "
            "which grows with wave amplitude squared. Use a first-order RAO."
        )
    for key in ("heading", "endfile"):
        if key not in header:
            raise InputError(
                f"{source}: there is no #{key.upper()} line, so the file is cut off or damaged. "
                "Export it again."
            )
    known_unit, factor, refusal = per_metre(unit)
    line, stated = header["heading"]
    beta = np.array(numbers(stated, source, line))
    if "nbheading" in header and header["nbheading"][1] != str(beta.size):
        raise InputError(
            f"{source}, line {line}: there are {beta.size} headings, but #NBHEADING says "
            f"{quoted(header['nbheading'][1])}. Export the file again."
        )
    axis_unit = _axis_unit(text, source)
    component = header.get("component", (0, ""))[1]
    # HAMS writes the number of a motion twice.
    is_hams = bool(re.fullmatch(r"([1-6])\1", component))
    motions = {str(number): name for number, name in enumerate(MOTIONS, start=1)}
    motion = motions.get(component[0] if is_hams else component) if kind == "MOTION" else None
    in_parts = bool(re.search(r"(?i)#[ \t]{0,20}(COS/SIN|RE(AL)?/IM)", text))
    mode = component[:1] if is_hams else component
    is_mode = mode in motions and bool(re.fullmatch(r"G?MOTION|(INTERNAL)?LOADS?", kind))
    phases = Phases(
        reference_point=point_after(r"Reference point of body ?\d*", text[:20_000], 3),
        origin=point_after(r"Ref\. ?pt incident wave", text[:20_000], 2),
        symmetry=symmetry_of_mode(int(mode)) if is_mode else None,
    )
    check_count(len(blocks), source)
    raos = []
    for damping, rows in blocks.items():
        first, amplitude, degrees = _values(rows, beta.size, in_parts, source)
        # These zeros stand for the limit of long waves, in which a ship does heave.
        kept = (first != 0) | amplitude.any(axis=1) | (not is_hams and motion != "heave")
        first, amplitude, degrees = first[kept], amplitude[kept], degrees[kept]
        raos.append(
            RawRao(
                response=motion,
                unit=known_unit,
                speed=_speed(header, source),
                depth=_depth(header, source),
                omega=np.repeat(to_omega(first, axis_unit, source), beta.size),
                beta=np.tile(beta, len(first)),
                amplitude=amplitude.ravel() * factor,
                phases=phases._replace(degrees=degrees.ravel() if degrees.size else None),
                refusal=refusal,
                damping=damping,
            )
        )
    assumed = []
    if is_hams and motion in ROTATIONS and known_unit == "deg/m" and _could_be_radians(raos[0]):
        raos = [replace(each, unit="rad/m") for each in raos]
        assumed.append("rotations in radians, which HAMS labels as degrees")
    learnt = {
        "frequency": f"{axis_unit}, from the format and the rule above the values",
        "heading": f"{OUR_HEADINGS}, as the format defines",
        "phases": LEADS,
        "unit": "though the #UNIT line says deg/m, as HAMS's do"
        if assumed
        else "from the #UNIT line",
        "speed": "from the header",
        "depth": "from the header",
    }
    return RaoFile("HAMS" if is_hams else "HydroStar", raos, learnt, assumed)


def _values(
    rows: list[tuple[int, str]], headings: int, in_parts: bool, source: str
) -> tuple[Array, Array, Array]:
    """The first column, the amplitudes and any phases. A row at -1 is the limit of short waves."""
    rows = [(line, row) for line, row in rows if not re.match(r"-1(\.0*)?\s", row)]
    has_phases = in_parts or not rows or len(rows[0][1].split()) != 1 + headings
    width = 1 + headings * (1 + has_phases)
    table = np.array([numbers(row, source, line, width) for line, row in rows]).reshape(-1, width)
    amplitude, second = table[:, 1 : 1 + headings], table[:, 1 + headings :]
    if in_parts:
        return table[:, 0], np.hypot(amplitude, second), np.degrees(np.arctan2(second, amplitude))
    return table[:, 0], amplitude, second


def _could_be_radians(raw: RawRao) -> bool:
    """As radians, a rotation that is truly in degrees would be some 57 times the wave slope."""
    longest = raw.omega == raw.omega.min(initial=np.inf)
    slope = wave_number(raw.omega[longest], raw.depth or math.inf)
    return bool((raw.amplitude[longest] < 15 * slope).all())


def _split(text: str, source: str) -> tuple[Header, Blocks]:
    header: Header = {}
    blocks: Blocks = {}
    damping = None
    for line, content in enumerate(map(str.strip, text.split("\n")), start=1):
        if found := _KEYS.match(content):
            key = found[1].lower()
            if key in header and key in ("nbheading", "endfile"):
                raise InputError(f"{source}, line {line}: a second RAO begins. Keep one in a file.")
            header.setdefault(key, (line, found[2]))
        elif found := _BLOCK.match(content):
            damping = numbers(found[1], source, line)[0]
        elif content and not content.startswith("#"):
            blocks.setdefault(damping, []).append((line, content))
    return header, blocks or {None: []}


def _axis_unit(text: str, source: str) -> str:
    rule = _AXIS.search(text)
    label = rule[1].lower().replace(" ", "") if rule else "w(r/s)"
    if label not in _AXIS_UNITS:
        raise InputError(
            f"{source}: the first column is {quoted(label)}. Export the RAO against wave frequency."
        )
    return _AXIS_UNITS[label]


def _speed(header: Header, source: str) -> float | None:
    line, stated = header.get("forward speed", (0, ""))
    if not stated:
        return None
    value, *rest = stated.replace("m/s", " m/s").split()
    unit = rest[0].lower() if rest else "m/s"
    if unit not in _SPEED_UNITS:
        raise InputError(f"{source}, line {line}: the speed is in {quoted(unit)}. Give it in m/s.")
    return numbers(value, source, line)[0] * _SPEED_UNITS[unit]


def _depth(header: Header, source: str) -> float | None:
    line, stated = header.get("waterdepth", (0, ""))
    if not stated:
        return None
    if stated.lower().startswith("inf"):
        return math.inf
    depth = numbers(stated.split()[0], source, line)[0]
    return depth if depth > 0 else math.inf  # solvers take 0 or -1 for deep water
