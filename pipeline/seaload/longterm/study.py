"""What is assessed: one response, under some wave models and ways of sailing."""

import dataclasses
from functools import cached_property
from typing import TYPE_CHECKING

from seaload.base.arrays import Array
from seaload.base.settings import Settings
from seaload.longterm.settings import LongTermSettings
from seaload.ship.exposure import Exposure
from seaload.ship.headings import HeadingSettings

if TYPE_CHECKING:
    import xarray as xr

    from seaload.ship.sailing.exposure import Sailing
    from seaload.ship.sailing.raos import Raos


@dataclasses.dataclass(frozen=True, eq=False)
class Study:
    """A study with no models has no response, and is of the sea states alone."""

    settings: LongTermSettings
    models: tuple[str, ...] = ()
    unit: str = ""  # of the response
    headings: HeadingSettings = dataclasses.field(default_factory=HeadingSettings)
    analyses: Settings = dataclasses.field(default_factory=Settings)  # the response's own keys
    raos: "Raos" = dataclasses.field(default_factory=dict)  # if they are known
    spread_limit: float = 180.0
    has_states: bool = True
    hourly: bool = True  # Otherwise the response's hours are tallied, and not kept.
    members: int = 1  # of a group, whose models then follow one another along `model`
    sailing: "Sailing | None" = None  # It brings its own headings.

    @property
    def rao(self) -> "xr.Dataset | None":
        """The first, which has the unit and the members of them all."""
        return next((own[0] for own in self.raos.values()), None)

    @property
    def courses(self) -> Array | None:
        """A route's, by cell."""
        return self.sailing.courses if self.sailing else None

    @property
    def curves(self) -> int:
        return self.members * len(self.models)

    @cached_property
    def exposures(self) -> tuple[Exposure, ...]:
        """The ship as it is sailed, and then any that it is compared with."""
        return (self.sailing or self.headings).exposure.compared(self.settings.avoid_hs_above)

    @property
    def by_cycles(self) -> bool:
        return self.settings.weighting == "cycles"

    @property
    def design_target(self) -> int:
        """The index of the smallest probability."""
        return self.settings.probabilities.index(min(self.settings.probabilities))
