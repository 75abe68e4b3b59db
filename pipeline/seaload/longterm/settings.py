"""The recipe's `longterm` keys."""

from typing import Annotated, Any, Literal, Self, TypeAlias, get_args

import pydantic
from pydantic import Field, PositiveFloat

from seaload.base.settings import Settings
from seaload.errors import suggest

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


MOST_GRID_VALUES = 25

Peakedness = Annotated[float, Field(ge=0.3, le=30)]
Spreading = Annotated[float, Field(ge=0.5, le=200)]


class SensitivitySettings(Settings):
    """The shapes that are tried in place of every sea state's own."""

    peakedness: tuple[Peakedness, ...] = Field(
        (0.6, 0.8, 1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 3.5, 5.0),
        min_length=1,
        max_length=MOST_GRID_VALUES,
        description="Values of Ochi and Hubble's lambda. 1 is Pierson-Moskowitz.",
    )
    spreading: tuple[Spreading, ...] = Field(
        (2.0, 3.0, 5.0, 7.0, 10.0, 15.0, 25.0),
        min_length=1,
        max_length=MOST_GRID_VALUES,
        description="Values of Mitsuyasu's s. 5 is close to cos^2.",
    )
    hold: Literal["tp", "t01", "tz"] = Field(
        "tp",
        description="The period that each sea state keeps, beside its Hs, as the shape changes: "
        "the fitted peak period, or the spectrum's mean period tm01 or tm02.",
    )

    @pydantic.field_validator(
        "peakedness", "spreading", mode="before", json_schema_input_type=list[float] | float
    )
    @classmethod
    def _as_list(cls, given: Any) -> Any:
        if isinstance(given, bool):
            raise ValueError("expected a number or a list of numbers.")
        return (given,) if isinstance(given, str | int | float) else given

    @pydantic.field_validator("peakedness", "spreading")
    @classmethod
    def _ascending(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(values)))

    @pydantic.field_validator("hold", mode="before")
    @classmethod
    def _period_name(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        name = given.strip().lower()
        if name in ("t0m1", "te"):
            raise ValueError("the sea states do not hold T0m1. Use tp, t01 or tz.")
        return {"tm01": "t01", "tm02": "tz", "t02": "tz"}.get(name, name)

    @pydantic.model_validator(mode="after")
    def _period_exists(self) -> Self:
        if self.hold == "tz" and self.peakedness[0] <= 0.5:
            raise ValueError(
                "a spectrum with a peakedness of 0.5 or less has no Tz. "
                "Raise the lowest peakedness, or hold tp or t01."
            )
        return self


def _not_a_switch(given: Any) -> Any:
    # YAML reads `yes` and `no` as booleans, which would otherwise pass for 1 and 0.
    if isinstance(given, bool):
        raise ValueError("expected a number, not true or false.")
    return given


_NUMBER = pydantic.BeforeValidator(_not_a_switch)
Probability: TypeAlias = Annotated[float, Field(ge=1e-30, lt=1), _NUMBER]
Years: TypeAlias = Annotated[float, Field(gt=0, le=1e9), _NUMBER]
Positive: TypeAlias = Annotated[float, Field(gt=0), _NUMBER]
NotNegative: TypeAlias = Annotated[float, Field(ge=0), _NUMBER]
_WEIGHTS = pydantic.TypeAdapter(tuple[NotNegative, ...], config={"allow_inf_nan": False})


def _listed(given: Any) -> Any:
    given = given.tolist() if hasattr(given, "tolist") else given
    return (given,) if isinstance(given, str | int | float) else given


class LongTermSettings(RecordSettings):
    """The long-term sum, and the statistics of the wave climate."""

    probabilities: tuple[Probability, ...] = Field(
        default=(1e-2, 1e-8),
        description="Probabilities, per cycle, at which to give the extreme. Contributions and "
        "the design sea state are those of the smallest.",
    )
    return_periods: tuple[Years, ...] = Field(
        default=(1.0, 25.0), description="Years of exposure for which to give the return level."
    )
    weighting: Literal["states", "cycles"] = Field(
        default="states",
        description="'states' weights each sea state by its duration, as Oka, Ma and Chen do; "
        "'cycles' by its number of response cycles, as class societies do.",
    )
    state_hours: Annotated[float, Field(gt=0, le=8784), _NUMBER] | None = Field(
        default=None,
        description="Hours that each sea state lasts. By default, its year's median step.",
    )
    cell_weights: Literal["equal", "area"] | tuple[NotNegative, ...] = Field(
        default="equal",
        description="How the region pools its cells: 'equal', by 'area', or by a list of one "
        "weight for each cell, such as the time spent there along a route.",
    )
    avoid_hs_above: Positive | None = Field(
        default=None,
        description="Hs in metres above which the ship does not sail. Those hours count as "
        "time with no response; variables ending in _all_seas keep them.",
    )
    hs_above: tuple[NotNegative, ...] = Field(
        default=(0.0, 2.0, 5.0, 10.0),
        description="Thresholds of Hs in metres for the multipeak share and the statistics of "
        "peakedness and spreading.",
    )
    joint_hs_above: NotNegative = Field(
        default=7.0,
        description="Hs in metres above which peakedness and spreading enter their joint "
        "histogram and correlation.",
    )
    sensitivity: SensitivitySettings | None = Field(
        default=SensitivitySettings.model_validate({}),
        description="The region's extreme over a grid of fixed peakedness and spreading. "
        "false turns it off.",
    )

    _list_probabilities = pydantic.field_validator(
        "probabilities", mode="before", json_schema_input_type=list[Probability | str] | float | str
    )(_listed)
    _list_numbers = pydantic.field_validator(
        "return_periods", "hs_above", mode="before", json_schema_input_type=list[float] | float
    )(_listed)

    @pydantic.field_validator("probabilities", "return_periods", "hs_above")
    @classmethod
    def _once_each(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        if not values:
            raise ValueError("the list is empty. Give at least one value, or leave the key out.")
        return tuple(dict.fromkeys(values))

    @pydantic.field_validator(
        "cell_weights",
        mode="before",
        json_schema_input_type=Literal["equal", "area"] | list[NotNegative],
    )
    @classmethod
    def _check_weights(cls, given: Any) -> Any:
        if isinstance(given, str):
            if given not in ("equal", "area"):
                raise ValueError(f"unknown choice '{given}'. {suggest(given, ('equal', 'area'))}")
            return given
        try:
            weights = _WEIGHTS.validate_python(
                given.tolist() if hasattr(given, "tolist") else given
            )
        except pydantic.ValidationError:
            weights = ()
        if not any(weights):
            raise ValueError(
                "expected 'equal', 'area', or a list of one number for each cell, "
                "none negative and not all zero."
            )
        return weights

    @pydantic.field_validator(
        "sensitivity", mode="before", json_schema_input_type=SensitivitySettings | bool | None
    )
    @classmethod
    def _switch(cls, given: Any) -> Any:
        return {True: {}, False: None}[given] if isinstance(given, bool) else given
