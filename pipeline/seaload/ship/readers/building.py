"""One response of a file in the labelled form, completed from the recipe's keys."""

import math

import numpy as np
import xarray as xr

from seaload.base.text.encodings import quoted
from seaload.errors import InputError
from seaload.ship.labelled import is_one_sided, label_rao, rao_warnings
from seaload.ship.phases import MIRRORED, OFF_CENTRE, Phases, symmetry_named
from seaload.ship.physics import motion_named
from seaload.ship.readers.choosing import in_words
from seaload.ship.readers.contents import UNIT_CHOICES, MissingKeysError, RaoFile, RawRao
from seaload.ship.readers.options import RaoOptions
from seaload.ship.units import response_unit, split_factor


def build_rao(raw: RawRao, contents: RaoFile, options: RaoOptions) -> tuple[xr.Dataset, list[str]]:
    """The RAO as the file gives it, and the reasons to doubt it."""
    source, name = raw.source, raw.response or options.response or raw.name
    motion = raw.motion or motion_named(name)
    if raw.refusal:
        raise InputError(f"{source}: {raw.refusal}")
    amplitude, omega, beta, phases = raw.grid()
    headings = np.unique(beta % 360)
    if headings.size < 3:
        raise InputError(
            f"{source}: too few headings for a spread sea: only {in_words(list(headings))} "
            "degrees. Compute the RAO from 0 to 180 degrees, every 15 or so."
        )
    speed = options.speed if raw.speed is None else raw.speed
    if speed is None and options.derivative:
        raise MissingKeysError(
            source, {"speed": f"in m/s, since the {options.derivative} needs it"}
        )
    if speed is None and contents.under_way:
        raise MissingKeysError(source, {"speed": "in m/s, since the RAO is of a ship under way"})
    factor, unit, overruled = _unit(raw, options, source)
    rao = label_rao(
        amplitude * (options.scale or raw.scale * factor),
        omega,
        beta,
        _with_symmetry(phases, motion or name, options),
        unit=unit,
        speed=speed or 0.0,
        depth=_depth(raw, options, source),
        name=name,
        source=source,
    )
    doubts = [doubt for doubt in (*raw.doubts, overruled) if doubt]
    if is_one_sided(beta) and _is_off_centre(phases) and not options.symmetry:
        doubts.append(
            "the reference point is off the centre line, and the headings cover one side only. "
            "They were mirrored, which is wrong for such a point. Compute the whole circle, or "
            "state `symmetry:`."
        )
    doubts = [f"{source}: {doubt}" for doubt in doubts] + rao_warnings(rao, motion)
    assumed = {
        "a ship at rest (`speed:`)": speed is None,
        "deep water (`depth:`)": raw.depth is None and options.depth is None,
        MIRRORED: rao.sizes["beta"] > headings.size and not options.symmetry,
        "x forward, y to port and z up (`axes:`)": (
            bool(options.point) and "table" in contents.format and not options.axes
        ),
    }
    rao.attrs["assumptions"] = "; ".join(
        contents.assumed + [key for key in assumed if assumed[key]]
    )
    return rao, doubts


def _with_symmetry(phases: Phases, name: str, options: RaoOptions) -> Phases:
    """That which the recipe states, or else the file, or else the response's name."""
    known = None if _is_off_centre(phases) else phases.symmetry or symmetry_named(name)
    return phases._replace(symmetry=options.symmetry or known)


def _is_off_centre(phases: Phases) -> bool:
    return phases.reference_point is not None and abs(phases.reference_point[1]) > OFF_CENTRE


def _unit(raw: RawRao, options: RaoOptions, source: str) -> tuple[float, str, str]:
    """The factor in the unit, the unit without it, and a warning if the file is overruled."""
    if raw.unit is None:
        if options.unit is None:
            raise MissingKeysError(source, {"unit": UNIT_CHOICES})
        return *split_factor(options.unit), ""
    factor, in_file = split_factor(raw.unit)
    if options.unit is None:
        return factor, in_file, ""
    own_factor, given = split_factor(options.unit)
    stated = response_unit(in_file, source)
    # A rotation that the file holds in radians is given out in degrees, so either name is true.
    if response_unit(given, source).lower() in (
        stated.lower(),
        stated.replace("rad", "deg").lower(),
    ):
        return (
            factor if own_factor == 1 else own_factor,
            in_file if stated.startswith("rad") else given,
            "",
        )
    overruled = (
        f"the file gives the response in {stated}, but `unit:` says {quoted(options.unit)}. The "
        "recipe is followed. The key does not convert units: the file's numbers are taken to be "
        "in that unit as they stand. If they are not, remove it."
    )
    return own_factor, given, overruled


def _depth(raw: RawRao, options: RaoOptions, source: str) -> float:
    if raw.depth is None:
        return options.depth or math.inf
    if options.depth is not None and not math.isclose(options.depth, raw.depth, rel_tol=0.005):
        stated = "deep water" if math.isinf(raw.depth) else f"a depth of {raw.depth:g} m"
        raise InputError(
            f"{source}: the RAO was computed for {stated}, but `depth:` says {options.depth:g} m. "
            "Remove the key, or compute the RAO for that depth."
        )
    return raw.depth
