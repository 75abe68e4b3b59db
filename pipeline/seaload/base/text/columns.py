"""The columns of a table that has a row for each time."""

import re

import numpy as np
import pandas as pd

from seaload.base.arrays import Array
from seaload.base.text.encodings import quoted
from seaload.base.text.tables import Row, Table, name_key
from seaload.errors import InputError

_TITLE = re.compile(r"(?P<name>.*?)\s*(?:[(\[](?P<unit>[^()\[\]]*)[)\]])?", re.DOTALL)
_NO_VALUE = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--"}
# The columns that may hold the time, each set in the order in which it is written.
CLOCKS = (
    ("date", "time"),
    ("date", "hour"),
    *((name,) for name in ("time", "datetime", "date_time", "timestamp", "valid_time", "date")),
    ("year", "month", "day", "hour", "minute"),
    ("year", "month", "day", "hour"),
    ("year", "m", "d", "h"),
)


def title_parts(title: str) -> dict[str, str]:
    """Its `name`, and the `unit` in brackets after it."""
    return _TITLE.fullmatch(title[:200].strip()).groupdict()  # type: ignore[union-attr]


def title_key(title: str) -> str:
    return name_key(title_parts(title)["name"])


def optional_numbers(table: Table, body: list[Row], column: int, title: str) -> Array:
    """NaN where a row has none."""
    filled = np.array([row.cell(column).lower() not in _NO_VALUE for row in body])
    values = np.full(len(body), np.nan)
    rows = [row for row, is_filled in zip(body, filled, strict=True) if is_filled]
    values[filled] = table.numbers(rows, column, title)
    return values


def column_times(table: Table, body: list[Row], columns: list[int], zone: str) -> Array:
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
