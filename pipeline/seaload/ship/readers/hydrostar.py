"""HydroStar .rao: a header of # lines, then rows of omega, N amplitudes and N phases."""

import math
import re

import numpy as np

from seaload.base.text.encodings import quoted
from seaload.errors import InputError
from seaload.ship.readers.contents import (
    KNOT,
    MOTIONS,
    OUR_HEADINGS,
    RaoFile,
    RawRao,
    numbers,
    to_omega,
)
from seaload.ship.readers.table_labels import per_metre

_KEYS = re.compile(
    r"#[ \t]*(waterdepth|forward speed|raotype|component|unit|nbheading|heading|endfile)\b"
    r"[ \t:]*(.*)",
    re.I,
)
_AXIS = re.compile(r"#-+([a-z]+ ?\([a-z/]+\))-", re.I)
_AXIS_UNITS = {"w(r/s)": "rad/s", "w(rad/s)": "rad/s", "t(s)": "s", "t(sec)": "s"}
_SPEED_UNITS = {"m/s": 1.0, "kn": KNOT, "kt": KNOT, "kts": KNOT, "knots": KNOT}

# The line and the text after each key.
Header = dict[str, tuple[int, str]]


def recognises(text: str) -> bool:
    return bool(re.search(r"(?i)#[ \t]{0,9}(NBHEADING|RAOTYPE|QTFTYPE)\b", text[:20_000]))


def read(text: str, source: str) -> RaoFile:
    header, rows = _split(text, source)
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
    width = 1 + 2 * beta.size
    table = np.array([numbers(row, source, line, width) for line, row in rows]).reshape(-1, width)
    amplitude, second = np.hsplit(table[:, 1:], 2)
    if re.search(r"(?i)#[ \t]{0,20}(COS/SIN|RE(AL)?/IM)", text):
        amplitude = np.hypot(amplitude, second)
    axis_unit = _axis_unit(text, source)
    component = header.get("component", (0, ""))[1]
    motions = {str(number): name for number, name in enumerate(MOTIONS, start=1)}
    raw = RawRao(
        response=motions.get(component) if kind == "MOTION" else None,
        unit=known_unit,
        speed=_speed(header, source),
        depth=_depth(header, source),
        omega=np.repeat(to_omega(table[:, 0], axis_unit, source), beta.size),
        beta=np.tile(beta, len(table)),
        amplitude=amplitude.ravel() * factor,
        refusal=refusal,
    )
    learnt = {
        "frequency": f"{axis_unit}, from the format and the rule above the values",
        "heading": f"{OUR_HEADINGS}, as the format defines",
        "unit": "from the #UNIT line",
        "speed": "from the header",
        "depth": "from the header",
    }
    return RaoFile("HydroStar", [raw], learnt)


def _split(text: str, source: str) -> tuple[Header, list[tuple[int, str]]]:
    header: Header = {}
    rows = []
    for line, content in enumerate(map(str.strip, text.split("\n")), start=1):
        if found := _KEYS.match(content):
            key = found[1].lower()
            if key in header and key in ("nbheading", "endfile"):
                raise InputError(f"{source}, line {line}: a second RAO begins. Keep one in a file.")
            header.setdefault(key, (line, found[2]))
        elif content and not content.startswith("#"):
            rows.append((line, content))
    return header, rows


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
