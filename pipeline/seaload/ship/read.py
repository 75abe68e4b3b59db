"""Any RAO file into the one labelled form."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from seaload.base.text.encodings import decode_text, quoted, read_bytes
from seaload.base.text.tables import is_workbook, name_key, parse_tables
from seaload.errors import InputError, suggest, warn
from seaload.ship.labelled import encounter_frequency, make_rao, rao_warnings, response_unit
from seaload.ship.readers import aqwa, capytaine, hydrostar, orcaflex, table, veres, wamit
from seaload.ship.readers.contents import (
    RAO_LIMIT_BYTES,
    UNIT_CHOICES,
    Contents,
    Transfer,
    UnstatedError,
)
from seaload.ship.readers.options import RaoOptions

__all__ = ["RaoOptions", "read_rao"]

# Each has `recognises(text)` and `read(text, source)`. Text that none recognises is a table.
_TEXT_READERS = (hydrostar, veres, wamit, aqwa, orcaflex)
_TABLE_KEYS = ("frequency_unit", "heading_unit", "heading_convention")
_MOTION_UNITS = ("m", "cm", "mm", "ft", "deg")


def read_rao(
    path: str | os.PathLike[str],
    response: str | None = None,
    speed: float | None = None,
    **options: Any,
) -> xr.Dataset:
    """Read an RAO: HydroStar, WAMIT, VERES, AQWA, OrcaFlex, Capytaine, or a CSV or xlsx table.

    The format is recognised by content. `response` and `speed` (m/s) pick from a file that holds
    several. `options` are the other recipe keys of a response: `depth`, `unit`, `derivative`, and
    for tables `frequency_unit`, `heading_unit` and `heading_convention`.
    """
    source = str(path)
    chosen = RaoOptions.checked({"response": response, "speed": speed, **options}, source)
    contents = read_contents(source, chosen)
    transfers = matching_transfers(contents, chosen, source)
    if len(transfers) > 1:
        raise InputError(f"{source}: {_choices(transfers)}")
    rao = build_rao(transfers[0], contents, chosen, source)
    stem = name_key(Path(source).stem)
    if response and not transfers[0].response and name_key(response) not in stem:
        warn(
            f"{source}: the file holds one response, with no name, so `response:` picks nothing. "
            f"Check that this is the file for {quoted(response)}, and remove the key."
        )
    for doubt in contents.doubts + rao_warnings(rao):
        warn(doubt)
    return rao


def read_contents(source: str, options: RaoOptions) -> Contents:
    """Every response and speed in a file."""
    content = read_bytes(source, RAO_LIMIT_BYTES)
    # Overflow in a damaged file ends as an amplitude that is not finite, which is refused later.
    with np.errstate(all="ignore"):
        contents = _parse(content, source, options)
    if not contents.transfers:
        raise InputError(f"{source}: this {contents.format} file holds no RAO. Export it again.")
    for key in _TABLE_KEYS:
        if getattr(options, key) and "table" not in contents.format:
            raise InputError(
                f"{source}: `{key}` is for tables, and a {contents.format} file has its own "
                "conventions. Remove the key."
            )
    return contents


def matching_transfers(contents: Contents, options: RaoOptions, source: str) -> list[Transfer]:
    """Those that fit the options' response and speed; at least one."""
    transfers = contents.transfers
    names = list(dict.fromkeys(each.response for each in transfers if each.response))
    if options.response is not None and names:
        wanted = name_key(options.response)
        transfers = [each for each in transfers if name_key(each.response or "") == wanted]
        if not transfers:
            raise InputError(
                f"{source}: the file has no response {quoted(options.response)}. "
                f"{suggest(options.response, names[:50])}"
            )
    speeds = sorted({each.speed for each in transfers if each.speed is not None})
    if (asked := options.speed) is not None and speeds:
        nearest = min(speeds, key=lambda speed: abs(speed - asked))
        if not math.isclose(nearest, asked, rel_tol=0.005, abs_tol=0.01):
            raise InputError(
                f"{source}: the file has no speed of {asked:g} m/s, only {_listed(speeds)} m/s. "
                "Set `speed:` to one of these, in m/s and not in knots."
            )
        transfers = [each for each in transfers if each.speed == nearest]
    return transfers


