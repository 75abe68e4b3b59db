r"""Scatter tables: how often each pair of Hs and period occurs.

A table is a DataArray over `hs` (m) and `period` (s), both bin centres, in any unit of occurrence.
Its attributes are `period_kind`; `name`; `credit` and `model`, the standard shape that goes with
it, both empty where it has none; and `calm`, the share of all time that is calm and in no bin.

Notes
-----
A file holds one table: a matrix with a corner such as `Hs (m) \ Tz (s)`, or a row for each bin
under a header such as `hs,tz,count`.

- Name the period in the header or a title, or give `--period`. It is Tp, Tz (also Tm02, T02, T2),
  T01 (Tm01, T1) or T0m1 (Te, Tm-10). "T", "Tm" and "mean period" do not say which.
- **A single number is its bin's centre.** Ranges (`2-3`, `2 to 3`, `(2, 3]`) and pairs of edges
  (`hs_min`, `hs_max`) also serve. An open bin (`>14`) is as wide as its neighbour. Text such as
  "lower bin limits" is obeyed. Other text on limits gets a warning, which `# bins: centres`,
  `lower` or `upper` settles.
- Periods are in seconds. Hs is in metres, unless `ft` or `cm` follows its name.
- Counts, hours or shares are scaled to sum to 1. A blank or a dash is 0, and rows for the same bin
  add. Totals are passed over.
- The corner names the rows first. If that gives seas too steep to exist and the other way does
  not, the other is used, with a warning.
- The lines `# name:`, `# credit:`, `# model:` and `# calm:` give the name, the credit, the default
  wave model and the share of time that is calm.
"""

import csv
import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from seaload.base.shipped_files import shipped
from seaload.base.text.encodings import TEXT_LIMIT_BYTES, decode_text, quoted, read_bytes
from seaload.base.text.numerals import NumberStyle, looks_like_number
from seaload.base.text.tables import Table, name_key, parse_tables
from seaload.errors import InputError
from seaload.longterm.scatter.labels import MAX_BINS, axis_names
from seaload.longterm.scatter.layouts import Bins, read_bins
from seaload.longterm.scatter.limits import centred
from seaload.seastate.models import STANDARD_SHAPES

PERIOD_NAMES = {"tp": "Tp", "tz": "Tz", "t01": "T01", "t0m1": "T0m1"}
HIGHEST_TABLE_HS = 50.0
LONGEST_PERIOD = 60.0

_NOTES = ("name", "credit", "model", "calm")
_NOTE = re.compile(rf"#\s*({'|'.join(_NOTES)}|bins)\s*:\s*(.*)", re.I | re.S)


def shipped_tables() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped("catalogs/scatter").glob("*.csv"))}


def read_scatter_table(
    name_or_path: str | os.PathLike[str], period: str | None = None
) -> xr.DataArray:
    """Read a shipped table by its name, or a CSV or xlsx file, as occurrences by Hs and period.

    `period` is "tp", "tz", "t01" or "t0m1". It is needed only where the table does not say which
    it holds, and must agree where it does.
    """
    source, kind = str(name_or_path), _period_kind(period)
    path = _locate(name_or_path)
    content = read_bytes(path, TEXT_LIMIT_BYTES)
    table, *others = parse_tables(content, path)
    if others:
        sheets = ", ".join(quoted(sheet.sheet) for sheet in [table, *others][:10])
        raise InputError(
            f"{source}: several sheets hold numbers: {sheets}. Save the one to use as its own file."
        )
    spaced = not table.sheet and _only_spaces_part_cells(table, decode_text(content, path))
    notes, rows = {"name": Path(source).name}, []
    for row in table.rows:
        if note := _NOTE.fullmatch((" " if spaced else ", ").join(row.cells)):
            notes[note[1].lower()] = note[2]
        elif not row.cells[0].startswith("```"):
            rows.append(row)
    table = replace(table, rows=rows)
    lines = [*table.lines(), table.sheet, *table.remarks]
    bins = centred(read_bins(table, kind, spaced), lines, notes.get("bins"), source)
    return _labelled(bins, kind, notes, source)


