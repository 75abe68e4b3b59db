"""Where each wave message of a GRIB file lies, and what it holds. No values are decoded.

ecCodes takes as long to read a header as to decode a small field, and a month of ERA5 has half a
million. So it reads one header for each time. The others differ from that one only in the numbers
of their bin, which are taken from the place that ecCodes gave for them.
"""

import array
import contextlib
import datetime
import threading
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np

from seaload.base.arrays import Array
from seaload.errors import InputError

SPECTRA_ID = 140251  # ECMWF's number for 2D wave spectra. Its other wave fields are 140xxx too.

_library_lock = threading.Lock()  # Not every build of ecCodes is thread-safe.


@contextlib.contextmanager
def opened_message(origin: str, message: bytes) -> Iterator[tuple[Any, Any]]:
    """ecCodes, and its handle of the message."""
    try:
        import eccodes
    except (ImportError, RuntimeError):
        raise InputError(
            f"{origin}: reading GRIB needs ecCodes. Install it: pip install 'seaload[grib]'."
        ) from None
    with _library_lock:
        handle = eccodes.codes_new_from_message(message)
        try:
            yield eccodes, handle
        finally:
            eccodes.codes_release(handle)


class _Form(NamedTuple):
    """Where a header lies in its message, and the numbers of the bin within it."""

    start: int
    end: int
    direction: slice = slice(0, 0)
    frequency: slice = slice(0, 0)

    def without_bin(self, message: bytes) -> tuple[int, bytes]:
        header = bytearray(message[: self.end])
        for number in (self.direction, self.frequency):
            header[number] = bytes(number.stop - number.start)
        return self.direction.start, bytes(header[self.start :])


class _Header(NamedTuple):
    seconds: int
    lead_seconds: int
    field: int  # ECMWF's number, or 0 for what is no wave field
    form: _Form


