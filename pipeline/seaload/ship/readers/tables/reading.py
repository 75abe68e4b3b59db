"""RAO tables, CSV or xlsx: long (a row for each point) or wide (frequency by heading)."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.encodings import quoted
from seaload.base.text.numerals import looks_like_number, plain_text
from seaload.base.text.tables import HEADER_ROWS, MOST_NOTES, Row, Table, name_key
from seaload.errors import InputError
from seaload.ship.labelled import split_factor
from seaload.ship.physics import motion_named
from seaload.ship.readers.contents import UNIT_CHOICES, RaoFile, RawRao, check_count
from seaload.ship.readers.options import RaoOptions
from seaload.ship.readers.tables.axes import TableAxes
from seaload.ship.readers.tables.labels import (
    ENCOUNTER,
    NO_DIMENSION,
    AxisLabel,
    Quantity,
    axis_label,
    per_metre,
    quantity_label,
    speed_factor,
)
from seaload.ship.readers.tables.notes import USE_WAVE_FREQUENCY, Notes
from seaload.ship.readers.tables.reshaping import with_blocks_joined, with_one_header

MAX_COLUMNS = 5100

_MOST_CONDITIONS = 10  # A column with more values than this is data, and not a condition.
_RESPONSE_PARTS = ("amplitude", "phase", "real", "imaginary")
_REAL = r"(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?"
_COMPLEX = re.compile(rf"\(?([-+]?{_REAL}(?=[-+]))?([-+]?{_REAL})[ij]\)?", re.ASCII)
# A number in a wide table's header, perhaps with its name and unit: '30', 'beta=30', '30 deg'.
_TICK = re.compile(r"(?:([^\W\d_][^\d=]*?)[ _=]*)??([-+]?\d[\d.,]*(?:e[-+]?\d+)?) ?(\D*)", re.I)
_UNIT_IN_TITLE = re.compile(
    r"[(\[]([^()\[\]]{1,30}/[^()\[\]]{1,30})[)\]]|units?[ :=]+(\S+/\S+)", re.I
)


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
        found.append((table, read(table, start, Notes(options, title, list(remarks)))))
    if not found:
        for row in tables[0].rows[:HEADER_ROWS]:
            _refuse_encounter(tables[0], row, row.cells if len(row.cells) > 2 else [])
        raise InputError(
            f"{tables[0].source}: this is not an RAO in a known format, nor a table with a header "
            "such as 'omega (rad/s), heading (deg), heave (m/m)', or with headings across the top "
            "and wave frequencies (not encounter frequencies) down the side. Add such a header."
        )
    if len(found) == 1:
        return found[0][1]
    raos = [(table.sheet, each) for table, contents in found for each in contents.raos]
    check_count(len(raos), tables[0].source)
    keys = {(each.response, each.speed) for _, each in raos}
    if len(keys) < len(raos) or any(each.response is None for _, each in raos):
        raos = [(sheet, _named_by_sheet(each, sheet)) for sheet, each in raos]
    return replace(found[0][1], raos=[each for _, each in raos])


def _named_by_sheet(raw: RawRao, sheet: str) -> RawRao:
    names = dict.fromkeys(filter(None, (quantity_label(sheet).name, raw.response)))
    return replace(raw, response="_".join(names) or name_key(sheet))


def _refuse_encounter(table: Table, row: Row, labels: list[str]) -> None:
    for label in labels:
        if ENCOUNTER.search(label[:200]) or re.match(r"(?i)we\b", label):
            raise table.error(row, f"{quoted(label)} is encounter frequency. {USE_WAVE_FREQUENCY}")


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
            _is_value(cell) for below in table.rows[start + 1 : start + 4] for cell in below.cells
        ):
            continue
        if _is_wide_header(row, table.rows[start + 1]):
            return _read_wide, table, start
        roles = {axis.role for cell in row.cells[:200] if (axis := axis_label(cell))}
        if {"frequency", "heading"} <= roles and len(row.cells) > 2:
            return _read_long, table, start
        if len(row.cells) > 2 and all(map(_is_value, row.cells)):
            break  # the data has begun
    return None


def _read_long(table: Table, start: int, notes: Notes) -> RaoFile:
    header, body = table.split(start)
    options, title = notes.options, "\n".join(table.lines(without=table.rows[start:]))
    columns = _axis_columns(table, header)
    quantities = _quantities(table, header, body)
    notes.title.append(header.cells[columns["heading"][0]])
    notes.remarks += table.lines(without=[*table.rows[: start + 1], *body]) + _column_remarks(
        header, body
    )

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
    frequency = header.cells[columns["frequency"][0]]
    # Beside a column of encounter frequencies, the axis must be the other kind.
    met = next((at for at, cell in enumerate(header.cells) if ENCOUNTER.search(cell[:200])), None)
    is_certain = _is_wave_frequency(frequency, options) or met is not None
    is_under_way = met is not None and len({row.cell(met) for row in body}) > len(set(omega))
    if (
        met is not None
        and is_under_way
        and "speed" not in columns
        and replace(notes, doubts=[]).speed() is None
    ):
        notes.expect_speed(header.cells[met])
    for label, heading_of_column, amplitude in quantities:
        # The unit's own factor is understood.
        own_notes = notes.with_remark(
            heading_of_column.replace(label.unit, split_factor(label.unit)[1])
        )
        described = _described(own_notes, conditions, is_certain)
        for key, rows in groups.items():
            own = dict(zip(conditions, key, strict=True))
            named = quantity_label(str(own.get("response", "")))
            name = "_".join(filter(None, (named.name, label.name)))
            unit = str(own.get("unit", "")) or named.unit or label.unit
            if not unit and len(quantities) == 1:
                unit = _unit_in(title)
            raw = _raw_rao(described, name, unit, omega[rows], beta[rows], amplitude[rows])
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
        if (
            axis_label(name)
            or "/" in label.unit.removesuffix("/s")
            or label.part in _RESPONSE_PARTS
        ):
            continue
        values = list(dict.fromkeys(row.cell(column) for row in body if row.cell(column)))
        if ENCOUNTER.search(name):
            continue
        if len(values) <= _MOST_CONDITIONS or not all(map(_is_value, values)):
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
        if cell and not axis_label(cell) and any(_is_value(row.cell(column)) for row in body[:20])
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
        values = _amplitudes(table, body, column, header.cells[column])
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


def _is_wide_header(row: Row, below: Row) -> bool:
    side = _side_columns(row)
    ticks = [_tick(cell) for cell in row.cells[side:]]
    if len(ticks) < 2 or not all(ticks) or not looks_like_number(below.cell(0)):
        return False
    return side > 0 or len(below.cells) == len(row.cells) + 1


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


def _read_wide(table: Table, start: int, notes: Notes) -> RaoFile:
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
        [_amplitudes(table, body, at, top.cells[at]) for at in range(side, len(top.cells))]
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
    unit = _unit_in("\n".join(notes.title))
    # The unit's own factor is understood.
    notes.title = [line.replace(unit, split_factor(unit)[1]) for line in notes.title]
    notes.remarks += table.lines(without=[*table.rows[: start + 1], *body])
    axes = TableAxes(table.source, notes.options, notes)
    asks = {} if unit or notes.options.unit else {"unit": UNIT_CHOICES}
    omega, beta = axes.convert(down, down_values, across, across_values, asks)
    omega, beta = np.repeat(omega, beta.size), np.tile(beta, omega.size)
    is_certain = "wave f" in corner.lower() or bool(notes.options.frequency_unit and down.unit)
    raw = _raw_rao(_described(notes, (), is_certain), "", unit, omega, beta, amplitude.ravel())
    grounds = dict.fromkeys(("unit", "speed", "depth"), "from the table's text")
    return RaoFile("wide table", [raw], axes.learnt | grounds, axes.assumed)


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
        _refuse_encounter(table, header, [corner, *above[side:]])
    column, down = labelled[0] if labelled else (0, AxisLabel("frequency", "", None))
    role = "heading" if down.role == "frequency" else "frequency"
    over_top = [axis_label(tick_label), *map(axis_label, above[:200])]
    candidates = [axis for _, axis in labelled] + [axis for axis in over_top if axis]
    across = next((axis for axis in candidates if axis.role == role), AxisLabel(role, "", None))
    if across.unit is None and tick_label:
        own = axis_label(f"{'mu' if role == 'heading' else 'f'} {tick_label}")
        across = across._replace(unit=own.unit if own else None)
    return column, down, across


def _described(notes: Notes, in_columns: Collection[str], is_wave_frequency: bool) -> RawRao:
    """All that the text says of an RAO, which has no values yet."""
    speed = None if "speed" in in_columns else notes.speed()
    depth = None if "depth" in in_columns else notes.depth()
    scale = notes.scale()
    refusal = notes.encounter_refusal(
        notes.options.speed if speed is None else speed, is_wave_frequency
    )
    none = np.empty(0)
    return RawRao(
        None,
        None,
        speed,
        depth,
        none,
        none,
        none,
        refusal,
        scale,
        motion=motion_named(" ".join(notes.title)),
        doubts=tuple(notes.doubts),
    )


def _raw_rao(
    described: RawRao, name: str, unit: str, omega: Array, beta: Array, values: Array
) -> RawRao:
    known, factor, refusal = per_metre(unit)
    return replace(
        described,
        response=name or None,
        unit=known,
        omega=omega,
        beta=beta,
        amplitude=values * factor,
        refusal=described.refusal or refusal,
        motion="" if name else described.motion,
    )


def _unit_in(title: str) -> str:
    """The one unit in a title that can be a response's."""
    units = {bracketed or bare for bracketed, bare in _UNIT_IN_TITLE.findall(title)}
    units = {unit for unit in units if not re.search(r"(?i)/ ?(s|sec|h)$", unit)}
    return units.pop() if len(units) == 1 else ""


def _is_value(cell: str) -> bool:
    return looks_like_number(cell) or _complex(cell) is not None


def _complex(cell: str) -> complex | None:
    if len(cell) > 80 or not (
        found := _COMPLEX.fullmatch(plain_text(cell).lower().replace(" ", ""))
    ):
        return None
    return complex(*(float((part or "0").replace(",", ".")) for part in found.groups()))


def _amplitudes(table: Table, body: list[Row], column: int, name: str) -> Array:
    """A column of real numbers as they are, and of complex ones as their moduli."""
    if not any(row.cell(column).endswith(("i", "j", "I", "J", ")")) for row in body):
        return table.numbers(body, column, name)
    cells = [(row, row.cell(column)) for row in body]
    values = [_complex(cell) if not looks_like_number(cell) else None for _, cell in cells]
    return np.abs(
        [
            table.number(row, cell, name) if value is None else value
            for (row, cell), value in zip(cells, values, strict=True)
        ]
    )
