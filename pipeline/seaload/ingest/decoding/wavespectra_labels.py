"""Directions that wavespectra has converted, but whose attributes still describe the source.

Its `read_ww3` turns directions to coming from and leaves them labelled as going to. Its
`read_ncswan` turns them to degrees, leaves them labelled as radians, and leaves cartesian ones so.

Notes
-----
Give seaload the original file where you can, since wavespectra 4.9 has these faults:

- `read_ww3` converts directions to coming from, but leaves them labelled going to. seaload takes
  them as coming from, with a warning, and asks if a file's origin is in doubt.
- `read_ww3` leaves the logarithms of a log-packed file in place. seaload flags them as negative.
- `read_ncswan` leaves degrees labelled as radians, which seaload mends. It does not convert
  cartesian directions, which seaload then refuses.
- `read_era5` reads land as calm, and puts subsets on the wrong axes. seaload cannot tell.
"""

import dataclasses

import numpy as np

from seaload.errors import InputError
from seaload.ingest.decoding.units import parse_direction_units
from seaload.ingest.formats.contents import Contents, Variable, attribute_text


def mended_directions(
    origin: str,
    contents: Contents,
    density: Variable,
    frequency: Variable,
    direction: Variable,
    sense_is_stated: bool,
) -> tuple[Variable, list[str]]:
    """The direction axis of `efth(freq, dir)` per degree with true labels, and any warning."""
    attrs = {name: direction.text(name) for name in ("units", "standard_name", "long_name")}
    if parse_direction_units(attrs["units"]) == "rad" and np.ptp(direction.values()) > 180:
        attrs["units"] = "degree"
    warnings = []
    if sense_is_stated:
        return dataclasses.replace(direction, attrs=attrs), []
    if attribute_text(contents.attrs, "Directional_convention").lower() == "cartesian":
        raise InputError(
            f"{origin}: these directions come from a cartesian SWAN file, which wavespectra does "
            "not convert. Give seaload the SWAN file itself."
        )
    if attrs["standard_name"] == "sea_surface_wave_to_direction":
        # Only WAVEWATCH III writes globwave_name. The rest is how read_ww3 names things.
        has_sites = "site" in density.dims or "site" in contents.variables
        likely = has_sites and frequency.text("units") == "s-1"
        surely = "globwave_name" in direction.attrs or (likely and "wspd" in contents.variables)
        if surely or (likely and contents.format == "Dataset"):
            attrs = {"units": attrs["units"]}
            warnings.append(
                f"{origin}: 'dir' is labelled as going to, but bears the marks of wavespectra's "
                "read_ww3, which leaves that label on directions that it has converted. They are "
                "taken as coming from. If they are not, state directions: going_to, or add 180."
            )
        elif likely:
            raise InputError(
                f"{origin}: 'dir' is labelled as going to, but wavespectra's read_ww3 leaves that "
                "label on directions that it has converted. Add under source in the recipe: "
                "directions: coming_from (if wavespectra made the file) or going_to."
            )
    return dataclasses.replace(direction, attrs=attrs), warnings
