"""Recipe keys for the analyses that need a cell's whole record."""

from typing import Any, Literal, Self, get_args

import pydantic
from pydantic import Field, PositiveFloat

from seaload.errors import suggest
from seaload.settings import Settings

TailName = Literal["weibull", "lognormal", "exponential", "storms"]
TAIL_NAMES: tuple[TailName, ...] = get_args(TailName)
LONGEST_WINDOW = 8766.0  # hours


def _as_list(given: Any) -> Any:
    if given is None or given is False:
        return ()
    if given is True:
        raise ValueError("expected a number or a list of numbers.")
    return (given,) if isinstance(given, str | int | float) else given


def _ascending(values: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(sorted(set(values)))


class RecordSettings(Settings):
    """What is computed from each cell's record, for every response."""

    windows: tuple[PositiveFloat, ...] = Field(
        default=(4.0, 24.0),
        description="Lengths in hours of the windows whose largest response gives "
        "window_return_level. An empty list turns it off.",
    )
    tails: tuple[TailName, ...] = Field(
        default=(),
        description="Tails to fit, which reach beyond the record: any of weibull, lognormal, "
        "exponential and storms, or 'all'.",
        json_schema_extra={"examples": [["storms"]]},
    )
    seed: int = Field(
        default=0, ge=0, description="Seed of the random draws behind the tails' intervals."
    )
    peaks: Literal["rayleigh", "cartwright"] = Field(
        default="rayleigh",
        description="'cartwright' adds extremes of all local maxima, by Cartwright and "
        "Longuet-Higgins, beside those by Rayleigh.",
    )

    _list_windows = pydantic.field_validator(
        "windows", mode="before", json_schema_input_type=list[PositiveFloat] | PositiveFloat
    )(_as_list)

    @pydantic.field_validator("windows")
    @classmethod
    def _check_windows(cls, windows: tuple[float, ...]) -> tuple[float, ...]:
        if any(hours > LONGEST_WINDOW for hours in windows):
            raise ValueError("a window cannot be longer than a year. Give its length in hours.")
        return _ascending(windows)

    @pydantic.field_validator(
        "tails",
        mode="before",
        json_schema_input_type=list[TailName] | TailName | Literal["all"] | bool,
    )
    @classmethod
    def _name_tails(cls, given: Any) -> Any:
        names = ("all",) if given is True else _as_list(given)
        if not isinstance(names, list | tuple):
            return names
        for name in names:
            if name != "all" and name not in TAIL_NAMES:
                raise ValueError(f"unknown tail '{name}'. {suggest(str(name), TAIL_NAMES)}")
        return tuple(name for name in TAIL_NAMES if name in names or "all" in names)


class FatigueSettings(Settings):
    """An S-N curve in stress ranges, N = k S^-m, and the stress that the response causes."""

    stress_per_unit: PositiveFloat = Field(
        description="Stress per unit of the response, in the S-N curve's unit of stress."
    )
    m: float = Field(gt=0, le=30, description="Slope of the S-N curve, above the knee if any.")
    k: PositiveFloat = Field(description="The constant of N = k S^-m itself, not its logarithm.")
    m2: float | None = Field(
        default=None,
        gt=0,
        le=30,
        description="Slope below the knee. Leave it out for a single slope.",
    )
    knee_cycles: PositiveFloat = Field(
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


class OperabilitySettings(Settings):
    """A limit on the response, at or below which an hour is workable."""

    limit: PositiveFloat = Field(
        description="The limit, a single amplitude in the response's unit."
    )
    statistic: Literal["sigma", "significant", "most_probable_maximum"] = Field(
        description="What the limit applies to: sigma (the rms response), significant "
        "(2 sigma), or most_probable_maximum (over exposure_hours)."
    )
    exposure_hours: PositiveFloat = Field(
        default=3.0, description="The time over which most_probable_maximum is taken."
    )
    durations: tuple[PositiveFloat, ...] = Field(
        default=(6.0, 12.0, 24.0, 48.0, 72.0),
        min_length=1,
        description="Hours of unbroken workable weather that a job may need.",
    )

    _list_durations = pydantic.field_validator(
        "durations", mode="before", json_schema_input_type=list[PositiveFloat] | PositiveFloat
    )(_as_list)
    _sort_durations = pydantic.field_validator("durations")(_ascending)


class RunSettings(Settings):
    """Levels above which successive peaks are counted."""

    levels: tuple[PositiveFloat, ...] = Field(
        min_length=1, description="Single amplitudes, in the response's unit."
    )

    _list_levels = pydantic.field_validator(
        "levels", mode="before", json_schema_input_type=list[PositiveFloat] | PositiveFloat
    )(_as_list)
    _sort_levels = pydantic.field_validator("levels")(_ascending)


class ResponseAnalyses(Settings):
    """Analyses of one response, whose settings are in that response's unit."""

    fatigue: FatigueSettings | None = Field(
        default=None, description="Yearly spectral fatigue damage."
    )
    operability: OperabilitySettings | None = Field(
        default=None, description="Share of workable time, by month and heading."
    )
    runs: RunSettings | None = Field(
        default=None, description="Runs of successive peaks above a level."
    )


def needs_bandwidth(settings: RecordSettings, analyses: ResponseAnalyses) -> bool:
    """Whether the record must carry `bandwidth` and `peak_correlation`."""
    return settings.peaks == "cartwright" or analyses.runs is not None
