"""The refined fit: four components that stand in for a whole spectrum, whatever the ship.

Components are added one at a time where the fit falls furthest short, and after each all are
fitted together by bounded Levenberg-Marquardt steps. `mixture` holds the model.
"""

import math
from typing import NamedTuple

import numpy as np

from seaload.base.arrays import Array
from seaload.base.frequency_bins import frequency_edges
from seaload.base.kernels.compiled import any_integer, kernel, step
from seaload.base.kernels.lanes import WIDTH, full, largest, load, padded, store, total, where_less
from seaload.seastate.fields import COMPONENTS, PARAMETERS
from seaload.seastate.fitting.least_squares import Solver, damped_step, make_solver
from seaload.seastate.fitting.mixture import (
    Lattice,
    Mixture,
    evaluate,
    make_lattice,
    make_mixture,
    normal_equations,
)
from seaload.seastate.fitting.ochi_hubble import flatten, store_largest
from seaload.seastate.screening import HIGHEST_HS, integrate, screen
from seaload.seastate.settings import FitSettings
from seaload.seastate.shapes import PEAKEDNESS_BOUNDS, SPREADING_BOUNDS

# A row's floor is a share of the highest density at its own or any longer period. A floor set by
# the whole spectrum would hide the steep flank of long waves, which is all that a slow roll feels.
_FLOOR = 0.02
_LEAST_FLOOR = 1e-4  # of the highest density of all; added, so that no component chases a trace
_STIFFNESS = 0.01  # times the deviance: damps the shape of a component that holds little variance
_FIRST_PEAKEDNESS, _FIRST_SPREADING = 5.0, 25.0
_LOG_PEAKEDNESS = tuple(map(math.log, PEAKEDNESS_BOUNDS))
_LOG_SPREADING = tuple(map(math.log, SPREADING_BOUNDS))

# The most steps, and the relative gain at which to stop: before the last component, and with it.
_ROUGH, _FINAL = (5, 0.04), (18, 0.004)


class _Bins(NamedTuple):
    freq: Array
    area: Array
    direction: Array
    mask: Array  # 1 for each direction, and 0 on the padding
    # Work space:
    clean: Array
    by_direction: Array
    turned: Array  # (frequency, lanes): smoothed in direction only
    components: Array  # PARAMETERS, with variance in place of Hs


def refine_block(
    density: Array, freq: Array, direction: Array, settings: FitSettings
) -> dict[str, Array]:
    """The `refined_*` variables, for `density(..., freq, direction)` in m2/Hz/degree.

    No setting changes them: the fit finds its own components, without the multipeak test.
    """
    shape, flat = density.shape[:-2], flatten(density)
    bins = _Bins(
        freq=np.array(freq, np.float32),
        area=(np.diff(frequency_edges(freq)) * (360 / len(direction))).astype(np.float32),
        direction=np.array(direction, float),
        mask=padded(np.ones(len(direction))),
        clean=padded(np.zeros(flat.shape[1]), spare=WIDTH),
        by_direction=padded(np.zeros(len(direction))),
        turned=padded(np.zeros((len(freq), 2 * WIDTH))),
        components=np.zeros((COMPONENTS, len(PARAMETERS))),
    )
    lattice = make_lattice(freq, len(direction))
    fitted = np.full((len(PARAMETERS), len(flat), COMPONENTS), np.nan, np.float32)
    error = np.full(len(flat), np.nan, np.float32)
    _refine_all(flat, bins, lattice, make_mixture(lattice), make_solver(1), fitted, error)
    states = {
        f"refined_{name}": values.reshape(*shape, COMPONENTS)
        for name, values in zip(PARAMETERS, fitted, strict=True)
    }
    return states | {"refined_error": error.reshape(shape)}


def warm_up() -> None:
    """Compile the kernel, or load it from the cache, so that workers started later find it."""
    refine_block(np.ones((2, 4)), np.array([0.1, 0.2]), np.arange(4) * 90.0, FitSettings())


@step
def _smooth(bins: _Bins, lattice: Lattice, mixture: Mixture, ahead: int, variance: float) -> None:
    """Put the spectrum and its floor on the lattice, the first lane facing bin `ahead`."""
    directions, rows = len(bins.direction), len(lattice.position)
    for source in range(len(bins.freq)):
        even, odd = full(0.0), full(0.0)
        for offset in range(directions):
            column = ahead + offset - (directions if ahead + offset >= directions else 0)
            density = bins.clean[source * directions + column]
            even += load(lattice.from_directions, (offset, 0)) * density
            odd += load(lattice.from_directions, (offset, WIDTH)) * density
        store(bins.turned, (source, 0), even / variance)
        store(bins.turned, (source, WIDTH), odd / variance)
    highest = full(0.0)
    for row in range(rows):
        sums = full(0.0)
        for source in range(len(bins.freq)):
            share = lattice.from_frequencies[row, source]
            if share:
                sums += load(bins.turned, (source, row % 2 * WIDTH)) * share
        store(mixture.data, (row, 0), sums)
        highest = where_less(highest, sums, sums, highest)
        mixture.floor[row] = _FLOOR * largest(highest)
    least = _LEAST_FLOOR * largest(highest)
    for row in range(rows):
        mixture.floor[row] += least
        store(mixture.data, (row, 0), load(mixture.data, (row, 0)) + mixture.floor[row])


