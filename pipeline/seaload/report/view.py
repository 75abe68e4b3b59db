"""What a figure or a table shows: one response of a run, in readable units."""

import dataclasses
import json
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.errors import InputError, suggest
from seaload.geo.geometry import describe_position
from seaload.report.formatting import conversion, format_probability, readable_unit, years
from seaload.results.query import NOT_HOURLY, node_of
from seaload.seastate.fields import WAVE_SPECTRA
from seaload.seastate.models import MODELS
from seaload.ship.exposure import Exposure
from seaload.store.stages import CLIMATE, LONG_TERM, VOYAGES

HEADING_LABELS = {
    "waves": "Heading to the waves (°; 180 is head seas)",
    "north": "Compass heading (°)",
    "course": "Heading from the route's course (°)",
}


def climate_of(results: xr.DataTree) -> xr.Dataset:
    return node_of(results, CLIMATE.node())


def exposures_of(node: xr.Dataset) -> tuple[Exposure, ...]:
    """The ways of sailing that a long-term node has values for."""
    # A selection may have dropped the headings, and most figures do not need them.
    headings, shares = (np.asarray(node.get(key, ())) for key in ("heading", "heading_probability"))
    in_all_seas = Exposure(headings, shares, node.attrs.get("relative_to", ""))
    return in_all_seas.compared(node["region_extreme"].attrs.get("avoid_hs_above"))


def best_model(node: xr.Dataset) -> str:
    """The closest to the hindcast."""
    return max(map(str, node["model"].values), key=lambda name: MODELS[name].fidelity)


def worst_member(group: xr.Dataset, badness: Array) -> tuple[xr.Dataset, str]:
    """The member with the highest of these values, and the words that name it."""
    if "member" not in group.dims:
        return group, ""
    member = group.isel(member=np.nan_to_num(badness, nan=-np.inf).argmax())
    return member, f", worst at {member['member'].item()}"


def recipe_of(results: xr.DataTree) -> dict[str, Any]:
    return dict(json.loads(results.attrs.get("recipe", "{}")))


def is_synthetic(results: xr.DataTree) -> bool:
    return "synthetic" in str(results.attrs.get("title", "")).lower()


def is_rebuilt(results: xr.DataTree) -> bool:
    """Whether the spectra were rebuilt from an archive of parameters."""
    return any(WAVE_SPECTRA.name in node.coords for node in results.subtree)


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


class DesignValues(NamedTuple):
    """The region's long-term sum by model: first the extremes, and then the return levels."""

    amplitudes: Array
    limited: Array
    storm_share: Array
    spread: dict[str, Array]  # two labelled rows for the model shown, if years can be compared


