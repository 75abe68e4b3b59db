"""Any RAO file into the one labelled form."""

import math
import os
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr

from seaload.base.keywords import keys_of, suggests_keywords
from seaload.base.text.encodings import decode_text, quoted, read_bytes
from seaload.base.text.tables import is_workbook, name_key, parse_tables
from seaload.errors import InputError, suggest, warn
from seaload.ship.labelled import make_rao, rao_warnings, response_unit
from seaload.ship.readers import aqwa, capytaine, hydrostar, orcaflex, table, veres, wamit
from seaload.ship.readers.contents import (
    RAO_LIMIT_BYTES,
    UNIT_CHOICES,
    MissingKeysError,
    RaoFile,
    RawRao,
)
from seaload.ship.readers.options import RaoOptions
from seaload.ship.transform import differentiate

__all__ = ["RaoOptions", "read_rao"]

# Each has `recognises(text)` and `read(text, source)`. Text that none recognises is a table.
_TEXT_READERS = (hydrostar, veres, wamit, aqwa, orcaflex)
_TABLE_KEYS = ("frequency_unit", "heading_unit", "heading_convention")


@suggests_keywords
def read_rao(
    path: str | os.PathLike[str],
    response: str | None = None,
    speed: float | None = None,
    *,
    depth: float | None = None,
    unit: str | None = None,
    derivative: Literal["velocity", "acceleration"] | None = None,
    frequency_unit: Literal["rad/s", "Hz", "s"] | None = None,
    heading_unit: Literal["deg", "rad"] | None = None,
    heading_convention: str | None = None,
) -> xr.Dataset:
    """Read an RAO: HydroStar, WAMIT, VERES, AQWA, OrcaFlex, Capytaine, or a CSV or xlsx table.

    The format is recognised by content. An argument that contradicts the file is an error.

    Parameters
    ----------
    path : str or path
        The file.
    response : str, optional
        Which response to take from a file that holds several.
    speed : float, optional
        Forward speed in m/s. It picks one from a file that holds several, or states it where the
        file does not.
    depth : float, optional
        Water depth in m, where the file does not state it. Deep water by default.
    unit : str, optional
        The unit of the response, such as "kN.m", where the file does not state it.
    derivative : {"velocity", "acceleration"}, optional
        Turns a motion into its velocity or acceleration, by encounter frequency.
    frequency_unit : {"rad/s", "Hz", "s"}, optional
        For a table whose header does not say. "s" is for periods.
    heading_unit : {"deg", "rad"}, optional
        For a table whose header does not say.
    heading_convention : str, optional
        For a table: which heading is head seas, and from which side the waves come at 90. One of
        "head_180_starboard_90", "head_180_port_90", "head_0_starboard_90" and "head_0_port_90". The
        first is the default for an axis called heading or beta.

    Returns
    -------
    xarray.Dataset
        `amplitude(omega, beta)` per metre of wave amplitude, with `omega` in rad/s and `beta` in
        degrees round the whole circle. Its attributes hold `unit`, `speed` (m/s) and `depth` (m).

    Examples
    --------
    >>> import seaload
    >>> rao = seaload.read_rao("seaload-demo/ship/vbm_5kn.rao")
    >>> rao.attrs["unit"], round(rao.attrs["speed"], 2)
    ('N.m', 2.57)
    """
    source = str(path)
    chosen = RaoOptions.checked(keys_of(RaoOptions, locals()), source)
    contents = read_contents(source, chosen)
    raos = matching_raos(contents, chosen, source)
    if len(raos) > 1:
        raise InputError(f"{source}: {_choices(raos)}")
    rao = build_rao(raos[0], contents, chosen, source)
    stem = name_key(Path(source).stem)
    if response and not raos[0].response and name_key(response) not in stem:
        warn(
            f"{source}: the file holds one response, with no name, so `response:` picks nothing. "
            f"Check that this is the file for {quoted(response)}, and remove the key."
        )
    for doubt in contents.doubts + rao_warnings(rao):
        warn(doubt)
    return rao


def read_contents(source: str, options: RaoOptions) -> RaoFile:
    """Every response and speed in a file."""
    content = read_bytes(source, RAO_LIMIT_BYTES)
    # Overflow in a damaged file ends as an amplitude that is not finite, which is refused later.
    with np.errstate(all="ignore"):
        contents = _parse(content, source, options)
    if not contents.raos:
        raise InputError(f"{source}: this {contents.format} file holds no RAO. Export it again.")
    for key in _TABLE_KEYS:
        if getattr(options, key) and "table" not in contents.format:
            raise InputError(
                f"{source}: `{key}` is for tables, and a {contents.format} file has its own "
                "conventions. Remove the key."
            )
    return contents


