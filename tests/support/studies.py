"""Small synthetic studies on disk, and ways to compare their results."""

import hashlib
import shutil
import subprocess
import sys
import warnings
from importlib import resources

import dask
import numpy as np
import yaml

import seaload
from seaload.runner.execution import execute
from seaload.runner.recipe import load_request
from seaload.store.completion import take_inventory
from seaload.store.manifest import require_manifest
from seaload.store.output import Output
from support.archives import write_gridded

SHIP = resources.files("seaload.demo") / "ship"
LON, LAT = [-20.0, -19.0, -18.0], [50.0, 51.0]
COMMAND = [sys.executable, "-m", "seaload"]


class Study:
    """Two years' files on 6 cells: the end of 2015, and 2016 around its leap day."""

    def __init__(self, folder, files=True):
        self.folder, self.output, self.path = folder, folder / "out", folder / "recipe.yaml"
        (folder / "archive").mkdir(parents=True, exist_ok=True)
        for name in ("vbm_5kn.rao", "roll_5kn.rao"):
            shutil.copy(SHIP / name, folder / name)
        self.recipe = {
            "source": {"paths": "archive/*.nc"},
            "responses": {"vbm": {"rao": "vbm_5kn.rao"}},
            "output": "out",
        }
        self.edit()
        if files:
            self.add("a.nc", "2015-12-30", 72)
            self.add("b.nc", "2016-02-28", 72)

    def add(self, name, start, hours, **options):
        path = self.folder / "archive" / name
        write_gridded(
            path, **{"start": start, "hours": hours, "lon": LON, "lat": LAT, "seed": 1, **options}
        )
        return path

    def edit(self, **keys):
        self.recipe.update(keys)
        self.path.write_text(yaml.safe_dump(self.recipe, sort_keys=False))
        return self

    def execute(self, workers=None, scheduler=None, year=None, region=None):
        request = load_request(self.path, region)
        return execute(request, workers=workers, scheduler=scheduler, year=year, progress=False)

    def run(self, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", seaload.SealoadWarning)
            return seaload.run(self.path, progress=False, **options)

    def stamps(self, folder=""):
        """What tells whether any store's file under the folder was written again."""
        files = (self.output / folder).rglob("*")
        return {
            str(path.relative_to(self.output)): (path.stat().st_ino, path.stat().st_mtime_ns)
            for path in files
            if path.is_file() and ".zarr" in str(path)
        }


def command(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=600, **options
    )


def values(output, **options):
    """Every variable of an output, in memory, by its path."""
    tree = seaload.open_results(output, cells_per_chunk=1000, **options)
    with dask.config.set(scheduler="synchronous"):
        return {
            f"{node.path}/{name}": variable.values
            for node in tree.subtree
            for name, variable in node.variables.items()
        }


def stored_bytes(output):
    """A digest of every chunk of a complete output: a quick test for the very same values."""
    folder = Output(output)
    digests = {}
    for product in require_manifest(folder).products.values():
        assert take_inventory(folder, product).complete
        for name in folder.sizes(product.store).keys() - {"zarr.json"}:
            content = folder.read(f"{product.store}/{name}")
            digests[f"{product.store}/{name}"] = hashlib.sha256(content).hexdigest()
    return digests


def assert_same(one, other, rtol=0):
    assert one.keys() == other.keys()
    for name in one:
        if rtol and one[name].dtype.kind == "f":
            np.testing.assert_allclose(one[name], other[name], rtol=rtol, atol=1e-12, err_msg=name)
        else:
            np.testing.assert_array_equal(one[name], other[name], err_msg=name)
