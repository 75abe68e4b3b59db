"""The form in which scans are kept in an output."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import astuple
from typing import Any

import numpy as np

from seaload.ingest.archive import scan
from seaload.ingest.archive.scan import Clock, FileScan, Grid, Storage
from seaload.ingest.decoding.decoder import Decoder
from seaload.ingest.decoding.interning import Interned
from seaload.ingest.decoding.places import Places, Sites
from seaload.ingest.formats.access.source_file import SourceFile

_PARTS: dict[str, type[Interned]] = {
    "grid": Grid,
    "clock": Clock,
    "places": Places,
    "storage": Storage,
    "decoder": Decoder,
    "sites": Sites,
}


def dump_scans(scans: Iterable[FileScan]) -> bytes:
    """A zip of JSON and .npy files, in which whatever the files share is stored once."""
    parts: dict[str, dict[str, Any]] = {}
    arrays: dict[str, Any] = {}
    rows = []
    for each in scans:
        own = [getattr(each, name) for name in _PARTS]
        for part in own:
            if part.digest not in parts:
                parts[part.digest] = fields = part.fields()
                for name in [name for name in fields if isinstance(fields[name], np.ndarray)]:
                    arrays[f"{part.digest}.{name}"] = fields.pop(name)
        rows.append(
            [astuple(each.file), [part.digest for part in own], each.warnings, each.version]
        )
    index = json.dumps({"version": scan.VERSION, "parts": parts, "files": rows}).encode()
    buffer = io.BytesIO()
    np.savez_compressed(buffer, index=np.frombuffer(index, np.uint8), **arrays)
    return buffer.getvalue()


def load_scans(content: bytes) -> list[FileScan]:
    """The scans of `dump_scans`; none if the bytes are damaged or of a later version."""
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as stored:
            index = json.loads(stored["index"].tobytes())
            if index["version"] > scan.VERSION:
                return []
            fields = {
                digest: {name: _frozen(value) for name, value in plain.items()}
                for digest, plain in index["parts"].items()
            }
            for key in set(stored.files) - {"index"}:
                digest, name = key.split(".")
                fields[digest][name] = stored[key]
        parts: dict[str, Any] = {}
        scans = []
        for file, digests, warnings, *version in index["files"]:
            own: dict[str, Any] = {"sites": Sites(None, None)}  # which version 1 lacks
            for (name, kind), digest in zip(_PARTS.items(), digests, strict=False):
                if digest not in parts:
                    parts[digest] = kind(**fields[digest]).interned()
                own[name] = parts[digest]
            own |= {"warnings": tuple(warnings), "version": version[0] if version else 1}
            scans.append(FileScan(_file(*file), **own))
    except (ValueError, LookupError, TypeError, OSError, EOFError, zipfile.BadZipFile, zlib.error):
        return []
    return scans


def _file(url: str, size: int, stamp: str, parts: Iterable[Any] = ()) -> SourceFile:
    return SourceFile(url, size, stamp, tuple(_file(*part) for part in parts))


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
