"""Units as files spell them."""

import math
import re
from collections import Counter
from dataclasses import dataclass

UNITS_HELP = "Use m2/Hz/degree, m2/Hz/rad, m2/(rad/s)/rad, or log10(...) of one of these."

_SPELLINGS = {
    "m": "m meter meters metre metres",
    "s": "s sec second seconds",
    "hz": "hz hertz",
    "rad": "rad rads radian radians",
    "degree": "deg degr degs degree degrees degree_true degrees_true degreet °",
}
_SYMBOLS = {word: symbol for symbol, words in _SPELLINGS.items() for word in words.split()}
_SUPERSCRIPTS = str.maketrans("⁻¹²·\N{MINUS SIGN}", "-12 -")
_TOKEN = re.compile(r"[a-z_°]+|[-+]?\d|\S")
_LOGARITHM = re.compile(r"(?:log10|log_10|lg)\s*\((.*?)(?:\+\s*(\d+\.?\d*(?:e-?\d\d?)?)\s*)?\)")


@dataclass(frozen=True)
class DensityUnits:
    factor: float  # to m2/Hz/degree
    logarithmic: bool = False
    floor: float = 0.0  # added before the logarithm was taken
    # "m2 s rad-1" is per Hz beside an axis in Hz, but may be per rad/s beside one in rad/s.
    names_frequency: bool = True


def parse_density_units(text: str) -> DensityUnits | None:
    """None if these are not the units of a variance density over frequency and direction."""
    logarithm = _LOGARITHM.fullmatch(text[:200].strip().lower())
    powers = _powers(logarithm[1] if logarithm else text)
    if powers is None or powers["m"] != 2 or powers["s"] - powers["hz"] != 1:
        return None
    factor = {
        (0, -1): 1.0,
        (-1, 0): math.pi / 180,
        (-1, -1): 2 * math.pi,
        (-2, 0): 2 * math.pi * math.pi / 180,
    }.get((powers["rad"], powers["degree"]))
    if factor is None:
        return None
    return DensityUnits(
        factor,
        logarithmic=bool(logarithm),
        floor=float(logarithm[2] or 0) if logarithm else 0.0,
        names_frequency=bool(powers["hz"]) or powers["rad"] + powers["degree"] == -2,
    )


def parse_frequency_units(text: str) -> str | None:
    """'Hz', 'rad/s' or None."""
    powers = _powers(text)
    if powers is None or powers["hz"] - powers["s"] != 1 or powers["m"] or powers["degree"]:
        return None
    return {0: "Hz", 1: "rad/s"}.get(powers["rad"])


def parse_direction_units(text: str) -> str | None:
    """'degree', 'rad' or None."""
    word = text.strip().lower()
    return "degree" if word.startswith(("deg", "°")) else "rad" if word.startswith("rad") else None


def _powers(text: str) -> Counter[str] | None:
    plain = re.sub(r"\*\*|[\^{}$]", "", text[:200].lower().translate(_SUPERSCRIPTS))
    plain = re.sub(r"\bper\b", "/", re.sub(r"\((-?\d)\)", r"\1", plain))
    tokens = _TOKEN.findall(re.sub(r"^\s*1\s*/", "/", re.sub(r"[.*]", " ", plain)))
    try:
        return _product([")", *reversed(tokens)], outermost=True)
    except (KeyError, IndexError):
        return None


def _product(tokens: list[str], outermost: bool = False) -> Counter[str]:
    """Consume tokens from the end of the list, up to a closing bracket."""
    powers: Counter[str] = Counter()
    while (token := tokens.pop()) != ")":
        power = 1
        if token == "/":
            power, token = -1, tokens.pop()
        term = _product(tokens) if token == "(" else Counter([_SYMBOLS[token]])
        if tokens[-1][-1] in "0123456789":
            power *= int(tokens.pop())
        powers.update({symbol: count * power for symbol, count in term.items()})
    if outermost and tokens:
        raise KeyError(token)
    return powers
