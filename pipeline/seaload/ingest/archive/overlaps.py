"""Which files hold which cells at which times, and whether they make one archive."""

import functools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.ingest.archive.join_cells import JoinedCells
from seaload.ingest.archive.scan import Clock, FileScan, Grid
from seaload.ingest.decoding.places import Places

# Text formats print frequencies with three digits; binary ones agree far better than this.
_SAME_FREQUENCY = 1e-4


class Timeline:
    """The joined times of some files, with the file and row that each is taken from.

    Where files overlap, the one that starts later is used: of forecasts it is the fresher, and a
    year then does not depend on the last file of the year before.
    """

    def __init__(self, clocks: Sequence[Clock]) -> None:
        preferred = sorted(range(len(clocks)), key=lambda index: -clocks[index].seconds.min())
        sizes = [len(clocks[index].seconds) for index in preferred]
        joined = np.concatenate([clocks[index].seconds for index in preferred])
        self.seconds, first = np.unique(joined, return_index=True)
        starts = np.cumsum([0, *sizes])
        place = np.searchsorted(starts, first, side="right") - 1
        self.file = np.array(preferred, np.int32)[place]
        given = (clocks[index].rows for index in preferred)
        rows = [np.arange(n) if own is None else own for own, n in zip(given, sizes, strict=True)]
        self.row = np.concatenate(rows)[first].astype(np.int32)
        self.repeats = len(joined) - len(first)


@dataclass(frozen=True, eq=False)
class Patch:
    """A group of cells that come from the same files: those files, and their joined times."""

    scans: list[FileScan]
    timeline: Timeline


def check_grids(scans: Sequence[FileScan]) -> None:
    first = scans[0]
    for grid, scan in {scan.grid: scan for scan in reversed(scans)}.items():
        if bool(grid.freq.size) != bool(first.grid.freq.size):
            spectra, parameters = (scan, first) if grid.freq.size else (first, scan)
            raise InputError(
                f"{parameters.file.url}: it holds only parameters, and {spectra.file.url} holds "
                "spectra. Narrow source.paths to one kind."
            )
        if difference := _grid_difference(first.grid, grid):
            raise InputError(
                f"{scan.file.url}: its {difference} differ from those of {first.file.url}. The "
                "spectral grid must not change between files: run each grid with its own recipe."
            )


def _grid_difference(first: Grid, other: Grid) -> str:
    if len(other.freq) != len(first.freq) or not np.allclose(
        other.freq, first.freq, _SAME_FREQUENCY, 0
    ):
        return f"frequencies ({len(other.freq)}, {other.freq[0]:.5g} to {other.freq[-1]:.5g} Hz)"
    if len(other.dir) != len(first.dir) or not np.allclose(other.dir, first.dir, 0, 0.01):
        return f"directions ({len(other.dir)}, from {other.dir[0]:g} degrees)"
    return ""


def find_patches(scans: Sequence[FileScan], cells: JoinedCells) -> tuple[list[Patch], Array]:
    """The patches, and the number of each cell's."""
    by_places: dict[Places, list[int]] = defaultdict(list)
    for index, scan in enumerate(scans):
        by_places[scan.places].append(index)
    label = np.zeros(len(cells.lon), np.int64)
    holders: list[tuple[Places, ...]] = [()]
    for places, (own, _) in cells.members.items():
        before, inverse = np.unique(label[own], return_inverse=True)
        label[own] = len(holders) + inverse
        holders += [(*holders[old], places) for old in before]
    used, patch_of_cell = np.unique(label, return_inverse=True)
    timeline = functools.cache(Timeline)  # the files of many points have the same times
    patches = []
    for number in used:
        indices = sorted(index for places in holders[number] for index in by_places[places])
        own_scans = [scans[index] for index in indices]
        patches.append(Patch(own_scans, timeline(tuple(scan.clock for scan in own_scans))))
    return patches, patch_of_cell


def check_coverage(patches: list[Patch], cells: JoinedCells) -> list[str]:
    """Refuse positions that change between files, and return warnings about lesser faults.

    Files that are split by station also have different positions, but side by side in time.
    """
    timelines = {id(patch.timeline): patch for patch in patches}
    ranked = sorted(timelines.values(), key=lambda patch: len(patch.timeline.seconds))
    warnings = _check_repeats(ranked, cells)
    shortest, longest = ranked[0], ranked[-1]
    if all(np.array_equal(patch.timeline.seconds, longest.timeline.seconds) for patch in ranked):
        return warnings
    ends_first = min(ranked, key=lambda patch: patch.timeline.seconds[-1])
    starts_last = max(ranked, key=lambda patch: patch.timeline.seconds[0])
    if (
        ends_first is not starts_last
        and ends_first.timeline.seconds[-1] <= starts_last.timeline.seconds[0]
    ):
        raise _changed(starts_last.scans[0], ends_first.scans[-1])
    seen: dict[Places, Patch] = {}
    for patch in patches:
        for places in {scan.places for scan in patch.scans}:
            other = seen.setdefault(places, patch)
            if other is not patch and not np.array_equal(
                other.timeline.seconds, patch.timeline.seconds
            ):
                less, more = sorted((patch, other), key=lambda each: len(each.timeline.seconds))
                held = {scan.places for scan in less.scans}
                odd = next((scan for scan in more.scans if scan.places not in held), more.scans[0])
                raise _changed(odd, less.scans[0])
    return [
        *warnings,
        f"The cells do not all have the same times: those of {shortest.scans[0].file.url} have "
        f"{len(shortest.timeline.seconds):,}, and those of {longest.scans[0].file.url} have "
        f"{len(longest.timeline.seconds):,}. Check that no file is missing.",
    ]


def _changed(scan: FileScan, other: FileScan) -> InputError:
    buoy = " If both are one moored buoy, give its source.position." * (
        scan.places.shape == other.places.shape == (1,)
    )
    return InputError(
        f"{scan.file.url}: its positions differ from those of {other.file.url}. The grid or "
        "stations must not change between files: run each set with its own recipe, or add the "
        f"files that are missing.{buoy}"
    )


def _check_repeats(patches: list[Patch], cells: JoinedCells) -> list[str]:
    patch = max(patches, key=lambda patch: patch.timeline.repeats)
    timeline, scans = patch.timeline, patch.scans
    if not timeline.repeats:
        return []
    used = np.bincount(timeline.file, minlength=len(scans))
    lost = [
        len(np.unique(scan.clock.seconds)) - count for scan, count in zip(scans, used, strict=True)
    ]
    worst = int(np.argmax(lost))
    if max(lost) > 1 or not used.all():
        url = scans[worst].file.url
        if scans[worst].clock.stationary:
            raise InputError(
                f"{url}: the file has no time, so it cannot be joined to others of the same "
                "cells. Read one such file at a time."
            )
        if np.isnan(cells.lon).all() and cells.names is None:
            raise InputError(
                f"{url}: the file has no positions and shares its times with another, so they may "
                "be different places. Run each place with its own recipe."
            )
        return [
            f"Files overlap in time: {lost[worst]:,} times of {url} are also in another file. "
            "Each time counts once, from the file that starts later."
        ]
    if timeline.repeats > 2 * len(scans):
        worst = int(np.argmax([len(scan.clock.seconds) for scan in scans] - used))
        return [f"{scans[worst].file.url}: many times are repeated. The first of each is used."]
    return []
