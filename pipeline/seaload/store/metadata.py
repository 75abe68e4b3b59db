"""A store's metadata and small variables: everything in it that no unit writes."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numcodecs import VLenUTF8

from seaload.base.arrays import Array
from seaload.base.fields import Field, Fields, Labelled
from seaload.seastate.flags import UNWRITTEN
from seaload.store import shards
from seaload.store.output import FORMAT_VERSION

TIME_ATTRIBUTES = {"units": "seconds since 1970-01-01", "calendar": "proleptic_gregorian"}


class CellVariable(NamedTuple):
    """A variable as one cell has it. In the store, `cell` follows `time`, or else comes first."""

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: str
    subgroup_size: int = 0  # In a group: the members in each chunk.

    @property
    def hourly(self) -> bool:
        return self.dims[:1] == ("time",)

    @property
    def subgroups(self) -> int:
        return -(-self.shape[self.hourly] // self.subgroup_size) if self.subgroup_size else 1

    def with_members(self, members: int) -> tuple[int, ...]:
        """The shape with so many members. They follow `time`, or else come first."""
        if not self.subgroup_size:
            return self.shape
        return (*self.shape[: self.hourly], members, *self.shape[self.hourly + 1 :])

    def members_in(self, subgroup: int) -> int:
        size = self.subgroup_size
        return size and min(size, self.shape[self.hourly] - subgroup * size)

    def with_cells(self, others: tuple[Any, ...], cells: Any) -> list[Any]:
        return [*others[: self.hourly], cells, *others[self.hourly :]]

    def shard_name(self, block: int) -> str:
        indices = self.with_cells((0,) * len(self.dims), block)
        return "c." + ".".join(map(str, indices))


Schema = dict[str, CellVariable]


def block_of(path: str) -> int | None:
    """The block that a store's file belongs to. Only shards have dots between their indices."""
    kind, *indices = path.rpartition("/")[2].split(".")
    if kind == "c" and indices and all(index.isdecimal() for index in indices):
        return max(map(int, indices))
    return None


def fill_value(name: str, dtype: np.dtype[Any]) -> Any:
    """What an unwritten value reads as: never calm, never zero peaks, never good."""
    if dtype.kind in "fM":
        return math.nan
    if dtype.kind == "i":
        return UNWRITTEN if name == "status" else -1
    return np.iinfo(dtype).max if dtype.kind == "u" else False


def storable(values: Array) -> Array:
    """Times become float seconds, so that a missing one is NaN."""
    if values.dtype.kind != "M":
        return values
    return np.asarray((values - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


@dataclass(frozen=True)
class Metadata:
    cells: int
    block_size: int
    fields: Fields  # of the cells' variables
    schema: Schema
    coordinates: Labelled
    variables: Labelled  # with no cell dimension
    attributes: Mapping[str, Any]

    def files(self) -> dict[str, bytes]:
        """Contents by path. The last is the one that makes the store open."""
        files, arrays = {}, {}
        for field, given in self.coordinates + self.variables:
            name, values = field.name, np.asarray(given)
            arrays[name] = _describe(field, values.shape, values.shape, values.dtype)
            if values.size:
                files[f"{name}/c" + "/0" * values.ndim] = _encode(values)
        for name, variable in self.schema.items():
            arrays[name] = self._describe_sharded(self.fields[name], variable)
        for name, description in arrays.items():
            files[f"{name}/zarr.json"] = _json(description)
        attributes = {"Conventions": "CF-1.11", "format_version": FORMAT_VERSION}
        if labels := [each.name for each, _ in self.coordinates if each.dims != (each.name,)]:
            attributes["coordinates"] = " ".join(labels)
        group = {
            "zarr_format": 3,
            "node_type": "group",
            "attributes": {**attributes, **self.attributes},
            "consolidated_metadata": {
                "kind": "inline",
                "must_understand": False,
                "metadata": arrays,
            },
        }
        return files | {"zarr.json": _json(group)}

    def _describe_sharded(self, field: Field, variable: CellVariable) -> dict[str, Any]:
        field = field.changed(None, tuple(variable.with_cells(variable.dims, "cell")))
        shape = variable.with_cells(variable.shape, self.cells)
        padded = variable.with_members(variable.subgroups * variable.subgroup_size)
        shard = variable.with_cells(padded, self.block_size)
        description = _describe(field, shape, shard, np.dtype(variable.dtype))
        description["attributes"]["coordinates"] = "lon lat"
        description["chunk_key_encoding"]["configuration"]["separator"] = "."
        if variable.hourly or variable.subgroup_size:
            cells = 1 if variable.hourly else self.block_size
            chunk = variable.with_cells(variable.with_members(variable.subgroup_size), cells)
            description["codecs"] = shards.shard_codecs(np.dtype(variable.dtype), chunk)
        return description


def _describe(field: Field, shape: Any, chunk: Any, dtype: np.dtype[Any]) -> dict[str, Any]:
    attributes = dict(field.attributes)
    if dtype.kind == "M":
        attributes, dtype = attributes | TIME_ATTRIBUTES, np.dtype(float)
    text = dtype.kind in "OUT"
    fill = "" if text else fill_value(field.name, dtype)
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": list(shape),
        "dimension_names": list(field.dims),
        "data_type": "string" if text else dtype.name,
        "fill_value": "NaN" if dtype.kind == "f" else fill,
        "chunk_grid": {
            "name": "regular",
            "configuration": {"chunk_shape": [max(size, 1) for size in chunk]},
        },
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "codecs": [{"name": "vlen-utf8", "configuration": {}}]
        if text
        else shards.chunk_codecs(dtype),
        "attributes": attributes,
    }


def _encode(values: Array) -> bytes:
    if values.dtype.kind in "OUT":
        return bytes(VLenUTF8().encode(np.array(values.ravel().tolist(), object)))
    return shards.encode_chunk(storable(values))


def _json(description: Mapping[str, Any]) -> bytes:
    return json.dumps(description, allow_nan=False, default=lambda value: value.tolist()).encode()
