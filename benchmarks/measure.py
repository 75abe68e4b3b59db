"""CPU time, wall time and memory of a command and all its processes, and archives to run it on."""

import contextlib
import resource
import subprocess
import sys
import tempfile
import time
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import psutil
import yaml

SHIP = resources.files("seaload.demo") / "ship"


class Cost(NamedTuple):
    cpu: float
    wall: float
    largest_process: float  # peak resident bytes
    output: str


def measure(command: list) -> Cost:
    """CPU time comes from the kernel's count of ended children, so workers are included."""
    before, start, peak = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen(list(map(str, command)), stdout=log, stderr=subprocess.STDOUT)
        while True:
            with contextlib.suppress(psutil.Error, OSError):
                for each in (process, *process.children(recursive=True)):
                    peak = max(peak, _peak_memory(each))
            with contextlib.suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
                code = process.wait(0.25)
                break
        wall, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        log.seek(0)
        output = log.read()
    if code:
        sys.exit(f"{command} failed:\n{output}")
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Cost(cpu, wall, peak, output)


def _peak_memory(process: psutil.Process) -> int:
    status = Path(f"/proc/{process.pid}/status")
    for line in status.read_text().splitlines() if status.exists() else ():
        if line.startswith("VmHWM"):
            return 1024 * int(line.split()[1])
    return process.memory_info().rss


class Archives:
    """Real shapes, if given the script that tiles them, and else the demo's synthetic sea."""

    def __init__(self, folder: Path, tiler: Path | None) -> None:
        self.folder, self.tiler = folder, tiler
        self.kind = "real hours, tiled" if tiler else "the demo's synthetic sea"

    def grid(self, rows: int, columns: int, months: int, start: str = "2017-01") -> Path:
        import numpy as np

        from seaload.demo.archive import write_archive

        target = self.folder / f"grid-{rows}x{columns}-{start}-{months}"
        if (target / "made").exists():
            return target
        if self.tiler:
            size = ["--lat", rows, "--lon", columns, "--months", months, "--start", start]
            subprocess.run([sys.executable, self.tiler, target, *map(str, size)], check=True)
        else:
            end = np.datetime64(start) + np.timedelta64(months, "M") - np.timedelta64(1, "D")
            write_archive(target, rows=rows, columns=columns, start=f"{start}-01", end=str(end))
        (target / "made").touch()
        return target


def write_recipe(folder: Path, archive: Path, **keys) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    recipe = {
        "source": {"paths": f"{archive}/*.nc"},
        "responses": {"vbm": {"rao": str(SHIP / "vbm_5kn.rao")}},
        "output": "results",
        **keys,
    }
    (folder / "recipe.yaml").write_text(yaml.safe_dump(recipe))
    return folder / "recipe.yaml"


def seaload(*arguments) -> list:
    return [sys.executable, "-m", "seaload", *arguments]


def size_on_disk(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
