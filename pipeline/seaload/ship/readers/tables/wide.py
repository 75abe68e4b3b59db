"""A wide RAO table: one axis down the side, and the other across the top."""

import re
from dataclasses import replace

import numpy as np

from seaload.base.text.encodings import quoted
from seaload.base.text.numerals import looks_like_number, plain_text
from seaload.base.text.tables import Row, Table
from seaload.ship.labelled import split_factor
from seaload.ship.readers.contents import UNIT_CHOICES, RaoFile
from seaload.ship.readers.tables.axes import TableAxes
from seaload.ship.readers.tables.labels import (
    AxisLabel,
    axis_label,
)
from seaload.ship.readers.tables.notes import Notes
from seaload.ship.readers.tables.values import (
    described_rao,
    read_amplitudes,
    refuse_encounter,
    unit_in,
    with_values,
)

# A number in a wide table's header, perhaps with its name and unit: '30', 'beta=30', '30 deg'.
_TICK = re.compile(r"(?:([^\W\d_][^\d=]*?)[ _=]*)??([-+]?\d[\d.,]*(?:e[-+]?\d+)?) ?(\D*)", re.I)


def is_wide_header(row: Row, below: Row) -> bool:
    side = _side_columns(row)
    ticks = [_tick(cell) for cell in row.cells[side:]]
    if len(ticks) < 2 or not all(ticks) or not looks_like_number(below.cell(0)):
        return False
    return side > 0 or len(below.cells) == len(row.cells) + 1


def read_wide(table: Table, start: int, notes: Notes) -> RaoFile:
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
        [read_amplitudes(table, body, at, top.cells[at]) for at in range(side, len(top.cells))]
    )
    if down.role == "heading":
        down, across, down_values, across_values = across, down, across_values, down_values
        amplitude = amplitude.T
    title, corner = (
        "\n".join(table.lines(without=table.rows[start:])),
        " ".join(header.cells[:side]),
    )
    if re.search(r"(?i)\bphase", title) and not re.search(r"(?i)\b(ampl|modul|magn)", title):
        raise table.error(header, "the title says that these are phases. Give the amplitudes.")
    notes.title.append(plain_text(corner[:500]))
    unit = unit_in("\n".join(notes.title))
    # The unit's own factor is understood.
    notes.title = [line.replace(unit, split_factor(unit)[1]) for line in notes.title]
    notes.remarks += table.lines(without=[*table.rows[: start + 1], *body])
    axes = TableAxes(table.source, notes.options, notes)
    asks = {} if unit or notes.options.unit else {"unit": UNIT_CHOICES}
    omega, beta = axes.convert(down, down_values, across, across_values, asks)
    omega, beta = np.repeat(omega, beta.size), np.tile(beta, omega.size)
    is_certain = "wave f" in corner.lower() or bool(notes.options.frequency_unit and down.unit)
    raw = with_values(
        described_rao(notes, (), is_certain), "", unit, omega, beta, amplitude.ravel()
    )
    grounds = dict.fromkeys(("unit", "speed", "depth"), "from the table's text")
    return RaoFile("wide table", [raw], axes.learnt | grounds, axes.assumed)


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
