"""The ways in which people lay out a scatter table: a matrix, or one row for each bin."""

import re
from itertools import compress
from typing import NamedTuple

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.encodings import quoted
from seaload.base.text.numerals import looks_like_number
from seaload.base.text.tables import HEADER_ROWS, Row, Table
from seaload.errors import InputError, warn
from seaload.longterm.scatter import labels
from seaload.longterm.scatter.labels import MAX_BINS, axis_names, is_label, occurrences

_MOST_LONG_COLUMNS = 100
_YEAR = re.compile(r"(?:19|20)\d\d")
_BRACKETED = re.compile(r"[(\[]\D+[)\]]")


class Bins(NamedTuple):
    """What a file holds: occurrences by Hs and period, and the kinds of period that it names."""

    hs: Array
    period: Array
    counts: Array
    kinds: list[str]
    # The axes, of hs and period, whose bins are each named by one number and not by a range.
    by_points: tuple[str, ...] = ()

    def steep_share(self) -> float:
        """The share of sea states that are steeper than 1 in 6, which no sea is."""
        steep = self.hs[:, None] > 1.56 * self.period**2 / 6
        return float(self.counts[steep].sum() / self.counts.sum()) if self.counts.any() else 0.0

    def is_ordinary(self) -> bool:
        """Whether this looks like a real climate, with a mean period of 16 s or less."""
        by_period = self.counts.sum(axis=0)
        return self.steep_share() < 0.001 and bool(by_period @ self.period <= 16 * by_period.sum())


class _Matrix(NamedTuple):
    titles: list[Row]
    header: list[Row]  # one row of labels, or one for each edge
    caption: list[str]  # words alone in the first column, between the header and the body
    body: list[Row]
    first: int  # the first column of occurrences


def read_bins(table: Table, kind: str | None, spaced: bool) -> Bins:
    """`kind` picks among several period columns. `spaced` says that only spaces part the cells."""
    if max((len(row.cells) for row in table.rows), default=0) > 2 * MAX_BINS:
        raise labels.too_many_bins(table)
    if spaced:
        table = Table(table.source, [_join_units(row) for row in table.rows], table.style)
    for at in range(min(len(table.rows) - 1, HEADER_ROWS)):
        if bins := _read_long(table, at, kind, spaced) or _read_matrix(table, at, spaced):
            return bins
    for row in table.rows[:HEADER_ROWS]:
        for cell in row.cells[:2] if any(map(is_label, row.cells)) else ():
            labels.refuse_date(table, row, cell)
    raise InputError(
        f"{table.source}: no scatter table was found. Put the periods along a row that starts "
        "with a cell such as 'Hs \\ Tp', and Hs down the first column; or use three columns "
        "such as hs, tp and count."
    )


def _join_units(row: Row) -> Row:
    cells: list[str] = []
    for cell in row.cells:
        if cells and _BRACKETED.fullmatch(cell[:20]) and not _BRACKETED.fullmatch(cells[-1][:20]):
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    return Row(row.line, cells)


def _refuse_short_rows(table: Table, rows: list[Row], length: int) -> None:
    if short := [row for row in rows if len(row.cells) < length]:
        raise table.error(
            short[0],
            "this row is shorter than the header, and spaces do not show which cells are empty. "
            "Type 0 in them, or save the table as CSV.",
        )


