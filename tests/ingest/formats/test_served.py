"""Archives as they are served. The servers are on loopback: no provider's is contacted."""

import collections
import itertools
import json
import shutil
import threading
import time
import zipfile

import numpy as np
import pytest
import zarr

import seaload
from seaload.errors import InputError
from seaload.ingest.formats.access import retries
from seaload.ingest.formats.files import NoFilesError, find_files
from support.archives import (
    by_cell,
    gridded,
    open_archive,
    read_all,
    save,
    stations,
    write_nora3,
    write_wavewatch,
)
from support.grib import GRID, messages, write_grib
from support.processes.servers import ftp, short_pauses, web  # noqa: F401
from support.studies import Study, assert_same, values

SEA = stations(hours=8)


@pytest.fixture
def http(web):  # noqa: F811
    return web


@pytest.fixture(params=["web", "ftp"])
def server(request):
    return request.getfixturevalue(request.param)


def two_files(folder):
    save(SEA.isel(time=slice(4)), folder / "2016/01/a 1.nc", chunks={"site": 1})
    save(SEA.isel(time=slice(4, 8)), folder / "2016/02/a 2.nc", file_format="NETCDF3_64BIT")
    (folder / "2016/notes.txt").write_text("not spectra")


def assert_reads(paths, sea=SEA):
    np.testing.assert_allclose(read_all(open_archive(paths), 2), by_cell(sea), 1e-4, 1e-7)


def first_tries_fail(faults):
    """Each request fails on one try in three, in each of these ways in turn."""
    tries, kinds = collections.Counter(), itertools.cycle(faults)

    def fault(*request):
        tries[request] += 1
        return next(kinds) if tries[request] % 3 == 1 else None

    return fault


@pytest.mark.parametrize("pattern", ["2016/*/*.nc", "**/a*.nc"])
def test_a_pattern_over_listings(server, pattern):
    two_files(server.folder)
    assert_reads(f"{server.url}/{pattern}")
    with pytest.raises(NoFilesError, match=r"/2017/\*\.nc: no file matches"):
        find_files(f"{server.url}/2017/*.nc")


def test_a_web_server_may_ignore_ranges(http):
    two_files(http.folder)
    http.ranges = False
    assert_reads(f"{http.url}/**/*.nc")


@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_zarr(server, zarr_format):
    SEA.to_zarr(server.folder / "a.zarr", zarr_format=zarr_format, consolidated=False)
    assert_reads(f"{server.url}/*.zarr")
    if hasattr(server, "lists"):
        server.lists = False
        with pytest.raises(InputError, match=r"a\.zarr.*consolidate"):
            open_archive(f"{server.url}/a.zarr")
        zarr.consolidate_metadata(server.folder / "a.zarr")
        assert_reads(f"{server.url}/a.zarr")


def test_grib(server):
    sea = gridded(hours=2, **GRID)
    write_grib(server.folder / "a.grib", messages(sea).values())
    assert_reads(f"{server.url}/a.grib", sea)


@pytest.mark.parametrize("where", ["local", "served"])
def test_kerchunk_references(http, where):
    from kerchunk.hdf import SingleHdf5ToZarr

    path = save(SEA, http.folder / "a.nc", chunks={"site": 1})
    with path.open("rb") as file:
        url = str(path) if where == "local" else f"{http.url}/a.nc"
        references = SingleHdf5ToZarr(file, url, inline_threshold=0).translate()
    (http.folder / "a.json").write_text(json.dumps(references))
    http.fault = first_tries_fail([503])
    assert_reads(http.folder / "a.json" if where == "local" else f"{http.url}/a.json")
    path.unlink()
    with pytest.raises(InputError, match=r"a\.json.*a\.nc"):
        assert_reads(http.folder / "a.json")


