"""Many scanned files as one archive of spectra by time and cell.

Notes
-----
Files may be split by time, by station or tile, or both, and each has its own units and packing.

- A grid's cells go by latitude, then longitude from -180 to 180. Stations keep their order, with
  files sorted by name (`p2` before `p10`).
- Positions in different files that agree to 0.00004 degrees are one cell. One that moves over 0.05
  degrees within a file is refused.
- A repeated time counts once: from the file that starts later, or the first within a file.
- Times that are rounded, as in float32, are put back on their step by up to 8 minutes. They lie
  between 1700 and 2261.
- A station that lacks some times has no data then, with a warning.
- Only a fixed mask drops a cell: `source.mask`, or a variable whose standard name is
  `land_binary_mask` or `sea_binary_mask`.
- A changed file is noticed by its size and time of change, or its ETag, and a Zarr store by those
  of all its files.

Refused are frequencies, directions or positions that change between files, directions that do not
go evenly round the circle, a further dimension such as ensemble members, and the 360-day calendar.
"""

import copy
import datetime
import functools
import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.ingest.archive.join_cells import join_cells
from seaload.ingest.archive.join_messages import join_messages
from seaload.ingest.archive.overlaps import (
    Patch,
    Timeline,
    check_coverage,
    check_grids,
    find_patches,
)
from seaload.ingest.archive.reading import Portion, Reading, Span, Stretch
from seaload.ingest.archive.scan import FileScan
from seaload.ingest.decoding.interning import digest_of
from seaload.ingest.decoding.interpret import FROM_LAYOUT
from seaload.ingest.decoding.places import Places
from seaload.ingest.formats.access.source_file import StorageOptions, is_served
from seaload.ingest.formats.adapters.grib import GRIB
from seaload.ingest.formats.adapters.mike import MIKE
from seaload.ingest.formats.files import NoFilesError, natural_order
from seaload.ingest.formats.text_formats import TEXT_FORMAT_NAMES

__all__ = ["Archive", "Reading"]

MOST_WARNINGS = 10
_DAY = 86400


