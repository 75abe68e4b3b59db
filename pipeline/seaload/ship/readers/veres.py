"""ShipX VERES .re1: ten header lines, then blocks by speed, heading and wave frequency.

Notes
-----
A `.re1` file holds six motions at each speed. Its heading 0 is head seas, so 180 is added. Phases
are leads, with x aft and y to starboard. The point on each speed's line, measured from midships
and the baseline, is both the reference point and the phase origin.

Tested on a real file, which cannot tell port from starboard.
"""

import math
import re

from seaload.base.text.encodings import quoted
from seaload.errors import InputError
from seaload.ship.phases import SIGNS_IN_AXES, Phases
from seaload.ship.physics import MOTIONS
from seaload.ship.readers.contents import (
    RaoFile,
    RawRao,
    check_count,
    motion_unit,
    numbers,
)
from seaload.ship.readers.options import RaoOptions

_TEXT_LINES = 6


def recognises(text: str) -> bool:
    return bool(re.search(r"\sVERES\s+Version\s+\d", text.lstrip()[:200].split("\n")[0], re.I))


def read(text: str, source: str, options: RaoOptions) -> RaoFile:
    lines = text.split("\n")
    first = next(index for index, line in enumerate(lines) if line.strip())
    if "MOTION TRANSFER" not in lines[first].upper():
        raise InputError(
            f"{source}: this VERES file holds {quoted(lines[first].strip())}. "
            "Use the motion transfer functions (.re1), or export a table."
        )
    start = first + _TEXT_LINES
    rows = [(at, row) for at, row in enumerate(lines[start:], start + 1) if row.strip()]
    if len(rows) < 4:
        raise InputError(f"{source}: the file is cut off in its header. Export it again.")
    gravity = numbers(rows[0][1], source, rows[0][0], 2)[1]
    if not math.isclose(gravity, 9.81, rel_tol=0.01):
        raise InputError(f"{source}: gravity is {gravity:g}, not 9.81. Export it in SI units.")
    counts = numbers(rows[3][1], source, rows[3][0], 4)
    speeds, headings, frequencies, modes = (int(count) for count in counts)
    expected = 4 + speeds * (1 + headings * (1 + frequencies * (1 + modes)))
    if min(counts) < 1 or len(rows) != expected:
        raise InputError(
            f"{source}: the counts on line {rows[3][0]} do not fit the {len(rows)} lines of "
            "numbers. The file is cut off or damaged: export it again."
        )
    check_count(speeds * len(MOTIONS), source)
    remaining = iter(rows[4:])

    def take(count: int | None) -> list[float]:
        line, row = next(remaining)
        return numbers(row, source, line, count)

    signs: dict[float, int] = dict(enumerate(SIGNS_IN_AXES["aft_starboard_up"], start=1))
    raos = []
    for _ in range(speeds):
        speed, *more = take(None)
        phases = Phases()
        if len(more) >= 4:  # After sinkage and trim: how far aft of midships, and how high.
            phases = Phases(None, (-more[2], 0.0, more[3]), (-more[2], 0.0))
        points: dict[float, list[tuple[float, float, float, float]]] = {}
        for _ in range(headings):
            beta = 180 + take(1)[0]
            for _ in range(frequencies):
                omega = take(1)[0]
                for _ in range(modes):
                    mode, real, imaginary = take(3)
                    sign = signs.get(mode, 1)
                    lead = math.degrees(math.atan2(sign * imaginary, sign * real))
                    point = omega, beta, math.hypot(real, imaginary), lead
                    points.setdefault(mode, []).append(point)
        raos += [
            RawRao.of_points(name, motion_unit(name, "rad"), speed, None, points[mode], phases)
            for mode, name in enumerate(MOTIONS, start=1)
            if mode in points
        ]
    learnt = {
        "frequency": "rad/s, as the format defines",
        "heading": "0 is head seas, 90 from port, as the format defines; 180 is added",
        "phases": "leads with x aft, as the format defines; turned to x forward",
        "unit": "as the format defines",
        "speed": "from the head of each block",
    }
    return RaoFile("ShipX VERES", raos, learnt)
