"""How the ship meets the sea: the share of each sea state's time that it spends in each case.

A case is a loading condition, a speed and a heading. An RAO has one condition and one speed, so
the cases are the headings. The one policy is to stay out of high seas: such a state still counts
as time, but none of that time is spent in any case.
"""

import dataclasses
from collections.abc import Mapping

import numpy as np

from seaload.base.arrays import Array
from seaload.base.fields import Field


@dataclasses.dataclass(frozen=True, eq=False)
class Exposure:
    """One way of sailing. `suffix` ends the names of its results, and `words` describe it."""

    headings: Array  # degrees, by case
    shares: Array  # of a state that is sailed, by case; they sum to 1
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
        # In float32, as Hs is stored: a sea of exactly the limit is sailed.
        return np.asarray(states["hs"].astype(np.float32) > np.float32(self.avoid_hs_above))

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
