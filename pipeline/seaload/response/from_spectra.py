"""The response to a sea whose density is constant within each bin.

The ship may point anywhere against the direction bins. So the bins' integrals of |H|^2 are
tabulated for a fine series of offsets within one bin, the phases. What is left of any heading is a
whole number of bins: a shift along a copy of the spectrum that goes twice round the circle.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from seaload.base.arrays import Array
from seaload.base.kernels.compiled import inlined, kernel, step
from seaload.base.kernels.lanes import (
    WIDTH,
    cosine_and_sine,
    full,
    load,
    padded,
    prefetch,
    store,
    total,
    transpose_square,
    where_less,
)
from seaload.errors import InputError
from seaload.seastate.fitting.ochi_hubble import flatten
from seaload.seastate.screening import NEGLIGIBLE
from seaload.ship.interpolated import ANGLE_STEP, InterpolatedRao

# Its product with a NEGLIGIBLE density is not yet subnormal, which would be slow.
_SMALLEST_ENTRY = 1e-17
_TOGETHER = 4  # headings summed in one pass over the table; `_moments` names each


class _Layout(NamedTuple):
    skipped: int  # values of a flat spectrum below the RAO's range
    target: Array  # the place, in (clockwise direction, frequency), of each value within the range
    directions: int
    frequencies: int
    first_direction: float


class BinnedResponse:
    """Tables for one RAO on one grid: frequency `edges` in Hz, `direction` in degrees."""

    def __init__(
        self, rao: InterpolatedRao, edges: Array, direction: Array, bandwidth: bool
    ) -> None:
        clockwise = clockwise_order(direction)
        omega_edges = 2 * np.pi * edges
        rows = np.flatnonzero((omega_edges[1:] > rao.omega[0]) & (omega_edges[:-1] < rao.highest))
        if not rows.size:
            rows = np.array([0])  # Its integrals are zero.
        self._layout = _Layout(
            int(rows[0]) * direction.size,
            (np.argsort(clockwise) * rows.size + (rows - rows[0])[:, None]).ravel().astype(np.intp),
            direction.size,
            rows.size,
            float(direction[clockwise[0]]),
        )
        omega_edges = omega_edges[rows[0] : rows[-1] + 2]
        orders = (0, 2, 1, 4) if bandwidth else (0, 2)
        found = _bin_integrals(rao, omega_edges, direction.size, orders)
        found[:, found[0] < _SMALLEST_ENTRY] = 0
        self._moments = _by_phase(found[:2], direction.size)
        if bandwidth:
            second, mean, fourth = found[1:] / np.maximum(found[0], _SMALLEST_ENTRY)
            variance = np.maximum(second - mean**2, 0)
            self._lines = _by_phase(np.stack([found[0], mean, variance, fourth]), direction.size)

    def moments(self, density: Array, reference: Array, headings: Array) -> Array:
        """m0 and m2 by (state, 2, heading), where beta = heading + reference - wave direction.

        They are NaN where the reference is.
        """
        found = np.full((reference.size, 2, headings.size), np.nan, np.float32)
        given = flatten(density), self._layout, self._moments, reference, headings
        groups = _group_headings(tuple(headings.tolist()), self._layout.directions)
        _moments(*given, *groups, self._work(), found)
        return found

    def bandwidth(self, density: Array, reference: Array, headings: Array, tz: Array) -> Array:
        """The bandwidth and Kimura's kappa by (2, state, heading). They are NaN where Tz is."""
        found = np.array([tz, tz], np.float32, order="C")
        given = flatten(density), self._layout, self._lines, reference, headings
        _bandwidth(*given, self._work(), found)
        return found

    def _work(self) -> Array:
        return padded(np.zeros(2 * self._layout.target.size), spare=WIDTH)


def clockwise_order(direction: Array) -> Array:
    order = np.argsort(direction % 360)
    spacing = 360 / direction.size
    offsets = (direction % 360)[order] - np.arange(direction.size) * spacing
    if not np.ptp(offsets) <= 0.05 * spacing:
        raise InputError(
            "The spectra's directions are not evenly spaced over the whole circle, in degrees. "
            "Open them with open_spectra."
        )
    return order


