"""The multipeak test and the Ochi-Hubble and Mitsuyasu fit, on a block of bare spectra."""

import math
from typing import NamedTuple

import numpy as np

from seaload.base.arrays import Array
from seaload.base.frequency_bins import frequency_edges
from seaload.base.kernels.compiled import any_integer, frozen, kernel, step
from seaload.base.kernels.lanes import WIDTH, full, load, padded, store, total
from seaload.seastate.fields import PARAMETERS, STORED_PEAKS
from seaload.seastate.fitting.least_squares import (
    MOST_TERMS,
    Axis,
    Solver,
    add_term,
    direction_axis,
    fit_peaks,
    frequency_axis,
    make_solver,
)
from seaload.seastate.flags import BAD, CALM, MORE_PEAKS
from seaload.seastate.multipeak import find_circular_peaks, find_peaks
from seaload.seastate.screening import HIGHEST_HS, integrate, screen
from seaload.seastate.settings import FitSettings

BULK = ("hs", "tm01", "tm02", "mean_direction", "fit_error")


class _Problem(NamedTuple):
    freq: Array
    bin_area: Array
    compass: Array  # cosine and sine of each direction
    valley: float
    separation: float  # in bins
    ratio: float
    integrated: bool
    fitting: bool


class _Work(NamedTuple):
    clean: Array
    by_direction: Array
    by_frequency: Array
    curve: Array
    share: Array
    direction_peaks: Array
    frequency_peaks: Array
    lobes: Array  # by direction peak: variance, centre, spreading, height
    lobe_shapes: Array  # by direction peak: the fitted G
    lobe_spectra: Array  # by direction peak: the fitted S, of unit variance
    components: Array  # PARAMETERS of every term, with variance in place of Hs


def fit_block(
    density: Array, freq: Array, direction: Array, settings: FitSettings, *, fitting: bool = True
) -> dict[str, Array]:
    """Sea states by variable name, for `density(..., freq, direction)` in m2/Hz/degree."""
    shape, bins = density.shape[:-2], max(len(freq), len(direction))
    flat = flatten(density)
    spacing = 360 / len(direction)
    angle = np.radians(direction)
    problem = _Problem(
        np.asarray(freq, np.float32),
        (np.diff(frequency_edges(freq)) * spacing).astype(np.float32),
        padded(np.stack([np.cos(angle), np.sin(angle)])),
        settings.valley,
        settings.separation / spacing,
        settings.ratio,
        settings.target == "integrated",
        fitting,
    )
    work = _Work(
        clean=padded(np.zeros(flat.shape[1]), spare=WIDTH),
        by_direction=padded(np.zeros(bins)),
        by_frequency=padded(np.zeros(bins)),
        curve=np.zeros(bins + 2),
        share=padded(np.zeros(bins)),
        direction_peaks=np.zeros(bins, np.int64),
        frequency_peaks=np.zeros(bins, np.int64),
        lobes=np.zeros((MOST_TERMS, 4)),
        lobe_shapes=padded(np.zeros((MOST_TERMS, bins))),
        lobe_spectra=padded(np.zeros((MOST_TERMS, bins))),
        components=np.zeros((MOST_TERMS**2, len(PARAMETERS))),
    )
    bulk = np.full((len(BULK), len(flat)), np.nan, np.float32)
    peaks = np.full((len(PARAMETERS), len(flat), STORED_PEAKS), np.nan, np.float32)
    counts, status = np.full(len(flat), -1, np.int16), np.zeros(len(flat), np.int16)
    axes = frequency_axis(np.asarray(freq, float)), direction_axis(np.asarray(direction, float))
    _fit_all(flat, problem, *axes, work, make_solver(bins), bulk, peaks, counts, status)

    states: dict[str, Array] = dict(zip(BULK, bulk, strict=True))
    states |= {"n_peaks": counts, "status": status}
    for name, values in zip(PARAMETERS, peaks, strict=True):
        states[f"peak_{name}"] = values
        if name != "hs":
            states[name] = values[:, 0].copy()
    return {name: values.reshape(shape + values.shape[1:]) for name, values in states.items()}


def warm_up() -> None:
    """Compile the kernel, or load it from the cache, so that workers started later find it."""
    fit_block(np.ones((2, 4)), np.array([0.1, 0.2]), np.arange(4) * 90.0, FitSettings())


