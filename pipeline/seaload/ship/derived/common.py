"""What several RAOs must have in common before they are added or grouped: conditions and a grid."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.ship.interpolated import between, bracket
from seaload.ship.phases import Phases, wrapped

SAME_FREQUENCY = 2e-4  # Files print a frequency, or its period, to about this share of itself.
_TOLERANCES = {"speed": 0.01, "depth": 0.05, "phase_origin": 0.05, "reference_point": 0.05}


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
    below, share = bracket(axis, points)
    # A response that vanishes, as roll does in head seas, has a phase that means nothing.
    vanishes = size < 1e-3 * np.maximum(np.roll(size, 1, axis=0), np.roll(size, -1, axis=0))
    way = np.where(vanishes[below], 1.0, np.where(vanishes[below + 1], 0.0, share[:, None]))
    turn = wrapped(degrees[below + 1] - degrees[below])
    return between(axis, size, points), degrees[below] + way * turn
