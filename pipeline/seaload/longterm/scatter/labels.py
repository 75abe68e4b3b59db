"""The words and bin labels of a scatter table, as people write them."""

import re

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.encodings import quoted
from seaload.base.text.numerals import looks_like_number, plain_text
from seaload.base.text.tables import Row, Table, name_key
from seaload.errors import InputError, warn

MAX_BINS = 1000


def _words(pattern: str) -> re.Pattern[str]:
    """A pattern that matches whole words of a `name_key`."""
    return re.compile(f"(?<![^_])(?:{pattern})(?![^_])")


# The first that matches at a place wins.
_NAMES = {
    "hs": r"h_?(?:s|m_?0|mo|sig)|h_?1_3|swh|(?:significant_)?(?:wave_)?height|有義波高|波高",
    "t0m1": r"t_?0_?m_?1|t_?m?_1_?0|t_?m_?m?1_?0|t_?m_1|t_?e|energy_(?:wave_)?period",
    "t01": r"t_?m?_?0_?1|t_?m?1",
    "tz": r"t_?z|t_?m?_?0_?2|t_?m?2|(?:mean_)?zero_(?:up_?|down_?)?cross(?:ing)?(?:_period)?",
    "tp": r"t_?p|t_?peak|peak_(?:wave_)?period",
    "period": r"t|t_?m|periods?|周期",
}
_NAME = _words("|".join(f"(?P<{name}>{pattern})" for name, pattern in _NAMES.items()))
_ALSO_WORDS = ("te", "t1", "t2")  # in a title, "T1" may be the table's number
_METRES = {"m": 1.0, "ft": 0.3048, "feet": 0.3048, "foot": 0.3048, "cm": 0.01}
_EDGE = _words("from|to|min|max|lo|hi|low|high|lower|upper|left|right|start|end|limits?|edges?")
_TOTAL = _words(
    r"sums?|summ?[ae]|som|somm[ae]|tot|tota+l[est]?|all|\u03c3|cum|cumul\w*|acc|accum\w*|mean"
    r"|average|max|maximum|min|minimum|marginal|gesamt|合計|計"
)
_COUNT = _words(r"counts?|occurr?ences?|freq\w*|prob\w*|p|percent\w*|weights?|share|fraction|ppm")
_COUNT_OR_INDEX = _words("n|no|number|hours|days|states|observations|obs|samples")