@dataclasses.dataclass(frozen=True, eq=False)
class ResponseView:
    """A `longterm/NAME` node, or one member of it. Names stand for values under one exposure."""

    results: xr.DataTree
    name: str  # NAME, or NAME/MEMBER
    data: xr.Dataset
    exposure: Exposure
    group: xr.Dataset | None = None  # the whole node, where `data` is one member
    shown_in: str = ""  # a unit, in place of the most readable

    @classmethod
    def of(cls, results: xr.DataTree, name: str, node: xr.Dataset) -> "ResponseView":
        """Of the ship as it is sailed. A group's name alone stands for its governing member."""
        whole = cls(results, name, node, exposures_of(node)[0])
        if "member" not in node.dims:
            return whole
        response, _, member = name.partition("/")
        names = node["member"].values
        member = one_of("response", member, names) if member else names[whole.ranking()[0]]
        return cls(results, f"{response}/{member}", node.sel(member=member), whole.exposure, node)

    @property
    def response(self) -> str:
        return self.name.partition("/")[0]

    @cached_property
    def recipe_keys(self) -> dict[str, Any]:
        return dict(recipe_of(self.results).get("responses", {}).get(self.response, {}))

    @property
    def title(self) -> str:
        return str(self.recipe_keys.get("title") or self.response)

    @property
    def full_title(self) -> str:
        """With the name of a group's member."""
        return ", ".join([self.title, *self.name.split("/", 1)[1:]])

    @property
    def members(self) -> "ResponseView":
        """The whole group, whose values have the first dimension `member`."""
        assert self.group is not None
        return dataclasses.replace(self, name=self.response, data=self.group)

    def ranking(self) -> Array:
        """The positions of a group's members, from the highest design value down."""
        level = self.values("region_extreme", model=self.model(), probability=self.probability())
        if (storms := self.recommended_levels()) is not None and np.isfinite(storms).all():
            level = storms
        return np.argsort(-np.nan_to_num(level), kind="stable")

    @property
    def has_storms_tail(self) -> bool:
        """Of the region. An earlier release fitted it for the cells only."""
        return "region_tail_return_level" in self and "storms" in self.values("tail")

    def recommended_levels(self) -> Array | None:
        """For the longest return period, NaN where withheld; None without a storms tail."""
        if not self.has_storms_tail:
            return None
        period = self.values("return_period").max()
        labels = {"model": self.model(), "tail": "storms", "return_period": period}
        levels = self.amplitudes("region_tail_return_level", **labels)
        return np.where(self.values("region_tail_recommended", **labels) > 0, levels, np.nan)

    def __contains__(self, variable: str) -> bool:
        return variable in self.data

    def __getitem__(self, variable: str) -> xr.DataArray:
        if not self.hourly:
            self.require(variable, "")
        own = variable + self.exposure.suffix
        return self.data[own if own in self.data else variable]

    def values(self, variable: str, **labels: Any) -> Array:
        return np.asarray(self[variable].sel(labels).values)

    def amplitudes(self, variable: str, **labels: Any) -> Array:
        """Values in `unit`."""
        return self.values(variable, **labels) * self.factor

    def design_values(self) -> DesignValues:
        def joined(extreme: str, return_level: str) -> Array:
            return np.hstack([self.values(f"region_{name}") for name in (extreme, return_level)])

        spread, row = {}, self.models.index(self.model())
        count = self.values("region_years_compared")[row] if "region_years_compared" in self else 0
        for word, end in (("lowest", "min"), ("highest", "max")) if count else ():
            ends = joined(f"extreme_yearly_{end}", f"return_level_yearly_{end}")
            spread[f"{word} of {count} years"] = ends[row] * self.factor
        return DesignValues(
            joined("extreme", "return_level") * self.factor,
            joined("record_limited", "return_level_record_limited") > 0,
            joined("storm_share", "return_level_storm_share"),
            spread,
        )

    @property
    def target_names(self) -> list[str]:
        """Of the columns of `design_values`."""
        names = [f"Q = {format_probability(p)}" for p in self.values("probability")]
        return names + [years(period) for period in self.values("return_period")]

    @property
    def hourly(self) -> bool:
        return "hourly" not in self.data.attrs

    def require(self, variable: str, key: str) -> None:
        if variable in self:
            return
        remedy = f"Set {key.replace(self.name, self.response)} in the recipe, and run it."
        if not self.hourly and not ("fatigue" in variable or "operability" in variable):
            remedy = f"It needs the hours. {NOT_HOURLY}"
        elif self.group is not None and variable == "sensitivity":
            remedy = "A group has none. Run the member as a response of its own."
        raise InputError(f"{LONG_TERM.node(self.response).path} has no '{variable}'. {remedy}")

    @cached_property
    def _scale(self) -> tuple[float, str]:
        if factor := conversion(self.data.attrs["unit"], self.shown_in):
            return factor, self.shown_in
        whole = self.data if self.group is None else self.group
        return readable_unit(self.data.attrs["unit"], whole["region_extreme"].values)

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
    def each_exposure(self) -> list["ResponseView"]:
        """The ship as it is sailed, and then any that it is compared with."""
        return [dataclasses.replace(self, exposure=each) for each in exposures_of(self.data)]

    @property
    def all_seas(self) -> bool:
        """Whether this is the comparison with a ship that avoids nothing."""
        return bool(self.exposure.suffix)

    def model(self, given: str | None = None) -> str:
        if given is None:
            return best_model(self.data)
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
            level = self.each_exposure[-1].values(
                "return_level", model=self.model(), return_period=longest
            )
            counts = np.isfinite(level) & (self.data["cell_weight"].values > 0)
            return int(cells[np.argmax(np.where(counts, level, -1))])
        if not isinstance(given, int | np.integer) or given not in cells:
            known = f"from {cells.min()} to {cells.max()}"
            raise InputError(f"cell: there is no cell {given!r}. Give a whole number {known}.")
        return int(given)

    @property
    def heading_label(self) -> str:
        return HEADING_LABELS[self.data.attrs["relative_to"]]

    @property
    def on_route(self) -> bool:
        return bool(self.data.attrs["relative_to"] == "course")

    @property
    def is_track(self) -> bool:
        return self.on_route and "track_lon" in self.voyages

    @property
    def voyages(self) -> xr.Dataset:
        """The node `voyages/NAME`, or this member's part of it."""
        if not self.on_route:
            raise InputError("The results have no voyages. Set route in the recipe, and run it.")
        node = node_of(self.results, VOYAGES.node(self.response))
        return node if self.group is None else node.sel(member=self.data["member"].values)


def response_names(results: xr.DataTree) -> list[str]:
    node_of(results, LONG_TERM.node())
    return list(results[LONG_TERM.name].children)


def every_response(results: xr.DataTree) -> list[ResponseView]:
    return [select(results, name) for name in response_names(results)]


def select(results: xr.DataTree, response: str | None, all_seas: bool = False) -> ResponseView:
    names = response_names(results)
    if response is None and len(names) > 1:
        raise InputError(f"response: the results hold several. Name one of: {', '.join(names)}.")
    name, slash, member = str(names[0] if response is None else response).partition("/")
    node = node_of(results, LONG_TERM.node(one_of("response", name, names)))
    if slash and "member" not in node.dims:
        raise InputError(f"response: '{name}' is not a group. Give its name alone.")
    return ResponseView.of(results, name + slash + member, node).each_exposure[-all_seas]
