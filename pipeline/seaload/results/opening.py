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
from seaload.geo.cells import WEIGHT
from seaload.response.fields import with_sailing
from seaload.ship.headings import HeadingSettings
from seaload.ship.sailing.exposure import Sailing
from seaload.store.completion import Inventory, take_inventory
from seaload.store.manifest import Manifest, describe_faults, require_manifest
from seaload.store.output import FORMAT_VERSION, Output
from seaload.store.stages import REFINED, RESPONSE, SEASTATES, Node

MOST_FAULTS = 8


def open_results(
    output: str | os.PathLike[str],
    *,
    allow_incomplete: bool = False,
    cells_per_chunk: int = 1,
    storage_options: Mapping[str, Any] | None = None,
) -> xr.DataTree:
    """Open the results of a run, lazily.

    Parameters
    ----------
    output : str or path
        The recipe's `output`: a folder or an fsspec URL.
    allow_incomplete : bool, default False
        Whether to open an unfinished output. Unfinished hours then read as NaN, with the status
        `SeaFlag.NOT_YET_WRITTEN`, and a long-term node that is not current is left out.
    cells_per_chunk : int, default 1
        Hourly variables are Dask arrays in chunks of one year by this many cells. Raise it to
        reduce over many cells.
    storage_options : dict, optional
        Options for fsspec, for a remote output.

    Returns
    -------
    xarray.DataTree
        The nodes `seastates`, `climate`, `response/NAME` and `longterm/NAME`. A response with
        `hourly: false` has only the last. A route adds `voyages/NAME`, and each operation
        `operations/NAME`. Each variable has its unit in the attribute `units`. The
        root's attributes `warnings` and `assumptions` hold a line for each reason for doubt, and
        for all that was assumed because nothing stated it.

    Examples
    --------
    >>> import seaload
    >>> results = seaload.open_results("seaload-demo/results")
    >>> extreme = results["longterm/vbm"]["region_extreme"].sel(model="hindcast", probability=1e-8)
    >>> extreme.attrs["units"]
    'N.m'
    """
    folder = Output(output, storage_options)
    manifest = require_manifest(folder)
    stores = {
        node: [take_inventory(folder, product) for product in products]
        for node, products in manifest.stores().items()
    }
    described = (describe_faults(each) for inventories in stores.values() for each in inventories)
    faults = manifest.unreadable + [text for text in described if text]
    if faults:
        more = [f"and {len(faults) - MOST_FAULTS} more"] * (len(faults) > MOST_FAULTS)
        message = f"{folder.url}: incomplete. {'; '.join(faults[:MOST_FAULTS] + more)}."
        if not allow_incomplete:
            raise InputError(
                f"{message} Run the recipe again to finish it, or open what is there with "
                "open_results(..., allow_incomplete=True)."
            )
        warn(message)

    nodes: dict[Node, xr.Dataset] = {}
    for node, inventories in stores.items():
        if not node.stage.public:
            continue
        if node.stage.yearly:
            if years := [year for year in inventories if year.has_metadata]:
                hours = _join_years(folder, years, manifest.block_size, cells_per_chunk)
                nodes[node] = _with_settings(node, hours, manifest)
        elif inventories[0].complete and not manifest.unreadable:
            nodes[node] = _native(open_store(folder, inventories[0].product.store, chunks={}))
    states = SEASTATES.node()
    if (refined := nodes.pop(REFINED.node(), None)) is not None and states in nodes:
        nodes[states] = nodes[states].merge(refined, join="left", compat="override")
    attributes = {
        "title": manifest.recipe.get("name") or folder.url.rpartition("/")[2],
        "recipe": json.dumps(manifest.recipe),
        "warnings": "\n".join(manifest.all_warnings(each.attrs for each in nodes.values())),
        "assumptions": "\n".join(manifest.assumptions),
        "complete": int(not faults),
        "format_version": FORMAT_VERSION,
    }
    if manifest.sailing:
        attributes["sailing"] = json.dumps(manifest.sailing)
    by_path = {node.path: dataset for node, dataset in nodes.items()}
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attributes), **by_path})


def _with_settings(node: Node, hours: xr.Dataset, manifest: Manifest) -> xr.Dataset:
    """Add the settings that later stages read from their input. The hourly stores lack them."""
    recipe = manifest.recipe
    hours = hours.assign_attrs(
        title=f"{recipe['name']}: {node.path}" if recipe.get("name") else node.path,
        recipe=json.dumps(recipe),
        spread_limit=recipe["fit"]["spread_limit"],
    )
    if "selection" in manifest.points:
        hours.coords[WEIGHT.name] = WEIGHT.variable(manifest.points["selection"]["weights"])
    if node.stage == RESPONSE:
        headings = HeadingSettings.checked(recipe["headings"], "headings")
        text = manifest.sailing.get(node.response)
        return with_sailing(hours, Sailing.from_text(text) if text else None, headings)
    return hours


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
    receipts = tokenize(folder.url, [sorted(year.done.values()) for year in years], cells_per_chunk)
    joined = first.drop_dims("time").assign_coords(time=("time", time, first["time"].attrs))
    for name, variable in first.data_vars.items():
        series = _Years([group[str(name)] for group in groups], finished)
        chunks = (tuple(map(len, seconds)), cells_per_chunk, *variable.shape[2:])
        if "member" in variable.dims:
            chunks = (*chunks[:2], 1, *chunks[3:])
        values = dask.array.from_array(
            series,
            chunks,
            name=f"{name}-{receipts}",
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
        # The third axis may be a group's members, which are stored apart.
        third = [np.atleast_1d(np.arange(self.shape[2])[each]) for each in rest[:1]]
        shape = array.shape[0], len(finished), *map(len, third), *self.shape[2 + len(third) :]
        values = np.full(shape, array.fill_value, self.dtype)
        if finished.any() and values.size:
            chosen = np.arange(*columns.indices(self.shape[1]))[finished]
            values[:, finished] = array.oindex[(slice(None), chosen, *third)]
        kept = [slice(None) if isinstance(each, slice) else 0 for each in (time, cells, *rest[:1])]
        return np.asarray(values[within][(*kept, *rest[1:])])
