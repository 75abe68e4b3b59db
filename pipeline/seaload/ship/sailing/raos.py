"""One response's RAOs, for each loading condition and speed."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.geo.geometry import KNOT
from seaload.ship.derived.common import require_same
from seaload.ship.labelled import check_spread_sea

# By condition, which is '' if one set serves them all, and then by rising speed.
Raos: TypeAlias = Mapping[str, Sequence[xr.Dataset]]
GivenRaos: TypeAlias = xr.Dataset | Sequence[xr.Dataset] | Mapping[str, Any]


def as_raos(given: GivenRaos) -> Raos:
    """From an RAO, a list of them at several speeds, or either of those by condition."""
    is_named = isinstance(given, Mapping) and not isinstance(given, xr.Dataset)
    named: Any = given if is_named and given else {"": given}
    raos = {}
    for condition, own in sorted(named.items(), key=lambda item: str(item[0])):
        listed = own if isinstance(own, list | tuple) and own else [own]
        for rao in listed:
            check_spread_sea(rao, group=True)
        raos[str(condition)] = sorted(listed, key=lambda rao: rao.attrs["speed"])
        if len({rao.attrs["speed"] for rao in listed}) < len(listed):
            raise InputError("Two RAOs of one loading condition have the same speed. Keep one.")
    every = all_of(raos)
    require_same(every, ["unit"], "The RAOs of one response")
    if len({tuple(np.ravel(rao.coords.get("member", ()))) for rao in every}) > 1:
        raise InputError(
            f"{every[0].attrs.get('source', 'RAO')}: the group's members differ between its "
            "conditions or speeds. Give each the same members, in the same order."
        )
    return raos


def all_of(raos: Raos) -> list[xr.Dataset]:
    return [rao for own in raos.values() for rao in own]


def each_rao(raos: Raos, change: Callable[[xr.Dataset], xr.Dataset]) -> Raos:
    return {condition: list(map(change, own)) for condition, own in raos.items()}


def speeds_by_condition(raos: Raos) -> dict[str, list[float]]:
    return {name: [float(rao.attrs["speed"]) for rao in own] for name, own in raos.items()}


def speed_weights(known: Sequence[float], wanted: ArrayLike, source: str = "RAO") -> Array:
    """For linear interpolation, by (wanted speed, known speed). None may be outside the known."""
    speeds, asked = np.array(known), np.ravel(wanted).astype(float)
    nearest = speeds[np.abs(asked[:, None] - speeds).argmin(axis=1)]
    # Files round their speeds, so that 20 kn is 10.29 m/s.
    asked = np.where(np.isclose(asked, nearest, rtol=0.001, atol=0.006), nearest, asked)
    if (outside := asked[(asked < speeds[0]) | (asked > speeds[-1])]).size:
        held = " to ".join(dict.fromkeys(f"{each:.5g}" for each in speeds[[0, -1]]))
        raise InputError(
            f"{source}: a speed of {outside[0]:.5g} m/s ({outside[0] / KNOT:.4g} kn) is outside "
            f"the RAO's speeds: {held} m/s. Give the response RAOs that reach it and no `speed:` "
            "of its own, or change the speed. Write knots as '20 kn'."
        )
    return np.column_stack([np.interp(asked, speeds, own) for own in np.eye(speeds.size)])


def nearest_rao(raos: Raos, condition: str, speed: float) -> xr.Dataset:
    """The first stands in where the condition or the speed is unknown."""
    own = raos.get(condition) or next(iter(raos.values()))
    return min(own, key=lambda rao: np.nan_to_num(abs(rao.attrs["speed"] - speed)))
