"""NDBC's text files: five for each station and period, which together make its spectra."""

import gzip
import re
from collections import defaultdict

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.encodings import decode_text
from seaload.errors import InputError
from seaload.ingest.formats.access.source_file import SourceFile, StorageOptions
from seaload.ingest.formats.access.streams import open_stream
from seaload.ingest.formats.adapters.buoys import NDBC_NAMES
from seaload.ingest.formats.contents import Contents, Variable

NDBC_TEXT = "NDBC text"
NDBC_HEADER = re.compile(r"\s*#?YY(YY)?\s+MM\s+DD\s+hh(\s+mm)?\s+(\d*\.\d|Sep_Freq|alpha|r[12]_)")

# The density, alpha1, alpha2, r1 and r2, as the historical and the real-time files are named.
_KINDS = (tuple("wdijk"), ("data_spec", "swdir", "swdir2", "swr1", "swr2"))
_NAME = re.compile(r"(\w{5})(?:([wdijk])(b?\d{4})\.txt(?:\.gz)?|\.(data_spec|swdir2?|swr[12]))")


def with_ndbc_files_joined(files: list[SourceFile]) -> list[SourceFile]:
    """Each full set of five as one file, in the place of its first."""
    sets: dict[tuple[str, str], dict[str, SourceFile]] = defaultdict(dict)
    for file in files:
        if named := _NAME.fullmatch(file.name):
            sets[named[1], named[3]][named[2] or named[4]] = file
    joined: dict[SourceFile, SourceFile] = {}
    for found in sets.values():
        for kinds in _KINDS:
            if found.keys() == set(kinds):
                whole = SourceFile.joining([found[kind] for kind in kinds])
                joined |= dict.fromkeys(found.values(), whole)
    return list(dict.fromkeys(joined.get(file, file) for file in files))


def ndbc_contents(file: SourceFile, storage_options: StorageOptions) -> Contents:
    if len(file.pieces) != len(_KINDS[0]):
        raise InputError(
            f"{file.url}: this is one of the five files that make NDBC's directional spectra. Let "
            "source.paths match all five, under NDBC's names: 41010w2019.txt.gz with d, i, j and "
            "k in place of w, or 41010.data_spec with .swdir, .swdir2, .swr1 and .swr2."
        )
    tables = [_read(part, storage_options) for part in file.pieces]
    time, freq, _ = tables[0]
    dims = ("time", "frequency")
    variables = [
        Variable.of("time", ("time",), time),
        Variable.of("frequency", ("frequency",), freq, units="Hz"),
    ]
    names = (NDBC_NAMES.density, *NDBC_NAMES.moments)
    for name, part, (own_time, own_freq, values) in zip(names, file.pieces, tables, strict=True):
        if not np.array_equal(own_freq, freq):
            raise InputError(
                f"{part.url}: its frequencies differ from those of {file.url}. Download both again."
            )
        aligned = np.full((len(time), len(freq)), np.nan)
        _, rows, own_rows = np.intersect1d(time, own_time, return_indices=True)
        aligned[rows] = np.where(values < 999, values, np.nan)[own_rows]
        # The historical files give r1 and r2 in hundredths.
        aligned /= 100 if name in NDBC_NAMES.moments[2:] and ".txt" in part.name else 1
        units = "m2/Hz" if name == NDBC_NAMES.density else ""
        variables.append(Variable.of(name, dims, aligned, units=units))
    return Contents(NDBC_TEXT, {each.name: each for each in variables}, {})


def _read(file: SourceFile, storage_options: StorageOptions) -> tuple[Array, Array, Array]:
    """The times, the frequencies, and the values by both."""
    with open_stream(file, storage_options) as stream:
        content = stream.read()
    content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    lines = [line.split() for line in decode_text(content, file.url).splitlines() if line.strip()]
    header, clock = lines[0], 4 + ("mm" in lines[0])
    rows = [row for row in lines[1:] if not row[0].startswith(("#", "YY"))]
    try:
        cells = [[cell.strip("()").replace("MM", "999") for cell in row] for row in rows]
        numbers = np.array(cells, float)
        dates, values = numbers[:, :clock].astype(int), numbers[:, clock:]
        if "(" in rows[0][-1]:  # A real-time file has the frequency after each value.
            pairs = values[:, values.shape[1] % 2 :]
            values, (freq,) = pairs[:, ::2], np.unique(pairs[:, 1::2], axis=0)
        else:
            freq = np.array(header[clock:], float).reshape(values.shape[1])
        dates[dates[:, 0] < 100, 0] += 1900
        stamps = ["{}-{:02}-{:02}T{:02}:{:02}".format(*date, 0) for date in dates]
        return np.array(stamps, "M8[s]"), freq, values
    except (ValueError, IndexError):
        raise InputError(
            f"{file.url}: the rows do not all hold a date and numbers for the same frequencies. "
            "The file may be cut off: download it again."
        ) from None
