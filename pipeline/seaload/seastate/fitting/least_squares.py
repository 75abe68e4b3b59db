"""Bounded Levenberg-Marquardt fit of a sum of peaks to one curve.

Scaled to a height of 1, both shapes are exp(-k D(x - centre)):

    Mitsuyasu    x = direction   k = s           D = -ln cos^2((x - centre) / 2)
    Ochi-Hubble  x = ln omega    k = lam + 1/4   D = 4 u + exp(-4 u) - 1,  u = x - centre

so one solver serves both. A term's parameters are its height, its centre and ln k.
"""

import math
from typing import NamedTuple

import numpy as np

from seaload.base.arrays import Array
from seaload.base.kernels.compiled import any_integer, inlined, step
from seaload.base.kernels.lanes import WIDTH, Lanes, exp, full, load, log, padded, store, total
from seaload.seastate.flags import AT_BOUND, NOT_CONVERGED
from seaload.seastate.shapes import PEAKEDNESS_BOUNDS, SPREADING_BOUNDS

MOST_TERMS = 12
_MOST_STEPS = 200
_TOLERANCE = 1e-3  # on the last step of any parameter, which is still taken


class Axis(NamedTuple):
    """The bins of a curve, and the limits of a peak on it."""

    circular: bool
    size: int
    position: Array
    basis: Array  # rows: 1 on real bins and 0 on padding, then two functions of x that D needs
    reach: float  # how far a centre may move from its bin
    least_sharpness: float
    most_sharpness: float


def direction_axis(degrees: Array) -> Axis:
    x = np.radians(degrees)
    basis = padded(np.stack([np.ones_like(x), np.cos(x / 2), np.sin(x / 2)]))
    return Axis(True, len(x), x, basis, math.radians(30), *SPREADING_BOUNDS)


def frequency_axis(hertz: Array) -> Axis:
    # A bin at zero frequency is far below any peak, where the shape is zero.
    x = np.log(2 * np.pi * np.maximum(hertz, 1e-4))
    basis = padded(np.stack([np.ones_like(x), 4 * x, np.exp(-4 * x)]))
    least, most = PEAKEDNESS_BOUNDS
    return Axis(False, len(x), x, basis, math.log(1.25), least + 0.25, most + 0.25)


class Solver(NamedTuple):
    """Work space. After `fit_peaks`, `parameters` holds the answer."""

    parameters: Array
    trial: Array
    lower: Array
    upper: Array
    change: Array
    rows: Array  # the Jacobian by parameter, then the residual
    products: Array  # every row times every other, at `parameters`
    factor: Array


def make_solver(bins: int) -> Solver:
    size = 3 * MOST_TERMS + 1
    vectors = [np.zeros(size) for _ in range(5)]
    rows = padded(np.zeros((size, bins)))
    return Solver(*vectors, rows, np.zeros((size, size)), np.zeros((size, size)))  # type: ignore[call-arg]


@inlined
def _centre_terms(circular: bool, centre: float) -> tuple[float, float]:
    if circular:
        return math.cos(centre / 2), math.sin(centre / 2)
    return 4 * centre + 1, math.exp(4 * centre)


@inlined
def _distance(axis: Axis, start: int, first: float, second: float) -> tuple[Lanes, Lanes]:
    """D, and minus its derivative by the centre."""
    one, other = load(axis.basis, (1, start)), load(axis.basis, (2, start))
    if axis.circular:
        cosine = one * first + other * second
        square = cosine * cosine + 1e-14
        return 0.0 - log(square), (other * first - one * second) * cosine / square
    power = other * second
    mask = load(axis.basis, (0, start))
    return (one - first + power) * mask, 4.0 - 4.0 * power


@step
def add_term(axis: Axis, height: float, centre: float, sharpness: float, curve: Array) -> None:
    first, second = _centre_terms(axis.circular, centre)
    for start in range(0, axis.size, WIDTH):
        distance, _ = _distance(axis, start, first, second)
        shape = exp(distance * -sharpness) * load(axis.basis, (0, start))
        store(curve, start, load(curve, start) + height * shape)


@inlined
def _evaluate(axis: Axis, curve: Array, count: int, parameters: Array, rows: Array) -> float:
    """Fill the Jacobian and the residual, and return the sum of squares."""
    for start in range(0, axis.size, WIDTH):
        store(rows, (count, start), load(curve, start))
    for row in range(0, count, 3):
        height, sharpness = parameters[row], math.exp(parameters[row + 2])
        first, second = _centre_terms(axis.circular, parameters[row + 1])
        for start in range(0, axis.size, WIDTH):
            distance, slope = _distance(axis, start, first, second)
            exponent = distance * -sharpness
            shape = exp(exponent) * load(axis.basis, (0, start))
            term = height * shape
            store(rows, (row, start), shape)
            store(rows, (row + 1, start), term * sharpness * slope)
            store(rows, (row + 2, start), term * exponent)
            store(rows, (count, start), load(rows, (count, start)) - term)
    squares = full(0.0)
    for start in range(0, axis.size, WIDTH):
        squares += load(rows, (count, start)) * load(rows, (count, start))
    return np.float64(total(squares))


@inlined
def _multiply_rows(rows: Array, count: int, size: int, products: Array) -> None:
    """Fill the lower triangle of `products`, one term's three columns at a time."""
    for i in range(count + 1):
        for term in range(min(i, count - 1) // 3 + 1):
            j = 3 * term
            by_height, by_centre, by_sharpness = full(0.0), full(0.0), full(0.0)
            for start in range(0, size, WIDTH):
                row = load(rows, (i, start))
                by_height += row * load(rows, (j, start))
                by_centre += row * load(rows, (j + 1, start))
                by_sharpness += row * load(rows, (j + 2, start))
            products[i, j] = total(by_height)
            if i > j:
                products[i, j + 1] = total(by_centre)
            if i > j + 1:
                products[i, j + 2] = total(by_sharpness)


@inlined
def damped_step(solver: Solver, count: int, damping: float) -> float:
    """Set `trial` to the next point within the bounds, and return the gain that it promises.

    `products` holds the lower triangle of the normal matrix, with the gradient as its last row.
    """
    products, factor, change, now = solver.products, solver.factor, solver.change, solver.parameters
    for i in range(count):  # L D L^T, with 1 / D on the diagonal
        push = products[count, i]
        held = (now[i] <= solver.lower[i] and push < 0) or (now[i] >= solver.upper[i] and push > 0)
        pivot = products[i, i] * (1 + damping) + 1e-12
        for j in range(i):
            value = products[i, j]
            for k in range(j):
                value -= factor[k, i] * factor[j, k]
            factor[j, i] = value
            factor[i, j] = value * factor[j, j]
            pivot -= value * factor[i, j]
            push -= factor[i, j] * change[j]
        factor[i, i] = 0.0 if held or pivot <= 0 else 1 / pivot
        change[i] = push
    for i in range(count - 1, -1, -1):
        value = change[i] * factor[i, i]
        for j in range(i + 1, count):
            value -= factor[j, i] * change[j]
        change[i] = value
    gain = 0.0
    for i in range(count):
        solver.trial[i] = min(max(now[i] + change[i], solver.lower[i]), solver.upper[i])
        change[i] = solver.trial[i] - now[i]
        pull = 0.5 * products[i, i] * change[i]
        for j in range(i):
            pull += products[i, j] * change[j]
        gain += 2 * change[i] * (products[count, i] - pull)
    return gain


@step
def _start(axis: Axis, curve: Array, peaks: Array, terms: int, solver: Solver) -> None:
    """Start each term at its bin, as wide as the curve is at half the peak's height."""
    for term in range(terms):
        peak, row = peaks[term], 3 * term
        height, centre = curve[peak], axis.position[peak]
        area, moment = 1.0, 0.0
        for sense in (-1, 1):
            previous, index = height, peak
            for offset in range(1, axis.size // 2 + 1):
                index += sense
                if index < 0 or index >= axis.size:
                    if not axis.circular:
                        break
                    index -= sense * axis.size
                value = curve[index]
                if value > previous and terms > 1:
                    break
                area += value / (height + 1e-20)
                moment += sense * offset * value / (height + 1e-20)
                previous = value
                if value < 0.2 * height:
                    break
        below, above = max(peak - 1, 0), min(peak + 1, axis.size - 1)
        spacing = (axis.position[above] - axis.position[below]) / (above - below)
        # A Gaussian of this area has curvature 2 pi / width^2; D'' is 1/2 or 16.
        sharpness = 2 * math.pi / (1.08 * area * spacing) ** 2 / (0.5 if axis.circular else 16.0)
        shift = moment / area * spacing - (0.0 if axis.circular else 0.06 / sharpness)
        solver.lower[row], solver.upper[row] = 0.0, math.inf
        solver.lower[row + 1], solver.upper[row + 1] = centre - axis.reach, centre + axis.reach
        solver.lower[row + 2] = math.log(axis.least_sharpness)
        solver.upper[row + 2] = math.log(axis.most_sharpness)
        solver.parameters[row] = height
        solver.parameters[row + 1] = centre + min(max(shift, -axis.reach / 2), axis.reach / 2)
        solver.parameters[row + 2] = math.log(
            min(max(sharpness, axis.least_sharpness), axis.most_sharpness)
        )


@step
def fit_peaks(axis: Axis, curve: Array, peaks: Array, terms: int, solver: Solver) -> int:
    """Fit one term at each of the bins `peaks`, and return status bits.

    `curve` is scaled in place to a height of 1, and must be zero on its padding.
    """
    top = 1e-30
    for index in range(axis.size):
        top = max(top, curve[index])
    for start in range(0, axis.size, WIDTH):
        store(curve, start, load(curve, start) / top)
    _start(axis, curve, peaks, terms, solver)
    if terms == 1:  # The usual case gets a copy of its own, with its loops unrolled.
        return _descend(axis, curve, any_integer(3), solver)
    return _descend(axis, curve, 3 * terms, solver)


@inlined
def _descend(axis: Axis, curve: Array, count: int, solver: Solver) -> int:
    now, rows = solver.parameters, solver.rows
    cost = _evaluate(axis, curve, count, now, rows)
    damping, growth, moved, status = 1e-3 if count == 3 else 0.05, 2.0, True, NOT_CONVERGED
    for _ in range(_MOST_STEPS):
        if moved:
            _multiply_rows(rows, count, axis.size, solver.products)
        promised = damped_step(solver, count, damping)
        stride = 0.0
        for i in range(count):
            stride = max(stride, abs(solver.change[i]))
        # Single precision cannot confirm so small a gain, so take the last step unchecked.
        finished = stride < _TOLERANCE or (0 <= promised < 3e-7 * cost and stride < 0.01)
        trial_cost = cost if finished else _evaluate(axis, curve, count, solver.trial, rows)
        moved = finished or trial_cost < cost
        if moved:
            for i in range(count):
                now[i] = solver.trial[i]
            if finished:
                status = 0
                break
            quality = (cost - trial_cost) / promised if promised > 0 else 0.0
            damping *= max(0.2, 1 - (2 * quality - 1) ** 3)
            cost, growth = trial_cost, 2.0
        else:
            damping = max(damping * growth, 0.02)
            growth *= 2
    for i in range(count):
        if now[i] <= solver.lower[i] + 1e-6 or now[i] >= solver.upper[i] - 1e-6:
            status |= AT_BOUND
    return status