def flatten(density: Array) -> Array:
    """Spectra as the kernels take them: one read-only float32 row each."""
    return frozen(density, np.float32).reshape(-1, density.shape[-2] * density.shape[-1])


@step
def _keep_highest(values: Array, peaks: Array, count: int) -> int:
    while count > MOST_TERMS:
        lowest = 0
        for index in range(count):
            if values[peaks[index]] < values[peaks[lowest]]:
                lowest = index
        count -= 1
        peaks[lowest] = peaks[count]
    return count


@step
def _slice_peaks(problem: _Problem, work: _Work, directions: int, column: int) -> int:
    """Put the slice at one direction in `by_frequency`, and find its peaks."""
    size = len(problem.freq)
    work.curve[0] = work.curve[size + 1] = 0.0
    for row in range(size):
        work.by_frequency[row] = work.curve[row + 1] = work.clean[row * directions + column]
    return find_peaks(work.curve, size, problem.valley, 0.0, problem.ratio, work.frequency_peaks)


@step
def _fit_lobes(axis: Axis, work: _Work, solver: Solver, lobes: int) -> int:
    """Fit G, and share a variance of 1 among its peaks."""
    status = fit_peaks(axis, work.by_direction, work.direction_peaks, lobes, solver)
    whole = 0.0
    for lobe in range(lobes):
        height, centre = max(solver.parameters[3 * lobe], 1e-12), solver.parameters[3 * lobe + 1]
        s = math.exp(solver.parameters[3 * lobe + 2])
        area = height * 2 * math.sqrt(math.pi) * math.exp(math.lgamma(s + 0.5) - math.lgamma(s + 1))
        work.lobes[lobe, 0], work.lobes[lobe, 1], work.lobes[lobe, 2] = area, centre, s
        work.lobes[lobe, 3] = height
        whole += area
    for lobe in range(lobes):
        work.lobes[lobe, 0] /= whole
        for start in range(0, axis.size, WIDTH):
            store(work.lobe_shapes, (lobe, start), full(0.0))
        _, centre, s, height = work.lobes[lobe]
        add_term(axis, height / whole, centre, s, work.lobe_shapes[lobe])
    return status


@step
def _integrate_lobe(axis: Axis, work: _Work, frequencies: int, lobe: int, lobes: int) -> None:
    """Put in `by_frequency` the sum over directions, each weighted by this lobe's share of G."""
    for start in range(0, axis.size, WIDTH):
        whole = full(lobes * 1e-30)
        for other in range(lobes):
            whole += load(work.lobe_shapes, (other, start))
        share = (load(work.lobe_shapes, (lobe, start)) + 1e-30) / whole
        store(work.share, start, share * load(axis.basis, (0, start)))
    for row in range(frequencies):
        sums = full(0.0)
        for start in range(0, axis.size, WIDTH):
            sums += load(work.clean, row * axis.size + start) * load(work.share, start)
        work.by_frequency[row] = total(sums)


@step
def _share_lobe(axis: Axis, work: _Work, solver: Solver, lobe: int, terms: int, first: int) -> None:
    """Share a lobe's variance among its fitted terms, as components from `first` on."""
    whole = 0.0
    for term in range(terms):
        component = work.components[first + term]
        height, omega = solver.parameters[3 * term], math.exp(solver.parameters[3 * term + 1])
        sharpness = math.exp(solver.parameters[3 * term + 2])
        lam = sharpness - 0.25
        width = omega / 4 * math.exp(sharpness + math.lgamma(lam) - lam * math.log(sharpness))
        component[0], component[1] = max(height, 1e-12) * width, 2 * math.pi / omega
        component[2], component[3] = math.degrees(work.lobes[lobe, 1]), lam
        component[4] = work.lobes[lobe, 2]
        whole += component[0]
    for start in range(0, axis.size, WIDTH):
        store(work.lobe_spectra, (lobe, start), full(0.0))
    for term in range(terms):
        component = work.components[first + term]
        component[0] *= work.lobes[lobe, 0] / whole
        height, centre = max(solver.parameters[3 * term], 1e-12), solver.parameters[3 * term + 1]
        add_term(axis, height / whole, centre, component[3] + 0.25, work.lobe_spectra[lobe])


