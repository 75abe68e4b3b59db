"""The ways in which people lay out a scatter table: a matrix, or one row for each bin."""

import re
from typing import NamedTuple

import numpy as np

from seaload.arrays import Array
from seaload.errors import InputError, warn
from seaload.numerals import looks_like_number, plain_text
from seaload.tables import HEADER_ROWS, Row, Table, name_key
from seaload.text import quoted

MAX_BINS = 1000

# Patterns for whole words of `name_key`. The first that matches at a place wins.
_NAMES = {
    "hs": r"h_?(?:s|m_?0|mo|sig)|h_?1_3|swh|(?:significant_)?(?:wave_)?height|有義波高|波高",
    "t0m1": r"t_?0_?m_?1|t_?m?_1_?0|t_?m_?m?10|t_?e|energy_(?:wave_)?period",
    "t01": r"t_?m?_?0_?1|t_?m?1",
    "tz": r"t_?z|t_?m?_?0_?2|t_?m?2|(?:mean_)?zero_(?:up_?|down_?)?cross\w*?(?:_period)?",
    "tp": r"t_?p|t_?peak|peak_(?:wave_)?period",
    "period": r"t|t_?m|periods?|周期",
}
_NAME = re.compile("|".join(f"(?<![^_])(?P<{k}>{v})(?![^_])" for k, v in _NAMES.items()))
_WORDS_TOO = ("te", "t1", "t2")  # in a title, "T1" may be the table's number
_COUNT = re.compile(
    r"(?<![^_])(?:counts?|occurr?ences?|n|no|number|freq\w*|prob\w*|p|hours|percent\w*|weights?"
    r"|share|fraction|states|observations|obs|samples|days|ppm|permille)(?![^_])"
)
_EDGE = re.compile(r"(?<![^_])(?:from|to|min|max|lo|hi|low|high|lower|upper|start|end)(?![^_])")
_TOTAL = re.compile(
    r"(?<![^_])(?:sum\w*|som+[ae]?|tot\w*|all|σ|∑|cum\w*|acc\w*|mean|average|max\w*|min\w*"
    r"|marginal|gesamt|合計|計)(?![^_])"
)
_NOTHING = ("", "-", "--", ".", "·")
_UNIT = r"\s*(?:m|s|sec|ft)?\s*"
_NUMBER = r"(\d+(?:[.,]\d+)?|\.\d+)" + _UNIT
_SINGLE = re.compile(_NUMBER, re.I)
_RANGE = re.compile(_NUMBER + r"(?:-|-?\s?<|to|~|\.\.|…)\s*" + _NUMBER, re.I)
_INTERVAL = re.compile(rf"[\[(\]]\s*{_NUMBER}(?:;|, |-|,(?=[^,]*$))\s*{_NUMBER}[\])\[]", re.I)
_BELOW = re.compile(r"(?:<=?|≤|under|below)\s*" + _NUMBER, re.I)
_ABOVE = re.compile(rf"(?:>=?|≥|over|above)\s*{_NUMBER}|{_NUMBER}[+-]", re.I)
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[-. ]+[a-zäé]{3,4}\.?|[a-z]{3}-\d\d", re.I)
_METRES = {"ft": 0.3048, "feet": 0.3048, "foot": 0.3048, "cm": 0.01}


class Bins(NamedTuple):
    """What a file holds: occurrences by Hs and period, and the kinds of period that it names."""

    hs: Array
    period: Array
    counts: Array
    kinds: list[str]


def axis_names(text: str, *, title: bool = False) -> list[str]:
    """Which of hs, the kinds of period and a bare 'period' a text names, in its order."""
    found = _NAME.finditer(name_key(text))
    return [str(m.lastgroup) for m in found if not (title and m[0] in _WORDS_TOO)]


def read_bins(table: Table, kind: str | None, spaced: bool) -> Bins:
    """`kind` picks among several period columns. `spaced` says that only spaces part the cells."""
    rows = table.rows[: HEADER_ROWS + 1]
    for at in range(len(rows) - 1):
        if bins := _read_long(table, at, kind) or _read_matrix(table, at, spaced):
            return bins
    for row in rows:
        for cell in row.cells:
            _refuse_date(table, row, cell)
    raise InputError(
        f"{table.source}: no scatter table was found. Put the periods along a row that starts "
        "with a cell such as 'Hs \\ Tp', and Hs down the first column; or use three columns "
        "such as hs, tp and count."
    )


def steep_share(hs: Array, period: Array, counts: Array) -> float:
    """The share of sea states that are steeper than 1 in 6, which no sea is."""
    steep = hs[:, None] > 1.56 * period**2 / 6
    return float(counts[steep].sum() / counts.sum()) if counts.any() else 0.0


