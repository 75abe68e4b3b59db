"""Opening a file by what it holds, whatever its name."""

import contextlib
import re
import zipfile
from collections.abc import Iterator
from typing import IO

from seaload.base.signatures import foreign_format
from seaload.base.text.encodings import quoted
from seaload.errors import InputError
from seaload.ingest.formats.access.source_file import SourceFile, StorageOptions, naming_failures
from seaload.ingest.formats.access.streams import data_members, open_stream
from seaload.ingest.formats.contents import Contents, remembered

# A workbook is a zip too.
WORKBOOK_MEMBER = re.compile(rb"xl/|\[Content_Types|docProps/")

_HDF5, _ZIP = b"\x89HDF", b"PK\x03\x04"
_CLASSIC = (b"CDF\1", b"CDF\2", b"CDF\5")
_REFERENCES = re.compile(rb'\s*\{\s*"(version"\s*:\s*1|refs"|templates"|[^"]*\.z[a-z]+")')


@contextlib.contextmanager
def open_contents(
    file: SourceFile, storage_options: StorageOptions = None, column: str = ""
) -> Iterator[Contents]:
    """Any failure inside the block becomes an InputError that names the file.

    With `column`, text or a workbook is taken for a table that has a column of that name.
    """
    with naming_failures(file.url, storage_options), contextlib.ExitStack() as stack:
        if file.is_zarr:
            from seaload.ingest.formats.zarr_store import zarr_contents

            yield zarr_contents(file, storage_options, stack)
        elif file.is_opendap:
            from seaload.ingest.formats.adapters.opendap import opendap_contents

            yield opendap_contents(file, storage_options, stack)
        else:
            yield _contents(file, storage_options, column, stack)


def first_bytes(file: SourceFile, storage_options: StorageOptions = None) -> bytes:
    with naming_failures(file.url, storage_options), open_stream(file, storage_options) as stream:
        return stream.read(8192)


def _contents(
    file: SourceFile, storage_options: StorageOptions, column: str, stack: contextlib.ExitStack
) -> Contents:
    """Each reader is imported when it is needed, since their libraries are slow to load."""
    if not file.size:
        raise InputError(f"{file.url}: the file is empty. Copy or download it again.")
    stream = stack.enter_context(open_stream(file, storage_options))
    start = stream.read(512)
    if start.startswith(_ZIP) and not (column and WORKBOOK_MEMBER.search(start)):
        return _contents(_only_member(file, stream), storage_options, column, stack)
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
    if start.startswith(b"GRIB"):
        from seaload.ingest.formats.adapters.grib import grib_contents

        return grib_contents(file, storage_options)
    if start.startswith(b"DHI_DFS_") and file.name.lower().endswith((".dfsu", ".dfs2")):
        from seaload.ingest.formats.adapters.mike import mike_contents

        return mike_contents(file, stream, stack)
    if _REFERENCES.match(start):
        from seaload.ingest.formats.zarr_store import referenced_contents

        return referenced_contents(file, stream, storage_options, stack)
    if column:
        from seaload.ingest.formats.adapters.table import table_contents

        return remembered((file, column), lambda: table_contents(file, stream, column))
    from seaload.ingest.formats.text_formats import text_contents

    return text_contents(file, stream, storage_options)


def _has_user_block(file: SourceFile, stream: IO[bytes]) -> bool:
    """HDF5 may begin after 512 bytes of anything, or after twice, four times ... as many."""
    for power in range(9, min(file.size.bit_length(), 21)):
        stream.seek(2**power)
        if stream.read(len(_HDF5)) == _HDF5:
            return True
    return False


def _only_member(file: SourceFile, stream: IO[bytes]) -> SourceFile:
    """The Copernicus store often sends a zip of one file, under the name that was asked for."""
    with zipfile.ZipFile(stream) as archive:
        members = data_members(archive)
    if len(members) != 1:
        names = ", ".join(quoted(each.filename) for each in members[:3])
        raise InputError(
            f"{file.url}: this is a zip archive, of {names}{', ...' * (len(members) > 3)}. Name "
            f"the files inside it, as zip://*.nc::{file.name}."
        )
    url = f"zip://{members[0].filename}::{file.url}"
    return SourceFile(url, members[0].file_size, file.stamp, (file,))
