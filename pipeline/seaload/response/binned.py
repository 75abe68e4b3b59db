"""The response to a sea whose density is constant within each bin.

The ship may point anywhere against the direction bins. So the bins' integrals of |H|^2 are
tabulated for a fine series of offsets within one bin, the phases. What is left of any heading is a
whole number of bins: a shift along a table that goes twice round the circle.
"""

import math
from typing import NamedTuple

import numpy as np

from seaload.arrays import Array
from seaload.compiled import inlined, kernel, step
from seaload.errors import InputError
from seaload.lanes import WIDTH, exp, full, load, padded, store, total, where_less
from seaload.response.transfer import ANGLE_STEP, Transfer
from seaload.response.turns import cosine_and_sine
from seaload.seastate.fit import flatten
from seaload.seastate.screening import NEGLIGIBLE

# Its product with a NEGLIGIBLE density is not yet subnormal, which would be slow.
_SMALLEST_ENTRY = 1e-17


class _Layout(NamedTuple):
    source: Array  # where in a flat spectrum each (direction, frequency) within the RAO's range is
    directions: int
    frequencies: int
    first_direction: float


class BinnedResponse:
    """Tables for one RAO on one grid: frequency `edges` in Hz, `direction` in degrees."""

    def __init__(
        self,
        transfer: Transfer,
        edges: Array,
        direction: Array,
        orders: tuple[int, ...],
        correlation: bool,
    ) -> None:
        clockwise = _clockwise(direction)
        omega_edges = 2 * np.pi * edges
        rows = np.flatnonzero(
            (omega_edges[1:] > transfer.omega[0]) & (omega_edges[:-1] < transfer.highest)
        )
        if not rows.size:
            rows = np.array([0])  # Its integrals are zero.
        self._layout = _Layout(
            (clockwise[:, None] + rows * direction.size).ravel().astype(np.uint32),
            direction.size,
            rows.size,
            float(direction[clockwise[0]]),
        )
        wanted = sorted({*orders, *((0, 1, 2) if correlation else ())})
        found = _bin_integrals(
            transfer, omega_edges[rows[0] : rows[-1] + 2], direction.size, wanted
        )
        found[:, found[0] < _SMALLEST_ENTRY] = 0
        integrals = dict(zip(wanted, found, strict=True))
        if orders:
            self._moments = _by_phase([integrals[order] for order in orders], direction.size)
        if correlation:
            energy = np.maximum(integrals[0], _SMALLEST_ENTRY)
            mean = integrals[1] / energy
            variance = np.maximum(integrals[2] / energy - mean**2, 0)
            self._lines = _by_phase([integrals[0], mean, variance], direction.size)

    def moments(self, density: Array, reference: Array, headings: Array) -> Array:
        """Moments (state, order, heading), where beta = heading + reference - wave direction.

        They are NaN where the reference is.
        """
        found = np.empty((reference.size, self._moments.shape[1], headings.size), np.float32)
        spectrum = padded(np.zeros(self._layout.source.size))
        _moments(
            flatten(density), self._layout, self._moments, reference, headings, spectrum, found
        )
        return found

    def correlation(self, density: Array, reference: Array, headings: Array, lag: Array) -> Array:
        """The envelope of the response's autocorrelation at `lag(state, heading)` seconds."""
        found = np.array(lag, np.float32, order="C")
        spectrum = padded(np.zeros(self._layout.source.size))
        _correlation(
            flatten(density), self._layout, self._lines, reference, headings, spectrum, found
        )
        return found


def _clockwise(direction: Array) -> Array:
    order = np.argsort(direction % 360)
    spacing = 360 / direction.size
    offsets = (direction % 360)[order] - np.arange(direction.size) * spacing
    if not np.ptp(offsets) <= 0.05 * spacing:
        raise InputError(
            "The spectra's directions are not evenly spaced over the whole circle, in degrees. "
            "Open them with open_spectra."
        )
    return order


