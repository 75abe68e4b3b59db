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
        shape = [len(range(size)[part]) for size, part in zip(first.shape, box, strict=False)]
        stack = np.full((*shape, *sizes), np.nan, np.float32)
        for row, column, name, power, factor, offset in slots:
            variable = contents.variables[name]
            values = variable.values(**where).transpose([*map(variable.dims.index, first.dims)])
            with np.errstate(divide="ignore", over="ignore"):
                values = np.where(values != 0, 1 / values, 0) if power < 0 else values
                stack[..., row, column] = values * factor + offset
        if slots[0][:2] == (0, 0):  # Over land and ice, some models leave the partitions at zero.
            stack[np.isnan(stack[..., 0, 0]) & ~(stack[..., 0] > 0).any(axis=-1)] = np.nan
        return stack

    chunks = first.chunks and (*first.chunks, *sizes)
    dims, shape = (*first.dims, *STACK_SIZES), (*first.shape, *sizes)
    return Variable(STACK, dims, shape, np.dtype(np.float32), {}, read, chunks)


def stack_decoder(stack: Variable, slots: tuple[Slot, ...], time_dim: str | None) -> Decoder:
    roles = (*("time" if dim == time_dim else "cell" for dim in stack.dims[:-2]), "freq", "dir")
    systems, quantities = map(np.arange, STACK_SIZES.values())
    plain = "f4", 1, 0, (), False, 0, 1, False, None
    return Decoder(STACK, roles, *plain, systems, quantities, slots=slots)
