"""Text and buoy formats. The optional wavespectra decodes them, and our checks follow."""

import contextlib
import functools
import gzip
import io
import re
import tempfile
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from seaload.errors import InputError
from seaload.ingest.files import SourceFile
from seaload.ingest.model_text import read_swan, read_wavewatch
from seaload.ingest.variables import Contents, dataset_contents
from seaload.text import decode_text

MOST_TEXT_BYTES = 250_000_000

_GZIP = b"\x1f\x8b"


@dataclass(frozen=True)
class TextFormat:
    name: str
    signature: str  # a regular expression that the start of such a file matches
    # From the file's name in messages and a clean copy of it, to a Dataset in our convention.
    read: Callable[[str, Path], Any]


def _buoy(reader: str, origin: str, path: Path, **options: Any) -> Any:
    import wavespectra

    dataset = getattr(wavespectra, reader)(str(path), **options)
    if "dir" not in dataset.efth.dims or dataset.sizes["dir"] == 1:
        raise InputError(f"{origin}: these spectra have no directions. Use directional spectra.")
    dataset.efth.attrs = {"units": "m2/Hz/degree"}
    return dataset


TEXT_FORMATS = (
    TextFormat("SWAN text", r"\A\s*SWAN\s+\d", read_swan),
    TextFormat("WAVEWATCH III text", r"\A\s*'WAVEWATCH III SPECTRA'", read_wavewatch),
    TextFormat("TRIAXYS buoy", r"\A\s*TRIAXYS BUOY", functools.partial(_buoy, "read_triaxys")),
    TextFormat(
        "Spotter buoy CSV",
        r"\A.*Epoch Time.*varianceDensity_0",
        functools.partial(_buoy, "read_spotter", filetype="csv"),
    ),
    TextFormat(
        "Spotter buoy JSON",
        r'(?s)\A\s*\{.*"spotterId"',
        functools.partial(_buoy, "read_spotter", filetype="json"),
    ),
    TextFormat(
        "Octopus", r"\A.*\n\s*nfreqs\s*,.*\n\s*ndir\s*,", functools.partial(_buoy, "read_octopus")
    ),
)


def recognise(start: bytes, origin: str) -> TextFormat | None:
    """The format of a file that starts with these bytes."""
    if start.startswith(_GZIP):
        try:
            start = gzip.GzipFile(fileobj=io.BytesIO(start)).read(4096)
        except (OSError, EOFError):
            return None
    # The signatures are ASCII, which is what is left of UTF-16 without its zeros.
    text = start.replace(b"\0", b"").decode("ascii", errors="ignore").replace("\r\n", "\n")
    text = text.replace("\r", "\n")
    return next((known for known in TEXT_FORMATS if re.search(known.signature, text)), None)


def text_contents(file: SourceFile, stream: IO[bytes]) -> Contents:
    start = stream.read(8192)
    if (known := recognise(start, file.url)) is None:
        if file.size < 8 or file.url.endswith((".nc", ".nc4")):
            raise InputError(
                f"{file.url}: this is not a netCDF file, whatever its name. It may be cut off, or "
                "an error page from a server: download it again."
            )
        names = ", ".join(each.name for each in TEXT_FORMATS)
        raise InputError(
            f"{file.url}: this is not a format of spectra that seaload reads: netCDF, Zarr, {names}. "
            "Narrow source.paths to the spectra, or convert them to netCDF."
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
    dataset["efth"] = dataset.efth.astype(np.float32)
    dataset.efth.encoding = {"chunks": dataset.efth.shape}  # the whole file is parsed each time
    contents = dataset_contents(dataset, known.name)
    contents.warnings += dataset.attrs.get("warnings", [])
    return contents


@contextlib.contextmanager
def _wavespectra(origin: str, name: str) -> Iterator[None]:
    try:
        import wavespectra  # noqa: F401
    except ImportError:
        raise InputError(
            f"{origin}: reading {name} needs wavespectra. Install it: pip install 'seaload[text]'."
        ) from None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield
