"""The recipe's `longterm` keys."""

from typing import Annotated, Any, Literal, Self, TypeAlias, get_args

import pydantic
from pydantic import NonNegativeFloat, PositiveFloat

from seaload.base.settings import Settings, ascending, listed
from seaload.errors import suggest
from seaload.seastate.shapes import PEAKEDNESS_BOUNDS, SPREADING_BOUNDS

TailName = Literal["weibull", "lognormal", "exponential", "storms"]
TAIL_NAMES: tuple[TailName, ...] = get_args(TailName)
LONGEST_WINDOW = 8766.0  # hours
MOST_GRID_VALUES = 25

PeakednessValue: TypeAlias = Annotated[
    float, pydantic.Field(ge=PEAKEDNESS_BOUNDS[0], le=PEAKEDNESS_BOUNDS[1])
]
SpreadingValue: TypeAlias = Annotated[
    float, pydantic.Field(ge=SPREADING_BOUNDS[0], le=SPREADING_BOUNDS[1])
]
Probability: TypeAlias = Annotated[float, pydantic.Field(ge=1e-30, lt=1)]
Years: TypeAlias = Annotated[float, pydantic.Field(gt=0, le=1e9)]
_WEIGHTS = pydantic.TypeAdapter(tuple[NonNegativeFloat, ...], config={"allow_inf_nan": False})


class SensitivitySettings(Settings):
    """The shapes that are tried in place of every sea state's own."""

    peakedness: tuple[PeakednessValue, ...] = pydantic.Field(
        (0.6, 0.8, 1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 3.5, 5.0),
        min_length=1,
        max_length=MOST_GRID_VALUES,
        description="Values of Ochi and Hubble's peakedness. 1 is Pierson-Moskowitz.",
    )
    spreading: tuple[SpreadingValue, ...] = pydantic.Field(
        (2.0, 3.0, 5.0, 7.0, 10.0, 15.0, 25.0),
        min_length=1,
        max_length=MOST_GRID_VALUES,
        description="Values of Mitsuyasu's s. 5 is close to cos^2.",
    )
    hold: Literal["tp", "t01", "tz"] = pydantic.Field(
        "tp",
        description="The period that each sea state keeps, beside its Hs, as the shape changes: "
        "the fitted peak period, or the spectrum's mean period tm01 or tm02.",
    )

    _list_values = pydantic.field_validator(
        "peakedness", "spreading", mode="before", json_schema_input_type=list[float] | float
    )(listed)
    _sort_values = pydantic.field_validator("peakedness", "spreading")(ascending)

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


def _listed_or_off(given: Any) -> Any:
    return () if given is None or given is False else listed(given)


