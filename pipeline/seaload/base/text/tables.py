"""Tables as people save them: CSV in any dialect, or an Excel workbook.

Notes
-----
This holds for every table. The encodings hold for recipes too.

- The encoding is UTF-8, UTF-16, UTF-32 with its byte-order mark, Windows-1252 or Shift-JIS. Other
  code pages keep their numbers but garble names.
- Commas, semicolons, tabs, bars or spaces part the cells.
- Numbers have a decimal point or comma. `1,234` is refused unless the rest of the file shows which
  mark it has.
- A title, a row of units below the header, blank rows, `#` comments and any letter case are
  accepted. The header is within the first 100 rows.
- A workbook is `.xlsx`, and needs the `xlsx` extra. Hidden sheets are skipped.
"""

import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.encodings import TEXT_LIMIT_BYTES, decode_text, quoted, read_bytes
from seaload.base.text.numerals import NumberStyle, StoredNumber, looks_like_number, plain_text
from seaload.errors import InputError

MAX_CELLS = 5_000_000
MAX_UNPACKED_BYTES = 200_000_000
HEADER_ROWS = 100
MOST_NOTES = 500

_WORKBOOK, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DELIMITERS = ("\t", ";", ",", "|", " ")
_NUMERIC = re.compile(r"[-+(]*[\d.,][-+\d.,eEij)]*")  # complex numbers and ranges too
_UNIT_ROW = re.compile(r"[(\[].*[)\]]|\S*/\S+|deg\w*|rad\w*|°\w?|hz|s|sec|m|kn|knots|-|%", re.I)
# Units that cannot change what a column means. 'lon (rad)' and 'lon (°W)' do not match 'lon'.
_HARMLESS_UNIT = re.compile(
    r"_(?:(?:dd|(?:decimal_)?deg(?:rees?)?)(?:_?(?:e|n|east|north))?|e|n|h|hours|days)$"
)