@functools.lru_cache(maxsize=8)
def _group_headings(headings: tuple[float, ...], directions: int) -> tuple[Array, Array]:
    """Headings a whole number of bins apart share a phase, and so one pass over the table.

    Returns each group's headings, by index, and how many bins each lies past the group's first.
    A short group repeats its last.
    """
    bins = np.array(headings) * directions / 360
    _, phase = np.unique(np.rint(bins * 1e9) % 1e9, return_inverse=True)
    groups = []
    for each in range(phase.max() + 1):
        alike = np.flatnonzero(phase == each)
        groups.append(np.pad(alike, (0, -alike.size % _TOGETHER), "edge").reshape(-1, _TOGETHER))
    members = np.concatenate(groups)
    return members, np.rint(bins[members] - bins[members[:, :1]]).astype(np.int64) % directions


def _bin_integrals(
    rao: InterpolatedRao, edges: Array, directions: int, orders: tuple[int, ...]
) -> Array:
    """Integrals of |H|^2 |omega_e|^order over Hz and degrees, by (order, centre, frequency bin).

    The centres step evenly through -beta, from 0 round the circle, many to a direction bin.
    """
    width = 360 / directions
    per_bin = math.ceil(width / ANGLE_STEP) * rao.oversampling
    samples = per_bin * directions
    beta = width / 2 - (np.arange(samples) + 0.5) * 360 / samples
    omega, weight = rao.nodes(edges)
    inside = (omega > edges[0]) & (omega < edges[-1])
    omega, weight = omega[inside], weight[inside] / (2 * np.pi) * 360 / samples
    bins = np.searchsorted(edges, omega) - 1

    sums = np.zeros((len(orders), edges.size - 1, samples))
    for rows, power, met in rao.sample(omega, beta):
        present, starts = np.unique(bins[rows], return_index=True)
        power *= weight[rows, None]
        for by_bin, order in zip(sums, orders, strict=True):
            by_bin[present] += np.add.reduceat(power * met**order, starts)
    wrapped = np.concatenate([np.zeros_like(sums[..., :1]), sums, sums[..., : per_bin - 1]], -1)
    running = np.cumsum(wrapped, axis=-1)
    windows = running[..., per_bin:] - running[..., :-per_bin]
    return np.asarray(windows[..., :: rao.oversampling].transpose(0, 2, 1))


def _by_phase(quantities: Array, directions: int) -> Array:
    """From (quantity, centre, frequency) to (phase, quantity, direction x frequency)."""
    centres = quantities.shape[1]
    phases = centres // directions
    index = (np.arange(phases + 1)[:, None] + np.arange(directions) * phases) % centres
    return padded(quantities[:, index].swapaxes(0, 1).reshape(phases + 1, len(quantities), -1))


@step
def _gather(density: Array, state: int, layout: _Layout, spectrum: Array) -> None:
    size, given = len(layout.target), density[state, layout.skipped :]
    target, directions = layout.target, layout.directions
    if min(layout.frequencies, directions) < 4:
        for index in range(size):
            spectrum[target[index]] = given[index]
    else:  # Four by four. The last square of a row or a column overlaps the one before.
        for columns in range(0, directions, 4):
            column = min(columns, directions - 4)
            a, b, c, d = target[column], target[column + 1], target[column + 2], target[column + 3]
            for rows in range(0, layout.frequencies, 4):
                row = min(rows, layout.frequencies - 4)
                places = a + row, b + row, c + row, d + row
                transpose_square(given, row * directions + column, directions, spectrum, places)
    for start in range(0, size, WIDTH):
        values = load(spectrum, start)
        store(spectrum, start, where_less(values, NEGLIGIBLE, 0.0, values))
    # A sum reads up to a lane past the second circle, where the table is zero. Nothing of an
    # earlier state may be left there, since zero times NaN is NaN.
    for start in range(0, size, WIDTH):
        store(spectrum, size + start, load(spectrum, start))
    store(spectrum, 2 * size, full(0.0))


@inlined
def _place(layout: _Layout, phases: int, turned: float) -> tuple[int, int, float]:
    """Where in the spectrum to start, the phase, and the fraction of the way to the next phase."""
    turns = (layout.first_direction - turned) / 360
    position = (turns - np.floor(turns)) * layout.directions
    shift = min(int(position), layout.directions - 1)
    within = (position - shift) * phases
    phase = min(int(within), phases - 1)
    return (layout.directions - shift) * layout.frequencies, phase, within - phase


