"""Writing and reading one block of a store, a cell or a subgroup at a time."""

import contextlib
from collections.abc import Iterable, Mapping

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.store import shards
from seaload.store.completion import Part
from seaload.store.metadata import CellVariable, Schema, fill_value, storable
from seaload.store.output import Output

_READ_AHEAD = 2**16  # bytes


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
        self._output, self._part, self._block_size = output, part, block_size
        # Files get their names in the reverse order of opening. `status` is opened first, so that
        # a reader never sees it before the values.
        self._schema = dict(sorted(schema.items(), key=lambda item: item[0] != "status"))
        self._shards: dict[str, shards.ShardWriter] = {}

    def add(self, cell: int, values: Mapping[str, Array], subgroup: int = 0) -> None:
        """One cell's hours. A variable that is not given reads as its fill value."""
        for name, variable in self._schema.items():
            subgroups = variable.subgroups
            shard = self._shard(name, self._block_size * subgroups)
            if name in values:
                shape = variable.with_members(variable.members_in(subgroup))
                series = np.asarray(values[name], variable.dtype).reshape(shape)
                chunk = _padded(name, series, variable.with_members(variable.subgroup_size))
                shard.add(cell * subgroups + subgroup, chunk)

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
        first, self._store = next(iter(schema.values())), f"{part.product}.zarr"
        self.rows, self._subgroups = first.shape[0], first.subgroups
        self._paths = {name: f"{self._store}/{_path(part, name, schema[name])}" for name in schema}
        self._index_size = shards.index_size(block_size * self._subgroups)
        self._indices: dict[str, Array] = {}
        self._ahead = dict.fromkeys(schema, (0, b""))  # bytes already read, and where they start

    def read(self, cell: int, names: Iterable[str] | None = None, subgroup: int = 0) -> Values:
        """Of a group: one subgroup, with its members and models along one axis."""
        values, names = {}, list(names or self._schema)
        try:
            chunks = self._chunks(cell * self._subgroups + subgroup, names)
            for name in names:
                variable = self._schema[name]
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
            where = f"{self._store}, block {self._part.label}"
            raise self._part.revoke(self._output, where) from None
        return values

    def _chunks(self, position: int, names: list[str]) -> dict[str, bytes]:
        """Those that were written. A small one is read together with those that follow it."""
        if unseen := [name for name in names if name not in self._indices]:
            ends = [(self._paths[name], -self._index_size, None) for name in unseen]
            indices = map(shards.decode_index, self._output.read_ranges(ends))
            self._indices.update(zip(unseen, indices, strict=True))
        chunks, lacking = {}, {}
        for name in names:
            start, length = self._indices[name][position].tolist()
            first, held = self._ahead[name]
            if first <= start and start + length <= first + len(held):
                chunks[name] = held[start - first : start - first + length]
            elif start != shards.ABSENT:
                lacking[name] = start, length
        if lacking:
            ranges = [
                (self._paths[x], at, at + max(size, _READ_AHEAD))
                for x, (at, size) in lacking.items()
            ]
            for name, content in zip(lacking, self._output.read_ranges(ranges), strict=True):
                start, length = lacking[name]
                chunks[name] = content[:length]
                self._ahead[name] = start + length, content[length:]
        return chunks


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
