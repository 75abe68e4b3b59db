"""A table of wave parameters at one place, with a row for each time.

Notes
-----
Name its columns under `source.parameters`. The time is in UTC with the year first: in one column,
in `date` and `time`, or in `year`, `month`, `day` and `hour`. An empty cell is no data. Labels
such as `ft`, `Hz` and `rad` are obeyed. Without one, values are taken to be in metres, seconds and
degrees, and the run says so.
"""

import functools
import re
from collections import UserDict
from typing import IO

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.columns import CLOCKS, column_times, optional_numbers, title_key, title_parts
from seaload.base.text.encodings import quoted
from seaload.base.text.tables import HEADER_ROWS, parse_tables
from seaload.errors import InputError, suggest
from seaload.ingest.formats.access.source_file import SourceFile
from seaload.ingest.formats.contents import Contents, Variable

_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d|(1[7-9]|2[01])\d{6}(\d\d){0,3}$")


class _Columns(UserDict[str, Variable]):
    """Found in any letter case, with or without their unit."""

    def __getitem__(self, name: str) -> Variable:
        variable = self.data[title_key(name)]
        if twin := variable.attrs.get("twin"):
            raise InputError(twin)
        return variable

    def __contains__(self, name: object) -> bool:
        return title_key(str(name)) in self.data

    def values(self) -> list[Variable]:  # type: ignore[override]
        return list(self.data.values())


def table_contents(file: SourceFile, stream: IO[bytes], column: str) -> Contents:
    """`column` is the name of any one column, by which the row of names is found."""
    tables = parse_tables(stream.read(), file.url)
    headers = [
        (table, number)
        for table in tables
        for number, row in enumerate(table.rows[:HEADER_ROWS])
        if title_key(column) in map(title_key, row.cells) and len(row.cells) > 2
    ]
    if not headers or headers[0][0] is not headers[-1][0]:
        widest = max(tables[0].rows[:HEADER_ROWS], key=lambda row: len(row.cells))
        cause = "several sheets have a column" if headers else "no column is called"
        remedy = "Keep one sheet." if headers else suggest(column, map(title_key, widest.cells))
        raise InputError(
            f"{file.url}: {cause} {quoted(column)}, which source.parameters names. {remedy}"
        )
    table, start = headers[0]
    header, body = table.split(start)
    columns, places = _Columns(), {}
    for at, (title, joined) in enumerate(zip(table.rows[start].cells, header.cells, strict=True)):
        unit = joined[len(title) :].strip(" ()[]") or title_parts(title)["unit"] or ""
        is_time = bool(_DATE.match(body[0].cell(at)))
        parse = functools.partial(column_times, table, body, [at], unit)
        parse = parse if is_time else functools.partial(optional_numbers, table, body, at, title)
        variable = _column(title_key(title), len(body), is_time, parse, unit)
        if variable.name in places:
            cause = f"two columns are called {quoted(title)}. Rename one."
            variable.attrs = {"twin": str(table.error(header, cause))}
        columns.data[variable.name], places[variable.name] = variable, at
    if clock := next((names for names in CLOCKS if set(names) <= set(places)), None):
        unit = columns[clock[-1]].text("units")
        parse = functools.partial(column_times, table, body, [places[name] for name in clock], unit)
        columns.data["time"] = _column("time", len(body), True, parse, "")
    return Contents("table", columns, {})


def _column(
    name: str, rows: int, is_time: bool, parse: functools.partial[Array], unit: str
) -> Variable:
    """It is parsed when it is first read, so a column of remarks does no harm."""
    values, dtype = functools.cache(parse), np.dtype("M8[s]" if is_time else float)
    return Variable(name, ("time",), (rows,), dtype, {"units": unit}, lambda box: values()[box])
