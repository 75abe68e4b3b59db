"""Finding the archive's files, scanning those that are new, and choosing its cells."""

import dataclasses
import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seaload.errors import InputError
from seaload.ingest import scan
from seaload.ingest.archive import Archive
from seaload.ingest.dataset import has_data
from seaload.ingest.files import NoFilesError, SourceFile, find_files
from seaload.ingest.regions import Selection, select_cells
from seaload.runner.journal import Journal
from seaload.runner.pool import Failure, Pool
from seaload.runner.recipe import Recipe, Request, Source
from seaload.store.manifest import Manifest
from seaload.store.output import Output
from seaload.store.records import fingerprint

SCANS = "records/scans"
FILES_WORTH_A_CLUSTER = 200
FILES_PER_TASK = 16


@dataclass(frozen=True)
class Survey:
    archive: Archive
    scans: list[scan.FileScan]
    fresh: bool  # Some scans are not in the output's cache.
    gone: str  # why, if the files are gone and the scans are an earlier run's
    unreadable: list[str]


def scans_path(source: Source) -> str:
    return f"{SCANS}/{fingerprint(source.conventions.model_dump(mode='json'))}"


def find_sources(request: Request, previous: Manifest | None) -> list[SourceFile] | NoFilesError:
    """The error is returned where an earlier run of the same source can stand in for the files."""
    source = request.recipe.source
    try:
        return find_files(source.patterns, source.storage_options)
    except NoFilesError as error:
        if previous is None or previous.source != request.source:
            raise
        return error


def survey(
    source: Source,
    files: list[SourceFile] | NoFilesError,
    output: Output,
    pool: Pool,
    journal: Journal,
) -> Survey:
    try:
        cached = scan.load_scans(output.read(scans_path(source)))
    except (FileNotFoundError, ValueError):
        cached = []
    if isinstance(files, NoFilesError):
        if not cached:
            raise files
        return Survey(Archive(cached, source.storage_options), cached, False, str(files), [])

    known = {each.file.url: each for each in cached}
    new = [file for file in files if file.url not in known or known[file.url].file != file]
    unreadable = []
    if new:
        size = min(FILES_PER_TASK, len(new) // FILES_PER_TASK + 1)
        batches = [new[start : start + size] for start in range(0, len(new), size)]
        slow = len(new) > FILES_WORTH_A_CLUSTER / (1 if "://" not in new[0].url else 20)
        with journal.counting("Scanning files", len(new)) as advance:
            for batch, results in pool.map(
                functools.partial(_scan_files, source),
                batches,
                here=not slow,
                compile_kernels=scan.warm_up,
            ):
                if isinstance(results, Failure):
                    journal.log(results.detail)
                    results = [f"{file.url}: {results.cause}" for file in batch]
                for file, result in zip(batch, results, strict=True):
                    # The earlier scan of a file that is now unreadable keeps its results in place.
                    if isinstance(result, str):
                        unreadable.append(journal.redact(result))
                    else:
                        known[file.url] = result
                    advance()
    scans = [known[file.url] for file in files if file.url in known]
    if not scans or len(unreadable) == len(files):
        more = f"\nThe other {len(files) - 1} files cannot be read either." * (len(files) > 1)
        raise InputError(min(unreadable) + more)
    fresh = bool(new) or len(scans) != len(cached)
    return Survey(Archive(scans, source.storage_options), scans, fresh, "", sorted(unreadable))


def _scan_files(source: Source, files: list[SourceFile]) -> list[scan.FileScan | str]:
    results: list[scan.FileScan | str] = []
    conventions = source.conventions
    for file in files:
        try:
            results.append(scan.scan_file(file, conventions, source.storage_options))
        except InputError as error:
            results.append(str(error))
    return results


def choose_cells(
    recipe: Recipe, archive: Archive, previous: Manifest | None
) -> tuple[Selection, dict[str, Any]]:
    """The region's cells and, for points, a record that makes every later run take the same."""
    region = recipe.region
    if region is None or region.points is None:
        return select_cells(region, archive.lon, archive.lat), {}
    worded: Any = region.model_dump(mode="json")
    if isinstance(region.points, Path) and region.points.is_file():
        worded["points"] = np.fromfile(region.points, np.uint8)
    key = fingerprint(worded, archive.lon, archive.lat)
    if previous is not None and previous.points.get("key") == key:
        stored = previous.points["selection"]
        arrays = {name: np.array(stored[name]) for name in ("cells", "distance_km", "weights")}
        return Selection(**{**stored, **arrays}), previous.points
    period = archive.select(start=recipe.period.start, end=recipe.period.end)
    selection = select_cells(region, archive.lon, archive.lat, functools.partial(has_data, period))
    values = {
        name: value.tolist() if isinstance(value, np.ndarray) else value
        for name, value in dataclasses.asdict(selection).items()
    }
    return selection, {"key": key, "selection": values}
