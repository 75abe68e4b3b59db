"""The two passes of an assessment over its cells: in memory, lazily on Dask, or in batches.

`assess` drives both passes for the stages and for `reassess`. A run must be able to stop between
any two blocks, so it makes each `Pass` a task of its own. Dask is imported only for lazy input,
since a run's workers do not need its arrays.
"""

import dataclasses
import functools
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.errors import InputError
from seaload.longterm.assessment import Assessment
from seaload.longterm.hours import STATE_VARIABLES, Hours, pooled_hours
from seaload.longterm.mergeable import Sums, merge

# Lazy input of more bytes than this is computed once for each pass, and not held between them.
MOST_HELD = 2**30
# Cells are held back until they make a batch of up to this many sea states.
BATCH_STATES = 4096
_FAN_IN = 8
_AXES_FROM_DATA = ("level", "heading_probability")


class Pass:
    """One pass over a block of cells. It gathers their values, and merges their sums.

    Without `batched`, no cell's hours are held back.
    """

    def __init__(
        self,
        assessment: Assessment,
        first: bool,
        numbers: Array,
        weights: Array,
        batched: bool = True,
    ) -> None:
        self._assessment, self._is_first = assessment, first
        self._numbers, self._weights = numbers, weights * assessment.pools_cells
        self._most_states = BATCH_STATES * (batched and assessment.study.hourly)
        self._held: dict[int, Hours] = {}
        self._values = {} if first else _room(assessment.blank, weights.shape)
        self._sums: Sums = {}

    def add(self, cell: int, hours: Hours) -> None:
        """`cell` is its position in the block."""
        if not self._assessment.is_blank(hours):
            self._held[cell] = hours
        if (len(self._held) + 1) * hours.time.size > self._most_states:
            self._work()

    def finish(self) -> tuple[Values, Sums]:
        self._work()
        return self._values, self._sums

    def _work(self) -> None:
        cells = np.array(list(self._held), int)
        if self._is_first:
            weighed = self._weights[cells] > 0
            for some in filter(len, (cells[weighed], cells[~weighed])):
                self._sums = merge(self._sums, self._first_sums(some))
        elif cells.size:
            batch = list(self._held.values()), self._numbers[cells], self._weights[cells]
            values, sums = self._assessment.for_batch(*batch)
            for name, gathered in self._values.items():
                gathered[cells] = values[name]
            self._sums = merge(self._sums, sums)
        self._held = {}

    def _first_sums(self, cells: Array) -> Sums:
        """Of cells that all have a weight, or of which none has."""
        hours, numbers = [self._held[cell] for cell in cells], self._numbers[cells]
        weight = float(self._weights[cells[0]])
        if len(cells) > 1:  # Hours of no weight must still last, to count for the largest sigma.
            weights = self._weights[cells] if weight else np.ones(len(cells))
            hours, weight = [pooled_hours(hours, numbers, weights)], float(weight > 0)
        return self._assessment.first_pass(hours[0], int(numbers[0]), weight)[1]


@dataclasses.dataclass(frozen=True, eq=False)
class CellHours:
    """`arrays` are shaped (*weights.shape, time), and responses have model and heading too."""

    time: Array
    duration: Array
    numbers: Array
    weights: Array
    arrays: Mapping[str, Any]

    @property
    def lazy(self) -> bool:
        return any(hasattr(values, "dask") for values in self.arrays.values())

    def in_blocks(self) -> "CellHours":
        """With every array in the same blocks of cells, each holding their whole records."""
        if not self.lazy:
            return self
        import dask.array

        axes = self.weights.ndim
        arrays = {name: dask.array.asarray(values) for name, values in self.arrays.items()}
        lazy = [values for values in self.arrays.values() if hasattr(values, "dask")]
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

    def again_after(self, earlier: Any) -> "CellHours":
        """The same hours. Large lazy ones are computed anew after `earlier`, and not held."""
        if not self.lazy or sum(values.nbytes for values in self.arrays.values()) <= MOST_HELD:
            return self
        from dask.graph_manipulation import bind

        return dataclasses.replace(self, arrays=bind(dict(self.arrays), earlier))

    def each(self, assessment: Any, first: bool, blank: Values) -> tuple[Values, Any]:
        """One pass: every cell's values, which are shaped as `blank`'s, and the merged sums.

        For lazy hours the values are Dask arrays, and the assessment and the sums may be delayed.
        """
        names = tuple(self.arrays)
        block = functools.partial(_pass_block, first, self.time, self.duration, names)
        if not self.lazy:
            return block(assessment, self.numbers, self.weights, *self.arrays.values())
        import dask.array as da

        axes = tuple(range(self.weights.ndim))
        chunks = self.arrays[names[0]].chunks[: len(axes)]
        arguments = [_opaque(assessment), None]
        for values in (self.numbers, self.weights):
            arguments += [da.from_array(values, chunks), axes]
        for values in self.arrays.values():
            arguments += [values, tuple(range(values.ndim))]
        meta = np.empty((0,) * len(axes), object)
        blocks = da.blockwise(block, axes, *arguments, concatenate=True, meta=meta, token="cells")

        lazy = {}
        for name, empty in blank.items():
            own = dict(enumerate(empty.shape, start=len(axes)))
            meta = np.empty((0,) * (len(axes) + empty.ndim), empty.dtype)
            pick = functools.partial(_pick, name)
            lazy[name] = da.blockwise(pick, (*axes, *own), blocks, axes, new_axes=own, meta=meta)
        pieces = blocks.to_delayed(optimize_graph=False).ravel()
        parts = [later(operator.itemgetter(1), piece) for piece in pieces]
        while len(parts) > 1:
            parts = [
                later(_merged, *parts[at : at + _FAN_IN]) for at in range(0, len(parts), _FAN_IN)
            ]
        return lazy, parts[0]