def matching_raos(contents: RaoFile, options: RaoOptions, source: str) -> list[RawRao]:
    """Those that fit the options' response and speed; at least one."""
    raos = contents.raos
    names = list(dict.fromkeys(each.response for each in raos if each.response))
    if options.response is not None and names:
        wanted = name_key(options.response)
        raos = [each for each in raos if name_key(each.response or "") == wanted]
        if not raos:
            raise InputError(
                f"{source}: the file has no response {quoted(options.response)}. "
                f"{suggest(options.response, names[:50])}"
            )
    speeds = sorted({each.speed for each in raos if each.speed is not None})
    if (asked := options.speed) is not None and speeds:
        nearest = min(speeds, key=lambda speed: abs(speed - asked))
        if not math.isclose(nearest, asked, rel_tol=0.005, abs_tol=0.01):
            raise InputError(
                f"{source}: the file has no speed of {asked:g} m/s, only {_listed(speeds)} m/s. "
                "Set `speed:` to one of these, in m/s and not in knots."
            )
        raos = [each for each in raos if each.speed == nearest]
    return raos


def build_rao(raw: RawRao, contents: RaoFile, options: RaoOptions, source: str) -> xr.Dataset:
    """The labelled form of one raw RAO, with what the file leaves out taken from the options."""
    if raw.refusal:
        raise InputError(f"{source}: {raw.refusal}")
    amplitude, omega, beta = raw.grid(source)
    headings = np.unique(beta % 360)
    if headings.size < 3:
        raise InputError(
            f"{source}: too few headings for a spread sea: only {_listed(list(headings))} degrees. "
            "Compute the RAO from 0 to 180 degrees, every 15 or so."
        )
    speed = options.speed if raw.speed is None else raw.speed
    if speed is None and options.derivative:
        raise MissingKeysError(
            source, {"speed": f"in m/s, since the {options.derivative} needs it"}
        )
    if speed is None and contents.under_way:
        raise MissingKeysError(source, {"speed": "in m/s, since the RAO is of a ship under way"})
    rao = make_rao(
        amplitude,
        omega,
        beta,
        unit=_unit(raw, options, source),
        speed=speed or 0.0,
        depth=_depth(raw, options, source),
        name=raw.response or options.response or Path(source).stem,
        source=source,
    )
    return differentiate(rao, options.derivative) if options.derivative else rao


def _parse(content: bytes, source: str, options: RaoOptions) -> RaoFile:
    if capytaine.recognises(content):
        return capytaine.read(content, source)
    text = "" if is_workbook(content) else decode_text(content, source)
    for reader in _TEXT_READERS:
        if reader.recognises(text):
            contents: RaoFile = reader.read(text, source)
            return contents
    return table.read(parse_tables(content, source), options)


def _unit(raw: RawRao, options: RaoOptions, source: str) -> str:
    if raw.unit is None:
        if options.unit is None:
            raise MissingKeysError(source, {"unit": UNIT_CHOICES})
        return options.unit
    stated = response_unit(raw.unit, source)
    # A rotation that the file holds in radians is given out in degrees, so either name is true.
    accepted = (stated.lower(), stated.replace("rad", "deg").lower())
    if options.unit is not None and response_unit(options.unit, source).lower() not in accepted:
        raise InputError(
            f"{source}: the file gives the response in {stated}, but `unit:` says "
            f"{quoted(options.unit)}. The key does not convert units: remove it."
        )
    return raw.unit if options.unit is None or stated.startswith("rad") else options.unit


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


def _choices(raos: list[RawRao]) -> str:
    names = list(dict.fromkeys(each.response or "" for each in raos))
    speeds = sorted({each.speed for each in raos if each.speed is not None})
    asks = []
    if len(names) > 1:
        asks.append(f"several responses: set `response:` to one of {', '.join(names[:50])}")
    if len(speeds) > 1:
        asks.append(f"several speeds: set `speed:` to one of {_listed(speeds)} (m/s)")
    if not asks:
        return f"the file gives {quoted(names[0])} more than once. Give each its own name."
    return f"the file holds {'; and '.join(asks)}."


def _listed(values: list[float]) -> str:
    return ", ".join(f"{value:.5g}" for value in values[:50])
