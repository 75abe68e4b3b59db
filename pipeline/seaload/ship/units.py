"""The unit of a response, as files and users spell it."""

import re

from seaload.base.text.encodings import quoted
from seaload.errors import InputError

_MOMENT = re.compile(r"([kmg]?)n[-.*·_ ]?m", re.I)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_FACTOR = re.compile(
    r"[\sx*\xd7]*(?:(?:10 ?(?:\^|\*\*)|1(?:\.0*)?e)(?P<power>[-+]?\d\d?)"
    r"|(?P<plain>1(?:[ ,]000)+|10{1,12}))[\s*·.x\xd7]*(?=[^\W\d])",
    re.I,
)
_SPELLINGS = {"degree": "deg", "degrees": "deg", "°": "deg", "radian": "rad", "radians": "rad"}
_LOWER_CASE_UNITS = ("m", "cm", "mm", "ft", "deg", "rad", "m/s", "m/s2", "deg/s", "deg/s2")


def split_factor(unit: str) -> tuple[float, str]:
    """'10^3 kN.m' as 1000 and 'kN.m'."""
    text = re.sub("(?<=10)(?=[⁰¹²³⁴⁵⁶⁷⁸⁹⁻])", "^", str(unit)[:100]).translate(_SUPERSCRIPTS)
    found = _FACTOR.match(text)
    if not found:
        return 1.0, unit
    factor = (
        10.0 ** int(found["power"]) if found["power"] else float(re.sub("[ ,]", "", found["plain"]))
    )
    return factor, text[found.end() :]


def response_unit(unit: str, source: str) -> str:
    """A response's unit in one spelling: 'kNm/m' and 'kN m' both become 'kN.m'."""
    text = str(unit).strip().replace("²", "2").replace("^", "").replace("**", "")
    text = re.sub(r"(?i) ?/ ?m$", "", text[:100])
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    if not text or len(text) > 30 or not text.isprintable():
        raise InputError(f"{source}: {quoted(unit)} is not a unit. Give one such as kN.m or deg.")
    if moment := _MOMENT.fullmatch(text):
        return {"": "", "k": "k", "m": "M", "g": "G"}[moment[1].lower()] + "N.m"
    lower = _SPELLINGS.get(text.lower(), text.lower())
    return lower if lower.replace("rad/", "deg/") in _LOWER_CASE_UNITS else text
