"""Sigma and Tz of every member of a group, from one pass over each sea.

Turning the ship only turns the phase of each angular harmonic. So a sea is brought once into the
form that `group_tables` describes, and a member then costs a product with its table and a short
Fourier sum. Sixteen sea states share the lanes, so no result depends on its neighbours.
"""

import functools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from seaload.base.arrays import Array, Values
from seaload.base.frequency_bins import frequency_edges
from seaload.base.kernels.compiled import frozen, kernel, step
from seaload.base.kernels.lanes import WIDTH, cosine_and_sine, full, load, padded, store
from seaload.response import group_tables
from seaload.response.from_parameters import above_noise
from seaload.response.from_spectra import clockwise_order
from seaload.response.group_tables import GroupTables
from seaload.response.integrator import BaseIntegrator, Integrator, describe_moments
from seaload.seastate.models import Sea, WaveModel
from seaload.seastate.screening import NEGLIGIBLE
from seaload.ship.headings import HeadingSettings
from seaload.ship.interpolated import InterpolatedRao
from seaload.ship.labelled import make_rao, members_of

# Members times models at a time. Their hours of one cell and year take 54 MB.
CURVES_AT_ONCE = 64
_STATES_AT_ONCE = 16_384
_MOST_HARMONICS = 144
# What the harmonics left out may add up to, as a share of the variance averaged over headings.
# Real seas, which spread over many bins, stay under a tenth of it.
_TRUNCATION = 2e-3
_FAINTEST_HARMONIC = 2e-6  # of a spreading function


class _Seas(NamedTuple):
    """Each state is a sum of parts: the bins of direction, or the fitted components."""

    levels: Array  # (state, frequency, part)
    first: int  # the frequency of the tables' first shape
    turns: Array  # (state, part): the reference less the part's direction. NaN for no state.
    spread: Array  # (state, part, harmonic), or empty where the tables hold it


class _Work(NamedTuple):
    """Sixteen states, along the last axis."""

    levels: Array  # (shape, part)
    turns: Array  # (part)
    spread: Array  # (harmonic, part)
    waves: Array  # (part, 2) of one harmonic
    series: Array  # (harmonic, shape, 2) of the sea
    product: Array  # (harmonic, 4) with one member's table
    moments: Array  # (2, heading)


