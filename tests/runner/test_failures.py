"""An unreadable file or a full disk fails its own units, by name, and the others finish."""

import os
from pathlib import Path

import h5py
import pytest

import seaload
from seaload.errors import InputError
from seaload.ingest.archive import scan
from seaload.runner import execution
from seaload.runner.dry_run_and_status import status
from seaload.runner.journal import Stopwatch
from seaload.runner.planning import sources
from support.processes.faults import assert_same_bytes
from support.studies import Study


def finished_units(study):
    """As (year, block). A block is one row of the grid, and so is a chunk of the source."""
    return {
        (int(path.parent.name), int(path.name[0]))
        for path in study.output.glob("records/sums/vbm/*/*")
    }


def mend(path, content):
    path.write_bytes(content)
    os.utime(path, (1e9, 1e9))


def test_a_file_that_cannot_be_scanned(tmp_path, launch, undisturbed):
    study = Study(tmp_path)
    content = (broken := tmp_path / "archive/b.nc").read_bytes()
    broken.write_bytes(content[: len(content) // 2])
    run = launch("run", study.path)
    assert run.wait() == 1
    assert f"Error: {broken}: the file is cut off" in run.stderr
    assert "Traceback" not in run.stderr
    assert {(2015, 0), (2015, 1)} <= finished_units(study)
    with pytest.raises(InputError, match=r"incomplete.*b\.nc"):
        seaload.open_results(study.output)
    assert not (study.output / "longterm").exists()
    assert not status(str(study.output))[1]

    before = study.stamps("seastates/2015.zarr")
    mend(broken, content)
    study.execute()
    assert study.stamps("seastates/2015.zarr") == before
    assert_same_bytes(study.output, undisturbed)


def test_a_file_that_is_damaged_inside(tmp_path, launch, undisturbed):
    study = Study(tmp_path)
    content = (broken := tmp_path / "archive/b.nc").read_bytes()
    with h5py.File(broken) as file:
        chunk = file["efth"].id.get_chunk_info_by_coord((24, 1, 0, 0, 0))
    with broken.open("r+b") as file:
        file.seek(chunk.byte_offset + chunk.size // 2)
        file.write(bytes(64))
    run = launch("run", study.path)
    assert run.wait() == 1
    assert f"Error: 2016, cells 3-5: {broken}: " in run.stderr
    assert "Traceback" not in run.stderr
    assert finished_units(study) == {(2015, 0), (2015, 1), (2016, 0)}
    assert "seastates/2016.zarr: 1 of 2 blocks missing (1)" in status(str(study.output))[0]

    mend(broken, content)
    study.execute()
    assert_same_bytes(study.output, undisturbed)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize(
    ("folder", "named", "years"),
    [
        ("seastates/2015.zarr/hs", "2015, cells 3-5: ", {2016}),
        ("records/sums/vbm/2016", "2016, cells 0-2: ", {2015}),
        ("longterm/vbm.zarr/extreme", "long term, cells 0-2: ", {2015, 2016}),
    ],
)
def test_a_full_disk(tmp_path, monkeypatch, undisturbed, folder, named, years):
    study, usual = Study(tmp_path), Path.open

    def full(path, *arguments, **options):
        laid_out = (study.output / "records/response/vbm/2016").exists()
        chosen = laid_out and path.parent == study.output / folder and path.suffix == ".partial"
        return usual(Path("/dev/full") if chosen else path, *arguments, **options)

    with monkeypatch.context() as patch, pytest.raises(InputError) as caught:
        patch.setattr(Path, "open", full)
        study.execute()
    line = next(line for line in str(caught.value).splitlines() if line.startswith(named))
    assert f"{study.output / folder}/" in line
    assert "No space left on device" in line
    assert finished_units(study) == {(year, block) for year in years for block in (0, 1)}
    assert not list(study.output.rglob("*.partial"))
    study.execute()
    assert_same_bytes(study.output, undisturbed)


def test_an_output_that_cannot_be_made(tmp_path):
    with pytest.raises(InputError, match=r"recipe\.yaml/out.*Not a directory"):
        Study(tmp_path).edit(output="recipe.yaml/out").execute()


@pytest.mark.parametrize("year", [None, 2015])
def test_workers_that_write_to_another_disk(tmp_path, monkeypatch, year):
    monkeypatch.setattr(execution, "run_unit", lambda unit: Stopwatch())
    with pytest.raises(InputError, match="Every worker must see the output"):
        Study(tmp_path).execute(year=year)


def test_a_bug_fails_by_name_and_leaves_its_traceback_in_the_log(tmp_path, monkeypatch):
    monkeypatch.setattr(execution, "run_unit", lambda unit: 1 / 0)
    study = Study(tmp_path)
    with pytest.raises(InputError, match="2015, cells 0-2: unexpected ZeroDivisionError"):
        study.execute()
    assert "Traceback" in next(study.output.glob("logs/*")).read_text()


@pytest.fixture
def scanned(monkeypatch):
    """The names of the files that this process scans."""
    names, usual = [], scan.scan_file

    def counted(file, *arguments):
        names.append(Path(file.url).name)
        return usual(file, *arguments)

    monkeypatch.setattr(scan, "scan_file", counted)
    return names


def test_a_refused_plan_keeps_its_scans(tmp_path, scanned):
    study = Study(tmp_path)
    with pytest.raises(InputError):
        study.edit(period={"start": "2020-01-01"}).execute()
    study.edit(period=None).execute(year=2015)
    study.execute(year=2016)
    assert scanned == ["a.nc", "b.nc"]


def test_a_stopped_scan_goes_on_where_it_was(tmp_path, monkeypatch, scanned):
    study, usual = Study(tmp_path), sources._scan_files

    def stop_at_the_second(source, files):
        if scanned:
            raise KeyboardInterrupt
        return usual(source, files)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(sources, "_scan_files", stop_at_the_second)
        study.execute()
    study.execute(year=2015)
    assert scanned == ["a.nc", "b.nc"]


def test_many_files_are_scanned_by_workers_and_only_once(tmp_path, monkeypatch, scanned):
    monkeypatch.setattr(sources, "FILES_WORTH_A_CLUSTER", 40)
    study = Study(tmp_path, files=False)
    content = study.add("0.nc", "2015-06-01", 1, lon=[-20.0], lat=[50.0]).read_bytes()
    count = sources.FILES_WORTH_A_CLUSTER + 1
    for hour in range(1, count):
        (path := tmp_path / f"archive/{hour}.nc").write_bytes(content)
        with h5py.File(path, "r+") as file:
            file["time"][0] = hour  # days since the first
    study.execute(workers=1, year=2015)
    assert len(study.execute().survey.scans) == count
    assert not scanned
    logs = "".join(path.read_text() for path in study.output.glob("logs/*"))
    assert logs.count(f"Scanning files: {count} of {count}") == 1
    assert seaload.open_results(study.output)["seastates"].sizes["time"] == count
