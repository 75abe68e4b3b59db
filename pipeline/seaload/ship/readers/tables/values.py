"""What long and wide tables share: their cells' values, and the RAO that they make."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.encodings import quoted
from seaload.base.text.numerals import looks_like_number, plain_text
from seaload.base.text.tables import Row, Table
from seaload.ship.phases import Phases
from seaload.ship.physics import motion_named
from seaload.ship.readers.contents import RawRao
from seaload.ship.readers.tables.labels import (
    ENCOUNTER,
    per_metre,
)
from seaload.ship.readers.tables.notes import USE_WAVE_FREQUENCY, Notes

_REAL = r"(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?"
_COMPLEX = re.compile(rf"\(?([-+]?{_REAL}(?=[-+]))?([-+]?{_REAL})[ij]\)?", re.ASCII)
_UNIT_IN_TITLE = re.compile(
    r"[(\[]([^()\[\]]{1,30}/[^()\[\]]{1,30})[)\]]|units?[ :=]+(\S+/\S+)", re.I
)


def described_rao(notes: Notes, in_columns: Collection[str], is_wave_frequency: bool) -> RawRao:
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
        refusal=refusal,
        scale=scale,
        motion=motion_named(" ".join(notes.title)),
        doubts=tuple(notes.doubts),
    )


def with_values(
    described: RawRao,
    name: str,
    unit: str,
    omega: Array,
    beta: Array,
    values: Array,
    phases: Phases,
) -> RawRao:
    known, factor, refusal = per_metre(unit)
    return replace(
        described,
        response=name or None,
        unit=known,
        omega=omega,
        beta=beta,
        amplitude=(np.abs(values) if np.iscomplexobj(values) else values) * factor,
        phases=phases,
        refusal=described.refusal or refusal,
        motion="" if name else described.motion,
    )


def refuse_encounter(table: Table, row: Row, labels: list[str]) -> None:
    for label in labels:
        if ENCOUNTER.search(label[:200]) or re.match(r"(?i)we\b", label):
            raise table.error(row, f"{quoted(label)} is encounter frequency. {USE_WAVE_FREQUENCY}")


def unit_in(title: str) -> str:
    """The one unit in a title that can be a response's."""
    units = {bracketed or bare for bracketed, bare in _UNIT_IN_TITLE.findall(title)}
    units = {unit for unit in units if not re.search(r"(?i)/ ?(s|sec|h)$", unit)}
    return units.pop() if len(units) == 1 else ""


def is_value(cell: str) -> bool:
    return looks_like_number(cell) or _complex(cell) is not None


def _complex(cell: str) -> complex | None:
    if len(cell) > 80 or not (
        found := _COMPLEX.fullmatch(plain_text(cell).lower().replace(" ", ""))
    ):
        return None
    return complex(*(float((part or "0").replace(",", ".")) for part in found.groups()))


def read_values(table: Table, body: list[Row], column: int, name: str) -> Array:
    """A column of real or of complex numbers."""
    if not any(row.cell(column).endswith(("i", "j", "I", "J", ")")) for row in body):
        return table.numbers(body, column, name)
    cells = [(row, row.cell(column)) for row in body]
    values = [_complex(cell) if not looks_like_number(cell) else None for _, cell in cells]
    return np.array(
        [
            table.number(row, cell, name) if value is None else value
            for (row, cell), value in zip(cells, values, strict=True)
        ]
    )
