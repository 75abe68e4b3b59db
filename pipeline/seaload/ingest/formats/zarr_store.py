"""Zarr stores, through xarray."""

import contextlib
import functools
import math
from typing import Any

import numpy as np
import xarray as xr
import zarr

from seaload.ingest.formats.contents import Contents, dataset_contents
from seaload.ingest.formats.files import SourceFile, StorageOptions, filesystem

ZARR = "Zarr"

_ABSENT_FROM_SHARD = 2**64 - 1


def zarr_contents(
    file: SourceFile, storage_options: StorageOptions, stack: contextlib.ExitStack
) -> Contents:
    options = None if file.is_local or not storage_options else dict(storage_options)
    return _group_contents(file.url, options, stack)


def _group_contents(
    url: str, options: dict[str, Any] | None, stack: contextlib.ExitStack
) -> Contents:
    # Consolidated metadata goes stale when a store is extended by other tools.
    dataset = xr.open_dataset(
        url,
        engine="zarr",
        decode_cf=False,
        cache=False,
        create_default_indexes=False,
        consolidated=False,
        storage_options=options,
    )
    contents = dataset_contents(stack.enter_context(dataset), ZARR)
    for name, variable in contents.variables.items():
        variable.absent_value = functools.partial(_absent_value, f"{url}/{name}", options)

    def groups() -> dict[str, Contents]:
        group = zarr.open_group(url, mode="r", storage_options=options, use_consolidated=False)
        return {
            name: _group_contents(f"{url}/{name}", options, stack) for name in group.group_keys()
        }

    contents.groups = groups
    return contents


def _absent_value(
    url: str, options: dict[str, Any] | None, markers: tuple[float, ...]
) -> float | None:
    array = zarr.open_array(url, mode="r", storage_options=options)
    fill = float(array.fill_value or 0)
    if np.isnan(fill) or fill in markers:
        return None
    written = _chunks_in_shards(url, options, array) if array.shards else array.nchunks_initialized
    return fill if written < array.nchunks else None


def _chunks_in_shards(url: str, options: dict[str, Any] | None, array: Any) -> int:
    """zarr counts a shard as whole if it exists. Its index says which chunks it holds."""
    layout = array.metadata.codecs[0].to_dict()["configuration"]
    index_bytes = 16 * math.prod(array.shards) // math.prod(array.chunks)
    checksum_bytes = 4 * (len(layout["index_codecs"]) - 1)
    system, path = filesystem(url, options)
    count = 0
    for name, entry in system.find(path, detail=True).items():
        if not name.endswith("zarr.json"):
            at_end = layout["index_location"] == "end"
            start = entry["size"] - index_bytes - checksum_bytes if at_end else 0
            index = np.frombuffer(system.cat_file(name, start, start + index_bytes), "<u8")
            count += int(np.count_nonzero(index[::2] != _ABSENT_FROM_SHARD))
    return count
