"""The analyses of a response. A run, `long_term`, `reassess` and the reference read this list."""

from typing import TYPE_CHECKING, Any

import pydantic

from seaload.base.settings import Settings
from seaload.longterm.analyses import (
    cartwright,
    correlation,
    coverage,
    design_wave,
    fatigue,
    operability,
    runs,
    sensitivity,
    windows,
)
from seaload.longterm.analysis import Analysis
from seaload.longterm.plain_sum.analysis import PlainSum
from seaload.longterm.plain_sum.worst import WorstState
from seaload.longterm.plain_sum.years import YearlySpread
from seaload.longterm.tails.analysis import Tails
from seaload.longterm.tallies import analyses as tallied

# In its step for the region, an analysis can use the values of those before it.
ANALYSES: list[type[Analysis]] = [
    coverage.Coverage,
    PlainSum,
    YearlySpread,
    WorstState,
    design_wave.DesignWave,
    sensitivity.Sensitivity,
    correlation.LagCorrelation,
    windows.WindowLevels,
    Tails,
    cartwright.Bandwidth,
    cartwright.LocalMaxima,
    fatigue.Fatigue,
    operability.WorkableTime,
    runs.Runs,
]

# Those of a response whose hours are not kept.
TALLIED_ANALYSES: list[type[Analysis]] = [
    coverage.Coverage,
    tallied.TalliedSum,
    tallied.TalliedWorst,
    design_wave.DesignWave,
    tallied.TalliedFatigue,
    tallied.TalliedWorkableTime,
]

_KEYS: dict[str, Any] = {
    key.name: (key.settings | None, pydantic.Field(default=None, description=key.description))
    for analysis in ANALYSES
    if (key := analysis.key)
}

# The keys under a response that ask for analyses. A type checker cannot follow how it is made.
if TYPE_CHECKING:
    AnalysisKeys = Settings
else:
    AnalysisKeys = pydantic.create_model("AnalysisKeys", __base__=Settings, **_KEYS)
