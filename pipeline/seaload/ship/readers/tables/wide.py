"""A wide RAO table: one axis down the side, and the other across the top."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.encodings import quoted
from seaload.base.text.numerals import looks_like_number, plain_text
from seaload.base.text.tables import Row, Table
from seaload.ship.readers.contents import UNIT_CHOICES, RaoFile
from seaload.ship.readers.tables.axes import TableAxes
from seaload.ship.readers.tables.labels import (
    AxisLabel,
    axis_label,
)
from seaload.ship.readers.tables.notes import Notes
from seaload.ship.readers.tables.phases import phases_of, read_phases
from seaload.ship.readers.tables.values import (
    described_rao,
    read_values,
    refuse_encounter,
    unit_in,
    with_values,
)
from seaload.ship.units import split_factor

# A number in a wide table's header, perhaps with its name and unit: '30', 'beta=30', '30 deg'.
_TICK = re.compile(r"(?:([^\W\d_][^\d=]*?)[ _=]*)??([-+]?\d[\d.,]*(?:e[-+]?\d+)?) ?(\D*)", re.I)


def is_wide_header(row: Row, below: Row) -> bool:
    side = _side_columns(row)
    ticks = [_tick(cell) for cell in row.cells[side:]]
    if len(ticks) < 2 or not all(ticks) or not looks_like_number(below.cell(0)):
        return False
    return side > 0 or len(below.cells) == len(row.cells) + 1


class _Grid(NamedTuple):
    frequency: AxisLabel
    frequencies: Array
    heading: AxisLabel
    headings: Array
    values: Array  # (frequency, heading)
    header: Row
    title: str
    corner: str
    remarks: list[str]


def _read_grid(table: Table, start: int) -> _Grid:
    top = table.rows[start]
    if not _side_columns(top):  # the corner cell is left out
        top = Row(top.line, ["", *top.cells])
        table = replace(table, rows=[*table.rows[:start], top, *table.rows[start + 1 :]])
    header, body = table.split(start)
    side = _side_columns(top)
    ticks = [tick for cell in top.cells[side:] if (tick := _tick(cell))]
    for at, cell in enumerate(header.cells[1:side], start=1):
        if not axis_label(cell) and any(row.cell(at) for row in body):
            raise table.error(
                header, f"{quoted(cell)} above column {at + 1} is not a heading. Correct it."
            )
    above = table.rows[start - 1].cells if start else []
    column, down, across = _wide_axes(table, header, side, above, ticks[0][1])
    down_values = table.numbers(body, column, header.cells[column] or "the first column")
    across_values = np.array([table.number(header, number, "the header") for number, _ in ticks])
    amplitude = np.column_stack(
        [read_values(table, body, at, top.cells[at]) for at in range(side, len(top.cells))]
    )
    if down.role == "heading":
        down, across, down_values, across_values = across, down, across_values, down_values
        amplitude = amplitude.T
    title = "\n".join(table.lines(without=table.rows[start:]))
    remarks = table.lines(without=[*table.rows[: start + 1], *body])
    axes = down, down_values, across, across_values
    return _Grid(*axes, amplitude, header, title, " ".join(header.cells[:side]), remarks)


def read_wide(
    table: Table, start: int, notes: Notes, phase_sheet: tuple[Table, int] | None = None
) -> RaoFile:
    """`phase_sheet` is a table of the same layout, and the row of its header."""
    grid = _read_grid(table, start)
    down, _, _, _, values, header, title, corner, remarks = grid
    has_sizes = np.iscomplexobj(values) or re.search(r"(?i)\b(ampl|modul|magn)", title)
    if re.search(r"(?i)\bphase", title) and not has_sizes:
        raise table.error(header, "the title says that these are phases. Give the amplitudes.")
    notes.title.append(plain_text(corner[:500]))
    unit = unit_in("\n".join(notes.title))
    # The unit's own factor is understood.
    notes.title = [line.replace(unit, split_factor(unit)[1]) for line in notes.title]
    notes.remarks += remarks
    axes = TableAxes(table.source, notes.options, notes)
    asks = {} if unit or notes.options.unit else {"unit": UNIT_CHOICES}
    omega, beta = axes.convert(*grid[:4], asks)
    omega, beta = np.repeat(omega, beta.size), np.tile(beta, omega.size)
    is_certain = "wave f" in corner.lower() or bool(notes.options.frequency_unit and down.unit)
    phases = phases_of(values.ravel(), notes, table.source)
    if phase_sheet:
        sheet, row = phase_sheet
        label = " ".join([sheet.sheet, *sheet.lines(without=sheet.rows[row:])])
        phases = read_phases(lambda: _angles(sheet, row, grid), label, notes, table.source)
    described = described_rao(notes, (), is_certain)
    raw = with_values(described, "", unit, omega, beta, values.ravel(), phases)
    grounds = dict.fromkeys(("unit", "speed", "depth"), "from the table's text")
    return RaoFile("wide table", [raw], axes.learnt | grounds, axes.assumed)


def _angles(sheet: Table, start: int, like: _Grid) -> Array:
    grid = _read_grid(sheet, start)
    if not all(np.array_equal(grid[at], like[at]) for at in (1, 3)):  # type: ignore[arg-type]
        raise sheet.error(grid.header, "the phases are on another grid. Give the amplitudes' grid.")
    return grid.values.real.ravel()


def _side_columns(row: Row) -> int:
    """How many of a wide header's cells stand before its numbers."""
    return next((at for at, cell in enumerate(row.cells) if _tick(cell)), len(row.cells))


def _tick(cell: str) -> tuple[str, str] | None:
    """The number in a wide header's cell, and the label around it."""
    if looks_like_number(cell):
        return cell, "deg" if cell.endswith("°") else ""
    found = _TICK.fullmatch(plain_text(cell)) if len(cell) < 40 else None
    if not found:
        return None
    label = f"{found[1] or ''} {found[3]}".strip()
    known = axis_label(label) if found[1] else axis_label(f"mu {label}") or axis_label(f"f {label}")
    return (found[2], label) if known and known.unit != "?" else None


def _wide_axes(
    table: Table, header: Row, side: int, above: list[str], tick_label: str
) -> tuple[int, AxisLabel, AxisLabel]:
    """The column of the axis that runs down the side, that axis, and the one across the top."""
    corner = " | ".join(header.cells[:side])
    labelled = [
        (column, axis)
        for column, cell in enumerate(header.cells[:side])
        for part in re.split(r"\\|\||\s/\s|\svs\.?\s|(?<=[)\]])\s*/|/(?=[^\W\d]{4})", cell[:200])
        if (axis := axis_label(part))
    ]
    if any(axis.role not in ("frequency", "heading") for _, axis in labelled):
        raise table.error(header, f"{quoted(corner)} is more than one axis. Use a long table.")
    if not any(axis.role == "frequency" for _, axis in labelled):
        refuse_encounter(table, header, [corner, *above[side:]])
    column, down = labelled[0] if labelled else (0, AxisLabel("frequency", "", None))
    role = "heading" if down.role == "frequency" else "frequency"
    over_top = [axis_label(tick_label), *map(axis_label, above[:200])]
    candidates = [axis for _, axis in labelled] + [axis for axis in over_top if axis]
    across = next((axis for axis in candidates if axis.role == role), AxisLabel(role, "", None))
    if across.unit is None and tick_label:
        own = axis_label(f"{'mu' if role == 'heading' else 'f'} {tick_label}")
        across = across._replace(unit=own.unit if own else None)
    return column, down, across
