"""Statistics of the sea states, for each cell and for the region, from sums that add."""

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field, Labelled, axis
from seaload.base.kernels.compiled import frozen
from seaload.longterm.analysis import Analysis, Batch, Cell
from seaload.longterm.climate import counting
from seaload.longterm.hours import month_index
from seaload.longterm.mergeable import Sparse, Sums, Total, ratio
from seaload.longterm.record import DAY, HOUR
from seaload.seastate import flags

_REMARKS = {
    "calm_hours": (flags.CALM, "time with a spectrum of zeros"),
    "missing_hours": (flags.MISSING | flags.UNWRITTEN, "time with no spectrum, left out"),
    "bad_hours": (flags.BAD, "time with a spectrum that cannot be used, left out"),
    "flagged_hours": (
        flags.AT_BOUND | flags.NOT_CONVERGED | flags.MORE_PEAKS,
        "time whose fit is at a bound, did not converge or had more peaks than are stored",
    ),
    "at_bound_hours": (flags.AT_BOUND, "time whose fit stopped at a bound"),
    "not_converged_hours": (flags.NOT_CONVERGED, "time whose fit did not converge"),
    "more_peaks_hours": (flags.MORE_PEAKS, "time with more peaks than are stored"),
}
_BINNED = {
    "hs": (counting.SCATTER_HS_STEP, counting.SCATTER_HS_BINS, "significant wave height", "m"),
    "tp": (counting.SCATTER_TP_STEP, counting.SCATTER_TP_BINS, "peak period", "s"),
    "peakedness": (counting.PEAKEDNESS_STEP, counting.PEAKEDNESS_BINS, "peakedness", "1"),
    "spreading": (counting.SPREADING_STEP, counting.SPREADING_BINS, "spreading s", "1"),
    "hs_band": (1.0, counting.BANDS, "significant wave height", "m"),
}
_SHAPES = {
    "multipeak_fraction": "share of multipeak states",
    "peakedness_mean": "mean of peakedness",
    "peakedness_std": "standard deviation of peakedness",
    "spreading_mean": "mean of spreading s",
    "spreading_std": "standard deviation of spreading s",
}
# Time is summed for each value that `status` can take. The two tables below pick from those sums
# the time with each remark, and the time that counts.
_STATUSES = 128
_HAS_REMARK = np.array([np.arange(_STATUSES) & bits > 0 for bits, _ in _REMARKS.values()], float)
_COUNTS = np.array(np.arange(_STATUSES) & flags.LEFT_OUT == 0, float)


