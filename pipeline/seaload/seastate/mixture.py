"""A smoothed mixture of Ochi-Hubble x Mitsuyasu components, and its normal equations.

Data and model meet on a lattice that does not depend on the hindcast's bins: rows evenly spaced in
ln omega, by one lane for each of 16 directions. The data are smoothed as the steps that they are
and the model as the curve that it is, which is how each is later integrated against an RAO.

A component's parameters are its variance, ln wp, ln lam, its direction in radians, and ln s. Each
column of the Jacobian is one of its three frequency factors times one of its three direction
factors, so the Jacobian itself is never formed.
"""

import math
from typing import NamedTuple

import numpy as np

from seaload.arrays import Array
from seaload.compiled import inlined, step
from seaload.ingest.bins import frequency_edges
from seaload.lanes import WIDTH, exp, full, load, padded, store, total

COMPONENTS = 4
ROW_STEP = 0.1  # in ln omega
FREQUENCY_SMOOTHING = 0.1  # standard deviation in ln omega
DIRECTION_SMOOTHING = math.radians(15)
_HARMONICS = 17  # The smoothing leaves 2e-4 of the last.
_TAPS = 8

_erf = np.vectorize(math.erf, otypes=[float])


class Lattice(NamedTuple):
    position: Array  # ln omega of each row
    from_frequencies: Array  # (row, bin): smoothed variance per ln omega, from a bin's density
    from_directions: Array  # (bin, lane): smoothed density per radian, from a bin's variance
    fine: Array  # (2, .): ln omega at whole and at half steps, from four rows below the first
    taps: Array  # (2, tap): the weights that smooth those onto the rows
    harmonics: Array  # (2, n, lane): cos n d and sin n d, times what smoothing leaves of them


def make_lattice(freq: Array, directions: int) -> Lattice:
    edges = frequency_edges(freq)
    area = np.diff(edges) * 360 / directions
    edges[0] = max(edges[0], edges[1] / 4)  # A first bin can reach to zero, or below.
    log_edges = np.log(2 * np.pi * edges)
    position = np.arange(log_edges[0] - 0.2, log_edges[-1] + 0.3, ROW_STEP)

    # Variance is even in omega across a bin, so it grows as exp(x), and the integral is closed.
    width = FREQUENCY_SMOOTHING
    below = _erf((log_edges - position[:, None] - width**2) / (width * math.sqrt(2))) / 2
    growth = np.exp(position + width**2 / 2)[:, None]
    shares = np.diff(below, axis=1) * growth / np.diff(np.exp(log_edges))
    shares[shares < 1e-7] = 0.0

    n = np.arange(_HARMONICS)[:, None]
    circle = np.linspace(0, 2 * np.pi, 128, endpoint=False)
    bell = np.exp((np.cos(circle) - 1) / DIRECTION_SMOOTHING**2)
    kept = (np.cos(n * circle) @ bell / bell.sum())[:, None] / np.where(n, np.pi, 2 * np.pi)
    lanes = np.arange(WIDTH) * 2 * np.pi / WIDTH
    away = lanes - np.arange(directions)[:, None, None] * 2 * np.pi / directions
    from_directions = (kept * np.sinc(n / directions) * np.cos(n * away)).sum(axis=1)

    steps = np.arange(padded(position).size + WIDTH) - _TAPS // 2 + np.array([[0.0], [0.5]])
    taps = np.exp(-((steps[:, :_TAPS] * ROW_STEP / width) ** 2) / 2)
    harmonics = kept * np.stack([np.cos(n * lanes), np.sin(n * lanes)])
    tables = (shares * area, from_directions, position[0] + steps * ROW_STEP, taps / taps.sum())
    return Lattice(position, *(np.ascontiguousarray(t, np.float32) for t in (*tables, harmonics)))


class Mixture(NamedTuple):
    """Work space. Factors come three to a component: the value, and its two derivatives."""

    data: Array  # (row, lane), of unit variance
    weight: Array  # (row, lane), of the squared residual
    residual: Array  # (row, lane)
    spectra: Array  # (factor, row)
    spreads: Array  # (factor, lane)
    unsmoothed: Array  # (3, 2, .): one component's frequency factors at `Lattice.fine`
    sums: Array  # (3, 3, lane): two components' frequency factors, multiplied and summed over rows


def make_mixture(lattice: Lattice) -> Mixture:
    rows, factors = len(lattice.position), 3 * COMPONENTS
    shapes = [(rows, WIDTH)] * 3 + [(factors, rows), (factors, WIDTH)]
    shapes += [(3, *lattice.fine.shape), (3, 3, WIDTH)]  # type: ignore[list-item]
    return Mixture(*(padded(np.zeros(shape)) for shape in shapes))


@inlined
def _digamma(x: float) -> float:
    y = x + 3
    series = math.log(y) - 0.5 / y - (1 / 12 - 1 / (120 * y * y)) / (y * y)
    return series - 1 / x - 1 / (x + 1) - 1 / (x + 2)


