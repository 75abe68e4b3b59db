"""A long RAO table: a row for each point, and a column for each response."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.encodings import quoted
from seaload.base.text.tables import MOST_NOTES, Row, Table
from seaload.ship.labelled import split_factor
from seaload.ship.readers.contents import UNIT_CHOICES, RaoFile, check_count
from seaload.ship.readers.options import RaoOptions
from seaload.ship.readers.tables.axes import TableAxes
from seaload.ship.readers.tables.labels import (
    ENCOUNTER,
    NO_DIMENSION,
    AxisLabel,
    Quantity,
    axis_label,
    quantity_label,
    speed_factor,
)
from seaload.ship.readers.tables.notes import Notes
from seaload.ship.readers.tables.values import (
    described_rao,
    is_value,
    read_amplitudes,
    unit_in,
    with_values,
)

_MOST_CONDITIONS = 10  # A column with more values than this is data, and not a condition.
_RESPONSE_PARTS = ("amplitude", "phase", "real", "imaginary")


def read_long(table: Table, start: int, notes: Notes) -> RaoFile:
    header, body = table.split(start)
    options, title = notes.options, "\n".join(table.lines(without=table.rows[start:]))
    columns = _axis_columns(table, header)
    quantities = _quantities(table, header, body)
    notes.title.append(header.cells[columns["heading"][0]])
    notes.remarks += table.lines(without=[*table.rows[: start + 1], *body])
    notes.remarks += _column_remarks(header, body)

    def numbers(role: str) -> Array:
        return table.numbers(body, columns[role][0], header.cells[columns[role][0]])

    has_unit = options.unit or "unit" in columns or any(label.unit for label, _, _ in quantities)
    axes = TableAxes(table.source, options, notes)
    omega, beta = axes.convert(
        columns["frequency"][1],
        numbers("frequency"),
        columns["heading"][1],
        numbers("heading"),
        {} if has_unit else {"unit": UNIT_CHOICES},
    )
    conditions: dict[str, Sequence[object]] = {}
    for role in ("response", "unit"):
        if role in columns:
            conditions[role] = [row.cell(columns[role][0]) for row in body]
    if "speed" in columns:
        conditions["speed"] = _speeds(table, header, columns["speed"], numbers("speed")).tolist()
    if "depth" in columns:
        conditions["depth"] = _depths(table, header, body, columns["depth"])
    groups: dict[tuple[object, ...], list[int]] = {}
    for index in range(len(body)):
        groups.setdefault(tuple(values[index] for values in conditions.values()), []).append(index)
    check_count(len(groups) * len(quantities), table.source)
    raos = []
    # Beside a column of encounter frequencies, the axis must be the other kind.
    met = [column for column, cell in enumerate(header.cells) if ENCOUNTER.search(cell[:200])]
    is_certain = bool(met) or _is_wave_frequency(header.cells[columns["frequency"][0]], options)
    if met and "speed" not in columns and len({row.cell(met[0]) for row in body}) > len(set(omega)):
        notes.expect_speed(header.cells[met[0]])
    for label, cell, amplitude in quantities:
        # The unit's own factor is understood.
        own_notes = notes.with_remark(cell.replace(label.unit, split_factor(label.unit)[1]))
        described = described_rao(own_notes, conditions, is_certain)
        for key, rows in groups.items():
            own = dict(zip(conditions, key, strict=True))
            named = quantity_label(str(own.get("response", "")))
            name = "_".join(filter(None, (named.name, label.name)))
            unit = str(own.get("unit", "")) or named.unit or label.unit
            if not unit and len(quantities) == 1:
                unit = unit_in(title)
            raw = with_values(described, name, unit, omega[rows], beta[rows], amplitude[rows])
            stated = {role: own[role] for role in ("speed", "depth") if role in own}
            raos.append(replace(raw, **stated))  # type: ignore[arg-type]
    grounds = {
        role: "from its column" if role in columns else "from the table's text"
        for role in ("speed", "depth")
    }
    return RaoFile(
        "long table", raos, axes.learnt | grounds | {"unit": "from the header"}, axes.assumed
    )


def _column_remarks(header: Row, body: list[Row]) -> list[str]:
    """The header and values of each column that is neither an axis nor a response."""
    remarks = []
    for column, name in enumerate(header.cells[:MOST_NOTES]):
        label = quantity_label(name)
        is_response = "/" in label.unit.removesuffix("/s") or label.part in _RESPONSE_PARTS
        if is_response or axis_label(name) or ENCOUNTER.search(name[:200]):
            continue
        values = list(dict.fromkeys(row.cell(column) for row in body if row.cell(column)))
        if len(values) <= _MOST_CONDITIONS or not all(map(is_value, values)):
            remarks += [f"{name}: {value}".strip(": ")[:500] for value in values[:_MOST_CONDITIONS]]
    return remarks


def _is_wave_frequency(label: str, options: RaoOptions) -> bool:
    """Whether the label says so, or the recipe confirms a unit that the label gives already."""
    axis = axis_label(label)
    return "wave" in label.lower() or bool(options.frequency_unit and axis and axis.unit)


def _axis_columns(table: Table, header: Row) -> dict[str, tuple[int, AxisLabel]]:
    columns: dict[str, tuple[int, AxisLabel]] = {}
    for column, cell in enumerate(header.cells):
        if not (axis := axis_label(cell)):
            continue
        if axis.role not in columns:
            columns[axis.role] = column, axis
            continue
        first, earlier = columns[axis.role]
        # One axis in two units is common. The one that says its unit, or needs no conversion, wins.
        if axis.unit == earlier.unit and (axis.unit or axis.role != "frequency"):
            both = f"{quoted(header.cells[first])} and {quoted(cell)}"
            raise table.error(header, f"the columns {both} both give the {axis.role}. Keep one.")
        unclear = earlier.unit in (None, "?", NO_DIMENSION) and axis.unit != NO_DIMENSION
        if axis.unit in ("rad/s", "deg", "m_s") or unclear:
            columns[axis.role] = column, axis
    return columns


def _quantities(table: Table, header: Row, body: list[Row]) -> list[tuple[Quantity, str, Array]]:
    """The label, header and amplitudes of each column, or pair of them, that holds a response."""
    labels = {
        column: quantity_label(cell)
        for column, cell in enumerate(header.cells)
        if cell and not axis_label(cell) and any(is_value(row.cell(column)) for row in body[:20])
    }
    amplitudes = {label.name for label in labels.values() if label.part == "amplitude"}
    imaginary = {label.name: at for at, label in labels.items() if label.part == "imaginary"}
    found = []
    for column, label in labels.items():
        if label.part in ("phase", "imaginary", "other") or (
            label.part == "real" and label.name in amplitudes
        ):
            continue
        if label.part == "" and amplitudes and not label.unit:
            continue  # beside labelled amplitudes, this is some other figure
        values = read_amplitudes(table, body, column, header.cells[column])
        if label.part == "real":
            if label.name not in imaginary:
                name = quoted(header.cells[column])
                raise table.error(header, f"{name} has no imaginary part. Add its column.")
            other = imaginary[label.name]
            values = np.hypot(values, table.numbers(body, other, header.cells[other]))
        found.append((label, header.cells[column], values))
    if not found:
        raise table.error(header, "no column holds amplitudes. Add one, such as 'heave (m/m)'.")
    return found


def _speeds(table: Table, header: Row, column: tuple[int, AxisLabel], values: Array) -> Array:
    factor = speed_factor(column[1].unit)
    if factor is None and values.any():
        name = quoted(header.cells[column[0]])
        raise table.error(
            header, f"{name} has no known unit. Call it 'speed (m/s)' or 'speed (kn)'."
        )
    return values * (factor or 1.0)


def _depths(
    table: Table, header: Row, body: list[Row], column: tuple[int, AxisLabel]
) -> list[float]:
    at, name = column[0], header.cells[column[0]]
    finite = [index for index, row in enumerate(body) if not row.cell(at).lower().startswith("inf")]
    if finite and column[1].unit != "m":
        raise table.error(header, f"{quoted(name)} has no known unit. Call it 'depth (m)'.")
    depths = np.full(len(body), np.inf)
    depths[finite] = table.numbers([body[index] for index in finite], at, name)
    return list(depths.tolist())
