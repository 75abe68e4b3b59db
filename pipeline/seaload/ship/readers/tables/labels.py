"""What the words in an RAO table's header mean."""

import re
from typing import NamedTuple

from seaload.base.text.encodings import quoted
from seaload.base.text.numerals import plain_text
from seaload.base.text.tables import name_key
from seaload.geo.geometry import KNOT
from seaload.ship.readers.contents import FOOT

_AXES = {
    "frequency": "omega|ω|w|freq(?:uency|uencies)?|f|periods?|t",
    "heading": "headings?|head|hdg|beta|β|dir(?:ections?)?|angles?|mu|μ|chi|χ|theta|θ",
    "speed": "speed|spd|stw|u|vs?|vel(?:ocity)?",
    "depth": "depth",
    "response": "response|dof|mode|motion|component|name|quantity",
    "unit": "units?",
}
_QUALIFIERS = "wave|angular|circular|relative|rel|forward|fwd|advance|ships?|vessel|water|radiating"
_SPEED_UNITS = {"m_s": 1.0, "ms": 1.0, "mps": 1.0, "m_per_s": 1.0, "m_sec": 1.0, "km_h": 1 / 3.6}
_SPEED_UNITS |= {"m_s_1": 1.0, "ms_1": 1.0, "kmh": 1 / 3.6, "ft_s": FOOT}
_SPEED_UNITS |= dict.fromkeys(("kn", "kt", "kts", "knot", "knots"), KNOT)
_UNITS: dict[str, dict[str, str]] = {
    "frequency": {
        "rad/s": r"(?:rad(?:ian)?s?|r)_?(?:per_)?s(?:ec(?:ond)?)?(?:_?1)?|rads",
        "Hz": "hz|hertz",
        "s": "s|secs?|seconds?",
    },
    "heading": {"deg": "deg(?:s|rees?)?", "rad": "rad(?:ian)?s?"},
    "speed": {unit: unit for unit in _SPEED_UNITS},
    "depth": {"m": "m"},
}
_PARTS = {
    "amplitude": "amp|ampl|amplitudes?|mod|modulus|abs|mag|magnitude",
    "phase": "phases?|pha|ph|arg|lag|lead",
    "real": "re|real",
    "imaginary": "im|imag|imaginary",
    "other": "flag|index|id|no|unnamed|encounter|wavelength|wavenumber|lambda",
}
_UNIT_IN_NAME = re.compile(
    r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]|[ _]([^ _/(\[]+(?:/|_per_|\sper\s).+)|[ _](deg|rad|m)$",
    re.I,
)
_DIMENSIONLESS = re.compile(
    r"[(\[] ?(?:-+|1|nd) ?[)\]]|sqrt|√|non.?dim|dimensionless|normali[sz]ed|l ?/ ?g\b|\w[*']$", re.I
)
ENCOUNTER = re.compile(r"encount|(?<![a-z])(?:enc|(?:omega|ω)_?e|[wft]_e|ωₑ)(?![a-z])", re.I)
NO_DIMENSION = "-"


class AxisLabel(NamedTuple):
    """A label that names an axis. `unit` is None if it gives none, and '?' if it is not known."""

    role: str
    word: str
    unit: str | None


class Quantity(NamedTuple):
    """A label of values. `unit` is as written, and `part` is a key of _PARTS or ''."""

    name: str
    part: str
    unit: str


def axis_label(label: str) -> AxisLabel | None:
    """The axis that 'Wave period (s)' or 'heading_deg' names, if any."""
    key = name_key(label.replace("°", " deg").replace("º", " deg"))
    if (
        re.search(r"(?:^|_)(?:enc|encounter|e|phase)(?:_|$)|_(?:per_)?m$", key)
        and "depth" not in key
    ):
        return None
    for role, words in _AXES.items():
        # The name may be followed by its symbol, as in 'Period T (s)'.
        found = re.fullmatch(rf"(?:(?:{_QUALIFIERS})_?)*({words})(?:_(?:{words}))?(?:_(.+))?", key)
        if not found:
            continue
        if role == "frequency" and _DIMENSIONLESS.search(plain_text(label[:200])):
            return AxisLabel(role, found[1], NO_DIMENSION)
        if found[2] is None:
            return AxisLabel(role, found[1], None)
        for unit, spellings in _UNITS.get(role, {}).items():
            if re.match(rf"(?:in_)?(?:{spellings})(?:_|$)", found[2]):
                return AxisLabel(role, found[1], unit)
        if role in _UNITS and len(found[1]) > 2:
            return AxisLabel(role, found[1], "?")
    return None


def quantity_label(label: str) -> Quantity:
    """'vbm_amp_kNm_per_m' and 'VBM amplitude (kNm/m)' as a name, a part and a unit."""
    text, unit = plain_text(label[:200]), ""
    if matches := list(_UNIT_IN_NAME.finditer(text)):
        found = matches[-1]
        unit = re.sub(r"(?i)[_ ]per[_ ]", "/", found[1] or found[2] or found[3] or "").strip()
        text = text[: found.start()] + " " + text[found.end() :]
        # In 'vbm_kN_m_per_m' the unit began one word earlier.
        if unit.startswith("m/") and (force := re.search(r"[ _]([kKMG]?N)\s*$", text)):
            text, unit = text[: force.start()], f"{force[1]}.{unit}"
    words, part = [], ""
    for word in name_key(text).split("_"):
        kind = next((kind for kind, forms in _PARTS.items() if re.fullmatch(forms, word)), "")
        if kind and part in ("", "amplitude"):
            part = kind
        elif not kind and word not in ("rao", "raos", "value", "part"):
            words.append(word)
    return Quantity("_".join(words), part, unit)


def per_metre(unit: str) -> tuple[str | None, float, str]:
    """The response's unit, the factor to one metre of wave, and any reason not to use it."""
    top, _, bottom = unit.rpartition("/")
    wave = name_key(bottom).removesuffix("_amplitude").removesuffix("_wave")
    if top and wave in ("m", "metre", "meter", "ft"):
        return f"{top.strip()}/m", 1 / FOOT if wave == "ft" else 1.0, ""
    if (top and wave not in ("s", "s2", "s_2", "s²")) or "height" in unit.lower():
        cause = f"the unit {quoted(unit)} is not per metre of wave amplitude."
        return None, 1.0, f"{cause} Convert the values, and correct the unit."
    return None, 1.0, ""


def speed_factor(unit: str | None) -> float | None:
    """What turns a speed in this unit into m/s."""
    return _SPEED_UNITS.get(unit or "")
