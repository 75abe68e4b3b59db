"""All the analyses of one node of the results, and the steps of their two passes over the cells.

The first pass pools the region, from any stretches of its cells' hours. The second takes each
cell's whole record. It needs the first, to draw every cell's curve on one axis and to tell which
hours contribute to the region's values.
"""

import dataclasses
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field, Fields, Labelled, axis, by_name
from seaload.longterm.analyses.listing import ANALYSES, TALLIED_ANALYSES
from seaload.longterm.analysis import Analysis, Batch, Cell, Targets
from seaload.longterm.climate.analysis import Climate
from seaload.longterm.hours import STATE_VARIABLES, Hours
from seaload.longterm.mergeable import Largest, Sums
from seaload.longterm.plain_sum.curves import PooledCurves
from seaload.longterm.plain_sum.exceedance import level_axis
from seaload.longterm.record import HOUR
from seaload.longterm.study import Study
from seaload.longterm.tallies.analyses import TalliedCell, tally_prefix
from seaload.response.fields import output_names, response_axes
from seaload.seastate.flags import MISSING
from seaload.ship.exposure import Exposure

_MONTH = axis("month", "calendar month, from 1 for January", "1")
_NO_TARGETS = Targets(level_axis(0.0, 1.0), {})


@dataclasses.dataclass(frozen=True, eq=False)
class Assessment:
    """Of a response, or of the wave climate if the study has none."""

    study: Study
    targets: Targets = _NO_TARGETS
    labels: Labelled = dataclasses.field(default_factory=list)  # along `member`, in a group

    @property
    def has_response(self) -> bool:
        return bool(self.study.models)

    @property
    def has_first_pass(self) -> bool:
        return self.has_response

    @property
    def pools_cells(self) -> bool:
        """The design values of a route pool its voyages instead."""
        return self.study.courses is None or not self.has_first_pass

    @cached_property
    def analyses(self) -> list[Analysis]:
        exposures, kinds = self.study.exposures, ANALYSES if self.study.hourly else TALLIED_ANALYSES
        every = (
            kind(self.study, exposure, self.targets)
            for exposure in exposures
            for kind in (kinds if self.has_response else [Climate])
            if kind.each_exposure or exposure is exposures[0]
        )
        return [analysis for analysis in every if analysis.wanted]

    @property
    def members(self) -> int:
        return len(self.labels[0][1]) if self.labels else 1

    @property
    def subgroups(self) -> Sequence["Assessment"]:
        """What the passes are made of. Only a group has more than itself."""
        return [self]

    @property
    def subgroup_size(self) -> int:
        """The members in each subgroup."""
        return 0

    def by_member(self, fields: Fields) -> Fields:
        if not self.labels:
            return fields
        return by_name(field.changed(None, ("member", *field.dims)) for field in fields.values())

    def joined_sums(self, by_subgroup: Sequence[Sums]) -> Sums:
        return by_subgroup[0]

    def as_stored(self, subgroup: "Assessment", values: Values, leading: int) -> Values:
        """A subgroup's values with the dimensions of their fields, after `leading` others."""
        return values

    @property
    def needs_bandwidth(self) -> bool:
        return any(analysis.needs_bandwidth for analysis in self.analyses)

    @property
    def axes(self) -> Labelled:
        """Every coordinate but those of the cells."""
        axes = [*self.labels, (_MONTH, np.arange(1, 13, dtype=np.int32))]
        if self.has_response:
            sailed = self.study.exposures[0]
            values = np.array(self.study.models), sailed.headings, sailed.shares
            axes += zip(response_axes(sailed.relative_to).values(), values, strict=True)
        axes += [each for analysis in self.analyses for each in analysis.axes()]
        return list({field.name: (field, values) for field, values in axes}.values())

    @property
    def fields(self) -> Fields:
        """Of each cell."""
        return self._described(lambda analysis: analysis.fields())

    @property
    def region_fields(self) -> Fields:
        return self._described(lambda analysis: analysis.region_fields())

    @property
    def attributes(self) -> dict[str, str]:
        """Of the node."""
        study = self.study
        about = {
            "unit": study.unit,
            "relative_to": study.exposures[0].relative_to,
            "weighting": study.settings.weighting,
        }
        about |= {} if study.hourly else {"hourly": "false"}
        return about if self.has_response else {}

    def _described(self, fields_of: Callable[[Analysis], list[Field]]) -> Fields:
        fields = by_name(
            analysis.exposure.describe(field) if analysis.each_exposure else field
            for analysis in self.analyses
            for field in fields_of(analysis)
        )
        return self.by_member(fields)

    @cached_property
    def no_sums(self) -> Sums:
        """Every sum of both passes, over no cells."""
        sums: Sums = {"sigma": Largest(0.0)}
        for analysis in self.analyses:
            sums |= _stored(analysis, analysis.no_sums())
        return sums

    @cached_property
    def blank(self) -> Values:
        """The values of a cell with no data, which have the shapes and types of any cell's."""
        values, _ = self.for_batch([self.no_hours], np.zeros(1, int), np.zeros(1))
        return {name: each[0, ...] for name, each in values.items()}

    @cached_property
    def no_hours(self) -> Hours:
        """One hour with no data."""
        return self.example_hours(np.full(1, np.nan))

    def example_hours(self, sigma: Array) -> Hours:
        """Hours in which every model and heading has these sigmas. NaN is an hour with no data."""
        shape = len(sigma), self.study.curves, len(self.study.exposures[0].cases)
        series = np.broadcast_to(sigma[:, None, None], shape).astype(np.float32)
        states = dict.fromkeys(STATE_VARIABLES, sigma.astype(np.float32))
        states["status"] = np.where(np.isnan(sigma), MISSING, 0).astype(np.int16)
        time = np.arange(len(sigma)).astype("datetime64[h]").astype("datetime64[s]")
        response = dict.fromkeys(output_names(self.needs_bandwidth), series)
        return self.as_kept(Hours(time, np.full(len(sigma), HOUR), states, response), 0)

    def as_kept(self, hours: Hours, number: int) -> Hours:
        """One year of a cell as a run keeps it: whole, or with tallies in place of the response."""
        if self.study.hourly:
            return hours
        cells = {each: Cell(hours, each, number, 1.0) for each in self.study.exposures}
        tallies = {
            tally_prefix(analysis.exposure) + name: values[None]
            for analysis in self.analyses
            for name, values in analysis.tally(cells[analysis.exposure]).items()
        }
        return dataclasses.replace(hours, response=tallies)

    def first_pass(self, hours: Hours, number: int, weight: float) -> tuple[Values, Sums]:
        """One cell's part of the region's first sums. There are no values yet."""
        if self.is_blank(hours):
            return {}, {}
        cells = self._cells(hours, number, weight)
        # Even a cell of no weight has its curve drawn on the common axis.
        largest = max(cell.top_sigma for cell in cells.values())
        sums: Sums = {"sigma": Largest(largest)}
        for analysis in self.analyses if weight > 0 else ():
            sums |= _stored(analysis, analysis.first_sums(cells[analysis.exposure]))
        return {}, sums

    def aimed(self, first: Sums) -> "Assessment":
        """Ready for the second pass, given the merge of the first."""
        study, sums = self.study, self.no_sums | first
        level = level_axis(float(sums["sigma"].most), min(study.settings.probabilities))
        aims = {
            exposure.suffix: PooledCurves(_starting(sums, _prefix(exposure)), study).aims
            for exposure in study.exposures
        }
        return Assessment(study, Targets(level, aims))

    def second_pass(self, hours: Hours, number: int, weight: float) -> tuple[Values, Sums]:
        """One cell's values from its whole record, and its part of the region's sums."""
        if self.is_blank(hours):
            return self.blank, {}
        values, sums = self.for_batch([hours], np.array([number]), np.array([weight]))
        return {name: each[0, ...] for name, each in values.items()}, sums

    def for_batch(
        self, hours: Sequence[Hours], numbers: Array, weights: Array
    ) -> tuple[Values, Sums]:
        """The second pass over cells that share their times. The values are by cell."""
        cells = list(map(self._cells, hours, numbers.tolist(), weights.tolist()))
        batches = {each: Batch([own[each] for own in cells]) for each in self.study.exposures}
        values: Values = {}
        sums: Sums = {}
        for analysis in self.analyses:
            own_values, own_sums = analysis.for_batch(batches[analysis.exposure])
            values |= _named(analysis, own_values)
            sums |= _stored(analysis, own_sums)
        return values, sums

    def is_blank(self, hours: Hours) -> bool:
        """Whether the cell has no data to assess. The climate counts such hours too."""
        return self.has_response and not hours.counted.any()

    def for_region(self, first: Sums, second: Sums) -> Values:
        """The region's values, from the merged sums of both passes."""
        sums = self.no_sums | first | second
        values: Values = {}
        for analysis in self.analyses:
            own = _starting(sums, _prefix(analysis.exposure)) if analysis.each_exposure else sums
            values |= _named(analysis, analysis.for_region(own, values))
        # A sum over no cells may be a plain zero, but its value must have the field's shape.
        sizes = {field.name: len(labels) for field, labels in self.axes}
        sizes["model"] = self.study.curves
        return {
            name: np.full([sizes[dim] for dim in field.dims], values[name])
            for name, field in self.region_fields.items()
        }

    def _cells(self, hours: Hours, number: int, weight: float) -> dict[Exposure, Cell]:
        kind, courses = Cell if self.study.hourly else TalliedCell, self.study.courses
        if courses is not None and "course" not in hours.states:
            course = np.full(hours.time.size, courses[hours.states.get("cell", number), 0])
            hours = dataclasses.replace(hours, states={**hours.states, "course": course})
        return {each: kind(hours, each, number, weight) for each in self.study.exposures}


def _named(analysis: Analysis, values: Values) -> Values:
    return {name + analysis.exposure.suffix: np.asarray(each) for name, each in values.items()}


def _prefix(exposure: Exposure) -> str:
    """What the names of an exposure's sums begin with. It is part of the stored format."""
    return f"case{exposure.suffix}."


def _stored(analysis: Analysis, sums: Sums) -> Sums:
    prefix = _prefix(analysis.exposure) if analysis.each_exposure else ""
    return {prefix + name: each for name, each in sums.items()}


def _starting(sums: Sums, prefix: str) -> Sums:
    return {name[len(prefix) :]: each for name, each in sums.items() if name.startswith(prefix)}
