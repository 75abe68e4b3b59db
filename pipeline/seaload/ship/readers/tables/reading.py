r"""Finding the RAO tables in a CSV file or a workbook, and the layout of each.

Notes
-----
A long table has a row for each point. Columns for the speed, the depth, the response's name and
its unit are optional, as are `station` and `x (m)` for places along the hull. The header may have
two rows, with each response's name above its amplitude and phase. A line such as `Heading = 45
deg` above each block can stand for a column.

A wide table has one axis down the side and the other across the top. Its corner names them, the
side first, as in `period (s) \ heading (deg)`. Its title can give the unit.

Values are amplitudes, complex numbers such as `0.5-0.2j`, or in a long table a pair of `re` and
`im` columns. Phases stand in a column beside their amplitudes, or for a wide table on a sheet such
as `heave phase`. They are used only if `phase_convention` says whether they lead or lag, or the
table does, as in `heave phase lag (deg)`. Motions are taken in seaload's axes unless `axes` says
otherwise.

Encounter frequencies and dimensionless ones are refused. Only this is inferred:

- `omega` or `period` with no unit is in rad/s or seconds. `frequency` with no unit is asked about.
- Headings beyond 2 pi with no unit are degrees.
- On an axis called `heading` or `beta` that no note explains, **180 is head seas** and 90 is from
  starboard. Any other name is asked about.

One real table of each layout is tested. Workbooks and other headers are tested on synthetic files
only.
"""

import contextlib
from collections.abc import Callable
from dataclasses import replace

from seaload.base.text.tables import HEADER_ROWS, Table, name_key
from seaload.errors import InputError
from seaload.ship.readers.contents import RaoFile, RawRao, check_count
from seaload.ship.readers.options import RaoOptions
from seaload.ship.readers.tables.labels import (
    axis_label,
    quantity_label,
)
from seaload.ship.readers.tables.long import read_long
from seaload.ship.readers.tables.notes import Notes
from seaload.ship.readers.tables.reshaping import with_blocks_joined, with_one_header
from seaload.ship.readers.tables.values import (
    is_value,
    refuse_encounter,
)
from seaload.ship.readers.tables.wide import is_wide_header, read_wide

MAX_COLUMNS = 16_384  # as many as a spreadsheet has


def read_tables(tables: list[Table], options: RaoOptions) -> RaoFile:
    """The RAOs in a CSV file's one table, or in a workbook's sheets."""
    laid_out, remarks = [], list(tables[0].remarks)
    for table in tables:
        if len(tables) == 1 or quantity_label(table.sheet).part != "phase":
            if layout := _find_layout(table):
                laid_out.append(layout)
            else:
                remarks += table.lines()
    found = []
    for read, table, start in laid_out:
        title = table.lines(without=table.rows[start:]) + [table.sheet] * bool(table.sheet)
        notes = Notes(options, title, list(remarks))
        if read is read_wide and (phases := _phase_sheet(table, tables, len(laid_out) == 1)):
            found.append((table, read_wide(table, start, notes, phases)))
        else:
            found.append((table, read(table, start, notes)))
    if not found:
        for row in tables[0].rows[:HEADER_ROWS]:
            refuse_encounter(tables[0], row, row.cells if len(row.cells) > 2 else [])
        raise InputError(
            f"{tables[0].source}: this is not an RAO in a known format, nor a table with a header "
            "such as 'omega (rad/s), heading (deg), heave (m/m)', or with headings across the top "
            "and wave frequencies (not encounter frequencies) down the side. Add such a header. "
            "For a table of wave parameters, name its columns with the key 'parameters'."
        )
    if len(found) == 1:
        return found[0][1]
    raos = [(table.sheet, each) for table, contents in found for each in contents.raos]
    check_count(len(raos), tables[0].source)
    keys = {(each.response, each.speed) for _, each in raos}
    named = [replace(each, alias=_with_sheet(each, sheet)) for sheet, each in raos]
    if len(keys) < len(raos) or any(each.response is None for each in named):
        named = [replace(each, response=each.alias) for each in named]
    return replace(found[0][1], raos=named)


def _phase_sheet(table: Table, tables: list[Table], is_alone: bool) -> tuple[Table, int] | None:
    """The sheet that is named as the phases of a sheet of amplitudes, and the row of its header."""
    names = [quantity_label(table.sheet).name] + [""] * is_alone
    for other in tables:
        label = quantity_label(other.sheet)
        if other is not table and label.part == "phase" and label.name in names:
            with contextlib.suppress(InputError):
                if (layout := _find_layout(other)) and layout[0] is read_wide:
                    return layout[1:]
    return None


def _with_sheet(raw: RawRao, sheet: str) -> str:
    names = dict.fromkeys(filter(None, (quantity_label(sheet).name, raw.response)))
    return "_".join(names) or name_key(sheet)


def _find_layout(table: Table) -> tuple[Callable[[Table, int, Notes], RaoFile], Table, int] | None:
    """The reader for a table, the table in the form that it takes, and the row of its header."""
    if max(len(row.cells) for row in table.rows) > MAX_COLUMNS:
        raise InputError(
            f"{table.source}: the table is too large: the limit is {MAX_COLUMNS} columns. "
            "Remove those that are not needed."
        )
    table = with_blocks_joined(with_one_header(table))
    for start, row in enumerate(table.rows[: min(HEADER_ROWS, len(table.rows) - 1)]):
        if not any(
            is_value(cell) for below in table.rows[start + 1 : start + 4] for cell in below.cells
        ):
            continue
        if is_wide_header(row, table.rows[start + 1]):
            return read_wide, table, start
        roles = {axis.role for cell in row.cells[:200] if (axis := axis_label(cell))}
        if {"frequency", "heading"} <= roles and len(row.cells) > 2:
            return read_long, table, start
        if len(row.cells) > 2 and all(map(is_value, row.cells)):
            break  # the data has begun
    return None
