"""Working out what a file's parameters mean: from the recipe, the file, or its layout."""

import math
import re
from dataclasses import dataclass, field

from seaload.base.text.encodings import quoted
from seaload.errors import InputError
from seaload.ingest.conventions import Conventions
from seaload.ingest.decoding.axes import TO_COMING_FROM, labelled_sense
from seaload.ingest.decoding.decoder import Slot
from seaload.ingest.decoding.finding import named_variable
from seaload.ingest.decoding.interpret import FROM_LAYOUT, FROM_RECIPE, UnstatedError
from seaload.ingest.decoding.units import parse_direction_units, parse_frequency_units
from seaload.ingest.formats.contents import Contents, Variable
from seaload.ingest.parameters.keys import PERIODS, QUANTITIES, Partition
from seaload.ingest.parameters.layouts import ParameterLayout, parameter_layout

_STATED = ParameterLayout("stated", (), "")
_HEIGHT_UNITS = {r"m|met(er|re)s?": 1.0, "cm": 0.01, "ft|feet|foot": 0.3048}


@dataclass
class Slots:
    """Each variable's place in the stack. `learnt` has each convention and where it was found."""

    origin: str
    conventions: Conventions
    layout: ParameterLayout
    slots: list[Slot] = field(default_factory=list)
    learnt: dict[str, tuple[str, str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add(self, row: int, quantity: str, variable: Variable) -> None:
        label, factor, offset, power = variable.text("units"), 1.0, 0.0, 1
        if quantity == "hs":
            known = (f for unit, f in _HEIGHT_UNITS.items() if re.fullmatch(unit, label.lower()))
            factor = next(known, math.nan) if label else self._assumed("heights", "metres")
        elif quantity in PERIODS:
            if parse_frequency_units(label) == "Hz" or (not label and variable.name == "fp"):
                power = -1
            elif not label:
                self._assumed("periods", "seconds")
            elif not re.fullmatch(r"s|sec(ond)?s?", label.lower()):
                factor = math.nan
        else:
            factor = self._degrees(quantity, label)
        if math.isnan(factor):
            raise InputError(
                f"{self.origin}: the units of '{variable.name}', {quoted(label)}, are not those "
                f"of {quantity}. Name another variable in source.parameters, or correct its label."
            )
        if quantity == "direction":
            sign, offset = TO_COMING_FROM[self._sense(variable)]
            factor *= sign
        self.slots.append((row, QUANTITIES.index(quantity), variable.name, power, factor, offset))

    def _assumed(self, what: str, units: str) -> float:
        self.learnt[what] = (f"in {units}", FROM_LAYOUT)
        return 1.0

    def _degrees(self, quantity: str, label: str) -> float:
        units = parse_direction_units(label) or self.conventions.direction_units
        if units is None and label in ("", "~", "1", "dimensionless"):
            units = self.layout.spread_units if quantity == "spread" else "degree"
            if label and units == "degree":  # Only ECMWF calls an angle a plain number.
                return math.nan
            self._assumed("spreads" if quantity == "spread" else "angles", f"{units}s")
        return {"degree": 1.0, "rad": 180 / math.pi}.get(units or "", math.nan)

    def _sense(self, variable: Variable) -> str:
        given, (labelled, where) = self.conventions.directions, labelled_sense(variable)
        if given and labelled and given != labelled:
            self.warnings.append(
                f"source.directions is {given}, but the files say {labelled}. The recipe is "
                "followed."
            )
        choices = (given, FROM_RECIPE), (labelled, where), (self.layout.directions, FROM_LAYOUT)
        for sense, source in choices:
            if sense:
                self.learnt.setdefault("directions", (sense, source))
                return sense
        error = UnstatedError(
            f"{self.origin}: '{variable.name}' does not say whether waves come from or go to its "
            "directions. Find out from the data's maker, and add under source in the recipe: "
            f"{UnstatedError.DIRECTIONS}."
        )
        error.lines = (UnstatedError.DIRECTIONS,)
        raise error


def find_slots(origin: str, contents: Contents, conventions: Conventions) -> Slots:
    """Row 0 is the whole sea, and the partitions follow."""
    stated, layout = conventions.parameters, parameter_layout(contents)
    if stated is None:
        whole, partitions = layout.found_in(contents) if layout else (Partition(), [])
    else:
        layout, whole, partitions = _STATED, stated, list(stated.partitions)
    if layout is None or not (whole.is_complete or partitions):
        names = list(contents.variables)
        raise InputError(
            f"{origin}: there are no directional spectra, nor a known height, period and direction "
            f"of the waves (there are: {', '.join(names[:12])}{', ...' * (len(names) > 12)}). Use "
            "files that hold all three, or name them in source.parameters."
        )
    found = Slots(origin, conventions, layout)
    if not partitions and (unused := layout.unused_heights(contents)):
        found.warnings.append(
            f"{origin}: the partitions ({', '.join(unused)}) lack a period, a direction or a part "
            "of the sea, so the whole sea is taken as one."
        )
    first = None
    for row, names_of_row in enumerate([whole, *partitions]):
        for quantity in QUANTITIES:
            if (name := getattr(names_of_row, quantity)) is None:
                continue
            variable = named_variable(origin, contents, name, "parameters")
            first = first or variable
            if variable.dtype.kind not in "fiu" or sorted(variable.dims) != sorted(first.dims):
                raise InputError(
                    f"{origin}: '{name}' is not numbers along {', '.join(first.dims)}, as "
                    f"'{first.name}' is. Correct source.parameters."
                )
            found.add(row, quantity, variable)
    found.learnt["parameters"] = (
        ", ".join(slot[2] for slot in found.slots),
        FROM_RECIPE if stated else "their names",
    )
    return found
