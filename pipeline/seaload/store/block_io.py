"""Writing and reading one block of a store, a cell or a subgroup at a time."""

import contextlib
from collections.abc import Iterable, Mapping

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.store import shards
from seaload.store.completion import Part
from seaload.store.metadata import CellVariable, Schema, fill_value, storable
from seaload.store.output import Output


def _path(part: Part, name: str, variable: CellVariable) -> str:
    return f"{name}/{variable.shard_name(int(part.label))}"


def _padded(name: str, values: Array, shape: tuple[int, ...]) -> Array:
    """Zarr stores the last chunk along an axis at its full size."""
    if values.shape == shape:
        return values
    chunk = np.full(shape, fill_value(name, values.dtype), values.dtype)
    chunk[tuple(map(slice, values.shape))] = values
    return chunk


class BlockWriter(contextlib.ExitStack):
    """Streams a block's shards. They take their names on `commit`, and otherwise vanish."""

    def __init__(self, output: Output, part: Part, schema: Schema, block_size: int) -> None:
        super().__init__()
        self._output, self._part, self._schema = output, part, schema
        self._block_size = block_size
        self._shards: dict[str, shards.ShardWriter] = {}

    def add(self, cell: int, values: Mapping[str, Array], subgroup: int = 0) -> None:
        """One cell's hours. A variable that is not given reads as its fill value."""
        # Files get their names in the reverse order of opening. `status` is opened first, so that
        # a reader never sees it before the values.
        for name, variable in sorted(self._schema.items(), key=lambda item: item[0] != "status"):
            shard = self._shard(name, self._block_size * variable.subgroups)
            if name in values:
                shape = variable.with_members(variable.members_in(subgroup))
                series = np.asarray(values[name], variable.dtype).reshape(shape)
                chunk = _padded(name, series, variable.with_members(variable.subgroup_size))
                shard.add(cell * variable.subgroups + subgroup, chunk)

    def add_summary(self, subgroup: int, values: Values) -> None:
        """The variables that have no time, of all cells and of one subgroup."""
        for name, variable in self._schema.items():
            shape = self._block_size, *variable.with_members(variable.subgroup_size)
            chunk = _padded(name, storable(values[name]), shape)
            self._shard(name, variable.subgroups).add(subgroup, chunk)

    def _shard(self, name: str, chunks: int) -> shards.ShardWriter:
        if name not in self._shards:
            path = f"{self._part.product}.zarr/{_path(self._part, name, self._schema[name])}"
            file = self.enter_context(self._output.replacing(path))
            self._shards[name] = shards.ShardWriter(file, chunks)
        return self._shards[name]

    def commit(self, payload: Values) -> None:
        sizes = {
            _path(self._part, name, self._schema[name]): shard.finish()
            for name, shard in self._shards.items()
        }
        self.close()
        self._part.commit(self._output, sizes, payload)


class HourlyReader:
    def __init__(self, output: Output, part: Part, schema: Schema, block_size: int) -> None:
        self._output, self._part, self._schema = output, part, schema
        first = next(iter(schema.values()))
        self.rows, self._subgroups = first.shape[0], first.subgroups
        self._index_size = shards.index_size(block_size * self._subgroups)
        self._indices: dict[str, Array] = {}

    def read(self, cell: int, names: Iterable[str] | None = None, subgroup: int = 0) -> Values:
        """Of a group: one subgroup, with its members and models along one axis."""
        schema = {name: self._schema[name] for name in names or self._schema}
        store = f"{self._part.product}.zarr"
        paths = {name: f"{store}/{_path(self._part, name, schema[name])}" for name in schema}
        values = {}
        try:
            unseen = [name for name in schema if name not in self._indices]
            tails = self._output.read_ranges([(paths[n], -self._index_size, None) for n in unseen])
            self._indices.update(zip(unseen, map(shards.decode_index, tails), strict=True))
            places = {
                name: self._indices[name][cell * self._subgroups + subgroup].tolist()
                for name in schema
            }
            ranges = {
                name: (paths[name], start, start + length)
                for name, (start, length) in places.items()
                if start != shards.ABSENT
            }
            chunks = dict(zip(ranges, self._output.read_ranges(list(ranges.values())), strict=True))
            for name, variable in schema.items():
                dtype = np.dtype(variable.dtype)
                shape = variable.with_members(variable.subgroup_size)
                if name in chunks:
                    values[name] = shards.decode_chunk(chunks[name], dtype, shape)
                else:
                    values[name] = np.full(shape, fill_value(name, dtype), dtype)
                if variable.subgroup_size:
                    own = values[name][:, : variable.members_in(subgroup)]
                    values[name] = own.reshape(shape[0], -1, *shape[3:])
        except (ValueError, FileNotFoundError):
            raise self._part.revoke(self._output, f"{store}, block {self._part.label}") from None
        return values


def write_summary(
    output: Output, part: Part, schema: Schema, block_size: int, values: Values, payload: Values
) -> None:
    """Write a block's variables that have no time. Each is one chunk, with a row for each cell."""
    sizes = {}
    for name, variable in schema.items():
        chunk = _padded(name, storable(values[name]), (block_size, *variable.shape))
        path, content = _path(part, name, variable), shards.encode_chunk(chunk)
        output.write(f"{part.product}.zarr/{path}", content)
        sizes[path] = len(content)
    part.commit(output, sizes, payload)
