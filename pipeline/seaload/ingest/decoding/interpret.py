"""Working out what a file's density means: from the recipe, the file, or its layout."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.encodings import quoted
from seaload.errors import InputError
from seaload.ingest.conventions import Conventions
from seaload.ingest.decoding import axes
from seaload.ingest.decoding.finding import find_axis
from seaload.ingest.decoding.layouts import (
    Layout,
    layout_of,
)
from seaload.ingest.decoding.samples import holds_logarithms
from seaload.ingest.decoding.units import (
    UNITS_HELP,
    DensityUnits,
    parse_density_units,
    parse_direction_units,
    parse_frequency_units,
)
from seaload.ingest.decoding.wavespectra_labels import mended_directions
from seaload.ingest.formats.contents import Contents, Variable, attribute_text

FROM_RECIPE = "the recipe"
FROM_LAYOUT = "the layout"

# The frequency of ECMWF's first bin in Hz, by the count of bins. ERA-40 has 25.
_ECMWF_FIRST_HZ = {25: 0.04177, 30: 0.03453, 36: 0.03453}
_ECMWF_RATIO = 1.1
_ERA5_FREQUENCIES, _ERA5_DIRECTIONS = 30, 24


class UnstatedError(InputError):
    """The file holds waves, but does not say what they mean. `lines` are for the recipe."""

    DIRECTIONS = "directions: coming_from or going_to, or cartesian"

    lines: tuple[str, ...] = ()


@dataclass
class Meaning:
    """A density's spectral axes and units. `learnt` has each convention and where it was found."""

    layout: Layout
    freq_dim: str
    dir_dim: str
    freq: Array
    freq_order: Array
    dir: Array
    dir_order: Array
    units: DensityUnits
    is_action: bool
    learnt: dict[str, tuple[str, str]]
    warnings: list[str]


def interpret(
    origin: str, contents: Contents, density: Variable, conventions: Conventions
) -> Meaning:
    frequency, direction = (
        _spectral_axis(origin, contents, density, conventions, role, most)
        for role, most in (
            ("frequency", axes.MOST_FREQUENCIES),
            ("direction", axes.MOST_DIRECTIONS),
        )
    )
    if frequency.dims == direction.dims or density.dtype.kind not in "fiu":
        raise InputError(
            f"{origin}: '{density.name}' is not numbers by frequency and direction. Name the "
            "spectra in source.variable and their axes in source.dimensions."
        )
    inquiry = _Inquiry(origin, contents, density, layout_of(density), conventions)
    label = parse_density_units(density.text("units"))
    if inquiry.layout.wavespectra and label and label.factor == 1:
        direction, inquiry.warnings = mended_directions(
            origin, contents, density, frequency, direction, conventions.directions is not None
        )
    degrees = inquiry.degrees(direction)
    axes.ordered_directions(origin, degrees)  # no key of the recipe can mend this, so it is first
    hertz = inquiry.hertz(frequency)
    units = inquiry.units(frequency, direction)
    degrees = inquiry.coming_from(direction, degrees, units)
    if inquiry.unstated or units is None:
        causes, lines = zip(*inquiry.unstated, strict=True)
        error = UnstatedError(
            f"{origin}: {'; '.join(causes)}. Find out from the data's maker, and add under source "
            f"in the recipe: {'; '.join(lines)}."
        )
        error.lines = lines
        raise error
    freq, freq_order = axes.ordered_frequencies(origin, hertz)
    if freq[0] > 0.15 or freq[-1] < 0.15:
        inquiry.warnings.append(
            f"{origin}: the frequencies run from {freq[0]:.3g} to {freq[-1]:.3g} Hz, which leaves "
            "out much of an ocean's waves. Check their units, and that the spectra are whole."
        )
    return Meaning(
        inquiry.layout,
        frequency.dims[0],
        direction.dims[0],
        freq,
        freq_order,
        *axes.ordered_directions(origin, degrees),
        units,
        inquiry.is_action(),
        inquiry.learnt,
        inquiry.warnings,
    )


def _spectral_axis(
    origin: str,
    contents: Contents,
    density: Variable,
    conventions: Conventions,
    role: str,
    most: int,
) -> Variable:
    axis = find_axis(origin, contents, density, conventions, role)
    if axis is None or axis.dtype.kind not in "fiu":
        raise InputError(
            f"{origin}: '{density.name}' ({', '.join(density.dims)}) has no {role} axis with "
            "values. Use directional spectra, or name the axis in "
            f"source.dimensions: {{{role}: NAME}}."
        )
    size = density.shape[density.dims.index(axis.dims[0])]
    axes.check_size(origin, f"{role} bins", max(size, axis.shape[0]), most)
    if size != axis.shape[0]:
        raise InputError(f"{origin}: '{axis.name}' was not written whole. Make the file again.")
    return axis


