"""How much time lies behind the long-term values."""

import numpy as np

from seaload.base.arrays import Values
from seaload.base.fields import Field
from seaload.longterm.analysis import Analysis, Cell
from seaload.longterm.mergeable import Largest, Mean, Sums, Total
from seaload.longterm.record import HOUR, YEAR


class Coverage(Analysis):
    """Counts of hours and cells are not weighted. Avoided time is there with `avoid_hs_above`."""

    title = "Time behind the values"
    each_exposure = False

    def fields(self) -> list[Field]:
        lost = "time with data that this model has no response for"
        return [
            Field("hours", (), "time with data, calm and avoided hours included", "h"),
            *self._if_avoiding(Field("avoided_hours", (), "time in seas that are avoided", "h")),
            Field("hours_without_response", ("model",), lost, "h"),
        ]

    def region_fields(self) -> list[Field]:
        fields = [
            Field("hours", (), "time with data, summed over its cells", "h"),
            Field("cells", (), "cells that have data and a weight above zero", "1"),
            Field("record_years", (), "time with data in its fullest cell", "Julian_year"),
            *self._if_avoiding(Field("avoided_fraction", (), "share of time avoided", "1")),
        ]
        return [field.of_region() for field in fields]

    def _if_avoiding(self, field: Field) -> list[Field]:
        return [] if self.exposure.avoid_hs_above is None else [self.exposure.describe(field)]

    def no_sums(self) -> Sums:
        return {
            "cell_seconds": Total(0.0),
            "record_seconds": Largest(0.0),
            "cells": Total(0),
            "avoided": Mean(0.0, 0.0),
        }

    def for_cell(self, cell: Cell) -> tuple[Values, Sums]:
        counted = cell.hours.counted
        seconds = counted.sum()
        values = {"hours": seconds / HOUR}
        sums: Sums = {
            "cell_seconds": Total(seconds),
            "record_seconds": Largest(seconds),
            "cells": Total(1),
        }
        if (avoided := self.exposure.avoided(cell.hours.states)) is not None:
            values["avoided_hours"] = counted[avoided].sum() / HOUR
            sums["avoided"] = Mean(counted[avoided].sum(), seconds).times(cell.weight)
        values["hours_without_response"] = (np.maximum(seconds - cell.seconds, 0) / HOUR).round(6)
        return values, sums

    def for_region(self, sums: Sums, earlier: Values) -> Values:
        courses = self.study.courses  # A route's sums are of ships.
        values = {
            "region_hours": sums["cell_seconds"].total / HOUR,
            "region_cells": np.int64(sums["cells"].total if courses is None else len(courses)),
            "region_record_years": sums["record_seconds"].most / YEAR,
        }
        if self.exposure.avoid_hs_above is not None:
            values["region_avoided_fraction"] = sums["avoided"].value
        return values
