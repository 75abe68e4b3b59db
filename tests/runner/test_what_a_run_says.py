"""`--dry-run`, `seaload status`, the log and the progress."""

import os
import re
import select

import h5py
import pytest
from dask.utils import parse_bytes

from seaload.runner.dry_run_and_status import dry_run
from seaload.runner.recipe import load_request
from support.studies import Study


def figures(text):
    read = re.search(r"to read +(.+) in (\d+) file", text)
    write = re.search(r"to write +at most about (.+), in about ([\d,]+) files", text)
    return parse_bytes(read[1]), int(read[2]), parse_bytes(write[1]), int(write[2].replace(",", ""))


def everything(folder):
    return {path: path.stat().st_mtime_ns for path in [folder, *folder.rglob("*")]}


def test_a_dry_run_writes_nothing_and_is_near_the_truth(tmp_path, launch):
    study = Study(tmp_path / "study")
    before = everything(study.folder)
    run = launch("run", study.path, "--dry-run")
    assert run.wait() == 0
    assert everything(study.folder) == before
    assert re.search(r"cells +6,.*\nhours +144 .*\nunits +4 to do, of 4", run.stdout)

    read, sources, written, files = figures(run.stdout)
    archive = [path.stat().st_size for path in study.folder.glob("archive/*")]
    assert (read, sources) == (pytest.approx(sum(archive), rel=0.05), 2)
    study.execute()
    sizes = [path.stat().st_size for path in study.output.rglob("*") if path.is_file()]
    assert written / 2 < sum(sizes) < written
    assert files == pytest.approx(len(sizes), rel=0.25)

    study.add("c.nc", "2017-01-01", 24)
    before = everything(study.folder)
    text = dry_run(load_request(study.path), None, None)
    assert "2 to do, of 6" in text
    assert figures(text)[1] == 1
    assert everything(study.folder) == before


def test_a_small_region_reads_only_its_chunks(tmp_path):
    study = Study(tmp_path, files=False)
    path = study.add("a.nc", "2016-02-29", 24, lat=range(40, 50))
    study.edit(region={"west": -21, "east": -17, "south": 42.5, "north": 43.5})
    with h5py.File(path) as file:
        chunks = [file["efth"].id.get_chunk_info_by_coord((0, row, 0, 0, 0)) for row in range(10)]
    needed = chunks.pop(3)
    with path.open("r+b") as file:  # Reading any other chunk will fail.
        for chunk in chunks:
            file.seek(chunk.byte_offset)
            file.write(bytes(chunk.size))
    plan = study.execute()
    read = figures(
        dry_run(load_request({**plan.recipe.public(), "output": tmp_path / "new"}), None, None)
    )[0]
    assert read == pytest.approx(len(plan.scope.blocks) * needed.size, rel=0.25)


def test_status_exits_with_zero_only_when_all_is_done(tmp_path, launch):
    study = Study(tmp_path)

    def status():
        run = launch("status", study.output)
        return run.wait(), run.stdout + run.stderr

    assert status() == (
        1,
        f"Error: {study.output}: there are no results here. Give a recipe's `output`.\n",
    )
    study.execute(year=2015)
    code, text = status()
    assert code == 1
    assert "seastates/2015.zarr: done" in text
    assert "seastates/2016.zarr: missing" in text
    study.execute()
    before = everything(study.output)
    code, text = status()
    assert (code, text.splitlines()[-1]) == (0, "Complete.")
    assert everything(study.output) == before
    study.add("b.nc", "2016-02-28", 72, seed=2)
    code, text = status()
    assert code == 1
    assert "seastates/2015.zarr: done" in text
    assert "seastates/2016.zarr: stale" in text


def test_plain_lines_off_a_terminal_and_timings_in_the_log(tmp_path, launch):
    study = Study(tmp_path)
    run = launch("run", study.path)
    assert run.wait() == 0
    assert "Hourly results: 4 of 4" in run.stderr
    assert "\x1b" not in run.stderr + run.stdout
    log = next(study.output.glob("logs/*")).read_text()
    assert len(re.findall(r"Z 201[56], cells \d-\d: CPU seconds: .*read \d.*fit \d", log)) == 4
    assert re.search(r"Ended after [\d.]+ s\.\n$", log)


def test_a_bar_on_a_terminal(tmp_path, launch, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = os.openpty()
    try:
        run = launch("run", Study(tmp_path).path, terminal=os.ttyname(terminal))
        shown = b""
        while run.running | bool(ready := select.select([screen], [], [], 0.1)[0]):
            shown += os.read(screen, 65536) if ready else b""
    finally:
        os.close(screen)
        os.close(terminal)
    assert run.wait() == 0
    assert re.search(rb"Hourly results[^\n]*100%[^\n]*4/4", shown)
    hide, show = b"\x1b[?25l", b"\x1b[?25h"
    assert shown.rindex(show) > shown.rindex(hide), "the cursor is left hidden"
