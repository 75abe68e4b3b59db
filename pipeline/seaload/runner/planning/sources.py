"""Finding the archive's files, scanning those that are new, and choosing its cells."""

import contextlib
import functools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seaload.errors import InputError
from seaload.geo.cells import CellSet
from seaload.geo.regions import select_cells
from seaload.ingest.archive import scan
from seaload.ingest.archive.index import Archive
from seaload.ingest.dataset import has_data
from seaload.ingest.formats.access.source_file import SourceFile
from seaload.ingest.formats.access.streams import filesystem
from seaload.ingest.formats.files import NoFilesError, find_files
from seaload.runner.cluster.pool import Pool
from seaload.runner.cluster.worker import Failure
from seaload.runner.journal import Journal
from seaload.runner.recipe import Recipe, Request, Source
from seaload.store.fingerprints import fingerprint, hashed_keys
from seaload.store.manifest import Manifest
from seaload.store.output import Output

SCANS = "records/scans"
FILES_WORTH_A_CLUSTER = 200
FILES_PER_TASK = 16
SAVE_SCANS_SECONDS = 60.0


@dataclass(frozen=True)
class Survey:
    archive: Archive
    scans: list[scan.FileScan]
    fresh: bool  # Some scans are not in the output's cache.
    gone: str  # If the files are gone, the message that says so. An earlier run's scans are used.
    unreadable: list[str]
    lost_files: bool  # Some that an earlier run read are no longer there.


def _scans_path(source: Source) -> str:
    return f"{SCANS}/{fingerprint(hashed_keys(source.conventions, 'source'))}"


def _draft_path(source: Source) -> str:
    """Where scans are kept before a plan is written, so that a stopped run need not scan again."""
    return f"{_scans_path(source)}-draft"


def _load(output: Output, path: str) -> list[scan.FileScan]:
    try:
        return scan.load_scans(output.read(path))
    except FileNotFoundError:
        return []


def keep_scans(output: Output, source: Source, found: Survey) -> None:
    output.write(_scans_path(source), scan.dump_scans(found.scans))
    output.remove(_draft_path(source))


def find_sources(request: Request, previous: Manifest | None) -> list[SourceFile] | NoFilesError:
    """Find the files. If they are gone but an earlier run has scanned them, return the error."""
    source = request.recipe.source
    try:
        return find_files(source.patterns, source.storage_options)
    except NoFilesError as error:
        if previous is None or previous.source != request.source:
            _check_buckets(source)
            raise
        return error


def _check_buckets(source: Source) -> None:
    """To a pattern, a bucket that is not there looks like an empty one."""
    for pattern in source.patterns:
        if pattern.startswith("s3://"):
            system, path = filesystem(pattern, source.storage_options)
            with contextlib.suppress(OSError):  # Asking may need more rights than reading does.
                try:
                    system.call_s3("head_bucket", Bucket=path.partition("/")[0])
                except FileNotFoundError:
                    raise NoFilesError(
                        f"{pattern}: the bucket does not exist. Check its name and the endpoint."
                    ) from None


def survey(
    source: Source,
    files: list[SourceFile] | NoFilesError,
    output: Output,
    pool: Pool,
    journal: Journal,
    writing: bool,
) -> Survey:
    cached = _load(output, _scans_path(source))
    if isinstance(files, NoFilesError):
        if not cached:
            raise files
        return Survey(Archive(cached, source.storage_options), cached, False, str(files), [], True)

    known = {each.file.url: each for each in cached}
    current = {each.file for each in cached if each.version == scan.VERSION}
    new = [file for file in files if file not in current]
    drafted = _load(output, _draft_path(source)) if new else []
    draft = {each.file: each for each in drafted if each.version == scan.VERSION}
    unreadable = []
    if unseen := [file for file in new if file not in draft]:

        def save() -> float:
            if writing and draft:
                with contextlib.suppress(OSError):
                    output.write(_draft_path(source), scan.dump_scans(draft.values()))
            return journal.elapsed

        saved = journal.elapsed
        try:
            with journal.counting("Scanning files", len(unseen)) as advance:
                for result in _scan_all(source, unseen, pool, journal):
                    if isinstance(result, str):
                        unreadable.append(journal.redact(result))
                    else:
                        draft[result.file] = result
                    advance()
                    if journal.elapsed - saved > SAVE_SCANS_SECONDS:
                        saved = save()
        finally:
            save()
    # The earlier scan of a file that is now unreadable keeps its results in place.
    known |= {file.url: draft[file] for file in new if file in draft}
    scans = [known[file.url] for file in files if file.url in known]
    if not scans or len(unreadable) == len(files):
        more = f"\nThe other {len(files) - 1} files cannot be read either." * (len(files) > 1)
        raise InputError(min(unreadable) + more)
    fresh = bool(new) or len(scans) != len(cached)
    archive, lost = Archive(scans, source.storage_options), _any_lost(cached, files)
    return Survey(archive, scans, fresh, "", sorted(unreadable), lost)


def _any_lost(earlier: list[scan.FileScan], files: list[SourceFile]) -> bool:
    """Whether a scanned file is gone. Names are compared, since the archive may have moved."""
    names = {file.name for file in files}
    absent = [each.file for each in earlier if each.file.name not in names]
    return any(not (file.is_local and Path(file.url).exists()) for file in absent)


def _scan_all(
    source: Source, files: list[SourceFile], pool: Pool, journal: Journal
) -> Iterator[scan.FileScan | str]:
    """Each file's scan, or why there is none."""
    size = min(FILES_PER_TASK, len(files) // FILES_PER_TASK + 1)
    batches = [files[start : start + size] for start in range(0, len(files), size)]
    slow = len(files) > FILES_WORTH_A_CLUSTER / (1 if files[0].is_local else 20)
    work = functools.partial(_scan_files, source)
    for batch, results in pool.map(work, batches, here=not slow, compile_kernels=scan.warm_up):
        if isinstance(results, Failure):
            journal.log(results.detail)
            results = [f"{file.url}: {results.cause}" for file in batch]
        yield from results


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
) -> tuple[CellSet, dict[str, Any]]:
    """The region's cells and, for points, what the manifest keeps so that later runs agree."""
    region, lon, lat = recipe.region, archive.lon, archive.lat
    if region is None or region.points is None:
        return select_cells(region, lon, lat, names=archive.names), {}
    worded = hashed_keys(region, "region")
    if isinstance(region.points, Path) and region.points.is_file():
        worded["points"] = np.fromfile(region.points, np.uint8)
    key = fingerprint(worded, lon, lat)
    if previous is not None and previous.points.get("key") == key:
        kept = dict(previous.points["selection"])
        kept |= {name: np.array(kept[name]) for name in ("cells", "distance_km", "weights")}
        return CellSet.of(lon, lat).take(kept.pop("cells"), **kept), previous.points
    period = archive.select(start=recipe.period.start, end=recipe.period.end)
    cells = select_cells(region, lon, lat, functools.partial(has_data, period))
    kept = {
        "cells": cells.index.tolist(),
        "notes": cells.notes,
        "warnings": cells.warnings,
        "distance_km": np.asarray(cells.distance_km).tolist(),
        "names": cells.names,
        "weights": cells.weights.tolist(),
    }
    return cells, {"key": key, "selection": kept}
