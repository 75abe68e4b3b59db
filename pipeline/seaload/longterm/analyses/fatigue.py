"""Narrow-band spectral fatigue damage, by Miner's sum over Rayleigh stress ranges."""

import math
from typing import Self

import numpy as np
import pydantic
from numpy.typing import ArrayLike
from pydantic import PositiveFloat

from seaload.base.arrays import Array, Values
from seaload.base.fields import PER_YEAR, Field
from seaload.base.settings import Settings
from seaload.longterm.analysis import RecipeKey, RecordAnalysis
from seaload.longterm.record import Record
from seaload.longterm.status import explained_by, status_array


class FatigueSettings(Settings):
    """An S-N curve in stress ranges, N = k S^-m, and the stress that the response causes.

    Parameters
    ----------
    stress_per_unit : float
        Stress per unit of the response, in the S-N curve's unit of stress.
    m : float
        The slope, above the knee if there is one.
    k : float
        The constant itself, not its logarithm.
    m2 : float, optional
        The slope below the knee.
    knee_cycles : float, default 1e7
        Cycles to failure where the slopes meet.

    Examples
    --------
    >>> from seaload.longterm import FatigueSettings
    >>> curve = FatigueSettings(stress_per_unit=3e-8, m=3, k=1.52e12, m2=5)
    """

    stress_per_unit: PositiveFloat = pydantic.Field(
        description="Stress per unit of the response, in the S-N curve's unit of stress."
    )
    m: float = pydantic.Field(
        gt=0, le=30, description="Slope of the S-N curve, above the knee if any."
    )
    k: PositiveFloat = pydantic.Field(
        description="The constant of N = k S^-m itself, not its logarithm."
    )
    m2: float | None = pydantic.Field(
        default=None,
        gt=0,
        le=30,
        description="Slope below the knee. Leave it out for a single slope.",
    )
    knee_cycles: PositiveFloat = pydantic.Field(
        default=1e7, description="Cycles to failure where the slopes meet."
    )

    @pydantic.model_validator(mode="after")
    def _check_curve(self) -> Self:
        if 1 < self.k < 100:
            raise ValueError(
                f"k = {self.k:g} looks like a logarithm. Give the constant itself, such as 1.52e12."
            )
        if self.m2 is None and self.knee_cycles != 1e7:
            raise ValueError("knee_cycles needs a second slope. Add m2.")
        return self


def damage_per_cycle(sigma: ArrayLike, curve: FatigueSettings) -> Array:
    """The mean damage of one cycle, for `sigma` in the response's unit."""
    rms_range = 2 * math.sqrt(2) * curve.stress_per_unit * np.asarray(sigma, dtype=float)
    if curve.m2 is None:
        return np.asarray(rms_range**curve.m * math.gamma(1 + curve.m / 2) / curve.k)

    from scipy.special import gammainc, gammaincc

    ratio = rms_range / (curve.k / curve.knee_cycles) ** (1 / curve.m)
    with np.errstate(divide="ignore"):
        knee = ratio**-2.0
    above = ratio**curve.m * math.gamma(1 + curve.m / 2) * gammaincc(1 + curve.m / 2, knee)
    below = ratio**curve.m2 * math.gamma(1 + curve.m2 / 2) * gammainc(1 + curve.m2 / 2, knee)
    return np.asarray((above + below) / curve.knee_cycles)


def fatigue_damage(record: Record, curve: FatigueSettings) -> Array:
    """Compute the fatigue damage of a year spent at each heading.

    Calm and avoided hours count as time. The ship's yearly damage is the result's matrix product
    with `record.heading_probability`.

    Parameters
    ----------
    record : Record
        One place's series of sigma and Tz.
    curve : FatigueSettings
        The S-N curve, and the stress per unit of the response.

    Returns
    -------
    numpy.ndarray
        Miner's sum per year, for each heading.

    Examples
    --------
    >>> from seaload.longterm import FatigueSettings, Record, fatigue_damage
    >>> record = Record.from_series(["2020-01-01", "2020-01-02"], sigma=[10, 10], tz=8)
    >>> curve = FatigueSettings(stress_per_unit=1, m=3, k=1.52e12)
    >>> fatigue_damage(record, curve).round(3).tolist()
    [0.078]
    """
    damage = np.full(record.heading_probability.size, np.nan)
    for heading in range(damage.size if record.years else 0):
        _, sigma, cycles = record.responding(heading)
        damage[heading] = cycles @ damage_per_cycle(sigma, curve) / record.years
    return damage


class Fatigue(RecordAnalysis):
    """Present with a response's `fatigue`. The region's values are means over its cells."""

    title = "Fatigue"
    key = RecipeKey(
        "fatigue",
        FatigueSettings,
        "Yearly spectral fatigue damage.",
        example={"stress_per_unit": 1, "m": 3, "k": 1.52e12},
    )
    means = dict.fromkeys(("fatigue_damage", "fatigue_damage_by_heading"))

    def record_fields(self) -> list[Field]:
        curve = self.options.model_dump(exclude_none=True)
        if self.options.m2 is None:
            del curve["knee_cycles"]
        curve["method"] = "Miner's sum over Rayleigh stress ranges (narrow band)"
        at_heading = "fatigue damage in a year spent at the heading"
        return explained_by(
            "fatigue_status",
            (),
            Field("fatigue_damage", (), "fatigue damage in a year", PER_YEAR, **curve),
            Field("fatigue_damage_by_heading", ("heading",), at_heading, PER_YEAR, **curve),
        )

    def for_record(self, record: Record) -> Values:
        damage = self.exposure.by_heading(fatigue_damage(record, self.options))
        return {
            "fatigue_damage": damage @ self.exposure.shares,
            "fatigue_damage_by_heading": damage,
            "fatigue_status": status_array(record.status),
        }