def test_files_and_stores_inside_a_zip(http, tmp_path):
    two_files(tmp_path / "plain")
    save(SEA, tmp_path / "store/waves/a.zarr", chunks={"site": 1})
    for name in ("plain", "store"):
        shutil.make_archive(http.folder / name, "zip", tmp_path / name)
    for folder in (http.folder, http.url):
        assert_reads(f"zip://*.nc::{folder}/plain.zip")
        assert_reads(f"{folder}/store.zip")
    study = Study(tmp_path, files=False).edit(source="zip://2016/**/*.nc::served/plain.zip")
    assert study.run()["seastates"].sizes["time"] == 8
    with zipfile.ZipFile(http.folder / "plain.zip", "a") as archive:
        archive.writestr("2016/a 3.nc", "an error page")
    with pytest.raises(InputError, match=r"a 3\.nc::.*plain\.zip"):
        study.execute()


@pytest.mark.parametrize("pattern", ["**/*.nc", "store.zarr"])
def test_a_web_server_that_stumbles_gives_the_same_spectra(http, pattern):
    two_files(http.folder)
    save(SEA, http.folder / "store.zarr", chunks={"site": 1})
    http.fault = first_tries_fail([503, "cut off", 429, "hang up", 500, "garble"])
    assert_reads(f"{http.url}/{pattern}")


@pytest.mark.parametrize("fault", [503, 429, "cut off", "hang up"])
def test_opendap_survives_a_failure_of_its_attributes_or_its_data(http, fault):
    write_nora3(http.folder / "a.nc", SEA)
    stumble = first_tries_fail([fault])
    http.fault = lambda _, path: (".das" in path or "SPEC" in path) and stumble(path)
    assert_reads(f"{http.url}/thredds/dodsC/a.nc")


def test_opendap_sends_packed_grids(http):
    sea = gridded(hours=2)
    packing = {"dtype": "i2", "scale_factor": 1e-4, "_FillValue": -32768}
    path = save(sea.assign(count=7), http.folder / "a.nc", **packing)
    found = seaload.open_spectra(f"{http.url}/thredds/dodsC/a.nc")
    assert found.identical(seaload.open_spectra(path))


def test_an_ftp_server_that_stumbles_gives_the_same_spectra(ftp):  # noqa: F811
    two_files(ftp.folder)
    stumble = first_tries_fail(["421 Too many connections.", "hang up"])
    ftp.fault = lambda command, path: command in ("MLSD", "RETR") and stumble(command, path)
    assert_reads(f"{ftp.url}/**/*.nc")


@pytest.mark.parametrize(
    ("status", "message"),
    [
        (503, "keeps failing.*try again later"),
        (403, "refuses.*credentials"),
        (400, "cannot be read.*400"),
    ],
)
@pytest.mark.parametrize(("pattern", "failing"), [("**/*.nc", "/02"), ("a.zarr", "efth/c/0/1")])
def test_a_failure_is_never_taken_for_an_absence(http, status, message, pattern, failing):
    two_files(http.folder)
    save(SEA, http.folder / "a.zarr", chunks={"site": 1})
    http.fault = lambda _, path: status if failing in path else None
    with pytest.raises(InputError, match=message):
        assert_reads(f"{http.url}/{pattern}")


def test_pauses_grow_and_requests_are_few_at_a_time(monkeypatch):
    pauses, active, most = [], [], []
    with monkeypatch.context() as patch:
        patch.setattr(retries.time, "sleep", pauses.append)
        patch.setattr(retries, "_gave_up", {})
        for _ in range(2):  # The second request does not wait for a server that is down.
            with pytest.raises(InputError, match="keeps failing"):
                find_files("http://127.0.0.1:1/*.nc")
    np.testing.assert_allclose(pauses, retries.PAUSES_SECONDS, rtol=0.25)

    def request():
        active.append(1)
        most.append(len(active))
        time.sleep(0.01)
        active.pop()

    threads = [threading.Thread(target=retries.retried, args=("", request)) for _ in range(8)]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert len(most) == 8 and max(most) <= retries.REQUESTS_PER_PROCESS


