"""AQWA .LIS listings: the displacement RAOs by wave frequency, for each structure.

Notes
-----
Only the displacement table of a `.LIS` file is read. With several structures, the names are
`structure_1_heave` and so on. A listing with forward speed needs `speed:`.

The bow must be at +x. Phases are lags, and the centre of gravity is both the reference point and
the phase origin.

Tested on a real file that has no resonance. Several structures, feet and forward speed are tested
on synthetic files only.
"""

import re

from seaload.errors import InputError
from seaload.ship.phases import Phases
from seaload.ship.physics import MOTIONS, ROTATIONS
from seaload.ship.readers.contents import (
    LAGS,
    OUR_HEADINGS,
    RaoFile,
    RawRao,
    check_count,
    length_unit,
    motion_unit,
    numbers,
    point_after,
)
from seaload.ship.readers.options import RaoOptions

# The tables of velocity and acceleration have the same title after VEL or ACC.
_TITLE = "R.A.O.S-VARIATION WITH WAVE PERIOD/FREQUENCY"
_STRUCTURE = re.compile(r"S T R U C T U R E {1,9}(\d(?: ?\d){0,2})")
_COLUMNS = ["X", "Y", "Z", "RX", "RY", "RZ"]

# Rows of omega, heading, six amplitudes and six lags, by structure.
Rows = dict[str, list[list[float]]]


def recognises(text: str) -> bool:
    return _TITLE in text or bool(re.search(r"(?i)\bAQWA-LINE\b.{0,80}VERSION", text[:100_000]))


def read(text: str, source: str, options: RaoOptions) -> RaoFile:
    structures = _rows(text, source)
    if not structures:
        raise InputError(
            f"{source}: this AQWA listing has no table '{_TITLE}'. Run AQWA-LINE through stage 5."
        )
    check_count(len(structures) * len(MOTIONS), source)
    gravity = _stated(r"ACCELERATION +DUE +TO +GRAVITY", text, source)
    if gravity is None:
        raise InputError(
            f"{source}: the listing does not state gravity, which shows its unit of length. "
            "Use the whole listing."
        )
    metres = length_unit(gravity, source)
    depth = _stated(r"WATER +DEPTH", text, source)
    under_way = bool(re.search(r"\bFWDS\b|FORWARD +SPEED|F O R W A R D +S P E E D", text))
    raos = []
    centres = _centres_of_gravity(text, metres)
    for structure, rows in structures.items():
        centre = centres.get(structure)
        for column, name in enumerate(MOTIONS, start=2):
            scale = 1 / metres if name in ROTATIONS else 1.0
            raw = RawRao.of_points(
                name if len(structures) == 1 else f"structure_{structure}_{name}",
                motion_unit(name, "deg"),
                None if under_way else 0.0,
                depth * metres if depth else None,
                [(row[0], row[1], row[column] * scale, -row[column + 6]) for row in rows],
                Phases(None, centre, centre and centre[:2]),
            )
            raos.append(raw)
    learnt = {
        "frequency": "rad/s, from the table's header",
        "heading": f"{OUR_HEADINGS}, as the format defines for a bow at +X",
        "phases": LAGS,
        "unit": "as the format defines, with the unit of length from gravity",
        "speed": "since the listing mentions none",
        "depth": "from the listing",
    }
    return RaoFile("AQWA", raos, learnt, under_way=under_way)


def _rows(text: str, source: str) -> Rows:
    structures: Rows = {}
    structure, state = "1", "outside"
    for line, content in enumerate(map(str.strip, text.split("\n")), start=1):
        words = content.split()
        if found := _STRUCTURE.search(content):
            structure, state = found[1].replace(" ", ""), "outside"
        elif content == _TITLE:
            state = "title"
        elif state == "outside" or not content.strip("- "):
            continue
        elif state == "title":
            if words != ["PERIOD", "FREQ", "DIRECTION", *_COLUMNS]:
                raise _unknown_columns(source, line)
            state = "units"
        elif state == "units":
            if words[1:3] != ["(RAD/S)", "(DEGREES)"]:
                raise _unknown_columns(source, line)
            state = "values"
        elif len(words) > 1 and content[0].isdigit():
            rows = structures.setdefault(structure, [])
            # Fixed-width numbers can touch. The heading stands on a block's first row only.
            values = numbers(re.sub(r"(?<=\d)-", " -", content), source, line)
            if len(values) == 14 and rows:
                values.insert(2, rows[-1][1])
            if len(values) != 15:
                raise InputError(
                    f"{source}, line {line}: this row of RAOs has {len(values)} numbers. "
                    "The listing is cut off or damaged: copy it again."
                )
            rows.append([values[1], values[2], *values[3::2], *values[4::2]])
        else:
            state = "outside"
    if state != "outside":
        raise InputError(f"{source}: the listing is cut off in its RAO table. Copy it again.")
    return structures


def _centres_of_gravity(text: str, metres: float) -> dict[str, tuple[float, ...]]:
    """By structure. Its motions, and the wave's crest, are there."""
    pieces = ["1", *_STRUCTURE.split(text)]
    return {
        structure.replace(" ", ""): centre
        for structure, piece in zip(pieces[::2], pieces[1::2], strict=True)
        if (centre := point_after("THE CENTRE OF GRAVITY +AT", piece, 3, metres))
    }


def _unknown_columns(source: str, line: int) -> InputError:
    return InputError(
        f"{source}, line {line}: the columns are not period, rad/s, degrees and six motions. "
        "Export the RAO as a table."
    )


def _stated(label: str, text: str, source: str) -> float | None:
    found = re.search(rf"{label}[ .]{{0,99}}= {{0,99}}(\S+)", text)
    return numbers(found[1], source, text.count("\n", 0, found.start()) + 1)[0] if found else None
