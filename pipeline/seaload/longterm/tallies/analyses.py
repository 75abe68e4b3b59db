"""The analyses that tallies can serve. Each gives some of the fields of its hourly counterpart."""

import functools
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field, Labelled
from seaload.longterm.analyses.fatigue import Fatigue, damage_per_cycle
from seaload.longterm.analyses.operability import WorkableTime, is_workable
from seaload.longterm.analysis import Analysis, Cell
from seaload.longterm.hours import month_index
from seaload.longterm.mergeable import Sparse, Sums, Total, Worst, ratio, weighted
from seaload.longterm.plain_sum.analysis import PlainSum
from seaload.longterm.plain_sum.contributions import STORM_DAYS
from seaload.longterm.plain_sum.curves import PooledCurves
from seaload.longterm.plain_sum.histogram import histogram_of
from seaload.longterm.plain_sum.worst import WorstState
from seaload.longterm.record import HOUR, YEAR
from seaload.longterm.status import Status
from seaload.longterm.tallies.nodes import DAYS, read_nodes, tally_nodes
from seaload.ship.exposure import Exposure


class TalliedCell(Cell):
    """Its hours hold tallies by (year, model, ...) in place of a response."""

    @functools.cached_property
    def tallies(self) -> Values:
        start, every = tally_prefix(self.exposure), self.hours.response
        return {name[len(start) :]: every[name] for name in every if name.startswith(start)}

    @functools.cached_property
    def seconds(self) -> Array:
        return np.asarray(self.tallies["seconds"].sum(axis=0))

    @property
    def top_sigma(self) -> float:
        return float(self.tallies["day_top"].max())


def tally_prefix(exposure: Exposure) -> str:
    """What the names of an exposure's tallies begin with. It is part of the stored format."""
    return f"case{exposure.suffix}-"


def _tallies(cell: Cell) -> Values:
    assert isinstance(cell, TalliedCell)
    return cell.tallies


class TalliedSum(PlainSum):
    """The design values and their marks, without what contributes to them."""

    def axes(self) -> Labelled:
        return self._level_axes()

    def fields(self, of_region: bool = False) -> list[Field]:
        return self._level_fields()

    def region_fields(self) -> list[Field]:
        return [field.of_region() for field in self.fields()]

    def tally(self, cell: Cell) -> Values:
        return {"seconds": cell.seconds, **tally_nodes(cell.records)}

    def no_sums(self) -> Sums:
        settings = self.study.settings
        return {
            "seconds": Total(np.zeros(self.study.curves)),
            **dict.fromkeys(("states", "cycles", "headings"), Sparse.empty(4)),
            "days": Sparse.empty(len(settings.probabilities + settings.return_periods)),
        }

    for_batch = Analysis.for_batch  # Tallies cannot be pooled as hours are, so it goes by cell.

    def first_sums(self, cell: Cell) -> Sums:
        return weighted(self._curve_sums(cell), cell.weight)

    def for_cell(self, cell: Cell) -> tuple[Values, Sums]:
        study, curves = self.study, PooledCurves(self._curve_sums(cell), self.study)
        sigma, weight = read_nodes(_tallies(cell), "heading", study.by_cycles)
        within = np.tile(self.exposure.within.ravel(), self.exposure.headings.size)
        by_heading = (np.moveaxis(each, 0, 2) for each in (sigma, weight * within[:, None]))
        count = study.curves * self.exposure.headings.size
        sums = {"headings": histogram_of(*(each.reshape(count, -1) for each in by_heading))}
        own = sums | {"days": self._days(cell, curves.aims.level)}
        values = self._values(curves, own, float(cell.hours.counted.sum()) / YEAR)
        if not cell.weight > 0:
            return values, {}
        days = self._days(cell, self.targets.aims[self.exposure.suffix].level)
        return values, weighted(sums | {"days": days}, cell.weight)

    def _values(
        self, curves: PooledCurves, sums: Sums, years: Array | float, of_region: bool = False
    ) -> Values:
        keys, daily = sums["days"]
        runs = daily.copy()
        for later in range(1, STORM_DAYS):
            runs[:-later] += daily[later:] * (keys[later:] - keys[:-later] < STORM_DAYS)[:, None]
        largest = np.zeros(curves.exceeding.shape)
        np.maximum.at(largest, keys >> 32, runs)
        share = np.minimum(ratio(largest, curves.exceeding * (curves.aims.level > 0)), 1)
        return self._levels(curves, sums, share, years)

    def _curve_sums(self, cell: Cell) -> Sums:
        sums: Sums = {"seconds": Total(cell.seconds)}
        for name in ("states", "cycles"):
            sigma, weight = read_nodes(_tallies(cell), "heading", name == "cycles")
            pooled = sigma, weight * self.exposure.column_shares[:, None]
            by_model = (each.swapaxes(0, 1).reshape(self.study.curves, -1) for each in pooled)
            sums[name] = histogram_of(*by_model)
        return sums

    def _days(self, cell: Cell, levels: Array) -> Sparse:
        """The stormiest days' parts of the sum at each level. A key is model x 2^32 + day."""
        tallies, study = _tallies(cell), self.study
        ranks = tallies["day_rank"].swapaxes(0, 1).reshape(study.curves, -1)
        year, day = np.divmod(np.argsort(-ranks, axis=1, kind="stable")[:, : 2 * DAYS], DAYS)
        chosen = year, np.arange(study.curves)[:, None], day
        parts, count = [], len(study.settings.probabilities)
        # Return levels always count cycles.
        for by_cycles, own in (study.by_cycles, levels[:, :count]), (True, levels[:, count:]):
            sigma, weight = (each[chosen] for each in read_nodes(tallies, "day", by_cycles))
            reduced = np.nan_to_num(own)[:, None, :, None] / np.maximum(sigma, 1e-30)[:, :, None]
            parts.append((np.exp(-0.5 * reduced**2) * weight[:, :, None]).sum(axis=-1))
        stormy = tallies["day_top"][chosen] > 0
        keys = ((chosen[1] << 32) + 2**31 + tallies["day"][chosen])[stormy]
        order = np.argsort(keys)
        return Sparse(keys[order], np.concatenate(parts, axis=-1)[stormy][order])


