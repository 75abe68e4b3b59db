"""A long-term store's region variables, read without the second it takes to load Zarr and Dask."""

import json

import numpy as np
import xarray as xr
from numcodecs import VLenUTF8

from seaload.errors import InputError
from seaload.store import shards
from seaload.store.output import Output


def read_summary(output: Output, store: str) -> xr.Dataset:
    """Every variable that has no `cell` dimension. Times stay as seconds."""
    variables = {}
    try:
        group = json.loads(output.read(f"{store}/zarr.json"))
        for name, array in group["consolidated_metadata"]["metadata"].items():
            dims, shape = array["dimension_names"], tuple(array["shape"])
            if "cell" in dims or 0 in shape:
                continue
            content = output.read(f"{store}/{name}/c" + "/0" * len(shape))
            if array["data_type"] == "string":
                values = VLenUTF8().decode(content).reshape(shape)
            else:
                values = shards.decode_chunk(content, np.dtype(array["data_type"]), shape)
            variables[name] = dims, values, array["attributes"]
    except (ValueError, KeyError):
        raise InputError(
            f"{output.url}/{store}: damaged. Delete it, and run the same command to make it anew."
        ) from None
    return xr.Dataset(variables, attrs=group["attributes"])
