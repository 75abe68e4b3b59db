"""The cells that a study covers, with their positions, names and weights."""

import dataclasses
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.base.fields import Field, Labelled, axis
from seaload.errors import InputError
from seaload.geo.geometry import cell_areas

_CELL = ("cell",)
NUMBER = axis("cell", "number of the cell")
LON = Field("lon", _CELL, standard_name="longitude", long_name="longitude", units="degrees_east")
LAT = Field("lat", _CELL, standard_name="latitude", long_name="latitude", units="degrees_north")
NAME = Field("cell_name", _CELL, "name of the station or point", note="only where they have names")
DISTANCE = Field(
    "distance_km",
    _CELL,
    "distance from the point that was asked for",
    "km",
    note="only for a region of points",
)
WEIGHT = Field(
    "cell_weight",
    _CELL,
    "weight of the cell in the region",
    "1",
    note="on hourly nodes only for a region of points, whose own weights it then holds",
)
AREA = Field("cell_area", _CELL, "area of the cell", "km2", standard_name="cell_area")


@dataclasses.dataclass(frozen=True, eq=False)
class CellSet:
    """Some of an archive's cells, and what to tell the user about how they were chosen.

    A run, the stages and `reassess` all take their cells' coordinates and weights from here.
    """

    among: tuple[Array, Array]  # the longitudes and latitudes of all the archive's cells
    index: Array  # of the chosen ones, ascending
    weights: Array
    names: list[str] | None = None
    distance_km: Array | None = None  # from the points that chose them
    notes: list[str] = dataclasses.field(default_factory=list)
    warnings: list[str] = dataclasses.field(default_factory=list)

    @classmethod
    def of(cls, lon: ArrayLike, lat: ArrayLike, names: list[str] | None = None) -> Self:
        """All the cells at these positions, with equal weights."""
        among = np.ravel(lon).astype(float), np.ravel(lat).astype(float)
        return cls(among, np.arange(among[0].size), np.ones(among[0].size), names)

    def __len__(self) -> int:
        return len(self.index)

    @property
    def lon(self) -> Array:
        return np.asarray(self.among[0][self.index])

    @property
    def lat(self) -> Array:
        return np.asarray(self.among[1][self.index])

    @property
    def are_points(self) -> bool:
        return self.distance_km is not None

    def take(self, positions: Array, **changes: Any) -> Self:
        """Some of these cells, by their positions here."""
        kept: dict[str, Any] = {
            "index": self.index[positions],
            "weights": self.weights[positions],
            "names": self.names and [self.names[each] for each in positions],
        }
        return dataclasses.replace(self, **(kept | changes))

    def weighted(self, cell_weights: str | Sequence[float] | Array) -> Self:
        """Apply the setting `cell_weights`. With 'equal', points keep their own weights."""
        if isinstance(cell_weights, str):
            if cell_weights == "equal":
                return self
            # From all the cells, since a few of them may not show their grid.
            cell_weights = cell_areas(*self.among)[self.index]
        if len(cell_weights) != len(self):
            raise InputError(
                f"cell_weights: there are {len(cell_weights)} weights for {len(self)} cells. "
                "Give one for each cell, in the order of the results' `cell`."
            )
        weights = np.array(cell_weights, float)
        if not (np.isfinite(weights).all() and (weights >= 0).all() and weights.any()):
            raise InputError("cell_weights must be finite, none negative and not all zero.")
        return dataclasses.replace(self, weights=weights)

    @property
    def coordinates(self) -> Labelled:
        """Where the cells are, and what they are called."""
        known = (LON, self.lon), (LAT, self.lat), (NAME, self.names), (DISTANCE, self.distance_km)
        return [(field, np.asarray(values)) for field, values in known if values is not None]


def differing_coordinates(first: Any, second: Any) -> list[Hashable]:
    """The coordinates which show that two xarray objects are not of the same states.

    Lazy ones are not computed, and so not compared.
    """
    shared = _identifying(second.coords)
    # As bare variables, since a run numbers its cells and `open_spectra` does not.
    pairs = {
        name: (first[name].variable, second[name].variable)
        for name in _identifying(first.coords)
        if name in shared
    }
    return [
        name
        for name, (ours, theirs) in pairs.items()
        if not (ours.chunks or theirs.chunks or ours.broadcast_equals(theirs))
    ]


def _identifying(coordinates: Iterable[Hashable]) -> list[Hashable]:
    """Weights, areas and the points that chose the cells describe a study, not the cells."""
    names = list(coordinates)
    others = [WEIGHT.name, AREA.name, DISTANCE.name, *[NAME.name] * (DISTANCE.name in names)]
    return [name for name in names if name not in others]


def cell_numbers(count: int) -> Array:
    return np.arange(count, dtype=np.int32)
