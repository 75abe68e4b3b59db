"""Linear combinations of RAOs, and the common grid that they need."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.errors import InputError, warn
from seaload.ship.interpolated import between
from seaload.ship.labelled import check_labelled, relabelled
from seaload.ship.phases import MIRRORED, Phases, require_phases, wrapped
from seaload.ship.units import split_factor

SAME_FREQUENCY = 2e-4  # Files print a frequency, or its period, to about this share of itself.
_TOLERANCES = {"speed": 0.01, "depth": 0.05, "phase_origin": 0.05, "reference_point": 0.05}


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


def all_assumptions(raos: Iterable[xr.Dataset]) -> str:
    phrases = (each for rao in raos for each in rao.attrs.get("assumptions", "").split("; "))
    return "; ".join(dict.fromkeys(filter(None, phrases)))


def require_same(raos: Sequence[xr.Dataset], keys: Iterable[str], subject: str) -> None:
    """Refuse RAOs that differ in one of these attributes, among those that have it."""
    for key in keys:
        known = [rao for rao in raos if key in rao.attrs]
        for rao in known[1:]:
            ours, theirs = known[0].attrs[key], rao.attrs[key]
            if key in _TOLERANCES and np.allclose(ours, theirs, 1e-4, _TOLERANCES[key]):
                continue
            if key in _TOLERANCES or ours != theirs:
                raise InputError(
                    f"{subject} must share their {key.replace('_', ' ')}, but it is {ours} for "
                    f"{_named(known[0])} and {theirs} for {_named(rao)}. Choose responses that "
                    "share it, or compute them again."
                )


def _named(rao: xr.Dataset) -> str:
    return f"{rao.attrs.get('name', 'the response')} in {rao.attrs.get('source', 'one RAO')}"


def common_grid(raos: Sequence[xr.Dataset]) -> tuple[Array, Array]:
    """Every frequency and heading of any of the RAOs."""
    omega, beta = (
        np.unique(np.concatenate([rao[name].values for rao in raos])) for name in ("omega", "beta")
    )
    if omega.size > max(rao.sizes["omega"] for rao in raos):
        omega = omega[np.diff(omega, prepend=-1) > SAME_FREQUENCY * omega]
    return omega, beta


def on_grid(rao: xr.Dataset, omega: Array, beta: Array) -> tuple[Array, Array]:
    """Amplitude and phase by (omega, beta). Beyond the RAO's frequencies they keep its last."""
    own, headings, amplitude = (rao[name].values for name in ("omega", "beta", "amplitude"))
    degrees = Phases.of(rao).degrees
    degrees = np.full(amplitude.shape, np.nan) if degrees is None else degrees
    if own.size != omega.size or not np.allclose(own, omega, SAME_FREQUENCY, 0):
        within = np.clip(omega, own[0], own[-1])
        amplitude, degrees = _interpolated(own, amplitude, degrees, within)
    if not np.array_equal(headings, beta):
        round_about = np.r_[-1, : headings.size, 0]
        circle = np.r_[headings[-1] - 360, headings, headings[0] + 360]
        both = _interpolated(circle, amplitude.T[round_about], degrees.T[round_about], beta)
        amplitude, degrees = (each.T for each in both)
    return amplitude, wrapped(degrees)


def _interpolated(axis: Array, size: Array, degrees: Array, points: Array) -> tuple[Array, Array]:
    """Along the first axis. The phase takes the shorter way round between two points."""
    below = np.clip(np.searchsorted(axis, points) - 1, 0, axis.size - 2)
    share = ((points - axis[below]) / (axis[below + 1] - axis[below]))[:, None]
    # A response that vanishes, as roll does in head seas, has a phase that means nothing.
    vanishes = size < 1e-3 * np.maximum(np.roll(size, 1, axis=0), np.roll(size, -1, axis=0))
    share = np.where(vanishes[below], 1.0, np.where(vanishes[below + 1], 0.0, share))
    turn = wrapped(degrees[below + 1] - degrees[below])
    return between(axis, size, points), degrees[below] + share * turn