@dataclasses.dataclass(frozen=True, eq=False)
class Batches:
    """Hours too many for one Dask graph. Each pass computes `size` cells at a time."""

    load: Callable[[slice], CellHours]
    cells: int
    size: int

    def again_after(self, earlier: Any) -> "Batches":
        return self

    def each(self, assessment: Assessment, first: bool, blank: Values) -> tuple[Values, Sums]:
        from dask.base import compute

        values = _room(blank, (self.cells,))
        sums: Sums = {}
        for batch in (slice(at, at + self.size) for at in range(0, self.cells, self.size)):
            lazy, more = self.load(batch).each(assessment, first, blank)
            computed, more = compute(lazy, _opaque(more))
            for name, gathered in values.items():
                gathered[batch] = computed[name]
            sums = merge(sums, more)
        return values, sums


class Passable(Protocol):
    """Hours that the passes can go over, such as `CellHours` and `Batches`."""

    def again_after(self, earlier: Any) -> "Passable": ...

    def each(self, assessment: Any, first: bool, blank: Values) -> tuple[Values, Any]: ...


class Assessed(NamedTuple):
    by_cell: Values
    region: Values
    axes: Values


def assess(hours: Sequence[Passable], template: Assessment, delayed: Any = None) -> Assessed:
    """Both passes over the hours of each of the assessment's subgroups, lazily if they are lazy.

    `template` gives the names and shapes. `delayed` is the assessment itself, where some of its
    numbers are lazy too.
    """
    assessment = template if delayed is None else delayed
    first: Any = {}
    if template.has_first_pass:
        sums = [
            own.each(later(_subgroup, assessment, at), True, {})[1] for at, own in enumerate(hours)
        ]
        first = later(_joined, assessment, *sums)
        assessment = later(type(template).aimed, assessment, first)
    found, sums, blank = [], [], template.subgroups[0].blank
    for at, (own, subgroup) in enumerate(zip(hours, template.subgroups, strict=True)):
        # The hours wait for all that their pass needs, or Dask would read every block first.
        aimed = later(_subgroup, assessment, at)
        again = own.again_after(aimed) if template.has_first_pass else own
        values, more = again.each(aimed, False, blank)
        leading = next(values[name].ndim - blank[name].ndim for name in blank)
        found.append(template.as_stored(subgroup, values, leading))
        sums.append(more)
    by_cell = found[0]
    if len(found) > 1:
        by_cell = {name: np.concatenate([own[name] for own in found], leading) for name in blank}
    region = later(type(template).for_region, assessment, first, later(_joined, assessment, *sums))
    axes = _axes(template)
    from_data = {name: axes[name] for name in _AXES_FROM_DATA if name in axes}
    axes |= _unpacked(later(_axes, assessment), lambda: from_data)
    return Assessed(by_cell, _unpacked(region, lambda: template.for_region({}, {})), axes)


def later(function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's result: at once, or delayed if an argument is."""
    if any(hasattr(argument, "dask") for argument in arguments):
        return _opaque(function)(*map(_opaque, arguments))
    return function(*arguments)


def _opaque(value: Any) -> Any:
    from dask.delayed import delayed

    # Dask would take a dataclass apart, and search an RAO for tasks.
    return delayed(value, traverse=False)


def _unpacked(values: Any, blank: Callable[[], Values]) -> Values:
    """Delayed values as Dask arrays, with the names and shapes that `blank` gives."""
    if isinstance(values, dict):
        return values
    import dask.array as da

    return {
        name: da.from_delayed(later(operator.itemgetter(name), values), empty.shape, empty.dtype)
        for name, empty in blank().items()
    }


def _subgroup(assessment: Assessment, index: int) -> Assessment:
    return assessment.subgroups[index]


def _joined(assessment: Assessment, *by_subgroup: Sums) -> Sums:
    return assessment.joined_sums(by_subgroup)


def _axes(assessment: Assessment) -> Values:
    return {field.name: values for field, values in assessment.axes}


def _room(blank: Values, shape: tuple[int, ...]) -> Values:
    return {name: np.full(shape + empty.shape, empty) for name, empty in blank.items()}


def _merged(*parts: Sums) -> Sums:
    return functools.reduce(merge, parts)


def _pick(name: str, result: tuple[Values, Sums]) -> Array:
    return result[0][name]


def _pass_block(
    first: bool,
    time: Array,
    duration: Array,
    names: tuple[str, ...],
    assessment: Assessment,
    numbers: Array,
    weights: Array,
    *arrays: Array,
) -> tuple[Values, Sums]:
    passing = Pass(assessment, first, numbers.ravel(), weights.ravel())
    for at, cell in enumerate(np.ndindex(weights.shape)):
        series = {name: values[cell] for name, values in zip(names, arrays, strict=True)}
        states = {name: series.pop(name) for name in STATE_VARIABLES if name in series}
        if first:
            _check_response(time, series["sigma"], series["tz"])
        passing.add(at, Hours(time, duration, states, series))
    found, sums = passing.finish()
    return {name: x.reshape(weights.shape + x.shape[1:]) for name, x in found.items()}, sums


def _check_response(time: Array, sigma: Array, tz: Array) -> None:
    """Refuse values that would otherwise pass for missing. Lazy input meets this when computed."""
    for fault, wrong in [
        ("sigma is negative or infinite", (sigma < 0) | (sigma == np.inf)),
        ("tz is not above zero and finite", (sigma > 0) & ~((tz > 0) & (tz < np.inf))),
    ]:
        if wrong.any():
            raise InputError(
                f"The response's {fault} at {time[np.nonzero(wrong)[0][0]]}. "
                "Set sigma to NaN where there are no data."
            )