_NUMBER = r"(\d+(?:[.,]\d+)?|\.\d+)\s*(?:m|s|sec)?\s*"
_SINGLE = re.compile(_NUMBER, re.I)
_RANGE = re.compile(_NUMBER + r"(?:-|-?\s?<|to|~|\.\.|…)\s*" + _NUMBER, re.I)
_INTERVAL = re.compile(rf"[\[(\]]\s*{_NUMBER}(?:;|, |-|,(?=[^,]*$))\s*{_NUMBER}[\])\[]", re.I)
_BELOW = re.compile(r"(?:<=?|≤|under|below)\s*" + _NUMBER, re.I)
_ABOVE = re.compile(rf"(?:>=?|≥|over|above)\s*{_NUMBER}|{_NUMBER}[+-]", re.I)
_FORMS = (_SINGLE, _RANGE, _INTERVAL, _BELOW, _ABOVE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[-. ]+[a-zäé]{3,4}\.?|[a-z]{3}-\d\d", re.I)


def axis_names(text: str, *, title: bool = False) -> list[str]:
    """Which of hs, the kinds of period and a bare 'period' a text names, in its order."""
    found = _NAME.finditer(name_key(text))
    return [str(match.lastgroup) for match in found if not (title and match[0] in _ALSO_WORDS)]


def period_kinds(header: list[str], titles: list[Row]) -> list[str]:
    """The kinds of period that the header names, or else those that the titles do."""
    named = {name for text in header for name in axis_names(text)} - {"hs", "period"}
    texts = [" ".join(row.cells) for row in titles]
    named = named or {name for text in texts for name in axis_names(text, title=True)}
    return sorted(named - {"hs", "period"})


def metres(texts: list[str]) -> float:
    """Metres in the unit of Hs, from the first mention of Hs that has one."""
    for key in map(name_key, texts):
        for match in _NAME.finditer(key):
            after = key[match.end() :].split("_")
            unit = next((word for word in after if word in _METRES), None)
            if match.lastgroup == "hs" and unit:
                return _METRES[unit]
    return 1.0


def names_edge(cell: str) -> bool:
    return bool(_EDGE.search(name_key(cell)))


def names_total(cell: str) -> bool:
    return cell.strip() in ("∑", "%") or bool(_TOTAL.search(name_key(cell)))


def names_count(cell: str) -> bool:
    return cell.strip("([]) ") == "%" or bool(_COUNT.search(name_key(cell)))


def may_name_count(cell: str) -> bool:
    """Also true of a name such as 'No.', which may head the rows' numbers instead."""
    return names_count(cell) or bool(_COUNT_OR_INDEX.search(name_key(cell)))


def is_label(cell: str) -> bool:
    text = plain_text(cell).removeprefix("'")
    return len(text) < 40 and (looks_like_number(text) or any(f.fullmatch(text) for f in _FORMS))


def bin_edges(table: Table, cells: list[tuple[Row, int]]) -> tuple[float, float]:
    """From one label, or one for each edge. The two are equal where only a centre is given."""
    return _label(table, *cells[0])[0], _label(table, *cells[-1])[1]


def bin_centres(table: Table, row: Row, edges: Array) -> Array:
    """The middles of bins shaped (bin, 2). An open bin is as wide as its neighbour."""
    if len(edges) > MAX_BINS:
        raise too_many_bins(table)
    low, high = edges.T.copy()
    if (high < low).any():
        at = (high < low).argmax()
        raise table.error(row, f"the bin {low[at]:g} to {high[at]:g} runs backwards. Correct it.")
    closed = np.isfinite(edges).all(axis=1)
    for at in np.flatnonzero(~closed):
        edge, width = low[at] if np.isinf(high[at]) else high[at], 0.0
        if closed.any() and np.isfinite(edge):
            start, end = edges[closed][np.abs(edges[closed].mean(axis=1) - edge).argmin()]
            width = end - start or 2 * abs(start - edge)
        if not width:
            raise edges_error(table, row)
        if np.isinf(high[at]):
            high[at] = edge + width
            warn(
                f"{table.source}: the open bin above {edge:g} was read as {edge:g} to "
                f"{high[at]:g}. If its sea states reach further, give its range."
            )
        else:
            low[at] = max(edge - width, 0)
    return np.asarray(np.round((low + high) / 2, 9))


def occurrences(table: Table, row: Row, column: int) -> float:
    cell = row.cell(column)
    if plain_text(cell) in ("", "-", "--", ".", "·"):
        return 0.0
    value = table.number(row, cell, f"column {column + 1}")
    if not 0 <= value < 1e100:
        raise table.error(row, f"{quoted(cell)} cannot be a number of occurrences. Correct it.")
    return value


def refuse_date(table: Table, row: Row, cell: str) -> None:
    if _DATE.fullmatch(cell[:40]) and not is_label(cell):
        raise table.error(
            row,
            f"{quoted(cell)} is a date: a spreadsheet turns a range such as 1-2 into one. "
            "Type the bins' centres instead.",
        )


def edges_error(table: Table, row: Row) -> InputError:
    return table.error(
        row, "the bins seem to be named by one edge. Give their centres, or ranges such as 2-3."
    )


def too_many_bins(table: Table) -> InputError:
    return InputError(
        f"{table.source}: the table is too large: the limit is {MAX_BINS} bins of Hs and as many "
        "of period. Use wider bins."
    )


def _label(table: Table, row: Row, column: int) -> tuple[float, float]:
    cell = row.cell(column)
    if not is_label(cell):
        refuse_date(table, row, cell)
    elif looks_like_number(cell):
        if abs(value := table.number(row, cell, "the bins")) < 1e9:
            return value, value
    else:
        text = plain_text(cell).removeprefix("'")
        match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
        if match:
            edges = [table.number(row, part, "the bins") for part in match.groups() if part]
            low = -np.inf if match.re is _BELOW else edges[0]
            return low, np.inf if match.re is _ABOVE else edges[-1]
    raise table.error(row, f"{quoted(cell)} is not a bin. Give a centre, or a range such as 2-3.")
