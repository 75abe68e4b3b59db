"""How far the design values of single years lie apart."""

from functools import cached_property

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field
from seaload.longterm.analysis import Analysis, Cell
from seaload.longterm.hours import EVEN_COVER
from seaload.longterm.mergeable import Sparse, Sums, Total, weighted
from seaload.longterm.plain_sum.curves import PooledCurves
from seaload.longterm.plain_sum.histogram import histograms
from seaload.longterm.record import YEAR, part_of

_ENDS = {"min": ("lowest", np.fmin), "max": ("highest", np.fmax)}


class YearlySpread(Analysis):
    """The range of the design values over the record's years, each taken alone.

    Years run from the record's first month. One with under three quarters of the data of the
    fullest is left out. The range is missing if fewer than two remain.
    """

    title = "Spread between years"

    def fields(self) -> list[Field]:
        return [
            *(
                Field(
                    f"{name}_yearly_{end}",
                    ("model", dim),
                    f"{word} {name} of a single year",
                    self.study.unit,
                )
                for name, dim in (("extreme", "probability"), ("return_level", "return_period"))
                for end, (word, _) in _ENDS.items()
            ),
            Field("years_compared", ("model",), "number of years behind the range", "1"),
        ]

    def region_fields(self) -> list[Field]:
        return [field.of_region() for field in self.fields()]

    def no_sums(self) -> Sums:
        histogram = Sparse.empty(4)
        return {"year_seconds": Sparse.empty(), "year_states": histogram, "year_cycles": histogram}

    def for_cell(self, cell: Cell) -> tuple[Values, Sums]:
        time = cell.hours.time
        first, last = time[[0, -1]].astype("datetime64[M]")
        starts = np.searchsorted(time, np.arange(first, last + 1, 12).astype(time.dtype))
        if starts.size < 2:
            return self._no_range, {}
        spans = map(slice, starts, [*starts[1:], None])
        # Each year of each model has a curve of its own.
        records = [part_of(record, span) for span in spans for record in cell.records]
        counts, years = histograms(records), np.array([record.years for record in records])
        seconds = Sparse(np.arange(len(records)), years * YEAR)
        sums = dict(zip(self.no_sums(), (seconds, counts.states, counts.cycles), strict=True))
        return self._values(sums), weighted(sums, cell.weight)

    @cached_property
    def _no_range(self) -> Values:
        return self._values(self.no_sums())

    def for_region(self, sums: Sums, earlier: Values) -> Values:
        return {f"region_{name}": each for name, each in self._values(sums).items()}

    def _values(self, sums: Sums) -> Values:
        settings, models = self.study.settings, len(self.study.models)
        count = len(settings.probabilities)
        seconds = sums["year_seconds"].values.reshape(-1, models)
        full = (seconds > 0) & (seconds >= EVEN_COVER * seconds.max(axis=0, initial=0))
        full &= full.sum(axis=0) > 1
        levels: Array = np.empty((0, models, count + len(settings.return_periods)))
        if full.any():
            curves = {"states": sums["year_states"], "cycles": sums["year_cycles"]}
            curves["seconds"] = Total((seconds * full).ravel())
            levels = PooledCurves(curves, self.study).aims.level.reshape(*seconds.shape, -1)
        values = {"years_compared": full.sum(axis=0, dtype=np.int32)}
        for end, (_, choose) in _ENDS.items():
            found = choose.reduce(levels, initial=np.nan)
            values[f"extreme_yearly_{end}"] = found[:, :count]
            values[f"return_level_yearly_{end}"] = found[:, count:]
        return values