class TalliedWorst(WorstState):
    def tally(self, cell: Cell) -> Values:
        return {"worst": super()._rows(cell)}

    def _rows(self, cell: Cell) -> Array:
        return functools.reduce(Worst.merged, map(Worst, _tallies(cell)["worst"])).worst


class TalliedFatigue(Fatigue):
    def for_models(self, cell: Cell) -> Values:
        sigma, cycles = read_nodes(_tallies(cell), "heading", by_cycles=True)
        total = (cycles * damage_per_cycle(sigma, self.options)).sum(axis=(0, 3))
        damage = self.exposure.by_heading(ratio(total, cell.seconds[:, None] / YEAR))
        responds = _tallies(cell)["day_top"].any(axis=(0, 2))
        status = np.where(responds, Status.COMPUTED, Status.CALM)
        return {
            "fatigue_damage": damage @ self.exposure.shares,
            "fatigue_damage_by_heading": damage,
            "fatigue_status": np.where(cell.seconds > 0, status, Status.NO_DATA).astype(np.int8),
        }


class TalliedWorkableTime(WorkableTime):
    """The workable share, without the windows."""

    means: ClassVar[Mapping[str, str | None]] = {
        name: WorkableTime.means[name] for name in ("operability", "overall_operability")
    }

    def axes(self) -> Labelled:
        return []

    def record_fields(self) -> list[Field]:
        return [field for field in super().record_fields() if "operability" in field.name]

    def tally(self, cell: Cell) -> Values:
        month = month_index(cell.hours.time)
        starts = np.flatnonzero(np.diff(month, prepend=-1))  # A year holds each month once.
        hours = np.zeros((len(cell.records), 12, 1 + self.exposure.column_shares.size))
        for own, record in zip(hours, cell.records, strict=True):
            counted = np.column_stack([record.valid, is_workable(record, self.options)])
            own[month[starts]] = np.add.reduceat(counted * record.duration[:, None], starts) / HOUR
        return {"workable": hours.astype(np.float32)}

    def for_models(self, cell: Cell) -> Values:
        hours = _tallies(cell)["workable"].sum(axis=0, dtype=float)
        whole, workable = hours[..., 0], self.exposure.by_heading(hours[..., 1:], at_sea=True)
        overall = ratio(workable.sum(axis=1) @ self.exposure.shares, whole.sum(axis=1))
        status = np.where(whole > 0, Status.COMPUTED, Status.NO_DATA)
        return {
            "operability": ratio(workable, whole[..., None]),
            "overall_operability": np.minimum(overall, 1),
            "operability_hours": whole,
            "operability_status": status.astype(np.int8),
        }
