"""What a figure or a table shows: one response of a run, in readable units."""

import dataclasses
import json
from functools import cached_property
from typing import Any, cast

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.errors import InputError, suggest
from seaload.geo.geometry import describe_position
from seaload.longterm.study import ALL_SEAS
from seaload.report.formatting import format_probability, readable_unit

# The first of these that a run has stands for it where only one model can be shown.
_TRUSTED = ("hindcast", "refined", "multipeak", "four_parameter")


def node(results: xr.DataTree, path: str) -> xr.Dataset:
    if not isinstance(results, xr.DataTree):
        raise InputError(
            f"results: expected a DataTree, not a {type(results).__name__}. "
            "Give all that open_results returns."
        )
    try:
        return cast(xr.DataTree, results[path]).to_dataset()
    except KeyError:
        raise InputError(
            f"The results have no '{path}'. Run the recipe to its end, and give all that "
            "open_results returns."
        ) from None


def recipe_of(results: xr.DataTree) -> dict[str, Any]:
    return dict(json.loads(results.attrs.get("recipe", "{}")))


def is_synthetic(results: xr.DataTree) -> bool:
    return "synthetic" in str(results.attrs.get("title", "")).lower()


def one_of(key: str, given: Any, known: Any) -> Any:
    """The known name or number that was given."""
    known = np.asarray(known).tolist()
    if isinstance(known[0], str):
        if given not in known:
            raise InputError(f"{key}: there is no '{given}' here. {suggest(str(given), known)}")
        return given
    for value in known:
        if isinstance(given, int | float | np.number) and np.isclose(given, value, atol=0):
            return value
    listed = ", ".join(f"{value:g}" for value in known)
    raise InputError(f"{key}: the results hold no {given!r}. Use one of: {listed}.")


def place(data: xr.Dataset, cell: int) -> str:
    lon, lat = (float(data[name].sel(cell=cell)) for name in ("lon", "lat"))
    position = describe_position(lon, lat) if np.isfinite(lon + lat) else ""
    if data.sizes["cell"] == 1:
        return position or "one station"
    return f"cell {cell}" + f" ({position})" * bool(position)


def hour(time: Any) -> str:
    if np.isnat(time):
        return "-"
    return str(np.datetime_as_string(time, "m")).replace("T", " ")


@dataclasses.dataclass(frozen=True, eq=False)
class Selection:
    """A `longterm/NAME` node. With `all_seas`, names stand for their `_all_seas` twins."""

    results: xr.DataTree
    name: str
    data: xr.Dataset
    all_seas: bool = False

    def __contains__(self, variable: str) -> bool:
        return variable in self.data

    def __getitem__(self, variable: str) -> xr.DataArray:
        twin = variable + ALL_SEAS
        return self.data[twin if self.all_seas and twin in self.data else variable]

    def values(self, variable: str, **labels: Any) -> Array:
        return np.asarray(self[variable].sel(labels).values)

    def amplitudes(self, variable: str, **labels: Any) -> Array:
        """Values in `unit`."""
        return self.values(variable, **labels) * self.factor

    def require(self, variable: str, key: str) -> None:
        if variable not in self:
            raise InputError(
                f"longterm/{self.name} has no '{variable}'. Set {key} in the recipe, and run it."
            )

    @cached_property
    def _scale(self) -> tuple[float, str]:
        return readable_unit(self.data.attrs["unit"], self.data["region_extreme"].values)

    @property
    def factor(self) -> float:
        return self._scale[0]

    @property
    def unit(self) -> str:
        return self._scale[1]

    @property
    def models(self) -> list[str]:
        return [str(model) for model in self.data["model"].values]

    @property
    def avoided(self) -> float | None:
        """The Hs above which the recipe's ship does not sail."""
        limit = self.data["extreme"].attrs.get("avoid_hs_above")
        return None if limit is None else float(limit)

    @property
    def cases(self) -> list["Selection"]:
        """The seas that are sailed and, if those are not all, all seas."""
        both = (False,) if self.avoided is None else (False, True)
        return [dataclasses.replace(self, all_seas=all_seas) for all_seas in both]

    @property
    def case(self) -> str:
        """Words for the case, where there are two."""
        if self.avoided is None:
            return ""
        return "all seas" if self.all_seas else f"avoiding Hs above {self.avoided:g} m"

    def model(self, given: str | None = None) -> str:
        if given is None:
            return next((each for each in _TRUSTED if each in self.models), self.models[0])
        return str(one_of("model", given, self.models))

    def probability(self, given: float | None = None) -> float:
        known = self.data["probability"].values
        return float(known.min() if given is None else one_of("probability", given, known))

    def at(self, probability: float | None = None) -> str:
        return f"at {format_probability(self.probability(probability))}"

    def limited(self, model: str, probability: float | None = None) -> bool:
        """Whether the region's extreme is limited by the record."""
        labels = {"model": model, "probability": self.probability(probability)}
        return bool(self.values("region_record_limited", **labels) > 0)

    def cell(self, given: int | None = None) -> int:
        """By default, the cell of the region with the highest return level, in all seas."""
        cells = self.data["cell"].values
        if given is None:
            longest = self.data["return_period"].values.max()
            level = self.cases[-1].values("return_level", model=self.model(), return_period=longest)
            counts = np.isfinite(level) & (self.data["cell_weight"].values > 0)
            return int(cells[np.argmax(np.where(counts, level, -1))])
        if not isinstance(given, int | np.integer) or given not in cells:
            known = f"from {cells.min()} to {cells.max()}"
            raise InputError(f"cell: there is no cell {given!r}. Give a whole number {known}.")
        return int(given)

    @property
    def heading_label(self) -> str:
        if self.data.attrs["relative_to"] == "north":
            return "Compass heading (°)"
        return "Heading to the waves (°; 180 is head seas)"


def select(results: xr.DataTree, response: str | None, all_seas: bool = False) -> Selection:
    node(results, "longterm")
    names = list(results["longterm"].children)
    if response is None and len(names) > 1:
        raise InputError(f"response: the results hold several. Name one of: {', '.join(names)}.")
    name = names[0] if response is None else one_of("response", response, names)
    return Selection(results, name, node(results, f"longterm/{name}"), all_seas)