class Climate(Analysis):
    """Shares, means and deviations are weighted by time. A statistic of no hours is NaN.

    "Above the Hs" is strictly above `hs_above`, so calm hours are not above 0.
    """

    title = "Wave climate"
    each_exposure = False

    def axes(self) -> Labelled:
        above = axis("hs_above", "significant wave height above which states count", "m")
        sector = axis("sector", "middle of a sector that waves come from, from north", "degree")
        axes = [
            (above, np.array(self.study.settings.hs_above)),
            (sector, np.arange(counting.SECTORS) * 360 / counting.SECTORS),
        ]
        for name, (step, bins, words, unit) in _BINNED.items():
            long_name = f"{words} at a bin's centre; the last is open above"
            field = axis(name, long_name, unit, note=f"{bins} bins from zero, {step:g} wide")
            axes.append((field, ((np.arange(bins) + 0.5) * step).round(6)))
        return axes

    def fields(self) -> list[Field]:
        above = ("hs_above",)
        return [
            Field("hours", (), "time with data, calm included", "h"),
            *(Field(name, (), words, "h") for name, (_, words) in _REMARKS.items()),
            Field("time_fraction", above, "share of time above the Hs", "1"),
            *(Field(name, above, f"{words} above the Hs", "1") for name, words in _SHAPES.items()),
            Field(
                "correlation",
                (),
                "correlation of peakedness and spreading in high seas",
                "1",
                hs_above=self.study.settings.joint_hs_above,
                note="those above `joint_hs_above`",
            ),
        ]

    def region_fields(self) -> list[Field]:
        by_band = {"time_fraction": "share of time", **_SHAPES}
        fields = [
            *self.fields(),
            Field("calm_fraction", (), "share of time that is calm", "1"),
            Field("hours_by_month", ("month",), "time with data in each calendar month", "h"),
            Field(
                "scatter",
                ("hs", "tp"),
                "share of time in each bin of Hs and Tp; calm is left out",
                "1",
                period="tp",
                note="with `region_calm_fraction` it sums to 1",
            ),
            Field(
                "rose",
                ("hs_band", "sector"),
                "share of time in each band of Hs and sector of main direction; calm is left out",
                "1",
            ),
            Field(
                "time_fraction_by_month",
                ("month", "hs"),
                "share of each calendar month's time in each bin of Hs",
                "1",
            ),
            Field(
                "joint_histogram",
                ("peakedness", "spreading"),
                "share of high seas by peakedness and spreading",
                "1",
                hs_above=self.study.settings.joint_hs_above,
                note="those above `joint_hs_above`; it sums to 1",
            ),
            *(
                Field(f"{name}_by_hs", ("hs_band",), f"{words} in each band of Hs", "1")
                for name, words in by_band.items()
            ),
        ]
        return [field.of_region() for field in fields]

    def no_sums(self) -> Sums:
        shapes = {
            "status": (_STATUSES,),
            "months": (12,),
            "weight": (2,),  # of all time with data, and of calm
            "moments": (len(self.study.settings.hs_above) + 1, counting.COLUMNS),
            "joint": (counting.PEAKEDNESS_BINS, counting.SPREADING_BINS),
            "bands": (counting.BANDS, counting.COLUMNS),
            "rose": (counting.BANDS, counting.SECTORS),
            "seasons": (12, counting.SCATTER_HS_BINS),
        }
        totals = {f"climate_{name}": Total(np.zeros(shape)) for name, shape in shapes.items()}
        return {**totals, "climate_scatter": Sparse.empty()}

    def for_batch(self, batch: Batch) -> tuple[Values, Sums]:
        cells, settings = batch.cells, self.study.settings
        limits = np.array([*settings.hs_above, settings.joint_hs_above], np.float32)  # as Hs is
        status, moments = np.empty((len(cells), _STATUSES)), []
        for row, cell in zip(status, cells, strict=True):
            hours, (hs, _, lam, s, n_peaks) = cell.hours, _kernel_states(cell)
            row[:] = np.bincount(
                hours.states["status"] & (_STATUSES - 1), hours.duration, _STATUSES
            )
            seconds = frozen(hours.counted, np.float64)
            moments.append(counting.moments_above(seconds, hs, lam, s, n_peaks, limits))
        time, weights = status @ _COUNTS, np.array([cell.weight for cell in cells])
        values = _statistics(status, np.array(moments), time)
        if (pooled := batch.pooled) is None:
            return values, {}
        hs, tp, lam, s, n_peaks = _kernel_states(pooled)
        seconds = frozen(pooled.hours.counted * pooled.weight, np.float64)
        keys, scatter, joint, bands = counting.tabulate(
            seconds, hs, tp, lam, s, n_peaks, float(limits[-1])
        )
        direction = frozen(pooled.hours.states["direction"], np.float32)
        months = _months(cells[0].hours.time)
        pooled_months = frozen(np.repeat(months, hs.size // months.size), np.int64)
        rose, seasons = counting.rose_and_seasons(seconds, hs, direction, pooled_months)
        counted = np.sum([cell.hours.counted for cell in cells if cell.weight > 0], axis=0)
        return values, {
            "climate_status": Total(status[weights > 0].sum(axis=0)),
            "climate_months": Total(np.bincount(months, counted, 12)),
            "climate_weight": Total(np.array([time, status[:, flags.CALM]]) @ weights),
            "climate_moments": Total(np.tensordot(weights, moments, 1)),
            "climate_joint": Total(joint),
            "climate_bands": Total(bands),
            "climate_rose": Total(rose),
            "climate_seasons": Total(seasons),
            "climate_scatter": Sparse(keys, scatter),
        }

    def for_region(self, sums: Sums, earlier: Values) -> Values:
        status, months, (time, calm), moments, joint, bands, rose, seasons = (
            sums[f"climate_{name}"].total
            for name in (
                "status",
                "months",
                "weight",
                "moments",
                "joint",
                "bands",
                "rose",
                "seasons",
            )
        )
        scatter = np.zeros((counting.SCATTER_HS_BINS, counting.SCATTER_TP_BINS))
        scatter.reshape(-1)[sums["climate_scatter"].keys] = sums["climate_scatter"].values
        values = _statistics(status, moments, time) | {
            "calm_fraction": ratio(calm, time),
            "hours_by_month": months / HOUR,
            "scatter": ratio(scatter, time),
            "rose": ratio(rose, time),
            "time_fraction_by_month": ratio(seasons, seasons.sum(axis=1, keepdims=True)),
            "joint_histogram": ratio(joint, joint.sum()),
            "time_fraction_by_hs": ratio(bands[:, counting.TIME], time),
            **{f"{name}_by_hs": each for name, each in _shapes(bands).items()},
        }
        return {f"region_{name}": each for name, each in values.items()}


def _kernel_states(cell: Cell) -> list[Array]:
    names = "hs", "tp", "peakedness", "spreading", "n_peaks"
    return [frozen(cell.hours.states[name], np.float32) for name in names]


def _months(time: Array) -> Array:
    # By way of days: finding a calendar month costs more than all the rest of an hour's work.
    day = np.asarray(time, "datetime64[s]").view(np.int64) // DAY
    days = np.arange(day.min(), day.max() + 1).view("datetime64[D]")
    return np.asarray(month_index(days)[day - day.min()])


def _shapes(moments: Array) -> Values:
    means = ratio(moments, moments[..., counting.WITH_SHAPE, None])
    shapes = {
        "multipeak_fraction": ratio(moments[..., counting.MULTIPEAK], moments[..., counting.TIME])
    }
    for name, first, second in (
        ("peakedness", counting.LAM, counting.LAM2),
        ("spreading", counting.S, counting.S2),
    ):
        variance = means[..., second] - means[..., first] ** 2
        shapes[f"{name}_mean"] = means[..., first]
        # Equal values leave a variance of rounding errors, which must not pass for variation.
        shapes[f"{name}_std"] = np.sqrt(
            np.where(variance < 1e-10 * means[..., second], 0, variance)
        )
    return shapes


def _statistics(status: Array, moments: Array, time: Array) -> Values:
    """`moments` has a row for each of `hs_above`, and a last one for `joint_hs_above`.

    All may have a first axis of cells.
    """
    shapes, high = _shapes(moments), moments[..., -1, :]
    last = {name: each[..., -1] for name, each in shapes.items()}
    product = ratio(high[..., counting.PRODUCT], high[..., counting.WITH_SHAPE])
    covariance = product - last["peakedness_mean"] * last["spreading_mean"]
    correlation = ratio(covariance, last["peakedness_std"] * last["spreading_std"])
    return {
        "hours": status @ _COUNTS / HOUR,
        **dict(zip(_REMARKS, _HAS_REMARK @ status.T / HOUR, strict=True)),
        "time_fraction": ratio(moments[..., :-1, counting.TIME], np.asarray(time)[..., None]),
        **{name: each[..., :-1] for name, each in shapes.items()},
        "correlation": np.clip(correlation, -1, 1),
    }
