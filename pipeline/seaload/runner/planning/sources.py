"""Finding the archive's files, scanning those that are new, and choosing its cells."""

import contextlib
import functools
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.geo.cells import CellSet
from seaload.geo.regions import Region, select_cells
from seaload.geo.routes.cells import lay_route
from seaload.geo.routes.route import Route
from seaload.ingest.archive import scan
from seaload.ingest.archive.index import Archive, Reading
from seaload.ingest.archive.join_messages import join_messages
from seaload.ingest.archive.kept_scans import dump_scans, load_scans
from seaload.ingest.dataset import has_data
from seaload.ingest.formats.access.retries import MOST_READERS
from seaload.ingest.formats.access.source_file import SourceFile, is_served
from seaload.ingest.formats.access.streams import filesystem
from seaload.ingest.formats.files import NoFilesError, find_files
from seaload.ingest.known_archives import known_archive
from seaload.ingest.narrowing import ByName
from seaload.runner.cluster.pool import Pool
from seaload.runner.cluster.worker import Failure
from seaload.runner.journal import Journal
from seaload.runner.planning.rolling import in_years, still_needed
from seaload.runner.recipe import Recipe, Request, Source
from seaload.store.fingerprints import fingerprint, hashed_keys
from seaload.store.manifest import Manifest
from seaload.store.output import Output
from seaload.store.stages import SEASTATES

SCANS = "records/scans"
FILES_WORTH_A_CLUSTER = 200
FILES_PER_TASK = 16
SAVE_SCANS_SECONDS = 60.0


@dataclass(frozen=True)
class Survey:
    archive: Archive
    scans: list[scan.FileScan]
    fresh: bool  # Some scans are not in the output's cache.
    unreadable: list[str] = field(default_factory=list)
    # The files of the archive that are gone. An earlier run's scans stand for them.
    gone: frozenset[SourceFile] = frozenset()
    no_files: str = ""  # If all are gone, the message that says so.
    lost_files: bool = False  # Some that the last run read are no longer part of the archive.
    remembered: list[scan.FileScan] = field(default_factory=list)  # of files that have gone

    def gone_from(self, reading: Reading) -> list[SourceFile]:
        return [file for file in reading.files if file in self.gone]

    def lacking(self, year: int, files: list[SourceFile]) -> str:
        """The first line of a refusal to do what needs files that are gone."""
        more = f" and {len(files) - 1:,} more" * (len(files) > 1)
        return self.no_files or f"{files[0].url}{more}: gone, and the spectra of {year} are needed."


def _scans_path(source: Source) -> str:
    return f"{SCANS}/{fingerprint(hashed_keys(source.conventions, 'source'))}"


def _draft_path(source: Source) -> str:
    """Where scans are kept before a plan is written, so that a stopped run need not scan again."""
    return f"{_scans_path(source)}-draft"


def _gone_path(source: Source) -> str:
    """These are kept even without `rolling`, so that setting it brings a dropped year back."""
    return f"{_scans_path(source)}-gone"


def has_sea_states(output: Output, year: int) -> bool:
    return bool(output.filesystem.exists(output.path(f"{SEASTATES.name}/{year}.zarr/zarr.json")))


def _load(output: Output, path: str) -> list[scan.FileScan]:
    try:
        return load_scans(output.read(path))
    except FileNotFoundError:
        return []


def keep_scans(output: Output, source: Source, found: Survey) -> None:
    if found.remembered:
        output.write(_gone_path(source), dump_scans(found.remembered))
    else:
        output.remove(_gone_path(source))
    output.write(_scans_path(source), dump_scans(found.scans))
    output.remove(_draft_path(source))


