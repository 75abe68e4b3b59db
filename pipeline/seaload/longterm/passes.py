"""Per-cell work over arrays in memory, or lazily over the blocks of Dask arrays."""

import dataclasses
import functools
import operator
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import dask
import dask.array as da
import numpy as np
from dask.delayed import Delayed, delayed

from seaload.base.arrays import Array, Variables
from seaload.longterm.hours import STATE_VARIABLES, Hours
from seaload.longterm.mergeable import Sums, merge

# Takes a cell's hours, its position, its weight, and whatever earlier steps gave.
Work: TypeAlias = Callable[..., tuple[Variables, Sums]]

_FAN_IN = 8


@dataclasses.dataclass(frozen=True, eq=False)
class Cells:
    """`arrays` are shaped (*weights.shape, time), and responses have model and heading too."""

    time: Array
    duration: Array
    weights: Array
    arrays: Mapping[str, Any]

    @property
    def lazy(self) -> bool:
        return any(isinstance(values, da.Array) for values in self.arrays.values())

    def in_blocks(self) -> "Cells":
        """With every array in the same blocks of cells, each holding their whole records."""
        if not self.lazy:
            return self
        axes = self.weights.ndim
        arrays = {name: da.asarray(values) for name, values in self.arrays.items()}
        lazy = [values for values in self.arrays.values() if isinstance(values, da.Array)]
        leader = max(arrays.values(), key=lambda values: values.nbytes)
        whole = (-1,) * (leader.ndim - axes)
        chunks = (*max(lazy, key=lambda values: values.nbytes).chunks[:axes], *whole)
        leader = leader.rechunk(chunks)
        limit = dask.utils.parse_bytes(dask.config.get("array.chunk-size"))
        if np.prod(leader.chunksize) * leader.itemsize > limit:
            leader = leader.rechunk(("auto",) * axes + whole)
        for name, values in arrays.items():
            arrays[name] = values.rechunk(leader.chunks[:axes] + (-1,) * (values.ndim - axes))
        return dataclasses.replace(self, arrays=arrays)

    def read_again_after(self, earlier: Any) -> "Cells":
        """Have Dask compute the arrays anew after `earlier`, and not hold them all until then."""
        if not self.lazy:
            return self
        from dask.graph_manipulation import bind

        return dataclasses.replace(self, arrays=bind(dict(self.arrays), earlier))

    def each(self, work: Work, blank: Variables, *earlier: Any) -> tuple[Variables, Any]:
        """Every cell's variables, which are shaped as `blank`'s, and the merge of their sums.

        The variables' dimensions are given without the cells', which come first.
        """
        positions = np.arange(self.weights.size).reshape(self.weights.shape)
        names = tuple(self.arrays)
        block = functools.partial(_block, work, blank, self.time, self.duration, names)
        if not self.lazy:
            result: tuple[Variables, Sums] = block(
                earlier, positions, self.weights, *self.arrays.values()
            )
            return result

        axes = tuple(range(self.weights.ndim))
        chunks = self.arrays[names[0]].chunks[: len(axes)]
        arguments = [delayed(_together)(*map(_opaque, earlier)), None]
        for values in (positions, self.weights):
            arguments += [da.from_array(values, chunks), axes]
        for values in self.arrays.values():
            arguments += [values, tuple(range(values.ndim))]
        meta = np.empty((0,) * len(axes), object)
        blocks = da.blockwise(block, axes, *arguments, concatenate=True, meta=meta, token="cells")

        variables: Variables = {}
        for name, (dims, empty) in blank.items():
            own = dict(enumerate(empty.shape, start=len(axes)))
            meta = np.empty((0,) * (len(axes) + empty.ndim), empty.dtype)
            pick = functools.partial(_pick, name)
            lazy = da.blockwise(pick, (*axes, *own), blocks, axes, new_axes=own, meta=meta)
            variables[name] = dims, lazy
        pieces = blocks.to_delayed(optimize_graph=False).ravel()
        parts = [later(operator.itemgetter(1), piece) for piece in pieces]
        while len(parts) > 1:
            parts = [
                later(_merged, *parts[at : at + _FAN_IN]) for at in range(0, len(parts), _FAN_IN)
            ]
        return variables, parts[0]


def later(function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's result: at once, or delayed if an argument is."""
    if any(isinstance(argument, Delayed) for argument in arguments):
        return delayed(function)(*map(_opaque, arguments))
    return function(*arguments)


def unpacked(variables: Variables | Delayed, blank: Variables) -> Variables:
    """Delayed variables as Dask arrays, shaped as `blank`'s."""
    if not isinstance(variables, Delayed):
        return variables
    return {
        name: (
            dims,
            da.from_delayed(
                later(functools.partial(_values, name), variables), empty.shape, empty.dtype
            ),
        )
        for name, (dims, empty) in blank.items()
    }


def _opaque(value: Any) -> Any:
    # Dask would take a dataclass apart, and search an RAO for tasks.
    return delayed(value, traverse=False)


def _together(*values: Any) -> tuple[Any, ...]:
    return values


def _merged(*parts: Sums) -> Sums:
    return functools.reduce(merge, parts)


def _values(name: str, variables: Variables) -> Array:
    return variables[name][1]


def _pick(name: str, result: tuple[Variables, Sums]) -> Array:
    return _values(name, result[0])


def _block(
    work: Work,
    blank: Variables,
    time: Array,
    duration: Array,
    names: tuple[str, ...],
    earlier: tuple[Any, ...],
    positions: Array,
    weights: Array,
    *arrays: Array,
) -> tuple[Variables, Sums]:
    variables = {
        name: (dims, np.empty(positions.shape + empty.shape, empty.dtype))
        for name, (dims, empty) in blank.items()
    }
    sums: Sums = {}
    for index in np.ndindex(positions.shape):
        series = {name: values[index] for name, values in zip(names, arrays, strict=True)}
        states = {name: series.pop(name) for name in STATE_VARIABLES if name in series}
        hours = Hours(time, duration, states, series)
        results, more = work(hours, int(positions[index]), float(weights[index]), *earlier)
        for name, (_, values) in variables.items():
            values[index] = results[name][1]
        sums = merge(sums, more)
    return variables, sums
