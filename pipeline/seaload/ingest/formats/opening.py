"""Opening a file by what it holds, whatever its name."""

import contextlib
import io
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from seaload.base.signatures import foreign_format
from seaload.base.text.encodings import quoted
from seaload.errors import InputError
from seaload.ingest.formats.contents import Contents
from seaload.ingest.formats.files import SourceFile, StorageOptions, filesystem, naming_failures

MOST_ZIPPED_BYTES = 250_000_000

_REMOTE_BLOCK_BYTES = 2**20
_HDF5, _ZIP = b"\x89HDF", b"PK\x03\x04"
_CLASSIC = (b"CDF\1", b"CDF\2", b"CDF\5")


@contextlib.contextmanager
def open_contents(file: SourceFile, storage_options: StorageOptions = None) -> Iterator[Contents]:
    """Any failure inside the block becomes an InputError that names the file."""
    with naming_failures(file.url, storage_options), contextlib.ExitStack() as stack:
        if file.is_zarr:
            from seaload.ingest.formats.zarr_store import zarr_contents

            yield zarr_contents(file, storage_options, stack)
        else:
            yield _contents(file, stack.enter_context(_open_stream(file, storage_options)), stack)


def first_bytes(file: SourceFile, storage_options: StorageOptions = None) -> bytes:
    with naming_failures(file.url, storage_options), _open_stream(file, storage_options) as stream:
        return stream.read(8192)


def _contents(file: SourceFile, stream: IO[bytes], stack: contextlib.ExitStack) -> Contents:
    if not file.size:
        raise InputError(f"{file.url}: the file is empty. Copy or download it again.")
    start = stream.read(512)
    if start.startswith(_ZIP):
        return _contents(*_only_member(file, stream), stack)
    is_hdf5 = start.startswith(_HDF5) or (
        not start.startswith(_CLASSIC)
        and not foreign_format(start)
        and _has_user_block(file, stream)
    )
    stream.seek(0)
    if is_hdf5:
        from seaload.ingest.formats.hdf5 import hdf5_contents

        return hdf5_contents(file, stream, stack)
    if start.startswith(_CLASSIC):
        from seaload.ingest.formats.netcdf3 import classic_contents

        return classic_contents(file, stream, stack)
    from seaload.ingest.formats.text_formats import text_contents

    return text_contents(file, stream)


def _has_user_block(file: SourceFile, stream: IO[bytes]) -> bool:
    """HDF5 may begin after 512 bytes of anything, or after twice, four times ... as many."""
    for power in range(9, min(file.size.bit_length(), 21)):
        stream.seek(2**power)
        if stream.read(len(_HDF5)) == _HDF5:
            return True
    return False


def _only_member(file: SourceFile, stream: IO[bytes]) -> tuple[SourceFile, IO[bytes]]:
    """The Copernicus store often sends a zip of one file, under the name that was asked for."""
    with zipfile.ZipFile(stream) as archive:
        members = [each for each in archive.infolist() if not each.is_dir()]
        if len(members) != 1 or members[0].file_size > MOST_ZIPPED_BYTES:
            names = ", ".join(quoted(each.filename) for each in members[:3])
            raise InputError(
                f"{file.url}: this is a zip archive, of {names}{', ...' * (len(members) > 3)}. "
                f"seaload reads one only if it holds a single file of up to "
                f"{MOST_ZIPPED_BYTES // 10**6} MB. Unpack it, and name the spectra."
            )
        content = archive.read(members[0])
    url = f"zip://{members[0].filename}::{file.url}"
    return SourceFile(url, len(content), file.stamp), io.BytesIO(content)


def _open_stream(file: SourceFile, storage_options: StorageOptions) -> IO[bytes]:
    if file.is_local:
        return Path(file.url).open("rb")
    system, path = filesystem(file.url, storage_options)
    stream: IO[bytes] = system.open(
        path, "rb", block_size=_REMOTE_BLOCK_BYTES, cache_type="blockcache"
    )
    return stream
