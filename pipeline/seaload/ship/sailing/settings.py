"""The recipe's `sailing`."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
import pydantic
from pydantic import NonNegativeFloat, PositiveFloat

from seaload.base.settings import Settings
from seaload.geo.geometry import KNOT
from seaload.ship.headings import HeadingSettings

_SPEED = re.compile(r"(?i)\s*([-+.\d]+)\s*(?:(kn|kts?|knots?)|m/s)?\s*")

_Name = Annotated[str, pydantic.Field(min_length=1, max_length=64, coerce_numbers_to_str=True)]


class Rule(Settings):
    """How the ship is sailed in some seas."""

    hs_up_to: PositiveFloat | None = pydantic.Field(
        default=None, description="The highest Hs of this rule, in metres. The last rule has none."
    )
    speed: NonNegativeFloat | None = pydantic.Field(
        default=None,
        description="In m/s, or in knots as '20 kn'. If no rule has one, the speed is the RAO's.",
    )
    headings: HeadingSettings | None = pydantic.Field(
        default=None,
        description="The keys of `headings`. By default the recipe's, or the route's course.",
    )

    @pydantic.field_validator("speed", mode="before", json_schema_input_type=float | str | None)
    @classmethod
    def _read_speed(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        found = _SPEED.fullmatch(given)
        try:
            return float(found[1] if found else "") * (KNOT if found and found[2] else 1)
        except ValueError:
            raise ValueError("expected a speed, such as 12.5 kn or 6.4 m/s.") from None


class SailingSettings(Settings):
    """The ship's loading conditions, and its rules for speed and heading."""

    conditions: dict[_Name, NonNegativeFloat] = pydantic.Field(
        default={},
        description="The share of all time in each loading condition, such as {full: 0.5, "
        "ballast: 0.35}. The rest is spent in port.",
    )
    rules: tuple[Rule, ...] = pydantic.Field(
        default=(),
        max_length=20,
        description="In each sea state, the first whose hs_up_to is at or above its Hs.",
    )

    @pydantic.field_validator("rules", mode="before", json_schema_input_type=list[Rule] | Rule)
    @classmethod
    def _list_rules(cls, given: Any) -> Any:
        return [given] if isinstance(given, Mapping) else given

    @pydantic.field_validator("conditions")
    @classmethod
    def _check_shares(cls, shares: dict[str, float]) -> dict[str, float]:
        if shares and not 0 < (total := sum(shares.values())) <= 1 + 1e-9:
            raise ValueError(
                f"the shares add up to {total:.10g}. They are parts of all time, so make their sum "
                "above 0 and at most 1. The rest is time in port."
            )
        return shares

    @pydantic.field_validator("rules")
    @classmethod
    def _check_rules(cls, rules: tuple[Rule, ...]) -> tuple[Rule, ...]:
        if rules and rules[-1].hs_up_to is not None:
            raise ValueError(
                f"no rule covers seas above Hs {rules[-1].hs_up_to:g} m. "
                "End with one that has no hs_up_to."
            )
        limits = np.array([rule.hs_up_to for rule in rules[:-1]], float)
        if not (np.diff(limits, prepend=0) > 0).all():
            raise ValueError(
                "a rule would never apply, since the first that fits is taken. "
                "Give every rule but the last an hs_up_to, rising from each to the next."
            )
        if len({rule.speed is None for rule in rules}) > 1:
            raise ValueError("only some rules have a speed. Give one to all, or to none.")
        return rules

    @property
    def speeds(self) -> list[float]:
        """By rule, or empty if the speed is the RAO's."""
        return [rule.speed for rule in self.rules if rule.speed is not None]

    def without(self, headings: HeadingSettings | None = None) -> Self:
        """The same, where no rule has these headings of its own; by default, any."""
        rules = (
            rule.model_copy(update={"headings": None})
            if headings in (None, rule.headings)
            else rule
            for rule in self.rules
        )
        return self.model_copy(update={"rules": tuple(rules)})