@dataclass
class _Inquiry:
    """Settles one convention after another, and gathers all that are left open."""

    origin: str
    contents: Contents
    density: Variable
    layout: Layout
    conventions: Conventions
    learnt: dict[str, tuple[str, str]] = field(default_factory=dict)
    unstated: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def _settle(self, key: str, in_file: str | None, where: str, usual: str | None) -> str | None:
        given = getattr(self.conventions, key)
        for value, source in ((given, FROM_RECIPE), (in_file, where), (usual, FROM_LAYOUT)):
            if value:
                self.learnt[key] = (value, source)
                return str(value)
        return None

    def _overruled(self, key: str, in_file: str) -> None:
        self.warnings.append(
            f"source.{key} is {getattr(self.conventions, key)}, but the files say {in_file}. "
            "The recipe is followed."
        )

    def _bin_numbers(self, values: Array, attribute: str, usual: int) -> int | None:
        """The count of ECMWF's full axis, if `values` are numbers of its bins."""
        if not (self.layout.numbered_axes and values.size and (values == np.rint(values)).all()):
            return None
        count = int(np.ravel(self.density.attrs.get(attribute, usual))[0])
        if values.min() < 1 or values.max() > 2 * count:
            return None
        if values.max() > count:
            raise InputError(
                f"{self.origin}: an axis has bin number {values.max():g}, but ERA5 has {count}. "
                f"For another ECMWF product, give the full count in the attribute {attribute}."
            )
        return count

    def hertz(self, axis: Variable) -> Array:
        values = axis.values()
        if count := self._bin_numbers(values, "GRIB_numberOfFrequencies", _ERA5_FREQUENCIES):
            return np.asarray(self._first_hertz(len(values), count) * _ECMWF_RATIO ** (values - 1))
        if self.conventions.first_frequency:
            raise InputError(
                f"{self.origin}: source.first_frequency is for ECMWF's numbered bins, and "
                f"'{axis.name}' holds frequencies. Remove the key."
            )
        label = axis.text("units")
        stated = parse_frequency_units(label)
        # SCHISM-WWM puts a description where the units belong.
        usual = None if label and not label.startswith("list of") else self.layout.frequency_units
        units = self._settle("frequency_units", stated, f"{axis.name}:units", usual)
        if units is None:
            cause = f"are {quoted(label)}, not those of a frequency" if label else "are not given"
            self.unstated.append(
                (f"the units of '{axis.name}' {cause}", "frequency_units: Hz or rad/s")
            )
        elif stated and stated != units:
            self._overruled("frequency_units", stated)
        return values / (2 * np.pi) if units == "rad/s" else values

    def _first_hertz(self, held: int, count: int) -> float:
        first, source = self.conventions.first_frequency, FROM_RECIPE
        if first is None and count not in _ECMWF_FIRST_HZ:
            self.unstated.append(
                (
                    f"the frequencies are numbered, and those of an ECMWF product with {count} "
                    "are not known",
                    "first_frequency: that of bin 1 in Hz, as in the GRIB header",
                )
            )
        if first is None:
            first, source = _ECMWF_FIRST_HZ.get(count, 1.0), FROM_LAYOUT
        self.learnt["frequency_units"] = (f"bin numbers, with bin 1 at {first:g} Hz", source)
        is_stated = "GRIB_numberOfFrequencies" in self.density.attrs
        if held < count and (is_stated or source == FROM_LAYOUT):
            other = f" If they are all {held} of another product, set source.first_frequency."
            product = "ERA5" if count == _ERA5_FREQUENCIES else "the product"
            self.warnings.append(
                f"The files hold {held} of {product}'s {count} frequencies, so Hs and the "
                f"responses may be too low.{other * (not is_stated)}"
            )
        return first

    def is_action(self) -> bool:
        names = " ".join(self.density.text(key) for key in ("standard_name", "long_name"))
        stated = "action" if re.search(r"(?i)(?<![a-z])action", names) else None
        where = f"the name of '{self.density.name}'"
        quantity = self._settle("quantity", stated, where, self.layout.quantity)
        if stated and stated != quantity:
            self._overruled("quantity", stated)
        return quantity == "action"

    def degrees(self, axis: Variable) -> Array:
        values = axis.values()
        if count := self._bin_numbers(values, "GRIB_numberOfDirections", _ERA5_DIRECTIONS):
            self.learnt["direction_units"] = ("degree", "the layout, from bin numbers")
            return (values - 0.5) * 360 / count
        stated = parse_direction_units(axis.text("units"))
        units = self._settle("direction_units", stated, f"{axis.name}:units", None)
        if units is None:
            # Of degrees and radians, only one can make the values go evenly round the circle.
            units = (
                "rad" if axes.covers_circle(np.degrees(values)) and np.ptp(values) < 7 else "degree"
            )
            self.learnt["direction_units"] = (units, "the values, which span the circle")
        return np.degrees(values) if units == "rad" else values

    def units(self, frequency: Variable, direction: Variable) -> DensityUnits | None:
        name, label, layout = self.density.name, self.density.text("units"), self.layout
        wrong = layout.units and (layout.wrong_units is None or label in layout.wrong_units)
        text = self._settle(
            "units", None if wrong else label, f"{name}:units", layout.units if wrong else None
        )
        units = parse_density_units(text or "")
        if units is None:
            cause = f"{quoted(label)}, not those of a directional density" if label else "not given"
            line = "units: m2/Hz/degree or m2/Hz/rad"
            line += ", or with (rad/s) for Hz" * self.is_action()
            self.unstated.append((f"the units of '{name}' are {cause}", line))
            return None
        in_file = parse_density_units((layout.units if wrong else label) or "")
        says_logarithm = "logarithm" in self.density.text("standard_name")
        if units.logarithmic or says_logarithm or (in_file and in_file.logarithmic):
            # A label outlives the decoding of its values, so the values decide.
            seen = holds_logarithms(self.density, frequency, direction)
            if not units.logarithmic and seen:
                raise InputError(
                    f"{self.origin}: '{name}' holds logarithms, but the units {quoted(text)} are "
                    f"not logarithmic. Correct source.units. {UNITS_HELP}"
                )
            if units.logarithmic and seen is False:
                return self._without_logarithm(units)
        if in_file and in_file.factor != units.factor and self._is_clear(in_file):
            self._overruled("units", quoted(layout.units if wrong else label))
        if not self._is_clear(units):
            angle = "degree" if units.factor == 1 else "rad"
            self.unstated.append(
                (
                    f"the frequencies are in rad/s, so the units {quoted(text)} could be per Hz or "
                    "per rad/s",
                    f"units: m2/Hz/{angle} or m2/(rad/s)/{angle}",
                )
            )
        return units

    def _without_logarithm(self, expected: DensityUnits) -> DensityUnits:
        """The units of a density that should hold logarithms, and has no negative value."""
        name, (text, source) = self.density.name, self.learnt["units"]
        doubt = f"{self.origin}: '{name}' should hold {text}, but its values are not logarithms."
        if source == FROM_RECIPE:
            self.warnings.append(f"{doubt} The recipe is followed: check source.units.")
            return expected
        label = parse_density_units(self.density.text("units"))
        units = replace(label or expected, logarithmic=False, floor=0.0)
        text = "m2/Hz/degree" if units.factor == 1 else "per radian"
        self.learnt["units"] = (text, "the values, which are not logarithms")
        self.warnings.append(
            f"{doubt} They are taken as decoded already, {text}, and otherwise as the layout has "
            "them. To confirm or correct that, state source.units and source.directions."
        )
        return units

    def _is_clear(self, units: DensityUnits) -> bool:
        return units.names_frequency or self.learnt.get("frequency_units", ("",))[0] != "rad/s"

    def coming_from(self, axis: Variable, degrees: Array, units: DensityUnits | None) -> Array:
        stated, where = self._stated_directions(axis)
        usual = self.layout.directions
        if self.layout.wavespectra:
            label = parse_density_units(self.density.text("units"))
            usual = usual if label and units and label.factor == units.factor == 1 else None
        sense = self._settle("directions", stated, where, usual)
        if sense is None:
            self.unstated.append(
                (
                    f"'{axis.name}' does not say whether waves come from or go to its directions",
                    UnstatedError.DIRECTIONS,
                )
            )
        elif stated and stated != sense:
            self._overruled("directions", stated)
        sign, offset = axes.TO_COMING_FROM[sense or "coming_from"]
        return np.asarray(sign * degrees + offset)

    def _stated_directions(self, axis: Variable) -> tuple[str | None, str]:
        if attribute := self.layout.convention_attribute:
            word = attribute_text(self.contents.attrs, attribute).lower()
            if word in ("nautical", "cartesian"):
                sense = "coming_from" if word == "nautical" else word
                return sense, f"the attribute {attribute}"
        return axes.labelled_sense(axis)
