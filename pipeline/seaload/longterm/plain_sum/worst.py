"""The hour and heading with the largest sigma."""

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field
from seaload.longterm.analysis import Analysis, Cell
from seaload.longterm.mergeable import Sums, Worst
from seaload.longterm.plain_sum.contributions import SEA_WORDS

# The first three are those by which `Worst` ranks rows.
_COLUMNS = ("sigma", "time", "cell", "heading", "tz", *SEA_WORDS)


class WorstState(Analysis):
    """The hour and heading with the largest sigma, among headings and cells that have a weight."""

    title = "The worst state"

    def fields(self) -> list[Field]:
        described = {
            "sigma": ("largest standard deviation of the response", self.study.unit),
            "time": ("time of the worst state", None),
            "heading": ("heading in the worst state", "degree"),
            "tz": ("zero-upcrossing period of the response in the worst state", "s"),
        }
        for name, (words, unit) in SEA_WORDS.items() if self.study.has_states else ():
            described[name] = f"{words} in the worst state", unit
        return [Field(f"worst_{name}", ("model",), *about) for name, about in described.items()]

    def region_fields(self) -> list[Field]:
        words = "position on the cell axis of the worst state; -1 for none"
        cell = Field("worst_cell", ("model",), words, "1", note="from `reassess`, its `cell`")
        return [field.of_region() for field in (*self.fields(), cell)]

    def no_sums(self) -> Sums:
        return {"state": Worst(self._no_rows())}

    def first_sums(self, cell: Cell) -> Sums:
        return {"state": Worst(self._rows(cell))}

    def for_cell(self, cell: Cell) -> tuple[Values, Sums]:
        values = self._values(self._rows(cell))
        del values["worst_cell"]
        return values, {}

    def for_region(self, sums: Sums, earlier: Values) -> Values:
        return {f"region_{name}": each for name, each in self._values(sums["state"].worst).items()}

    def _no_rows(self) -> Array:
        """Rows that any response beats."""
        rows = np.full((self.study.curves, len(_COLUMNS)), np.nan)
        rows[:, :3] = -1
        return rows

    def _rows(self, cell: Cell) -> Array:
        """`_COLUMNS` for each model. The earliest hour wins a tie."""
        rows, states, exposure = self._no_rows(), cell.hours.states, self.exposure
        for row, record in zip(rows, cell.records, strict=True):
            state = np.argmax(np.fmax(record.largest_sigma, 0))
            if (sigma := record.largest_sigma[state]) > 0:
                case = np.argmax((record.sigma[state] == sigma) & (exposure.shares > 0))
                sea = [states[name][state] if name in states else np.nan for name in SEA_WORDS]
                ship = exposure.headings[case], record.tz[state, case]
                row[:] = sigma, record.seconds[state], cell.number, *ship, *sea
        return rows

    def _values(self, rows: Array) -> Values:
        found = rows[:, 0] > 0
        columns = dict(zip(_COLUMNS, np.where(found, rows.T, np.nan), strict=True))
        time = rows[:, 1].astype(np.int64).view("datetime64[s]")
        columns["time"] = np.where(found, time, np.datetime64("NaT", "s"))
        columns["cell"] = rows[:, 2].astype(np.int64)
        known = [name for name in _COLUMNS if self.study.has_states or name not in SEA_WORDS]
        return {f"worst_{name}": columns[name] for name in known}
