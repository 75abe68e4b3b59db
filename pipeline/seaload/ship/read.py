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
from seaload.ship.labelled import label_rao, rao_warnings, response_unit, split_factor
from seaload.ship.physics import motion_named
from seaload.ship.readers import aqwa, capytaine, hydrostar, nemoh, orcaflex, veres, wamit
from seaload.ship.readers.contents import (
    RAO_LIMIT_BYTES,
    UNIT_CHOICES,
    MissingKeysError,
    RaoFile,
    RawRao,
)
from seaload.ship.readers.options import RaoOptions
from seaload.ship.readers.tables.reading import read_tables
from seaload.ship.transform import differentiate

__all__ = ["RaoOptions", "read_rao"]

# Each has `recognises(text)` and `read(text, source, options)`. Any other text is a table.
_TEXT_READERS = (hydrostar, veres, wamit, aqwa, orcaflex, nemoh)
_TABLE_KEYS = ("frequency_unit", "heading_unit", "heading_convention")


@suggests_keywords
def read_rao(
    path: str | os.PathLike[str],
    response: str | None = None,
    speed: float | None = None,
    *,
    depth: float | None = None,
    unit: str | None = None,
    scale: float | None = None,
    damping: float | None = None,
    ulen: float | None = None,
    derivative: Literal["velocity", "acceleration"] | None = None,
    frequency_unit: Literal["rad/s", "Hz", "s"] | None = None,
    heading_unit: Literal["deg", "rad"] | None = None,
    heading_convention: str | None = None,
) -> xr.Dataset:
    """Read an RAO from a seakeeping program's file, or from a CSV or xlsx table.

    HydroStar, HAMS, WAMIT, VERES, AQWA, OrcaFlex, Nemoh and Capytaine are recognised by content.
    Only `unit` and `scale` may contradict the file. An RAO that is not physical gives a warning,
    and so does a note in a table that may bear on its meaning and is not understood.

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
        The unit of the response, such as "kN.m", where the file does not state it or is wrong.
        The numbers are not converted to it.
    scale : float, optional
        Multiplies the amplitudes, in place of any factor that the file's text gives.
    damping : float, optional
        Picks a block by its value from a HydroStar file that holds several.
    ulen : float, optional
        For a WAMIT file without its .out: the run's ULEN, in metres.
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
        degrees round the whole circle. Its attributes hold `unit`, `speed` (m/s) and `depth` (m),
        and in `assumptions` what is taken to be so because nothing says it.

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
    rao, doubts = build_rao(raos[0], contents, chosen, source)
    stem = name_key(Path(source).stem)
    if response and not raos[0].response and name_key(response) not in stem:
        warn(
            f"{source}: the file holds one response, with no name, so `response:` picks nothing. "
            f"Check that this is the file for {quoted(response)}, and remove the key."
        )
    for doubt in doubts:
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
    if options.ulen and contents.format != "WAMIT":
        raise InputError(f"{source}: `ulen` is for WAMIT's files. Remove the key.")
    return contents


def matching_raos(contents: RaoFile, options: RaoOptions, source: str) -> list[RawRao]:
    """Those that fit the options' response, speed and damping; at least one."""
    raos = contents.raos
    names = list(dict.fromkeys(each.response for each in raos if each.response))
    if options.response is not None and names:
        wanted = name_key(options.response)
        raos = [
            each for each in raos if wanted in (name_key(each.response or ""), each.alias or None)
        ]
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
    if (damping := options.damping) is not None:
        held = [each.damping for each in raos if each.damping is not None]
        raos = [
            each
            for each in raos
            if each.damping is not None and math.isclose(each.damping, damping, rel_tol=1e-3)
        ]
        if not raos:
            remedy = f"Set `damping:` to one of {_listed(held)}." if held else "Remove the key."
            raise InputError(
                f"{source}: the file has no block for a damping of {damping:g}. {remedy}"
            )
    return raos


def build_rao(
    raw: RawRao, contents: RaoFile, options: RaoOptions, source: str
) -> tuple[xr.Dataset, list[str]]:
    """One raw RAO in the labelled form, completed from the options, and the reasons to doubt it."""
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
    factor, unit, overruled = _unit(raw, options, source)
    rao = label_rao(
        amplitude,
        omega,
        beta,
        unit=unit,
        speed=speed or 0.0,
        depth=_depth(raw, options, source),
        name=raw.response or options.response or Path(source).stem,
        source=source,
        scale=options.scale or raw.scale * factor,
    )
    doubts = [f"{source}: {doubt}" for doubt in (*raw.doubts, overruled) if doubt]
    doubts += rao_warnings(rao, raw.motion or motion_named(rao.attrs["name"]))
    assumed = {
        "a ship at rest (`speed:`)": speed is None,
        "deep water (`depth:`)": raw.depth is None and options.depth is None,
        "the same response to port as to starboard": rao.sizes["beta"] > headings.size,
    }
    if options.derivative:
        rao = differentiate(rao, options.derivative)
    rao.attrs["assumptions"] = "; ".join(
        contents.assumed + [key for key in assumed if assumed[key]]
    )
    return rao, doubts


def _parse(content: bytes, source: str, options: RaoOptions) -> RaoFile:
    if capytaine.recognises(content):
        return capytaine.read(content, source)
    text = "" if is_workbook(content) else decode_text(content, source)
    for reader in _TEXT_READERS:
        if reader.recognises(text):
            contents: RaoFile = reader.read(text, source, options)
            return contents
    return read_tables(parse_tables(content, source), options)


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


def _choices(raos: list[RawRao]) -> str:
    names = list(dict.fromkeys(each.response or "" for each in raos))
    speeds = sorted({each.speed for each in raos if each.speed is not None})
    asks = []
    if len(names) > 1:
        asks.append(f"several responses: set `response:` to one of {', '.join(names[:50])}")
    if len(speeds) > 1:
        asks.append(f"several speeds: set `speed:` to one of {_listed(speeds)} (m/s)")
    if len(dampings := {each.damping for each in raos if each.damping is not None}) > 1:
        asks.append(f"several blocks: set `damping:` to one of {_listed(sorted(dampings))}")
    if not asks:
        return f"the file gives {quoted(names[0])} more than once. Give each its own name."
    return f"the file holds {'; and '.join(asks)}."


def _listed(values: list[float]) -> str:
    return ", ".join(f"{value:.5g}" for value in values[:50])
