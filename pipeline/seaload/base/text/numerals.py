"""Numbers as people write them, with either decimal mark, and never by a guess."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

_LONGEST = 80
_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)
# 1,234 and 1.234 can each be a fraction or over a thousand, depending on the writer's country.
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?", re.ASCII)
_TO_ASCII = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width forms
    | dict.fromkeys((0x2010, 0x2011, 0x2012, 0x2013, 0x2014, 0x2212), ord("-"))
    | dict.fromkeys((0xA0, 0x2009, 0x202F, 0x3000), ord(" "))
    | {0x2019: ord("'")}
)


class StoredNumber(str):
    """A cell that a workbook holds as a number, so that its point is a decimal point."""


def plain_text(cell: str) -> str:
    """The cell with typographic dashes, spaces and full-width characters made ASCII."""
    return (cell if cell.isascii() else cell.translate(_TO_ASCII)).strip()


def looks_like_number(cell: str) -> bool:
    text = _bare(cell)
    return len(text) <= _LONGEST and bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


@dataclass(frozen=True)
class NumberStyle:
    """What a file shows of its decimal mark and its thousands mark; '' where it does not."""

    decimal: str = "."
    thousands: str = ""

    @classmethod
    def of(cls, cells: Iterable[str], delimiter: str) -> "NumberStyle":
        decimals = {".": 0, ",": 0}
        grouping = set()
        for cell in cells:
            if "," not in cell and "." not in cell:
                continue
            text = _bare(cell)
            if len(text) > _LONGEST or isinstance(cell, StoredNumber) or _AMBIGUOUS.fullmatch(text):
                continue
            if _PLAIN.fullmatch(text):
                decimals["," if "," in text else "."] += 1
            elif grouped := _GROUPED.fullmatch(text):
                grouping.add(grouped[1])
                if mark := grouped[2] or {".": ",", ",": "."}.get(grouped[1]):
                    decimals[mark] += 1
        # A stray "version 1.2" in a title must not outvote a table of decimal commas.
        if decimals[","] > 10 * decimals["."]:
            return cls(",", "." if "." in grouping else "")
        if decimals["."] > 10 * decimals[","]:
            return cls(".", "," if "," in grouping or delimiter == "," else "")
        return cls("" if decimals[","] or delimiter == ";" else ".")

    def parse(self, cell: str) -> float:
        """The finite number in a cell, or a ValueError that gives the cause and the remedy."""
        if isinstance(cell, StoredNumber):
            return float(cell)
        text = _bare(cell)
        if len(text) > _LONGEST:
            raise ValueError("is not a number. Correct it.")
        if unsure := _AMBIGUOUS.fullmatch(text):
            if unsure[1] == self.thousands:
                text = text.replace(unsure[1], "")
            elif unsure[1] != self.decimal:
                raise ValueError(
                    f"is ambiguous: its '{unsure[1]}' could mark decimals or thousands. "
                    f"Write {text}0 or {text.replace(unsure[1], '')}."
                )
        elif not _PLAIN.fullmatch(text):
            grouped = _GROUPED.fullmatch(text)
            if not grouped:
                raise ValueError("is not a number. Correct it.")
            text = text.replace(grouped[1], "")
        value = float(text.replace(",", ".").lower().replace("d", "e"))
        if not math.isfinite(value):
            raise ValueError("is too large a number. Correct it.")
        return value / 100 if cell.endswith("%") else value


def _bare(cell: str) -> str:
    # A leading apostrophe is a spreadsheet's mark for a number kept as text.
    return plain_text(cell).removeprefix("'").rstrip("°% ")
