"""Checking a file's frequencies, directions and times, and putting them in order."""

import functools
import re

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.encodings import quoted
from seaload.errors import InputError
from seaload.ingest.formats.contents import Variable

FEWEST_FREQUENCIES, MOST_FREQUENCIES = 3, 1024
FEWEST_DIRECTIONS, MOST_DIRECTIONS = 4, 720
MOST_TIMES = 10_000_000

# Radians printed with three digits are off by up to 0.29 degrees.
_ROUNDING_DEGREES = 0.35
_SECONDS = {
    "days": 86400, "d": 86400, "hours": 3600, "hrs": 3600, "h": 3600, "minutes": 60, "mins": 60,
    "seconds": 1, "secs": 1, "s": 1, "milliseconds": 1e-3, "microseconds": 1e-6,
    "nanoseconds": 1e-9,
}  # fmt: skip
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_EARLIEST, _LATEST = (np.datetime64(year, "s").astype(np.int64) for year in ("1700", "2262"))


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


def decode_times(origin: str, variable: Variable) -> Array:
    """Seconds since 1970, in the file's order."""
    check_size(origin, "times", int(np.prod(variable.shape)), MOST_TIMES)
    if variable.dtype.kind == "M":
        stamps = variable.read((slice(None),) * len(variable.dims)).ravel().astype("M8[ms]")
        seconds = np.where(np.isnat(stamps), np.nan, stamps.astype(np.int64) / 1000)
    else:
        seconds = _seconds(origin, variable)
    if not ((seconds >= _EARLIEST) & (seconds < _LATEST)).all():
        raise InputError(
            f"{origin}: a time in '{variable.name}' is missing, or outside the years 1700 to 2261. "
            "The file may not have been written to its end: make it again, or mend its times."
        )
    return np.rint(seconds).astype(np.int64)


def _seconds(origin: str, variable: Variable) -> Array:
    import cftime

    units, calendar = variable.text("units"), variable.text("calendar").lower() or "standard"
    parts = re.fullmatch(r"(\w+)\s+since\s+(.+)", units, re.IGNORECASE)
    unit = parts and (_SECONDS.get(parts[1].lower()) or _SECONDS.get(parts[1].lower() + "s"))
    if calendar not in (*_REAL_CALENDARS, "noleap", "365_day"):
        raise InputError(
            f"{origin}: the calendar {quoted(calendar)} has dates that do not exist. Convert it to "
            "the standard one, as xarray's convert_calendar does."
        )
    epoch = _epoch(parts[2], calendar) if parts else None
    if not unit or epoch is None or variable.dtype.kind not in "fiu":
        raise InputError(
            f"{origin}: the units of '{variable.name}', {quoted(units)}, do not give dates. Set "
            "them in the file, in the form 'hours since 1990-01-01 00:00:00'."
        )
    values = variable.values().ravel()
    seconds: Array = values * unit + epoch
    if variable.dtype.str[1:] == "f4" and values.size and (values != np.rint(values)).any():
        # Days in float32 are good to a minute or so; the same hour must match between files.
        coarseness = float(np.spacing(np.float32(np.abs(values).max()))) * unit
        grain = next((grain for grain in (1, 60, 600) if grain >= coarseness), 3600)
        seconds = np.rint(seconds / grain) * grain
    if calendar not in _REAL_CALENDARS and (np.abs(seconds) < 1e10).all():
        dates = cftime.num2date(np.rint(seconds), "seconds since 1970-01-01", calendar)
        seconds = np.array([date.isoformat() for date in dates], "M8[s]").astype(np.float64)
    return seconds


@functools.lru_cache(maxsize=64)
def _epoch(reference: str, calendar: str) -> float | None:
    import cftime

    # cftime passes over a zone that it does not know, and one with a single digit.
    reference = re.sub(r"(:\d\d(?:\.\d*)?\s*[-+])(\d(?::\d\d)?)$", r"\g<1>0\2", reference.strip())
    if re.search(r"[A-Za-z]", re.sub(r"(?i)T(?=\d)|(Z|UTC?|GMT)$", "", reference)):
        return None
    try:
        start = cftime.datetime(1970, 1, 1, calendar=calendar)
        return -float(cftime.date2num(start, f"seconds since {reference}", calendar))
    except (ValueError, TypeError):
        return None
