"""Saving results as CF netCDF or as CSV."""

import contextlib
import csv
import datetime
import math
import os
import re
import uuid
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from seaload import __version__
from seaload.base.arrays import Array
from seaload.base.local_files import netcdf_target, patiently
from seaload.base.text.tables import spreadsheet_text
from seaload.errors import InputError
from seaload.geo.cells import AREA, WEIGHT
from seaload.longterm.scatter.table import write_scatter_table
from seaload.seastate.fields import REBUILT, WAVE_SPECTRA
from seaload.store.metadata import TIME_ATTRIBUTES
from seaload.store.stages import CLIMATE

Results = xr.DataTree | xr.Dataset | xr.DataArray
Location = str | os.PathLike[str]

# Rows of a CSV file that are held in memory at a time.
ROWS_AT_ONCE = 200_000


def export_netcdf(data: Results, path: Location, *, overwrite: bool = False) -> None:
    """Save results in a netCDF-4 file that follows CF.

    Lazy data are written a chunk at a time. As CF asks, every axis is in order, `time`, `lat` and
    `lon` are the last dimensions, and an axis of text such as `model` is held in `model_name`.
    `.set_index(model="model_name")` makes that an index again. The unit `deg` is spelled `degree`.

    Parameters
    ----------
    data : xarray.DataArray, xarray.Dataset or xarray.DataTree
        A variable, a node, or a tree, whose nodes become groups. Units are kept.
    path : str or path
        The local file to write. It appears whole or not at all.
    overwrite : bool, default False
        Whether to replace a file that exists.

    Examples
    --------
    >>> import seaload
    >>> results = seaload.open_results("seaload-demo/results")
    >>> seaload.export_netcdf(results["longterm/vbm"], "vbm.nc", overwrite=True)
    """
    if isinstance(data, xr.DataTree) and data.children:
        nodes = {node.relative_to(data): node.to_dataset() for node in data.subtree}
    else:
        nodes = {".": _as_dataset(data, "export_netcdf")}
    nodes = {name: _as_cf(node, is_root=name == ".") for name, node in nodes.items()}
    with _new_file(path, overwrite) as partial, netcdf_target(partial) as target:
        for name, node in nodes.items():
            group = None if name == "." else name
            node.to_netcdf(target, "a" if group else "w", group=group, engine="netcdf4")


