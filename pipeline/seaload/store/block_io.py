"""Writing and reading one block of a store, a cell at a time."""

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


class HourlyWriter(contextlib.ExitStack):
    """Streams a block's shards. They take their names on `commit`, and otherwise vanish."""

    def __init__(self, output: Output, part: Part, schema: Schema, block_size: int) -> None:
        super().__init__()
        self._output, self._part, self._schema = output, part, schema
        self._block_size = block_size
        self._shards: dict[str, shards.ShardWriter] = {}

    def add(self, cell: int, values: Mapping[str, Array]) -> None:
        """A variable that is not given reads as its fill value."""
        # Files get their names in the reverse order of opening. `status` is opened first, so that
        # a reader never sees it before the values.
        for name, variable in sorted(self._schema.items(), key=lambda item: item[0] != "status"):
            if name not in self._shards:
                path = f"{self._part.product}.zarr/{_path(self._part, name, variable)}"
                file = self.enter_context(self._output.replacing(path))
                self._shards[name] = shards.ShardWriter(file, self._block_size)
            if name in values:
                series = np.asarray(values[name], variable.dtype).reshape(variable.shape)
                self._shards[name].add(cell, series)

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


def write_summary(
    output: Output, part: Part, schema: Schema, block_size: int, values: Values, payload: Values
) -> None:
    """Write a block's variables that have no time. Each is one chunk, with a row for each cell."""
    sizes = {}
    for name, variable in schema.items():
        rows = storable(values[name])
        chunk = np.full((block_size, *variable.shape), fill_value(name, rows.dtype), rows.dtype)
        chunk[: len(rows)] = rows
        path, content = _path(part, name, variable), shards.encode_chunk(chunk)
        output.write(f"{part.product}.zarr/{path}", content)
        sizes[path] = len(content)
    part.commit(output, sizes, payload)
