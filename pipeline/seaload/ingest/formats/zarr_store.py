"""Zarr stores, and kerchunk's references to the chunks of other files, through xarray."""

import contextlib
import functools
import json
import math
from typing import IO, Any, NamedTuple

import numpy as np
import xarray as xr
import zarr
from fsspec.implementations.asyn_wrapper import AsyncFileSystemWrapper
from fsspec.implementations.local import LocalFileSystem
from fsspec.implementations.reference import ReferenceFileSystem
from fsspec.implementations.zip import ZipFileSystem

from seaload.errors import InputError
from seaload.ingest.formats.access.server import Server
from seaload.ingest.formats.access.source_file import ZIP_URL, SourceFile, StorageOptions
from seaload.ingest.formats.access.streams import filesystem, open_stream
from seaload.ingest.formats.contents import Contents, dataset_contents, remembered

ZARR = "Zarr"

_ABSENT_FROM_SHARD = 2**64 - 1


class _Place(NamedTuple):
    """A group or an array, on an fsspec filesystem."""

    system: Any
    path: str

    def within(self, name: str) -> "_Place":
        return _Place(self.system, f"{self.path}/{name}".removeprefix("/" * (not self.path)))

    @property
    def store(self) -> Any:
        if isinstance(self.system, LocalFileSystem):
            return zarr.storage.LocalStore(self.path, read_only=True)
        wrapped = AsyncFileSystemWrapper(self.system, asynchronous=True)
        return zarr.storage.FsspecStore(wrapped, read_only=True, path=self.path)


def zarr_contents(
    file: SourceFile, storage_options: StorageOptions, stack: contextlib.ExitStack
) -> Contents:
    if zipped := ZIP_URL.fullmatch(file.url):
        stream = stack.enter_context(open_stream(file.parts[0], storage_options))
        return _group_contents(_Place(ZipFileSystem(stream), zipped["member"]), stack)
    if file.is_local:
        return _group_contents(_Place(LocalFileSystem(), file.url), stack)
    return _group_contents(_Place(*filesystem(file.url, storage_options)), stack)


def referenced_contents(
    file: SourceFile,
    stream: IO[bytes],
    storage_options: StorageOptions,
    stack: contextlib.ExitStack,
) -> Contents:
    """`storage_options` serve the files that are referred to, too."""
    references = remembered(file, lambda: json.load(stream))
    ranges = references.get("refs", references).values()
    urls = {*references.get("templates", {}).values(), *(r[0] for r in ranges if type(r) is list)}
    examples = {url.partition("://")[0]: url for url in urls if "://" in url}
    systems = {name: filesystem(url, storage_options)[0] for name, url in examples.items()}
    system = ReferenceFileSystem(
        references, fs={None: LocalFileSystem()} | systems, skip_instance_cache=True
    )
    return _group_contents(_Place(system, ""), stack)


def _group_contents(place: _Place, stack: contextlib.ExitStack) -> Contents:
    # Consolidated metadata goes stale when a store is extended by other tools. But a web server
    # may list no folder, so there it is used if it exists.
    is_listed = not isinstance(place.system, Server)
    group = zarr.open_group(place.store, mode="r", use_consolidated=False if is_listed else None)
    dataset = xr.open_dataset(
        place.store,
        engine="zarr",
        decode_cf=False,
        cache=False,
        create_default_indexes=False,
        consolidated=group.metadata.consolidated_metadata is not None,
        zarr_format=group.metadata.zarr_format,
    )
    if not (is_listed or dataset.variables or list(group.group_keys())):
        raise InputError(
            f"{place.path}: the server lists none of this store's arrays. Ask its owner to add "
            "consolidated metadata, with zarr.consolidate_metadata."
        )
    contents = dataset_contents(stack.enter_context(dataset), ZARR)
    contents.lists_chunks = is_listed
    for name, variable in contents.variables.items():
        variable.absent_value = functools.partial(_absent_value, place.within(name), is_listed)
    contents.groups = lambda: {
        name: _group_contents(place.within(name), stack) for name in group.group_keys()
    }
    return contents


def _absent_value(place: _Place, is_listed: bool, markers: tuple[float, ...]) -> float | None:
    array = zarr.open_array(place.store, mode="r")
    fill = float(array.fill_value or 0)
    if np.isnan(fill) or fill in markers:
        return None
    if not is_listed:
        return fill
    written = _chunks_in_shards(place, array) if array.shards else array.nchunks_initialized
    return fill if written < array.nchunks else None


def _chunks_in_shards(place: _Place, array: Any) -> int:
    """zarr counts a shard as whole if it exists. Its index says which chunks it holds."""
    layout = array.metadata.codecs[0].to_dict()["configuration"]
    index_bytes = 16 * math.prod(array.shards) // math.prod(array.chunks)
    checksum_bytes = 4 * (len(layout["index_codecs"]) - 1)
    system, path = place
    count = 0
    for name, entry in system.find(path, detail=True).items():
        if not name.endswith("zarr.json"):
            at_end = layout["index_location"] == "end"
            start = entry["size"] - index_bytes - checksum_bytes if at_end else 0
            index = np.frombuffer(system.cat_file(name, start, start + index_bytes), "<u8")
            count += int(np.count_nonzero(index[::2] != _ABSENT_FROM_SHARD))
    return count