@inlined
def _shifted(layout: _Layout, first: int, bins: int) -> int:
    start = first + bins * layout.frequencies
    return start - len(layout.target) if start > len(layout.target) else start


@kernel
def _moments(
    density: Array,
    layout: _Layout,
    table: Array,
    reference: Array,
    headings: Array,
    members: Array,
    shifts: Array,
    spectrum: Array,
    found: Array,
) -> None:
    for state in range(len(density)):
        if not math.isfinite(reference[state]):
            continue
        _gather(density, state, layout, spectrum)
        for group in range(len(members)):
            turned = headings[members[group, 0]] + reference[state]
            a, phase, on = _place(layout, len(table) - 1, turned)
            b = _shifted(layout, a, shifts[group, 1])
            c = _shifted(layout, a, shifts[group, 2])
            d = _shifted(layout, a, shifts[group, 3])
            # Named one by one, so that all eight sums stay in registers.
            m0_a = m0_b = m0_c = m0_d = m2_a = m2_b = m2_c = m2_d = full(0.0)
            for start in range(0, table.shape[2], WIDTH):
                prefetch(density, (state + 1, layout.skipped + start))
                zeroth, second = load(table, (phase, 0, start)), load(table, (phase, 1, start))
                zeroth += (load(table, (phase + 1, 0, start)) - zeroth) * on
                second += (load(table, (phase + 1, 1, start)) - second) * on
                values = load(spectrum, a + start)
                m0_a, m2_a = m0_a + values * zeroth, m2_a + values * second
                values = load(spectrum, b + start)
                m0_b, m2_b = m0_b + values * zeroth, m2_b + values * second
                values = load(spectrum, c + start)
                m0_c, m2_c = m0_c + values * zeroth, m2_c + values * second
                values = load(spectrum, d + start)
                m0_d, m2_d = m0_d + values * zeroth, m2_d + values * second
            sums = (m0_a, m2_a), (m0_b, m2_b), (m0_c, m2_c), (m0_d, m2_d)
            for member in range(_TOGETHER):
                found[state, 0, members[group, member]] = total(sums[member][0])
                found[state, 1, members[group, member]] = total(sums[member][1])


@kernel
def _bandwidth(
    density: Array,
    layout: _Layout,
    table: Array,
    reference: Array,
    headings: Array,
    spectrum: Array,
    found: Array,
) -> None:
    """Replace each Tz in `found`. A bin is a spectral line with its own mean and variance."""
    for state in range(len(density)):
        if not math.isfinite(reference[state]):
            continue
        _gather(density, state, layout, spectrum)
        for heading in range(len(headings)):
            lag = found[0, state, heading]
            if math.isnan(lag):
                continue
            first, phase, on = _place(layout, len(table) - 1, headings[heading] + reference[state])
            phase += on > 0.5
            m0, m2, m4, real, imaginary = full(0.0), full(0.0), full(0.0), full(0.0), full(0.0)
            for start in range(0, table.shape[2], WIDTH):
                energy = load(spectrum, first + start) * load(table, (phase, 0, start))
                mean, variance = load(table, (phase, 1, start)), load(table, (phase, 2, start))
                m0 += energy
                m2 += energy * (mean * mean + variance)
                m4 += energy * load(table, (phase, 3, start))
                cosine, sine = cosine_and_sine(mean * (lag / (2 * math.pi)))
                decay = variance * (0.5 * lag * lag)
                coherent = energy / (1.0 + decay * (1.0 + decay * 0.7))  # a flat line, to 4th order
                real += coherent * cosine
                imaginary += coherent * sine
            whole = np.float64(total(m0)) + 1e-100
            regularity = np.float64(total(m2)) ** 2 / (whole * (np.float64(total(m4)) + 1e-100))
            envelope = math.hypot(total(real) / whole, total(imaginary) / whole)
            found[0, state, heading] = math.sqrt(max(1 - regularity, 0.0))
            found[1, state, heading] = min(envelope, 1.0)
