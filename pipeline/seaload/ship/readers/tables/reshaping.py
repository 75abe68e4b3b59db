"""Two common layouts, rewritten as a plain long table: a header of two rows, and blocks."""

import re
from dataclasses import replace

from seaload.base.text.numerals import looks_like_number, plain_text
from seaload.base.text.tables import HEADER_ROWS, Row, Table
from seaload.ship.readers.tables.labels import axis_label, quantity_label

# 'Heading = 45 deg', 'Speed (kn): 12' or '# beta 45'.
_BLOCK_TITLE = re.compile(r"#?\s*([^\W\d][^\d=:]*?)[ =:]+(-?\d+(?:[.,]\d+)?) ?([^\d]{0,12})")


def with_one_header(table: Table) -> Table:
    """Join a row of names, each over its columns, to the row of 'amplitude' and 'phase' below."""
    for at, lower in enumerate(table.rows[1:HEADER_ROWS], start=1):
        upper = table.rows[at - 1]
        if any(map(looks_like_number, upper.cells)):
            continue
        if any(map(looks_like_number, lower.cells)):
            continue
        labels = [quantity_label(cell) for cell in lower.cells[:HEADER_ROWS]]
        parts = [column for column, label in enumerate(labels) if label.part and not label.name]
        if len(parts) < 2 or not parts[0] or not upper.cell(parts[0]):
            continue
        cells, name = [], ""
        for column, cell in enumerate(lower.cells):
            name = upper.cell(column) or name
            if column < parts[0]:
                cells.append(cell if axis_label(cell) else f"{upper.cell(column)} {cell}".strip())
            else:
                # A unit beside the name is the amplitude's, and not the phase's.
                cells.append(
                    f"{name} {cell}"
                    if "(" not in cell and "[" not in cell
                    else f"{quantity_label(name).name} {cell}"
                )
        rows = [*table.rows[: at - 1], Row(lower.line, cells), *table.rows[at + 1 :]]
        return replace(table, rows=rows)
    return table


def with_blocks_joined(table: Table) -> Table:
    """Turn the titles of blocks, such as 'Heading = 45 deg', into a first column."""
    titles = {row.line: title for row in table.rows if (title := _block_title(row))}
    for role in ("heading", "frequency", "speed"):
        own = {line: title for line, title in titles.items() if title[0] == role}
        if len({value for _, _, value in own.values()}) > 1:
            table = _with_column(table, own)
    return table


def _block_title(row: Row) -> tuple[str, str, str] | None:
    """The axis that a row fixes, a label for its column, and the value."""
    if len(row.cells) > 4 or looks_like_number(row.cells[0]):
        return None
    found = _BLOCK_TITLE.fullmatch(plain_text(" ".join(row.cells)[:80]))
    if not found or not (axis := axis_label(label := f"{found[1]} {found[3]}".strip())):
        return None
    return (axis.role, label, found[2]) if axis.unit != "?" else None


def _with_column(table: Table, titles: dict[int, tuple[str, str, str]]) -> Table:
    role, label, _ = next(iter(titles.values()))
    rows, value = [], ""
    for row in table.rows:
        if row.line in titles:
            value = titles[row.line][2]
        elif len(row.cells) < 2:
            rows.append(row)
        elif value and looks_like_number(row.cells[0]):
            rows.append(Row(row.line, [value, *row.cells]))
        else:
            roles = {axis.role for cell in row.cells[:HEADER_ROWS] if (axis := axis_label(cell))}
            is_header = roles & {"frequency", "heading"}
            if is_header and (role in roles or any(map(looks_like_number, row.cells))):
                return table  # It has that column already, or is a wide table.
            rows.append(Row(row.line, [label if is_header else "", *row.cells]))
    return replace(table, rows=rows)
