"""The design values. A cell and the region share every step from sums to values."""

from collections.abc import Sequence

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field, Labelled, axis, flag
from seaload.longterm.analysis import Analysis, Batch, Cell
from seaload.longterm.mergeable import Sparse, Sums, Total, ratio, weighted
from seaload.longterm.plain_sum import contributions
from seaload.longterm.plain_sum.contributions import STORM_DAYS, Aims
from seaload.longterm.plain_sum.curves import PooledCurves
from seaload.longterm.plain_sum.histogram import Histograms, histograms
from seaload.longterm.record import YEAR

# A value is limited by the record once a single storm gives this much of its sum.
STORM_SHARE_LIMIT = 0.2
# So is every value of a shorter record. Years differ at any probability, and one cannot show how
# much. Two years with some gaps count as two.
FEWEST_YEARS = 1.75
MARK_RULE = (
    "the value stands for as many years of exposure as the record has, or more; one storm "
    f"({STORM_DAYS} days) gives {100 * STORM_SHARE_LIMIT:g} % of its sum or more; the record has "
    "under two years of data; or a lower value is marked"
)


class PlainSum(Analysis):
    """The sum over every sea state and heading, and what contributes to it.

    Contributions and the design sea state are those of the design extreme, which is the one at
    the smallest probability. Each model's shares sum to 1.
    """

    title = "Design values"

    def axes(self) -> Labelled:
        return self._level_axes() + contributions.axes_of(self.exposure, self.study.has_states)

    def _level_axes(self) -> Labelled:
        settings = self.study.settings
        level = axis(
            "level",
            "single amplitude of the response",
            self.study.unit,
            note="101 even steps, from 0 to at least 7 times the largest sigma of any cell",
        )
        probability = axis("probability", "probability that a cycle exceeds the extreme", "1")
        period = axis("return_period", "return period, in time of exposure", "Julian_year")
        return [
            (level, self.targets.level),
            (probability, np.array(settings.probabilities)),
            (period, np.array(settings.return_periods)),
        ]

    def needed_states(self) -> list[str]:
        return self.exposure.needed_states()

    def fields(self, of_region: bool = False) -> list[Field]:
        design, has_states = min(self.study.settings.probabilities), self.study.has_states
        more = contributions.fields(design, self.exposure, has_states, of_region)
        return self._level_fields() + more

    def _level_fields(self) -> list[Field]:
        study = self.study
        unit, weighting = study.unit, study.settings.weighting
        by_probability, by_period = ("model", "probability"), ("model", "return_period")
        storm = f"largest share of the sum that {STORM_DAYS} days in a row give"
        fields = [
            Field(
                "exceedance",
                ("model", "level"),
                "probability that a cycle exceeds the level",
                "1",
                weighting=weighting,
            ),
            Field(
                "extreme",
                by_probability,
                "single amplitude that a cycle exceeds with the probability",
                unit,
                weighting=weighting,
                ancillary_variables="record_limited exposure_years storm_share",
            ),
            Field(
                "exposure_years",
                by_probability,
                "years of exposure that the extreme stands for, which is its return period",
                "Julian_year",
            ),
            Field("storm_share", by_probability, f"{storm}, at the extreme", "1"),
            _limited("record_limited", by_probability),
            Field(
                "return_level",
                by_period,
                "single amplitude exceeded once, on average, in the return period",
                unit,
                ancillary_variables="return_level_record_limited return_level_storm_share",
            ),
            Field("return_level_storm_share", by_period, f"{storm}, at the return level", "1"),
            _limited("return_level_record_limited", by_period),
            Field(
                "extreme_by_heading",
                ("model", "heading", "probability"),
                "extreme with one heading held",
                unit,
                weighting=weighting,
            ),
        ]
        if "hindcast" in study.models:
            error = "extreme over the hindcast model's, less one"
            note = "0.1 is 10 % high; only with `hindcast` among the models"
            fields.append(Field("model_error", by_probability, error, "1", note=note))
        return fields

    def region_fields(self) -> list[Field]:
        design = min(self.study.settings.probabilities)
        joint = [contributions.joint_field(design)] if self.study.has_states else []
        return [field.of_region() for field in self.fields(of_region=True) + joint]

    def no_sums(self) -> Sums:
        models, settings = len(self.study.models), self.study.settings
        return {
            "seconds": Total(np.zeros(models)),
            **dict.fromkeys(("states", "cycles", "headings"), Sparse.empty(4)),
            "days": Sparse.empty(models, len(settings.probabilities + settings.return_periods)),
            "seas": contributions.no_state_shares(self.exposure),
        }

    def first_sums(self, cell: Cell) -> Sums:
        return weighted(_curve_sums([cell], histograms(cell.records)), cell.weight)

    def for_batch(self, batch: Batch) -> tuple[Values, Sums]:
        cells, counting = batch.cells, (self.study.settings.weighting, self.exposure.within)
        counts = histograms([record for cell in cells for record in cell.records], *counting)
        curves = PooledCurves(_curve_sums(cells, counts), self.study)
        years = [[cell.hours.counted.sum() / YEAR] for cell in cells for _ in cell.records]
        own = self._contributions(cells, counts, curves.aims)
        values = batch.by_cell(self._values(curves, own, np.array(years)))
        if (pooled := batch.pooled) is None:
            return values, {}
        if len(cells) > 1:
            counts = histograms(pooled.records, *counting)
        sums = self._contributions([pooled], counts, self.targets.aims[self.exposure.suffix])
        return values, weighted(sums, pooled.weight)

    def _contributions(self, cells: Sequence[Cell], counts: Histograms, aims: Aims) -> Sums:
        study, records, seas = self.study, [], []
        for cell in cells:
            own = contributions.LabelledSeas.of(cell.hours, self.exposure)
            records += cell.records
            seas += [own] * len(cell.records)
        by_cycles = np.ones(aims.level.shape[1], bool)  # Return levels always count cycles.
        by_cycles[: len(study.settings.probabilities)] = study.by_cycles
        design = study.design_target, study.by_cycles
        return {
            "headings": counts.headings,
            "days": contributions.daily_shares(records, aims, by_cycles),
            "seas": contributions.state_shares(records, seas, aims, *design),
        }

    def for_region(self, sums: Sums, earlier: Values) -> Values:
        years = float(earlier["region_record_years"])
        values = self._values(PooledCurves(sums, self.study), sums, years, of_region=True)
        return {f"region_{name}": each for name, each in values.items()}

    def _values(
        self, curves: PooledCurves, sums: Sums, years: Array | float, of_region: bool = False
    ) -> Values:
        study, (days, daily) = self.study, sums["days"]
        values = self._levels(curves, sums, contributions.storm_share(days, daily), years)
        by_day, seas = Sparse(days, daily[:, :, study.design_target]), sums["seas"]
        asked = self.exposure, study.has_states, of_region
        return values | contributions.shares_and_design(by_day, seas, *asked)

    def _levels(
        self, curves: PooledCurves, sums: Sums, share: Array, years: Array | float
    ) -> Values:
        """`share` is the largest storm's, by curve and target."""
        study, headings = self.study, self.exposure.headings
        count = len(study.settings.probabilities)
        extreme = curves.aims.level[:, :count]
        periods = np.tile(study.settings.return_periods, (len(extreme), 1))
        periods = np.hstack([curves.return_periods(extreme), periods])
        limited = _marks(curves.aims.level, periods, share, years)
        values = {
            "exceedance": curves.exceedance(self.targets.level),
            "extreme": extreme,
            "exposure_years": periods[:, :count],
            "storm_share": share[:, :count],
            "record_limited": limited[:, :count],
            "return_level": curves.aims.level[:, count:],
            "return_level_storm_share": share[:, count:],
            "return_level_record_limited": limited[:, count:],
            "extreme_by_heading": curves.extremes_by_heading(sums["headings"], headings.size),
        }
        if "hindcast" in study.models:
            by_member = extreme.reshape(-1, len(study.models), count)
            truth = by_member[:, study.models.index("hindcast"), None]
            values["model_error"] = ratio(by_member, truth).reshape(extreme.shape) - 1
        return values


def _curve_sums(cells: Sequence[Cell], counts: Histograms) -> Sums:
    seconds = np.concatenate([cell.seconds for cell in cells])
    return {"seconds": Total(seconds), "states": counts.states, "cycles": counts.cycles}


def _marks(levels: Array, periods: Array, storm_share: Array, years: Array | float) -> Array:
    """`MARK_RULE`, for extremes and return levels alike. Arrays are shaped (model, target)."""
    marked = (periods >= years) | (storm_share >= STORM_SHARE_LIMIT)
    marked |= (years < FEWEST_YEARS) & (levels > 0)
    # A storm's share need not rise with the level, and the two weightings give it differently.
    lowest = np.fmin.reduce(np.where(marked, levels, np.nan), axis=1, keepdims=True)
    return np.asarray((marked & ~np.isnan(levels)) | (levels > lowest), np.int8)


def _limited(name: str, dims: tuple[str, ...]) -> Field:
    return flag(
        name,
        dims,
        "whether the value is limited by the record; a rare one is then likely low",
        "not_limited limited_by_record",
        comment=f"set when {MARK_RULE}",
    )
