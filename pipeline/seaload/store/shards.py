"""Zarr v3 chunks and shards as bytes.

zarr-python builds a whole shard in memory, and takes a millisecond or more for each call. A unit
writes and reads its shards one cell at a time, so it does that here. Users read with any Zarr v3
library, and the tests check these bytes against zarr-python.
"""

import math
from typing import IO, Any

import google_crc32c
import numpy as np
from numcodecs import blosc

from seaload.base.arrays import Array

ABSENT = 2**64 - 1  # marks, in a shard's index, a chunk that holds only the fill value
_BYTES = {"name": "bytes", "configuration": {"endian": "little"}}
_CHECKSUM = {"name": "crc32c"}

blosc.use_threads = False


def _compressor(dtype: np.dtype[Any]) -> tuple[str, int]:
    """Its name and level. Only tallies are in half precision, and their size counts most."""
    return ("zstd", 1) if dtype == np.float16 else ("lz4", 3)


def chunk_codecs(dtype: np.dtype[Any]) -> list[dict[str, Any]]:
    name, level = _compressor(dtype)
    options = {"cname": name, "clevel": level, "shuffle": "shuffle", "blocksize": 0}
    compress = {"name": "blosc", "configuration": {**options, "typesize": dtype.itemsize}}
    return [_BYTES, compress, _CHECKSUM]


def shard_codecs(dtype: np.dtype[Any], chunk_shape: list[int]) -> list[dict[str, Any]]:
    configuration = {
        "chunk_shape": chunk_shape,
        "codecs": chunk_codecs(dtype),
        "index_codecs": [_BYTES, _CHECKSUM],
        "index_location": "end",
    }
    return [{"name": "sharding_indexed", "configuration": configuration}]


def encode_chunk(values: Array) -> bytes:
    flat = np.ascontiguousarray(values, values.dtype.newbyteorder("<")).reshape(-1)
    name, level = _compressor(flat.dtype)
    return _with_checksum(blosc.compress(flat, name.encode(), level, blosc.SHUFFLE))


def decode_chunk(content: bytes, dtype: np.dtype[Any], shape: tuple[int, ...]) -> Array:
    """Raises ValueError if the bytes are damaged."""
    values = np.empty(math.prod(shape), dtype.newbyteorder("<"))
    blosc.decompress(_without_checksum(content), values)
    return values.reshape(shape)


def index_size(chunks: int) -> int:
    return 16 * chunks + 4


def decode_index(content: bytes) -> Array:
    """The offset and length of each chunk. Raises ValueError if the bytes are damaged."""
    return np.frombuffer(_without_checksum(content), "<u8").reshape(-1, 2)


class ShardWriter:
    def __init__(self, file: IO[bytes], chunks: int) -> None:
        self._file = file
        self._index = np.full((chunks, 2), ABSENT, "<u8")
        self._size = 0

    def add(self, position: int, values: Array) -> None:
        content = encode_chunk(values)
        self._file.write(content)
        self._index[position] = self._size, len(content)
        self._size += len(content)

    def finish(self) -> int:
        """Write the index, and return the shard's size."""
        self._file.write(_with_checksum(self._index.tobytes()))
        return self._size + index_size(len(self._index))


def _with_checksum(content: bytes) -> bytes:
    return content + int(google_crc32c.value(content)).to_bytes(4, "little")


def _without_checksum(content: bytes) -> bytes:
    body = content[:-4]
    if not body or google_crc32c.value(body) != int.from_bytes(content[-4:], "little"):
        raise ValueError("wrong checksum")
    return body