class GroupIntegrator(BaseIntegrator):
    """`Integrator` for a group. Its outputs have the dimensions (..., member, model, heading)."""

    def __init__(
        self, rao: xr.Dataset, models: Iterable[str], headings: HeadingSettings, **options: Any
    ) -> None:
        super().__init__(models, headings, **options)
        self._rao, self._options, self.members = rao, options, rao.sizes["member"]
        grid = InterpolatedRao(rao.isel(member=0))
        angle = np.radians(headings.angles[:, None] * np.arange(_MOST_HARMONICS))
        self._waves = np.stack([np.cos(angle), np.sin(angle)], axis=-1).astype(np.float32)
        if "hindcast" in self.models:
            order, width = clockwise_order(self._direction), 360 / self._direction.size
            self._centres = self._direction[order[0]] + width * np.argsort(order)
            self._bins, omega, shapes = group_tables.bin_shapes(grid, frequency_edges(self._freq))
            across_bin = width * np.sinc(np.arange(_MOST_HARMONICS) * width / 360)
            self._binned = group_tables.tabulate(rao, omega, shapes, across_bin, _TRUNCATION)
        if fitted := [model for model in self._models if model.fitted]:
            self._points, omega, shapes = group_tables.cubic_shapes(grid)
            count = max(map(_harmonics_of, fitted))
            self._smooth = group_tables.tabulate(rao, omega, shapes, np.ones(count), _TRUNCATION)

    def block(self, states: Mapping[str, Array], density: Array | None = None) -> Values:
        leading = np.shape(states["status"])
        count, each = int(np.prod(leading)), (self.members, len(self.models), self._angles.size)
        found = {name: np.empty((count, *each), np.float32) for name in self.outputs}
        arrays = {**states} | ({} if density is None else {"efth": density})
        flat = {key: np.reshape(x, (count, *x.shape[len(leading) :])) for key, x in arrays.items()}
        for rows in (slice(at, at + _STATES_AT_ONCE) for at in range(0, count, _STATES_AT_ONCE)):
            some = {name: values[rows] for name, values in flat.items()}
            for name, values in next(self.batches(some, some.get("efth"), self.members)).items():
                found[name][rows] = values.reshape(-1, *each)
        return {name: values.reshape(*leading, *each) for name, values in found.items()}

    def batches(
        self, states: Mapping[str, Array], density: Array | None, size: int
    ) -> Iterator[Values]:
        """The outputs of `size` members at a time, by (state, member x model, heading)."""
        if self._bandwidth:  # It cannot come from harmonics.
            for start in range(0, self.members, size):
                own = [each.block(states, density) for each in self._singly[start : start + size]]
                yield {name: np.hstack([each[name] for each in own]) for name in self.outputs}
            return
        calm, live, reference = self._meeting(states, density)
        seas = [
            self._fitted_seas(model, model.sea(states, live), reference)
            if model.fitted
            else self._binned_seas(np.asarray(density), reference)
            for model in self._models
        ]
        at_once = max(size, CURVES_AT_ONCE // len(seas)) // size * size
        for start in range(0, self.members, at_once):
            members = slice(start, min(start + at_once, self.members))
            found = self._integrate(seas, calm, members)
            for some in np.split(found, range(size, len(found), size)):
                by_output = some.reshape(-1, 2, calm.size, self._angles.size).transpose(1, 2, 0, 3)
                yield dict(zip(self.outputs, by_output, strict=True))

    @functools.cached_property
    def _singly(self) -> list[Integrator]:
        given = self.models, self.headings
        return [Integrator(member, *given, **self._options) for member in members_of(self._rao)]

    def _integrate(self, seas: list[_Seas], calm: Array, members: slice) -> Array:
        """Sigma and Tz by (member, model, 2, state, 1, heading), so each series lies together."""
        count, headings = members.stop - members.start, self._angles.size
        found = np.empty((count, len(seas), 2, calm.size, 1, headings), np.float32)
        moments = np.empty((count, calm.size, 2, headings), np.float32)
        for index, (model, sea) in enumerate(zip(self._models, seas, strict=True)):
            whole = self._smooth if model.fitted else self._binned
            tables = GroupTables(*(each[members] for each in whole))
            (_, harmonics, shapes, _), parts = tables.entries.shape, sea.turns.shape[1]
            sizes = (shapes, parts), (parts,), (harmonics, parts), (parts, 2)
            more = (harmonics, shapes, 2), (harmonics, 4), (2, headings)
            work = _Work(*(padded(np.ones((*each, WIDTH))) for each in (*sizes, *more)))
            _moments(sea, tables, self._waves, work, moments)
            for member, scale in enumerate(tables.scales):
                describe_moments(moments[member], calm, scale, found[member, index], 0)
        return found

    def _binned_seas(self, density: Array, reference: Array) -> _Seas:
        turns = (reference[:, None] - self._centres) / 360
        return _seas(density, int(self._bins.start), turns, np.empty((0, 0, 0)))

    def _fitted_seas(self, model: WaveModel, sea: Sea, reference: Array) -> _Seas:
        turns = (reference[:, None] - sea.direction) / 360
        used = sea.hs > 0
        usable = used & np.isfinite(turns + sea.tp + sea.peakedness + sea.spreading)
        known = used.any(axis=1) & (used == usable).all(axis=1)
        hs, tp, _, peakedness, spreading = (values[usable] for values in sea)
        levels = np.zeros((*used.shape, self._points.size), np.float32)
        shape = model.log_spectrum(self._points, 2 * np.pi / tp[:, None], peakedness[:, None])
        levels[usable] = np.exp(np.maximum(shape, -80)) * hs[:, None] ** 2 / 16
        spread = np.zeros((*used.shape, _harmonics_of(model)), np.float32)
        distinct, which = np.unique(spreading, return_inverse=True)
        spread[usable] = model.harmonics(distinct, spread.shape[2])[which]
        spread[np.abs(spread) < _FAINTEST_HARMONIC] = 0
        turns = np.where(known[:, None], np.where(usable, turns, 0), np.nan)
        return _seas(levels.swapaxes(1, 2), 0, turns, spread)


def _harmonics_of(model: WaveModel) -> int:
    """A spreading function that is cut has an edge, which brings out the finest detail."""
    return 128 if model.is_cut else 64


def _seas(levels: Array, first: int, turns: Array, spread: Array) -> _Seas:
    levels, turns, spread = (
        frozen(x, np.float32) for x in (levels, turns - np.rint(turns), spread)
    )
    return _Seas(levels, first, turns, spread)


def warm_up() -> None:
    """Compile the kernel, or load it from the cache."""
    rao = make_rao(np.ones((2, 4)), [0.5, 0.6], [0, 90, 180, 270], unit="m").expand_dims("member")
    states = dict.fromkeys(("hs", "tp", "direction"), np.ones(1)) | {"status": np.zeros(1, int)}
    GroupIntegrator(rao, ["pm"], HeadingSettings()).block(states)


@step
def _gather(seas: _Seas, start: int, work: _Work) -> int:
    """Put the states from `start` into the lanes. Returns how many harmonics they have."""
    shapes, parts, _ = work.levels.shape
    needed = 1 if len(seas.spread) else len(work.spread)
    for lane in range(min(WIDTH, len(seas.turns) - start)):
        state = start + lane
        for shape in range(shapes):
            for part in range(parts):
                level = seas.levels[state, seas.first + shape, part]
                work.levels[shape, part, lane] = level if level >= NEGLIGIBLE else 0.0
        for part in range(parts):
            work.turns[part, lane] = seas.turns[state, part]
            for harmonic in range(len(work.spread) if len(seas.spread) else 0):
                share = seas.spread[state, part, harmonic] if harmonic < seas.spread.shape[2] else 0
                work.spread[harmonic, part, lane] = share
                needed = max(needed, harmonic + 1 if share else 0)
    return needed


@step
def _series(harmonics: int, work: _Work) -> None:
    shapes, parts, _ = work.levels.shape
    for harmonic in range(harmonics):
        for part in range(parts):
            cosine, sine = cosine_and_sine(load(work.turns, (part, 0)) * harmonic)
            share = load(work.spread, (harmonic, part, 0))
            store(work.waves, (part, 0, 0), cosine * share)
            store(work.waves, (part, 1, 0), sine * share)
        for shape in range(shapes):
            real = imaginary = full(0.0)
            for part in range(parts):
                level = load(work.levels, (shape, part, 0))
                real += level * load(work.waves, (part, 0, 0))
                imaginary += level * load(work.waves, (part, 1, 0))
            store(work.series, (harmonic, shape, 0, 0), real)
            store(work.series, (harmonic, shape, 1, 0), imaginary)


@step
def _member(entries: Array, member: int, harmonics: int, waves: Array, work: _Work) -> None:
    """Fill `work.moments`."""
    series, product = work.series, work.product
    for n in range(harmonics):
        # Named one by one, so that all eight sums stay in registers and run in parallel.
        rr0 = ii0 = ri0 = ir0 = rr2 = ii2 = ri2 = ir2 = full(0.0)
        for shape in range(entries.shape[2]):
            real, imaginary = load(series, (n, shape, 0, 0)), load(series, (n, shape, 1, 0))
            even, odd = entries[member, n, shape, 0], entries[member, n, shape, 1]
            rr0, ii0 = rr0 + real * even, ii0 + imaginary * odd
            ri0, ir0 = ri0 + real * odd, ir0 + imaginary * even
            even, odd = entries[member, n, shape, 2], entries[member, n, shape, 3]
            rr2, ii2 = rr2 + real * even, ii2 + imaginary * odd
            ri2, ir2 = ri2 + real * odd, ir2 + imaginary * even
        store(product, (n, 0, 0), rr0 - ii0)
        store(product, (n, 1, 0), ri0 + ir0)
        store(product, (n, 2, 0), rr2 - ii2)
        store(product, (n, 3, 0), ri2 + ir2)
    mean0, mean2 = load(product, (0, 0, 0)), load(product, (0, 2, 0))
    for heading in range(len(waves)):
        even0 = odd0 = even2 = odd2 = full(0.0)
        for n in range(harmonics):
            cosine, sine = waves[heading, n, 0], waves[heading, n, 1]
            even0 += load(product, (n, 0, 0)) * cosine
            odd0 += load(product, (n, 1, 0)) * sine
            even2 += load(product, (n, 2, 0)) * cosine
            odd2 += load(product, (n, 3, 0)) * sine
        m0, m2 = above_noise(even0 - odd0, even2 - odd2, mean0, mean2)
        store(work.moments, (0, heading, 0), m0)
        store(work.moments, (1, heading, 0), m2)


@kernel
def _moments(seas: _Seas, tables: GroupTables, waves: Array, work: _Work, found: Array) -> None:
    """Fill `found(member, state, 2, heading)` with m0 and m2."""
    states = len(seas.turns)
    for start in range(0, states, WIDTH):
        harmonics = min(_gather(seas, start, work), tables.counts.max())
        _series(harmonics, work)
        for member in range(len(found)):
            _member(tables.entries, member, min(harmonics, tables.counts[member]), waves, work)
            for lane in range(min(WIDTH, states - start)):
                for order in range(2):
                    for heading in range(len(waves)):
                        value = work.moments[order, heading, lane]
                        found[member, start + lane, order, heading] = value