def export_csv(data: Results, path: Location, *, overwrite: bool = False) -> None:
    """Save a variable, or several, with a row for each combination of their dimensions.

    The header gives units, as `hs (m)`. Times are in UTC, and a missing value is an empty cell.
    Each variable must lie along some of the dimensions of the widest. The file is UTF-8 with a
    byte-order mark, for Excel. Text that a spreadsheet would run as a formula gets a leading
    apostrophe.

    Parameters
    ----------
    data : xarray.DataArray, xarray.Dataset or xarray.DataTree
        Variables that each lie along some of the dimensions of the widest.
    path : str or path
        The local file to write. It appears whole or not at all.
    overwrite : bool, default False
        Whether to replace a file that exists.

    Examples
    --------
    >>> import seaload
    >>> results = seaload.open_results("seaload-demo/results")
    >>> seaload.export_csv(results["longterm/vbm"]["extreme"], "extremes.csv", overwrite=True)
    """
    table = _as_dataset(data, "export_csv")
    widest = max((each.dims for each in table.data_vars.values()), key=len)
    for name, variable in table.data_vars.items():
        if not set(variable.dims) <= set(widest):
            raise InputError(
                f"export_csv: '{name}' lies along {variable.dims} and another variable along "
                f"{widest}, so they make no one table. Select some, as node[['extreme', "
                "'record_limited']], or use export_netcdf."
            )
    table = table.drop_dims(set(table.dims) - set(widest))
    table = table.assign_coords({dim: table[dim] for dim in widest})
    if "time" in table.coords:  # These are for the long-term stages, and say nothing of an hour.
        table = table.drop_vars({WEIGHT.name, AREA.name} & {*table.coords})
    # Cell by cell, which is how the hours are stored.
    dims = sorted(widest, key=lambda dim: dim != "cell")
    columns = list(dict.fromkeys([*dims, *table.coords, *table.data_vars]))
    with (
        _new_file(path, overwrite) as partial,
        # Excel needs the byte-order mark to take the file for UTF-8.
        partial.open("w", encoding="utf-8-sig", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(_heading(name, table[name]) for name in columns)
        for part in _parts(table, dims):
            writer.writerows(zip(*(_column(part, name, dims) for name in columns), strict=True))


def export_scatter_table(
    results: xr.DataTree | xr.Dataset, path: Location, *, overwrite: bool = False
) -> None:
    """Save the region's table of Hs (m) and Tp (s) as a CSV file that `seaload scatter` reads.

    Parameters
    ----------
    results : xarray.DataTree or xarray.Dataset
        A run's results, their node `climate`, or what `wave_climate` gives.
    path : str or path
        The local file to write. It appears whole or not at all.
    overwrite : bool, default False
        Whether to replace a file that exists.

    Examples
    --------
    >>> import seaload
    >>> results = seaload.open_results("seaload-demo/results")
    >>> seaload.export_scatter_table(results, "scatter.csv", overwrite=True)
    """
    climate: Any = results
    if isinstance(results, xr.DataTree) and CLIMATE.name in results.children:
        climate = results[CLIMATE.name]
    if "region_scatter" not in getattr(climate, "data_vars", ()):
        raise InputError(
            "export_scatter_table: there is no 'region_scatter' here. Pass the results of a "
            "finished run, or of wave_climate."
        )
    if Path(path).suffix.lower() in (".xlsx", ".xls"):
        raise InputError(f"{path}: scatter tables are saved as CSV. End the name with .csv.")
    title = results.attrs.get("title", "") + f" ({REBUILT})" * (WAVE_SPECTRA.name in climate.coords)
    table = climate["region_scatter"].compute().assign_attrs(name=title)
    with _new_file(path, overwrite) as partial:
        write_scatter_table(table, partial)


@contextlib.contextmanager
def _new_file(location: Location, overwrite: bool) -> Iterator[Path]:
    """A path to write to, which becomes `location` only once it is whole."""
    if "://" in os.fspath(location):
        raise InputError(f"{location}: exports go to local files. Give a path, and copy it later.")
    path = Path(location).expanduser()
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Give the name of a file.")
    taken = InputError(f"{path}: the file exists. Choose another name, or pass overwrite=True.")
    if os.path.lexists(path) and not overwrite:
        raise taken
    partial = path.absolute().with_name(f".{uuid.uuid4().hex}.partial")
    try:
        partial.touch()
    except OSError as error:
        raise InputError(
            f"{path}: the file cannot be written: {error.strerror}. Check its folder."
        ) from None
    try:
        yield partial
        if os.path.lexists(path) and not overwrite:  # A long export gives others time to make it.
            raise taken
        try:
            patiently(partial.replace, path)
        except PermissionError:
            raise InputError(
                f"{path}: the file cannot be replaced. Close any program that has it open, such "
                "as Excel, or choose another name."
            ) from None
    finally:
        partial.unlink(missing_ok=True)


def _as_dataset(data: Results, origin: str) -> xr.Dataset:
    if isinstance(data, xr.DataArray):
        name = "value" if data.name is None or data.name in data.coords else data.name
        data = data.to_dataset(name=name)
    elif isinstance(data, xr.DataTree):
        data = data.to_dataset()
    if not isinstance(data, xr.Dataset) or not data.data_vars:
        raise InputError(
            f"{origin}: there are no variables here. Pass a node, such as results['climate'], "
            "or some of its variables."
        )
    return data


def _as_cf(data: xr.Dataset, is_root: bool) -> xr.Dataset:
    data = data.drop_encoding().transpose(..., "time", "lat", "lon", missing_dims="ignore")
    for dim in list(data.dims):
        if dim not in data.coords:
            continue
        index = data[dim].to_index()
        if data[dim].dtype.kind in "OUT":
            data = data.assign_coords({f"{dim}_name": data[dim].variable.to_base_variable()})
            data = data.drop_vars([dim])
        elif not (index.is_monotonic_increasing or index.is_monotonic_decreasing):
            data = data.sortby(dim)
    variables = {name: _cf_variable(name, data) for name in data.variables}
    labels = {name: variables.pop(name) for name in data.coords}
    attributes = {key: value for key, value in data.attrs.items() if value is not None}
    attributes.pop("Conventions", None)
    if "unit" in attributes:
        attributes["unit"] = _cf_unit(attributes["unit"])
    if is_root:
        now = datetime.datetime.now(datetime.UTC)
        step = f"{now:%Y-%m-%dT%H:%M:%SZ} exported by seaload {__version__}"
        attributes = {"Conventions": "CF-1.11", "title": "seaload results", **attributes}
        attributes["history"] = f"{attributes.get('history', '')}\n{step}".strip()
    return xr.Dataset(variables, labels, attributes)


def _cf_variable(name: Hashable, data: xr.Dataset) -> xr.Variable:
    variable = data.variables[name].to_base_variable()
    attributes: dict[Any, Any] = dict(variable.attrs)
    encoding: dict[str, Any] = {}
    if "standard_name" not in attributes:
        attributes.setdefault("long_name", str(name))
    if "units" in attributes:
        attributes["units"] = _cf_unit(attributes["units"])
    for key in attributes.keys() & {"flag_values", "flag_masks"}:
        if variable.dtype.kind == "f":  # Masking has made floats of the flags.
            encoding |= {"dtype": "int16", "_FillValue": -1}
        attributes[key] = np.array(attributes[key], encoding.get("dtype", variable.dtype))
    # A selection may have left these behind.
    marks = attributes.pop("ancillary_variables", "").split()
    if marks := [mark for mark in marks if mark in data.variables]:
        attributes["ancillary_variables"] = " ".join(marks)
    if variable.dtype.kind == "M":
        encoding |= {**TIME_ATTRIBUTES, "dtype": "float64"}
        attributes["units_metadata"] = "leap_seconds: none"
    if name in data.dims:
        encoding["_FillValue"] = None
    if variable.dtype.kind in "OUT":
        variable = variable.copy(data=np.array(variable.values.tolist(), str))
    elif variable.ndim and variable.size:
        encoding |= {"zlib": True, "complevel": 1, "shuffle": True}
        if variable.chunks:
            # Dask's chunks are also the file's, so that each is compressed and written once.
            encoding["chunksizes"] = variable.data.chunksize
            variable = variable.chunk(
                dict(zip(variable.dims, variable.data.chunksize, strict=True))
            )
    return xr.Variable(variable.dims, variable.data, attributes, encoding)


def _cf_unit(unit: str) -> str:
    """UDUNITS does not know 'deg'."""
    return re.sub(r"\bdeg\b", "degree", unit)


def _heading(name: Hashable, variable: xr.DataArray) -> str:
    unit = "UTC" if variable.dtype.kind == "M" else variable.attrs.get("units", "1")
    return spreadsheet_text(str(name) if unit == "1" else f"{name} ({unit})")


def _parts(table: xr.Dataset, dims: list[Hashable]) -> Iterator[xr.Dataset]:
    """The table in memory, in the order of its rows, `ROWS_AT_ONCE` or fewer at a time."""
    if math.prod(table.sizes.values()) <= ROWS_AT_ONCE:
        yield table.compute()
        return
    dim, *others = dims
    step = max(ROWS_AT_ONCE // math.prod(table.sizes[other] for other in others), 1)
    for start in range(0, table.sizes[dim], step):
        yield from _parts(table.isel({dim: slice(start, start + step)}), others)


def _column(part: xr.Dataset, name: Hashable, dims: list[Hashable]) -> Array:
    variable = part.variables[name]
    texts = _as_text(variable.transpose(*dims, missing_dims="ignore").values)
    shape = [variable.sizes.get(dim, 1) for dim in dims]
    return np.broadcast_to(texts.reshape(shape), [part.sizes[dim] for dim in dims]).ravel()


def _as_text(values: Array) -> Array:
    """Numbers get the fewest digits that read back the same."""
    if values.dtype.kind in "OUT":
        texts = [spreadsheet_text(str(value)) for value in values.ravel()]
        return np.array(texts, object).reshape(values.shape)
    if values.dtype.kind == "M":
        values = values.astype("datetime64[s]")
    missing = np.isnan(values) if values.dtype.kind in "fMm" else False
    return np.where(missing, "", values.astype(str)).astype(object)
