"""SWAN and WAVEWATCH III text, with the checks that wavespectra leaves out.

Its SWAN reader passes over rows that are cut short and drops a last time that is incomplete.
Its WAVEWATCH III reader knows one point to a file, and sorts the times but not their spectra.
So the structure is followed here, line by line, and wavespectra is given only what it reads right.
"""

import datetime
import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.encodings import quoted
from seaload.errors import InputError
from seaload.ingest.decoding.axes import MOST_DIRECTIONS, MOST_FREQUENCIES, check_size

MOST_TEXT_VALUES = 100_000_000

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d+)?")
# Fortran leaves out the E of an exponent with three digits.
_WITHOUT_E = re.compile(r"(?<=\.\d{3})(?=-\d{3}\b)")
_USE_SPECOUT = "Have SWAN write its spectra with SPECOUT and SPEC2D, and use that file."
_SPECTRA_AT_ONCE = 50  # wavespectra's time grows with the square of a file's length


class _Lines:
    def __init__(self, origin: str, text: str, comments: str = "") -> None:
        self._origin = origin
        numbered = ((number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
        self._lines = [
            (number, line) for number, line in numbered if line and line[0] not in comments
        ]
        self.place = 0

    def __bool__(self) -> bool:
        return self.place < len(self._lines)

    def take(self) -> str:
        if not self:
            raise InputError(f"{self._origin}: the file is cut off. Copy or make it again.")
        self.place += 1
        return self._lines[self.place - 1][1]

    def since(self, place: int) -> list[str]:
        return [line for _, line in self._lines[place : self.place]]

    def fault(self, expected: str) -> InputError:
        number, line = self._lines[self.place - 1]
        return InputError(
            f"{self._origin}: line {number} should hold {expected}, but is {quoted(line)}. The "
            "file is damaged or cut off: copy or make it again."
        )

    def leading(self, count: int) -> list[float]:
        """The first numbers of a line, which a remark may follow."""
        words = self.take().split()[:count]
        if len(words) < count or not all(_NUMBER.fullmatch(word) for word in words):
            raise self.fault("a number" if count == 1 else f"{count} numbers")
        return [float(word) for word in words]

    def count(self) -> int:
        number = self.leading(1)[0]
        if not (number >= 1 and number.is_integer()):
            raise self.fault("a count")
        return int(number)

    def numbers(self, count: int, on_one_line: bool = False) -> list[str]:
        words: list[str] = []
        while len(words) < count:
            own = self.take().split()
            words += own
            try:
                for word in own:
                    float(word)
            except ValueError:
                raise self.fault("numbers") from None
            if len(words) > count or (on_one_line and len(words) < count):
                raise self.fault(f"{count - len(words) + len(own)} numbers")
        return words

    def date(self, separator: str) -> datetime.datetime:
        found = re.match(rf"(\d{{8}}){separator}(\d{{6}})(\s|$)", self.take())
        try:
            return datetime.datetime.strptime(found[1] + found[2] if found else "", "%Y%m%d%H%M%S")
        except ValueError:
            raise self.fault("a date and time") from None


def read_swan(origin: str, path: Path) -> Any:
    from wavespectra.core.swan import SwanSpecFile

    lines = _Lines(origin, path.read_text(), comments="$!")
    header, notes = ["SWAN 1"], []

    def listed(keyword: str, expected: tuple[str, ...], columns: int = 1) -> Array:
        if keyword not in expected:
            raise lines.fault(" or ".join(expected))
        rows = [lines.leading(columns) for _ in range(lines.count())]
        header.extend([keyword, str(len(rows)), *(" ".join(map(str, row)) for row in rows)])
        return np.array(rows)

    def keyword() -> str:
        return lines.take().split()[0].upper()

    lines.take()
    if (kind := keyword()) == "ITER":
        raise InputError(f"{origin}: this is SWAN's test output, by iteration. {_USE_SPECOUT}")
    timed = kind == "TIME"
    if timed:
        if lines.count() != 1:
            raise InputError(
                f"{origin}: only time coding option 1 (ISO) is read. Have SWAN use it."
            )
        kind = keyword()
    positions = listed(kind, ("LONLAT", "LOCATIONS"), 2)
    frequencies = len(listed(word := keyword(), ("AFREQ", "RFREQ")))
    if word == "RFREQ":
        notes.append(
            f"{origin}: the frequencies are relative to the current; they are taken as absolute."
        )
    if (word := keyword()) == "QUANT":
        raise InputError(f"{origin}: these spectra have no directions. Have SWAN write SPEC2D.")
    directions = len(listed(word, ("NDIR", "CDIR")))
    if keyword() != "QUANT":
        raise lines.fault("QUANT")
    if lines.count() != 1:
        raise InputError(f"{origin}: this is SWAN's test output, of source terms. {_USE_SPECOUT}")
    if (quantity := keyword()) == "ACDENS":
        raise InputError(
            f"{origin}: this is a SWAN hot file, the action density from which a run restarts. "
            + _USE_SPECOUT
        )
    units = {"VADENS": "m2/Hz/degr", "ENDENS": "J/m2/Hz/degr"}.get(quantity)
    if units is None or keyword() != units.upper():
        raise lines.fault("VaDens in m2/Hz/degr, or EnDens in J/m2/Hz/degr")
    if units.startswith("J"):
        notes.append(f"{origin}: energy is turned into variance with 1025 kg/m3 and 9.81 m/s2.")
    exception = lines.leading(1)[0]

    times: list[datetime.datetime] = []
    body = []
    while not times or (timed and lines):
        times.append(lines.date(r"\.") if timed else datetime.datetime(1970, 1, 1))
        _check_grid(origin, frequencies, directions, len(times) * len(positions))
        for _ in positions:
            body.append(word := keyword())
            if word == "FACTOR":
                body.append(str(lines.leading(1)[0]))
                rows = [lines.numbers(directions, on_one_line=True) for _ in range(frequencies)]
                _check_last_row(lines, frequencies)
                body += [
                    " ".join(
                        "nan" if cell[0] == "-" and float(cell) == exception else cell
                        for cell in row
                    )
                    for row in rows
                ]
            elif word not in ("ZERO", "NODATA"):
                raise lines.fault("FACTOR, ZERO or NODATA")
    if lines:
        lines.take()
        raise InputError(
            f"{origin}: there are more spectra than locations, but no times. Have SWAN write the "
            "file again."
        )

    path.write_text("\n".join([*header, "QUANT", "1", "density", units, "-99", *body, ""]))
    reader = SwanSpecFile(path)
    with reader.fid:
        density = np.array([np.array(reader.read(), np.float32) for _ in times])
    names = None if kind == "LONLAT" else [f"x={x:.10g} y={y:.10g}" for x, y in positions]
    dataset = _dataset(
        density, times, reader.freqs, reader.dirs, positions if kind == "LONLAT" else None, names
    )
    dataset.attrs["warnings"] = notes
    return dataset if timed else dataset.isel(time=0, drop=True)


def _check_last_row(lines: _Lines, rows: int) -> None:
    """A cut within the file's last number leaves its row whole, but narrower than the others."""
    if not lines and rows > 2:
        *others, last = (
            len(line) - len(line.split()[0]) for line in lines.since(lines.place - rows)
        )
        if len(set(others)) == 1 and last < others[0] and "  " in lines.since(lines.place - 1)[0]:
            raise lines.fault("a whole row")


def read_wavewatch(origin: str, path: Path) -> Any:
    from wavespectra.input.ww3_station import read_ww3_station

    lines = _Lines(origin, _WITHOUT_E.sub("E", path.read_text()))
    counts = re.match(r"'WAVEWATCH III SPECTRA'\s+(\d{1,9})\s+(\d{1,9})\s+(\d{1,9})", lines.take())
    if not counts or not all(int(count) for count in counts.groups()):
        raise lines.fault("the counts of frequencies, directions and points")
    frequencies, directions, points = map(int, counts.groups())
    for what, count in (("frequencies", frequencies), ("directions", directions)):
        check_size(origin, what, count, 99)  # wavespectra reads two digits
    header = [f"'WAVEWATCH III SPECTRA' {frequencies} {directions} 1"]
    header += [" ".join(lines.numbers(count)) for count in (frequencies, directions)]

    times: list[datetime.datetime] = []
    places, spectra = [], []
    while lines or not times:
        times.append(lines.date(r"\s+"))
        for _ in range(points):
            # Latitude and longitude have seven columns each, and may touch.
            point = re.match(r"'(.*)'\s*(-?\d*\.\d\d+)\s*(-?\d*\.\d+)", lines.take())
            if not point:
                raise lines.fault("a point's name and position")
            places.append((point[1].strip(), float(point[3]), float(point[2])))
            if places[-1] != places[(len(places) - 1) % points]:
                raise InputError(
                    f"{origin}: the positions change with time, at {times[-1]}. seaload needs "
                    "fixed points: split the file where they change."
                )
            values = lines.numbers(frequencies * directions)
            if (
                not lines
                and "E" in values[0].upper()
                and not re.search(r"[Ee][-+]\d\d+$", values[-1])
            ):
                raise lines.fault("whole numbers")
            spectra.append(" ".join(values))

    # wavespectra gets each spectrum as another day at a single point.
    parts = []
    for start in range(0, len(spectra), _SPECTRA_AT_ONCE):
        days = [
            f"{datetime.date(2000, 1, 1) + datetime.timedelta(day):%Y%m%d} 000000\n"
            f"'' 0 0 0 0 0 0 0\n{spectrum}"
            for day, spectrum in enumerate(spectra[start : start + _SPECTRA_AT_ONCE])
        ]
        part = read_ww3_station(io.StringIO("\n".join(header + days)))
        parts.append(part.efth.values.astype(np.float32).reshape(-1, frequencies, directions))
    density = np.concatenate(parts).reshape(len(times), points, frequencies, directions)
    positions = np.array([place[1:] for place in places[:points]])
    names = [place[0] for place in places[:points]]
    return _dataset(density, times, part.freq.values, part.dir.values, positions, names)


def _check_grid(origin: str, frequencies: int, directions: int, spectra: int) -> None:
    check_size(origin, "frequencies", frequencies, MOST_FREQUENCIES)
    check_size(origin, "directions", directions, MOST_DIRECTIONS)
    check_size(origin, "values", frequencies * directions * spectra, MOST_TEXT_VALUES)


def _dataset(
    density: Array,
    times: list[datetime.datetime],
    freq: Array,
    dirs: Array,
    positions: Array | None,
    names: list[str] | None,
) -> Any:
    import xarray as xr

    dataset = xr.Dataset(
        {"efth": (("time", "site", "freq", "dir"), density, {"units": "m2/Hz/degree"})},
        {"time": np.array(times, "M8[s]"), "freq": freq, "dir": ("dir", dirs, {"units": "degree"})},
    )
    if positions is not None:
        dataset["lon"], dataset["lat"] = ("site", positions[:, 0]), ("site", positions[:, 1])
    if names is not None:
        dataset["site_name"] = ("site", names)
    return dataset
