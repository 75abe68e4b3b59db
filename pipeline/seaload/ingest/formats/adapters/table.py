"""A table of wave parameters at one place, with a row for each time."""

import functools
import re
from collections import UserDict
from typing import IO

import numpy as np
import pandas as pd

from seaload.base.arrays import Array
from seaload.base.text.encodings import quoted
from seaload.base.text.tables import HEADER_ROWS, Row, Table, name_key, parse_tables
from seaload.errors import InputError, suggest
from seaload.ingest.formats.access.source_file import SourceFile
from seaload.ingest.formats.contents import Contents, Variable

_TITLE = re.compile(r"(?P<name>.*?)\s*(?:[(\[](?P<unit>[^()\[\]]*)[)\]])?", re.DOTALL)
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d|(1[7-9]|2[01])\d{6}(\d\d){0,3}$")
_NO_VALUE = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--"}
# The columns that may hold the time, each set in the order in which it is written.
_CLOCKS = (
    ("date", "time"),
    ("date", "hour"),
    *((name,) for name in ("time", "datetime", "date_time", "timestamp", "valid_time", "date")),
    ("year", "month", "day", "hour", "minute"),
    ("year", "month", "day", "hour"),
    ("year", "m", "d", "h"),
)


class _Columns(UserDict[str, Variable]):
    """Found in any letter case, with or without their unit."""

    def __getitem__(self, name: str) -> Variable:
        variable = self.data[_key(name)]
        if twin := variable.attrs.get("twin"):
            raise InputError(twin)
        return variable

    def __contains__(self, name: object) -> bool:
        return _key(str(name)) in self.data

    def values(self) -> list[Variable]:  # type: ignore[override]
        return list(self.data.values())


def table_contents(file: SourceFile, stream: IO[bytes], column: str) -> Contents:
    """`column` is the name of any one column, by which the row of names is found."""
    tables = parse_tables(stream.read(), file.url)
    headers = [
        (table, number)
        for table in tables
        for number, row in enumerate(table.rows[:HEADER_ROWS])
        if _key(column) in map(_key, row.cells) and len(row.cells) > 2
    ]
    if not headers or headers[0][0] is not headers[-1][0]:
        widest = max(tables[0].rows[:HEADER_ROWS], key=lambda row: len(row.cells))
        cause = "several sheets have a column" if headers else "no column is called"
        remedy = "Keep one sheet." if headers else suggest(column, map(_key, widest.cells))
        raise InputError(
            f"{file.url}: {cause} {quoted(column)}, which source.parameters names. {remedy}"
        )
    table, start = headers[0]
    header, body = table.split(start)
    columns, places = _Columns(), {}
    for at, (title, joined) in enumerate(zip(table.rows[start].cells, header.cells, strict=True)):
        unit = joined[len(title) :].strip(" ()[]") or _parts(title)["unit"] or ""
        is_time = bool(_DATE.match(body[0].cell(at)))
        parse = functools.partial(_times, table, body, [at], unit)
        parse = parse if is_time else functools.partial(_numbers, table, body, at, title)
        variable = _column(_key(title), len(body), is_time, parse, unit)
        if variable.name in places:
            cause = f"two columns are called {quoted(title)}. Rename one."
            variable.attrs = {"twin": str(table.error(header, cause))}
        columns.data[variable.name], places[variable.name] = variable, at
    if clock := next((names for names in _CLOCKS if set(names) <= set(places)), None):
        unit = columns[clock[-1]].text("units")
        parse = functools.partial(_times, table, body, [places[name] for name in clock], unit)
        columns.data["time"] = _column("time", len(body), True, parse, "")
    return Contents("table", columns, {})


def _parts(title: str) -> dict[str, str]:
    return _TITLE.fullmatch(title[:200].strip()).groupdict()  # type: ignore[union-attr]


def _key(title: str) -> str:
    return name_key(_parts(title)["name"])


def _column(
    name: str, rows: int, is_time: bool, parse: functools.partial[Array], unit: str
) -> Variable:
    """It is parsed when it is first read, so a column of remarks does no harm."""
    values, dtype = functools.cache(parse), np.dtype("M8[s]" if is_time else float)
    return Variable(name, ("time",), (rows,), dtype, {"units": unit}, lambda box: values()[box])


def _numbers(table: Table, body: list[Row], column: int, title: str) -> Array:
    filled = np.array([row.cell(column).lower() not in _NO_VALUE for row in body])
    values = np.full(len(body), np.nan)
    rows = [row for row, is_filled in zip(body, filled, strict=True) if is_filled]
    values[filled] = table.numbers(rows, column, title)
    return values


def _times(table: Table, body: list[Row], columns: list[int], zone: str) -> Array:
    """Only dates that begin with the year, since 01/02/2020 is two different days."""
    if re.search(r"(?i)local|[-+]\s*0*[1-9]|^(?!UTC|GMT)[a-z]{1,3}T$", zone):
        raise InputError(
            f"{table.source}: the times are in {quoted(zone)}. Convert them to UTC, or end each "
            "with its offset, as 2020-01-31 18:00+01:00."
        )
    texts = [_iso([row.cell(column) for column in columns]) for row in body]
    times = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
    if times.isna().any():
        at = int(times.isna().argmax())
        written = " ".join(body[at].cell(column) for column in columns)
        cause = f"{quoted(written)} is not a time. Write it year first, as 2020-01-31 18:00."
        raise table.error(body[at], cause)
    return np.asarray(times.tz_localize(None), "M8[s]")


def _iso(cells: list[str]) -> str:
    if len(cells) > 2:
        year, month, day, *clock = (cell.removesuffix(".0").zfill(2) for cell in cells)
        return f"{year}-{month}-{day} {':'.join(clock)}"
    if len(cells) == 2:  # A workbook gives a date as its midnight.
        return f"{cells[0].removesuffix(' 00:00:00')} {cells[1].removesuffix('.0').zfill(2)}"
    return re.sub(r"^(\d{8})(\d\d)", r"\1T\2", cells[0].removesuffix(" UTC"))
