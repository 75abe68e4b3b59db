"""Numbers and units as people like to read them. Stores keep the RAO's own unit."""

import math
import re

import numpy as np
from numpy.typing import ArrayLike

from seaload.geo.geometry import KNOT

THIN_SPACE = "\N{NARROW NO-BREAK SPACE}"

_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6}
_SCALABLE = re.compile(r"([kM]?)(N|N\.m|Pa)")


def readable_unit(unit: str, values: ArrayLike) -> tuple[float, str]:
    """A factor and a unit that keep the values short: 4.1e9 N.m becomes 4,100 MN.m."""
    magnitudes = np.abs(np.asarray(values, float))
    largest = magnitudes[np.isfinite(magnitudes)].max(initial=0)
    match = _SCALABLE.fullmatch(unit)
    if not match:
        return 1.0, unit
    given = _PREFIXES[match[1]]
    for prefix, size in _PREFIXES.items():
        if size >= given and (largest * given / size < 1e4 or prefix == "M"):
            break
    return given / size, prefix + match[2]


def conversion(unit: str, wanted: str) -> float | None:
    """The factor from one unit to another that differs at most in its prefix."""
    ours, theirs = _SCALABLE.fullmatch(unit), _SCALABLE.fullmatch(wanted)
    if ours and theirs and ours[2] == theirs[2]:
        return _PREFIXES[ours[1]] / _PREFIXES[theirs[1]]
    return 1.0 if unit == wanted else None


def grouped(value: float, style: str = ".0f") -> str:
    """Long numbers are grouped by spaces, since half the world reads a comma as a decimal mark."""
    return f"{value:,{style}}".replace(",", THIN_SPACE * bool(abs(value) >= 1e4))


def counted(count: float, noun: str) -> str:
    return f"{grouped(count)} {noun}{'s' * int(count != 1)}"


def knots(speed: float) -> str:
    return f"{speed / KNOT:.3g} kn" if np.isfinite(speed) else "-"


def format_number(value: float) -> str:
    """Four significant digits, or all those before the point. A missing value is a dash."""
    if not math.isfinite(value):
        return "-"
    if value and not 1e-3 <= abs(value) < 1e9:
        return f"{value:.3e}"
    decimals = max(3 - math.floor(math.log10(abs(value))), 0) if value else 0
    return grouped(value, f".{decimals}f")


def years(period: float) -> str:
    return f"{period:g} year{'s' * int(period != 1)}"


def percent(share: float, decimals: int = 0, sign: str = "") -> str:
    return f"{100 * share:{sign}z.{decimals}f}\N{NO-BREAK SPACE}%" if np.isfinite(share) else "-"


def format_probability(probability: float) -> str:
    """Such as 1e-8 or 2.5e-3."""
    mantissa, exponent = f"{probability:.6e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"
