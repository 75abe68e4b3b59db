"""A table's frequencies and headings into ours, by what its labels and the recipe say."""

import re
from dataclasses import dataclass, field

import numpy as np

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.ship.readers.contents import MissingKeysError, to_omega
from seaload.ship.readers.options import RaoOptions
from seaload.ship.readers.tables.labels import NO_DIMENSION, AxisLabel
from seaload.ship.readers.tables.notes import HEADINGS, Notes

# The heading of head seas, the side that the waves come from at 90, and the sense of the angle.
_CONVENTIONS = {
    "head_180_starboard_90": (180, "starboard", 1),
    "head_180_port_90": (180, "port", -1),
    "head_0_starboard_90": (0, "starboard", -1),
    "head_0_port_90": (0, "port", 1),
}
_CHOICES = {
    "frequency_unit": "rad/s, Hz, or s for periods",
    "heading_unit": "deg or rad",
    "heading_convention": f"one of {', '.join(_CONVENTIONS)}",
}
_UNIT_BY_NAME = {"omega": "rad/s", "ω": "rad/s", "period": "s", "periods": "s"}
_OUR_NAMES = ("heading", "headings", "beta", "β")
_SIDE = re.compile(r"(?i)(?<![\d.])90\D{0,30}?(from |to |towards )?(port|starboard)")
_SENSE = re.compile(r"(?i)port|starboard|stbd|clockwise|\bc?cw\b")


@dataclass
class TableAxes:
    """Settles the meaning of a table's axes, and keeps the grounds in `learnt` and `assumed`."""

    source: str
    options: RaoOptions
    notes: Notes
    learnt: dict[str, str] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)

    def convert(
        self,
        frequency: AxisLabel,
        frequencies: Array,
        heading: AxisLabel,
        headings: Array,
        asks: dict[str, str],
    ) -> tuple[Array, Array]:
        """omega and beta. If anything is left unsaid, ask for all of it at once, and for `asks`."""
        settled = {
            "frequency_unit": self._frequency_unit(frequency),
            "heading_unit": self._heading_unit(heading, headings),
        }
        degrees = _from_radians(headings) if settled["heading_unit"][0] == "rad" else headings
        settled["heading_convention"] = self._convention(heading, degrees)
        if missing := {key: _CHOICES[key] for key, (value, _) in settled.items() if not value}:
            raise MissingKeysError(self.source, missing | asks)
        if 0 < np.abs(degrees).max() <= 2 * np.pi + 0.01:
            raise InputError(
                f"{self.source}: the headings reach only {np.abs(degrees).max():.4g} degrees, so "
                "they seem to be in radians. Correct the header or `heading_unit:`."
            )
        (unit, ground), (angle, angle_ground), (convention, convention_ground) = settled.values()
        head, side, sense = _CONVENTIONS[convention]
        self.learnt["frequency"] = f"{unit}, {ground}"
        self.learnt["heading unit"] = f"{angle}, {angle_ground}"
        self.learnt["heading"] = f"{head} is head seas, 90 from {side}, {convention_ground}"
        return to_omega(frequencies, unit, self.source), 180 + sense * (degrees - head)

    def _frequency_unit(self, axis: AxisLabel) -> tuple[str, str]:
        if axis.unit == NO_DIMENSION and not self.options.frequency_unit:
            raise InputError(
                f"{self.source}: the axis '{axis.word}' is marked as dimensionless, as omega "
                "sqrt(L/g) is. Convert it to rad/s, Hz or s, and label it so."
            )
        if axis.unit not in (None, "?") or self.options.frequency_unit:
            return self._agreed("frequency_unit", axis.unit)
        if axis.unit is None and axis.word in _UNIT_BY_NAME:
            self.assumed.append(f"'{axis.word}' in {_UNIT_BY_NAME[axis.word]} (`frequency_unit:`)")
            return _UNIT_BY_NAME[axis.word], f"from the name '{axis.word}'"
        return "", ""

    def _heading_unit(self, axis: AxisLabel, headings: Array) -> tuple[str, str]:
        if axis.unit not in (None, "?") or self.options.heading_unit:
            return self._agreed("heading_unit", axis.unit)
        if np.abs(headings).max() > 2 * np.pi + 0.01:
            return "deg", "since the values exceed a whole turn in radians"
        return "", ""

    def _convention(self, axis: AxisLabel, degrees: Array) -> tuple[str, str]:
        given = self.options.heading_convention
        stated = self.notes.head_seas(_CONVENTIONS[given][0] if given else None)
        head = None if stated is None else int(stated)
        if given:
            if head not in (None, _CONVENTIONS[given][0]):
                raise self._contradiction("heading_convention", f"{head} is head seas", given)
            return given, "from the recipe"
        sides = _SIDE.findall("\n".join(self.notes.lines))
        off_axis = degrees[degrees % 180 != 0] % 360
        both_sides = (off_axis < 180).any() and (off_axis > 180).any()
        if head is not None and sides and sides[0][0].lower() == "from ":
            return f"head_{head}_{sides[0][1].lower()}_90", "from the table's notes"
        if head is not None and not both_sides:  # mirrored, so the side makes no difference
            return f"head_{head}_starboard_90", "from the table's notes"
        unclear_side = both_sides and _SIDE.search("\n".join(self.notes.title))
        if head == 0 or unclear_side or axis.word not in _OUR_NAMES:
            return "", ""
        # Once head seas are known, only the side is left in doubt.
        lines = [line for line in self.notes.lines if head is None or _SENSE.search(line)]
        self.notes.doubt(HEADINGS, lines)
        unsaid = "180 is head seas, and " * (head is None) + "90 is from starboard"
        self.assumed.append(f"{unsaid} (`heading_convention:`)")
        ground = f"the default for '{axis.word}'; if that is wrong, set `heading_convention:`"
        return "head_180_starboard_90", ground

    def _agreed(self, key: str, stated: str | None) -> tuple[str, str]:
        given = getattr(self.options, key)
        if stated is None or stated in ("?", NO_DIMENSION):
            return given, "from the recipe"
        if given not in (None, stated):
            raise self._contradiction(key, stated, given)
        return stated, "from the header"

    def _contradiction(self, key: str, stated: str, given: str) -> InputError:
        return InputError(
            f"{self.source}: the table says {stated}, but `{key}:` says {given}. "
            "Remove the key, or correct the table."
        )


def _from_radians(headings: Array) -> Array:
    """Degrees. Radians printed to two or three places, such as 3.142, go back to round angles."""
    degrees: Array = np.degrees(headings)
    round_angles: Array = np.round(degrees / 2.5) * 2.5
    return round_angles if np.abs(degrees - round_angles).max() < 0.3 else degrees