@step
def _frequency_factors(
    lattice: Lattice, mixture: Mixture, first: int, centre: float, lam: float
) -> None:
    steepness, unsmoothed = lam + 0.25, mixture.unsmoothed
    scale = math.log(4.0) + lam * math.log(steepness) - math.lgamma(lam)
    scale_slope = math.log(steepness) + lam / steepness - _digamma(lam)
    rows = len(lattice.position)
    for phase in range(2):
        for start in range(0, rows + _TAPS - 1, WIDTH):
            log_power = (centre - load(lattice.fine, (phase, start))) * 4.0
            power = exp(log_power)  # (wp / omega)^4
            shape = exp(scale + lam * log_power - steepness * power)
            store(unsmoothed, (0, phase, start), shape)
            store(unsmoothed, (1, phase, start), shape * (4 * lam - 4 * steepness * power))
            store(unsmoothed, (2, phase, start), shape * lam * (scale_slope + log_power - power))
    for factor in range(3):
        for start in range(0, rows, WIDTH):
            whole, half = full(0.0), full(0.0)
            for tap in range(_TAPS):
                whole += load(unsmoothed, (factor, 0, start + tap)) * lattice.taps[0, tap]
                half += load(unsmoothed, (factor, 1, start + tap)) * lattice.taps[1, tap]
            store(mixture.spectra, (first + factor, start), whole + half)


@step
def _direction_factors(
    lattice: Lattice, mixture: Mixture, first: int, centre: float, s: float
) -> None:
    """By Fourier series: Mitsuyasu's coefficient n is that of n - 1 times (s - n + 1) / (s + n)."""
    turn_cosine, turn_sine = math.cos(centre), math.sin(centre)
    cosine, sine, coefficient, slope = 1.0, 0.0, 1.0, 0.0
    value, by_centre, by_s = load(lattice.harmonics, (0, 0, 0)), full(0.0), full(0.0)
    for n in range(1, _HARMONICS):
        inverse = 1 / (s + n)
        slope = (slope * (s - n + 1) + coefficient * (2 * n - 1) * inverse) * inverse
        coefficient *= (s - n + 1) * inverse
        cosine, sine = (
            cosine * turn_cosine - sine * turn_sine,
            sine * turn_cosine + cosine * turn_sine,
        )
        even, odd = load(lattice.harmonics, (0, n, 0)), load(lattice.harmonics, (1, n, 0))
        wave = even * cosine + odd * sine
        value += wave * coefficient
        by_s += wave * (slope * s)
        by_centre += (odd * cosine - even * sine) * (n * coefficient)
    store(mixture.spreads, (first, 0), value)
    store(mixture.spreads, (first + 1, 0), by_centre)
    store(mixture.spreads, (first + 2, 0), by_s)


@step
def evaluate(lattice: Lattice, mixture: Mixture, parameters: Array, components: int) -> float:
    """Fill the factors and the residual, and return the weighted sum of squares."""
    for component in range(components):
        at, first = 5 * component, 3 * component
        lam, s = math.exp(parameters[at + 2]), math.exp(parameters[at + 4])
        _frequency_factors(lattice, mixture, first, parameters[at + 1], lam)
        _direction_factors(lattice, mixture, first, parameters[at + 3], s)
    squares = full(0.0)
    for row in range(len(lattice.position)):
        residual = load(mixture.data, (row, 0))
        for component in range(components):
            height = np.float32(parameters[5 * component]) * mixture.spectra[3 * component, row]
            residual = residual - load(mixture.spreads, (3 * component, 0)) * height
        store(mixture.residual, (row, 0), residual)
        squares += residual * residual * load(mixture.weight, (row, 0))
    return np.float64(total(squares))


@inlined
def _factors_of(parameter: int) -> tuple[int, int]:
    """Which frequency factor and which direction factor make this parameter's column."""
    return (parameter, 0) if parameter < 3 else (0, parameter - 2)


@step
def normal_equations(mixture: Mixture, parameters: Array, components: int, products: Array) -> None:
    """Fill the lower triangle of J'WJ, and J'Wr as the row below it, after `evaluate`."""
    spectra, spreads, sums = mixture.spectra, mixture.spreads, mixture.sums
    rows, count = len(mixture.data), 5 * components
    for one in range(components):
        for other in range(one + 2):
            gradient = other > one
            first = 3 * one if gradient else 3 * other
            for factor in range(1 if gradient else 3):
                value, by_centre, by_lam = full(0.0), full(0.0), full(0.0)
                for row in range(rows):
                    weighted = load(mixture.weight, (row, 0))
                    if gradient:
                        weighted = weighted * load(mixture.residual, (row, 0))
                    else:
                        weighted = weighted * spectra[3 * one + factor, row]
                    value += weighted * spectra[first, row]
                    by_centre += weighted * spectra[first + 1, row]
                    by_lam += weighted * spectra[first + 2, row]
                store(sums, (factor, 0, 0), value)
                store(sums, (factor, 1, 0), by_centre)
                store(sums, (factor, 2, 0), by_lam)
            for i in range(5):
                spectrum, spread = _factors_of(i)
                left = load(spreads, (3 * one + spread, 0)) * (parameters[5 * one] if i else 1.0)
                if gradient:
                    products[count, 5 * one + i] = total(left * load(sums, (0, spectrum, 0)))
                    continue
                for j in range(5):
                    its_spectrum, its_spread = _factors_of(j)
                    right = load(spreads, (first + its_spread, 0))
                    product = total(left * right * load(sums, (spectrum, its_spectrum, 0)))
                    variance = parameters[5 * other] if j else 1.0
                    products[5 * one + i, 5 * other + j] = product * variance
