"""Spectra that are decoded for many blocks at once, as GRIB's are, and handed out by block.

Each task decodes some times and leaves a piece for each block in the output. The units of that
year read their own pieces, which are then removed.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.ingest.archive.reading import Reading, Slab, joined_slabs
from seaload.runner.journal import Stopwatch
from seaload.store import shards
from seaload.store.output import Output

TASKS_PER_YEAR = 12
# Chunked files are regrouped too if each chunk would be read more often than this, and a year's
# spectra take no more room than this.
MOST_READS, MOST_SCRATCH_BYTES = 3, 2**34
_PIECES_AT_ONCE = 8


def scratch_folder(year: int) -> str:
    return f"records/regrouped/{year}"


@dataclass(frozen=True, repr=False)
class Regrouping:
    label: str
    output: Output
    name: str  # of the file of pieces
    reading: Reading
    cells: Array  # the run's number for each cell of the reading
    block_size: int


def regroup(task: Regrouping) -> Stopwatch:
    watch, index, size = Stopwatch(), [], 0
    with watch.timing("read"), task.output.replacing(task.name) as file:
        for time, cell, density in task.reading.slabs():
            blocks, within = np.divmod(task.cells[cell], task.block_size)
            for block in np.unique(blocks):
                own = blocks == block
                parts = time, within[own], density[:, own].ravel()
                length = file.write(shards.encode_chunk(np.concatenate(parts, dtype=np.float32)))
                index.append((block, size, size + length, len(time), own.sum(), *density.shape[2:]))
                size += length
    task.output.write(f"{task.name}.index", np.array(index, "<i8").tobytes())
    return watch


@dataclass(frozen=True)
class Regrouped:
    """One block's pieces, which a unit reads in place of the archive."""

    output: Output
    names: tuple[str, ...]
    block: int

    def slabs(self) -> Iterator[Slab]:
        return joined_slabs(itertools.chain.from_iterable(map(self._pieces, self.names)))

    def _pieces(self, name: str) -> Iterator[Slab]:
        index = np.frombuffer(self.output.read(f"{name}.index"), "<i8").reshape(-1, 7)
        own = index[index[:, 0] == self.block].tolist()
        for first in range(0, len(own), _PIECES_AT_ONCE):
            some = own[first : first + _PIECES_AT_ONCE]
            contents = self.output.read_ranges([(name, row[1], row[2]) for row in some])
            for (*_, times, cells, freqs, dirs), content in zip(some, contents, strict=True):
                size = times + cells + times * cells * freqs * dirs
                try:
                    values = shards.decode_chunk(content, np.dtype(np.float32), (size,))
                except ValueError:
                    raise InputError(f"{self.output.url}/{name}: damaged. Run again.") from None
                time, cell, density = np.split(values, [times, times + cells])
                yield time.astype(int), cell.astype(int), density.reshape(times, cells, freqs, dirs)
