"""Sigma and Tz of every member of a group, from one pass over each sea.

Turning the ship only turns the phase of each angular harmonic. So a sea is brought once into the
form that `group_tables` describes, and a member then costs a product with its table and a short
Fourier sum. Sixteen sea states share the lanes, so no result depends on its neighbours.

Harmonics that turn alike at every heading make a family, such as 1, 13, 25... at steps of 30
degrees. A family's part of the sea fits the nearest cache, and meets all members while it is there.
"""

import functools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from seaload.base.arrays import Array, Values
from seaload.base.frequency_bins import frequency_edges
from seaload.base.kernels.compiled import any_integer, frozen, inlined, kernel, step
from seaload.base.kernels.lanes import WIDTH, cosine_and_sine, full, load, padded, store
from seaload.response import group_tables
from seaload.response.from_parameters import above_noise
from seaload.response.from_spectra import clockwise_order
from seaload.response.group_tables import GroupTables
from seaload.response.integrator import BaseIntegrator, Integrator, sigma_and_tz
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
    product: Array  # (member, family, 4) with the tables
    moments: Array  # (2, heading)


class GroupIntegrator(BaseIntegrator):
    """`Integrator` for a group. Its outputs have the dimensions (..., member, model, heading)."""

    def __init__(
        self, rao: xr.Dataset, models: Iterable[str], headings: HeadingSettings, **options: Any
    ) -> None:
        super().__init__(models, headings, **options)
        self._rao, self._options, self.members = rao, options, rao.sizes["member"]
        grid = InterpolatedRao(rao.isel(member=0))
        turns = headings.angles[:, None] / 360 * np.arange(_MOST_HARMONICS + 1)
        # Families repeat from the first harmonic that makes whole turns at every heading.
        whole = np.abs(turns - np.rint(turns)).max(axis=0) < 1e-9
        period = np.append(whole[1:-1], True).argmax() + 1
        angle = 2 * np.pi * turns[:, : period + 1]  # The mean is a family by itself.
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
        """Sigma and Tz by (member, model, 2, state, heading), so each series lies together."""
        count, headings = members.stop - members.start, self._angles.size
        found = np.empty((count, len(seas), 2, calm.size, headings), np.float32)
        for index, (model, sea) in enumerate(zip(self._models, seas, strict=True)):
            whole = self._smooth if model.fitted else self._binned
            tables = GroupTables(*(each[members] for each in whole))
            (_, harmonics, shapes, _), parts = tables.entries.shape, sea.turns.shape[1]
            sizes = (shapes, parts), (parts,), (harmonics, parts), (parts, 2)
            more = (harmonics, shapes, 2), (count, self._waves.shape[1], 4), (2, headings)
            work = _Work(*(padded(np.ones((*each, WIDTH))) for each in (*sizes, *more)))
            _respond(sea, calm, tables, self._waves, work, found, index)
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
def _series(harmonics: int, binned: bool, work: _Work) -> None:
    shapes, parts, _ = work.levels.shape
    summed = min(harmonics, parts) if binned else harmonics
    for harmonic in range(summed):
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
    # Over evenly spaced bins, the harmonics repeat but for a turn that all bins share.
    cosine, sine = cosine_and_sine(load(work.turns, (0, 0)) * parts)
    for harmonic in range(summed, harmonics):
        for shape in range(shapes):
            real = load(work.series, (harmonic - parts, shape, 0, 0))
            imaginary = load(work.series, (harmonic - parts, shape, 1, 0))
            store(work.series, (harmonic, shape, 0, 0), real * cosine - imaginary * sine)
            store(work.series, (harmonic, shape, 1, 0), real * sine + imaginary * cosine)


