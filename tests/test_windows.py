"""Windows's ways, imitated where the system lacks them. check_system.py meets the real ones."""

import os
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import fsspec
import numpy as np
import pytest
import xarray as xr

import seaload
from seaload.base import local_files
from seaload.demo.archive import write_archive
from seaload.ingest.formats import netcdf_library
from seaload.runner import recipe
from seaload.runner.dry_run_and_status import status
from seaload.store.locks import hold, is_held
from seaload.store.output import Output, describe_os_error
from support.archives import gridded
from support.studies import Study, command

DISK = fsspec.filesystem("file")
HEIGHTS = xr.DataArray([1.0, 2.0], dims="cell", name="hs")


@pytest.fixture
def busy(monkeypatch):
    """Makes a function deny access at its next few calls, as if a virus scanner had the file."""
    monkeypatch.setattr(local_files, "BUSY_SECONDS", 60.0)

    def deny(owner, name, times=2):
        original, denials = getattr(owner, name), [PermissionError(13, "Access is denied")] * times

        def denying(*arguments, **options):
            if denials:
                raise denials.pop()
            return original(*arguments, **options)

        monkeypatch.setattr(owner, name, denying)

    return deny


@pytest.mark.parametrize(
    ("location", "path"),
    [
        ("file:///C:/my data", "C:/my data"),
        ("file://C:/data", "C:/data"),
        ("file:///data", "/data"),
        ("s3://bucket/data", "s3://bucket/data"),
        (PureWindowsPath("C:/data"), r"C:\data"),
    ],
)
def test_a_file_url_may_name_a_drive(location, path):
    assert local_files.without_file_scheme(location) == path


def test_an_output_waits_for_a_busy_file(tmp_path, busy):
    output = Output(tmp_path)
    busy(Path, "replace")
    output.write("a/one", b"1")
    busy(output.filesystem, "cat_file")
    assert output.read("a/one") == b"1"
    busy(Path, "rename")
    output.move_folder("a", "b")
    assert output.sizes("") == {"b/one": 1}
    busy(os, "unlink")
    output.remove_folder("b")
    assert not any(tmp_path.iterdir())


def test_a_lock_waits_for_a_busy_claim(tmp_path, busy):
    busy(Path, "open")
    with hold(DISK, tmp_path / "lock", "2017"):
        busy(Path, "open")
        assert is_held(DISK, tmp_path / "lock")
        busy(Path, "unlink")
    assert not any(tmp_path.iterdir())


def test_an_export_over_a_file_that_stays_open_says_so(tmp_path, busy, monkeypatch):
    (path := tmp_path / "hs.csv").write_text("old")
    busy(Path, "replace")
    monkeypatch.setattr(local_files, "BUSY_SECONDS", 0.0)
    with pytest.raises(seaload.InputError, match=r"hs\.csv: .*Close any program"):
        seaload.export_csv(HEIGHTS, path, overwrite=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("error", "remedy"),
    [
        (PermissionError(13, "Access is denied", "C:/results/report.html"), "Close any program"),
        (FileNotFoundError(2, "No such file", "C:" + "/folder" * 40), "enable long paths"),
        (OSError(28, "No space left", "C:" + "/folder" * 40), "Check the space"),
    ],
)
def test_a_fault_of_the_disk_gets_its_remedy_there(monkeypatch, error, remedy):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        message = describe_os_error(error)
    assert remedy in message


def test_netcdf_is_written_where_its_library_cannot_name_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(local_files, "netcdf_can_open", lambda path: False)
    folder = tmp_path / "Søren 波"
    (month,) = write_archive(folder, rows=1, columns=2, start="2020-01-01", end="2020-01-01")
    assert seaload.open_spectra(month).sizes["time"] == 24
    seaload.export_netcdf(HEIGHTS, folder / "hs.nc")
    assert {path.name for path in folder.iterdir()} == {month.name, "hs.nc"}
    plain = (folder / "hs.nc").rename(tmp_path / "hs.nc")
    np.testing.assert_array_equal(xr.load_dataarray(plain), HEIGHTS)


def test_netcdf_is_read_where_its_library_cannot_name_the_file(tmp_path, monkeypatch):
    sea = gridded(start="2020-01-01", hours=24, lon=[0.0, 1.0], lat=[50.0])
    sea.to_netcdf(plain := tmp_path / "classic.nc", format="NETCDF3_64BIT", unlimited_dims="time")
    expected = seaload.open_spectra(plain).load()
    monkeypatch.setattr(netcdf_library, "netcdf_can_open", lambda path: False)
    found = seaload.open_spectra(odd := plain.rename(tmp_path / "Søren 波.nc")).load()
    odd.unlink()  # Windows would refuse if it were still open.
    xr.testing.assert_equal(found, expected)


def test_a_recipe_on_another_drive_than_its_output_is_found_again(tmp_path, monkeypatch):
    def no_way(*paths):
        raise ValueError("path is on mount 'C:', start on mount 'D:'")

    study = Study(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", no_way)
        study.execute()
    assert status(str(study.output))[1]
    study.edit(models=["pm"])
    assert not status(str(study.output))[1]


def test_letters_that_the_code_page_lacks_do_not_stop_a_command(tmp_path):
    path = Study(tmp_path, files=False).folder / "vbm_5kn.rao"
    western = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = command("inspect", path.rename(tmp_path / "波.rao"), env=western)
    assert (done.returncode, done.stderr) == (0, "")
    assert r"\u6ce2.rao" in done.stdout


def test_a_response_is_not_named_after_a_device(monkeypatch):
    def checked(name):
        with monkeypatch.context() as patch:
            patch.setattr(recipe, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
            keys = {"source": "a.nc", "responses": {name: "a.rao"}, "output": "out"}
            return recipe.Recipe.checked(keys, "recipe")

    assert "auxiliary" in checked("auxiliary").responses
    with pytest.raises(seaload.InputError, match="cannot name a folder on Windows"):
        checked("Aux")
