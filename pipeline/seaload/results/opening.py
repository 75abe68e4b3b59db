"""Opening an output as one lazy tree."""

import json
import os
from collections.abc import Mapping, Sequence
from typing import Any

import dask.array
import numpy as np
import xarray as xr
import zarr
from dask.base import tokenize
from dask.highlevelgraph import MaterializedLayer
from dask.task_spec import DataNode

from seaload.base.arrays import Array
from seaload.errors import InputError, warn
from seaload.response.fields import response_attributes
from seaload.response.settings import HeadingSettings
from seaload.store.completion import Inventory, take_inventory
from seaload.store.manifest import describe_faults, require_manifest
from seaload.store.output import FORMAT_VERSION, Output

MOST_FAULTS = 8


def open_results(
    output: str | os.PathLike[str],
    *,
    allow_incomplete: bool = False,
    cells_per_chunk: int = 1,
    storage_options: Mapping[str, Any] | None = None,
) -> xr.DataTree:
    """The results of a run: `seastates`, `climate`, `response/NAME` and `longterm/NAME`.

    An incomplete output is refused. With `allow_incomplete`, unfinished hours read as NaN, with
    the status `not_yet_written`, and a long-term node that is not current is left out.
    Hourly variables are Dask arrays of one year by `cells_per_chunk` cells: raise it to reduce
    over many cells.
    """
    folder = Output(output, storage_options)
    manifest = require_manifest(folder)
    stores = {
        name: take_inventory(folder, product)
        for name, product in manifest.products.items()
        if product.layout
    }
    faults = manifest.unreadable + [text for text in map(describe_faults, stores.values()) if text]
    if faults:
        more = [f"and {len(faults) - MOST_FAULTS} more"] * (len(faults) > MOST_FAULTS)
        message = f"{folder.url}: incomplete. {'; '.join(faults[:MOST_FAULTS] + more)}."
        if not allow_incomplete:
            raise InputError(
                f"{message} Run the recipe again to finish it, or open what is there with "
                "open_results(..., allow_incomplete=True)."
            )
        warn(message)

    nodes: dict[str, xr.Dataset] = {}
    for node in ["seastates", "refined", *(f"response/{name}" for name in manifest.responses)]:
        years = [stores[name] for year in manifest.years if (name := f"{node}/{year}") in stores]
        if years := [year for year in years if year.has_layout]:
            nodes[node] = _join_years(folder, years, manifest.block_size, cells_per_chunk)
    if (refined := nodes.pop("refined", None)) is not None and "seastates" in nodes:
        nodes["seastates"] = nodes["seastates"].merge(refined, join="left", compat="override")
    nodes = {node: _with_settings(node, each, manifest.recipe) for node, each in nodes.items()}
    warnings = list(manifest.warnings)
    for node in ["climate", *(f"longterm/{name}" for name in manifest.responses)]:
        if stores[node].complete and not manifest.unreadable:
            nodes[node] = _native(open_store(folder, stores[node].product.store, chunks={}))
            warnings += nodes[node].attrs.get("warnings", "").splitlines()
    attributes = {
        "title": manifest.recipe.get("name") or folder.url.rpartition("/")[2],
        "recipe": json.dumps(manifest.recipe),
        "warnings": "\n".join(dict.fromkeys(warnings)),
        "complete": int(not faults),
        "format_version": FORMAT_VERSION,
    }
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attributes), **nodes})


def _with_settings(node: str, hours: xr.Dataset, recipe: Mapping[str, Any]) -> xr.Dataset:
    """Add what later stages read from their input, and what can change with no hour rewritten."""
    hours = hours.assign_attrs(
        title=f"{recipe['name']}: {node}" if recipe.get("name") else node,
        recipe=json.dumps(recipe),
        spread_limit=recipe["fit"]["spread_limit"],
    )
    if node == "seastates":
        return hours
    shares = HeadingSettings.checked(recipe["headings"], "headings").weights
    about = response_attributes(hours.attrs["unit"], hours.attrs["relative_to"])
    return hours.assign_coords(
        heading_probability=("heading", shares, about["heading_probability"])
    )