class Row(NamedTuple):
    """A row that is not blank: its line in the file, and its cells without trailing blanks."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """The rows of a CSV file or of one worksheet, as text. `source` names it in messages.

    `remarks` are the lines of the workbook's sheets that hold no table.
    """

    source: str
    rows: list[Row]
    style: NumberStyle
    sheet: str = ""
    remarks: tuple[str, ...] = ()

    def lines(self, without: Iterable[Row] = ()) -> list[str]:
        """The rows that hold words, each as a line of prose, short enough to search quickly."""
        taken = {row.line for row in without}
        rows = (row.cells[:50] for row in self.rows if row.line not in taken)
        lines = (plain_text(" ".join(filter(None, cells))[:500]) for cells in rows)
        worded = dict.fromkeys(line for line in lines if re.search(r"[^\W\deEij]", line))
        return list(worded)[:MOST_NOTES]

    def columns(
        self,
        required: Mapping[str, Sequence[str]],
        optional: Mapping[str, Sequence[str]] | None = None,
        text: Collection[str] = (),
    ) -> dict[str, Array]:
        """Columns by key, each found under any of its names, in any letter case.

        Those in `text` are strings and the rest floats. An absent optional column is left out.
        """
        wanted = {**required, **(optional or {})}
        start = self.find_header(required)
        header, body = self.split(start)
        found: dict[str, Array] = {}
        for key, names in wanted.items():
            matches = _matching(self.rows[start], names)
            if len(matches) > 1:
                both = " and ".join(quoted(header.cells[column]) for column in matches[:2])
                raise self.error(header, f"the columns {both} both give {key}. Keep one.")
            if matches and key in text:
                found[key] = np.array([str(row.cell(matches[0])) for row in body], dtype=object)
            elif matches:
                found[key] = self.numbers(body, matches[0], header.cells[matches[0]])
        return found

    def split(self, start: int) -> tuple[Row, list[Row]]:
        """The header at `rows[start]`, joined with a row of units below it, and the data rows."""
        header, body = self.rows[start], self.rows[start + 1 :]
        repeats = [header.cells]
        if body and all(_UNIT_ROW.fullmatch(cell[:40]) for cell in body[0].cells if cell):
            units = body[0]
            repeats.append(units.cells)
            names = [f"{name} {units.cell(at)}".strip() for at, name in enumerate(header.cells)]
            header = Row(header.line, names)
        repeated = {"\t".join(cells).casefold() for cells in repeats}
        body = [row for row in body if "\t".join(row.cells).casefold() not in repeated]
        body = [row for row in body if not _is_comment(row)]
        body = body[: _start_of_notes(body)]
        if not body:
            raise self.error(header, "there are no rows below this header. Add the data.")
        for row in body:
            if len(row.cells) > len(header.cells):
                raise self.error(
                    row,
                    f"this row has {len(row.cells)} cells, but the header on line {header.line} "
                    f"has {len(header.cells)}. Name every column, and quote any cell that holds "
                    "the separator, such as a decimal comma.",
                )
        return header, body

    def numbers(self, rows: Sequence[Row], column: int, name: str) -> Array:
        known: dict[str, float] = {}  # axes repeat a few values many times
        values = np.empty(len(rows))
        for index, row in enumerate(rows):
            cell = row.cell(column)
            if isinstance(cell, StoredNumber):
                values[index] = float(cell)
                continue
            if cell not in known:
                known[cell] = self.number(row, cell, name)
            values[index] = known[cell]
        return values

    def number(self, row: Row, cell: str, name: str) -> float:
        """The number in a cell of `row`, under the column called `name`."""
        if not cell:
            raise self.error(row, f"there is no value for {quoted(name)}. Fill it in.")
        try:
            return self.style.parse(cell)
        except ValueError as error:
            raise self.error(row, f"{quoted(cell)} under {quoted(name)} {error}") from None

    def error(self, row: Row, message: str) -> InputError:
        return InputError(f"{self.source}, line {row.line}: {message}")

    def find_header(self, required: Mapping[str, Sequence[str]]) -> int:
        missing = [
            [key for key, names in required.items() if not _matching(row, names)]
            for row in self.rows[:HEADER_ROWS]
        ]
        best = min(range(len(missing)), key=lambda index: len(missing[index]))
        if missing[best]:
            lacking = " and ".join(" or ".join(required[key]) for key in missing[best])
            row = self.rows[best]
            raise InputError(
                f"{self.source}: no column is called {lacking}; line {row.line} has "
                f"{quoted(', '.join(row.cells))}. Put a row of column names above the data."
            )
        return best


def read_table(path: str | os.PathLike[str]) -> Table:
    """A CSV file, or the one sheet of a workbook that holds numbers."""
    tables = parse_tables(read_bytes(path, TEXT_LIMIT_BYTES), path)
    if len(tables) > 1:
        sheets = ", ".join(quoted(table.sheet) for table in tables[:10])
        raise InputError(
            f"{path}: several sheets hold numbers: {sheets}. Save the one to use as its own file."
        )
    return tables[0]


def parse_tables(content: bytes, path: str | os.PathLike[str]) -> list[Table]:
    """The table in a CSV file's content, or one for each visible sheet that holds numbers."""
    if content.startswith(_OLD_WORKBOOK):
        raise InputError(
            f"{path}: this is an old or password-protected Excel file. Save it as .xlsx or CSV."
        )
    if content.startswith(_WORKBOOK):
        tables = _parse_workbook(content, str(path))
    else:
        tables = [_parse_delimited(decode_text(content, path), str(path))]
    tables = [table for table in tables if table.rows]
    if not tables:
        raise InputError(f"{path}: the table is empty. Save it again with its data.")
    numeric = [_holds_numbers(table) for table in tables]
    if not any(numeric):
        return tables[:1]
    pairs = list(zip(tables, numeric, strict=True))
    remarks = tuple(line for table, held in pairs if not held for line in table.lines())
    return [replace(table, remarks=remarks) for table, held in pairs if held]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_WORKBOOK, _OLD_WORKBOOK))


def spreadsheet_text(value: str) -> str:
    """A user's text, made safe for a CSV cell: a spreadsheet will not run it as a formula."""
    risky = value.startswith(("\t", "\r", "\n")) or plain_text(value).startswith(tuple("=+-@"))
    return f"'{value}" if risky else value


def name_key(cell: str) -> str:
    """A column's name for matching: 'Wave Heading (deg)' becomes 'wave_heading_deg'."""
    return re.sub(r"[\W_]+", "_", plain_text(cell[:200]).casefold()).strip("_")


def _matching(header: Row, names: Sequence[str]) -> list[int]:
    wanted = {name_key(name) for name in names}
    keys = [name_key(cell) for cell in header.cells]
    return [at for at, key in enumerate(keys) if {key, _HARMLESS_UNIT.sub("", key)} & wanted]


def _holds_numbers(table: Table) -> bool:
    return any(sum(map(looks_like_number, row.cells)) > 1 for row in table.rows)


def _is_comment(row: Row) -> bool:
    # '#1' may be a point's name, and '#N/A' is a spreadsheet's error.
    return row.cells[0].startswith("#") and not any(map(looks_like_number, row.cells))


