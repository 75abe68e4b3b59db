"""The hour and heading with the largest sigma."""

from collections.abc import Sequence

import numpy as np

from seaload.base.arrays import Array, Variables
from seaload.longterm.hours import Hours
from seaload.longterm.record import Record

SEA = ("hs", "tp", "direction", "peakedness", "spreading")
# The first three are the order in which `sums.merge` ranks rows.
COLUMNS = ("sigma", "time", "cell", "heading", "tz", *SEA)


def no_worst(models: int) -> Array:
    """Rows that any response beats."""
    rows = np.full((models, len(COLUMNS)), np.nan)
    rows[:, :3] = -1
    return rows


def worst_rows(records: Sequence[Record], hours: Hours, angles: Array, cell: int) -> Array:
    """`COLUMNS` for each model, among the headings that are sailed. The earliest wins a tie."""
    rows = no_worst(len(records))
    for row, record in zip(rows, records, strict=True):
        state = np.argmax(np.fmax(record.largest_sigma, 0))
        if (sigma := record.largest_sigma[state]) > 0:
            heading = np.argmax((record.sigma[state] == sigma) & (record.heading_probability > 0))
            sea = [hours.states[name][state] if name in hours.states else np.nan for name in SEA]
            period = record.tz[state, heading]
            row[:] = sigma, record.seconds[state], cell, angles[heading], period, *sea
    return rows


def worst_variables(rows: Array, with_sea: bool, with_cell: bool) -> Variables:
    found = rows[:, 0] > 0
    columns = dict(zip(COLUMNS, np.where(found, rows.T, np.nan), strict=True))
    time = rows[:, 1].astype(np.int64).view("datetime64[s]")
    columns["time"] = np.where(found, time, np.datetime64("NaT", "s"))
    columns["cell"] = rows[:, 2].astype(np.int64)
    left_out = (() if with_sea else SEA) + (() if with_cell else ("cell",))
    return {
        f"worst_{name}": (("model",), columns[name]) for name in COLUMNS if name not in left_out
    }