def _read_long(table: Table, at: int, kind: str | None, spaced: bool) -> Bins | None:
    cells = table.rows[at].cells
    if len(cells) > _MOST_LONG_COLUMNS or any(map(is_label, cells)):
        return None
    names = [set(axis_names(cell)) for cell in cells]
    heights = [column for column, named in enumerate(names) if named == {"hs"}]
    periods = [column for column, named in enumerate(names) if named and "hs" not in named]
    if not heights or not periods:
        return None
    below = table.rows[at + 1]
    if not any(map(is_label, below.cells)) and not axis_names(" ".join(below.cells)):
        below = table.rows[min(at + 2, len(table.rows) - 1)]  # past a row of units
    counts = [c for c, cell in enumerate(cells) if not names[c] and labels.may_name_count(cell)]
    fits = counts and all(cells) and len(below.cells) == len(cells)
    if not is_label(below.cell(heights[0])) and not (fits and not axis_names(below.cells[0])):
        return None  # these names stand in a title, or above the header of a matrix
    if spaced and len(below.cells) > len(cells):
        return None
    header, body = table.split(at)
    if len({frozenset(names[column] - {"period"}) for column in periods}) > 1:
        periods = [column for column in periods if kind in names[column]]
        if not periods:
            raise table.error(
                header, "several columns hold a period. Say which with --period, or keep one."
            )
    named = (0, *heights, *periods)
    body = [row for row in body if not any(labels.names_total(row.cell(c)) for c in named)]
    if not body:
        raise table.error(header, "there are only totals below this header. Add the data.")
    _refuse_short_rows(table, body, len(cells) * spaced)
    hs, row_of = _long_axis(table, header, body, heights)
    period, column_of = _long_axis(table, header, body, periods)
    matrix = np.zeros((hs.size, period.size))
    np.add.at(matrix, (row_of, column_of), _long_counts(table, header, body, counts))
    kinds = labels.period_kinds([cells[column] for column in periods], table.rows[:at])
    texts = [header.cell(heights[0]), *(" ".join(row.cells) for row in table.rows[:at])]
    by_points = tuple(
        axis
        for axis, columns in (("hs", heights), ("period", periods))
        if len(columns) == 1 and all(looks_like_number(row.cell(columns[0])) for row in body)
    )
    return Bins(hs * labels.metres(texts), period, matrix, kinds, by_points)


def _long_axis(
    table: Table, header: Row, body: list[Row], columns: list[int]
) -> tuple[Array, Array]:
    """The distinct centres, and which of them each row has."""
    edges = [column for column in columns if labels.names_edge(header.cell(column))]
    if len(edges) == 1 or (len(edges) != 2 and len(columns) > 1):
        names = " and ".join(quoted(header.cell(column)) for column in columns[:3])
        raise table.error(
            header, f"{names} cannot be read as bins. Give the bins' centres, or both their edges."
        )
    known: dict[tuple[str, ...], tuple[int, tuple[float, float]]] = {}
    places = []
    for row in body:
        key = tuple(row.cell(column) for column in edges or columns)
        if key not in known:
            known[key] = len(known), labels.bin_edges(table, [(row, c) for c in edges or columns])
        places.append(known[key][0])
    centres = labels.bin_centres(table, header, np.array([pair for _, pair in known.values()]))
    distinct, merged = np.unique(centres, return_inverse=True)
    return distinct, merged[places]


def _long_counts(table: Table, header: Row, body: list[Row], columns: list[int]) -> Array:
    found = {}
    for column in [c for c in columns if not labels.names_total(header.cell(c))] or columns:
        name = header.cell(column)
        values = np.array([occurrences(table, row, column) for row in body])
        rising = len(body) > 2 and (np.diff(values) > 0).all()
        # Row numbers and running totals rise all the way, and occurrences do not.
        if not rising or (labels.names_count(name) and not labels.names_total(name)):
            found[name] = values
    if not found:
        raise table.error(header, "no column holds the occurrences. Call one 'count'.")
    # Given a count and its rounded percentage, take the one that keeps the rare states.
    finest = max(found, key=lambda name: (np.count_nonzero(found[name]), found[name].sum()))
    for name, values in found.items():
        if values.any() and not _agree(values / values.sum(), found[finest] / found[finest].sum()):
            both = f"{quoted(finest)} and {quoted(name)}"
            raise table.error(header, f"the columns {both} give different occurrences. Keep one.")
    return found[finest]


def _agree(values: Array, expected: Array) -> bool:
    """Equal but for the rounding of a printed table."""
    return bool(np.abs(values - expected).sum() <= 0.05 * expected.sum())


