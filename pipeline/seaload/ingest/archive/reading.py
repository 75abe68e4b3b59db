"""Reading one year of one block of cells, in the source's own chunks and in bounded memory."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.ingest.decoding.decoder import Decoder
from seaload.ingest.decoding.interning import digest_of
from seaload.ingest.decoding.places import aligned
from seaload.ingest.formats.access.source_file import (
    SourceFile,
    StorageOptions,
    check_unchanged,
    naming_failures,
)
from seaload.ingest.formats.adapters.buoys import BUOY_SPECTRA, with_buoy_spectra
from seaload.ingest.formats.contents import Box, Contents, Stored, Variable
from seaload.ingest.formats.forecasts import by_valid_time
from seaload.ingest.formats.opening import open_contents
from seaload.ingest.parameters.stack import stacked

Slab: TypeAlias = tuple[Array, Array, Array]

MOST_SLAB_SPECTRA = 8192  # Smaller slabs are joined up to a quarter of this.
MOST_SLAB_VALUES = 2**23
MOST_BOX_VALUES = 2**25
# In a file without chunks, reading through a gap of this many cells beats a second read.
_UNCHUNKED_GAP = 16


class Span(NamedTuple):
    """The rows of one file that a year takes, ascending, and the place of each in the year."""

    file: SourceFile
    decoder: Decoder
    shape: tuple[int, ...]
    rows: Array
    time_index: Array


@dataclass(frozen=True)
class Stretch:
    """A year's spans from files with the same cells and chunks. All their blocks share it."""

    spans: tuple[Span, ...]
    cell_shape: tuple[int, ...]
    cell_chunks: tuple[int, ...]
    digest: str
    bytes_per_cell: float


class Portion(NamedTuple):
    """Some cells of a stretch: their flat indices in its files, and their places in the block."""

    stretch: Stretch
    cells: Array
    cell_index: Array


@dataclass(frozen=True)
class Reading:
    """All that a worker needs to read a block of cells for a year."""

    parts: tuple[Portion, ...]
    storage_options: StorageOptions = field(default=None, repr=False)

    @property
    def files(self) -> list[SourceFile]:
        return list(dict.fromkeys(span.file for part in self.parts for span in part.stretch.spans))

    @functools.cached_property
    def fingerprint(self) -> str:
        """Changes with the files that are read and with how they are read, but not their folder."""
        return digest_of(
            *(item for stretch, *cells in self.parts for item in (stretch.digest, *cells))
        )

    @property
    def stored_bytes(self) -> int:
        """An estimate: the files' sizes, times the share of their chunks that is needed."""
        total = 0.0
        for stretch, cells, _ in self.parts:
            count = len(cells)
            if math.prod(stretch.cell_chunks) > 1:
                shape, chunks = np.array(stretch.cell_shape), np.array(stretch.cell_chunks)
                index = np.unravel_index(cells, stretch.cell_shape)
                corners = [along - along % size for along, size in zip(index, chunks, strict=True)]
                needed = np.unique(np.ravel_multi_index(corners, stretch.cell_shape))
                starts = np.transpose(np.unravel_index(needed, stretch.cell_shape))
                count = np.minimum(chunks, shape - starts).prod(axis=1).sum()
            total += count * stretch.bytes_per_cell
        return round(total)

    def during(self, start: int, stop: int) -> "Reading":
        """The part with `start <= time_index < stop`."""
        parts = []
        for part in self.parts:
            spans = []
            for span in part.stretch.spans:
                if (kept := (span.time_index >= start) & (span.time_index < stop)).any():
                    spans.append(
                        span._replace(rows=span.rows[kept], time_index=span.time_index[kept])
                    )
            digest = digest_of(part.stretch.digest, start, stop)
            parts.append(
                part._replace(stretch=replace(part.stretch, spans=tuple(spans), digest=digest))
            )
        return Reading(tuple(parts), self.storage_options)

    def slabs(self) -> Iterator[Slab]:
        """(time_index, cell_index, density), with density (time, cell, freq, dir) in float32.

        Each time and cell comes at most once; one that no file holds does not come at all.
        """
        for part in self.parts:
            yield from joined_slabs(
                slab for span in part.stretch.spans for slab in self._read_span(span, part)
            )

    def _read_span(self, span: Span, part: Portion) -> Iterator[Slab]:
        with naming_failures(span.file.url):
            check_unchanged(span.file)
        decoder, slots = span.decoder, span.decoder.slots
        with open_contents(span.file, self.storage_options, slots[0][2] if slots else "") as file:
            contents = file.group(decoder.group) or file
            if decoder.variable == BUOY_SPECTRA:
                contents = with_buoy_spectra(contents)
            contents = by_valid_time(contents)
            variables = contents.variables
            variable = stacked(contents, slots) if slots else variables.get(decoder.variable)
            if variable is None or variable.shape != span.shape:
                raise InputError(
                    f"{span.file.url}: the file changed while it was in use. Run again."
                )
            yield from _Source(contents, variable, decoder).slabs(span, part)


