"""What we write is what zarr-python and xarray read, and receipts tell whole from broken."""

import numpy as np
import pytest
import xarray as xr

from seaload.base.fields import Field
from seaload.errors import InputError
from seaload.geo.cells import CellSet
from seaload.seastate.flags import UNWRITTEN
from seaload.store.block_io import BlockWriter, HourlyReader, write_summary
from seaload.store.completion import DamagedError, Product, take_inventory, write_metadata
from seaload.store.metadata import CellVariable, Metadata
from seaload.store.output import Output

TIME = np.datetime64("2016-02-28", "s") + np.arange(50) * 3600
SCHEMA = {
    "sigma": CellVariable(("time", "heading"), (50, 4), "float32"),
    "status": CellVariable(("time",), (50,), "int16"),
    "n_peaks": CellVariable(("time",), (50,), "int16"),
}
PRODUCT = Product("hours/2016", "layout", ("a", "b", "c"))
SIGMA = np.random.default_rng(0).random((50, 5, 4), np.float32)


def fields_of(schema):
    return {name: Field(name) for name in schema}


def write_block(output, block, product=PRODUCT):
    with BlockWriter(output, product.part(block), SCHEMA, 2) as writer:
        for index, cell in enumerate(range(5)[2 * block : 2 * block + 2]):
            ones = np.ones(50, np.int16)
            writer.add(index, {"sigma": SIGMA[:, cell], "status": 0 * ones, "n_peaks": ones})
        writer.commit({})


@pytest.fixture
def output(tmp_path):
    output = Output(tmp_path / "odd [name]*")
    cells = CellSet.of(np.arange(5), np.arange(5), ["Å", "b", "", "<d>", "e"])
    coordinates = [(Field("time", ("time",)), TIME), *cells.coordinates]
    write_metadata(output, PRODUCT, Metadata(5, 2, fields_of(SCHEMA), SCHEMA, coordinates, [], {}))
    for block in (0, 2):
        write_block(output, block)
    return output


@pytest.mark.parametrize("consolidated", [True, False])
def test_xarray_reads_what_was_written_and_sees_the_rest_as_unwritten(output, consolidated):
    stored = xr.open_zarr(output.path(PRODUCT.store), consolidated=consolidated).load()
    np.testing.assert_array_equal(stored.sigma[:, [0, 1, 4]], SIGMA[:, [0, 1, 4]])
    np.testing.assert_array_equal(stored.time, TIME)
    assert list(stored.coords["cell_name"].values) == ["Å", "b", "", "<d>", "e"]
    unwritten = stored.isel(cell=[2, 3])
    assert unwritten.sigma.isnull().all()
    assert (unwritten.status == UNWRITTEN).all()
    assert (unwritten.n_peaks == -1).all()


def test_our_reader_reads_shards_that_zarr_wrote(output):
    import zarr

    zarr.open_array(output.path(f"{PRODUCT.store}/sigma"), mode="r+")[:, 2:4] = SIGMA[:, 2:4]
    reader = HourlyReader(output, PRODUCT.part(1), SCHEMA, 2)
    np.testing.assert_array_equal(reader.read(1, ["sigma"])["sigma"], SIGMA[:, 3])


def test_small_chunks_are_fetched_together_in_any_order(output, monkeypatch):
    reader, fetched, fetch = (
        HourlyReader(output, PRODUCT.part(0), SCHEMA, 2),
        [],
        Output.read_ranges,
    )
    monkeypatch.setattr(Output, "read_ranges", lambda *at: fetched.append(at) or fetch(*at))
    for cell, fetches in (0, 2), (1, 2), (0, 3):
        np.testing.assert_array_equal(reader.read(cell)["sigma"], SIGMA[:, cell])
        assert len(fetched) == fetches


def test_inventory_tells_missing_stale_and_damaged_apart(output):
    assert take_inventory(output, PRODUCT).to_do == [1]
    shard = f"{PRODUCT.store}/sigma/c.0.2.0"
    output.write(shard, output.read(shard)[:-7])
    changed = Product(PRODUCT.name, PRODUCT.metadata, ("other", "b", "c"))
    inventory = take_inventory(output, changed)
    assert (inventory.stale, inventory.damaged, inventory.to_do) == ([0], [2], [0, 1, 2])
    inventory.clear(output)
    assert xr.open_zarr(output.path(PRODUCT.store)).sigma.isnull().all()


def test_a_failed_block_leaves_no_file(output):
    before = output.sizes("")
    with (
        pytest.raises(KeyboardInterrupt),
        BlockWriter(output, PRODUCT.part(1), SCHEMA, 2) as writer,
    ):
        writer.add(0, {"sigma": SIGMA[:, 2]})
        raise KeyboardInterrupt
    assert output.sizes("") == before


def test_a_flipped_bit_is_refused_and_its_receipt_revoked(output):
    shard = f"{PRODUCT.store}/sigma/c.0.0.0"
    content = bytearray(output.read(shard))
    content[100] ^= 1
    output.write(shard, bytes(content))
    with pytest.raises(DamagedError, match="hours/2016"):
        HourlyReader(output, PRODUCT.part(0), SCHEMA, 2).read(0)
    assert take_inventory(output, PRODUCT).to_do == [0, 1]


def test_summaries_keep_times_and_scalars(tmp_path):
    output, product = Output(tmp_path), Product("summary", "x", ("x",))
    times = np.array(["2016-02-29T03:00:01", "NaT"], "datetime64[s]")
    values = {"when": times, "level": np.array([[0.5, 0.5], [1.5, 1.5]])}
    schema = {"when": CellVariable((), (), "M8[s]"), "level": CellVariable(("model",), (2,), "f8")}
    write_summary(output, product.part(0), schema, 3, values, {})
    position, region = CellSet.of([0, 0], [0, 0]).coordinates, [(Field("total"), np.array(7))]
    write_metadata(output, product, Metadata(2, 3, fields_of(schema), schema, position, region, {}))
    stored = xr.open_zarr(tmp_path / "summary.zarr")
    np.testing.assert_array_equal(stored["when"], times)
    np.testing.assert_array_equal(stored.level, [[0.5, 0.5], [1.5, 1.5]])
    assert stored.total == 7
    assert take_inventory(output, product).complete


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "seaload.json").write_text('{"format_version": 99}')
    with pytest.raises(InputError, match="Upgrade seaload"):
        Output(tmp_path).is_ours()
