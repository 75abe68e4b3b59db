"""A long RAO table: a row for each point, and a column for each response."""

import functools
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.encodings import quoted
from seaload.base.text.tables import MOST_NOTES, Row, Table, name_key
from seaload.ship.phases import Phases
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
from seaload.ship.readers.tables.phases import phases_of, read_phases
from seaload.ship.readers.tables.values import (
    described_rao,
    is_value,
    read_values,
    unit_in,
    with_values,
)
from seaload.ship.units import split_factor

_MOST_CONDITIONS = 10  # A column with more values than this is data, and not a condition.
_RESPONSE_PARTS = ("amplitude", "phase", "real", "imaginary")
_PLACES = {
    "station": re.compile(r"(?:station|section|frame|member|panel|element|node)(?:_(?:no|id))?"),
    "position": re.compile(r"(?:x|position|x_position|position_x)(?:_from_[a-z]+)?_m"),
}


def read_long(table: Table, start: int, notes: Notes) -> RaoFile:
    header, body = table.split(start)
    options, title = notes.options, "\n".join(table.lines(without=table.rows[start:]))
    columns = _axis_columns(table, header)
    notes.title.append(header.cells[columns["heading"][0]])
    notes.remarks += table.lines(without=[*table.rows[: start + 1], *body])
    repeats = len({tuple(row.cell(at) for at, _ in columns.values()) for row in body}) < len(body)
    places = _place_columns(header, body, repeats, columns.get("response", [None])[0])
    others = [cell * (at not in places.values()) for at, cell in enumerate(header.cells)]
    notes.remarks += _column_remarks(Row(header.line, others), body, places.values())
    quantities = _quantities(table, Row(header.line, others), body, notes)

    def numbers(role: str) -> Array:
        return table.numbers(body, columns[role][0], header.cells[columns[role][0]])

    has_unit = options.unit or "unit" in columns or any(label.unit for label, *_ in quantities)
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
    if "station" in places:
        conditions["station"] = [row.cell(places["station"]) for row in body]
    if "position" in places:
        at = places["position"]
        conditions["position"] = table.numbers(body, at, header.cells[at]).tolist()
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
    for label, cell, values, phases in quantities:
        # The unit's own factor is understood.
        own_notes = notes.with_remark(cell.replace(label.unit, split_factor(label.unit)[1]))
        described = described_rao(own_notes, conditions, is_certain)
        for key, rows in groups.items():
            own = dict(zip(conditions, key, strict=True))
            named = quantity_label(str(own.get("response", "")))
            place = own.get("station") or (f"{own['position']:g}" if "position" in own else "")
            name = "_".join(filter(None, (named.name, label.name, str(place) * repeats)))
            unit = str(own.get("unit", "")) or named.unit or label.unit
            if not unit and len(quantities) == 1:
                unit = unit_in(title)
            taken = phases if phases.degrees is None else Phases(phases.degrees[rows])
            raw = with_values(described, name, unit, omega[rows], beta[rows], values[rows], taken)
            stated = {role: own[role] for role in ("speed", "depth", "position") if role in own}
            raos.append(replace(raw, **stated))  # type: ignore[arg-type]
    grounds = {
        role: "from its column" if role in columns else "from the table's text"
        for role in ("speed", "depth")
    }
    return RaoFile(
        "long table", raos, axes.learnt | grounds | {"unit": "from the header"}, axes.assumed
    )


def _place_columns(
    header: Row, body: list[Row], repeats: bool, response: int | None
) -> dict[str, int]:
    """The columns that tell places on the ship apart.

    Where no point repeats without them, only one that gives each named response a position does.
    """
    places = {
        role: column
        for column, cell in enumerate(header.cells[:MOST_NOTES])
        for role, pattern in _PLACES.items()
        if pattern.fullmatch(name_key(cell))
    }
    if not repeats:
        if response is None or (at := places.get("position")) is None:
            return {}
        placed = {(row.cell(response), row.cell(at)) for row in body}
        places = {"position": at} if len(placed) == len(dict(placed)) else {}
    return {role: at for role, at in places.items() if len({row.cell(at) for row in body}) > 1}


def _column_remarks(header: Row, body: list[Row], places: Collection[int]) -> list[str]:
    """The header and values of each column that is neither an axis nor a response."""
    remarks = []
    for column, name in enumerate(header.cells[:MOST_NOTES]):
        label = quantity_label(name)
        is_response = "/" in label.unit.removesuffix("/s") or label.part in _RESPONSE_PARTS
        if is_response or column in places or axis_label(name) or ENCOUNTER.search(name[:200]):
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


def _quantities(
    table: Table, header: Row, body: list[Row], notes: Notes
) -> list[tuple[Quantity, str, Array, Phases]]:
    """The label, header, values and phases of each response. It has one column, or a pair."""
    labels = {
        column: quantity_label(cell)
        for column, cell in enumerate(header.cells)
        if cell and not axis_label(cell) and any(is_value(row.cell(column)) for row in body[:20])
    }
    amplitudes = {label.name for label in labels.values() if label.part == "amplitude"}
    imaginary = {label.name: at for at, label in labels.items() if label.part == "imaginary"}
    angles = {label.name: at for at, label in labels.items() if label.part == "phase"}
    found = []
    for column, label in labels.items():
        if label.part in ("phase", "imaginary", "other") or (
            label.part == "real" and label.name in amplitudes
        ):
            continue
        if label.part == "" and amplitudes and not label.unit:
            continue  # beside labelled amplitudes, this is some other figure
        values = read_values(table, body, column, header.cells[column])
        if label.part == "real":
            if label.name not in imaginary:
                name = quoted(header.cells[column])
                raise table.error(header, f"{name} has no imaginary part. Add its column.")
            other = imaginary[label.name]
            values = values + 1j * table.numbers(body, other, header.cells[other])
        phases = phases_of(values, notes, table.source)
        # A bare 'phase' belongs to the column before it.
        beside = labels.get(column + 1, label)
        at = column + 1 if beside[:2] == ("", "phase") else angles.get(label.name)
        if at is not None and not np.iscomplexobj(values):
            read = functools.partial(table.numbers, body, at, header.cells[at])
            phases = read_phases(read, header.cells[at], notes, table.source)
        found.append((label, header.cells[column], values, phases))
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
