"""Opening a file by what it holds, whatever its name."""

import contextlib
import functools
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from seaload.errors import InputError
from seaload.ingest.formats.contents import Contents, dataset_contents
from seaload.ingest.formats.files import SourceFile, StorageOptions, filesystem, naming_failures

_REMOTE_BLOCK_BYTES = 2**20


@contextlib.contextmanager
def open_contents(file: SourceFile, storage_options: StorageOptions = None) -> Iterator[Contents]:
    """Any failure inside the block becomes an InputError that names the file."""
    with naming_failures(file.url, storage_options), contextlib.ExitStack() as stack:
        if file.is_zarr:
            yield _zarr_contents(file, storage_options, stack)
            return
        if not file.size:
            raise InputError(f"{file.url}: the file is empty. Copy or download it again.")
        stream = stack.enter_context(_open_stream(file, storage_options))
        start = stream.read(8)
        stream.seek(0)
        if start.startswith(b"\x89HDF"):
            from seaload.ingest.formats.hdf5 import hdf5_contents

            yield hdf5_contents(file, stream, stack)
        elif start[:4] in (b"CDF\1", b"CDF\2", b"CDF\5"):
            from seaload.ingest.formats.netcdf3 import classic_contents

            yield classic_contents(file, stream, stack)
        elif start.startswith(b"GRIB"):
            raise InputError(
                f"{file.url}: this is GRIB, which seaload does not read. Download the spectra as "
                "netCDF, or convert them with ecCodes' grib_to_netcdf."
            )
        else:
            from seaload.ingest.formats.text_formats import text_contents

            yield text_contents(file, stream)


def first_bytes(file: SourceFile, storage_options: StorageOptions = None) -> bytes:
    with naming_failures(file.url, storage_options), _open_stream(file, storage_options) as stream:
        return stream.read(8192)


def _open_stream(file: SourceFile, storage_options: StorageOptions) -> IO[bytes]:
    if file.is_local:
        return Path(file.url).open("rb")
    system, path = filesystem(file.url, storage_options)
    stream: IO[bytes] = system.open(
        path, "rb", block_size=_REMOTE_BLOCK_BYTES, cache_type="blockcache"
    )
    return stream


def _zarr_contents(
    file: SourceFile, storage_options: StorageOptions, stack: contextlib.ExitStack
) -> Contents:
    import xarray as xr

    options = None if file.is_local or not storage_options else dict(storage_options)
    # Consolidated metadata goes stale when a store is extended by other tools.
    dataset = xr.open_dataset(
        file.url,
        engine="zarr",
        decode_cf=False,
        cache=False,
        create_default_indexes=False,
        consolidated=False,
        storage_options=options,
    )
    contents = dataset_contents(stack.enter_context(dataset), "Zarr")
    for name, variable in contents.variables.items():
        variable.absent_value = functools.partial(_absent_value, file.url, options, name)
    return contents


def _absent_value(
    url: str, options: dict[str, Any] | None, name: str, markers: tuple[float, ...]
) -> float | None:
    import zarr

    array = zarr.open_array(url, path=name, mode="r", storage_options=options)
    fill = float(array.fill_value or 0)
    if np.isnan(fill) or fill in markers or array.nchunks_initialized >= array.nchunks:
        return None
    return fill
