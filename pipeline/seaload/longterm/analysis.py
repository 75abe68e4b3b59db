"""What an analysis is: its fields, and its steps for a cell, for merging, and for the region.

To add one, write a subclass in a file of its own and list it in `analyses/listing.py`. Its
docstring introduces its variables in the reference.
"""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field, Labelled, by_name
from seaload.base.settings import Settings
from seaload.longterm.hours import Hours, pooled_hours
from seaload.longterm.mergeable import Mean, Sums, merge
from seaload.longterm.plain_sum.contributions import Aims
from seaload.longterm.record import YEAR, Record
from seaload.longterm.study import Study
from seaload.ship.exposure import Exposure


@dataclasses.dataclass(frozen=True, eq=False)
class Cell:
    """One cell's hours, as a ship with this exposure meets them."""

    hours: Hours
    exposure: Exposure
    number: int
    weight: float

    @cached_property
    def records(self) -> list[Record]:
        """One for each model."""
        return self.hours.records(self.exposure)

    @cached_property
    def seconds(self) -> Array:
        """Each model's time with data."""
        return np.array([record.years * YEAR for record in self.records])

    @property
    def top_sigma(self) -> float:
        return max(record.top_sigma for record in self.records)


@dataclasses.dataclass(frozen=True, eq=False)
class Batch:
    """Cells that share their times. Those with short records are worked on together."""

    cells: Sequence[Cell]

    @cached_property
    def pooled(self) -> Cell | None:
        """One cell that adds to a sum over hours what they all do. None if none has a weight."""
        cells = [cell for cell in self.cells if cell.weight > 0]
        if len(cells) < 2:
            return next(iter(cells), None)
        hours, numbers, weights = zip(*((x.hours, x.number, x.weight) for x in cells), strict=True)
        return Cell(pooled_hours(hours, numbers, weights), cells[0].exposure, -1, 1.0)

    def by_cell(self, values: Values) -> Values:
        """From values whose first axis runs through each cell's models, those by cell and model."""
        count = len(self.cells)
        return {name: x.reshape(count, len(x) // count, *x.shape[1:]) for name, x in values.items()}


class Targets(NamedTuple):
    """What the first pass found of the whole region."""

    level: Array  # the axis on which every cell's exceedance curve is given
    aims: Mapping[str, Aims]  # the region's design values, by the suffix of the exposure


class RecipeKey(NamedTuple):
    """The key under a response that asks for an analysis. The reference uses `example`."""

    name: str
    settings: type[Settings]
    description: str
    example: Mapping[str, Any]


class Analysis:
    """One study's analysis under one exposure. Names and shapes must not depend on the data.

    Sums from a cell of no weight are dropped. Otherwise a step applies `cell.weight` itself.
    """

    title: ClassVar[str]
    key: ClassVar[RecipeKey | None] = None
    # Whether it is repeated for each exposure, or made once, for the ship as it is sailed.
    each_exposure: ClassVar[bool] = True
    needs_bandwidth: ClassVar[bool] = False

    def __init__(self, study: Study, exposure: Exposure, targets: Targets) -> None:
        self.study, self.exposure, self.targets = study, exposure, targets
        self.options: Any = self.key and getattr(study.analyses, self.key.name, None)

    @property
    def wanted(self) -> bool:
        return self.key is None or self.options is not None

    def needed_states(self) -> list[str]:
        """The sea-state variables that it cannot do without, beside Hs and Tp."""
        return []

    def axes(self) -> Labelled:
        """The coordinates of the dimensions that it adds."""
        return []

    def fields(self) -> list[Field]:
        """What `for_cell` gives."""
        return []

    def region_fields(self) -> list[Field]:
        """What `for_region` gives."""
        return []

    def tally(self, cell: Cell) -> Values:
        """Where hours are not kept: all that it needs of one year's, each with a row by model."""
        return {}

    def no_sums(self) -> Sums:
        """Its sums over no cells. The kind of each is the rule by which it merges."""
        return {}

    def first_sums(self, cell: Cell) -> Sums:
        """Sums over any stretch of a cell's hours, merged for the region before `for_cell`."""
        return {}

    def for_cell(self, cell: Cell) -> tuple[Values, Sums]:
        """A cell's values from its whole record, and its part of the region's sums."""
        raise NotImplementedError

    def for_batch(self, batch: Batch) -> tuple[Values, Sums]:
        """`for_cell`'s values by cell, and its sums merged.

        An analysis gives this in its place if most of a short record's cost is fixed.
        """
        values, sums = zip(*map(self.for_cell, batch.cells), strict=True)
        counted = (own for own, cell in zip(sums, batch.cells, strict=True) if cell.weight > 0)
        return stacked(values), functools.reduce(merge, counted, {})

    def for_region(self, sums: Sums, earlier: Values) -> Values:
        """The region's values, from all the merged sums and those of the analyses before it."""
        return {}


def stacked(rows: Sequence[Values]) -> Values:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def by_model(fields: list[Field]) -> list[Field]:
    return [field.changed(None, ("model", *field.dims)) for field in fields]


class RecordAnalysis(Analysis):
    """An analysis of each model's record by itself. Its fields gain the dimension `model`."""

    # The fields whose mean over the cells is the region's value. A cell counts by its weight
    # times a time. Map each field to the name of the field that holds that time, or to None for
    # the cell's time with data.
    means: ClassVar[Mapping[str, str | None]] = {}

    def record_fields(self) -> list[Field]:
        raise NotImplementedError

    def for_record(self, record: Record) -> Values:
        raise NotImplementedError

    def for_models(self, cell: Cell) -> Values:
        return stacked([self.for_record(record) for record in cell.records])

    @cached_property
    def _fields(self) -> dict[str, Field]:
        return by_name(by_model(self.record_fields()))

    def fields(self) -> list[Field]:
        return list(self._fields.values())

    def region_fields(self) -> list[Field]:
        means = [self._fields[name].variant("{}", "{}, mean of the cells") for name in self.means]
        for field in means:
            field.attributes.pop("ancillary_variables", None)  # The cells' status is not averaged.
        return [field.of_region() for field in means]

    def no_sums(self) -> Sums:
        return dict.fromkeys(self.means, Mean(0.0, 0.0))

    def for_cell(self, cell: Cell) -> tuple[Values, Sums]:
        values, sums = self.for_models(cell), {}
        for name, behind in self.means.items():
            time = values[behind] if behind else cell.seconds
            over = self._fields[behind].dims if behind else ("model",)
            shape = [time.shape[over.index(d)] if d in over else 1 for d in self._fields[name].dims]
            weight = np.where(np.isnan(values[name]), 0.0, time.reshape(shape))
            mean = Mean(np.where(weight > 0, values[name], 0.0) * weight, weight)
            sums[name] = mean.times(cell.weight)
        return values, sums

    def for_region(self, sums: Sums, earlier: Values) -> Values:
        return {f"region_{name}": sums[name].value for name in self.means}