def _read_matrix(table: Table, at: int, spaced: bool) -> Bins | None:
    header, rest = [table.rows[at]], table.rows[at + 1 :]
    if spaced:  # the corner may be several words, or none
        line, cells = header[0]
        words = _run_of_labels(header[0])[0]
        header = [Row(line, [" ".join(cells[:words]), *cells[words:]])]
    first, stop = _run_of_labels(header[0])
    fewest = 1 if len(axis_names(" ".join(header[0].cells[:first]))) > 1 else 2
    if not first or stop - first < fewest or _YEAR.fullmatch(header[0].cell(first)):
        return None
    while rest and _run_of_labels(rest[0]) == (first, stop) and not spaced and len(header) < 3:
        name = rest[0].cell(first - 1)
        if any(map(str.isdigit, name)) and not axis_names(name):
            labels.bin_edges(table, [(rest[0], first - 1)])  # refuses the mistyped label
        header, rest = [*header, rest[0]], rest[1:]
    caption: list[str] = []
    if rest and len(rest[0].cells) <= first + spaced and not any(map(is_label, rest[0].cells)):
        caption, rest = rest[0].cells, rest[1:]
    if not rest or not is_label(rest[0].cell(first - 1)):
        return None
    if spaced and len(rest) > 1 and len(rest[0].cells) < len(rest[1].cells) > stop:
        return None  # a title with numbers in it, above a header with no corner
    if at and not spaced and _run_of_labels(table.rows[at - 1]) == (first, stop):
        # The header was the row above, and this is a row of data with a faulty label.
        labels.bin_edges(table, [(header[0], first - 1)])

    body, unnamed = _matrix_body(table, rest, first)
    if stop - first > MAX_BINS:
        raise labels.too_many_bins(table)
    _refuse_short_rows(table, body, stop * spaced)
    counts = np.array([[occurrences(table, row, c) for c in range(first, stop)] for row in body])
    matrix = _Matrix(table.rows[:at], header, caption, body, first)
    _check_margins(table, matrix, unnamed, counts)
    sides = [column for column in range(first) if all(is_label(row.cell(column)) for row in body)]
    axes = (
        [[(row, column) for column in sides] for row in body],
        [[(row, column) for row in header] for column in range(first, stop)],
    )
    down = _matrix_axis(table, axes[0], (header[0], first - 1))
    across = _matrix_axis(table, axes[1], (header[-1], first - 1))
    corner = header[0].cells[:first] + caption
    points = all(looks_like_number(cell) for cell in (body[0].cell(first - 1), header[0].cells[-1]))
    if len(sides) == len(header) == 1 and points and any(map(labels.names_edge, corner)):
        raise labels.edges_error(table, header[0])
    by_points = [
        all(
            len(cells) == 1 and looks_like_number(row.cell(c)) for cells in bins for row, c in cells
        )
        for bins in axes
    ]
    return _orient(table, matrix, down, across, counts, by_points)


def _run_of_labels(row: Row) -> tuple[int, int]:
    found = [*map(is_label, row.cells[: MAX_BINS + 10]), False]
    first = found.index(True) if True in found else 0
    return first, found.index(False, first)


def _matrix_body(table: Table, rows: list[Row], first: int) -> tuple[list[Row], list[Row]]:
    """The rows of bins, and those without a name that may be their totals."""
    body: list[Row] = []
    unnamed: list[Row] = []
    ended = False
    for row in rows:
        name = " ".join(row.cells[:first]).strip()
        numbers = sum(map(is_label, row.cells[first:]))
        if is_label(row.cell(first - 1)):
            if ended:
                raise table.error(row, "more bins follow the table's end. Keep one table a file.")
            body.append(row)
            if len(body) > MAX_BINS:
                raise labels.too_many_bins(table)
        elif labels.names_total(name):
            ended = True
        elif numbers and not name:
            ended = True
            unnamed.append(row)
        elif numbers and numbers == sum(map(bool, row.cells[first:])) and name[0] != "#":
            labels.refuse_date(table, row, row.cell(first - 1))
            raise table.error(
                row,
                f"{quoted(name)} is not a bin. Give a centre or a range such as 2-3, "
                "call a row of totals 'Total', and keep one table a file.",
            )
        elif numbers > 1 and name[0] != "#":
            ended = True  # a note, or the header of a second table
            if numbers >= len(row.cells) - first - 1:
                raise table.error(row, f"{quoted(name)} is not a bin. Keep one table a file.")
    return body, unnamed