def joined_slabs(slabs: Iterator[Slab]) -> Iterator[Slab]:
    """Join the small slabs of short files, since each slab has a fixed cost further on."""
    held: list[Slab] = []
    count = 0

    def release() -> Slab:
        times, cells, densities = zip(*held, strict=True)
        held.clear()
        if len(times) == 1:
            return times[0], cells[0], densities[0]
        return np.concatenate(times), cells[0], np.concatenate(densities)

    for slab in slabs:
        size, most = len(slab[0]) * len(slab[1]), _most_spectra(slab[2][0, 0].size)
        if held and (size > most // 4 or not np.array_equal(held[0][1], slab[1])):
            yield release()
        count = count + size if held else size
        held.append(slab)
        if count >= most // 4:
            yield release()
    if held:
        yield release()


def _most_spectra(bins: int) -> int:
    return max(1, min(MOST_SLAB_SPECTRA, MOST_SLAB_VALUES // bins))


class _Source:
    """The density of one open file."""

    def __init__(self, contents: Contents, variable: Variable, decoder: Decoder) -> None:
        self._contents, self._variable, self._decoder = contents, variable, decoder
        roles = decoder.roles
        self._time_axis = roles.index("time") if "time" in roles else None
        self._cell_axes = [axis for axis, role in enumerate(roles) if role == "cell"]
        self._bins = variable.shape[roles.index("freq")] * variable.shape[roles.index("dir")]

    def slabs(self, span: Span, part: Portion) -> Iterator[Slab]:
        most = _most_spectra(self._bins)
        chunks = self._variable.chunks
        time_chunk = chunks[self._time_axis] if chunks and self._time_axis is not None else 1
        index = np.array(np.unravel_index(part.cells, part.stretch.cell_shape))
        cell_chunks = part.stretch.cell_chunks
        widest = max(1, most // min(time_chunk, len(span.rows)))
        for cells in _cell_groups(index, cell_chunks, widest, 1 if chunks else _UNCHUNKED_GAP):
            where = index[:, cells]
            boxed = int(np.prod(np.ptp(where, axis=1) + 1))
            touched = max(boxed, math.prod(cell_chunks))
            longest = max(1, MOST_BOX_VALUES // (self._bins * boxed))
            wanted = min(-(-most // 4 // len(cells)), MOST_BOX_VALUES // (self._bins * touched))
            for rows in _row_groups(span.rows, time_chunk, wanted, longest):
                for some, among, density in self._read(span.rows[rows], where, most):
                    yield span.time_index[rows][some], part.cell_index[cells[among]], density

    def _read(self, rows: Array, where: Array, most: int) -> Iterator[tuple[slice, slice, Array]]:
        """Read the box round some rows and cells, and decode them a slab at a time."""
        variable, decoder = self._variable, self._decoder
        wanted = dict(zip(self._cell_axes, where[:, None, :], strict=False))
        if self._time_axis is not None:
            wanted[self._time_axis] = rows[:, None]
        box = tuple(
            slice(int(wanted[axis].min()), int(wanted[axis].max()) + 1)
            if axis in wanted
            else slice(0, size)
            for axis, size in enumerate(variable.shape)
        )
        stored = (
            variable.read_chunks(box) if variable.read_chunks and decoder.takes_chunks else None
        )
        inside = {axis: index - box[axis].start for axis, index in wanted.items()}
        if variable.gather:
            held = [np.unique(wanted.get(at, range(n))) for at, n in enumerate(variable.shape)]
            stored = decoder.prepare(variable.gather(held))
            inside = {axis: np.searchsorted(held[axis], index) for axis, index in wanted.items()}
        stored = stored or decoder.prepare(np.asarray(variable.read(box)))
        starts = _starts(stored, inside, (len(rows), where.shape[1]))
        multiplier = self._multiplier(box, inside, starts.shape)
        for among in _even_parts(starts.shape[1], most):
            for some in _even_parts(len(rows), max(1, most // (among.stop - among.start))):
                density = decoder.decode(stored, starts[some, among])
                if multiplier is not None:
                    density *= multiplier[some, among, None, None]
                yield some, among, density

    def _multiplier(
        self, box: Box, inside: dict[int, Array], shape: tuple[int, ...]
    ) -> Array | None:
        if self._decoder.multiplier is None:
            return None
        variable, dims = self._contents.variables[self._decoder.multiplier], self._variable.dims
        values = variable.values(**{dims[axis]: box[axis] for axis in inside})
        sizes = {dims[axis]: box[axis].stop - box[axis].start for axis in inside}
        values = np.broadcast_to(
            aligned(values, variable.dims, sizes), tuple(sizes.values()) or (1,)
        )
        return np.broadcast_to(values[tuple(inside.values())], shape).astype(np.float32)


def _starts(stored: Stored, inside: dict[int, Array], shape: tuple[int, int]) -> Array:
    starts = np.zeros(shape, np.int64)
    for axis, index in inside.items():
        starts += stored.offsets[axis][index]
    return starts


def _even_parts(count: int, most: int) -> list[slice]:
    parts = -(-count // most)
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]


def _cell_groups(index: Array, chunks: tuple[int, ...], widest: int, gap: int) -> Iterator[Array]:
    """Cells in runs of neighbouring chunks, so that no chunk is read twice or for nothing."""
    chunk = index // np.array(chunks)[:, None]
    order = np.lexsort(chunk[::-1])
    steps = np.diff(chunk[:, order], axis=1)
    apart = steps[:-1].any(axis=0) | (steps[-1] > gap)
    start = 0
    edges = [*(np.flatnonzero(steps.any(axis=0)) + 1).tolist(), len(order)]
    for edge, following in zip(edges, [*edges[1:], None], strict=True):
        if following is None or apart[edge - 1] or following - start > widest:
            yield np.sort(order[start:edge])
            start = edge


def _row_groups(rows: Array, chunk: int, wanted: int, longest: int) -> Iterator[slice]:
    """Ascending rows in runs of whole chunks, about `wanted` long and never over `longest`."""
    length = min(max(1, -(-wanted // chunk)) * chunk, max(chunk, longest - longest % chunk))
    from_first = rows - (rows[0] - rows[0] % chunk)
    breaks = (np.diff(from_first // length) != 0) | (np.diff(rows // chunk) > 1)
    breaks |= np.diff(from_first % length // longest) != 0
    edges = [0, *(np.flatnonzero(breaks) + 1).tolist(), len(rows)]
    return map(slice, edges[:-1], edges[1:])
