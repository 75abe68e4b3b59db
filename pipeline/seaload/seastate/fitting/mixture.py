"""A smoothed mixture of Ochi-Hubble x Mitsuyasu components, and its normal equations.

Data and model meet on a lattice that does not depend on the hindcast's bins: rows evenly spaced in
ln omega, by 16 directions. Odd rows are turned by half a lane, so that two rows see 32 directions.
The data are smoothed as the steps that they are and the model as the curve that it is, which is
how each is later integrated against an RAO.

A component's parameters are its variance, ln wp, ln lam, its direction in radians, and ln s. Each
column of the Jacobian is one of its three frequency factors times one of its three direction
factors, so the Jacobian itself is never formed.
"""

import math
from typing import NamedTuple

import numpy as np

from seaload.base.arrays import Array
from seaload.base.frequency_bins import frequency_edges
from seaload.base.kernels.compiled import any_integer, inlined, step
from seaload.base.kernels.lanes import WIDTH, Lanes, exp, full, load, log, padded, store, total
from seaload.seastate.fields import COMPONENTS

ROW_STEP = 0.1  # in ln omega
FREQUENCY_SMOOTHING = 0.07  # a standard deviation in ln omega
DIRECTION_SMOOTHING = math.radians(15)
_HARMONICS = 16  # The smoothing leaves 6e-4 of the last.
_TAPS = 6
_FAINT = 0.02  # of variance per ln omega; a component's peak is from 0.7 to 5

_erf = np.vectorize(math.erf, otypes=[float])


class Lattice(NamedTuple):
    """Where a last axis is `lanes`, it holds the 16 of even rows and then the 16 of odd rows."""

    position: Array  # (row): ln omega
    emphasis: Array  # (row): a weight that goes as the period, since ships feel long waves most
    from_frequencies: Array  # (row, bin): smoothed variance per ln omega, from a bin's density
    from_directions: Array  # (bin, lanes): the smoothed spreading of one bin, per radian
    fine: Array  # (2, .): ln omega at whole and at half steps, from a few rows below the first
    taps: Array  # (2, tap): the weights that smooth those onto the rows
    harmonics: Array  # (2, n, lanes): cos n d and sin n d, times what smoothing leaves of them


def make_lattice(freq: Array, directions: int) -> Lattice:
    edges = frequency_edges(freq)
    area = np.diff(edges) * 360 / directions
    edges[0] = max(edges[0], edges[1] / 4)  # A first bin can reach to zero, or below.
    log_edges = np.log(2 * np.pi * edges)
    # Empty rows at each end penalise a model that puts energy outside the spectrum.
    position = np.arange(log_edges[0] - 0.15, log_edges[-1] + 0.3, ROW_STEP)

    # Variance is even in omega across a bin, so it grows as exp(x), and the integral is closed.
    width = FREQUENCY_SMOOTHING
    below = _erf((log_edges - position[:, None] - width**2) / (width * math.sqrt(2))) / 2
    growth = np.exp(position + width**2 / 2)[:, None]
    shares = np.diff(below, axis=1) * growth / np.diff(np.exp(log_edges))
    shares[shares < 1e-7] = 0.0

    n = np.arange(_HARMONICS)[:, None]
    circle = np.linspace(0, 2 * np.pi, 128, endpoint=False)
    bell = np.exp((np.cos(circle) - 1) / DIRECTION_SMOOTHING**2)
    kept = np.average(np.cos(n * circle), 1, bell)[:, None] / np.where(n, np.pi, 2 * np.pi)
    halves = np.array([[0.0], [0.5]])
    lanes = (np.arange(WIDTH) + halves).ravel() * 2 * np.pi / WIDTH
    away = lanes - np.arange(directions)[:, None, None] * 2 * np.pi / directions

    steps = np.arange(padded(position).size + WIDTH) - _TAPS // 2 + halves
    taps = np.exp(-((steps[:, :_TAPS] * ROW_STEP / width) ** 2) / 2)
    tables = (
        np.exp(-position),
        shares * area,
        (kept * np.sinc(n / directions) * np.cos(n * away)).sum(axis=1),
        position[0] + steps * ROW_STEP,
        taps / taps.sum(),
        kept * np.stack([np.cos(n * lanes), np.sin(n * lanes)]),
    )
    return Lattice(position, *map(padded, tables))