def test_a_failed_unit_resumes_and_the_others_are_not_fetched_again(http, tmp_path):
    local = Study(tmp_path / "local")
    shutil.copytree(local.folder / "archive", http.folder, dirs_exist_ok=True)
    (http.folder / "a.nc").unlink()
    shutil.copy(local.add("a.nc", "2015-12-01", 6), http.folder)
    study = Study(tmp_path / "remote", files=False).edit(source=f"{http.url}/*.nc")
    study.execute(year=2015)
    http.fault = lambda method, path: 503 if (method, path) == ("GET", "/b.nc") else None
    with pytest.raises(InputError, match=r"2016, cell.*b\.nc.*keeps failing(.|\n)*again"):
        study.execute()
    http.fault, http.sent = lambda *_: None, []
    study.execute()
    assert {path for path, _ in http.sent} == {"/b.nc"}
    local.execute()
    assert_same(values(study.output), values(local.output))


SITES = {"W005000N48000": (-5, 48), "E003000N55000": (3, 55), "W020000N60000": (-20, 60)}


@pytest.mark.parametrize(
    ("points", "opened", "taken"),
    [
        ([[-5.01, 48], [3, 55.02]], ["E003000N55000", "W005000N48000"], [-5, 3]),
        ([[-9, 50]], ["BUOY"], [-9]),
    ],
)
def test_resourcecode_is_asked_only_for_the_points_and_months(
    server, tmp_path, points, opened, taken
):
    for (site, (lon, lat)), month in itertools.product(
        (SITES | {"BUOY": (-9, 50)}).items(), ("2015-12", "2016-01", "2016-03")
    ):
        name = f"RSCD_WW3-RSCD-UG-{site}_{month.replace('-', '')}_spec.nc"
        sea = stations(start=f"{month}-05", hours=2, lon=lon, lat=lat)
        write_wavewatch(server.folder / month.replace("-", "/") / "SPEC_NC" / name, sea)
    study = Study(tmp_path / "study", files=False).edit(
        source={"archive": "resourcecode", "root": server.url},
        region={"points": points},
        period={"start": "2016-01-02", "end": "2016-02-28"},
    )
    assert sorted(study.execute().scope.cells.lon) == taken
    fetched = {path.split("UG-")[1] for path, _ in server.sent}
    assert sorted(fetched) == [f"{site}_201601_spec.nc" for site in opened]


def test_resourcecode_is_asked_only_for_the_sites_along_a_route(server, tmp_path):
    along = {"W005000N48000": (-5, 48), "W004950N48000": (-4.95, 48)}
    for site, (lon, lat) in (SITES | along).items():
        sea = stations(start="2016-01-05", hours=2, lon=lon, lat=lat)
        name = f"RSCD_WW3-RSCD-UG-{site}_201601_spec.nc"
        write_wavewatch(server.folder / "2016/01/SPEC_NC" / name, sea)
    study = Study(tmp_path / "study", files=False).edit(
        source={"archive": "resourcecode", "root": server.url},
        route=[[-5, 48], [-4.95, 48]],
        models=["pm"],
    )
    assert study.run()["voyages/vbm"]["voyages"] == 1
    fetched = {path.split("UG-")[1] for path, _ in server.sent}
    assert fetched == {f"{site}_201601_spec.nc" for site in along}


def test_opendap_sends_only_the_cells_and_days_that_are_asked_for(http, tmp_path):
    lon, lat = np.linspace(-10, 10, 60), np.linspace(55, 65, 60)
    seas = {
        day: stations(start=f"2016-01-{day}", hours=4, lon=lon, lat=lat) for day in ("01", "09")
    }
    for day, sea in seas.items():
        write_nora3(http.folder / f"2016/01/SPC201601{day}00.nc", sea)
    study = Study(tmp_path / "study", files=False).edit(
        source={"archive": "nora3", "root": f"{http.url}/thredds/dodsC"},
        region={"points": [[lon[at].item(), lat[at].item()] for at in (7, 50)]},
        period={"start": "2016-01-05"},
    )
    found = study.run()["seastates"]["hs"]
    np.testing.assert_allclose(found, seaload.detect_peaks(seas["09"]).hs[:, [7, 50]], rtol=1e-5)
    assert not any("2016010100" in path for path, _ in http.sent)
    # Each cell is read twice: first to see that it is sea.
    assert (
        sum(size for path, size in http.sent if "SPEC" in path) < 5 * seas["09"].efth[:, 0].nbytes
    )
