"""Finding cells by position, and putting them back on their grid."""

from collections.abc import Hashable
from typing import Any, NamedTuple, overload

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.geo import geometry
from seaload.geo.points import Point
from seaload.seastate.flags import MISSING
from seaload.store.stages import CLIMATE, LONG_TERM, RESPONSE, SEASTATES, Node

# What a place without a cell holds, where NaN would spoil an integer's use.
_GAPS: dict[Hashable, Any] = {"cell": np.int32(-1), "status": np.int16(MISSING)}


class NearestCell(NamedTuple):
    """A cell's number, which `.sel(cell=...)` takes, its position, and how far away it is."""

    cell: int
    lon: float
    lat: float
    distance_km: float


def nearest_cell(
    results: xr.DataTree, *, lon: float, lat: float, with_data: bool = True
) -> NearestCell:
    """Find the cell nearest a position, by great circle. No hourly value is read.

    Parameters
    ----------
    results : xarray.DataTree
        What `open_results` gives.
    lon, lat : float
        The position, in degrees east and north.
    with_data : bool, default True
        Whether to pass over cells without a valid hour in the whole run, such as land.

    Returns
    -------
    NearestCell
        A named tuple of `cell`, which `.sel(cell=...)` takes, its `lon` and `lat`, and
        `distance_km`. Of cells that are equally near, it is the first.

    Examples
    --------
    >>> import seaload
    >>> results = seaload.open_results("seaload-demo/results")
    >>> near = seaload.nearest_cell(results, lon=-20, lat=55)
    >>> hs = results["seastates"]["hs"].sel(cell=near.cell).to_series()
    """
    point = Point.checked({"lon": lon, "lat": lat}, "nearest_cell")
    cells = node_by_cell(results, (CLIMATE if with_data else SEASTATES).node(), "nearest_cell")
    distance = geometry.distance_km(point.lon, point.lat, cells["lon"].values, cells["lat"].values)
    if np.isnan(distance).all():
        raise InputError("nearest_cell: the cells have no positions. Use .sel(cell=...).")
    if with_data:
        distance[~(cells["hours"].values > 0)] = np.nan
    if np.isnan(distance).all():
        raise InputError(
            "nearest_cell: none of these cells has data. Select others, or pass with_data=False."
        )
    at = np.nanargmin(distance.round(9))
    number, east, north = (cells[name].values[at].item() for name in ("cell", "lon", "lat"))
    return NearestCell(number, east, north, float(distance[at]))


NOT_HOURLY = "They are not kept with `hourly: false`. Remove that key, and run the recipe again."


def node_of(results: xr.DataTree, node: Node, origin: str = "results") -> xr.Dataset:
    """One node of the tree that `open_results` gives."""
    if not isinstance(results, xr.DataTree) or not results.children:
        raise InputError(
            f"{origin}: this needs the whole tree that open_results gives, or a selection from it "
            "such as results.sel(cell=[3, 4]). Pass that, not a path or one of its nodes."
        )
    if f"/{node.path}" not in results.groups:
        if node.stage == RESPONSE and f"/{LONG_TERM.node(node.response).path}" in results.groups:
            raise InputError(f"{origin}: this needs the hours of '{node.response}'. {NOT_HOURLY}")
        raise InputError(
            f"{origin}: the results have no '{node.path}'. Run the recipe to its end, and pass "
            "the whole tree that open_results gives."
        )
    found: xr.Dataset = results[node.path].to_dataset()
    return found


def node_by_cell(results: xr.DataTree, wanted: Node, origin: str) -> xr.Dataset:
    """The same, along `cell` even where one cell was selected."""
    node = node_of(results, wanted, origin)
    if "cell" not in node.coords:
        raise InputError(f"{origin}: the cells' numbers are gone. Select without drop=True.")
    if "cell" in node.dims:
        return node
    labels = [name for name in ("lon", "lat", "cell_weight") if name in node.coords]
    return node.reset_coords(labels).expand_dims("cell").set_coords(labels)