def _read_long(table: Table, at: int, kind: str | None) -> Bins | None:
    cells = table.rows[at].cells
    if not 2 <= len(cells) <= 100 or any(map(_is_label, cells)):
        return None
    names = [set(axis_names(cell)) for cell in cells]
    heights = [column for column, named in enumerate(names) if named == {"hs"}]
    periods = [column for column, named in enumerate(names) if named and "hs" not in named]
    counts = [
        column
        for column, cell in enumerate(cells)
        if not names[column] and (_COUNT.search(name_key(cell)) or cell.strip("([]) ") == "%")
    ]
    if not heights or not periods:
        return None
    below = table.rows[at + 1 : at + 3]
    first = next((row for row in below if any(map(_is_label, row.cells))), None)
    if first is None or not _is_label(first.cell(heights[0])):
        return None  # these names stand above the header of a matrix
    header, body = table.split(at)
    if not counts:
        raise table.error(header, "no column holds the occurrences. Call one 'count'.")
    if len({frozenset(names[column]) for column in periods}) > 1:
        periods = [column for column in periods if kind in names[column]]
        if not periods:
            raise table.error(
                header, "several columns hold a period. Say which with --period, or keep one."
            )
    body = [row for row in body if not any(_is_total(row.cell(c)) for c in (0, *heights, *periods))]
    hs, row_of = _long_axis(table, header, body, heights)
    period, column_of = _long_axis(table, header, body, periods)
    plain = [column for column in counts if not _is_total(cells[column].split()[0])] or counts
    values = np.array([[_count(table, row, column) for column in plain] for row in body])
    totals = values.sum(axis=0)
    if totals.all() and np.abs(values / totals - values[:, :1] / totals[0]).sum(axis=0).max() > 0.1:
        both = " and ".join(quoted(cells[column]) for column in plain[:2])
        raise table.error(header, f"the columns {both} give different occurrences. Keep one.")
    # Of a count and its rounded percentage, the one that keeps the rare states.
    finest = np.count_nonzero(values, axis=0).argmax()
    matrix = np.zeros((hs.size, period.size))
    np.add.at(matrix, (row_of, column_of), values[:, finest])
    kinds = _kinds([cells[column] for column in periods], table.rows[:at])
    return Bins(hs * _metres([header.cell(heights[0])]), period, matrix, kinds)


def _long_axis(
    table: Table, header: Row, body: list[Row], columns: list[int]
) -> tuple[Array, Array]:
    edges = [column for column in columns if _EDGE.search(name_key(header.cell(column)))]
    names = " and ".join(quoted(header.cell(column)) for column in columns[:3])
    if len(edges) == 1 or (len(edges) != 2 and len(columns) > 1):
        raise table.error(
            header, f"{names} cannot be read as bins. Give the bins' centres, or both their edges."
        )
    if not body:
        raise table.error(header, "there are only totals below this header. Add the data.")
    labels = [[_label(table, row, column) for column in edges or columns] for row in body]
    ranges = np.array([(label[0][0], label[-1][1]) for label in labels])
    distinct, place = np.unique(ranges, axis=0, return_inverse=True)
    centres, merged = np.unique(_centres(table, header, distinct), return_inverse=True)
    return centres, merged[place.ravel()]