def as_scatter_table(
    table: str | os.PathLike[str] | xr.DataArray, period: str | None = None
) -> xr.DataArray:
    """A checked table from a name, a path, or a DataArray such as a run's `region_scatter`."""
    if isinstance(table, str | os.PathLike):
        return read_scatter_table(table, period)
    source = "The scatter table"
    dims = [str(dim) for dim in table.dims] if isinstance(table, xr.DataArray) else []
    heights = [dim for dim in dims if axis_names(dim) == ["hs"]]
    if len(dims) != 2 or len(heights) != 1 or not set(dims) <= set(table.coords):
        raise InputError(
            f"{source} must be a name, a path, or a DataArray with two dimensions, hs and a period "
            "such as tp, each with the bins' centres as its coordinate."
        )
    table = table.transpose(heights[0], ...)
    hs, periods = (table[dim] for dim in table.dims)
    if any(part.dtype.kind not in "fiu" for part in (table, hs, periods)):
        raise InputError(f"{source} and its coordinates must be plain numbers. Convert them.")
    for axis, unit in ((hs, r"m|met(er|re)s?"), (periods, r"s|sec(onds?)?")):
        if not re.fullmatch(unit, stated := str(axis.attrs.get("units", unit[0]))):
            raise InputError(f"{source}: {axis.name} is in {quoted(stated)}. Give it in {unit[0]}.")
    named = {*axis_names(str(periods.name)), _period_kind(table.attrs.get("period_kind"))}
    kinds = [kind for kind in PERIOD_NAMES if kind in named]
    bins = Bins(np.array(hs, float), np.array(periods, float), np.array(table, float), kinds)
    notes = {key: str(table.attrs.get(key, "")) for key in _NOTES}
    if table.name == "region_scatter" and 0 < bins.counts.sum() < 1 - 1e-6:
        # A run's table holds shares of all time, and has no bin for calm.
        notes["calm"] = str(1 - bins.counts.sum())
    notes["name"] = notes["name"] or str(table.name or "scatter table")
    return _labelled(bins, _period_kind(period), notes, source)


def write_scatter_table(table: xr.DataArray, path: str | os.PathLike[str]) -> None:
    """Save a table, or a run's `region_scatter`, as a CSV file that reads back the same."""
    table = as_scatter_table(table)
    if Path(path).suffix.lower() in (".xlsx", ".xls"):
        raise InputError(f"{path}: scatter tables are saved as CSV. End the name with .csv.")
    notes = {key: " ".join(str(table.attrs[key] or "").split()) for key in _NOTES}
    corner = f"Hs (m) \\ {PERIOD_NAMES[table.attrs['period_kind']]} (s)"
    try:
        with Path(path).open("w", encoding="utf-8", newline="") as file:
            # Each note is one quoted cell that starts with '#', so no part of it is a formula.
            quoting = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
            quoting.writerows([f"# {key}: {text}"] for key, text in notes.items() if text)
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow([corner, *table["period"].values.tolist()])
            for hs, counts in zip(table["hs"].values.tolist(), table.values.tolist(), strict=True):
                writer.writerow([hs, *counts])
    except OSError as error:
        raise InputError(
            f"{path}: the file cannot be written: {error.strerror}. Check its folder."
        ) from None


def _locate(name_or_path: str | os.PathLike[str]) -> Path:
    path, tables = Path(name_or_path), shipped_tables()
    if not isinstance(name_or_path, str) or name_or_path != path.name:
        return path
    for name, file in tables.items():
        if name_key(name) == name_key(name_or_path):
            return file
    if path.suffix.lower() not in (".csv", ".xlsx", ".txt", ".tsv") and not os.path.lexists(path):
        raise InputError(
            f"{quoted(name_or_path)} is neither a file nor a shipped scatter table. "
            f"Give a file's path, or one of: {', '.join(tables)}."
        )
    return path


