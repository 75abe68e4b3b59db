"""How the ship meets the sea: the share of each sea state's time that it spends in each case.

A case is a loading condition, a speed and a heading, and a response has a value for each. The
analyses see columns instead: ships that each hold a heading, and follow the rules from state to
state. Here there are no rules, so cases, columns and headings are the same. `sailing/exposure.py`
adds the rules.

A ship may also stay out of high seas. Such a state still counts as time, but none of that time is
spent in any case.
"""

import dataclasses
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field


class Case(NamedTuple):
    condition: str
    speed: float | None  # m/s, or None for the RAO's own
    relative_to: str  # waves, north or course
    heading: float
    course: int = 0  # which of the route's courses in the cell


@dataclasses.dataclass(frozen=True, eq=False)
class Exposure:
    """One way of sailing. `suffix` ends the names of its results, and `words` describe it."""

    headings: Array  # degrees
    shares: Array  # of the time at sea, by heading; they sum to 1
    relative_to: str
    avoid_hs_above: float | None = None
    suffix: str = ""
    words: str = ""

    def compared(self, avoid_hs_above: float | None) -> tuple["Exposure", ...]:
        """The ship as it is sailed and, if it avoids high seas, the same ship in all seas."""
        if avoid_hs_above is None:
            return (self,)
        words = f"avoiding Hs above {avoid_hs_above:g} m"
        return (
            dataclasses.replace(self, avoid_hs_above=avoid_hs_above, words=words),
            dataclasses.replace(self, suffix="_all_seas", words="all seas"),
        )

    def avoided(self, states: Mapping[str, Array]) -> Array | None:
        """Which sea states are not sailed, or None if no limit is set."""
        if self.avoid_hs_above is None:
            return None
        return is_above(states["hs"], self.avoid_hs_above)

    @property
    def symmetry(self) -> float:
        """An angle, in degrees, by which all waves can turn and leave the exposure as it is."""
        count = self.headings.size
        even = np.array_equal(self.headings, np.arange(count) * 360 / count)
        return 360 / count if even and np.all(self.shares == self.shares[0]) else 360.0

    def describe(self, field: Field) -> Field:
        """A result's field under this exposure."""
        if self.suffix:
            return field.variant("{}" + self.suffix, "{}, with no seas avoided")
        if self.avoid_hs_above is None:
            return field
        return field.changed(avoid_hs_above=self.avoid_hs_above)

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        return tuple(Case("", None, self.relative_to, each) for each in self.headings.tolist())

    @property
    def cases_are_headings(self) -> bool:
        """Whether the cases differ only in heading, so that a response lies along `heading`."""
        kinds = {case._replace(heading=0) for case in self.cases}
        return len(kinds) == 1 and self.relative_to != "course"

    @property
    def within(self) -> Array:
        """A heading's columns: each one's share of its time, by condition and way of turning.

        What they lack of 1 is spent in port.
        """
        return np.ones((1, 1))

    @cached_property
    def column_shares(self) -> Array:
        """Of all time. The columns of a heading lie together."""
        return np.outer(self.shares, self.within).ravel()

    def by_heading(self, values: Array, at_sea: bool = False) -> Array:
        """From values by column, along the last axis, their means over all time or that at sea."""
        within = self.within.ravel() / (self.within.sum() if at_sea else 1)
        return np.asarray(values.reshape(*values.shape[:-1], -1, within.size) @ within)

    def columns(self, states: Mapping[str, Array], values: Array) -> Array:
        """From values by state and case, those by state and column."""
        return values

    def needed_states(self) -> list[str]:
        return []

    @property
    def hashed(self) -> list[Any]:
        """What results depend on, beside the headings, their shares and the seas avoided."""
        return []

    # Results say how the ship was sailed when a value arose. Each way of sailing has a label.

    @property
    def met_headings(self) -> tuple[str, Array]:
        """The dimension and the degrees of the headings that results name."""
        return "heading", self.headings

    @property
    def label_count(self) -> int:
        """Labels run through `met_headings`, once for each condition and speed."""
        return self.headings.size

    def labels(self, states: Mapping[str, Array], count: int) -> tuple[Array, Array]:
        """For each of `count` states a row of a table, which holds the label of each column."""
        return np.zeros(count, np.int64), np.arange(self.headings.size)[None]

    def labelled(self, label: int) -> list[float]:
        """The values of `ship_fields`."""
        return [self.headings[label]]

    def sailed_as(self, state: Mapping[str, Array], column: int) -> list[float]:
        """The values of `ship_fields` in one sea state."""
        return [self.headings[column]]

    def ship_fields(self, prefix: str, where: str, of_region: bool = False) -> list[Field]:
        return [Field(f"{prefix}_heading", ("model",), f"heading in {where}", "degree")]

    def ship_values(self, prefix: str, values: Array, of_region: bool = False) -> Values:
        """`ship_fields` by name, from their values by field and model, NaN where unknown."""
        return {f"{prefix}_heading": values[0]}


def is_above(hs: Array, limit: float) -> Array:
    # In float32, as Hs is stored: a sea of exactly the limit is within it.
    return np.asarray(hs.astype(np.float32) > np.float32(limit))