def _read_matrix(table: Table, at: int, spaced: bool) -> Bins | None:
    header, rest = table.rows[at], table.rows[at + 1 :]
    if spaced:  # the corner may be several words, or none
        words = next((n for n, cell in enumerate(header.cells) if _is_label(cell)), 0)
        header = Row(header.line, [" ".join(header.cells[:words]), *header.cells[words:]])
    first, stop = _run_of_labels(header)
    corner = header.cells[:first]
    if not first or stop - first < (1 if len(axis_names(" ".join(corner))) > 1 else 2):
        return None
    second = None
    if _run_of_labels(rest[0]) == (first, stop) and not spaced:
        second, rest = rest[0], rest[1:]
    between: list[str] = []
    if rest and len(rest[0].cells) <= first + spaced and not any(map(_is_label, rest[0].cells)):
        between, rest = rest[0].cells, rest[1:]
    if not rest or not _is_label(rest[0].cell(first - 1)) or _is_year(header.cell(first)):
        return None
    for cell in corner:
        _refuse_date(table, header, cell)

    body, totals = _matrix_body(table, rest, first)
    if spaced and (short := [row for row in body if len(row.cells) < stop]):
        raise table.error(
            short[0], "this row is short, and spaces do not show which cells are empty. Type 0."
        )
    if len(body) > MAX_BINS or stop - first > MAX_BINS:
        raise _too_many_bins(table)
    counts = np.array([[_count(table, row, c) for c in range(first, stop)] for row in body])
    _check_margins(table, header, body, totals, counts, first)
    across = [[_label(table, r, c) for r in (header, second) if r] for c in range(first, stop)]
    paired = first > 1 and all(_is_label(row.cell(first - 2)) for row in body)
    down = [[_label(table, row, c) for c in range(first - 1 - paired, first)] for row in body]
    columns, rows = _matrix_axis(table, header, across), _matrix_axis(table, body[0], down)

    # Nearest first: a name beside or just above the rows' labels is theirs.
    above = table.rows[max(at - 1, 0) : at]
    beside = [cell for row in body for cell in row.cells[: first - 1 - paired]]
    over = [cell for row in above for cell in (row.cells[:first] if len(row.cells) > 1 else [])]
    near = [" ".join(between), *beside, *(second.cells[:first] if second else []), *corner, *over]
    near += [cell for row in above for cell in row.cells[first:] if len(cell) < 40 and not spaced]
    texts = near + [" ".join(row.cells) for row in table.rows[:at]]
    row_names = [name for text in near[: len(near) - 0] for name in axis_names(text)]
    only_over_columns = not any(axis_names(t) for t in [*between, *beside, *corner, *over])
    hs_down = not row_names or (row_names[0] == "hs") != (only_over_columns and not second)
    metres, kinds = _metres(texts), _kinds(near, table.rows[:at])
    stated = Bins(rows * metres, columns, counts, kinds)
    turned = Bins(columns * metres, rows, counts.T, kinds)
    if not hs_down:
        stated, turned = turned, stated
    if steep_share(*stated[:3]) > 0.05 and steep_share(*turned[:3]) < 0.001:
        where = "along the top" if hs_down else "down the side"
        warn(
            f"{table.source}: Hs was read {where}, as the other way round gives seas too steep to "
            "exist. To say so, name the rows first in the corner cell, as in 'Hs \\ Tp'."
        )
        return turned
    return stated


def _run_of_labels(row: Row) -> tuple[int, int]:
    labels = [*map(_is_label, row.cells[: MAX_BINS + 10]), False]
    first = labels.index(True) if True in labels else 0
    return first, labels.index(False, first)


def _matrix_body(table: Table, rows: list[Row], first: int) -> tuple[list[Row], list[Row]]:
    """The rows of bins, and those without a name that may be their totals."""
    body: list[Row] = []
    unnamed: list[Row] = []
    ended = False
    for row in rows:
        name = " ".join(row.cells[:first])
        if _is_label(row.cell(first - 1)):
            if ended:
                raise table.error(row, "more bins follow the table's end. Keep one table a file.")
            body.append(row)
        elif _is_total(name):
            ended = True
        elif not name.strip() and any(map(looks_like_number, row.cells)):
            ended = True
            unnamed.append(row)
        elif not name.startswith("#") and sum(map(_is_label, row.cells)) > 1:
            _refuse_date(table, row, row.cell(first - 1))
            raise table.error(
                row,
                f"{quoted(name)} is not a bin. Give a centre or a range such as 2-3, "
                "call a row of totals 'Total', and keep one table a file.",
            )
        elif any(map(looks_like_number, row.cells[first:])) and len(name) < 20 and not ended:
            _label(table, row, first - 1)
    return body, unnamed


def _check_margins(
    table: Table, header: Row, body: list[Row], unnamed: list[Row], counts: Array, first: int
) -> None:
    """Whatever lies beside or below the bins must be named as totals, or be their sums."""

    def are_sums(values: list[float], sums: Array) -> bool:
        return bool(np.abs(values - sums).sum() <= 0.02 * sums.sum())

    stop = first + counts.shape[1]
    for column in range(stop, max(len(row.cells) for row in [header, *body])):
        name = header.cell(column)
        _refuse_date(table, header, name)
        if _is_total(name) or not any(looks_like_number(row.cell(column)) for row in body):
            continue
        if name or not are_sums([_count(table, row, column) for row in body], counts.sum(axis=1)):
            raise table.error(
                header if name else next(row for row in body if row.cell(column)),
                f"column {column + 1} holds numbers, but {quoted(name)} above it is not a bin. "
                "Give a centre or a range such as 8-9, or call a column of totals 'Total'.",
            )
    for row in unnamed:
        if not are_sums([_count(table, row, c) for c in range(first, stop)], counts.sum(axis=0)):
            raise table.error(row, "this row has no bin. Give one, or call the row 'Total'.")


def _matrix_axis(table: Table, row: Row, labels: list[list[tuple[float, float]]]) -> Array:
    ranges = np.array([(label[0][0], label[-1][1]) for label in labels])
    centres = _centres(table, row, ranges)
    steps = np.diff(centres)
    if not ((steps > 0).all() or (steps < 0).all()):
        wrong = centres[1:][steps * np.sign(np.median(steps)) <= 0][0]
        raise table.error(
            row, f"the bins from here on repeat or are out of order, at {wrong:g}. Correct them."
        )
    return centres