def _zarr_store(folder: Output, path: str) -> Any:
    if folder.local:
        return zarr.storage.LocalStore(folder.path(path), read_only=True)
    return zarr.storage.FsspecStore.from_url(
        f"{folder.url}/{path}", storage_options=folder.storage_options, read_only=True
    )


def open_store(folder: Output, path: str, chunks: Any = None) -> xr.Dataset:
    dataset: xr.Dataset = xr.open_zarr(
        _zarr_store(folder, path), chunks=chunks, zarr_format=3, decode_timedelta=False
    )
    for variable in dataset.variables.values():
        variable.encoding = {}  # Our chunks and codecs would get in the way of saving a subset.
    return dataset


def _native(dataset: xr.Dataset) -> xr.Dataset:
    """Zarr's types spell out their byte order, which makes `to_netcdf` warn."""
    for variable in dataset.variables.values():
        if variable.chunks is not None and variable.dtype.byteorder == "<":
            meta = np.empty((0,) * variable.ndim, variable.dtype.name)
            variable.data = variable.data.map_blocks(np.asarray, dtype=meta.dtype, meta=meta)
    return dataset


def _join_years(
    folder: Output, years: Sequence[Inventory], block_size: int, cells_per_chunk: int
) -> xr.Dataset:
    """One Dask layer per variable. A concatenation would list every chunk of every year."""
    first = open_store(folder, years[0].product.store)
    groups = [
        zarr.open_group(_zarr_store(folder, year.product.store), mode="r", zarr_format=3)
        for year in years
    ]
    seconds = [np.asarray(group["time"]) for group in groups]
    time = np.concatenate(seconds).astype("int64").astype("datetime64[s]").astype("datetime64[ns]")
    cells = np.arange(first.sizes["cell"])
    finished = [np.isin(cells // block_size, list(year.done)) for year in years]
    records = tokenize(folder.url, [sorted(year.done.values()) for year in years], cells_per_chunk)
    joined = first.drop_dims("time").assign_coords(time=("time", time, first["time"].attrs))
    for name, variable in first.data_vars.items():
        series = _Years([group[str(name)] for group in groups], finished)
        chunks = (tuple(map(len, seconds)), cells_per_chunk, *variable.shape[2:])
        values = dask.array.from_array(
            series,
            chunks,
            name=f"{name}-{records}",
            fancy=False,
            meta=np.empty((0,) * variable.ndim, series.dtype),
        )
        # With a bare object in its graph, Dask lists every chunk before it computes any one.
        for key, layer in values.dask.layers.items():
            if isinstance(layer, MaterializedLayer) and layer.get(key) is series:
                values.dask.layers[key] = MaterializedLayer({key: DataNode(key, series)})
        joined[name] = (variable.dims, values, variable.attrs)
    return joined


class _Years:
    """Yearly arrays end to end. Dask asks it for parts of one year at a time."""

    def __init__(self, arrays: list[Any], finished: list[Array]) -> None:
        self._arrays, self._finished = arrays, finished
        self._starts = np.cumsum([0] + [array.shape[0] for array in arrays])
        self.shape = (int(self._starts[-1]), *arrays[0].shape[1:])
        self.dtype, self.ndim = np.dtype(arrays[0].dtype.name), len(self.shape)

    def __getitem__(self, key: tuple[Any, ...]) -> Array:
        time, cells, *rest = (*key, slice(None)) if len(key) < 2 else key
        hours = np.atleast_1d(np.arange(self.shape[0])[time])
        year = int(np.searchsorted(self._starts, hours[0], "right")) - 1 if hours.size else 0
        array, within = self._arrays[year], hours - self._starts[year]
        columns = cells if isinstance(cells, slice) else slice(cells, cells + 1)
        finished = self._finished[year][columns]
        values = np.full(
            (array.shape[0], len(finished), *self.shape[2:]), array.fill_value, self.dtype
        )
        if finished.any():
            values[:, finished] = array.oindex[
                :, np.arange(*columns.indices(self.shape[1]))[finished]
            ]
        kept = [slice(None) if isinstance(index, slice) else 0 for index in (time, cells)]
        return np.asarray(values[within][(*kept, *rest)])