@overload
def to_grid(data: xr.DataArray) -> xr.DataArray: ...
@overload
def to_grid(data: xr.Dataset | xr.DataTree) -> xr.Dataset: ...
def to_grid(data: xr.DataArray | xr.Dataset | xr.DataTree) -> xr.DataArray | xr.Dataset:
    """Put cells back on their latitude-longitude grid.

    Stations and meshes are refused, since nothing is interpolated.

    Parameters
    ----------
    data : xarray.DataArray, xarray.Dataset or xarray.DataTree
        A variable or a node along `cell`, with `lon` and `lat` in degrees.

    Returns
    -------
    xarray.DataArray or xarray.Dataset
        The same, with `lat` and `lon` as its last dimensions, and lazy if `data` is. Both ascend; a
        grid across 180 degrees runs on, as 179, 180, 181. Places without a cell hold NaN, the
        `status` of a missing spectrum, and -1 in the coordinate `cell`.

    Examples
    --------
    >>> import seaload
    >>> results = seaload.open_results("seaload-demo/results")
    >>> seaload.to_grid(results["longterm/vbm"]["extreme"]).dims
    ('model', 'probability', 'lat', 'lon')
    """
    if isinstance(data, xr.DataArray):
        name = "values" if data.name is None or data.name in data.coords else data.name
        return to_grid(data.to_dataset(name=name))[name].rename(data.name)
    if isinstance(data, xr.DataTree):
        data = data.to_dataset()
    if not isinstance(data, xr.Dataset) or not all(
        name in data.coords and data[name].dims == ("cell",) for name in ("lon", "lat")
    ):
        raise InputError(
            "to_grid: this needs a dimension 'cell' with the coordinates lon and lat. "
            "Pass one node or variable of the results, such as results['climate']."
        )
    lat, lon, position = _grid(data["lon"].values, data["lat"].values)
    axes = {"lat": ("lat", lat, data["lat"].attrs), "lon": ("lon", lon, data["lon"].attrs)}
    variables: dict[Hashable, Any] = {
        name: _spread(variable, position, _GAPS.get(name))
        for name, variable in data.variables.items()
        if name not in axes
    }
    labels = {name: variables.pop(name) for name in data.coords if name not in axes}
    return xr.Dataset(variables, {**labels, **axes}, data.attrs)


def _spread(variable: xr.Variable, position: Array, fill: Any) -> xr.Variable:
    if "cell" not in variable.dims:
        return variable
    attributes, order = variable.attrs, position.ravel()
    variable = variable.to_base_variable()
    if not np.array_equal(order, np.arange(variable.sizes["cell"])):
        # A gap borrows the cell before it, whose chunk is read anyway, and is then masked.
        before = np.maximum.accumulate(np.where(order >= 0, np.arange(order.size), 0))
        variable = variable.isel(cell=order[before].clip(0))
    variable = variable.unstack(cell=dict(zip(("lat", "lon"), position.shape, strict=True)))
    if (order < 0).any():
        fill = "" if variable.dtype.kind in "OUT" else fill
        present = xr.Variable(("lat", "lon"), position >= 0)
        masked = xr.DataArray(variable).where(present, *([] if fill is None else [fill]))
        variable = masked.variable
    return xr.Variable(variable.dims, variable.data, attributes)


def _grid(lon: Array, lat: Array) -> tuple[Array, Array, Array]:
    """The grid's latitudes and longitudes, and the position along `cell` at each node, or -1."""
    if not (lon.size and np.isfinite(lon + lat).all()):
        raise _not_a_grid("there are no cells, or some have no position")
    columns, column = geometry.grid_lines(geometry.unbroken_longitude(lon))
    rows, row = geometry.grid_lines(lat.astype(float))
    if len(np.unique(row * len(columns) + column)) < lon.size:
        raise _not_a_grid("two cells are at one position")
    across, up = geometry.even_steps(columns), geometry.even_steps(rows)
    if across and up and geometry.mostly_adjacent(across[1][column], up[1][row]):
        # A row or column that is all land is put back, so that a map is not stretched over it.
        column, columns = across[1][column], _filled(columns, across[1])
        row, rows = up[1][row], _filled(rows, up[1])
    elif lon.size < len(rows) * len(columns) or min(len(rows), len(columns)) == 1:
        raise _not_a_grid("the cells are stations or a mesh, not a latitude-longitude grid")
    position = np.full((len(rows), len(columns)), -1)
    position[row, column] = np.arange(lon.size)
    return rows.round(10), columns.round(10), position


def _filled(lines: Array, numbers: Array) -> Array:
    return np.asarray(np.interp(np.arange(numbers[-1] + 1), numbers, lines))


def _not_a_grid(cause: str) -> InputError:
    return InputError(
        f"to_grid: {cause}. Keep them along 'cell', and map them as points with "
        ".plot.scatter(x='lon', y='lat')."
    )
