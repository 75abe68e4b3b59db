"""The fast reader: an HDF5 variable's chunks, inflated by libdeflate in place of zlib."""

import functools
import itertools
import math
import os
from collections.abc import Iterable, Iterator
from typing import IO, Any

import deflate
import h5py
import numpy as np

from seaload.base.arrays import Array
from seaload.ingest.formats.contents import Box, Stored

MOST_INFLATED_BYTES = 2**27

_SHUFFLE, _DEFLATE = h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE
KNOWN_FILTERS: tuple[list[int], ...] = ([], [_SHUFFLE], [_DEFLATE], [_SHUFFLE, _DEFLATE])

# Listing every chunk of a variable costs this share of looking each one up.
_LISTING_COST = 0.4
_MOST_LISTED = 100_000


class RawChunks:
    """`stream` is the file itself if it is local, so that chunks can be read without HDF5."""

    def __init__(self, dataset: Any, filters: list[int], stream: IO[bytes] | None) -> None:
        self._dataset, self._filters, self._stream = dataset, filters, stream
        self._buffer = np.empty(0, np.uint8)
        self._listing: dict[tuple[int, ...], Any] = {}

    def read(self, box: Box) -> Stored | None:
        """The chunks that a box touches, end to end, valid until the next call.

        None leaves the box to the library: it is too large, or a chunk was never written.
        """
        chunks, itemsize = self._dataset.chunks, self._dataset.dtype.itemsize
        corners = [
            range(part.start - part.start % size, part.stop, size)
            for part, size in zip(box, chunks, strict=True)
        ]
        counts = [len(along) for along in corners]
        count, chunk_bytes = math.prod(counts), math.prod(chunks) * itemsize
        if count * chunk_bytes > MOST_INFLATED_BYTES:
            return None
        try:
            contents = self._fetch(itertools.product(*corners), count)
            data = self._inflate(contents, count, chunk_bytes)
        except LookupError:
            return None
        shuffled = _SHUFFLE in self._filters
        offsets = []
        for axis, part in enumerate(box):
            chunk, within = np.divmod(np.arange(part.start, part.stop), chunks[axis])
            offsets.append(
                (chunk - chunk[0]) * (math.prod(counts[axis + 1 :]) * chunk_bytes)
                + within * (math.prod(chunks[axis + 1 :]) * (1 if shuffled else itemsize))
            )
        return Stored(data, offsets, math.prod(chunks) if shuffled else 1)

    def _inflate(self, contents: Iterator[bytes], count: int, chunk_bytes: int) -> Array:
        if _DEFLATE in self._filters:
            contents = map(deflate.zlib_decompress, contents, itertools.repeat(chunk_bytes))
            if count == 1:
                return np.frombuffer(next(contents), np.uint8, chunk_bytes)
        total = count * chunk_bytes
        if len(self._buffer) < total:
            self._buffer = np.empty(total, np.uint8)
        target = self._buffer.data
        for place, content in zip(range(0, total, chunk_bytes), contents, strict=True):
            target[place : place + chunk_bytes] = content
        return self._buffer[:total]

    def _fetch(self, corners: Iterable[tuple[int, ...]], count: int) -> Iterator[bytes]:
        """Each chunk as it is stored; LookupError for one that is absent or skipped a filter."""
        if self._stream and not self._listing and self._worth_listing(count):
            listed: list[Any] = []
            self._dataset.id.chunk_iter(listed.append)
            self._listing = {each.chunk_offset: each for each in listed if not each.filter_mask}
        if self._stream and self._listing:
            descriptor = self._stream.fileno()
            for corner in corners:
                _, _, start, size = self._listing[corner]
                yield os.pread(descriptor, size, start)
            return
        for corner in corners:
            try:
                skipped_filters, content = self._dataset.id.read_direct_chunk(corner)
            except (RuntimeError, OSError, ValueError):
                raise LookupError(corner) from None
            if skipped_filters:
                raise LookupError(corner)
            yield content

    def _worth_listing(self, count: int) -> bool:
        """Whether one listing of all chunks is cheaper than looking up those that are needed.

        It is in WAVEWATCH III's point files, where each spectrum is a chunk.
        """
        return count > 100 and self._chunk_count < min(count / _LISTING_COST, _MOST_LISTED)

    @functools.cached_property
    def _chunk_count(self) -> float:
        # HDF5 can list the wrong corners when an axis other than the first is unlimited.
        trusted = None not in self._dataset.maxshape[1:]
        if not (trusted and hasattr(self._dataset.id, "chunk_iter") and hasattr(os, "pread")):
            return math.inf
        sizes = zip(self._dataset.shape, self._dataset.chunks, strict=True)
        return float(math.prod(-(-n // size) for n, size in sizes))
