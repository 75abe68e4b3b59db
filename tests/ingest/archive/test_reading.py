import h5py
import netCDF4
import numpy as np
import pytest

from seaload.ingest.archive import reading
from seaload.ingest.formats import hdf5_chunks
from support.archives import by_cell, gridded, open_archive, read_all, save, stations

GRID = {"freq": 0.05 * 1.3 ** np.arange(7), "dirs": np.arange(0.0, 360, 60)}


@pytest.fixture
def fast_reads(monkeypatch):
    """Each box that the fast reader was given, and whether it read it."""
    calls, read = [], hdf5_chunks.RawChunks.read

    def record(self, box):
        stored = read(self, box)
        calls.append((box, stored is not None))
        return stored

    monkeypatch.setattr(hdf5_chunks.RawChunks, "read", record)
    return calls


def write(path, sea, dtype="f4", written=slice(None), packing=None, **storage):
    save(sea.drop_vars("efth").assign(efth0=sea.efth[0]), path, variable="efth0")
    with netCDF4.Dataset(path, "a") as file:
        variable = file.createVariable("efth", dtype, sea.efth.dims, **storage)
        variable.setncatts(sea.efth.attrs | (packing or {}))
        missing = np.isnan(sea.efth.values)
        variable[written] = np.ma.array(np.nan_to_num(sea.efth.values), mask=missing)[written]
    return path


def through_netcdf4(path):
    with netCDF4.Dataset(path) as file:
        return file["efth"][:].astype("f8").filled(np.nan)


ODD = {"chunksizes": (5, 2, 3, 4), "zlib": True}
POINTS = {"chunksizes": (1, 1, 7, 6), "zlib": True}
PACKED = {"dtype": "i2", "packing": {"scale_factor": 1e-4}, "fill_value": -32767}


@pytest.mark.parametrize(
    ("fast", "storage"),
    [
        (True, ODD),
        (True, POINTS),
        (True, POINTS | {"shuffle": False, "fill_value": -9.0}),
        (True, POINTS | PACKED),
        (True, POINTS | PACKED | {"shuffle": False}),
        (True, ODD | PACKED),
        (True, ODD | {"zlib": False}),
        (True, ODD | {"chunksizes": (60, 3, 7, 6)}),
        (True, ODD | {"dtype": "u1", "packing": {"scale_factor": 0.01}, "fill_value": 255}),
        (
            True,
            ODD
            | {
                "dtype": "i2",
                "packing": {"scale_factor": 2e-5, "_Unsigned": "true"},
                "fill_value": -1,
            },
        ),
        (False, ODD | {"written": slice(20)}),
        (False, POINTS | {"written": slice(20)}),
        (False, ODD | {"fletcher32": True}),
        (False, ODD | {"dtype": ">f4", "endian": "big"}),
        (False, ODD | {"dtype": "f8"}),
        (False, ODD | {"packing": {"scale_factor": 3.0}}),
        (False, {"chunksizes": (5, 2, 3, 4), "compression": "zstd"}),
        (False, {"contiguous": True} | PACKED),
    ],
)
def test_the_reader_equals_netcdf4(tmp_path, fast_reads, fast, storage):
    if "compression" in storage and not netCDF4.__has_zstandard_support__:
        pytest.skip("this netCDF4 has no zstd")
    sea = stations(hours=60, **GRID)
    sea.efth[3, 1] = np.nan
    path = write(tmp_path / "a.nc", sea, **storage)
    np.testing.assert_allclose(read_all(open_archive(path)), through_netcdf4(path), 2e-7)
    assert any(done for _, done in fast_reads) == fast


def test_chunks_are_placed_right_under_the_newest_chunk_index(tmp_path):
    sea = stations(hours=60, **GRID).transpose("site", ...)
    save(sea, tmp_path / "a.nc")
    with h5py.File(tmp_path / "b.nc", "w", libver="latest") as file:
        storage = {"chunks": (1, 1, 7, 6), "maxshape": (3, None, 7, 6), "compression": "gzip"}
        efth = file.create_dataset("efth", data=sea.efth.values, **storage)
        efth.attrs["units"] = "m2/Hz/degree"
        for axis, values in enumerate((range(3), range(60), sea.freq, sea.dir)):
            file[sea.efth.dims[axis]] = np.array(values)
            file[sea.efth.dims[axis]].make_scale()
            efth.dims[axis].attach_scale(file[sea.efth.dims[axis]])
        file["time"].attrs["units"] = "hours since 2016-01-01"
    np.testing.assert_array_equal(
        read_all(open_archive(tmp_path / "b.nc")), sea.efth.transpose("time", ...)
    )


def test_unwritten_chunks_that_read_as_calm_are_reported(tmp_path):
    sea = stations(hours=20, **GRID)
    path = write(tmp_path / "a.nc", sea, written=slice(10), fill_value=False, **ODD)
    assert "absent" in open_archive(path).warnings[0]


def test_only_the_chunks_needed_are_read_and_each_once(tmp_path, fast_reads):
    sea = gridded(hours=48, lon=range(8), lat=range(3), **GRID)
    path = save(sea, tmp_path / "a.nc", chunks={"time": 12, "lat": 1, "lon": 2})
    cells = [0, 1, 7, 18]
    archive = open_archive(path).select(cells, start=np.datetime64("2016-01-02").item())
    np.testing.assert_array_equal(read_all(archive), by_cell(sea)[24:, cells])
    boxes = [[(part.start, part.stop) for part in box[:3]] for box, _ in fast_reads]
    assert boxes == [
        [(24, 48), (0, 1), (0, 2)],
        [(24, 48), (0, 1), (7, 8)],
        [(24, 48), (2, 3), (2, 3)],
    ]


@pytest.mark.parametrize(
    "chunks", [None, {}, {"time": 1}, {"time": 7, "lon": 3}, {"lat": 1, "lon": 1}]
)
def test_slabs_and_boxes_are_bounded_whatever_the_chunks(tmp_path, monkeypatch, fast_reads, chunks):
    monkeypatch.setattr(reading, "MOST_SLAB_SPECTRA", 16)
    monkeypatch.setattr(reading, "MOST_BOX_VALUES", 50 * 42)
    sea = gridded(hours=30, lon=range(7), lat=range(3), **GRID)
    archive = open_archive(save(sea, tmp_path / "a.nc", chunks=chunks))
    np.testing.assert_array_equal(read_all(archive), by_cell(sea))
    slabs = archive.reading(2016, slice(None)).slabs()
    assert max(len(times) * len(cells) for times, cells, _ in slabs) <= 16
    assert all(
        np.prod([part.stop - part.start for part in box]) <= 50 * 42 for box, _ in fast_reads
    )


def test_short_files_are_joined_into_one_slab(tmp_path):
    for day in (1, 2, 3):
        save(stations(start=f"2016-01-0{day}", **GRID), tmp_path / f"{day}.nc")
    [(times, _, _)] = open_archive(tmp_path / "*.nc").reading(2016, slice(None)).slabs()
    assert times.tolist() == list(range(18))
