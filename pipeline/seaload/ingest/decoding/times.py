"""A file's times, as whole seconds since 1970."""

import functools
import re

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.encodings import quoted
from seaload.errors import InputError
from seaload.ingest.decoding.axes import check_size
from seaload.ingest.formats.contents import Variable

MOST_TIMES = 10_000_000

_SECONDS = {
    "days": 86400, "d": 86400, "hours": 3600, "hrs": 3600, "h": 3600, "minutes": 60, "mins": 60,
    "seconds": 1, "secs": 1, "s": 1, "milliseconds": 1e-3, "microseconds": 1e-6,
    "nanoseconds": 1e-9,
}  # fmt: skip
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_EARLIEST, _LATEST = (np.datetime64(year, "s").astype(np.int64) for year in ("1700", "2262"))
_EPOCH = re.compile(
    r"(?P<year>-?\d{1,4})[-/]?(?P<month>\d\d?)[-/]?(?P<day>\d\d?)"
    r"(?:[\sT_]+(?P<hour>\d\d?)(?::?(?P<minute>\d\d?)(?::?(?P<second>\d\d?(?:\.\d*)?))?)?)?"
    r"\s*(?:Z|UTC?|GMT)?(?:\s*(?P<sign>[-+ ])(?P<hours>\d\d??)(?::?(?P<minutes>\d\d))?)?",
    re.IGNORECASE,
)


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
    return snapped(np.rint(seconds).astype(np.int64))


def snapped(seconds: Array) -> Array:
    """Times that were rounded, in float32 or to a few decimals of a day, put back on their step.

    Otherwise the states would last unequally, and one hour would differ between two files.
    """
    steps = np.diff(np.unique(seconds))
    if not (steps % 60 if steps.size else seconds % 60).any():
        return seconds
    step = float(np.median(steps)) if steps.size else 3600.0
    # The last choice is for a clock that is off the hour, as many buoys' are.
    own = max(round(step / 600), 1) * 600
    phase = np.angle(np.exp(2j * np.pi * (seconds % own) / own).mean()) / (2 * np.pi) * own
    for grain, start in ((3600, 0), (1800, 0), (600, 0), (60, 0), (own, round(phase / 60) * 60)):
        nearest: Array = (seconds - start + grain // 2) // grain * grain + start
        if np.abs(nearest - seconds).max() <= min(grain, step * 1.2, 3600) / 8:
            return nearest
    return seconds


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
    seconds: Array = variable.values().ravel() * unit + epoch
    if calendar not in _REAL_CALENDARS and (np.abs(seconds) < 1e10).all():
        dates = cftime.num2date(np.rint(seconds), "seconds since 1970-01-01", calendar)
        seconds = np.array([date.isoformat() for date in dates], "M8[s]").astype(np.float64)
    return seconds


@functools.lru_cache(maxsize=64)
def _epoch(reference: str, calendar: str) -> float | None:
    """cftime's own parser passes over what it does not know, such as a lone hour or a zone."""
    import cftime

    if not (found := _EPOCH.fullmatch(reference.strip())):
        return None
    year, month, day, hour, minute = (int(part or 0) for part in found.groups()[:5])
    try:
        start = cftime.datetime(year, month, day, hour, minute, calendar=calendar)
        seconds = float(cftime.date2num(start, "seconds since 1970-01-01", calendar))
    except ValueError:
        return None
    zone = 3600 * int(found["hours"] or 0) + 60 * int(found["minutes"] or 0)
    return seconds + float(found["second"] or 0) + (zone if found["sign"] == "-" else -zone)
