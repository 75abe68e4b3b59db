"""Checking a file's frequencies and directions, and putting them in order."""

import re

import numpy as np

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.ingest.formats.contents import Variable

FEWEST_FREQUENCIES, MOST_FREQUENCIES = 3, 1024
FEWEST_DIRECTIONS, MOST_DIRECTIONS = 4, 720

# The sign and the offset that turn degrees into ours. Cartesian ones are where the waves go to,
# anticlockwise from east.
TO_COMING_FROM = {"coming_from": (1, 0), "going_to": (1, 180), "cartesian": (-1, 270)}

# Radians printed with three digits are off by up to 0.29 degrees.
_ROUNDING_DEGREES = 0.35


def check_size(origin: str, what: str, size: int, most: int) -> None:
    if size > most:
        raise InputError(
            f"{origin}: there are {size:,} {what}, and the limit is {most:,}. Check that this is "
            "the right variable, or make the file smaller."
        )


def ordered_frequencies(origin: str, hertz: Array) -> tuple[Array, Array]:
    """Ascending frequencies, and where each is in the file. A bin at 0 Hz holds no waves."""
    if not (np.isfinite(hertz).all() and (hertz >= 0).all()):
        raise InputError(f"{origin}: a frequency is missing or negative. Mend the frequency axis.")
    order = np.argsort(hertz)
    order = order[hertz[order] > 0]
    if len(order) < FEWEST_FREQUENCIES:
        raise InputError(
            f"{origin}: there are only {len(order)} frequencies. Use files with the whole spectrum."
        )
    # Rounded to seven digits, an axis is the same from float32 or float64, and Hz or rad/s.
    freq = np.array([float(f"{value:.7g}") for value in hertz[order]])
    if not np.diff(freq).all():
        raise InputError(f"{origin}: a frequency is repeated. Mend the frequency axis.")
    return freq, order


def labelled_sense(directions: Variable) -> tuple[str | None, str]:
    """Whether its attributes say that waves come from or go to its directions, and which does."""
    for attribute in ("standard_name", "long_name"):
        words = directions.text(attribute).lower().replace("_", " ")
        if re.search(r"cartesian|(anti|counter).?clockwise", words):
            break
        coming = re.search(r"\bfrom direction\b|\bcoming from\b", words)
        going = re.search(r"\bto direction\b|\bgoing to", words)
        if bool(coming) != bool(going):
            return "coming_from" if coming else "going_to", f"{directions.name}:{attribute}"
    return None, ""


def covers_circle(degrees: Array) -> bool:
    return _even_directions(degrees) is not None


def ordered_directions(origin: str, degrees: Array) -> tuple[Array, Array]:
    """Evenly spaced directions from 0 up, and where each is in the file."""
    if (found := _even_directions(degrees)) is not None:
        return found
    if len(degrees) < FEWEST_DIRECTIONS:
        raise InputError(
            f"{origin}: there are only {len(degrees)} directions. Use directional spectra, with "
            f"{FEWEST_DIRECTIONS} or more directions round the whole circle."
        )
    raise InputError(
        f"{origin}: the {len(degrees)} directions, from {degrees.min():g} to {degrees.max():g} "
        "degrees, cover only part of the circle or are unevenly spaced. Use spectra with even "
        "steps round the whole circle; if the axis has the wrong units, set direction_units."
    )


def _even_directions(degrees: Array) -> tuple[Array, Array] | None:
    if len(degrees) < FEWEST_DIRECTIONS or not np.isfinite(degrees).all():
        return None
    kept = np.arange(len(degrees))
    if abs(np.ptp(degrees) - 360) < min(_ROUNDING_DEGREES, 90 / len(degrees)):
        kept = np.delete(kept, max(degrees.argmin(), degrees.argmax()))  # both 0 and 360
    step = 360 / len(kept)
    turns = np.exp(2j * np.pi * degrees[kept] / step).mean()
    first = np.angle(turns) / (2 * np.pi) * step
    place = np.rint((degrees[kept] - first) / step)
    error = np.abs(degrees[kept] - first - place * step).max()
    if error > min(2 * _ROUNDING_DEGREES, step / 5) or len(np.unique(place % len(kept))) < len(
        kept
    ):
        return None
    # Rounding in the file shifts the offset too, so snap it to a nearby whole or half step.
    halves = np.rint(2 * first / step) * step / 2
    first = halves if abs(first - halves) <= max(error, 1e-3) else round(first, 3)
    even = np.round(first + place * step, 9) % 360
    order = np.argsort(even)
    return even[order], kept[order]
