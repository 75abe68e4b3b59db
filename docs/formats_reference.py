"""Write reference/formats.md from the readers' docstrings, their layouts and their limits."""

import importlib
import pkgutil
from pathlib import Path

from seaload.ingest.decoding.layouts import LAYOUTS
from seaload.ingest.parameters.layouts import PARAMETER_LAYOUTS

PAGE = Path(__file__).parent / "reference/formats.md"
INTRODUCTION = """\
<!-- Written by `make reference`. Edit the Notes in each reader's docstring. -->
# File formats

seaload recognises a file by what it holds, and converts it to [one convention](../conventions.md).
`seaload inspect FILE` shows how a file was understood."""
# The module whose Notes make each section.
SECTIONS = {
    "Wave data": {
        "netCDF and Zarr": "ingest.decoding.layouts",
        "GRIB": "ingest.formats.adapters.grib",
        "Buoys": "ingest.formats.adapters.buoys",
        "MIKE 21": "ingest.formats.adapters.mike",
        "Spectra as text": "ingest.formats.text_formats",
        "Datasets from wavespectra": "ingest.decoding.wavespectra_labels",
        "Archives of parameters": "ingest.parameters.layouts",
        "Tables of parameters": "ingest.formats.adapters.table",
        "Many files": "ingest.archive.index",
        "Servers and zips": "ingest.formats.access.server",
        "Scatter tables": "longterm.scatter.table",
    },
    "RAOs": {
        "HydroStar and HAMS": "ship.readers.hydrostar",
        "WAMIT": "ship.readers.wamit",
        "ShipX VERES": "ship.readers.veres",
        "AQWA": "ship.readers.aqwa",
        "OrcaFlex": "ship.readers.orcaflex.model",
        "Capytaine": "ship.readers.capytaine",
        "Nemoh": "ship.readers.nemoh",
        "RAO tables": "ship.readers.tables.reading",
        "Notes in a table": "ship.readers.tables.notes",
        "Checks against physics": "ship.physics",
    },
    "Places": {
        "Points": "geo.points",
        "Polygons": "geo.outlines",
        "Waypoints and tracks": "geo.routes.waypoints",
    },
    "Tables": {"How tables may be saved": "base.text.tables"},
}
LIMITS = {
    "Frequencies of a spectrum, at least": "ingest.decoding.axes:FEWEST_FREQUENCIES",
    "Frequencies of a spectrum": "ingest.decoding.axes:MOST_FREQUENCIES",
    "Directions of a spectrum, at least": "ingest.decoding.axes:FEWEST_DIRECTIONS",
    "Directions of a spectrum": "ingest.decoding.axes:MOST_DIRECTIONS",
    "Cells in a file": "ingest.decoding.places:MOST_CELLS",
    "Times in a file": "ingest.decoding.times:MOST_TIMES",
    "Bytes of spectra as text": "ingest.formats.text_formats:MOST_TEXT_BYTES",
    "Values in a SWAN file": "ingest.formats.swan_ww3_text:MOST_TEXT_VALUES",
    "Frequencies of an RAO": "ship.labelled:MAX_FREQUENCIES",
    "Headings of an RAO": "ship.labelled:MAX_HEADINGS",
    "Degrees between an RAO's headings, after mirroring": "ship.labelled:WIDEST_HEADING_GAP",
    "Speed, in m/s": "ship.labelled:MAX_SPEED",
    "Responses times speeds in a response's files": "ship.readers.contents:MAX_RAOS",
    "Bytes of an RAO file": "ship.readers.contents:RAO_LIMIT_BYTES",
    "Columns of an RAO table": "ship.readers.tables.reading:MAX_COLUMNS",
    "Bins of a scatter table, each way": "longterm.scatter.labels:MAX_BINS",
    "Hs of a scatter table, in m": "longterm.scatter.table:HIGHEST_TABLE_HS",
    "Period of a scatter table, in s": "longterm.scatter.table:LONGEST_PERIOD",
    "Bytes of a scatter table or a table of points": "base.text.encodings:TEXT_LIMIT_BYTES",
    "Cells of any table": "base.text.tables:MAX_CELLS",
    "Bytes of a workbook, unpacked": "base.text.tables:MAX_UNPACKED_BYTES",
    "Values in a recipe, with aliases expanded": "base.text.safe_yaml:MAX_VALUES",
    "Depth of nesting in a recipe": "base.text.safe_yaml:MAX_DEPTH",
}


def _table(header, rows):
    lines = [" | ".join(["", *row, ""]).strip() for row in (header, ["---"] * len(header), *rows)]
    return "\n".join(lines)


def _spectra_layouts():
    rows = (
        (
            each.name,
            f"`{each.variable}({', '.join(each.dimensions)})`",
            f"{each.quantity} in `{each.units}`" if each.units else "as labelled",
            f"`{each.directions}`" if each.directions else "",
        )
        for each in LAYOUTS
    )
    return _table(("Layout", "Recognised by", "Density", "Directions, if not labelled"), rows)


def _parameter_layouts():
    def names(systems):
        listed = (text.replace(" -", "").replace("|", "/") for text in systems)
        return ", ".join(f"`{text}`" for text in listed)

    rows = (
        (x.name, names([x.whole]), "; or ".join(map(names, x.partitionings)), x.directions or "")
        for x in PARAMETER_LAYOUTS
    )
    return _table(("Layout", "Whole sea", "Partitions", "Directions, if not labelled"), rows)


def contents():
    """What the page should hold."""
    layouts = {
        "netCDF and Zarr": _spectra_layouts(),
        "Archives of parameters": _parameter_layouts(),
    }
    parts = [INTRODUCTION]
    for chapter, sections in SECTIONS.items():
        parts.append(f"## {chapter}")
        for title, module in sections.items():
            notes = importlib.import_module(f"seaload.{module}").__doc__.split("Notes\n-----\n")[1]
            parts += [f"### {title}", notes.strip(), layouts.get(title)]
    limits = (
        (words, f"{pkgutil.resolve_name(f'seaload.{name}'):,.0f}".replace(",", " "))
        for words, name in LIMITS.items()
    )
    parts += ["## Limits", _table(("Quantity", "Limit"), limits)]
    return {PAGE: "\n\n".join(filter(None, parts)) + "\n"}


if __name__ == "__main__":
    PAGE.write_text(contents()[PAGE], encoding="utf-8")
