import dataclasses
import datetime
import io
import itertools
import os
import pickle
import shutil

import numpy as np
import pytest

from seaload.ingest.archive.index import Archive
from seaload.ingest.archive.kept_scans import dump_scans, load_scans
from seaload.ingest.archive.scan import Clock, scan_file
from seaload.ingest.decoding.places import Places
from seaload.ingest.formats.access.source_file import SourceFile
from seaload.ingest.formats.files import find_files
from support.archives import by_cell, gridded, open_archive, read_all, save, stations, write_gridded


@pytest.fixture
def folder(tmp_path):
    """Two files, from 30 December to 2 January, the first of which runs into the new year."""
    for name, start in (("a", "2016-12-30"), ("b", "2017-01-01")):
        write_gridded(
            tmp_path / f"one/{name}.nc",
            start=start,
            hours=49,
            step_hours=6,
            lon=(1, 2, 3),
            lat=(5, 6),
        )
    return tmp_path / "one"


def fingerprints(folder, **conventions):
    archive = open_archive(folder / "*.nc", **conventions)
    return [archive.reading(year, slice(0, 3)).fingerprint for year in (2016, 2017)]


def test_a_period_takes_whole_days_and_selections_compose(folder):
    whole = open_archive(folder / "*.nc")
    part = whole.select([5, 0, 3], start=datetime.date(2016, 12, 31)).select(
        [0, 2], end=datetime.date(2017, 1, 1)
    )
    assert part.years == [2016, 2017]
    assert [str(part.times(2016)[0]), str(part.times(2017)[-1])] == [
        "2016-12-31T00:00:00",
        "2017-01-01T18:00:00",
    ]
    assert part.lon.tolist() == [3, 1]
    np.testing.assert_array_equal(read_all(part), read_all(whole)[4:12, [5, 3]])


def test_a_fingerprint_follows_only_its_own_files_and_conventions(folder):
    before = fingerprints(folder)
    assert fingerprints(shutil.copytree(folder, folder.with_name("two"))) == before
    assert not set(fingerprints(folder, directions="going_to")) & set(before)
    write_gridded(folder / "c.nc", start="2018-01-01", hours=2, lon=(1, 2, 3), lat=(5, 6))
    assert fingerprints(folder) == before
    os.utime(folder / "a.nc", (1, 1))
    after = fingerprints(folder)
    assert after[0] != before[0] and after[1] == before[1]
    assert open_archive(folder / "*.nc").reading(2017, slice(3, 6)).fingerprint != before[1]


def test_a_reading_is_self_contained(folder):
    archive = open_archive(folder / "*.nc")
    reading = pickle.loads(pickle.dumps(archive.reading(2017, slice(3, 6))))
    assert [file.url for file in reading.files] == [str(folder / "b.nc")]
    assert reading.stored_bytes == pytest.approx((folder / "b.nc").stat().st_size / 2, abs=1)
    [(times, cells, density)] = reading.slabs()
    np.testing.assert_array_equal(density, read_all(archive)[8 + times][:, 3 + cells])


def test_cells_that_share_a_chunk(tmp_path):
    sea = gridded(lat=(52, 51, 50), hours=1)
    archive = open_archive(save(sea, tmp_path / "a.nc", chunks={"lat": 2, "lon": 2}))
    assert archive.chunk_of_cell().tolist() == [0, 0, 1, 2, 2, 3, 2, 2, 3]
    for number, sites in enumerate(([0, 1], [2])):
        save(stations().isel(site=sites), tmp_path / f"site{number}.nc", chunks={})
    assert open_archive(tmp_path / "site*.nc").chunk_of_cell().tolist() == [0, 0, 1]


def test_a_station_with_a_missing_file_has_a_gap_and_a_warning(tmp_path):
    sea = stations()
    save(sea.isel(site=[0, 1]), tmp_path / "a.nc")
    save(sea.isel(site=[2], time=slice(4)), tmp_path / "b.nc")
    archive = open_archive(tmp_path / "*.nc")
    sea.efth[4:, 2] = np.nan
    np.testing.assert_array_equal(read_all(archive), by_cell(sea))
    assert "b.nc have 4" in archive.warnings[0]


def test_two_stations_of_a_file_may_share_a_position(tmp_path):
    for hour in (0, 6):
        save(stations(start=f"2016-01-01T0{hour}", lon=(1, 1), lat=(2, 2)), tmp_path / f"{hour}.nc")
    assert read_all(open_archive(tmp_path / "*.nc")).shape[:2] == (12, 2)


def test_scans_are_kept_without_pickle_and_share_their_grid(folder):
    scans = [scan_file(file) for file in find_files(folder / "*.nc")]
    content = dump_scans(scans)
    assert load_scans(content) == scans
    with np.load(io.BytesIO(content), allow_pickle=False) as stored:
        assert sum(key.endswith(".lon") for key in stored.files) == 1
    assert pickle.loads(pickle.dumps(scans[1])).places is scans[0].places
    assert load_scans(content[:-30]) == load_scans(b"") == load_scans(b"other bytes") == []


def test_a_zarr_stores_stamp_follows_its_chunks(tmp_path):
    path = save(stations(), tmp_path / "a.zarr", chunks={"time": 3})
    [before] = find_files(path)
    assert find_files(shutil.copytree(path, tmp_path / "b.zarr"))[0].stamp == before.stamp
    os.utime(path / "efth/c/1/0/0/0", (1, 1))
    assert find_files(path)[0].stamp != before.stamp


def test_files_are_found_once_each_in_natural_order(tmp_path):
    folder = tmp_path / "run [2]"
    (folder / "deep").mkdir(parents=True)
    for name in ("p10.nc", "p2.nc", "._p2.nc", "deep/p1.nc"):
        (folder / name).write_text("x")
    found = find_files([folder / "**/*.nc", folder / "deep/../p2.nc"])
    assert [file.url for file in found] == [
        str(folder / name) for name in ("deep/p1.nc", "p2.nc", "p10.nc")
    ]


def test_readings_stay_small_for_decades_of_a_large_grid(folder):
    scan = scan_file(find_files(folder / "a.nc")[0])
    places = Places(
        (250, 400), np.arange(400.0)[None] / 4, np.arange(250.0)[:, None] / 4, None, None
    )
    months = np.arange("1980-01", "2020-02", dtype="M8[M]").astype("M8[s]").astype(np.int64)
    archive = Archive(
        dataclasses.replace(
            scan,
            file=SourceFile(f"/archive/{start}.nc", 10**9, "0"),
            places=places,
            clock=Clock(np.arange(start, stop, 3600), stationary=False),
        )
        for start, stop in itertools.pairwise(months)
    )
    assert archive.years == list(range(1980, 2020))
    assert len(archive.times(2016)) == 8784
    reading = archive.reading(2016, slice(51200, 51456))
    assert len(reading.files) == 12
    assert len(pickle.dumps(reading)) < 150_000
