"""CPU time, wall time and memory of a command and all its processes."""

import contextlib
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil
import yaml
from inputs import SHIP, source_of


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


def write_recipe(folder: Path, archive: Path, **keys) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    recipe = {
        "source": {"paths": source_of(archive)},
        "responses": {"vbm": {"rao": str(SHIP / "vbm_5kn.rao")}},
        "output": "results",
        **keys,
    }
    (folder / "recipe.yaml").write_text(yaml.safe_dump(recipe))
    return folder / "recipe.yaml"


def seaload(*arguments) -> list:
    return [sys.executable, "-m", "seaload", *arguments]


def file_sizes(folder: Path) -> list[int]:
    return [path.stat().st_size for path in folder.rglob("*") if path.is_file()]