def build_rao(
    transfer: Transfer, contents: Contents, options: RaoOptions, source: str
) -> xr.Dataset:
    """The labelled form of one transfer, with what the file leaves out taken from the options."""
    if transfer.refusal:
        raise InputError(f"{source}: {transfer.refusal}")
    amplitude, omega, beta = transfer.grid(source)
    headings = np.unique(beta % 360)
    if headings.size < 3:
        raise InputError(
            f"{source}: too few headings for a spread sea: only {_listed(list(headings))} degrees. "
            "Compute the RAO from 0 to 180 degrees, every 15 or so."
        )
    speed = options.speed if transfer.speed is None else transfer.speed
    if speed is None and options.derivative:
        raise UnstatedError(source, {"speed": f"in m/s, since the {options.derivative} needs it"})
    if speed is None and contents.under_way:
        raise UnstatedError(source, {"speed": "in m/s, since the RAO is of a ship under way"})
    rao = make_rao(
        amplitude,
        omega,
        beta,
        unit=_unit(transfer, options, source),
        speed=speed or 0.0,
        depth=_depth(transfer, options, source),
        name=transfer.response or options.response or Path(source).stem,
        source=source,
    )
    return _differentiate(rao, options.derivative) if options.derivative else rao


def _parse(content: bytes, source: str, options: RaoOptions) -> Contents:
    if capytaine.recognises(content):
        return capytaine.read(content, source)
    text = "" if is_workbook(content) else decode_text(content, source)
    for reader in _TEXT_READERS:
        if reader.recognises(text):
            contents: Contents = reader.read(text, source)
            return contents
    return table.read(parse_tables(content, source), options)


def _unit(transfer: Transfer, options: RaoOptions, source: str) -> str:
    if transfer.unit is None:
        if options.unit is None:
            raise UnstatedError(source, {"unit": UNIT_CHOICES})
        return options.unit
    stated = response_unit(transfer.unit, source)
    # A rotation that the file holds in radians is given out in degrees, so either name is true.
    accepted = (stated.lower(), stated.replace("rad", "deg").lower())
    if options.unit is not None and response_unit(options.unit, source).lower() not in accepted:
        raise InputError(
            f"{source}: the file gives the response in {stated}, but `unit:` says "
            f"{quoted(options.unit)}. The key does not convert units: remove it."
        )
    return transfer.unit if options.unit is None or stated.startswith("rad") else options.unit


def _depth(transfer: Transfer, options: RaoOptions, source: str) -> float:
    if transfer.depth is None:
        return options.depth or math.inf
    if options.depth is not None and not math.isclose(options.depth, transfer.depth, rel_tol=0.005):
        stated = "deep water" if math.isinf(transfer.depth) else f"a depth of {transfer.depth:g} m"
        raise InputError(
            f"{source}: the RAO was computed for {stated}, but `depth:` says {options.depth:g} m. "
            "Remove the key, or compute the RAO for that depth."
        )
    return transfer.depth


def _differentiate(rao: xr.Dataset, derivative: str) -> xr.Dataset:
    unit, source = rao.attrs["unit"], rao.attrs["source"]
    if unit not in _MOTION_UNITS:
        raise InputError(
            f"{source}: `derivative: {derivative}` needs a motion, in m or deg, but this response "
            f"is in {unit}. Remove the key, or pick a motion."
        )
    omega, beta = rao["omega"].values, rao["beta"].values
    speed, depth = rao.attrs["speed"], rao.attrs["depth"]
    met = np.abs(encounter_frequency(omega[:, None], beta, speed, depth))
    power, per_time = (1, "/s") if derivative == "velocity" else (2, "/s2")
    return make_rao(
        rao["amplitude"] * met**power,
        unit=unit + per_time,
        speed=speed,
        depth=depth,
        name=f"{rao.attrs['name']} {derivative}",
        source=source,
    )


def _choices(transfers: list[Transfer]) -> str:
    names = list(dict.fromkeys(each.response or "" for each in transfers))
    speeds = sorted({each.speed for each in transfers if each.speed is not None})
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
