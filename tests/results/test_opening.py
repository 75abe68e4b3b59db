import re
import warnings

import dask
import numpy as np
import pytest
import xarray as xr
import zarr
from dask.blockwise import Blockwise
from distributed import Client

import seaload
from support.studies import Study


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    """Two years, and 40 cells, so that a shard holds several."""
    study = Study(tmp_path_factory.mktemp("results"), files=False)
    study.add("a.nc", "2015-12-30", 96, step_hours=3, lon=np.arange(-30.0, -10))
    study.edit(headings={"step": 90}, longterm={"sensitivity": False, "windows": []})
    study.run()
    return study.output


@pytest.fixture(scope="module")
def plain(output):
    years = [xr.open_zarr(path, chunks=None) for path in sorted(output.glob("response/vbm/*"))]
    return xr.concat(years, "time", coords="minimal", compat="equals")["sigma"].load()


@pytest.fixture(scope="module")
def trees(output):
    return {size: seaload.open_results(output, cells_per_chunk=size) for size in (1, 7)}


@pytest.fixture
def reads(monkeypatch):
    """The path and the number of bytes of every read from a Zarr store."""
    seen, get = [], zarr.storage.LocalStore.get

    async def counted(store, key, *arguments, **options):
        content = await get(store, key, *arguments, **options)
        seen.append((store.root / key, 0 if content is None else len(content)))
        return content

    monkeypatch.setattr(zarr.storage.LocalStore, "get", counted)
    return seen


def test_opening_and_selecting_read_no_hourly_value(output, reads, no_compute):
    with no_compute():
        tree = seaload.open_results(output)
        part = tree.sel(cell=[3, 4], time="2016", model="pm")
        seaload.to_grid(tree["seastates"])
        assert "sigma" in repr(part)
    assert reads
    assert not [path for path, _ in reads if re.search(r"/\d{4}\.zarr/\w+/c\.", str(path))]


def test_one_cells_series_reads_only_its_own_chunks(output, trees, reads):
    trees[1]["response/vbm"]["sigma"].sel(cell=16).compute()
    in_shard = xr.open_zarr(output / "response/vbm/2016.zarr")["sigma"].encoding["shards"][1]
    assert in_shard >= 3
    shards = set(output.glob(f"response/vbm/*/sigma/c.0.{16 // in_shard}.0.0"))
    of_values = [(path, size) for path, size in reads if path.name.startswith("c.")]
    assert {path for path, _ in of_values} == shards
    stored = sum(path.stat().st_size for path in shards)
    indexes = len(shards) * (16 * in_shard + 4)
    assert sum(size for _, size in of_values) - indexes < 1.2 * stored / in_shard


@pytest.mark.parametrize("size", [1, 7])
@pytest.mark.parametrize(
    "index",
    [
        {},
        {"cell": 39},
        {"time": -1, "cell": -2, "model": 1, "heading": 2},
        {"time": 16, "cell": slice(5, 9)},
        {"time": slice(10, 20), "cell": slice(2, 30, 9)},
        {"time": slice(None, None, -5), "cell": slice(9, 3, -1), "heading": slice(None, None, -1)},
        {"time": [20, 3, 3, 31], "cell": [8, 0, 39, 8], "model": [2, 0]},
        {"time": np.arange(32) % 3 == 0, "cell": np.arange(40) > 36, "heading": 0},
        {"time": slice(0, 0), "cell": 1},
        {"cell": slice(4, 4)},
        {"time": xr.Variable("leg", [1, 30, 17]), "cell": xr.Variable("leg", [5, 2, 33])},
    ],
)
def test_indexing_equals_that_of_the_yearly_stores(trees, plain, size, index):
    found = trees[size]["response/vbm"]["sigma"].reset_coords(drop=True).isel(index).compute()
    xr.testing.assert_equal(found.variable, plain.isel(index).variable)
    np.testing.assert_array_equal(found["time"], plain.isel(index)["time"])


def test_selecting_from_the_tree_selects_in_every_node_that_has_the_dimension(trees, plain):
    part = trees[1].sel(cell=7, time="2016-01-01", model="pm")
    assert dict(part["seastates"].sizes) == {"time": 8, "peak": 6}
    assert part["longterm/vbm"]["extreme"].dims == ("probability",)
    assert part["climate"]["lon"] == part["seastates"]["lon"] == -23
    expected = plain.sel(cell=7, time="2016-01-01", model="pm")
    np.testing.assert_array_equal(part["response/vbm"]["sigma"], expected)
    series = trees[1]["seastates"].isel(cell=0)["hs"].to_series()
    assert series.index.is_monotonic_increasing
    assert len(series) == 32


def test_results_compute_on_a_distributed_client(trees, plain, tmp_path):
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    sigma = trees[7]["response/vbm"]["sigma"].isel(cell=slice(9))
    with dask.config.set(scheduler=None), Client(host="127.0.0.1", **options):
        largest = sigma.max("time").values
        seaload.export_netcdf(sigma, tmp_path / "sigma.nc")
    np.testing.assert_array_equal(largest, plain.isel(cell=slice(9)).max("time"))
    with xr.open_dataarray(tmp_path / "sigma.nc") as back:
        np.testing.assert_array_equal(back.max("time"), largest)


@pytest.mark.parametrize("node", ["seastates", "response/vbm", "climate"])
@pytest.mark.parametrize("kind", ["netcdf", "zarr"])
def test_xarray_saves_a_subset(trees, tmp_path, node, kind):
    part = trees[1].sel(cell=[4, 9], time=slice("2015-12-31", None))[node].to_dataset()
    part = part[list(part.data_vars)[-3:]]
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "endian")
        warnings.filterwarnings("ignore", "Consolidated metadata")
        # Zarr wants chunks of one size, and years differ in length.
        getattr(part.chunk(-1) if kind == "zarr" else part, f"to_{kind}")(tmp_path / "part")
    engine = "zarr" if kind == "zarr" else "netcdf4"
    with xr.open_dataset(tmp_path / "part", engine=engine, decode_timedelta=False) as back:
        for name in part.data_vars:
            xr.testing.assert_identical(back[name].variable, part[name].variable)
        assert back.attrs["recipe"] == part.attrs["recipe"]


def test_one_cell_is_computed_without_listing_every_chunk(trees, monkeypatch):
    """Decades of a large grid have millions."""
    sigma = trees[1]["response/vbm"]["sigma"].sel(cell=3)
    listed, keys = [], Blockwise.get_output_keys
    monkeypatch.setattr(
        Blockwise, "get_output_keys", lambda layer: listed.append(len(keys(layer))) or keys(layer)
    )
    assert sigma.values.shape == (32, 3, 4)
    assert max(listed, default=0) <= 2
