"""The `catalog.yaml` by which Intake 2 opens an output."""

from typing import Any

import yaml

from seaload.store.manifest import Manifest
from seaload.store.output import Output


def write_catalog(output: Output, manifest: Manifest) -> None:
    """One entry for each node, its years joined. Paths are relative, so it survives a move."""
    stores = {
        node.path.replace("/", "_"): [f"{{CATALOG_DIR}}/{product.store}" for product in products]
        for node, products in manifest.stores().items()
        if node.stage.public
    }
    data, entries = {}, {}
    for number, (name, urls) in enumerate(stores.items()):
        options: dict[str, Any] = {"engine": "zarr", "chunks": {}, "decode_timedelta": False}
        if len(urls) > 1:
            options |= {"combine": "nested", "concat_dim": "time", "data_vars": "minimal"}
            options |= {"coords": "minimal", "compat": "override"}
        data[f"store{number}"] = {
            "datatype": "intake.readers.datatypes:Zarr",
            "kwargs": {"url": urls if len(urls) > 1 else urls[0]},
            "metadata": {},
            "user_parameters": {},
        }
        entries[name] = {
            "reader": "intake.readers.readers:XArrayDatasetReader",
            "kwargs": {"data": f"{{data(store{number})}}", **options},
            "output_instance": "xarray:Dataset",
            "metadata": {},
            "user_parameters": {},
        }
    catalog = {
        "version": 2,
        "metadata": {"description": "Results of seaload"},
        "aliases": {name: name for name in entries},
        "data": data,
        "entries": entries,
        "user_parameters": {},
    }
    output.write("catalog.yaml", yaml.safe_dump(catalog, sort_keys=False).encode())