@step
def _misfit(axis: Axis, work: _Work, frequencies: int, lobes: int, variance: float) -> float:
    """Root of the squared error of all fitted peaks over the squared density, on the bins."""
    errors, squares = full(0.0), full(0.0)
    scale = 180 / (2 * math.pi**2 * variance)  # to unit variance, per rad/s and per radian
    for start in range(0, axis.size, WIDTH):
        inside = load(axis.basis, (0, start)) * scale
        first = load(work.lobe_shapes, (0, start))
        for row in range(frequencies):
            error = load(work.clean, row * axis.size + start) * inside
            squares += error * error
            error = error - first * work.lobe_spectra[0, row]
            for lobe in range(1, lobes):
                error = error - load(work.lobe_shapes, (lobe, start)) * work.lobe_spectra[lobe, row]
            errors += error * error
    return math.sqrt(total(errors) / total(squares))


@step
def compass_degrees(degrees: float) -> float:
    """In [0, 360), also after rounding to single precision."""
    turned = degrees % 360.0
    return turned if turned < 359.9999 else 0.0


@step
def store_largest(components: Array, count: int, hs: float, peaks: Array, state: int) -> None:
    """Store the components with most variance, largest first, scaled to make up `hs`."""
    kept, whole = min(count, peaks.shape[2]), 0.0
    for rank in range(kept):
        best = rank
        for other in range(rank + 1, count):
            if components[other, 0] > components[best, 0]:
                best = other
        for column in range(5):
            held = components[rank, column]
            components[rank, column] = components[best, column]
            components[best, column] = held
        whole += components[rank, 0]
    for rank in range(kept):
        for column in range(5):
            peaks[column, state, rank] = components[rank, column]
        peaks[0, state, rank] = hs * math.sqrt(components[rank, 0] / whole)
        peaks[2, state, rank] = compass_degrees(components[rank, 2])


@kernel
def _fit_all(
    density: Array,
    problem: _Problem,
    frequency: Axis,
    direction: Axis,
    work: _Work,
    solver: Solver,
    bulk: Array,
    peaks: Array,
    counts: Array,
    status: Array,
) -> None:
    mask = direction.basis[0]
    for state in range(len(density)):
        status[state] = screen(density, state, work.clean)
        if status[state] == CALM:
            bulk[0, state], counts[state] = 0.0, 0
        if status[state]:
            continue
        m0, m1, m2 = integrate(
            work.clean, problem.freq, problem.bin_area, mask, direction.size, work.by_direction
        )
        hs = 4 * math.sqrt(m0)
        if not hs <= HIGHEST_HS:
            status[state] = BAD
            continue
        north, east = full(0.0), full(0.0)
        for start in range(0, direction.size, WIDTH):
            north += load(work.by_direction, start) * load(problem.compass, (0, start))
            east += load(work.by_direction, start) * load(problem.compass, (1, start))
        bulk[0, state], bulk[1, state], bulk[2, state] = hs, m0 / m1, math.sqrt(m0 / m2)
        bulk[3, state] = compass_degrees(math.degrees(math.atan2(total(east), total(north))))

        lobes = find_circular_peaks(
            work.by_direction,
            direction.size,
            problem.valley,
            problem.separation,
            problem.ratio,
            work.curve,
            work.direction_peaks,
        )
        found = 0
        for lobe in range(lobes):
            found += _slice_peaks(problem, work, direction.size, work.direction_peaks[lobe])
        counts[state] = found
        if not problem.fitting:
            continue

        lobes = _keep_highest(work.by_direction, work.direction_peaks, lobes)
        flags = _fit_lobes(direction, work, solver, lobes)
        fitted = any_integer(0)
        for lobe in range(any_integer(0), lobes):
            terms = found  # A lone lobe's slice is still in place.
            if lobes > 1:
                terms = _slice_peaks(problem, work, direction.size, work.direction_peaks[lobe])
            terms = _keep_highest(work.by_frequency, work.frequency_peaks, terms)
            if problem.integrated:
                _integrate_lobe(direction, work, frequency.size, lobe, lobes)
            flags |= fit_peaks(frequency, work.by_frequency, work.frequency_peaks, terms, solver)
            _share_lobe(frequency, work, solver, lobe, terms, fitted)
            fitted += terms
        status[state] = flags | (MORE_PEAKS if found > STORED_PEAKS else 0)
        bulk[4, state] = _misfit(direction, work, frequency.size, lobes, m0)
        store_largest(work.components, fitted, hs, peaks, state)