@inlined
def _multiply(tables: GroupTables, member: int, family: int, harmonics: int, work: _Work) -> int:
    """Fill `work.product` for a member, and return 1. Or fill it for two, and return 2.

    A symmetric member has no imaginary entries, so the next such member takes their place.
    """
    other = min(member + 1, len(tables.counts) - 1)
    paired = other > member and tables.symmetric[member] and tables.symmetric[other]
    other, column = (other, 0) if paired else (member, 1)
    harmonics = min(harmonics, max(tables.counts[member], tables.counts[other]))
    series, product = work.series, work.product
    # Named one by one, so that all eight sums stay in registers and run in parallel.
    rr0 = ii0 = ri0 = ir0 = rr2 = ii2 = ri2 = ir2 = full(0.0)
    for harmonic in range(family, harmonics if family else 1, product.shape[1] - 1):
        table, more = tables.entries[member, harmonic], tables.entries[other, harmonic, :, column:]
        for shape in range(len(table)):
            real = load(series, (harmonic, shape, 0, 0))
            imaginary = load(series, (harmonic, shape, 1, 0))
            even, odd = table[shape, 0], more[shape, 0]
            rr0, ii0 = rr0 + real * even, ii0 + imaginary * odd
            ri0, ir0 = ri0 + real * odd, ir0 + imaginary * even
            even, odd = table[shape, 2], more[shape, 2]
            rr2, ii2 = rr2 + real * even, ii2 + imaginary * odd
            ri2, ir2 = ri2 + real * odd, ir2 + imaginary * even
    if paired:
        for row, values in enumerate((ri0, ii0, ri2, ii2)):
            store(product, (other, family, row, 0), values)
        ii0 = ri0 = ii2 = ri2 = full(0.0)
    for row, values in enumerate((rr0 - ii0, ri0 + ir0, rr2 - ii2, ri2 + ir2)):
        store(product, (member, family, row, 0), values)
    return 2 if paired else 1


@step
def _turn(member: int, families: int, waves: Array, work: _Work) -> None:
    """Fill `work.moments`."""
    product = work.product
    mean0, mean2 = load(product, (member, 0, 0, 0)), load(product, (member, 0, 2, 0))
    for heading in range(len(waves)):
        even0 = odd0 = even2 = odd2 = full(0.0)
        for family in range(families):
            cosine, sine = waves[heading, family, 0], waves[heading, family, 1]
            even0 += load(product, (member, family, 0, 0)) * cosine
            odd0 += load(product, (member, family, 1, 0)) * sine
            even2 += load(product, (member, family, 2, 0)) * cosine
            odd2 += load(product, (member, family, 3, 0)) * sine
        m0, m2 = above_noise(even0 - odd0, even2 - odd2, mean0, mean2)
        store(work.moments, (0, heading, 0), m0)
        store(work.moments, (1, heading, 0), m2)


@kernel
def _respond(
    seas: _Seas,
    calm: Array,
    tables: GroupTables,
    waves: Array,
    work: _Work,
    found: Array,
    model: int,
) -> None:
    """Fill one model's part of `found(member, model, 2, state, heading)` with sigma and Tz."""
    states, moments = len(seas.turns), work.moments
    for start in range(0, states, WIDTH):
        harmonics = min(_gather(seas, start, work), tables.counts.max())
        families = min(harmonics, waves.shape[1])
        _series(harmonics, len(seas.spread) == 0, work)
        for family in range(families):
            done = any_integer(0)
            while done < len(found):
                done += _multiply(tables, done, family, harmonics, work)
        for member in range(len(found)):
            _turn(member, families, waves, work)
            own, scale = calm[start : start + WIDTH], tables.scales[member]
            for heading in range(len(waves)):  # along the lanes, which the compiler can vectorise
                for lane in range(len(own)):
                    m0, m2 = moments[0, heading, lane], moments[1, heading, lane]
                    described = sigma_and_tz(m0, m2, own[lane], scale)
                    moments[0, heading, lane], moments[1, heading, lane] = described
            for output in range(2):
                rows = found[member, model, output, start : start + WIDTH]
                for lane in range(len(rows)):
                    for heading in range(len(waves)):
                        rows[lane, heading] = moments[output, heading, lane]
