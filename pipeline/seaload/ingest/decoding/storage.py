"""The decoder for a density, from how it is packed and which of its values are no data."""

import math
from dataclasses import replace

import numpy as np

from seaload.errors import InputError
from seaload.ingest.conventions import Conventions
from seaload.ingest.decoding.decoder import ANY_VALUE, Decoder
from seaload.ingest.decoding.interpret import Meaning
from seaload.ingest.decoding.samples import ends_in_zeros
from seaload.ingest.formats.contents import Contents, Variable


def decoder_for(
    origin: str,
    contents: Contents,
    density: Variable,
    meaning: Meaning,
    conventions: Conventions,
    time_dim: str | None = None,
) -> Decoder:
    layout, units = meaning.layout, meaning.units
    roles = {time_dim: "time", meaning.freq_dim: "freq", meaning.dir_dim: "dir"}
    scale, offset, fills = density.packing()
    low, high = ANY_VALUE if conventions.ignore_valid_range else density.valid_range()
    dtype = density.dtype.str[1:]
    if dtype[0] == "i" and density.text("_Unsigned").lower() == "true":
        if dtype not in ("i1", "i2"):
            raise InputError(f"{origin}: _Unsigned is read for 8 and 16 bits only. Save floats.")
        span = 256 ** int(dtype[1])
        dtype, fills = f"u{dtype[1]}", tuple(fill % span for fill in fills)
        low, high = sorted(end % span if math.isfinite(end) else end for end in (low, high))
    if units.logarithmic:
        low = -math.inf  # WAVEWATCH III gives the limit of the density, 0, for its logarithm.
    elif dtype[0] == "f" and low <= 0:
        low = min(low, -0.01)  # Rounding leaves calm bins a little below zero.
    if dtype[0] != "f":
        limits = np.iinfo(dtype)
        low, high = low if low > limits.min else -math.inf, high if high < limits.max else math.inf
    # Zarr 2 arrays get a fill value of 0 by default, which an empty bin has too.
    zero_is_fill = 0 in fills and not (offset or units.logarithmic)
    return Decoder(
        variable=density.name,
        roles=tuple(roles.get(dim, "cell") for dim in density.dims),
        dtype=dtype,
        scale=scale,
        offset=offset,
        fills=fills,
        logarithmic=units.logarithmic,
        floor=units.floor,
        factor=units.factor,
        missing_bins_are_empty=layout.missing_bins_are_empty or zero_is_fill,
        multiplier=layout.multiplier if layout.multiplier in contents.variables else None,
        freq_order=meaning.freq_order,
        dir_order=meaning.dir_order,
        valid=(low, high),
        omega=tuple((2 * np.pi * meaning.freq).tolist()) if meaning.is_action else (),
        # Whoever decodes such a file fills its missing bins with zeros, and its land too.
        flat_is_missing=layout.missing_bins_are_empty and not units.logarithmic,
    )


def without_unwritten(
    contents: Contents, density: Variable, decoder: Decoder
) -> tuple[Decoder, str]:
    """A decoder to which unwritten spectra are no data, where that can be told, and a warning."""
    absent = density.absent_value(decoder.fills) if density.absent_value else None
    if absent is not None and not contents.lists_chunks:
        return replace(decoder, flat_is_missing=True) if decoder.density_of(absent) else decoder, ""
    if absent is not None:
        cause = (
            f"some chunks of '{density.name}' are absent and read as the stored value {absent:g}"
        )
    elif 0 not in decoder.fills and ends_in_zeros(density, decoder.roles):
        cause, absent = f"'{density.name}' ends in spectra of zeros", 0.0
    else:
        return decoder, ""
    # Only HDF5 records what was written. Zarr also leaves out a chunk that is truly all zeros.
    was_never_written = contents.format == "netCDF-4" and density.chunks
    if was_never_written or decoder.density_of(absent) != 0:
        effect = "Spectra with that value in every bin are taken as no data"
        decoder = replace(decoder, flat_is_missing=True)
    else:
        effect = "They count as calm, which is false if they are land or were never written"
    return decoder, f"{cause}. {effect}. Check that the file was written and copied whole."