class Archive:
    """Files that agree in their grid and positions.

    Longitudes run from -180 to 180. The cells of a grid go by latitude and then longitude, and
    stations keep their order. `freq` is in Hz, and `dir` in degrees that waves come from. An
    archive of parameters has neither, and its readings give stacks of parameters.
    """

    def __init__(self, scans: Iterable[FileScan], storage_options: StorageOptions = None) -> None:
        ordered = sorted(scans, key=_natural_order)
        if not ordered:
            raise NoFilesError("source.paths: there are no files. Give a path or a pattern.")
        check_grids(ordered)
        ordered = sorted(join_messages(ordered), key=_natural_order)
        self._storage_options = dict(storage_options) if storage_options else None
        self._all = join_cells({scan.places: scan.sites for scan in ordered})
        if not len(self._all.lon):
            raise InputError(
                f"{ordered[0].file.url}: the mask leaves no sea cell. It must be 0 on land; for "
                "one that is 0 at sea, write 'not NAME' in source.mask."
            )
        self._patches, self._patch_of_cell = find_patches(ordered, self._all)
        self.freq: Array = ordered[0].grid.freq
        self.dir: Array = ordered[0].grid.dir
        self.holds_parameters = not len(self.freq)
        # Reading one cell of such files takes as long as reading all.
        self.is_decoded_whole = any(scan.storage.format in (GRIB, MIKE) for scan in ordered)
        self.is_served = any(is_served(scan.file.url) for scan in ordered)
        self.warnings = check_coverage(self._patches, self._all) + _file_warnings(ordered)
        self.assumptions = _assumptions(ordered)
        self._choose(np.arange(len(self._all.lon)), -(2**62), 2**62)

    def _choose(self, cells: Array, start: int, stop: int) -> None:
        self._cells, self._start, self._stop = cells, start, stop
        self.lon: Array = self._all.lon[cells]
        self.lat: Array = self._all.lat[cells]
        self.depth: Array = self._all.depth[cells]  # in metres; NaN where the files give none
        names = self._all.names
        self.names: list[str] | None = None if names is None else names[cells].tolist()
        patches = [self._patches[number] for number in np.unique(self._patch_of_cell[cells])]
        timelines = list(dict.fromkeys(patch.timeline for patch in patches))
        self._whole = functools.reduce(np.union1d, (timeline.seconds for timeline in timelines))
        self._seconds = self._whole[slice(*np.searchsorted(self._whole, [start, stop]))]
        years = self._seconds.astype("M8[s]").astype("M8[Y]").astype(np.int64) + 1970
        self.years: list[int] = np.unique(years).tolist()
        self._rows: dict[tuple[Timeline, int], list[tuple[int, Array, Array, str]]] = {}
        self._stretches: dict[tuple[Patch, int], list[tuple[Places, Stretch]]] = {}

    def select(
        self,
        cells: ArrayLike | None = None,
        start: datetime.date | None = None,
        end: datetime.date | None = None,
    ) -> "Archive":
        """Some of the cells, by index, over whole days from `start` to `end`, both included."""
        chosen = self._cells if cells is None else self._cells[np.asarray(cells, np.intp)]
        if not len(chosen):
            raise InputError("region: it holds no cell. Choose one that overlaps the archive.")
        selected = copy.copy(self)
        selected._choose(
            chosen,
            self._start if start is None else max(self._start, _midnight(start)),
            self._stop if end is None else min(self._stop, _midnight(end) + _DAY),
        )
        if not selected.years:
            first, last = selected._whole[[0, -1]].astype("M8[s]").astype("M8[D]")
            file = self._patches[self._patch_of_cell[chosen[0]]].scans[0].file
            raise InputError(
                f"period: there is no data from {start or 'the start'} to {end or 'the end'}. The "
                f"files, such as {file.url}, run from {first} to {last}. Choose a period that "
                "they cover."
            )
        return selected

    def times(self, year: int) -> Array:
        """The ascending times of a year at which any cell has a file."""
        return self._year(self._seconds, year)[1].astype("M8[s]")

    def chunk_of_cell(self) -> Array:
        """A number for each cell, equal for those that share a chunk of the source."""
        chunk = np.zeros(len(self._cells), np.int64)
        for patch, index in self._by_patch(self._cells):
            scan = patch.scans[0]
            own, in_file = self._all.members[scan.places]
            # The first cell tells the files apart, since chunks are numbered within each.
            chunk[index] = scan.chunk_of(in_file[np.searchsorted(own, self._cells[index])])
            chunk[index] += own[0] * 2**32
        _, first, inverse = np.unique(chunk, return_index=True, return_inverse=True)
        return np.argsort(np.argsort(first))[inverse]

    @property
    def times_in_chunk(self) -> int:
        """In the first file."""
        patch: Patch = self._patches[self._patch_of_cell[self._cells[0]]]
        return patch.scans[0].chunks_along("time")[0]

    def known_to_hold_data(self) -> Array | None:
        """Whether each cell ever has data, if every file tells without being read."""
        found = np.zeros(len(self._all.lon), bool)
        for places, sites in {(s.places, s.sites) for p in self._patches for s in p.scans}:
            if sites.with_data is None:
                return None
            own, in_file = self._all.members[places]
            found[own] |= sites.with_data.ravel()[in_file]
        return found[self._cells]

    def reading(self, year: int, cells: slice | Array) -> Reading:
        """How to read a year of some cells. No file is opened."""
        block = self._cells[cells]
        parts = []
        for patch, index in self._by_patch(block):
            for places, stretch in self._stretches_of(patch, year):
                own, in_file = self._all.members[places]
                parts.append(Portion(stretch, in_file[np.searchsorted(own, block[index])], index))
        return Reading(tuple(parts), self._storage_options)

    def _by_patch(self, cells: Array) -> list[tuple[Patch, Array]]:
        if len(self._patches) == 1 and len(cells):
            return [(self._patches[0], np.arange(len(cells)))]
        groups = defaultdict(list)
        for index, number in enumerate(self._patch_of_cell[cells].tolist()):
            groups[number].append(index)
        return [(self._patches[number], np.array(index)) for number, index in groups.items()]

    def _year(self, seconds: Array, year: int) -> tuple[slice, Array]:
        start = max(self._start, _midnight(datetime.date(year, 1, 1)))
        stop = min(self._stop, _midnight(datetime.date(year + 1, 1, 1)))
        within = slice(*np.searchsorted(seconds, [start, stop]))
        return within, seconds[within]

    def _rows_of(self, timeline: Timeline, year: int) -> list[tuple[int, Array, Array, str]]:
        """For each file that a year uses: its number, its rows, their places, and a digest."""
        if (timeline, year) not in self._rows:
            within, seconds = self._year(timeline.seconds, year)
            files, rows = timeline.file[within], timeline.row[within]
            time_index = np.searchsorted(self._year(self._seconds, year)[1], seconds)
            order = np.lexsort((rows, files))
            groups = (
                np.split(order, np.flatnonzero(np.diff(files[order])) + 1) if len(order) else []
            )
            self._rows[timeline, year] = [
                (
                    files[own[0]],
                    rows[own],
                    time_index[own],
                    digest_of(rows[own], time_index[own], seconds[own]),
                )
                for own in sorted(groups, key=np.min)
            ]
        return self._rows[timeline, year]

    def _stretches_of(self, patch: Patch, year: int) -> list[tuple[Places, Stretch]]:
        if (patch, year) not in self._stretches:
            alike = defaultdict(list)
            for number, rows, time_index, digest in self._rows_of(patch.timeline, year):
                scan = patch.scans[number]
                alike[scan.places, scan.chunks_along("cell")].append(
                    (scan, rows, time_index, digest)
                )
            self._stretches[patch, year] = [
                (places, _stretch(places, chunks, taken))
                for (places, chunks), taken in alike.items()
            ]
        return self._stretches[patch, year]