@step
def _add_component(lattice: Lattice, mixture: Mixture, solver: Solver, component: int) -> None:
    """Start a component at the largest positive weighted residual."""
    best, row, lane = -math.inf, 0, 0
    for each_row in range(len(lattice.position)):
        for each_lane in range(WIDTH):
            residual = mixture.residual[each_row, each_lane]
            score = residual * abs(residual) * mixture.weight[each_row, each_lane]
            if score > best:
                best, row, lane = score, each_row, each_lane
    position = lattice.position
    # A variance of 0.3 would match the height. Start higher, since the other components shrink.
    limits = (
        (0.0, 0.6 * mixture.residual[row, lane], 2.0),
        (position[0] + 0.1, position[row] - 0.02, position[-1] - 0.1),
        (_LOG_PEAKEDNESS[0], math.log(_FIRST_PEAKEDNESS), _LOG_PEAKEDNESS[1]),
        (-math.inf, (lane + row % 2 / 2) * 2 * math.pi / WIDTH, math.inf),
        (_LOG_SPREADING[0], math.log(_FIRST_SPREADING), _LOG_SPREADING[1]),
    )
    for index in range(5):
        lower, start, upper = limits[index]
        solver.lower[5 * component + index], solver.upper[5 * component + index] = lower, upper
        solver.parameters[5 * component + index] = min(max(start, lower), upper)


@step
def _fit(lattice: Lattice, mixture: Mixture, solver: Solver, components: int) -> None:
    """Improve the first components together, and leave `mixture` evaluated at the best point."""
    count, now, products = 5 * components, solver.parameters, solver.products
    steps, tolerance = _FINAL if components == COMPONENTS else _ROUGH
    cost = evaluate(lattice, mixture, now, components)
    damping, growth, moved = 0.05, 2.0, True
    for _ in range(steps):
        if moved:
            normal_equations(mixture, now, components, products)
            for i in range(0, count, 5):
                for j in range(i + 1, i + 5):
                    products[j, j] += _STIFFNESS * abs(cost)
        promised = damped_step(solver, count, damping)
        trial_cost = evaluate(lattice, mixture, solver.trial, components)
        moved = trial_cost < cost
        if moved:
            for i in range(count):
                now[i] = solver.trial[i]
            gain, cost = cost - trial_cost, trial_cost
            if max(gain, promised) < tolerance * cost:
                break
            quality = gain / promised if promised > 0 else 0.0
            damping *= max(0.2, 1 - (2 * quality - 1) ** 3)
            growth = 2.0
        else:
            damping = max(damping * growth, 0.02)
            growth *= 2
    if not moved:
        evaluate(lattice, mixture, now, components)


@step
def _relative_error(mixture: Mixture) -> float:
    errors, squares = full(0.0), full(0.0)
    for row in range(len(mixture.data)):
        residual = load(mixture.residual, (row, 0))
        data = load(mixture.data, (row, 0)) - mixture.floor[row]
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
        # The lattice faces the bin with most variance, so that it turns with the sea.
        ahead = any_integer(0)
        for column in range(len(bins.direction)):
            if bins.by_direction[column] > bins.by_direction[ahead]:
                ahead = column
        _smooth(bins, lattice, mixture, ahead, variance)
        evaluate(lattice, mixture, now, any_integer(0))
        for component in range(any_integer(0), COMPONENTS):
            _add_component(lattice, mixture, solver, component)
            _fit(lattice, mixture, solver, component + 1)
        used, whole = any_integer(0), 0.0
        for at in range(0, 5 * COMPONENTS, 5):
            if now[at] > 0:
                row = bins.components[used]
                row[0], row[1] = now[at], 2 * math.pi * math.exp(-now[at + 1])
                row[2] = bins.direction[ahead] + math.degrees(now[at + 3])
                row[3], row[4] = math.exp(now[at + 2]), math.exp(now[at + 4])
                used, whole = used + 1, whole + now[at]
        store_largest(bins.components, used, hs, fitted, state)
        for at in range(0, 5 * COMPONENTS, 5):
            now[at] /= whole  # The error is that of the stored fit, which keeps Hs.
        evaluate(lattice, mixture, now, any_integer(COMPONENTS))
        error[state] = _relative_error(mixture)