def _centres(table: Table, row: Row, ranges: Array) -> Array:
    if len(ranges) > MAX_BINS:
        raise _too_many_bins(table)
    low, high = ranges.T.copy()
    if (high < low).any():
        at = (high < low).argmax()
        raise table.error(row, f"the bin {low[at]:g} to {high[at]:g} runs backwards. Correct it.")
    closed = np.flatnonzero((low > 0) & np.isfinite(high) | (low == 0) & np.isfinite(high))
    for at in np.flatnonzero(np.isinf(low) | np.isinf(high)):
        # An open bin is taken to be as wide as its neighbour.
        edge = low[at] if np.isinf(high[at]) else high[at]
        if not closed.size:
            raise table.error(row, "every bin is open at one end. Give ranges such as 2-3.")
        neighbour = closed[np.abs((low + high)[closed] / 2 - edge).argmin()]
        width = high[neighbour] - low[neighbour] or 2 * abs(low[neighbour] - edge)
        if not width:
            raise table.error(
                row, "the bins seem to be named by one edge. Give centres, or ranges such as 2-3."
            )
        if np.isinf(high[at]):
            high[at] = edge + width
            warn(
                f"{table.source}: the open bin above {edge:g} was read as {edge:g} to "
                f"{high[at]:g}. If its sea states reach further, give its range."
            )
        else:
            low[at] = max(edge - width, 0)
    return np.asarray(np.round((low + high) / 2, 9))


def _is_label(cell: str) -> bool:
    text = plain_text(cell).removeprefix("'")
    return len(text) < 40 and (
        looks_like_number(text)
        or any(form.fullmatch(text) for form in (_SINGLE, _RANGE, _INTERVAL, _BELOW, _ABOVE))
    )


def _label(table: Table, row: Row, column: int) -> tuple[float, float]:
    """A bin's edges, which are equal where only its centre is given."""
    cell = row.cell(column)
    text = plain_text(cell).removeprefix("'")[:40]
    if looks_like_number(cell):
        value = table.number(row, cell, "the bins")
        return value, value
    for form in (_SINGLE, _RANGE, _INTERVAL, _BELOW, _ABOVE):
        if match := form.fullmatch(text):
            edges = [table.number(row, part, "the bins") for part in match.groups() if part]
            return -np.inf if form is _BELOW else edges[0], np.inf if form is _ABOVE else edges[-1]
    _refuse_date(table, row, cell)
    raise table.error(row, f"{quoted(cell)} is not a bin. Give a centre, or a range such as 2-3.")


def _count(table: Table, row: Row, column: int) -> float:
    cell = row.cell(column)
    if plain_text(cell) in _NOTHING:
        return 0.0
    value = table.number(row, cell, f"column {column + 1}")
    if not 0 <= value < 1e100:
        raise table.error(row, f"{quoted(cell)} cannot be a number of occurrences. Correct it.")
    return value


def _kinds(near: list[str], titles: list[Row]) -> list[str]:
    """The kinds of period that the header names, or else those that the titles do."""
    named = [name for text in near for name in axis_names(text)]
    if not set(named) - {"hs", "period"}:
        named = [name for row in titles for name in axis_names(" ".join(row.cells), title=True)]
    return sorted(set(named) - {"hs", "period"})


def _metres(texts: list[str]) -> float:
    """Metres in the unit that stands after the first mention of Hs that has one."""
    for key in map(name_key, texts):
        for match in _NAME.finditer(key):
            words = [w for w in key[match.end() :].split("_") if w not in ("", "in", "bin")]
            words = [word for word in words if not _EDGE.fullmatch(word)]
            if match.lastgroup == "hs" and words and words[0] in ("m", *_METRES):
                return _METRES.get(words[0], 1.0)
    return 1.0


def _is_total(cell: str) -> bool:
    return cell.strip() in ("∑", "%") or bool(_TOTAL.search(name_key(cell)))


def _is_year(cell: str) -> bool:
    return bool(re.fullmatch(r"(?:19|20)\d\d", cell))


def _refuse_date(table: Table, row: Row, cell: str) -> None:
    if _DATE.fullmatch(cell[:40]) and not _is_label(cell):
        raise table.error(
            row,
            f"{quoted(cell)} is a date: a spreadsheet turns a range such as 1-2 into one. "
            "Type the bins' centres instead.",
        )


def _too_many_bins(table: Table) -> InputError:
    return InputError(
        f"{table.source}: the table is too large: the limit is {MAX_BINS} bins of Hs and as many "
        "of period. Use wider bins."
    )
