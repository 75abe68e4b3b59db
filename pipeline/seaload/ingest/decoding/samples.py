"""Holding what a file says against a few of its values, which are cheap to read."""

import contextlib
import math

import numpy as np

from seaload.base.arrays import Array
from seaload.base.frequency_bins import significant_height
from seaload.ingest.decoding.decoder import Decoder
from seaload.ingest.decoding.layouts import AXES
from seaload.ingest.formats.contents import Box, Contents, Variable, unpack

# A model's own Hs has a tail, which adds a tenth or so in a young sea.
HEIGHT_TOLERANCE = 1.25

_HEIGHT_NAMES = ("hs", "HS", "Hs", "hm0", "Hm0", "swh", "VHM0")
_LARGEST_SAMPLED_CHUNK = 2**22  # values


def holds_logarithms(density: Variable, frequency: Variable, direction: Variable) -> bool | None:
    """None if no sample holds data."""
    spectral = (*frequency.dims, *direction.dims)
    central = {
        dim: slice(None) if dim in spectral else _middle(size, 4)
        for dim, size in zip(density.dims, density.shape, strict=True)
    }
    # Where the middle is land, one high frequency is tried in every cell.
    high = int(np.argsort(frequency.values())[frequency.shape[0] * 2 // 3])
    everywhere = {
        dim: part if dim.lower() in AXES["time"].names else slice(None)
        for dim, part in central.items()
    } | {frequency.dims[0]: slice(high, high + 1)}
    for where in (central, everywhere):
        values = unpack(_read(density, tuple(where.values())), *density.packing())
        if (found := are_logarithms(values)) is not None:
            return found
    return None


def are_logarithms(values: Array) -> bool | None:
    """Every real spectrum has densities far below 1 in its tail."""
    # Zeros show nothing, since land and unwritten hours may hold them in either form.
    telling = values[(np.abs(values) < 100) & (values != 0)]
    return bool(telling.min() < -0.5) if telling.size else None


def ends_in_zeros(density: Variable, roles: tuple[str, ...]) -> bool:
    """Whether spectra that hold values at the first time are all zero bytes at the last.

    That is how a file without chunks or fill values looks when its writer was stopped.
    """
    if density.chunks or "time" not in roles:
        return False
    last, first = (
        tuple({"time": time, "cell": slice(-8, None)}.get(role, slice(None)) for role in roles)
        for time in (slice(-1, None), slice(0, 1))
    )
    return not _read(density, last).any() and bool(_read(density, first).any())


def height_doubt(contents: Contents, density: Variable, decoder: Decoder, freq: Array) -> str:
    """A warning if a spectrum's Hs is far from the Hs that the file gives beside it."""
    own = next(
        (contents.variables[each] for each in _HEIGHT_NAMES if each in contents.variables), None
    )
    where = {
        dim: _middle(size, 1)
        for dim, size, role in zip(density.dims, density.shape, decoder.roles, strict=True)
        if role in ("time", "cell")
    }
    if own is None or set(own.dims) != set(where) or own.dtype.kind not in "fiu":
        return ""
    if own.is_lazy or math.prod(density.chunks or ()) > _LARGEST_SAMPLED_CHUNK:
        return ""
    stored = _read(density, tuple(where.get(dim, slice(None)) for dim in density.dims))
    if not stored.size or not 0.5 < (stated := own.values(**where).item()) < 30:
        return ""
    spectrum = decoder.decode(decoder.prepare(stored), np.zeros(1, np.int64))
    if decoder.multiplier:
        spectrum *= contents.variables[decoder.multiplier].values(**where).item()
    height = significant_height(spectrum, freq).item()
    if not (height > stated * HEIGHT_TOLERANCE or height < stated / HEIGHT_TOLERANCE):
        return ""
    return (
        f"the spectra give a {'higher' if height > stated else 'lower'} Hs than the file's own "
        f"'{own.name}', by more than a tail explains. Check source.units, source.frequency_units "
        "and source.quantity with `seaload inspect`."
    )


def _middle(size: int, count: int) -> slice:
    return slice(size // 2, min(size // 2 + count, size))


def _read(density: Variable, box: Box) -> Array:
    if not density.is_lazy:
        # A damaged chunk is no reason to stop, since it may lie outside the region and the period.
        with contextlib.suppress(OSError, RuntimeError):
            return np.asarray(density.read(box))
    return np.empty(0, density.dtype)
