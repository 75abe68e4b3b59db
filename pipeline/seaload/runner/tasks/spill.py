"""Reordering a unit's results: spectra are read time by time, but stored cell by cell."""

import contextlib
import math
import tempfile
from collections.abc import Mapping
from typing import IO

import numpy as np

from seaload.base.arrays import Array
from seaload.store.metadata import Schema, fill_value

BUFFER_BYTES = 2**23
_BYTES_PER_CELL = 2**17  # A smaller buffer stays in the cache, but makes more pieces to read.


class Spill(contextlib.ExitStack):
    """Holds one row of float32 for each state. A full buffer goes to disk, sorted by cell."""

    def __init__(self, schema: Schema, cells: int) -> None:
        super().__init__()
        self._schema, self._cells = schema, cells
        self._columns, self._width = {}, 1  # Column 0 is the time's index.
        for name, variable in schema.items():
            size = math.prod(variable.shape[1:])
            self._columns[name] = slice(self._width, self._width + size)
            self._width += size
        self._rows: list[Array] = []
        self._owners: list[Array] = []
        self._buffered = self._written = 0
        self._file: IO[bytes] | None = None
        self._bounds: list[Array] = []  # for each flush, the row at which each cell starts

    def add(self, time: Array, cell: Array, values: Mapping[str, Array], keep: Array) -> None:
        """`values` and `keep` have the dimensions (time, cell, ...)."""
        rows = np.empty((len(time), len(cell), self._width), np.float32)
        rows[..., 0] = time[:, None]
        for name, columns in self._columns.items():
            rows[..., columns] = values[name].reshape(len(time), len(cell), -1)
        self._rows.append(rows.reshape(-1, self._width) if keep.all() else rows[keep])
        self._owners.append(np.broadcast_to(cell, keep.shape)[keep].astype(np.uint16))
        self._buffered += self._rows[-1].nbytes
        if self._buffered > min(BUFFER_BYTES, self._cells * _BYTES_PER_CELL):
            self._flush()

    def _flush(self) -> None:
        if self._file is None:
            self._file = self.enter_context(tempfile.SpooledTemporaryFile(BUFFER_BYTES))  # noqa: SIM115
        owners = np.concatenate(self._owners)
        rows = np.concatenate(self._rows).take(np.argsort(owners, kind="stable"), axis=0)
        try:
            self._file.write(rows.data if len(rows) else b"")
            self._file.flush()
        except OSError as error:
            error.filename = f"{tempfile.gettempdir()} (scratch space, set by TMPDIR)"
            raise
        counts = np.bincount(owners, minlength=self._cells)
        self._bounds.append(self._written + np.concatenate([[0], np.cumsum(counts)]))
        self._written += len(rows)
        self._rows, self._owners, self._buffered = [], [], 0

    def read(self, cell: int) -> dict[str, Array]:
        """One cell's series, with fill values at times that were not kept. Empty if none was."""
        if self._rows:
            self._flush()
        spans = [(bounds[cell], bounds[cell + 1]) for bounds in self._bounds]
        rows = np.empty((sum(end - start for start, end in spans), self._width), np.float32)
        if self._file is None or not len(rows):
            return {}
        filled = 0
        for start, end in spans:
            if end > start:
                self._file.seek(int(start) * 4 * self._width)
                self._file.readinto(rows[filled : filled + end - start].data)  # type: ignore[attr-defined]
                filled += end - start
        time = rows[:, 0].astype(np.intp)
        in_order = bool((time == np.arange(len(time))).all())
        series = {}
        for name, variable in self._schema.items():
            dtype = np.dtype(variable.dtype)
            kept = rows[:, self._columns[name]].reshape(-1, *variable.shape[1:])
            if in_order and len(time) == variable.shape[0]:
                series[name] = kept.astype(dtype, order="C")
            else:
                series[name] = np.full(variable.shape, fill_value(name, dtype), dtype)
                series[name][time] = kept
        return series