def _check_margins(table: Table, matrix: _Matrix, unnamed: list[Row], counts: Array) -> None:
    """Whatever lies beside or below the bins must be named as totals, or be their sums."""
    body, header, stop = matrix.body, matrix.header[0], matrix.first + counts.shape[1]
    for column in range(stop, max(len(row.cells) for row in body)):
        if not any(looks_like_number(row.cell(column)) for row in body):
            continue
        name = header.cell(column) or matrix.header[-1].cell(column)
        labels.refuse_date(table, header, name)
        if labels.names_total(name):
            continue
        values = np.array([occurrences(table, row, column) for row in body])
        if name or column > stop or not _agree(values, counts.sum(axis=1)):
            raise table.error(
                header if name else next(row for row in body if row.cell(column)),
                f"column {column + 1} holds numbers, but {quoted(name)} above it is not a bin. "
                "Give a centre or a range such as 8-9, or call a column of totals 'Total'.",
            )
    for row in unnamed:
        values = np.array([occurrences(table, row, c) for c in range(matrix.first, stop)])
        if not _agree(values, counts.sum(axis=0)):
            raise table.error(row, "this row has no bin. Give one, or call the row 'Total'.")


def _matrix_axis(table: Table, bins: list[list[tuple[Row, int]]], corner: tuple[Row, int]) -> Array:
    """Centres, from the one or two cells that label each bin. `corner` heads the last of them."""
    edges = np.array([labels.bin_edges(table, cells) for cells in bins])
    if len(bins[0]) > 1:
        # Two lines of labels may also be an index and a centre; only edges meet end to start.
        low, high = edges[np.argsort(edges[:, 0])].T
        if len(bins[0]) > 2 or (np.abs(low[1:] - high[:-1]) > 0.2 * (high - low)[:-1]).any():
            raise table.error(
                corner[0],
                f"{quoted(corner[0].cell(corner[1]))} is not a bin, so the bins have several "
                "labels each, which are not their two edges. Make it a bin, or keep one label.",
            )
    centres = labels.bin_centres(table, bins[0][0][0], edges)
    steps = np.diff(centres)
    if not ((steps > 0).all() or (steps < 0).all()):
        wrong = 1 + np.argmax(steps * np.sign(np.median(steps)) <= 0)
        raise table.error(
            bins[wrong][0][0],
            f"the bin at {centres[wrong]:g} is repeated or out of order. Correct it.",
        )
    return centres


def _orient(
    table: Table, matrix: _Matrix, down: Array, across: Array, counts: Array, by_points: list[bool]
) -> Bins:
    """Tell Hs from period: by the names, unless that gives seas that cannot exist."""
    first, above = matrix.first, [row.cells for row in matrix.titles[-1:]]
    # The texts that may name the rows' axis, the most reliable first.
    side = [" ".join(matrix.caption), *(cell for row in matrix.body for cell in row.cells[:first])]
    side += [cell for row in reversed(matrix.header) for cell in row.cells[:first]]
    side += [cell for cells in above if len(cells) > 1 for cell in cells[:first]]
    top = [cell for cells in above for cell in cells[first:] if len(cell) < 40]
    side_names, top_names = ([n for text in part for n in axis_names(text)] for part in (side, top))
    hs_down = side_names[0] == "hs" if side_names else set(top_names) != {"hs"}

    metres = labels.metres(side + top + [" ".join(row.cells) for row in matrix.titles])
    kinds = labels.period_kinds(side, []) or labels.period_kinds(top, matrix.titles)
    stated = Bins(
        down * metres, across, counts, kinds, tuple(compress(("hs", "period"), by_points))
    )
    turned = Bins(
        across * metres, down, counts.T, kinds, tuple(compress(("period", "hs"), by_points))
    )
    if not hs_down:
        stated, turned = turned, stated
    if stated.steep_share() > 0.05 and turned.is_ordinary():
        where = "along the top" if hs_down else "down the side"
        warn(
            f"{table.source}: Hs was read {where}, as the other way round gives seas too steep to "
            "exist. To say so, name the rows first in the corner cell, as in 'Hs \\ Tp'."
        )
        return turned
    return stated
