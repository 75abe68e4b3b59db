"""Writing and reading one block of a store, a cell at a time."""

import contextlib
from collections.abc import Iterable, Mapping

import numpy as np

from seaload.base.arrays import Array, Variables
from seaload.store import shards
from seaload.store.completion import Part, Payload
from seaload.store.metadata import CellVariable, Schema, fill_value, storable
from seaload.store.output import Output


def _path(part: Part, name: str, variable: CellVariable) -> str:
    return f"{name}/{variable.shard_name(int(part.label))}"


class HourlyWriter(contextlib.ExitStack):
    """Streams a block's shards. They take their names on `commit`, and otherwise vanish."""

    def __init__(self, output: Output, part: Part, schema: Schema, block_size: int) -> None:
        super().__init__()
        self._output, self._part, self._schema = output, part, schema
        self._block_size = block_size
        self._shards: dict[str, shards.ShardWriter] = {}

    def add(self, cell: int, values: Mapping[str, Array]) -> None:
        """A variable that is not given reads as its fill value."""
        # The first to be opened is the last to be renamed: no status is seen before its values.
        for name, variable in sorted(self._schema.items(), key=lambda item: item[0] != "status"):
            if name not in self._shards:
                path = f"{self._part.product}.zarr/{_path(self._part, name, variable)}"
                file = self.enter_context(self._output.replacing(path))
                self._shards[name] = shards.ShardWriter(file, self._block_size)
            if name in values:
                series = np.asarray(values[name], variable.dtype).reshape(variable.shape)
                self._shards[name].add(cell, series)

    def commit(self, payload: Payload) -> None:
        sizes = {
            _path(self._part, name, self._schema[name]): shard.finish()
            for name, shard in self._shards.items()
        }
        self.close()
        self._part.commit(self._output, sizes, payload)


class HourlyReader:
    def __init__(self, output: Output, part: Part, schema: Schema, block_size: int) -> None:
        self._output, self._part, self._schema = output, part, schema
        self._index_size = shards.index_size(block_size)
        self._indices: dict[str, Array] = {}

    def read(self, cell: int, names: Iterable[str] | None = None) -> dict[str, Array]:
        schema = {name: self._schema[name] for name in names or self._schema}
        store = f"{self._part.product}.zarr"
        paths = {name: f"{store}/{_path(self._part, name, schema[name])}" for name in schema}
        values = {}
        try:
            unseen = [name for name in schema if name not in self._indices]
            tails = self._output.read_ranges([(paths[n], -self._index_size, None) for n in unseen])
            self._indices.update(zip(unseen, map(shards.decode_index, tails), strict=True))
            places = {name: self._indices[name][cell].tolist() for name in schema}
            ranges = {
                name: (paths[name], start, start + length)
                for name, (start, length) in places.items()
                if start != shards.ABSENT
            }
            chunks = dict(zip(ranges, self._output.read_ranges(list(ranges.values())), strict=True))
            for name, variable in schema.items():
                dtype = np.dtype(variable.dtype)
                if name in chunks:
                    values[name] = shards.decode_chunk(chunks[name], dtype, variable.shape)
                else:
                    values[name] = np.full(variable.shape, fill_value(name, dtype), dtype)
        except (ValueError, FileNotFoundError):
            raise self._part.revoke(self._output, f"{store}, block {self._part.label}") from None
        return values


class SummaryWriter:
    """Gathers a block's variables that have no time, each of which is one chunk."""

    def __init__(self, output: Output, part: Part, block_size: int) -> None:
        self._output, self._part, self._block_size = output, part, block_size
        self._chunks: dict[str, Array] = {}
        self.schema: Schema = {}

    def add(self, cell: int, variables: Variables) -> None:
        for name, (dims, given) in variables.items():
            values = storable(np.asarray(given))
            if name not in self.schema:
                self.schema[name] = CellVariable(dims, values.shape, np.asarray(given).dtype.str)
                shape, fill = (self._block_size, *values.shape), fill_value(name, values.dtype)
                self._chunks[name] = np.full(shape, fill, values.dtype)
            self._chunks[name][cell] = values

    def commit(self, payload: Payload) -> None:
        sizes = {}
        for name, values in self._chunks.items():
            path, content = _path(self._part, name, self.schema[name]), shards.encode_chunk(values)
            self._output.write(f"{self._part.product}.zarr/{path}", content)
            sizes[path] = len(content)
        self._part.commit(self._output, sizes, payload)