def find_sources(
    request: Request, previous: Manifest | None, route: Route | None
) -> list[SourceFile] | NoFilesError:
    """Find the files. If they are gone but an earlier run has scanned them, return the error."""
    recipe, source = request.recipe, request.recipe.source
    narrowing = None
    if source.archive and is_served(source.root or "") and known_archive(source.archive).names:
        days = recipe.period.start, recipe.period.end
        known = known_archive(source.archive)
        region = recipe.region
        if route:
            region = Region.checked({"points": np.c_[route.lon, route.lat]}, "route")
        narrowing = ByName(known, region, *days, source.storage_options)
    try:
        return find_files(source.patterns, source.storage_options, narrowing, source.rolling)
    except NoFilesError as error:
        if previous is None or not (source.rolling or previous.source == request.source):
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
    no_files = files if isinstance(files, NoFilesError) else None
    if no_files and not source.rolling:
        if not cached:
            raise no_files
        gone = frozenset(each.file for each in join_messages(cached))
        archive = Archive(cached, source.storage_options)
        return Survey(archive, cached, False, [], gone, str(files), lost_files=True)

    listed = [] if isinstance(files, NoFilesError) else files
    scans, unreadable = _current_scans(source, listed, cached, output, pool, journal, writing)
    present, there = join_messages(scans), {each.file for each in scans}
    earlier = [each for each in join_messages(cached) if not there.issuperset(each.file.pieces)]
    remembered = _load(output, _gone_path(source))
    needed = still_needed(earlier + remembered, present)
    is_stored = functools.cache(functools.partial(has_sea_states, output))
    kept = in_years(needed, is_stored) if source.rolling else []
    if no_files and not kept:
        raise no_files
    archive = Archive(present + kept, source.storage_options)
    if not source.rolling:  # A year that is still in the archive is made again without them.
        dropped = {each.file for each in in_years(needed, lambda year: year not in archive.years)}
        needed = {each: rows for each, rows in needed.items() if each.file in dropped}
    is_outdated = any(each.version != scan.VERSION for each in cached)
    return Survey(
        archive,
        scans,
        fresh=is_outdated or scans != cached or set(needed) != set(remembered),
        unreadable=sorted(unreadable),
        gone=frozenset(each.file for each in kept),
        no_files=str(no_files or ""),
        lost_files=not source.rolling and _any_lost(cached, scans),
        remembered=list(needed),
    )


def _current_scans(
    source: Source,
    files: list[SourceFile],
    cached: list[scan.FileScan],
    output: Output,
    pool: Pool,
    journal: Journal,
    writing: bool,
) -> tuple[list[scan.FileScan], list[str]]:
    """The files' scans, of which only the new are made, and why any file cannot be read."""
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
                    output.write(_draft_path(source), dump_scans(draft.values()))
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
    if files and (not scans or len(unreadable) == len(files)):
        more = f"\nThe other {len(files) - 1} files cannot be read either." * (len(files) > 1)
        raise InputError(min(unreadable) + more)
    return scans, unreadable


def _any_lost(earlier: list[scan.FileScan], scans: list[scan.FileScan]) -> bool:
    """Whether a scanned file is gone. Names are compared, since the archive may have moved."""
    names = {each.file.name for each in scans}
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
    most = MOST_READERS if is_served(files[0].url) else None
    for batch, results in pool.map(work, batches, not slow, scan.warm_up, most):
        if isinstance(results, Failure):
            journal.log(results.detail)
            results = [f"{file.url}: {results.cause}" for file in batch]
        yield from results


def _scan_files(source: Source, files: list[SourceFile]) -> list[scan.FileScan | str]:
    results: list[scan.FileScan | str] = []
    conventions = source.conventions
    for file in files:
        try:
            results.append(scan.scan_file(file, conventions, source.storage_options, "either"))
        except InputError as error:
            results.append(str(error))
    return results


def choose_cells(
    recipe: Recipe, found: Survey, previous: Manifest | None
) -> tuple[CellSet, dict[str, Any]]:
    """The region's cells and, for points, what the manifest keeps so that later runs agree."""
    archive = found.archive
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
    cells = select_cells(region, lon, lat, functools.partial(_holds_data, recipe, found))
    kept = {
        "cells": cells.index.tolist(),
        "notes": cells.notes,
        "warnings": cells.warnings,
        "distance_km": np.asarray(cells.distance_km).tolist(),
        "names": cells.names,
        "weights": cells.weights.tolist(),
    }
    return cells, {"key": key, "selection": kept}


def cells_along(
    route: Route, recipe: Recipe, found: Survey, previous: Manifest | None
) -> tuple[Route, CellSet, dict[str, Any]]:
    """The route with its cells, and what the manifest keeps so that later runs agree."""
    archive = found.archive
    key = fingerprint(route.lon.round(6), route.lat.round(6), archive.lon, archive.lat)
    sea: Any = functools.partial(_holds_data, recipe, found)
    if previous is not None and previous.points.get("key") == key:
        sea = functools.partial(np.isin, test_elements=previous.points["cells"])
    route, cells = lay_route(route, CellSet.of(archive.lon, archive.lat, archive.names), sea)
    return route, cells, {"key": key, "cells": cells.index.tolist()}


def _holds_data(recipe: Recipe, found: Survey, cells: Array) -> Array:
    period = found.archive.select(start=recipe.period.start, end=recipe.period.end)
    for year in period.years if found.gone else ():
        if files := found.gone_from(period.reading(year, cells)):
            raise InputError(
                f"{found.lacking(year, files)}\nWithout them, the points must be those of the "
                "stored sea states. Restore the files, or the region or the route."
            )
    return has_data(period, cells)
