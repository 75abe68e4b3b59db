"""A table's phases. They are used only if it says whether they lead or lag, or the recipe does."""

import re
from collections.abc import Callable

import numpy as np

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.ship.phases import SIGN_OF_PHASES, Phases
from seaload.ship.readers.tables.notes import Notes

_IN_LABEL = re.compile(r"(?<![a-z])(lead|lag)s?(?![a-z])")
_IN_NOTE = re.compile(r"\bphases?(?:[ _](?:angles?|convention|is|are|as))*[ _:=(]+(lead|lag)s?\b")
_UNIT = re.compile(r"(?<![a-z])(?:(deg)(?:s|rees?)?|(rad)(?:ians?)?)(?![a-z/]|_s|_per)|°")


def phases_of(values: Array, notes: Notes, source: str) -> Phases:
    """Those of complex values."""
    if not np.iscomplexobj(values):
        return Phases()
    return read_phases(lambda: np.angle(values, deg=True), "deg", notes, source)


def read_phases(read: Callable[[], Array], label: str, notes: Notes, source: str) -> Phases:
    """A fault in the phases leaves the amplitudes usable, and is told when phases are needed."""
    stated = set(_IN_LABEL.findall(label.lower()))
    stated = stated or {each for line in notes.lines for each in _IN_NOTE.findall(line.lower())}
    given = notes.options.phase_convention
    if given and len(stated) == 1 and given not in stated:
        raise InputError(
            f"{source}: the table says that its phases {stated.pop()}, but `phase_convention:` "
            f"says {given}. Remove the key, or correct the table."
        )
    convention = given or (stated.pop() if len(stated) == 1 else None)
    if convention is None:
        return Phases(
            lacking="the table does not say whether they lead or lag. Set `phase_convention:`"
        )
    try:
        angles = read()
    except InputError as error:
        notes.doubts.append(f"its phases cannot be read, and are left out: {error}")
        return Phases(lacking=f"they cannot be read: {str(error).rstrip('.')}")
    unit = _UNIT.search(label.lower())
    is_beyond_radians = np.abs(angles).max() > 2 * np.pi + 0.01
    if unit is None and not is_beyond_radians:
        return Phases(lacking="they have no unit. Put (deg) or (rad) in their header")
    degrees = np.degrees(angles) if unit and unit[2] else angles
    return Phases(degrees * SIGN_OF_PHASES[convention])