def _only_spaces_part_cells(table: Table, text: str) -> bool:
    """Whether an empty cell would leave no trace. Each of several tabs does mark a cell."""
    fullest = max(table.rows, key=lambda row: sum(map(looks_like_number, row.cells)))
    line = text.split("\n")[fullest.line - 1]
    return len(fullest.cells) > 1 and line.split() == fullest.cells and " " in line.strip()


def _period_kind(period: object) -> str | None:
    if period is None:
        return None
    kinds = set(axis_names(str(period))) & set(PERIOD_NAMES)
    if len(kinds) != 1:
        raise InputError(
            f"period: {quoted(period)} is not a kind of period. "
            f"Use one of: {', '.join(PERIOD_NAMES)}."
        )
    return kinds.pop()


def _settle_kind(named: list[str], given: str | None, source: str) -> str:
    if given and named and given not in named:
        raise InputError(
            f"{source}: the table says that it holds {PERIOD_NAMES[named[0]]}, not "
            f"{PERIOD_NAMES[given]}. Leave the period out, or correct the table's header."
        )
    if not given and len(named) != 1:
        raise InputError(
            f"{source}: the table does not say which period it holds: Tp, Tz, T01 or T0m1. Name "
            "one in the header, as in 'Hs \\ Tz', or give --period tp, tz, t01 or t0m1."
        )
    return given or named[0]


def _calm_share(text: str, source: str) -> float:
    try:
        share = NumberStyle().parse(text.replace(", ", ".").replace(",", ".") or "0")
    except ValueError:
        share = -1.0
    if not 0 <= share < 1:
        raise InputError(f"{source}: calm is {quoted(text)}. Give a share of time, such as 0.1.")
    return share


def _labelled(bins: Bins, kind: str | None, notes: dict[str, str], source: str) -> xr.DataArray:
    hs, period, counts, named, _ = bins
    kind = _settle_kind(named, kind, source)
    for axis, name, unit, most in (
        (hs, "Hs", "m", HIGHEST_TABLE_HS),
        (period, "period", "s", LONGEST_PERIOD),
    ):
        if axis.size > MAX_BINS or np.unique(axis).size < axis.size:
            raise InputError(f"{source}: give each {name} once, and no more than {MAX_BINS}.")
        if (axis == 0).any():
            raise InputError(
                f"{source}: no bin is centred on a {name} of 0, so these seem to be the bins' "
                "edges. Give their centres, or ranges such as 0-1."
            )
        if (wrong := axis[~((axis >= 1e-3) & (axis <= most))]).size:
            raise InputError(
                f"{source}: {wrong[0]:g} is not a sea's {name} in {unit}. "
                f"Give centres above 0 and up to {most:g} {unit}."
            )
    if not ((counts >= 0) & (counts < 1e200)).all():
        raise InputError(f"{source}: occurrences must be finite and not negative. Use 0 for none.")
    if not counts.any():
        raise InputError(f"{source}: every bin is empty. Fill in the occurrences.")
    if (steep := bins.steep_share()) > 0.25:
        raise InputError(
            f"{source}: {steep:.0%} of the sea states are too steep to exist. Check that Hs is in "
            "metres and the period in seconds, and that the two are not swapped."
        )
    model = notes.get("model", "").strip().lower()
    if model not in STANDARD_SHAPES:
        model = ""  # in a user's own notes, this is more likely to be the hindcast's model
    rows, columns = np.argsort(hs), np.argsort(period)
    return xr.DataArray(
        counts[np.ix_(rows, columns)],
        dims=("hs", "period"),
        coords={
            "hs": ("hs", hs[rows], {"units": "m", "long_name": "significant wave height"}),
            "period": ("period", period[columns], {"units": "s", "long_name": PERIOD_NAMES[kind]}),
        },
        name="occurrences",
        attrs={
            "period_kind": kind,
            "name": notes["name"],
            "credit": notes.get("credit", ""),
            "model": model,
            "calm": _calm_share(notes.get("calm", ""), source),
        },
    )
