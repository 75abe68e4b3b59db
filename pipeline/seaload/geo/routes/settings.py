"""The recipe's `route`."""

from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
import pydantic

from seaload.base.settings import Settings, ascending, listed
from seaload.geo.points import Point, checked_points

Risk = Annotated[float, pydantic.Field(ge=1e-9, lt=1)]


class RouteSettings(Settings):
    """A route, and the voyages along it."""

    waypoints: tuple[Point, ...] | Path = pydantic.Field(
        description="A list of [lon, lat], joined by great circles; or the path of a table, a "
        "GeoJSON or a GPX file. With times, it is the track of one voyage."
    )
    round_trip: bool = pydantic.Field(
        default=False, description="Whether each voyage sails back at once."
    )
    departures_every: float = pydantic.Field(
        default=24.0, ge=1, le=8784, description="Hours between departures, from 1970-01-01 00 UTC."
    )
    risks: tuple[Risk, ...] = pydantic.Field(
        default=(0.1,), min_length=1, description="Chances that a voyage exceeds its level."
    )

    @pydantic.model_validator(mode="before")
    @classmethod
    def _take_bare_waypoints(cls, given: Any) -> Any:
        is_bare = isinstance(given, str | Path | list | tuple | np.ndarray)
        return {"waypoints": given} if is_bare else given

    @pydantic.field_validator(
        "waypoints", mode="before", json_schema_input_type=list[tuple[float, float] | Point] | Path
    )
    @classmethod
    def _take_pairs(cls, given: Any) -> Any:
        if isinstance(given, str | Path):
            return given
        return checked_points(given if isinstance(given, list | tuple | np.ndarray) else [given])

    _list_risks = pydantic.field_validator(
        "risks", mode="before", json_schema_input_type=list[Risk] | Risk
    )(listed)
    _sort_risks = pydantic.field_validator("risks")(ascending)

    def relative_to(self, folder: Path) -> Self:
        if not isinstance(self.waypoints, Path):
            return self
        return self.model_copy(update={"waypoints": folder / self.waypoints.expanduser()})
