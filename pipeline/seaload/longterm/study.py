"""What is assessed: one response, under some wave models and headings."""

import dataclasses
import hashlib
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from seaload.base.arrays import Array
from seaload.longterm.hours import Hours
from seaload.longterm.plain_sum.contributions import Aims
from seaload.longterm.record import Record
from seaload.longterm.settings import LongTermSettings, ResponseAnalyses, SensitivitySettings
from seaload.response.settings import HeadingSettings
from seaload.seastate.flags import LEFT_OUT

if TYPE_CHECKING:
    import xarray as xr

ALL_SEAS = "_all_seas"


@dataclasses.dataclass(frozen=True, eq=False)
class Study:
    """Without `rao` there is no sensitivity surface, and `response_unit` must give the unit."""

    settings: LongTermSettings
    analyses: ResponseAnalyses
    models: tuple[str, ...]
    headings: HeadingSettings
    rao: "xr.Dataset | None"
    spread_limit: float = 180.0
    response_unit: str | None = None
    has_states: bool = True

    @property
    def unit(self) -> str:
        if self.response_unit is None and self.rao is not None:
            return str(self.rao.attrs["unit"])
        return self.response_unit or ""

    @cached_property
    def angles(self) -> Array:
        return self.headings.angles

    @cached_property
    def heading_probability(self) -> Array:
        return self.headings.weights

    @property
    def cases(self) -> tuple[str, ...]:
        """The endings of variables' names: none for the headline, and one for all seas."""
        return ("",) if self.settings.avoid_hs_above is None else ("", ALL_SEAS)

    @property
    def by_cycles(self) -> bool:
        return self.settings.weighting == "cycles"

    @property
    def sensitivity(self) -> SensitivitySettings | None:
        """The settings of the sensitivity surface, if it is asked for and can be had."""
        return self.settings.sensitivity if self.rao is not None and self.has_states else None

    @property
    def design_target(self) -> int:
        """The index of the smallest probability."""
        return self.settings.probabilities.index(min(self.settings.probabilities))

    def counted_seconds(self, hours: Hours) -> Array:
        """Each state's duration, or zero where it has no spectrum."""
        if "status" not in hours.states:
            return hours.duration
        return np.where(hours.states["status"] & LEFT_OUT, 0.0, hours.duration)

    def avoided(self, hours: Hours) -> Array | None:
        limit = self.settings.avoid_hs_above
        # In float32, as Hs is stored: a sea of exactly the limit is sailed.
        return None if limit is None else hours.states["hs"].astype(np.float32) > np.float32(limit)

    def records(self, hours: Hours, case: str) -> list[Record]:
        """Each model's record. Avoided hours count as time, with no response."""
        duration = self.counted_seconds(hours)
        avoided = None if case == ALL_SEAS else self.avoided(hours)
        records = []
        for model in range(len(self.models)):
            series = {name: values[:, model] for name, values in hours.response.items()}
            sigma = series["sigma"]
            if avoided is not None:
                sigma = np.where(avoided[:, None] & ~np.isnan(sigma), np.float32(0), sigma)
            optional = series.get("bandwidth"), series.get("peak_correlation"), avoided
            records.append(
                Record(
                    hours.time, duration, sigma, series["tz"], self.heading_probability, *optional
                )
            )
        return records


@dataclasses.dataclass(frozen=True, eq=False)
class Targets:
    """What the second pass needs of the whole region: the level axis, and each case's levels."""

    level: Array
    aims: dict[str, Aims]

    def fingerprint(self) -> str:
        """The same for targets that differ only by the rounding of a merge in another order."""
        numbers = [self.level, *(aims.level for aims in self.aims.values())]
        numbers += [aims.chance for aims in self.aims.values()]
        text = " ".join(f"{value:.5e}" for each in numbers for value in each.ravel())
        return hashlib.sha256(text.encode()).hexdigest()[:16]
