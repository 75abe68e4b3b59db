"""Whether an RAO suits the sea: its frequencies must cover the waves, and its depth the site."""

import math
from collections.abc import Callable

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.base.frequency_bins import frequency_edges
from seaload.errors import first_of
from seaload.seastate.shapes import ochi_hubble
from seaload.ship.dispersion import wave_number
from seaload.ship.interpolated import InterpolatedRao
from seaload.ship.labelled import members_of

# Warn if sigma would be this much higher, were |H| to keep its end value beyond the range.
NOTABLE_RISE = 0.02
# Warn if the waves that matter are this much longer or shorter at the site than in the RAO.
NOTABLE_LENGTH_CHANGE = 0.2
STORM_PERIOD = 12.0  # Tp in seconds
# The width of a peak of |H|² at half its height, over its frequency. Bending has about 0.35.
SHARP_RESONANCE = 0.2


def range_warning(
    rao: xr.Dataset, freq: ArrayLike, mean_spectrum_by_frequency: ArrayLike
) -> str | None:
    """A warning if the RAO ends, while still large, short of much of the waves' energy.

    The spectrum is a density per Hz at `freq`, on any scale: a sum over states serves.
    """
    edges = 2 * np.pi * frequency_edges(np.asarray(freq, float))
    density = np.asarray(mean_spectrum_by_frequency, float)
    return _for_members(rao, lambda member: _warning(member, edges, density))


def range_warning_from_states(
    rao: xr.Dataset, hs: ArrayLike, tp: ArrayLike, peakedness: ArrayLike
) -> str | None:
    """The same from Ochi-Hubble parameters of any shape. States with a NaN are passed over."""
    given = np.array([np.ravel(each) for each in np.broadcast_arrays(hs, tp, peakedness)], float)
    height, period, lam = given[:, (np.isfinite(given) & (given > 0)).all(axis=0)]
    if not height.size:
        return None
    # States are pooled, to 2 % in Tp and 10 % in peakedness, so that a long record costs little.
    classes = np.rint(np.log(period) / 0.02) + 1j * np.rint(np.log(lam) / 0.1)
    classes, pool = np.unique(classes, return_inverse=True)
    peak_omega = 2 * np.pi / np.exp(classes.real * 0.02)
    edges = np.geomspace(peak_omega.min() / 3, peak_omega.max() * 20, 400)
    centres = (edges[1:] + edges[:-1]) / 2
    spectra = ochi_hubble(centres[:, None], peak_omega, np.exp(classes.imag * 0.1))
    density = spectra @ np.bincount(pool, height**2)
    return _for_members(rao, lambda member: _warning(member, edges, density))


def _for_members(rao: xr.Dataset, check: Callable[[xr.Dataset], str | None]) -> str | None:
    """The warning about an RAO, or about the first member of a group that has one."""
    if "member" not in rao.dims:
        return check(rao)
    doubts = []
    for member in members_of(rao):
        # The group's grid may reach beyond the member's own frequencies.
        own = np.flatnonzero(member["amplitude"].values.any(axis=1))
        if own.size > 1 and (doubt := check(member.isel(omega=slice(own[0], own[-1] + 1)))):
            doubts.append(doubt)
    return first_of(doubts) if doubts else None


def _warning(rao: xr.Dataset, edges: Array, density: Array) -> str | None:
    interpolated = InterpolatedRao(rao)
    density = np.where(density > 0, density, 0.0)
    below = np.concatenate([[0], np.cumsum(density * np.diff(edges))])
    if not below[-1] > 0:
        return None
    gaps = np.diff(interpolated.beta, append=interpolated.beta[0] + 360)
    power = (interpolated.amplitude / interpolated.scale) ** 2 @ (gaps + np.roll(gaps, 1)) / 720
    points = np.unique(np.clip(np.append(edges, interpolated.omega), *interpolated.omega[[0, -1]]))
    share = np.interp(points, edges, below / below[-1])
    inside = np.diff(share) @ np.interp((points[1:] + points[:-1]) / 2, interpolated.omega, power)

    doubts = []
    for end, left_out, verb, side in (
        (0, share[0], "starts", "below"),
        (-1, 1 - share[-1], "ends", "above"),
    ):
        if left_out * power[end] > ((1 + NOTABLE_RISE) ** 2 - 1) * inside and left_out > 1e-6:
            doubts.append(
                f"{verb} at {interpolated.omega[end]:.3g} rad/s, where it is still "
                f"{100 * np.sqrt(power[end] / power.max()):.0f} % of its peak, and "
                f"{100 * left_out:.3g} % of the waves' energy lies {side} that"
            )
    if not doubts:
        return None
    return (
        f"{rao.attrs.get('source', 'RAO')}: the RAO {'; it '.join(doubts)}. The response is taken "
        "as zero outside its range, so sigma is too low. Compute the RAO over more frequencies."
    )


def resonance_warning(rao: xr.Dataset) -> str | None:
    """For rebuilt spectra: a warning if the RAO feels only a narrow band of the waves."""
    return _for_members(rao, _resonance)


def _resonance(rao: xr.Dataset) -> str | None:
    omega, amplitude = np.linspace(0.15, 2.0, 1000), rao["amplitude"].values
    power = np.array([np.interp(omega, rao["omega"], each, 0, 0) for each in amplitude.T]) ** 2
    heading, peak = np.unravel_index(power.argmax(), power.shape)
    width = np.mean(power[heading] >= power.max() / 2) * np.ptp(omega) / omega[peak]
    if width >= SHARP_RESONANCE or omega[peak] == omega[0]:
        return None
    return (
        f"{rao.attrs.get('source', 'RAO')}: the RAO has a sharp resonance, at "
        f"{2 * np.pi / omega[peak]:.3g} s. It feels one narrow band of the spectrum, which "
        "parameters do not tell, so its values may be out by as much as half. Use real spectra."
    )


def depth_warning(rao: xr.Dataset, depths: Array) -> str | None:
    """A warning if the waves that move the ship have other lengths at the site than in the RAO.

    Wave numbers are compared with the weight of the response in a storm sea.
    """
    depths = depths[depths > 0]
    omega = rao["omega"].values
    power = (rao["amplitude"].values ** 2).mean(axis=-1).reshape(-1, omega.size).mean(axis=0)
    omega, power = omega[omega > 0], power[omega > 0]
    if not depths.size or omega.size < 2:
        return None
    weight = power * ochi_hubble(omega, 2 * np.pi / STORM_PERIOD, 1.0) * np.gradient(omega)
    distinct, counts = np.unique(depths, return_counts=True)
    own = wave_number(omega, rao.attrs["depth"])
    change = np.array(
        [np.abs(np.log(wave_number(omega, each) / own)) for each in distinct.tolist()]
    )
    unsuited = change @ weight > NOTABLE_LENGTH_CHANGE * weight.sum()
    if not unsuited.any():
        return None
    stated = (
        "deep water" if math.isinf(rao.attrs["depth"]) else f"a depth of {rao.attrs['depth']:g} m"
    )
    ends = " to ".join(dict.fromkeys(f"{each:g}" for each in distinct[unsuited][[0, -1]]))
    where = f" in {counts[unsuited].sum():,} of {depths.size:,} cells" * (depths.size > 1)
    return (
        f"{rao.attrs['source']}: the RAO is for {stated}, but the archive's depth is {ends} m"
        f"{where}. There the same waves have other lengths, and move the ship differently. Compute "
        "the RAO for the site's depth, or state in `depth:` the one that it was computed for."
    )
