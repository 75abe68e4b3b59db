"""The recipe's `headings`."""

from typing import Any, Literal, Self

import numpy as np
import pydantic

from seaload.base.arrays import Array
from seaload.base.settings import Settings
from seaload.ship.exposure import Exposure

MOST_HEADINGS = 360


class HeadingSettings(Settings):
    """The ship's headings, and the share of its time on each."""

    step: float = pydantic.Field(
        default=30.0,
        ge=360 / MOST_HEADINGS,
        le=360,
        description="Degrees between headings, from 0 round the circle. It must divide 360.",
    )
    values: tuple[float, ...] | None = pydantic.Field(
        default=None,
        min_length=1,
        max_length=MOST_HEADINGS,
        description="The headings in degrees, from 0 to under 360, in place of step.",
    )
    relative_to: Literal["waves", "north"] = pydantic.Field(
        default="waves",
        description="waves: 180 is head seas, 90 from starboard, 0 following. "
        "north: the compass heading of the bow.",
    )
    probabilities: tuple[float, ...] | dict[float, float] | None = pydantic.Field(
        default=None,
        description="A weight for each heading, as a list in their order or as heading: weight, "
        "where one left out has none. They are scaled to sum to 1. Equal by default.",
    )

    @pydantic.field_validator("probabilities", mode="wrap")
    @classmethod
    def _read_probabilities(cls, given: Any, validate: Any) -> Any:
        # A union's own error would list the faults of each of its members.
        remedy = "expected a list of finite numbers, or heading: weight, such as {180: 2, 90: 1}."
        try:
            weights = validate(given)
        except pydantic.ValidationError:
            raise ValueError(remedy) from None
        if isinstance(weights, dict) and len(weights) < len(given):
            raise ValueError("a heading is given twice. Give each once.")
        return weights

    @pydantic.model_validator(mode="after")
    def _check(self) -> Self:
        if self.values is None:
            if abs(360 / self.step - round(360 / self.step)) > 1e-6:
                raise ValueError(
                    f"a step of {self.step:g} degrees does not divide 360. "
                    "Use one that does, such as 15 or 30, or list the headings in values."
                )
        elif self.step != type(self).model_fields["step"].default:
            # The default step may stand beside values, so that a dump of these settings loads.
            raise ValueError("step and values both give the headings. Remove one of them.")
        elif not all(0 <= value < 360 for value in self.values):
            raise ValueError("values must be from 0 to under 360 degrees: -30 is 330, 360 is 0.")
        elif len(set(self.values)) < len(self.values):
            raise ValueError("values holds a heading twice. Give each once.")
        weights = self._given_weights()
        if (weights < 0).any() or not weights.any():
            raise ValueError("probabilities must not be negative, nor all zero. Correct them.")
        return self

    @property
    def angles(self) -> Array:
        """The headings, in degrees."""
        if self.values is not None:
            return np.array(self.values, float)
        count = round(360 / self.step)
        return np.arange(count) * 360 / count

    @property
    def weights(self) -> Array:
        """The probability of each heading. They sum to 1."""
        weights = self._given_weights()
        weights /= weights.max()
        return np.asarray(weights / weights.sum())

    @property
    def exposure(self) -> Exposure:
        """A ship that sails these headings in every sea."""
        return Exposure(self.angles, self.weights, self.relative_to)

    def _given_weights(self) -> Array:
        angles = self.angles
        if self.probabilities is None:
            return np.ones(angles.size)
        if isinstance(self.probabilities, dict):
            weights = np.zeros(angles.size)
            for heading, weight in self.probabilities.items():
                distance = np.abs(angles - heading)
                if distance.min() > 1e-6:
                    raise ValueError(
                        f"probabilities names {heading:g} degrees, which is not one of the "
                        f"headings. The nearest is {angles[distance.argmin()]:g}."
                    )
                weights[distance.argmin()] = weight
            return weights
        if len(self.probabilities) != angles.size:
            raise ValueError(
                f"there are {len(self.probabilities)} probabilities for {angles.size} headings. "
                "Give one for each, or give them as heading: weight."
            )
        return np.array(self.probabilities, float)
