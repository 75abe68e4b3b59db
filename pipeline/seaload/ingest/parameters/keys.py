"""The keys of `source.parameters`, which name a file's variables or a table's columns."""

from typing import Any

import pydantic

from seaload.base.settings import Settings

MOST_PARTITIONS = 6
PERIODS = ("tp", "t0m1", "t01", "tz")


def _name_of(what: str) -> Any:
    return pydantic.Field(default=None, description=f"The variable or column of {what}.")


class Partition(Settings):
    """Where the parameters of one wave system are. It needs Hs, a period and a direction."""

    hs: str | None = _name_of("the significant wave height")
    tp: str | None = _name_of("the peak period, or the peak frequency in Hz")
    t0m1: str | None = _name_of("the energy period, m-1 / m0")
    t01: str | None = _name_of("the mean period, m0 / m1")
    tz: str | None = _name_of("the zero-crossing period, sqrt(m0 / m2)")
    direction: str | None = _name_of("the mean direction")
    spread: str | None = _name_of("the circular spread of directions")

    @property
    def is_complete(self) -> bool:
        return bool(self.hs and self.direction and any(getattr(self, key) for key in PERIODS))


QUANTITIES = tuple(Partition.model_fields)


class ParameterNames(Partition):
    """Where the parameters of the whole sea are, and those of its partitions."""

    partitions: tuple[Partition, ...] = pydantic.Field(
        default=(),
        max_length=MOST_PARTITIONS,
        description="The same keys for the wind sea and each swell, which together make the sea.",
    )

    @pydantic.model_validator(mode="after")
    def _be_complete(self) -> "ParameterNames":
        if not all(each.is_complete for each in self.partitions or [self]):
            whose = "each partition" if self.partitions else "the whole sea, or for partitions"
            raise ValueError(f"name hs, direction and one of {', '.join(PERIODS)} for {whose}.")
        return self
