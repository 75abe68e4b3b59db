"""How a file of spectra is understood, for `seaload inspect`."""

import functools
import json
import os
import re

import numpy as np

from seaload.base.arrays import Array
from seaload.base.frequency_bins import frequency_edges, significant_height
from seaload.base.signatures import foreign_format
from seaload.base.text.encodings import printable
from seaload.base.text.tables import is_workbook
from seaload.errors import InputError
from seaload.geo.geometry import describe_extent, describe_position
from seaload.ingest.archive.index import Archive
from seaload.ingest.archive.scan import FileScan, scan_file
from seaload.ingest.conventions import Conventions
from seaload.ingest.decoding.interpret import FROM_RECIPE, UnstatedError
from seaload.ingest.formats.access.source_file import SourceFile, StorageOptions
from seaload.ingest.formats.files import find_files
from seaload.ingest.formats.opening import WORKBOOK_MEMBER, first_bytes, open_contents
from seaload.ingest.formats.text_formats import TEXT_FORMAT_NAMES, is_ndbc, recognise
from seaload.ingest.parameters.keys import PERIODS, QUANTITIES

_SAMPLES = 5
_SAMPLED_CELLS = 24
_LABELS = {
    "units": "Density",
    "quantity": "Quantity",
    "directions": "Directions",
    "frequency_units": "Frequency units",
    "direction_units": "Direction units",
    "parameters": "Parameters",
    "heights": "Heights",
    "periods": "Periods",
    "angles": "Angles",
    "spreads": "Spreads",
}


def looks_like_spectra(
    path: str | os.PathLike[str], storage_options: StorageOptions = None
) -> bool:
    """Whether a file is to be described as wave data, usable or not, rather than as an RAO.

    An RAO is text, a workbook or Capytaine's netCDF. Any other file is left to the readers of
    spectra, which say what it is.
    """
    try:
        file = find_files(path, storage_options)[0]
        if file.is_zarr or file.is_opendap:
            return True
        start = first_bytes(file, storage_options)
    except InputError:
        return False
    if is_workbook(start):
        return start.startswith(b"PK") and not WORKBOOK_MEMBER.search(start)
    try:
        with open_contents(file, storage_options) as contents:
            return not {"added_mass", "radiating_dof", "influenced_dof"} & set(contents.variables)
    except InputError:
        return bool(foreign_format(start) or recognise(start) or is_ndbc(start))


def describe_spectra(
    path: str | os.PathLike[str],
    conventions: Conventions | None = None,
    storage_options: StorageOptions = None,
) -> str:
    """The layout, grid, period and conventions, a few sea states, and lines for a recipe.

    `path` may be a pattern. A file that cannot be used raises an InputError.
    """
    conventions = conventions or Conventions()
    files = find_files(path, storage_options)
    try:
        scans = [scan_file(file, conventions, storage_options, "either") for file in files]
    except UnstatedError as error:
        lines = _recipe_lines(path, conventions) + [f"  {line}" for line in error.lines]
        lines.append("To try them here, add --option KEY=VALUE for each.")
        raise InputError("\n".join([str(error), "Choose one of each:", *lines])) from None
    archive = Archive(scans, storage_options)
    facts = _facts(archive, scans)
    width = max(map(len, facts)) + 2
    lines = [
        _title(path, files, archive),
        *(f"  {name:{width}}{fact}" for name, fact in facts.items()),
    ]
    states, doubts = _sea_states(archive)
    lines += ["", "Some sea states:", *states] if states else []
    lines += [f"\nWarning: {warning}" for warning in archive.warnings + doubts]
    lines += ["", "For a recipe:", *_recipe_lines(path, conventions)]
    if len(archive.lon) == 1 and np.isnan(archive.lon[0]):
        lines.append("  # position: [LON, LAT]")
    return "\n".join(map(printable, "\n".join(lines).split("\n")))


def _title(path: str | os.PathLike[str], files: list[SourceFile], archive: Archive) -> str:
    count = f" in {len(files):,} files" * (len(files) > 1)
    kind = (
        "wave parameters, without spectra"
        if archive.holds_parameters
        else "directional wave spectra"
    )
    return f"{path}: {kind}{count}, {sum(f.size for f in files) / 1e6:,.2f} MB"


