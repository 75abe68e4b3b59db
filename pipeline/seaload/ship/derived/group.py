"""Many responses as one RAO with a dimension `member`."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from seaload.base.fields import Field, Labelled, axis
from seaload.base.text.encodings import printable
from seaload.errors import InputError
from seaload.ship.derived.common import (
    SAME_FREQUENCY,
    all_assumptions,
    common_grid,
    on_grid,
    require_same,
)
from seaload.ship.labelled import check_labelled, relabelled
from seaload.ship.phases import Phases

MEMBER = axis("member", "response within the group", note="only in a group")
POSITION = Field(
    "position", ("member",), "position along the hull", "m", note="where the files give one"
)


def member_labels(data: xr.Dataset) -> Labelled:
    """The coordinates along `member` of a group's RAO or response. Anything else has none."""
    if not is_group(data):
        return []
    return [
        (each, data[each.name].values) for each in (MEMBER, POSITION) if each.name in data.coords
    ]


def is_group(data: xr.Dataset) -> bool:
    """A user's own dimension of that name, as of an ensemble, makes no group."""
    if "member" not in data.dims:
        return False
    return "amplitude" in data or data["member"].attrs.get("long_name") == MEMBER.long_name


def group_raos(
    members: Mapping[str, xr.Dataset], positions: Sequence[float] | None = None
) -> xr.Dataset:
    """Make a group of RAOs, which `integrate_response` and `long_term` then take as one.

    `read_rao` does the same for the responses in files, with its argument `members`.

    Parameters
    ----------
    members : dict of xarray.Dataset
        RAOs by name. They must share their unit, speed and depth, but not their grid.
    positions : list of float, optional
        Each member's position along the hull, in metres. By default, the x of its reference point,
        if all have one and they differ.

    Returns
    -------
    xarray.Dataset
        An RAO with the first dimension `member`, and the coordinate `position` if it is known.

    Examples
    --------
    >>> import seaload
    >>> vbm = seaload.read_rao("seaload-demo/ship/vbm_0kn.rao")
    >>> aft = seaload.sum_raos([(vbm, 0.6)], unit="N.m")
    >>> seaload.group_raos({"aft": aft, "midship": vbm}, positions=[70, 140]).sizes["member"]
    2
    """
    if not isinstance(members, Mapping) or isinstance(members, xr.Dataset) or not members:
        raise InputError("group_raos: give one or more RAOs by name, as {'aft': rao}.")
    raos = list(members.values())
    names = [printable(str(name)) for name in members]
    if len(set(names)) < len(names):
        raise InputError("Two members of the group have the same name. Rename one.")
    for rao in raos:
        check_labelled(rao)
    require_same(raos, ["unit", "speed", "depth"], "The members of a group")
    omega, beta = common_grid(raos)
    # A member is zero beyond its own frequencies, so the grid needs a point just past each end.
    ends = np.array([rao["omega"].values[[0, -1]] for rao in raos])
    past = ends * [1 - 1.5 * SAME_FREQUENCY, 1 + 1.5 * SAME_FREQUENCY]
    omega = np.union1d(omega, past[(past > omega[0]) & (past < omega[-1])])
    amplitude, degrees = np.stack([on_grid(rao, omega, beta) for rao in raos], axis=1)
    amplitude *= ((omega > past[:, :1]) & (omega < past[:, 1:]) | (omega == ends[:, :1]))[..., None]

    origins = {Phases.of(rao).origin for rao in raos}
    phases = Phases(degrees[0], origin=origins.pop() if len(origins) == 1 else None)
    sources = list(dict.fromkeys(rao.attrs.get("source", "RAO") for rao in raos))
    source = sources[0] + f" and {len(sources) - 1:,} more" * (len(sources) > 1)
    changes = {"omega": omega, "beta": beta, "name": "group", "source": source}
    group = relabelled(raos[0], amplitude[0], phases, **changes)
    for name, values in (("amplitude", amplitude), ("phase", degrees)):
        group[name] = ("member", "omega", "beta"), values, group[name].attrs
    group.coords[MEMBER.name] = MEMBER.variable(names)
    if positions is None:
        along = np.array([rao.attrs.get("reference_point", [np.nan])[0] for rao in raos])
        positions = along.tolist() if np.ptp(along) > 0 else None
    if positions is not None:
        if np.shape(positions) != (len(raos),) or np.asarray(positions).dtype.kind not in "fiu":
            raise InputError(f"group_raos: give {len(raos)} positions, one for each member.")
        group.coords[POSITION.name] = POSITION.variable(np.array(positions, float))
    return group.assign_attrs(assumptions=all_assumptions(raos))
