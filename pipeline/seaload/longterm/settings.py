"""The recipe's `longterm` keys."""

from typing import Annotated, Any, Literal, TypeAlias

import pydantic
from pydantic import Field

from seaload.errors import suggest
from seaload.longterm.record_settings import RecordSettings
from seaload.longterm.sensitivity_settings import SensitivitySettings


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
