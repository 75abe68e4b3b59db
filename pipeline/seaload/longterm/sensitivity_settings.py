"""Recipe keys for the surface of the long-term value over fixed spectral shapes."""

from typing import Annotated, Any, Literal, Self

import pydantic
from pydantic import Field

from seaload.settings import Settings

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
