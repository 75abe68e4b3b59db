"""A file's parameters as one variable, so that they are read as spectra are.

In place of frequencies and directions it has wave systems and `QUANTITIES`: heights in metres,
periods in seconds, and angles in degrees, coming from. What the file lacks is NaN.
"""

import numpy as np

from seaload.base.arrays import Array
from seaload.ingest.decoding.decoder import Decoder, Slot
from seaload.ingest.formats.contents import Box, Contents, Variable
from seaload.ingest.parameters.keys import MOST_PARTITIONS, QUANTITIES

STACK = "parameters"
STACK_SIZES = {"wave_system": 1 + MOST_PARTITIONS, "wave_quantity": len(QUANTITIES)}


def stacked(contents: Contents, slots: tuple[Slot, ...]) -> Variable:
    first, sizes = contents.variables[slots[0][2]], tuple(STACK_SIZES.values())

    def read(box: Box) -> Array:
        where = dict(zip(first.dims, box, strict=False))
        variables = [contents.variables[slot[2]] for slot in slots]
        orders = ([*map(each.dims.index, first.dims)] for each in variables)
        return stack_of(
            slots, *(each.values(**where).transpose(next(orders)) for each in variables)
        )

    chunks = first.chunks and (*first.chunks, *sizes)
    dims, shape = (*first.dims, *STACK_SIZES), (*first.shape, *sizes)
    return Variable(STACK, dims, shape, np.dtype(np.float32), {}, read, chunks)


def stack_of(slots: tuple[Slot, ...], *arrays: Array) -> Array:
    """From the values of each slot's variable."""
    stack = np.full((*arrays[0].shape, *STACK_SIZES.values()), np.nan, np.float32)
    for (row, column, _, power, factor, offset), values in zip(slots, arrays, strict=True):
        with np.errstate(divide="ignore", over="ignore"):
            own = np.where(values != 0, 1 / values, 0) if power < 0 else values
            stack[..., row, column] = own * factor + offset
    if slots[0][:2] == (0, 0):  # Over land and ice, some models leave the partitions at zero.
        stack[np.isnan(stack[..., 0, 0]) & ~(stack[..., 0] > 0).any(axis=-1)] = np.nan
    return stack


def stack_decoder(stack: Variable, slots: tuple[Slot, ...], time_dim: str | None) -> Decoder:
    roles = (*("time" if dim == time_dim else "cell" for dim in stack.dims[:-2]), "freq", "dir")
    systems, quantities = map(np.arange, STACK_SIZES.values())
    plain = "f4", 1, 0, (), False, 0, 1, False, None
    return Decoder(STACK, roles, *plain, systems, quantities, slots=slots)
