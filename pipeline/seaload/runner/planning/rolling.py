"""Files that were read and have since gone. Their scans keep their years in the results."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from seaload.base.arrays import Array
from seaload.ingest.archive.overlaps import Timeline
from seaload.ingest.archive.scan import Clock, FileScan


def still_needed(gone: Iterable[FileScan], present: list[FileScan]) -> dict[FileScan, Array]:
    """The rows that an archive of all the files would take from each that is gone.

    One is left out if the files that are there hold all those times: it was replaced, or moved.
    """
    by_places = defaultdict(list)
    for scan in gone:
        by_places[scan.places].append(scan)
    others = defaultdict(list)
    for scan in present:
        others[scan.places].append(scan.clock)
    needed = {}
    for places, scans in by_places.items():
        clocks = others[places]
        timeline = Timeline([*clocks, *(scan.clock for scan in scans)])  # The first wins a tie.
        held = np.isin(timeline.seconds, Timeline(clocks).seconds if clocks else [])
        order = np.argsort(timeline.file, kind="stable")
        edges = np.searchsorted(timeline.file[order], len(clocks) + np.arange(len(scans) + 1))
        for scan, start, stop in zip(scans, edges, edges[1:], strict=False):
            if not held[order[start:stop]].all():
                needed[scan] = np.sort(timeline.row[order[start:stop]])
    return needed


def in_years(needed: dict[FileScan, Array], counts: Callable[[int], bool]) -> list[FileScan]:
    """The scans, cut to those of their needed rows whose year counts."""
    scans = []
    for scan, rows in needed.items():
        years = scan.clock.seconds[rows].astype("M8[s]").astype("M8[Y]").astype(int) + 1970
        kept = rows[np.isin(years, [*filter(counts, np.unique(years).tolist())])]
        if kept.size:
            clock = Clock(scan.clock.seconds[kept], scan.clock.stationary, rows=kept)
            scans.append(replace(scan, clock=clock.interned()))
    return scans