class Mixture(NamedTuple):
    """Work space. Factors come three to a component: the value, and its two derivatives."""

    data: Array  # (row, lane): the smoothed spectrum of unit variance, raised by the floor
    weight: Array  # (row, lane): of the squared residual
    residual: Array  # (row, lane)
    floor: Array  # (row): below it, errors count as they do at it
    spectra: Array  # (factor, row)
    spreads: Array  # (factor, lanes)
    unsmoothed: Array  # (factor, 2, .): the frequency factors at `Lattice.fine`
    sums: Array  # (3, 3, lanes): two components' frequency factors, multiplied and summed over rows
    series: Array  # (factor and cosine or sine, n): one component's Fourier coefficients
    extents: Array  # (component, 2): the first row where it matters, and the row after the last


def make_mixture(lattice: Lattice) -> Mixture:
    rows, factors = len(lattice.position), 3 * COMPONENTS
    shapes: list[tuple[int, ...]] = [(rows, WIDTH)] * 3 + [(rows,)]
    shapes += [(factors, rows), (factors, 2 * WIDTH), (factors, *lattice.fine.shape)]
    shapes += [(3, 3, 2 * WIDTH), (6, _HARMONICS)]
    floats = (padded(np.zeros(shape)) for shape in shapes)
    return Mixture._make([*floats, np.zeros((COMPONENTS, 2), np.int64)])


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
    for start in range(0, len(lattice.position) + _TAPS - 1, WIDTH):
        log_power = (centre - load(lattice.fine, (0, start))) * 4.0
        power = exp(log_power)  # (wp / omega)^4
        for half in range(2):
            shape = exp(scale + lam * log_power - steepness * power)
            by_lam = lam * (scale_slope + log_power - power)
            store(unsmoothed, (first, half, start), shape)
            store(unsmoothed, (first + 1, half, start), shape * (4 * lam - 4 * steepness * power))
            store(unsmoothed, (first + 2, half, start), shape * by_lam)
            log_power, power = log_power - 2 * ROW_STEP, power * math.exp(-2 * ROW_STEP)


@step
def _direction_factors(
    lattice: Lattice, mixture: Mixture, first: int, centre: float, s: float
) -> None:
    """By Fourier series: Mitsuyasu's coefficient n is that of n - 1 times (s - n + 1) / (s + n)."""
    turn_cosine, turn_sine = math.cos(centre), math.sin(centre)
    cosine, sine, coefficient, slope, series = 1.0, 0.0, 1.0, 0.0, mixture.series
    for n in range(_HARMONICS):
        series[0, n], series[1, n] = coefficient * cosine, coefficient * sine
        series[2, n], series[3, n] = -n * coefficient * sine, n * coefficient * cosine
        series[4, n], series[5, n] = s * slope * cosine, s * slope * sine
        inverse = 1 / (s + n + 1)
        ratio = (s - n) * inverse
        slope = slope * ratio + coefficient * ((2 * n + 1) * inverse * inverse)
        coefficient *= ratio
        cosine, sine = (
            cosine * turn_cosine - sine * turn_sine,
            sine * turn_cosine + cosine * turn_sine,
        )
    for side in range(0, 2 * WIDTH, WIDTH):
        value, by_centre, by_s = full(0.0), full(0.0), full(0.0)
        for n in range(_HARMONICS):
            for kind in range(2):
                wave = load(lattice.harmonics, (kind, n, side))
                value += wave * series[kind, n]
                by_centre += wave * series[2 + kind, n]
                by_s += wave * series[4 + kind, n]
        store(mixture.spreads, (first, side), value)
        store(mixture.spreads, (first + 1, side), by_centre)
        store(mixture.spreads, (first + 2, side), by_s)


