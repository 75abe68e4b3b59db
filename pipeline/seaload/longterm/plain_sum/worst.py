"""The hour and heading with the largest sigma."""

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field
from seaload.longterm.analysis import Analysis, Batch, Cell
from seaload.longterm.mergeable import Sums, Worst
from seaload.longterm.plain_sum.contributions import SEA_WORDS

# The first three are those by which `Worst` ranks rows. A speed and a condition may follow.
_COLUMNS = ("sigma", "time", "cell", "heading", "tz", *SEA_WORDS)


class WorstState(Analysis):
    """The hour and heading with the largest sigma, among headings and cells that have a weight."""

    title = "The worst state"

    def fields(self, of_region: bool = False) -> list[Field]:
        described = {
            "sigma": ("largest standard deviation of the response", self.study.unit),
            "time": ("time of the worst state", None),
            "tz": ("zero-upcrossing period of the response in the worst state", "s"),
        }
        for name, (words, unit) in SEA_WORDS.items() if self.study.has_states else ():
            described[name] = f"{words} in the worst state", unit
        fields = [Field(f"worst_{name}", ("model",), *about) for name, about in described.items()]
        return fields + self.exposure.ship_fields("worst", "the worst state", of_region)

    def region_fields(self) -> list[Field]:
        words = "position on the cell axis of the worst state; -1 for none"
        cell = Field("worst_cell", ("model",), words, "1", note="from `reassess`, its `cell`")
        return [field.of_region() for field in (*self.fields(of_region=True), cell)]

    def no_sums(self) -> Sums:
        return {"state": Worst(self._no_rows())}

    def first_sums(self, cell: Cell) -> Sums:
        return {"state": Worst(self._rows(cell))}

    def for_batch(self, batch: Batch) -> tuple[Values, Sums]:
        values = self._values(np.concatenate([self._rows(cell) for cell in batch.cells]))
        del values["worst_cell"]
        return batch.by_cell(values), {}

    def for_region(self, sums: Sums, earlier: Values) -> Values:
        values = self._values(sums["state"].worst, of_region=True)
        return {f"region_{name}": each for name, each in values.items()}

    def _no_rows(self) -> Array:
        """Rows that any response beats."""
        rows = np.full(
            (self.study.curves, len(_COLUMNS) + len(self.exposure.labelled(0)) - 1), np.nan
        )
        rows[:, :3] = -1
        return rows

    def _rows(self, cell: Cell) -> Array:
        """`_COLUMNS` for each model. The earliest hour wins a tie."""
        rows, states, exposure = self._no_rows(), cell.hours.states, self.exposure
        for row, record in zip(rows, cell.records, strict=True):
            state = int(np.fmax(record.largest_sigma, 0).argmax())
            if (sigma := record.largest_sigma[state]) > 0:
                column = ((record.sigma[state] == sigma) & (exposure.column_shares > 0)).argmax()
                own = {name: values[state : state + 1] for name, values in states.items()}
                sea = [own[name].item() if name in own else np.nan for name in SEA_WORDS]
                heading, *ship = exposure.sailed_as(own, int(column))
                where = record.seconds[state], own["cell"].item() if "cell" in own else cell.number
                row[:] = sigma, *where, heading, record.tz[state, column], *sea, *ship
        return rows

    def _values(self, rows: Array, of_region: bool = False) -> Values:
        found = rows[:, 0] > 0
        known = np.where(found, rows.T, np.nan)
        columns = dict(zip(_COLUMNS, known, strict=False))
        time = rows[:, 1].astype(np.int64).view("datetime64[s]")
        columns["time"] = np.where(found, time, np.datetime64("NaT", "s"))
        columns["cell"] = rows[:, 2].astype(np.int64)
        ship = np.vstack([columns.pop("heading"), known[len(_COLUMNS) :]])
        names = [name for name in columns if self.study.has_states or name not in SEA_WORDS]
        values = {f"worst_{name}": columns[name] for name in names}
        return values | self.exposure.ship_values("worst", ship, of_region)
