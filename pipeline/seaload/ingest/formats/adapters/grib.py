"""ECMWF's GRIB, through ecCodes: 2D spectra, or else wave parameters.

Notes
-----
The spectra are parameter 251.140, on a regular or a reduced grid, and need the `grib` extra.
Messages may come in any order and be spread over any files. Of two forecasts for an hour the
shorter counts, and a time that lacks some messages is refused.

Tested on files built from a real ERA5 hour and a real header, and on synthetic ones, all of GRIB
edition 1.
"""

import functools
import itertools
import math
import tempfile

import numpy as np

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.ingest.formats.access.source_file import SourceFile, StorageOptions
from seaload.ingest.formats.access.streams import open_stream
from seaload.ingest.formats.adapters.grib_index import SPECTRA_ID, GribIndex, opened_message
from seaload.ingest.formats.contents import Contents, Variable, remembered

GRIB = "GRIB"
# Variables that tell, with nothing decoded, which bins and which cells the messages hold.
DIRECTIONS_HELD, WITH_DATA = "directions_held", "with_data"

_MISSING = 9999  # what ecCodes gives where the bitmap has no value
_MOST_VALUES_IN_MEMORY = 2**26


def grib_contents(file: SourceFile, storage_options: StorageOptions) -> Contents:
    index = remembered(file, lambda: _index(file, storage_options))
    seconds, row = np.unique(index.rows["seconds"], return_inverse=True)
    cells = ("y", "x") if index.lon.ndim == 2 else ("cell",)
    variables = [
        Variable.of("time", ("time",), seconds.astype("M8[s]")),
        Variable.of("longitude", cells, index.lon),
        Variable.of("latitude", cells, index.lat),
        Variable.of(WITH_DATA, cells, index.with_data),
    ]

    def field(name: str, slots: Array, dims: tuple[str, ...], units: str) -> Variable:
        shape = (len(seconds), *slots.shape, *index.lon.shape)
        gather = functools.partial(_decoded, file, storage_options, index, seconds, slots)
        return Variable(
            name,
            ("time", *dims, *cells),
            shape,
            np.dtype(np.float32),
            {"units": units},
            lambda box: gather([np.arange(n)[part] for n, part in zip(shape, box, strict=True)]),
            chunks=(1, *shape[1:]),
            gather=gather,
            is_lazy=True,  # Its messages are to be decoded only once.
        )

    if SPECTRA_ID not in index.fields:
        variables += [
            field(name, np.array(number), (), units)
            for number, (name, units) in index.fields.items()
        ]
    else:
        slots = np.arange(index.freq.size * index.dir.size).reshape(index.freq.size, -1)
        held = np.zeros((len(seconds), index.freq.size), np.int16)
        np.add.at(held, (row, index.rows["slot"] // index.dir.size), 1)
        if len(file.pieces) > 1:  # Their scans could not tell a repeated message from a new one.
            check_whole_spectra(file, seconds, held, index.dir.size)
        variables += [
            Variable.of("freq", ("freq",), index.freq, units="Hz"),
            Variable.of("dir", ("dir",), index.dir, units="degree"),
            Variable.of(DIRECTIONS_HELD, ("time", "freq"), held),
            field("2dfd", slots, ("freq", "dir"), ""),
        ]
    return Contents(GRIB, {each.name: each for each in variables}, {})


def check_whole_spectra(file: SourceFile, seconds: Array, held: Array, directions: int) -> str:
    """Refuse spectra that lack messages. If they lack only the ends of the axis, return a warning.

    `held` counts the messages by time and frequency.
    """
    used = np.flatnonzero(held.any(axis=0))
    lacking = (held[:, used[0] : used[-1] + 1] != directions).any(axis=1)
    if lacking.any() or len(used) < 3:
        row = int(lacking.argmax())
        others = f" and {len(file.pieces) - 1:,} more files" * (len(file.pieces) > 1)
        raise InputError(
            f"{file.url}{others}: the spectra of {seconds[row].astype('M8[s]')} have "
            f"{held[row].sum():,} GRIB messages, for {held.shape[1]} frequencies by {directions} "
            "directions. Request every direction and frequency, and check that no file is "
            "missing or cut off."
        )
    if len(used) == held.shape[1]:
        return ""
    return (
        f"The files hold {len(used)} of their product's {held.shape[1]} frequencies, so Hs and "
        "the responses may be too low."
    )


def _index(file: SourceFile, storage_options: StorageOptions) -> GribIndex:
    index = GribIndex()
    for number, part in enumerate(file.pieces):
        with open_stream(part, storage_options) as stream:
            size = stream.seek(0, 2)
            index.add(number, part.url, stream, size)
    if not index.fields:
        raise InputError(
            f"{file.url}: this GRIB file holds none of ECMWF's wave fields. Request the 2D wave "
            "spectra, parameter 251.140, or convert other wave data to netCDF."
        )
    index.close()
    return index


def _decoded(
    file: SourceFile,
    storage_options: StorageOptions,
    index: GribIndex,
    seconds: Array,
    slots: Array,
    wanted: list[Array],
) -> Array:
    """The values at these ascending indices along each axis. Each message is decoded once."""
    times, cells = seconds[wanted[0]], wanted[1 + slots.ndim :]
    bins = np.ravel(slots[np.ix_(*wanted[1 : 1 + slots.ndim])])
    points = np.ravel_multi_index(np.ix_(*cells), index.lon.shape).ravel()
    rows = index.rows[slice(*np.searchsorted(index.rows["seconds"], [times[0], times[-1] + 1]))]
    rows = rows[np.isin(rows["seconds"], times) & np.isin(rows["slot"], bins)]
    rows = rows[np.lexsort((rows["offset"], rows["part"]))]
    values = _room((len(times), len(bins), len(points)))
    places = np.searchsorted(times, rows["seconds"]), np.searchsorted(bins, rows["slot"])
    lowest = math.inf
    messages = zip(rows[["part", "offset", "length"]].tolist(), *places, strict=True)
    for part, own in itertools.groupby(messages, lambda message: message[0][0]):
        with open_stream(file.pieces[part], storage_options) as stream:
            for (_, offset, length), row, column in own:
                stream.seek(offset)
                with opened_message(file.url, stream.read(length)) as (codes, handle):
                    field = codes.codes_get_values(handle)
                lowest = min(lowest, field.min())
                field = field[points]
                values[row, column] = np.where(field == _MISSING, np.nan, field)
    if slots.ndim and 0 <= lowest < _MISSING:
        raise InputError(
            f"{file.url}: the GRIB spectra are not logarithms, as ECMWF's are. Convert them to "
            "netCDF, and state source.units."
        )
    return values.reshape([len(along) for along in wanted])


def _room(shape: tuple[int, ...]) -> Array:
    """NaNs. One time of a global grid is too large for a worker, and goes to a temporary file."""
    if math.prod(shape) <= _MOST_VALUES_IN_MEMORY:
        return np.full(shape, np.nan, np.float32)
    with tempfile.TemporaryFile() as file:
        values = np.memmap(file, np.float32, "w+", shape=shape)
    values[:] = np.nan
    return values