class LongTermSettings(Settings):
    """The long-term sum, and the statistics of the wave climate."""

    windows: tuple[PositiveFloat, ...] = pydantic.Field(
        default=(4.0, 24.0),
        description="Lengths in hours of the windows whose largest response gives "
        "window_return_level. An empty list turns it off.",
    )
    tails: tuple[TailName, ...] = pydantic.Field(
        default=(),
        description="Tails to fit, which reach beyond the record: any of weibull, lognormal, "
        "exponential and storms, or 'all'.",
        json_schema_extra={"examples": [["storms"]]},
    )
    seed: int = pydantic.Field(
        default=0, ge=0, description="Seed of the random draws behind the tails' intervals."
    )
    peaks: Literal["rayleigh", "cartwright"] = pydantic.Field(
        default="rayleigh",
        description="'cartwright' adds extremes of all local maxima, by Cartwright and "
        "Longuet-Higgins, beside those by Rayleigh.",
    )
    probabilities: tuple[Probability, ...] = pydantic.Field(
        default=(1e-2, 1e-8),
        description="Probabilities, per cycle, at which to give the extreme. Contributions and "
        "the design sea state are those of the smallest.",
    )
    return_periods: tuple[Years, ...] = pydantic.Field(
        default=(1.0, 25.0), description="Years of exposure for which to give the return level."
    )
    weighting: Literal["states", "cycles"] = pydantic.Field(
        default="states",
        description="'states' weights each sea state by its duration, as Oka, Ma and Chen do; "
        "'cycles' by its number of response cycles, as class societies do.",
    )
    state_hours: Annotated[float, pydantic.Field(gt=0, le=8784)] | None = pydantic.Field(
        default=None,
        description="Hours that each sea state lasts. By default, the time step.",
    )
    cell_weights: Literal["equal", "area"] | tuple[NonNegativeFloat, ...] = pydantic.Field(
        default="equal",
        description="How the region pools its cells: 'equal', by 'area', or by a list of one "
        "weight for each cell, such as the time spent there along a route.",
    )
    avoid_hs_above: PositiveFloat | None = pydantic.Field(
        default=None,
        description="Hs in metres above which the ship does not sail. Those hours count as "
        "time with no response; variables ending in _all_seas keep them.",
    )
    hs_above: tuple[NonNegativeFloat, ...] = pydantic.Field(
        default=(0.0, 2.0, 5.0, 10.0),
        description="Thresholds of Hs in metres for the multipeak share and the statistics of "
        "peakedness and spreading.",
    )
    joint_hs_above: NonNegativeFloat = pydantic.Field(
        default=7.0,
        description="Hs in metres above which peakedness and spreading enter their joint "
        "histogram and correlation.",
    )
    sensitivity: SensitivitySettings | None = pydantic.Field(
        default=SensitivitySettings.model_validate({}),
        description="The region's extreme over a grid of fixed peakedness and spreading. "
        "false turns it off.",
    )

    _list_probabilities = pydantic.field_validator(
        "probabilities", mode="before", json_schema_input_type=list[Probability | str] | float | str
    )(listed)
    _list_numbers = pydantic.field_validator(
        "return_periods", "hs_above", mode="before", json_schema_input_type=list[float] | float
    )(listed)
    _list_windows = pydantic.field_validator(
        "windows", mode="before", json_schema_input_type=list[PositiveFloat] | PositiveFloat
    )(_listed_or_off)

    @pydantic.field_validator("windows")
    @classmethod
    def _check_windows(cls, windows: tuple[float, ...]) -> tuple[float, ...]:
        if any(hours > LONGEST_WINDOW for hours in windows):
            raise ValueError("a window cannot be longer than a year. Give its length in hours.")
        return ascending(windows)

    @pydantic.field_validator(
        "tails",
        mode="before",
        json_schema_input_type=list[TailName] | TailName | Literal["all"] | bool,
    )
    @classmethod
    def _name_tails(cls, given: Any) -> Any:
        names = ("all",) if given is True else _listed_or_off(given)
        if not isinstance(names, list | tuple):
            return names
        for name in names:
            if name != "all" and name not in TAIL_NAMES:
                raise ValueError(f"unknown tail '{name}'. {suggest(str(name), TAIL_NAMES)}")
        return tuple(name for name in TAIL_NAMES if name in names or "all" in names)

    @pydantic.field_validator("probabilities", "return_periods", "hs_above")
    @classmethod
    def _once_each(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        if not values:
            raise ValueError("the list is empty. Give at least one value, or leave the key out.")
        return tuple(dict.fromkeys(values))

    @pydantic.field_validator(
        "cell_weights",
        mode="before",
        json_schema_input_type=Literal["equal", "area"] | list[NonNegativeFloat],
    )
    @classmethod
    def _check_weights(cls, given: Any) -> Any:
        if isinstance(given, str):
            if given not in ("equal", "area"):
                raise ValueError(f"unknown choice '{given}'. {suggest(given, ('equal', 'area'))}")
            return given
        try:
            weights = _WEIGHTS.validate_python(given := listed(given))
        except pydantic.ValidationError:
            weights = ()
        if not any(weights):
            raise ValueError(
                "expected 'equal', 'area', or a list of one number for each cell, "
                "none negative and not all zero."
            )
        return given if isinstance(given, list | tuple) else weights

    @pydantic.field_validator(
        "sensitivity", mode="before", json_schema_input_type=SensitivitySettings | bool | None
    )
    @classmethod
    def _switch(cls, given: Any) -> Any:
        return {True: {}, False: None}[given] if isinstance(given, bool) else given
