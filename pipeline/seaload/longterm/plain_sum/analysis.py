"""The plain long-term sum and what carries it. A cell and the region share every step:
records become sums, and sums, of one cell or merged over many, become results."""

from collections.abc import Sequence

import numpy as np

from seaload.base.arrays import Array, Variables
from seaload.longterm.hours import Hours
from seaload.longterm.mergeable import Sums, sparse
from seaload.longterm.plain_sum import contributions
from seaload.longterm.plain_sum.contributions import Aims
from seaload.longterm.plain_sum.exceedance import Curves
from seaload.longterm.plain_sum.histogram import COARSE, FINE, Histogram, Histograms
from seaload.longterm.plain_sum.worst import no_worst, worst_rows, worst_variables
from seaload.longterm.record import YEAR, Record
from seaload.longterm.study import Study

# A value is limited by the record once a single storm gives this much of its sum.
STORM_SHARE_LIMIT = 0.2


def first_sums(
    records: Sequence[Record], counts: Histograms, hours: Hours, study: Study, cell: int
) -> Sums:
    """Each model's time, its histogram under both weightings, and its worst state."""
    return {
        "seconds": np.array([record.years * YEAR for record in records]),
        "state_worst": worst_rows(records, hours, study.angles, cell),
        **sparse("states", *counts.states),
        **sparse("cycles", *counts.cycles),
    }


def share_sums(records: Sequence[Record], seas: Array, aims: Aims, study: Study) -> Sums:
    """What each day and each kind of sea gives to the sums at these levels."""
    by_cycles = np.ones(aims.level.shape[1], bool)
    by_cycles[: len(study.settings.probabilities)] = study.by_cycles
    days = contributions.daily_shares(records, aims, by_cycles)
    states = contributions.state_shares(records, seas, aims, study.design_target, study.by_cycles)
    return sparse("days", *days) | sparse("seas", *states)


def _table(sums: Sums, name: str, *row: int) -> tuple[Array, Array]:
    if f"{name}_keys" in sums:
        return sums[f"{name}_keys"], sums[f"{name}_values"]
    return np.zeros(0, np.int64), np.zeros((0, *row))


class Pool:
    """The curves of `first_sums`. `aims` holds the extremes, and then the return levels."""

    def __init__(self, sums: Sums, study: Study) -> None:
        models, settings = len(study.models), study.settings
        self.study = study
        self.worst = sums["state_worst"] if "state_worst" in sums else no_worst(models)
        self.seconds = sums.get("seconds", np.zeros(models))
        self.time = np.where(self.seconds > 0, self.seconds, np.nan)[:, None]
        cycles = self.curves = Curves(Histogram(*_table(sums, "cycles", 4)), models, FINE)
        if not study.by_cycles:
            self.curves = Curves(Histogram(*_table(sums, "states", 4)), models, FINE)
        # Calm hours are time, but hold no cycles.
        all_cycles = _or_one(cycles.total[:, None], self.time)
        self.whole = all_cycles if study.by_cycles else self.time

        probabilities = np.tile(settings.probabilities, (models, 1))
        once = self.time / (np.array(settings.return_periods) * YEAR)
        levels = [self.curves.levels(probabilities * self.whole), cycles.levels(once)]
        self.aims = Aims(np.hstack(levels), np.hstack([probabilities, once / all_cycles]))


def _or_one(cycles: Array, time: Array) -> Array:
    """A total to divide by: NaN with no data, and harmless for a record that is all calm."""
    return np.where(np.isnan(time), np.nan, np.where(cycles > 0, cycles, 1.0))


def results(pool: Pool, second: Sums, level: Array, years: float, *, region: bool) -> Variables:
    """`second` holds the histogram by heading and `share_sums`. `years` is the record's length."""
    study, settings = pool.study, pool.study.settings
    count = len(settings.probabilities)
    extreme = pool.aims.level[:, :count]
    days, daily = _table(second, "days", *pool.aims.level.shape)
    share = contributions.storm_share(days, daily)
    limited = share >= STORM_SHARE_LIMIT
    limited[:, count:] |= (np.array(settings.return_periods) >= years) & ~np.isnan(pool.time)
    limited = limited.astype(np.int8)

    by_probability, by_period = ("model", "probability"), ("model", "return_period")
    variables: Variables = {
        "exceedance": (("model", "level"), _exceedance(pool, level)),
        "extreme": (by_probability, extreme),
        "storm_share": (by_probability, share[:, :count]),
        "record_limited": (by_probability, limited[:, :count]),
        "return_level": (by_period, pool.aims.level[:, count:]),
        "return_level_storm_share": (by_period, share[:, count:]),
        "return_level_record_limited": (by_period, limited[:, count:]),
        "extreme_by_heading": (("model", "heading", "probability"), _by_heading(pool, second)),
    }
    if "hindcast" in study.models:
        truth = extreme[study.models.index("hindcast")]
        variables["model_error"] = by_probability, extreme / np.where(truth > 0, truth, np.nan) - 1
    months = contributions.month_shares(days, daily[:, :, study.design_target])
    variables["contribution_by_month"] = ("model", "month"), months.astype(np.float32)
    variables |= _contributions(second, study, region)
    return variables | worst_variables(pool.worst, study.has_states, with_cell=region)


def _exceedance(pool: Pool, level: Array) -> Array:
    return np.asarray(np.minimum(pool.curves.weight_above(level[1]) / pool.whole, 1.0))


def _by_heading(pool: Pool, second: Sums) -> Array:
    study = pool.study
    shape = len(study.models), len(study.angles)
    curves = Curves(Histogram(*_table(second, "headings", 4)), shape[0] * shape[1], COARSE)
    whole = np.repeat(pool.time, shape[1], axis=0)
    if study.by_cycles:
        whole = _or_one(curves.total[:, None], whole)
    return curves.levels(whole * study.settings.probabilities).reshape(*shape, -1)


def _contributions(second: Sums, study: Study, region: bool) -> Variables:
    models = len(study.models)
    table = _table(second, "seas", 1 + len(contributions.DESIGN) + len(study.angles))
    shares = {
        "contribution_by_heading": (("heading",), contributions.heading_shares(*table, models))
    }
    variables: Variables = {}
    if study.has_states:
        joint = contributions.joint_shares(*table, models)
        shares["contribution_by_hs"] = ("hs_bin",), joint.sum(axis=2)
        shares["contribution_by_tp"] = ("tp_bin",), joint.sum(axis=1)
        variables = contributions.design_state(*table, joint, study.angles)
        if region:
            variables["contribution"] = ("model", "hs_bin", "tp_bin"), joint.astype(np.float32)
    for name, (dims, values) in shares.items():
        variables[name] = ("model", *dims), values.astype(np.float32)
    return variables
