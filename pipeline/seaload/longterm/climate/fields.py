"""Bins, coordinates and CF attributes of the wave climate.

The kernels in climate.py compile these bins in: run `make clean` after changing one.
"""

from typing import Any

import numpy as np

from seaload.base.arrays import Variables
from seaload.longterm.plain_sum.fields import MONTH, Table, about
from seaload.longterm.settings import LongTermSettings
from seaload.seastate import flags

# Every axis starts at zero, and its last bin is open above.
HS_STEP, HS_BINS = 0.1, 300
TP_STEP, TP_BINS = 0.25, 160
PEAKEDNESS_STEP, PEAKEDNESS_BINS = 0.25, 32
SPREADING_STEP, SPREADING_BINS = 1.0, 40
BANDS = 20  # of Hs, a metre each

REMARKS = {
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
_AXES = {
    "hs": (HS_STEP, HS_BINS, "significant wave height", "m"),
    "tp": (TP_STEP, TP_BINS, "peak period", "s"),
    "peakedness": (PEAKEDNESS_STEP, PEAKEDNESS_BINS, "peakedness lambda", "1"),
    "spreading": (SPREADING_STEP, SPREADING_BINS, "spreading s", "1"),
    "hs_band": (1.0, BANDS, "significant wave height", "m"),
}
_SHAPES = {
    "multipeak_fraction": "share of multipeak states",
    "peakedness_mean": "mean of peakedness lambda",
    "peakedness_std": "standard deviation of peakedness lambda",
    "spreading_mean": "mean of spreading s",
    "spreading_std": "standard deviation of spreading s",
}


def coordinates(settings: LongTermSettings) -> Variables:
    """Every coordinate of the climate but the cells'. `attributes` describes them too."""
    axes = {"hs_above": np.array(settings.hs_above), "month": np.arange(1, 13, dtype=np.int32)}
    for name, (step, bins, _, _) in _AXES.items():
        axes[name] = ((np.arange(bins) + 0.5) * step).round(6)
    return {name: ((name,), values) for name, values in axes.items()}


def attributes(settings: LongTermSettings) -> Table:
    """Attributes of every variable and coordinate, by name."""
    joint: dict[str, Any] = {"hs_above": settings.joint_hs_above}
    cell = {
        "hours": about("time with data, calm included", "h"),
        **{name: about(words, "h") for name, (_, words) in REMARKS.items()},
        "time_fraction": about("share of time above the Hs"),
        **{name: about(f"{words} above the Hs") for name, words in _SHAPES.items()},
        "correlation": about("correlation of peakedness and spreading in high seas", **joint),
    }
    region = cell | {
        "calm_fraction": about("share of time that is calm"),
        "hours_by_month": about("time with data in each calendar month", "h"),
        "scatter": about("share of time in each bin of Hs and Tp; calm is left out", period="tp"),
        "joint_histogram": about("share of high seas by peakedness and spreading", **joint),
        "time_fraction_by_hs": about("share of time in each band of Hs"),
        **{
            f"{name}_by_hs": about(f"{words} in each band of Hs") for name, words in _SHAPES.items()
        },
    }
    table = cell | {
        f"region_{name}": entry | {"long_name": f"region: {entry['long_name']}"}
        for name, entry in region.items()
    }
    table["hs_above"] = about("significant wave height above which states count", "m")
    table["month"] = dict(MONTH)
    for name, (_, _, words, units) in _AXES.items():
        table[name] = about(f"{words} at a bin's centre; the last is open above", units)
    return table
