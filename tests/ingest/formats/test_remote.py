import io

import numpy as np
import pytest

from seaload.errors import InputError
from seaload.ingest.archive.kept_scans import dump_scans
from seaload.ingest.archive.scan import scan_file
from seaload.ingest.formats import netcdf3
from seaload.ingest.formats.files import NoFilesError, find_files
from support.archives import by_cell, open_archive, read_all, save, stations, write_wavewatch
from support.processes.s3 import s3  # noqa: F401


@pytest.fixture
def server(s3):  # noqa: F811
    return s3


@pytest.mark.parametrize("kind", ["hdf5", "classic", "zarr"])
def test_an_archive_on_s3(tmp_path, server, monkeypatch, kind):
    monkeypatch.setattr(netcdf3, "_LONGEST_READ_BYTES", 4000)
    folder = f"{server.bucket}/ingest-{kind}"

    def upload(sea):
        if kind == "zarr":
            path = save(sea, tmp_path / "a.zarr", chunks={"site": 1})
        else:
            file_format = "NETCDF4" if kind == "hdf5" else "NETCDF3_64BIT_OFFSET"
            path = write_wavewatch(tmp_path / "a.nc", sea, file_format=file_format)
        server.filesystem().put(str(path), f"{folder}/", recursive=True)
        return find_files(f"s3://{folder}/a.*", server.options)

    [before] = upload(stations())
    [file] = upload(sea := stations(seed=1))
    assert file.stamp != before.stamp
    archive = open_archive(file.url, server.options).select([1, 2])
    np.testing.assert_allclose(read_all(archive), by_cell(sea)[:, 1:], 1e-6)
    scan = scan_file(file, None, server.options)
    with np.load(io.BytesIO(dump_scans([scan]))) as kept:
        shown = kept["index"].tobytes().decode() + repr(archive.reading(2016, slice(None)))
    assert file.url in shown and server.options["secret"] not in shown


def test_nothing_on_s3(server):
    for url in (f"s3://{server.bucket}/absent/*.nc", "s3://absent-bucket/a.nc"):
        with pytest.raises(NoFilesError, match="no file matches"):
            find_files(url, server.options)


@pytest.mark.parametrize("url", ["memory://me:hunter2@archive/a.nc", "memory://a.nc?token=hunter2"])
def test_a_url_with_a_credential_is_refused_without_showing_it(url):
    with pytest.raises(InputError, match="storage_options") as refusal:
        find_files(url)
    assert "hunter2" not in str(refusal.value)
