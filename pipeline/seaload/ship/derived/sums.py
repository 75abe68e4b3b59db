"""Linear combinations of RAOs."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real

import numpy as np
import xarray as xr

from seaload.errors import InputError, warn
from seaload.ship.derived.common import (
    SAME_FREQUENCY,
    all_assumptions,
    common_grid,
    on_grid,
    require_same,
)
from seaload.ship.labelled import check_labelled, relabelled
from seaload.ship.phases import MIRRORED, Phases, require_phases
from seaload.ship.units import split_factor


def sum_raos(terms: Iterable[tuple[xr.Dataset, float]], *, unit: str) -> xr.Dataset:
    """Add RAOs with their phases, as for a stress from two bending moments.

    Terms must share their speed, depth and phase origin. Where their grids differ, amplitude and
    unwrapped phase are interpolated, over the frequencies that all of them cover.

    Parameters
    ----------
    terms : list of (xarray.Dataset, float)
        Each RAO with its factor, which may be negative. A factor is in `unit` per unit of its RAO,
        and rotations are in degrees.
    unit : str
        The unit of the sum, such as "MPa".

    Returns
    -------
    xarray.Dataset
        An RAO round the whole circle.

    Examples
    --------
    >>> import seaload
    >>> heave = seaload.read_rao("seaload-demo/ship/barge.nc", "heave")
    >>> pitch = seaload.read_rao("seaload-demo/ship/barge.nc", "pitch")
    >>> seaload.sum_raos([(heave, 1), (pitch, -1.5)], unit="m").attrs["name"]
    'sum of heave and pitch'
    """
    pairs = [] if isinstance(terms, xr.Dataset) else list(terms)
    if not pairs or not all(map(_is_term, pairs)):
        raise InputError("sum_raos: give a list of pairs, each an RAO and a finite, real factor.")
    for rao, _ in pairs:
        check_labelled(rao)
    names = " and ".join(rao.attrs.get("name", "a response") for rao, _ in pairs)
    factor, unit = split_factor(unit)
    total = combined([(rao, times * factor) for rao, times in pairs], unit, f"sum of {names}")
    unplaced = [rao for rao, _ in pairs if "phase_origin" not in rao.attrs]
    if unplaced and len({rao.attrs.get("source") for rao, _ in pairs}) > 1:
        assumed = total.attrs["assumptions"], "one phase origin for all the terms"
        total.attrs["assumptions"] = "; ".join(filter(None, assumed))
    return total


def _is_term(pair: object) -> bool:
    is_pair = isinstance(pair, tuple | list) and len(pair) == 2
    return is_pair and isinstance(pair[1], Real) and math.isfinite(pair[1])  # type: ignore[index]


def combined(
    terms: Sequence[tuple[xr.Dataset, float]], unit: str, name: str, use: str = "a sum"
) -> xr.Dataset:
    raos = [rao for rao, _ in terms]
    for rao in raos:
        require_phases(rao, use)
    require_same(raos, ["speed", "depth", "phase_origin"], f"The terms of {use}")
    source = ", ".join(dict.fromkeys(rao.attrs.get("source", "RAO") for rao in raos))
    omega, beta = common_grid(raos)
    ends = np.array([rao["omega"].values[[0, -1]] for rao in raos])
    low, high = ends[:, 0].max(), ends[:, 1].min()
    shared = omega[(omega >= low * (1 - SAME_FREQUENCY)) & (omega <= high * (1 + SAME_FREQUENCY))]
    if shared.size < 2:
        raise InputError(f"{source}: the terms share no range of frequency. Compute them on one.")
    if shared[0] > max(1.2 * omega[0], 0.25) or shared[-1] < min(omega[-1] / 1.2, 1.5):
        warn(
            f"{source}: only {low:.3g} to {high:.3g} rad/s is covered by every term of {use}, "
            "and the response is taken as zero elsewhere. Compute the terms over one range."
        )
    total = np.zeros((shared.size, beta.size), complex)
    for rao, times in terms:
        amplitude, degrees = on_grid(rao, shared, beta)
        total += times * amplitude * np.exp(1j * np.radians(degrees))
    origin = next(filter(None, (Phases.of(rao).origin for rao in raos)), None)
    phases = Phases(np.angle(total, deg=True), origin=origin)
    changes = {"omega": shared, "beta": beta, "unit": unit, "name": name, "source": source}
    made = relabelled(raos[0], np.abs(total), phases, **changes)
    assumed = all_assumptions(raos).replace(MIRRORED, "a ship whose two sides are alike")
    return made.assign_attrs(assumptions=assumed)
