"""GRIB files that only together hold whole spectra, as when each has some of the frequencies."""

import functools
from dataclasses import replace

import numpy as np

from seaload.ingest.archive.scan import Clock, FileScan
from seaload.ingest.formats.access.source_file import SourceFile
from seaload.ingest.formats.adapters.grib import check_whole_spectra


def join_messages(scans: list[FileScan]) -> list[FileScan]:
    """The scans, with one in place of each such set. Spectra that still lack messages raise."""
    joined = []
    sets: list[tuple[int, list[FileScan]]] = []  # each with its latest time
    for scan in sorted(scans, key=lambda scan: (scan.places.digest, scan.clock.seconds.min())):
        seconds, messages = scan.clock.seconds, scan.clock.messages
        if messages is None or (messages == len(scan.grid.dir)).all():
            joined.append(scan)
        elif sets and sets[-1][1][0].places == scan.places and seconds[0] <= sets[-1][0]:
            sets[-1] = max(sets[-1][0], seconds[-1]), [*sets[-1][1], scan]
        else:
            sets.append((seconds[-1], [scan]))
    return joined + [_joined(members) for _, members in sets]


def _joined(scans: list[FileScan]) -> FileScan:
    first = scans[0]
    seconds = functools.reduce(np.union1d, (scan.clock.seconds for scan in scans))
    messages = np.zeros((len(seconds), len(first.grid.freq)), np.int16)
    for scan in scans:
        messages[np.searchsorted(seconds, scan.clock.seconds)] += np.asarray(scan.clock.messages)
    file = SourceFile.joining([scan.file for scan in scans]) if len(scans) > 1 else first.file
    # Messages that two files repeat are counted twice here. Reading checks again, exactly.
    directions = len(first.grid.dir)
    warning = check_whole_spectra(file, seconds, np.minimum(messages, directions), directions)
    with_data = np.any([np.asarray(scan.sites.with_data) for scan in scans], axis=0)
    return replace(
        first,
        file=file,
        clock=Clock(seconds, stationary=False),
        storage=replace(first.storage, shape=(len(seconds), *first.storage.shape[1:])),
        sites=replace(first.sites, with_data=with_data),
        warnings=(*first.warnings, *[warning] * bool(warning)),
    )