def _start_of_notes(body: list[Row]) -> int:
    """Where closing notes begin: rows of text that are set off from the data, or unlike them."""
    start = len(body)
    for index in range(len(body) - 1, 0, -1):
        filled = [cell for cell in body[index].cells if cell]
        # A sentence with commas is cut into cells, and a note may be a label and its value.
        is_sentence = not any(map(looks_like_number, filled)) and " " in filled[0]
        is_label = filled[0].endswith((":", "=")) or (
            len(filled) < len(body[0].cells) and looks_like_number(body[0].cells[0])
        )
        if looks_like_number(filled[0]) or not (len(filled) == 1 or is_sentence or is_label):
            break
        is_unlike = looks_like_number(body[0].cells[0]) and not any(map(looks_like_number, filled))
        if is_unlike or body[index].line > body[index - 1].line + 1:
            start = index
    return start


def _parse_delimited(text: str, source: str) -> Table:
    if text.count("\n") > MAX_CELLS:
        raise _too_large(source)
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0], re.I):
        delimiter, lines[0] = declared[1].replace('"', ","), ""
    else:
        filled = [line for line in lines if line.strip()]
        sample = [line[:2000] for line in filled[:100] + filled[100:][-100:]]
        delimiter = max(_DELIMITERS, key=lambda candidate: _fitness(sample, candidate))
    if delimiter != " " and text.count(delimiter) + len(lines) > MAX_CELLS:
        raise _too_large(source)
    reader = _reader(lines, delimiter)
    rows, count, line = [], 0, 1
    try:
        for cells in reader:
            count += len(cells)
            if count > MAX_CELLS:
                raise _too_large(source)
            rows.append(Row(line, [cell.strip() for cell in cells]))
            if reader.line_num - line > 5:
                raise csv.Error
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{source}, line {line}: a quotation mark is not closed, or a cell is far too long. "
            "Correct the line."
        ) from None
    return _table(source, rows, delimiter)


def _reader(lines: list[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    return csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)


def _fitness(lines: list[str], delimiter: str) -> float:
    """How well a delimiter cuts lines into numbers; cutting them at all breaks a tie."""
    score = 0.0
    for line in lines:
        cells = next(_reader([line], delimiter))
        filled = [cell for cell in cells if cell.strip()]
        if len(cells) > 1 and filled:
            numbers = sum(bool(_NUMERIC.fullmatch(plain_text(cell))) for cell in filled)
            # Spaces also follow other delimiters, and stand inside names, so they count for less.
            score += (numbers / len(filled) + 0.3) * (0.6 if delimiter == " " else 1)
    return score


def _table(source: str, rows: list[Row], delimiter: str, sheet: str = "") -> Table:
    for row in rows:
        while row.cells and not row.cells[-1]:
            row.cells.pop()
    rows = [row for row in rows if row.cells]
    margin = min((next(at for at, c in enumerate(row.cells) if c) for row in rows), default=0)
    if margin:
        rows = [Row(row.line, row.cells[margin:]) for row in rows]
    style = NumberStyle.of((cell for row in rows for cell in row.cells), delimiter)
    return Table(source, rows, style, sheet)


def _too_large(source: str) -> InputError:
    return InputError(
        f"{source}: the table is too large: the limit is {MAX_CELLS:,} cells. "
        "Remove the rows and columns that are not needed."
    )


def _parse_workbook(content: bytes, source: str) -> list[Table]:
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            f"{source}: reading a workbook needs openpyxl. "
            "Run: pip install 'seaload[xlsx]', or save the sheet as CSV."
        ) from None
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{source}: the workbook is too large: the limit is "
                    f"{MAX_UNPACKED_BYTES / 1e6:g} MB unpacked. Save the one sheet as CSV."
                )
            values = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
            sheets = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            return [
                _parse_sheet(
                    sheet,
                    formulas[sheet.title],
                    f"{source}, sheet {quoted(sheet.title)}" if len(sheets) > 1 else source,
                )
                for sheet in sheets
            ]
    except InputError:
        raise
    except Exception:  # zipfile, the XML parser and openpyxl each raise their own kinds
        raise InputError(
            f"{source}: this is not an .xlsx workbook, or it is damaged or cut off. "
            "Save it again as .xlsx or CSV."
        ) from None


def _parse_sheet(values: Any, formulas: Any, source: str) -> Table:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some writers state a wrong size
    rows, count = [], 0
    pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for line, (cells, written) in enumerate(pairs, start=1):
        count += len(cells) + 1
        if count > MAX_CELLS:
            raise _too_large(source)
        # A formula that was never calculated stays as its text, so that it is not read as a blank.
        shown = [
            formula if cell.value is None and cell.data_type == "n" else cell.value
            for cell, formula in zip(cells, written, strict=True)
        ]
        rows.append(Row(line, [_cell_text(value) for value in shown]))
    return _table(source, rows, "", values.title)


def _cell_text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e308:
        return StoredNumber(value)
    return "" if value is None else str(value).strip()