@step
def evaluate(lattice: Lattice, mixture: Mixture, parameters: Array, components: int) -> float:
    """Fill the factors, the residual and the weights, and return the deviance.

    That is the sum of 2 (y ln(y / m) - y + m) over data y and model m, both raised by the floor.
    Near a fit it is the sum of (y - m)^2 / m. Dividing by y instead would bias the model low.
    """
    rows, spectra, spreads = len(lattice.position), mixture.spectra, mixture.spreads
    for component in range(components):
        at, first = 5 * component, 3 * component
        lam, s = math.exp(parameters[at + 2]), math.exp(parameters[at + 4])
        _frequency_factors(lattice, mixture, first, parameters[at + 1], lam)
        _direction_factors(lattice, mixture, first, parameters[at + 3], s)
    for factor in range(3 * components):
        for start in range(0, rows, WIDTH):
            whole, half = full(0.0), full(0.0)
            for tap in range(_TAPS):
                whole += load(mixture.unsmoothed, (factor, 0, start + tap)) * lattice.taps[0, tap]
                half += load(mixture.unsmoothed, (factor, 1, start + tap)) * lattice.taps[1, tap]
            store(spectra, (factor, start), whole + half)

    model = mixture.residual
    for row in range(rows):
        store(model, (row, 0), full(mixture.floor[row]))
    for component in range(components):
        for odd in range(2):
            spread = load(spreads, (3 * component, odd * WIDTH)) * parameters[5 * component]
            for row in range(odd, rows, 2):
                added = load(model, (row, 0)) + spread * spectra[3 * component, row]
                store(model, (row, 0), added)
    deviance = full(0.0)
    for row in range(rows):
        data, inverse = load(mixture.data, (row, 0)), 1.0 / load(model, (row, 0))
        residual = data - load(model, (row, 0))
        store(mixture.residual, (row, 0), residual)
        store(mixture.weight, (row, 0), inverse * lattice.emphasis[row])
        deviance += (data * log(data * inverse) - residual) * lattice.emphasis[row]
    return 2 * np.float64(total(deviance))


@inlined
def _sum_rows(mixture: Mixture, left: int, first: int, low: int, high: int, into: int) -> None:
    """Sum over rows the weight, times factor `left`, times each of three factors from `first` on.

    A negative `left` stands for the residual.
    """
    spectra = mixture.spectra
    for start in range(low, low + 2):
        value, by_centre, by_lam = full(0.0), full(0.0), full(0.0)
        for pair in range((high - start + 1) // 2):
            row = np.uint64(start + 2 * pair)  # Unsigned indices skip numba's wraparound.
            factor = load(mixture.residual, (row, 0)) if left < 0 else full(spectra[left, row])
            weighted = load(mixture.weight, (row, 0)) * factor
            value += weighted * spectra[first, row]
            by_centre += weighted * spectra[first + 1, row]
            by_lam += weighted * spectra[first + 2, row]
        side = start % 2 * WIDTH
        store(mixture.sums, (into, 0, side), value)
        store(mixture.sums, (into, 1, side), by_centre)
        store(mixture.sums, (into, 2, side), by_lam)


@inlined
def _column(mixture: Mixture, component: int, parameter: int) -> tuple[int, Lanes, Lanes]:
    """A column's frequency factor, from 0 to 2, and its direction factor on even and odd rows."""
    spread = 3 * component + max(parameter - 2, 0)
    spectrum = parameter if parameter < 3 else 0
    return spectrum, load(mixture.spreads, (spread, 0)), load(mixture.spreads, (spread, WIDTH))


@step
def normal_equations(mixture: Mixture, parameters: Array, components: int, products: Array) -> None:
    """Fill the lower triangle of J'WJ, and J'Wr as the row below it, after `evaluate`.

    J'WJ leaves out each component's faint ends. That changes the steps, but not the optimum.
    """
    sums, extents, rows = mixture.sums, mixture.extents, len(mixture.data)
    for one in range(components):
        low, high = 0, rows
        while low < high and mixture.spectra[3 * one, low] < _FAINT:
            low += 1
        while low < high and mixture.spectra[3 * one, high - 1] < _FAINT:
            high -= 1
        extents[one, 0], extents[one, 1] = low, high
        _sum_rows(mixture, -1, 3 * one, any_integer(0), rows, 0)
        for i in range(5):
            spectrum, even, turned = _column(mixture, one, i)
            both = even * load(sums, (0, spectrum, 0)) + turned * load(sums, (0, spectrum, WIDTH))
            products[5 * components, 5 * one + i] = total(both) * (parameters[5 * one] if i else 1)
        for other in range(one + 1):
            shared = max(low, extents[other, 0]), min(high, extents[other, 1])
            for factor in range(3):
                _sum_rows(mixture, 3 * one + factor, 3 * other, shared[0], shared[1], factor)
            for i in range(5):
                spectrum, even, turned = _column(mixture, one, i)
                variance = parameters[5 * one] if i else 1.0
                for j in range(5):
                    its_spectrum, its_even, its_turned = _column(mixture, other, j)
                    both = even * its_even * load(sums, (spectrum, its_spectrum, 0))
                    both += turned * its_turned * load(sums, (spectrum, its_spectrum, WIDTH))
                    variances = variance * (parameters[5 * other] if j else 1.0)
                    products[5 * one + i, 5 * other + j] = total(both) * variances