def _bin_integrals(transfer: Transfer, edges: Array, directions: int, orders: list[int]) -> Array:
    """Integrals of |H|^2 |omega_e|^order over Hz and degrees, by (order, centre, frequency bin).

    The centres step evenly through -beta, from 0 round the circle, many to a direction bin.
    """
    width = 360 / directions
    per_bin = math.ceil(width / ANGLE_STEP) * transfer.oversampling
    samples = per_bin * directions
    beta = width / 2 - (np.arange(samples) + 0.5) * 360 / samples
    omega, weight = transfer.nodes(edges)
    inside = (omega > edges[0]) & (omega < edges[-1])
    omega, weight = omega[inside], weight[inside] / (2 * np.pi) * 360 / samples
    bins = np.searchsorted(edges, omega) - 1

    sums = np.zeros((len(orders), edges.size - 1, samples))
    for rows, power, met in transfer.sample(omega, beta):
        present, starts = np.unique(bins[rows], return_index=True)
        power *= weight[rows, None]
        for by_bin, order in zip(sums, orders, strict=True):
            by_bin[present] += np.add.reduceat(power * met**order, starts)
    wrapped = np.concatenate([np.zeros_like(sums[..., :1]), sums, sums[..., : per_bin - 1]], -1)
    running = np.cumsum(wrapped, axis=-1)
    windows = running[..., per_bin:] - running[..., :-per_bin]
    return np.asarray(windows[..., :: transfer.oversampling].transpose(0, 2, 1))


def _by_phase(quantities: list[Array], directions: int) -> Array:
    """From (centre, frequency) each, to (phase, quantity, two circles of direction x frequency)."""
    centres = len(quantities[0])
    phases = centres // directions
    index = (np.arange(phases + 1)[:, None] + np.arange(2 * directions) * phases) % centres
    tables = [values.astype(np.float32)[index].reshape(phases + 1, -1) for values in quantities]
    return padded(np.stack(tables, axis=1), spare=WIDTH)


@step
def _gather(density: Array, state: int, source: Array, spectrum: Array) -> None:
    for index in range(len(source)):
        spectrum[index] = density[state, source[index]]
    for start in range(0, len(spectrum), WIDTH):
        values = load(spectrum, start)
        store(spectrum, start, where_less(values, NEGLIGIBLE, 0.0, values))


@inlined
def _place(layout: _Layout, phases: int, turned: float) -> tuple[int, int, float]:
    """The shift along the table, the phase, and the fraction of the way to the next phase."""
    turns = (layout.first_direction - turned) / 360
    position = (turns - np.floor(turns)) * layout.directions
    shift = min(int(position), layout.directions - 1)
    within = (position - shift) * phases
    phase = min(int(within), phases - 1)
    return shift * layout.frequencies, phase, within - phase


@kernel
def _moments(
    density: Array,
    layout: _Layout,
    table: Array,
    reference: Array,
    headings: Array,
    spectrum: Array,
    found: Array,
) -> None:
    for state in range(len(density)):
        if not math.isfinite(reference[state]):
            found[state] = np.nan
            continue
        _gather(density, state, layout.source, spectrum)
        for heading in range(len(headings)):
            shift, phase, on = _place(layout, len(table) - 1, headings[heading] + reference[state])
            # Two orders at two phases at once, since the loads are the cost.
            for order in range(table.shape[1] - 1):
                low, low_next, high, high_next = full(0.0), full(0.0), full(0.0), full(0.0)
                for start in range(0, len(spectrum), WIDTH):
                    values, at = load(spectrum, start), shift + start
                    low += values * load(table, (phase, order, at))
                    low_next += values * load(table, (phase + 1, order, at))
                    high += values * load(table, (phase, order + 1, at))
                    high_next += values * load(table, (phase + 1, order + 1, at))
                found[state, order, heading] = total(low + (low_next - low) * on)
                found[state, order + 1, heading] = total(high + (high_next - high) * on)


@kernel
def _correlation(
    density: Array,
    layout: _Layout,
    table: Array,
    reference: Array,
    headings: Array,
    spectrum: Array,
    found: Array,
) -> None:
    """Replace each lag in `found`. A bin is a Gaussian line of its own mean and variance."""
    for state in range(len(density)):
        if not math.isfinite(reference[state]):
            found[state] = np.nan
            continue
        _gather(density, state, layout.source, spectrum)
        for heading in range(len(headings)):
            lag = found[state, heading]
            if math.isnan(lag):
                continue
            shift, phase, on = _place(layout, len(table) - 1, headings[heading] + reference[state])
            phase += on > 0.5
            whole, real, imaginary = full(0.0), full(0.0), full(0.0)
            for start in range(0, len(spectrum), WIDTH):
                at = shift + start
                energy = load(spectrum, start) * load(table, (phase, 0, at))
                cosine, sine = cosine_and_sine(load(table, (phase, 1, at)) * (lag / (2 * math.pi)))
                left = energy * exp(load(table, (phase, 2, at)) * (-0.5 * lag * lag))
                whole += energy
                real += left * cosine
                imaginary += left * sine
            length = math.sqrt(np.float64(total(real)) ** 2 + np.float64(total(imaginary)) ** 2)
            found[state, heading] = min(length / max(total(whole), 1e-37), 1.0)
