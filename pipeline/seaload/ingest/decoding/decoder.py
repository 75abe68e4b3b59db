"""The one decoder: from stored values in any layout to m2/Hz/degree in ascending order."""

import functools
import math
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from seaload.base.arrays import Array
from seaload.base.kernels.compiled import kernel, step
from seaload.ingest.decoding.interning import Interned
from seaload.ingest.formats.contents import Stored, unpack

ANY_VALUE = (-math.inf, math.inf)

# Where one of an archive's parameters goes: (wave system, quantity, variable, power, factor,
# offset). Its value is raised to the power, and then scaled. It is plain, since it is stored.
Slot: TypeAlias = tuple[int, int, str, int, float, float]

_LONGEST_RUN = 64  # of neighbouring spectra that are gathered together
_NO_TABLE = np.empty(0, np.float32)
# In m2/Hz/degree. One bin beyond these makes a spectrum bad, on any grid.
_POSSIBLE_DENSITIES = (-1e-5, 1e4)


@dataclass(frozen=True, eq=False)
class Decoder(Interned):
    """How one variable is stored. `roles` says of each axis: time, cell, freq or dir."""

    label = "Decoder"

    variable: str
    roles: tuple[str, ...]
    dtype: str
    scale: float
    offset: float
    fills: tuple[float, ...]
    logarithmic: bool
    floor: float
    factor: float
    missing_bins_are_empty: bool
    multiplier: str | None
    freq_order: Array
    dir_order: Array
    group: str = ""
    valid: tuple[float, float] = ANY_VALUE  # Stored values outside are no data.
    omega: tuple[float, ...] = ()  # What an action density is multiplied by, in rad/s.
    flat_is_missing: bool = False  # A spectrum with one value in every bin is no data.
    slots: tuple[Slot, ...] = ()  # In an archive of parameters, `variable` is made from these.

    @functools.cached_property
    def fingerprint(self) -> str:
        """The digest, less a valid range that rules out only spectra which are left out anyway."""
        step = 0 if self.dtype[0] == "f" else 1
        below, above = self.density_of(self.valid[0] - step), self.density_of(self.valid[1] + step)
        lowest, highest = _POSSIBLE_DENSITIES
        # Nearly every packed file has a lower limit of zero, which no model's densities break.
        is_usual = self.logarithmic or self.density_of(self.valid[0]) == 0
        if (is_usual or below < lowest) and above > highest:
            return replace(self, valid=ANY_VALUE).digest
        return self.digest

    def density_of(self, stored: float) -> float:
        """What one stored value stands for, before any multiplier."""
        return float(self._unpacked(np.array([stored]), ())[0])

    @property
    def takes_chunks(self) -> bool:
        """Whether the kernel reads this type as it is stored."""
        return self.dtype in ("i1", "u1", "i2", "u2") or (
            self.dtype == "f4" and len(self.fills) <= 2 and (self.scale, self.offset) == (1, 0)
        )

    def prepare(self, values: Array) -> Stored:
        """Stored values of any type, in a form that `decode` takes."""
        if self.takes_chunks:
            return Stored.of(values)
        with np.errstate(over="ignore"):
            unpacked = unpack(values, self.scale, self.offset, self.fills)
            if self.valid != ANY_VALUE:
                unpacked[(values < self.valid[0]) | (values > self.valid[1])] = np.nan
            return Stored.of(unpacked.astype(np.float32))

    def decode(self, stored: Stored, starts: Array) -> Array:
        """The spectra whose offsets in `stored` are `starts`, as (*starts.shape, freq, dir)."""
        by_freq = stored.offsets[self.roles.index("freq")][self.freq_order]
        by_dir = stored.offsets[self.roles.index("dir")][self.dir_order]
        bins = (by_freq[:, None] + by_dir).ravel()
        in_memory = np.sort(bins)
        if starts.min() + in_memory[0] < 0 or starts.max() + in_memory[-1] >= len(stored.data):
            raise IndexError("the spectra lie outside the values that were read")
        density = np.empty((starts.size, len(bins)), np.float32)
        # Two fill values, the ends of the valid range, and what a lone missing bin is given.
        width, table, no_data = 4, _NO_TABLE, np.full(5, np.nan, np.float32)
        if self.takes_chunks and self.dtype != "f4":
            width, table = int(self.dtype[1]), _table(self)
        elif self.takes_chunks:
            with np.errstate(over="ignore"):
                no_data[: len(self.fills)], no_data[2:4] = self.fills, self.valid
        takes_power = self.logarithmic and width == 4
        if self.missing_bins_are_empty:
            no_data[4] = -np.inf if takes_power else 0
        _gather(
            stored.data,
            starts.ravel(),
            in_memory,
            np.searchsorted(in_memory, bins).astype(np.uint32),
            stored.plane,
            width,
            table,
            no_data,
            np.float32(1 if takes_power else self.factor),
            density,
        )
        if takes_power:
            self._undo_logarithm(density)
        if self.flat_is_missing:
            density[density.max(axis=1) == density.min(axis=1)] = np.nan
        density = density.reshape(*starts.shape, len(by_freq), len(by_dir))
        if self.omega:
            density *= np.array(self.omega, np.float32)[:, None]
        return density

    def changes_values(self, bins: tuple[int, ...]) -> bool:
        """Whether unpacked spectra with these counts of bins are not yet in our convention."""
        orders = zip((self.freq_order, self.dir_order), bins, strict=True)
        return (
            not all(np.array_equal(order, np.arange(count)) for order, count in orders)
            or (self.factor, self.valid, self.omega) != (1, ANY_VALUE, ())
            or self.logarithmic
            or self.missing_bins_are_empty
        )

    def _unpacked(self, stored: Array, fills: tuple[float, ...]) -> Array:
        values = unpack(stored, self.scale, self.offset, fills)
        if self.logarithmic:
            self._undo_logarithm(values)
            return values
        if self.offset:
            # With an offset, zero lies between two packed values, and may have been rounded below.
            values[np.abs(values) <= abs(self.scale) * 0.51] = 0
        return values * self.factor

    def _undo_logarithm(self, values: Array) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            values *= np.log(10).astype(values.dtype)
            np.exp(values, out=values)
            if self.floor:
                # Packing leaves a calm bin a little above or below the floor.
                values[values < self.floor * 1.01] = self.floor
                values -= self.floor
            values *= self.factor