class GribIndex:
    """`rows` has a row for each message, by time and slot, and only the shortest forecast.

    A slot is the number of a spectrum's bin, by frequency and then direction. For any other
    field it is ECMWF's number of that field.
    """

    rows: Array
    lon: Array
    lat: Array

    def __init__(self) -> None:
        self.fields: dict[int, tuple[str, str]] = {}  # the name and units of each
        self.freq = self.dir = np.empty(0)
        self._rows = array.array("q")
        self._bitmap: int | None = 0  # of the cells that ever have a value; None for all
        self._constants: dict[str, Any] = {}

    def add(self, part: int, origin: str, stream: IO[bytes], size: int) -> None:
        """Walk through one more file."""
        known: dict[tuple[int, bytes], _Header] = {}
        form, wanted = _Form(0, 0), 0
        for offset, length in _frames(origin, stream, size):
            stream.seek(offset)
            start = stream.read(min(length, wanted))
            if (header := known.get(form.without_bin(start))) is None:
                start += stream.read(length - len(start))
                header = self._parse(origin, start)
                form = header.form
                known[form.without_bin(start)] = header
                wanted = form.end + 512 + (self.lon.size // 8 if self.fields else 0)
            if not header.field:
                continue
            slot = header.field
            if slot == SPECTRA_ID:
                row, column = (int.from_bytes(start[at]) - 1 for at in form[:1:-1])
                slot = row * len(self.dir) + column
                if not (0 <= row < len(self.freq) and 0 <= column < len(self.dir)):
                    raise _damaged(origin, offset)
            self._rows.extend((header.seconds, slot, header.lead_seconds, part, offset, length))
            self._add_bitmap(start, form.end)

    def close(self) -> None:
        names = ("seconds", "slot", "lead_seconds", "part", "offset", "length")
        rows = np.frombuffer(self._rows, [(name, np.int64) for name in names])
        if SPECTRA_ID in self.fields:
            rows = rows[rows["slot"] < self.freq.size * self.dir.size]
        rows = rows[np.lexsort((rows["lead_seconds"], rows["slot"], rows["seconds"]))]
        is_first = (np.diff(rows["seconds"]) != 0) | (np.diff(rows["slot"]) != 0)
        self.rows = rows[np.append(True, is_first)] if len(rows) else rows
        del self._rows

    @property
    def with_data(self) -> Array:
        """Whether each cell has a value in any message."""
        if self._bitmap is None:
            return np.ones(self.lon.shape, bool)
        packed = np.frombuffer(self._bitmap.to_bytes(-(-self.lon.size // 8)), np.uint8)
        return np.unpackbits(packed)[: self.lon.size].reshape(self.lon.shape).astype(bool)

    def _add_bitmap(self, message: bytes, at: int) -> None:
        if message[7] == 1:
            is_there = bool(message[15] & 64)
        else:
            at += int.from_bytes(message[at : at + 4])  # past the section on packing
            is_there = message[at + 5] == 0
        if self._bitmap is None or not is_there:
            self._bitmap = None
        else:
            self._bitmap |= int.from_bytes(message[at + 6 : at + 6 - (-self.lon.size // 8)])

    def _parse(self, origin: str, message: bytes) -> _Header:
        with opened_message(origin, message) as (codes, handle):

            def get(key: str) -> Any:
                return codes.codes_get(handle, key) if codes.codes_is_defined(handle, key) else None

            def seconds(date: str, time: str) -> int:
                moment = datetime.datetime.strptime(f"{get(date)}{get(time):04}Z", "%Y%m%d%H%M%z")
                return int(moment.timestamp())

            edition, field = message[7], get("paramId")
            after_grid = "offsetSection3" if get("bitmapPresent") else "offsetSection4"
            form = _Form(8 * edition, get(after_grid if edition == 1 else "offsetSection5"))
            if field // 1000 != SPECTRA_ID // 1000:
                return _Header(0, 0, 0, form)
            if self._is_first(origin, "grids", get("md5GridSection")):
                self._read_grid(codes, handle)
            self._is_first(origin, "ensemble members", get("number") or 0)
            self.fields[field] = get("shortName"), get("units")
            if field == SPECTRA_ID:
                self._read_axes(origin, codes, handle)
                keys = ("directionNumber", "frequencyNumber")
                places = (codes.codes_get_offset(handle, key) for key in keys)
                form = _Form(*form[:2], *(slice(at, at + edition) for at in places))
            valid = seconds("validityDate", "validityTime")
            return _Header(valid, valid - seconds("dataDate", "dataTime"), field, form)

    def _is_first(self, origin: str, what: str, value: Any) -> bool:
        """Refuse what must not change between messages, if it does."""
        is_first = what not in self._constants
        if self._constants.setdefault(what, value) != value:
            raise InputError(
                f"{origin}: the GRIB messages have several {what}. Keep one in the files, as "
                "grib_copy -w does."
            )
        return is_first

    def _read_grid(self, codes: Any, handle: Any) -> None:
        shape = [-1]
        if codes.codes_get(handle, "gridType") in ("regular_ll", "regular_gg"):
            by_column = codes.codes_get(handle, "jPointsAreConsecutive")
            shape.append(codes.codes_get(handle, "Nj" if by_column else "Ni"))
        self.lon, self.lat = (
            codes.codes_get_array(handle, key).reshape(shape) for key in ("longitudes", "latitudes")
        )

    def _read_axes(self, origin: str, codes: Any, handle: Any) -> None:
        if not codes.codes_is_defined(handle, "scaledFrequencies"):
            raise InputError(
                f"{origin}: the GRIB header does not list the frequencies and directions. Convert "
                "the file to netCDF, with grib_to_netcdf."
            )
        axes = []
        for values, factor in (("Frequencies", "frequency"), ("Directions", "direction")):
            scale = codes.codes_get(handle, f"{factor}ScalingFactor")
            scale = scale if codes.codes_get(handle, "edition") == 1 else 10.0**scale
            axes.append((codes.codes_get_array(handle, f"scaled{values}") / scale).tolist())
        if self._is_first(origin, "sets of frequencies or directions", axes):
            self.freq, self.dir = map(np.array, axes)


def _frames(origin: str, stream: IO[bytes], size: int) -> Iterator[tuple[int, int]]:
    """The offset and the length of each message. ECMWF pads them with zeros."""
    offset = 0
    while offset < size:
        stream.seek(offset)
        start = stream.read(256)
        if padding := len(start) - len(start.lstrip(b"\0")):
            offset += padding
            continue
        if not start.startswith(b"GRIB") or start[7:8] not in (b"\1", b"\2"):
            raise _damaged(origin, offset)
        length = int.from_bytes(start[4:7] if start[7] == 1 else start[8:16])
        stream.seek(min(offset + max(length, 4) - 4, size))
        if stream.read(4) != b"7777":
            raise _damaged(origin, offset)
        yield offset, length
        offset += length


def _damaged(origin: str, offset: int) -> InputError:
    return InputError(
        f"{origin}: the GRIB message at byte {offset:,} is cut off or damaged. Copy or download "
        "the file again."
    )