def _facts(archive: Archive, scans: list[FileScan]) -> dict[str, str]:
    storage, freq, dirs = scans[0].storage, archive.freq, archive.dir
    axes = ", ".join(
        f"{dim}: {size}" for dim, size in zip(storage.dims, storage.shape, strict=True)
    )
    facts = {"Layout": storage.format}
    is_text = storage.format in TEXT_FORMAT_NAMES
    if not is_text:
        chunks = f", in chunks of {' x '.join(map(str, storage.chunks))}" if storage.chunks else ""
        facts["Layout"] = f"{storage.layout} ({storage.format})"
        facts["Variable"] = f"{scans[0].decoder.variable}({axes}){chunks}"
    if archive.holds_parameters:
        del facts["Variable"]
    else:
        facts["Grid"] = (
            f"{len(freq)} frequencies from {freq[0]:.4g} to {freq[-1]:.4g} Hz; {len(dirs)} "
            f"directions from {dirs[0]:g} in steps of {360 / len(dirs):.4g} degrees"
        )
    facts["Period"] = "none: a stationary run" if scans[0].clock.stationary else _period(archive)
    placed = np.isfinite(archive.lon)
    where = (
        describe_extent(archive.lon[placed], archive.lat[placed])
        if placed.any()
        else "no positions"
    )
    names = archive.names or []
    facts["Cells"] = f"{len(placed):,}; {where}" + (
        f" ({', '.join(names[:3])}{', ...' * (len(names) > 3)})" if names else ""
    )
    if np.isfinite(archive.depth).any():
        ends = dict.fromkeys(f"{pick(archive.depth):g}" for pick in (np.nanmin, np.nanmax))
        facts["Depth"] = f"{' to '.join(ends)} m"
    for key, label in _LABELS.items():
        found = {
            (value, source)
            for scan in scans
            for own, value, source in scan.storage.learnt
            if own == key
        }
        facts[label] = "; ".join(
            f"{value}, from {'the format' if is_text and source != FROM_RECIPE else source}"
            for value, source in sorted(found)
        )
    return {label: fact for label, fact in facts.items() if fact}


def _period(archive: Archive) -> str:
    times = np.concatenate([archive.times(year) for year in archive.years])
    first, last = (str(time).replace("T", " ")[:16] for time in times[[0, -1]])
    if len(times) == 1:
        return f"{first} UTC; 1 time"
    steps = np.diff(times).astype(np.int64)
    values, counts = np.unique(steps, return_counts=True)
    usual = values[counts.argmax()]
    gaps = int(np.count_nonzero(steps > 1.5 * usual))
    text = f"{first} to {last} UTC; {len(times):,} times, every {usual / 3600:.3g} h"
    return text + f", with {gaps:,} gap{'s' * (gaps > 1)}" * bool(gaps)


def _sea_states(archive: Archive) -> tuple[list[str], list[str]]:
    """A table of a few spectra from the first slabs of cells spread over the archive."""
    cells = np.unique(np.linspace(0, len(archive.lon) - 1, _SAMPLED_CELLS).astype(int))
    sample, year = archive.select(cells), archive.years[0]
    found = []
    for times, index, density in sample.reading(year, slice(None)).during(0, 48).slabs():
        heights = (
            np.fmax.reduce(density[..., 0], axis=-1)  # that of the whole sea, if it is given
            if archive.holds_parameters
            else significant_height(density, archive.freq)
        )
        found += [
            (int(times[row]), int(index[column]), heights[row, column], density[row, column].copy())
            for row, column in np.argwhere(np.isfinite(heights))
        ]
    if not found:
        return [], ["the first spectra of the cells that were sampled hold no valid data."]
    found.sort(key=lambda state: state[:2])
    period = "T (s)" if archive.holds_parameters else "Tp (s)"
    lines = [f"  {'time':18}{'position':22}{'Hs (m)':>7}{period:>8}  coming from"]
    for number in np.unique(np.linspace(0, len(found) - 1, _SAMPLES).astype(int)):
        row, cell, height, spectrum = found[number]
        peak, direction = _period_and_direction(archive, spectrum)
        lon, lat = sample.lon[cell], sample.lat[cell]
        position = describe_position(lon, lat) if np.isfinite(lon) else f"cell {cells[cell]}"
        time = str(sample.times(year)[row]).replace("T", " ")[:16]
        rest = f"{peak:8.1f}  {np.round(direction) % 360:.0f} degrees" if height else "    calm"
        lines.append(f"  {time:18}{position:22}{height:7.2f}{rest}")
    middle = float(np.median([state[2] for state in found]))
    doubts = []
    if middle > 15 or 0 < max(state[2] for state in found) < 0.1:
        doubts.append(f"an Hs of {middle:.2g} m is unusual. Check the density's units.")
    return lines, doubts


def _period_and_direction(archive: Archive, waves: Array) -> tuple[float, float]:
    """Of a spectrum; or as the file gives them, for the highest wave system that has both."""
    if archive.holds_parameters:
        by_quantity = dict(zip(QUANTITIES, waves.T, strict=True))
        period = functools.reduce(
            lambda first, other: np.where(first > 0, first, other),
            (by_quantity[kind] for kind in PERIODS),
        )
        row = np.nan_to_num(by_quantity["hs"] + 0 * (period + by_quantity["direction"])).argmax()
        return period[row], by_quantity["direction"][row]
    by_direction = np.diff(frequency_edges(archive.freq)) @ waves
    direction = np.degrees(np.angle(by_direction @ np.exp(1j * np.radians(archive.dir))))
    return 1 / archive.freq[waves.sum(axis=1).argmax()], direction


def _recipe_lines(path: str | os.PathLike[str], conventions: Conventions) -> list[str]:
    text = os.fspath(path)
    plain = re.fullmatch(r"[A-Za-z/.][\w/*.-]*[./][\w*]*[A-Za-z*]\w*", text)
    lines = ["source:", f"  paths: {text if plain else json.dumps(text, ensure_ascii=False)}"]
    stated = conventions.model_dump(
        mode="json", exclude_defaults=True, include=set(Conventions.model_fields)
    )
    return lines + [f"  {key}: {json.dumps(value)}" for key, value in stated.items()]
