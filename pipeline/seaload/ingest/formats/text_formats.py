"""Text and buoy formats. The optional wavespectra decodes them, and our checks follow.

Notes
-----
These need the `text` extra, and may be gzipped. Text is parsed again for each block of cells, so
convert a large archive to netCDF first.

- SWAN's 2D spectra: `NODATA` is no data and `ZERO` is calm. Locations in metres have no longitude
  or latitude. A stationary run is dated 1970-01-01, with a warning. Hot files and test output are
  not read. Tested on real files.
- WAVEWATCH III's transfer files, of up to 99 frequencies and 99 directions. Tested on real files
  of one point, and synthetic ones of several.
- TRIAXYS's `DIRSPEC`, which has no position and whose directions may be magnetic. Tested on a
  synthetic file.
- Octopus, with one site to a file. Tested on a file that wavespectra wrote.
"""

import contextlib
import gzip
import io
import logging
import re
import tempfile
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from seaload.base.signatures import foreign_format
from seaload.base.text.encodings import decode_text
from seaload.errors import InputError
from seaload.ingest.formats.access.source_file import SourceFile, StorageOptions
from seaload.ingest.formats.adapters.ndbc_text import NDBC_HEADER, NDBC_TEXT, ndbc_contents
from seaload.ingest.formats.adapters.spotter import read_spotter_csv, read_spotter_json
from seaload.ingest.formats.contents import Contents, dataset_contents
from seaload.ingest.formats.swan_ww3_text import read_swan, read_wavewatch

MOST_TEXT_BYTES = 250_000_000

_GZIP = b"\x1f\x8b"


@dataclass(frozen=True)
class TextFormat:
    name: str
    signature: str  # a regular expression that the start of such a file matches
    # From the file's name in messages and a clean copy of it, to a Dataset in our convention.
    read: Callable[[str, Path], Any]


def _read_triaxys(origin: str, path: Path) -> Any:
    import wavespectra

    dataset = wavespectra.read_triaxys(path)
    if "dir" not in dataset.dims:
        raise InputError(f"{origin}: these spectra have no directions. Use the DIRSPEC files.")
    note = f"{origin}: directions are taken from true north, but the buoy's may be magnetic."
    return dataset.assign_attrs(warnings=[note])


def _read_octopus(origin: str, path: Path) -> Any:
    import wavespectra

    if len(re.findall(r"(?m)^nfreqs,", path.read_text())) > 1:  # wavespectra stops at the first
        raise InputError(f"{origin}: the file holds several sites. Split it into a file for each.")
    return wavespectra.read_octopus(str(path))


TEXT_FORMATS = (
    TextFormat("SWAN text", r"\A\s*SWAN\s+\d", read_swan),
    TextFormat("WAVEWATCH III text", r"\A\s*'WAVEWATCH III SPECTRA'", read_wavewatch),
    TextFormat("TRIAXYS", r"\A\s*TRIAXYS BUOY", _read_triaxys),
    TextFormat("Spotter CSV", r"\A.*Epoch Time.*varianceDensity_0", read_spotter_csv),
    TextFormat("Spotter JSON", r'\A\s*\{\s*"data"[\s\S]*"spotterId"', read_spotter_json),
    TextFormat("Octopus", r"\A.*\nnfreqs,.*\nndir,", _read_octopus),
)
TEXT_FORMAT_NAMES = [*(each.name for each in TEXT_FORMATS), NDBC_TEXT]


def recognise(start: bytes) -> TextFormat | None:
    """The format of a file that starts with these bytes."""
    text = _plain(start)
    return next((known for known in TEXT_FORMATS if re.search(known.signature, text)), None)


def is_ndbc(start: bytes) -> bool:
    return bool(NDBC_HEADER.match(_plain(start)))


def _plain(start: bytes) -> str:
    if start.startswith(_GZIP):
        try:
            start = gzip.GzipFile(fileobj=io.BytesIO(start)).read(4096)
        except (OSError, EOFError):
            return ""
    # The signatures are ASCII, which is what is left of UTF-16 without its zeros.
    text = start.replace(b"\0", b"").decode("ascii", errors="ignore")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def text_contents(file: SourceFile, stream: IO[bytes], storage_options: StorageOptions) -> Contents:
    start = stream.read(8192)
    if is_ndbc(start):
        return ndbc_contents(file, storage_options)
    if (known := recognise(start)) is None:
        if foreign := foreign_format(start):
            raise InputError(f"{file.url}: {foreign}")
        if file.size < 8 or file.url.endswith((".nc", ".nc4")):
            raise InputError(
                f"{file.url}: this is not a netCDF file, whatever its name. It may be cut off, or "
                "an error page from a server: download it again."
            )
        names = ", ".join(TEXT_FORMAT_NAMES)
        raise InputError(
            f"{file.url}: this is not a format of spectra that seaload reads: netCDF, Zarr, "
            f"GRIB, MIKE, {names}. Narrow source.paths to the spectra, or convert them to netCDF. "
            "For a table of Hs, period and direction, name its columns in source.parameters."
        )
    stream.seek(0)
    source = gzip.GzipFile(fileobj=stream) if start.startswith(_GZIP) else stream
    content = (
        source.read(MOST_TEXT_BYTES + 1)
        if source is not stream or file.size <= MOST_TEXT_BYTES
        else None
    )
    if content is None or len(content) > MOST_TEXT_BYTES:
        raise InputError(
            f"{file.url}: the text is over the limit of {MOST_TEXT_BYTES // 10**6} MB. Split it by "
            "time, or have the model write netCDF."
        )
    text = decode_text(content, file.url).strip()
    with (
        _wavespectra(file.url, known.name),
        tempfile.TemporaryDirectory(prefix="seaload-") as folder,
    ):
        path = Path(folder, "spectra.txt")
        path.write_text(text + "\n", encoding="ascii", errors="replace")
        dataset = known.read(file.url, path)
    if "efth" in dataset:  # A Spotter has moments instead.
        dataset["efth"] = dataset.efth.astype(np.float32).assign_attrs(units="m2/Hz/degree")
        dataset.efth.encoding = {"chunks": dataset.efth.shape}  # the file is parsed each time
    contents = dataset_contents(dataset, known.name)
    contents.warnings += dataset.attrs.get("warnings", [])
    return contents


@contextlib.contextmanager
def _wavespectra(origin: str, name: str) -> Iterator[None]:
    # Importing it configures the root logger, which would then print all that Dask logs.
    root = logging.getLogger()
    level, handlers = root.level, root.handlers[:]
    try:
        import wavespectra  # noqa: F401
    except ImportError:
        raise InputError(
            f"{origin}: reading {name} needs wavespectra. Install it: pip install 'seaload[text]'."
        ) from None
    finally:
        root.setLevel(level)
        root.handlers[:] = handlers
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield
