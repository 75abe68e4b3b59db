"""The refined fit: four components that stand in for a whole spectrum, whatever the ship."""

import math
from typing import NamedTuple

import numpy as np

from seaload.arrays import Array
from seaload.compiled import kernel, step
from seaload.ingest.bins import frequency_edges
from seaload.lanes import WIDTH, full, largest, load, padded, store, total, where_less
from seaload.seastate.fit import PARAMETERS, flatten, store_largest
from seaload.seastate.least_squares import Solver, damped_step, make_solver
from seaload.seastate.mixture import (
    COMPONENTS,
    Lattice,
    Mixture,
    evaluate,
    make_lattice,
    make_mixture,
    normal_equations,
)
from seaload.seastate.screening import HIGHEST_HS, integrate, screen
from seaload.seastate.settings import FitSettings
from seaload.seastate.shapes import PEAKEDNESS_BOUNDS, SPREADING_BOUNDS

# floor, hs weight, early steps, last steps, early tol, last tol, ridge, lam0, s0, weighted pick, power
TUNE = np.array([0.01, 10.0, 6, 20, 0.03, 0.003, 1e-4, 3.0, 15.0, 0, 1.0, 0])


class _Bins(NamedTuple):
    freq: Array
    area: Array
    direction: Array
    mask: Array  # 1 for each direction, and 0 on the padding
    # Work space:
    clean: Array
    by_direction: Array
    turned: Array  # (frequency, lane): smoothed in direction only
    components: Array  # PARAMETERS, with variance in place of Hs


def refine_block(
    density: Array, freq: Array, direction: Array, settings: FitSettings
) -> dict[str, Array]:
    """The `refined_*` variables, for `density(..., freq, direction)` in m2/Hz/degree."""
    shape, flat = density.shape[:-2], flatten(density)
    bins = _Bins(
        freq=np.array(freq, np.float32),
        area=(np.diff(frequency_edges(freq)) * (360 / len(direction))).astype(np.float32),
        direction=np.array(direction, float),
        mask=padded(np.ones(len(direction))),
        clean=padded(np.zeros(flat.shape[1]), spare=WIDTH),
        by_direction=padded(np.zeros(len(direction))),
        turned=padded(np.zeros((len(freq), WIDTH))),
        components=np.zeros((COMPONENTS, len(PARAMETERS))),
    )
    lattice = make_lattice(freq, len(direction))
    fitted = np.full((len(PARAMETERS), len(flat), COMPONENTS), np.nan, np.float32)
    error = np.full(len(flat), np.nan, np.float32)
    _refine_all(flat, bins, lattice, make_mixture(lattice), make_solver(1), fitted, error, TUNE)
    states = {
        f"refined_{name}": values.reshape(*shape, COMPONENTS)
        for name, values in zip(PARAMETERS, fitted, strict=True)
    }
    return states | {"refined_error": error.reshape(shape)}


def warm_up() -> None:
    """Compile the kernel, or load it from the cache, so that workers started later find it."""
    refine_block(np.ones((2, 4)), np.array([0.1, 0.2]), np.arange(4) * 90.0, FitSettings())


@step
def _smooth(bins: _Bins, lattice: Lattice, mixture: Mixture, variance: float, tune) -> int:
    """Put the spectrum on the lattice, and return the direction bin that its first lane faces.

    That is the bin with most variance, so that the lattice turns with the sea.
    """
    directions, ahead = len(bins.direction), 0
    for column in range(directions):
        if bins.by_direction[column] > bins.by_direction[ahead]:
            ahead = column
    for row in range(len(bins.freq)):
        sums = full(0.0)
        for offset in range(directions):
            column = ahead + offset - (directions if ahead + offset >= directions else 0)
            sums += (
                load(lattice.from_directions, (offset, 0)) * bins.clean[row * directions + column]
            )
        store(bins.turned, (row, 0), sums / variance)
    highest = full(0.0)
    for row in range(len(lattice.position)):
        sums = full(0.0)
        for source in range(len(bins.freq)):
            sums += load(bins.turned, (source, 0)) * lattice.from_frequencies[row, source]
        store(mixture.data, (row, 0), where_less(sums, 1e-12, 0.0, sums))
        highest = where_less(highest, sums, sums, highest)
    floor = tune[0] * largest(highest)
    for row in range(len(lattice.position)):
        store(mixture.weight, (row, 0), 1.0 / (load(mixture.data, (row, 0)) + floor))
    return ahead


@step
def _add_component(
    lattice: Lattice, mixture: Mixture, solver: Solver, component: int, tune
) -> None:
    """Start a component where most variance is unexplained."""
    best, best_row, best_lane = -1.0, 0, 0
    for row in range(len(lattice.position)):
        for lane in range(WIDTH):
            r = mixture.residual[row, lane]
            if tune[9] == 1:
                r = r * math.sqrt(mixture.weight[row, lane])
            if r > best:
                best, best_row, best_lane = r, row, lane
    at = 5 * component
    limits = (
        (0.0, mixture.residual[best_row, best_lane] * 0.45, 2.0),
        (lattice.position[0] + 0.1, lattice.position[best_row] - 0.03, lattice.position[-1] - 0.1),
        (math.log(PEAKEDNESS_BOUNDS[0]), math.log(tune[7]), math.log(PEAKEDNESS_BOUNDS[1])),
        (-math.inf, best_lane * 2 * math.pi / WIDTH, math.inf),
        (math.log(SPREADING_BOUNDS[0]), math.log(tune[8]), math.log(SPREADING_BOUNDS[1])),
    )
    for index, (lower, start, upper) in enumerate(limits):
        solver.lower[at + index], solver.upper[at + index] = lower, upper
        solver.parameters[at + index] = min(max(start, lower), upper)


@step
def _shortfall(parameters: Array, components: int) -> float:
    shortfall = 1.0
    for component in range(components):
        shortfall -= parameters[5 * component]
    return shortfall


@step
def _fit(lattice: Lattice, mixture: Mixture, solver: Solver, components: int, tune) -> float:
    last = components == COMPONENTS
    count, now, products = 5 * components, solver.parameters, solver.products
    pull = tune[1] if last else 0.0
    cost = evaluate(lattice, mixture, now, components) + pull * _shortfall(now, components) ** 2
    damping, growth, moved = tune[10] * 0.05, 2.0, True
    for _ in range(int(tune[3] if last else tune[2])):
        tune[11] += components / 4
        if moved:
            normal_equations(mixture, now, components, products)
            for i in range(0, count, 5):
                products[count, i] += pull * _shortfall(now, components)
                for j in range(0, i + 1, 5):
                    products[i, j] += pull
                for j in range(i + 1, i + 5):
                    products[j, j] += tune[6] * cost
        promised = damped_step(solver, count, damping)
        trial_cost = evaluate(lattice, mixture, solver.trial, components)
        trial_cost += pull * _shortfall(solver.trial, components) ** 2
        moved = trial_cost < cost
        if moved:
            for i in range(count):
                now[i] = solver.trial[i]
            gain, cost = cost - trial_cost, trial_cost
            if max(gain, promised) < (tune[5] if last else tune[4]) * cost:
                break
            quality = gain / promised if promised > 0 else 0.0
            damping *= max(0.2, 1 - (2 * quality - 1) ** 3)
            growth = 2.0
        else:
            damping = max(damping * growth, 0.02)
            growth *= 2
    if not moved:
        evaluate(lattice, mixture, now, components)
    return cost


@step
def _relative_error(mixture: Mixture) -> float:
    errors, squares = full(0.0), full(0.0)
    for row in range(len(mixture.data)):
        residual, data = load(mixture.residual, (row, 0)), load(mixture.data, (row, 0))
        errors += residual * residual
        squares += data * data
    return math.sqrt(total(errors) / total(squares))


@kernel
def _refine_all(
    density: Array,
    bins: _Bins,
    lattice: Lattice,
    mixture: Mixture,
    solver: Solver,
    fitted: Array,
    error: Array,
    tune,
) -> None:
    now = solver.parameters
    for state in range(len(density)):
        if screen(density, state, bins.clean):
            continue
        variance, _, _ = integrate(
            bins.clean, bins.freq, bins.area, bins.mask, len(bins.direction), bins.by_direction
        )
        hs = 4 * math.sqrt(variance)
        if not hs <= HIGHEST_HS:
            continue
        ahead = _smooth(bins, lattice, mixture, variance, tune)
        evaluate(lattice, mixture, now, np.int64(0))
        for component in range(np.int64(0), COMPONENTS):
            _add_component(lattice, mixture, solver, component, tune)
            _fit(lattice, mixture, solver, component + 1, tune)
        used = np.int64(0)
        for at in range(0, 5 * COMPONENTS, 5):
            if now[at] > 0:
                row = bins.components[used]
                row[0], row[1] = now[at], 2 * math.pi * math.exp(-now[at + 1])
                row[2] = bins.direction[ahead] + math.degrees(now[at + 3])
                row[3], row[4] = math.exp(now[at + 2]), math.exp(now[at + 4])
                used += 1
        store_largest(bins.components, used, hs, fitted, state)
        error[state] = _relative_error(mixture)
