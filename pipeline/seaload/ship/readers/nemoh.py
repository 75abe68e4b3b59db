"""Nemoh's RAO.dat: a zone for each heading, with rows of frequency, six moduli and six phases.

Notes
-----
`RAO.dat` holds six motions. The bow must be at +x. Phases are lags, and the file states no origin.
Tested on synthetic files only.
"""

import re

import numpy as np

from seaload.base.text.encodings import quoted
from seaload.errors import InputError
from seaload.ship.phases import Phases
from seaload.ship.physics import MOTIONS
from seaload.ship.readers.contents import (
    LAGS,
    OUR_HEADINGS,
    RaoFile,
    RawRao,
    motion_unit,
    numbers,
    to_omega,
)
from seaload.ship.readers.options import RaoOptions

_HEADER = re.compile(r'\s*VARIABLES\s*=\s*"?\w+ ?\(([^()]{1,9})\)"?\s*"?\|X\|', re.I)
_ZONE = re.compile(r"beta *= *(\S+) *\(deg\).*?(?:\bI|pulsations?) *= *(\d{1,9})", re.I)
_AXIS_UNITS = {"rad/s": "rad/s", "hz": "Hz", "s": "s"}
_COLUMNS = 1 + 2 * len(MOTIONS)


def recognises(text: str) -> bool:
    return bool(_HEADER.match(text[:2000]))


def read(text: str, source: str, options: RaoOptions) -> RaoFile:
    header = _HEADER.match(text)
    if not header or (unit := _AXIS_UNITS.get(header[1].lower())) is None:
        raise InputError(f"{source}: the first column is not in rad/s, Hz or s. Export it again.")
    rows, heading, expected = [], None, 0
    for line, content in enumerate(map(str.strip, text.split("\n")), start=1):
        if zone := _ZONE.search(content[:200]):
            heading, expected = numbers(zone[1], source, line)[0], expected + int(zone[2])
        elif heading is not None and content:
            if len(content.split()) > _COLUMNS:
                raise InputError(
                    f"{source}, line {line}: {quoted(content)} holds more than one body's six "
                    "motions. Save that body's columns as a table."
                )
            rows.append([heading, *numbers(content, source, line, _COLUMNS)])
    if not rows or len(rows) != expected:
        raise InputError(
            f"{source}: its zones should hold {expected} rows, but there are {len(rows)}. The file "
            "is cut off or damaged: export it again."
        )
    beta, first, *columns = np.array(rows).T
    omega = to_omega(first, unit, source)
    raos = [
        RawRao(name, motion_unit(name, "deg"), 0.0, None, omega, beta, moduli, Phases(-lags))
        for name, moduli, lags in zip(MOTIONS, columns[:6], columns[6:], strict=True)
    ]
    learnt = {
        "frequency": f"{unit}, from the header",
        "heading": f"{OUR_HEADINGS}, as the format defines for a bow at +x",
        "phases": LAGS,
        "unit": "as the format defines",
        "speed": "as the format defines",
    }
    return RaoFile(
        "Nemoh", raos, learnt, ["the six motions in their usual order, and the bow at +x"]
    )