@functools.lru_cache(maxsize=8)
def _table(decoder: Decoder) -> Array:
    """The density for each value that an integer of one or two bytes can take."""
    width = int(decoder.dtype[1])
    stored = np.arange(256**width).astype(f"u{width}").view(decoder.dtype)
    values = decoder._unpacked(stored, decoder.fills)
    values[(stored < decoder.valid[0]) | (stored > decoder.valid[1])] = np.nan
    with np.errstate(over="ignore"):
        return values.astype(np.float32)


@step
def _assemble(data: Array, start: int, plane: int, width: int, words: Array) -> None:
    """Join the bytes of consecutive values, in loops that the compiler turns into vectors."""
    count = len(words)
    low, second = data[start:], data[start + plane :]
    if width == 4 and plane == 1:
        for i in range(count):
            words[i] = (
                low[4 * i] | low[4 * i + 1] << 8 | low[4 * i + 2] << 16 | low[4 * i + 3] << 24
            )
    elif width == 4:
        third, high = data[start + 2 * plane :], data[start + 3 * plane :]
        for i in range(count):
            words[i] = low[i] | second[i] << 8 | third[i] << 16 | high[i] << 24
    elif width == 1:
        for i in range(count):
            words[i] = low[i]
    elif plane == 1:
        for i in range(count):
            words[i] = low[2 * i] | low[2 * i + 1] << 8
    else:
        for i in range(count):
            words[i] = low[i] | second[i] << 8


@step
def _assemble_run(
    data: Array, starts: Array, bins: Array, plane: int, width: int, run: Array
) -> int:
    """Fill `run(bin, spectrum)` from the first spectra, if they lie side by side. Count them."""
    count, spacing = 1, width if plane == 1 else 1
    while count < min(len(starts), _LONGEST_RUN) and starts[count] == starts[0] + count * spacing:
        count += 1
    for i in range(len(bins)):
        _assemble(data, starts[0] + bins[i], plane, width, run[i, :count])
    return count


@step
def _fill_missing_bins(spectrum: Array, empty: float) -> None:
    missing = 0
    for i in range(len(spectrum)):
        missing += math.isnan(spectrum[i])
    if 0 < missing < len(spectrum):
        for i in range(len(spectrum)):
            spectrum[i] = empty if math.isnan(spectrum[i]) else spectrum[i]


@kernel
def _gather(
    data: Array,
    starts: Array,
    bins: Array,
    order: Array,
    plane: int,
    width: int,
    table: Array,
    no_data: Array,
    factor: np.float32,
    density: Array,
) -> None:
    """Unshuffle, unpack and reorder each spectrum while it is in the nearest cache."""
    count = len(bins)
    words = np.empty(count, np.uint32)
    numbers = words.view(np.float32)
    spacing = width if plane == 1 else 1
    consecutive = bins[count - 1] - bins[0] == (count - 1) * spacing
    in_order = True
    for i in range(count):
        in_order &= order[i] == i
    fill, other_fill, low, high = no_data[0], no_data[1], no_data[2], no_data[3]
    nothing = np.float32(np.nan)
    run, first, end = np.empty((0 if consecutive else count, _LONGEST_RUN + 1), np.uint32), 0, 0
    for state in range(len(starts)):
        if consecutive:
            _assemble(data, starts[state] + bins[0], plane, width, words)
        else:
            if state == end:
                first = state
                end += _assemble_run(data, starts[state:], bins, plane, width, run)
            for i in range(count):
                words[i] = run[i, np.uint64(state - first)]
        if width < 4:
            for i in range(count):
                density[state, i] = table[words[order[i]]]
        elif in_order:
            for i in range(count):
                value = numbers[i]
                absent = (value == fill) | (value == other_fill) | (value < low) | (value > high)
                density[state, i] = nothing if absent else value * factor
        else:
            for i in range(count):
                value = numbers[i]
                absent = (value == fill) | (value == other_fill) | (value < low) | (value > high)
                numbers[i] = nothing if absent else value * factor
            for i in range(count):
                density[state, i] = numbers[order[i]]
        if not math.isnan(no_data[4]):
            _fill_missing_bins(density[state], no_data[4])


def warm_up() -> None:
    """Compile the kernel, or load it from the cache."""
    first = np.zeros(1, np.int64)
    decoder = Decoder("", ("freq", "dir"), "f4", 1, 0, (), False, 0, 1, False, None, first, first)
    decoder.decode(Stored.of(np.zeros((1, 1), np.float32)), first)