def _stretch(
    places: Places, chunks: tuple[int, ...], taken: list[tuple[FileScan, Array, Array, str]]
) -> Stretch:
    spans, marks, size = [], [], 0.0
    for scan, rows, time_index, digest in taken:
        file = scan.file
        spans.append(Span(file, scan.decoder, scan.storage.shape, rows, time_index))
        marks.append(
            (file.name, file.size, file.stamp, scan.decoder.fingerprint, scan.grid.digest, digest)
        )
        size += file.size * len(rows) / len(scan.clock.seconds)
    digest = digest_of(places.digest, marks)
    return Stretch(tuple(spans), places.shape, chunks, digest, size / math.prod(places.shape))


def _natural_order(scan: FileScan) -> tuple[str, str]:
    return natural_order(scan.file)


def cells_in_band(chunk_of_cell: Array) -> int:
    """In the first band: the fewest consecutive cells that share no chunk with later ones."""
    so_far, to_come = (
        np.maximum.accumulate(chunk_of_cell),
        np.minimum.accumulate(chunk_of_cell[::-1]),
    )
    return int(np.append(so_far[:-1] < to_come[-2::-1], True).argmax()) + 1


def reads_of_each_chunk(chunk_of_cell: Array, block_size: int) -> float:
    """How many blocks of cells meet a chunk, on average. Chunks are numbered from 0."""
    chunks, block = int(chunk_of_cell.max()) + 1, np.arange(len(chunk_of_cell)) // block_size
    return len(np.unique(block * chunks + chunk_of_cell)) / chunks


def _midnight(day: datetime.date) -> int:
    return (day.toordinal() - datetime.date(1970, 1, 1).toordinal()) * _DAY


def _assumptions(scans: list[FileScan]) -> list[str]:
    """What is taken to be so because the files do not say."""
    if not len(scans[0].grid.freq):
        return sorted(
            f"The archive's {key} are {value}."
            for key, value, source in {each for scan in scans for each in scan.storage.learnt}
            if source == FROM_LAYOUT
        )
    usual = {
        f"The spectra's {key} are {value}, as is usual for {storage.layout} files (source.{key})."
        for storage in {scan.storage for scan in scans}
        for key, value, source in storage.learnt
        if source == FROM_LAYOUT
        and key in ("units", "directions")
        and storage.format not in TEXT_FORMAT_NAMES
    }
    last = scans[0].grid.freq[-1]
    tail = f"The spectra end at {last:.3g} Hz, and no tail is added: shorter waves are left out."
    return [*sorted(usual), tail]


def _file_warnings(scans: list[FileScan]) -> list[str]:
    """Each kind of warning once, however many files give it."""
    kinds: dict[str, list[str]] = defaultdict(list)
    for scan in scans:
        url, own = scan.file.url, list(scan.warnings)
        if scan.clock.stationary:
            own.append(f"{url}: the file has no time. Its spectra are dated 1970-01-01.")
        if not (scan.file.has_stamp or scan.file.is_local):
            own.append(
                f"{url}: the server gives no ETag or time of change, so a new file of the same "
                "size would pass unnoticed. If one is replaced, run into a new output."
            )
        for warning in own:
            kinds[warning.replace(url, "")].append(warning)
    return [
        found[0] + (f" ({len(found) - 1:,} more files too.)" if found[0] != found[-1] else "")
        for found in list(kinds.values())[:MOST_WARNINGS]
    ]
