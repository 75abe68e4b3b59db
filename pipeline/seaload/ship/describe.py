"""How an RAO file is understood, in words: the text of `seaload inspect`."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from seaload.base.text.encodings import printable
from seaload.base.text.tables import name_key
from seaload.errors import InputError
from seaload.geo.geometry import KNOT
from seaload.ship.dispersion import wave_number
from seaload.ship.labelled import check_spread_sea
from seaload.ship.phases import Phases
from seaload.ship.read import build_response
from seaload.ship.readers.choosing import matching_raos, members, speeds_of
from seaload.ship.readers.contents import MissingKeysError, RaoFile, RawRao
from seaload.ship.readers.files import Paths, named_paths, read_contents, source_name
from seaload.ship.readers.options import RaoOptions

MAX_LISTED = 60

Picks = list[tuple[str | None, dict[str, Any]]]

_TRY_KEYS = "# To try a key here, add --option KEY=VALUE."


def describe_rao(path: Paths, options: RaoOptions | Mapping[str, Any] | None = None) -> str:
    """The layout, conventions, responses, warnings and recipe lines of an RAO file.

    A file that can be read but not run is described, with the reason. One that cannot be read
    raises InputError.
    """
    source, paths = source_name(path), named_paths(path)
    if not isinstance(options, RaoOptions):
        options = RaoOptions.checked(dict(options or {}), source)
    try:
        contents = read_contents(paths, options, {})
    except MissingKeysError as unstated:
        lines = [source, _entry("Layout", "a table that does not say what its numbers mean")]
        recipe = _recipe(paths, [(None, {})], options, unstated.choices)
        return _printable([*lines, "", "Recipe lines, to be completed:", *recipe, _TRY_KEYS])
    raos = (members if options.members else matching_raos)(contents, options, source)
    results = [_attempt(raw, contents, options, source) for raw in raos[:MAX_LISTED]]
    built = [
        (raw, *each) for raw, each in zip(raos, results, strict=False) if isinstance(each, tuple)
    ]
    faults = [result for result in results if isinstance(result, InputError)]
    asks = {k: v for f in faults if isinstance(f, MissingKeysError) for k, v in f.choices.items()}
    reasons = [str(fault) for fault in faults if not isinstance(fault, MissingKeysError)]
    if len(reasons) == len(results):
        raise faults[0]
    doubted: dict[str, list[str]] = {}
    for raw, rao, own in built:
        try:
            check_spread_sea(rao)
        except InputError as error:
            reasons.append(str(error))
        for doubt in own:
            doubted.setdefault(doubt.removeprefix(f"{raw.source}: "), []).append(_label(raw))
    doubts = [
        text if len(labels) == len(built) else f"{', '.join(labels)}: {text}"
        for text, labels in doubted.items()
    ]
    lines = [source, *_summary(contents, raos[0], options, built[0][1] if built else None)]
    if built:
        lines += ["", *_figures([rao for _, rao, _ in built])]
    if len(raos) > MAX_LISTED:
        lines.append(f"  and {len(raos) - MAX_LISTED} more; pick by response or speed")
    for title, items in (("Warnings:", doubts), ("Cannot be run:", reasons)):
        if items:
            distinct = dict.fromkeys(item.removeprefix(f"{source}: ") for item in items)
            lines += ["", title, *(f"  - {item}" for item in distinct)]
    usable = [raw for raw in raos[:MAX_LISTED] if not raw.refusal]
    picks: Picks = [("group", {})] if options.members else _picks(contents, usable)
    recipe = _recipe(paths, picks, options, asks)
    return _printable([*lines, "", f"Recipe lines{', to be completed' if asks else ''}:", *recipe])


def _attempt(
    raw: RawRao, contents: RaoFile, options: RaoOptions, source: str
) -> tuple[xr.Dataset, list[str]] | InputError:
    try:
        return build_response(raw, contents, options, source)
    except InputError as error:
        return error


def _summary(
    contents: RaoFile, first: RawRao, options: RaoOptions, rao: xr.Dataset | None
) -> list[str]:
    learnt = dict(contents.learnt)
    phases = _phases(first.phases, learnt.pop("phases", "as the table or the recipe declares"))
    for topic in ("unit", "speed", "depth"):
        if getattr(first, topic) is None:
            given = getattr(options, topic) is not None
            learnt[topic] = "from the recipe" if given else f"not in the file; `{topic}:` states it"
    omega, beta = np.unique(first.omega), np.unique(first.beta % 360)
    grid = (
        f"{omega.size} frequencies, {omega[0]:.4g} to {omega[-1]:.4g} rad/s; "
        f"{beta.size} headings, {beta[0]:.4g} to {beta[-1]:.4g} degrees"
    )
    if rao is not None and rao.sizes["beta"] > beta.size:
        grid += ", mirrored to the other side"
    names = dict.fromkeys(each.response for each in contents.raos if each.response)
    speeds = speeds_of(contents.raos)
    shown = (f"{speed:.5g} m/s ({speed / KNOT:.3g} kn)" for speed in speeds or [options.speed or 0])
    units = dict.fromkeys(each.unit for each in contents.raos if each.unit)
    in_radians = " (rotations are given out in degrees)" if "rad/m" in units else ""
    depth = first.depth or options.depth or math.inf
    stated = {
        "unit": (", ".join(units) or options.unit or "unknown") + in_radians,
        "speed": ", ".join(shown),
        "depth": "deep water" if math.isinf(depth) else f"{depth:g} m",
    }
    assumed = "" if rao is None else rao.attrs["assumptions"]
    return [
        _entry("Layout", contents.format),
        _entry("Responses", ", ".join(list(names)[:MAX_LISTED]) or "one, with no name"),
        _entry("Grid", grid),
        *(_entry(topic, ground) for topic, ground in learnt.items() if topic not in stated),
        *(_entry(topic, f"{value}; {learnt[topic]}") for topic, value in stated.items()),
        *phases,
        *[_entry("Assumed", assumed)] * bool(assumed),
    ]


def _phases(phases: Phases, ground: str) -> list[str]:
    def place(point: tuple[float, ...] | None) -> str:
        return f"({', '.join(f'{x + 0:g}' for x in point)}) m" if point else "not in the file"

    if phases.degrees is None:
        return [_entry("Phases", f"not used: {phases.lacking}")]
    return [
        _entry("Phases", ground),
        _entry("Phase origin", place(phases.origin)),
        _entry("Reference", f"point {place(phases.reference_point)}"),
    ]


def _entry(topic: str, text: str) -> str:
    return f"  {topic.capitalize() + ':':<14}{text}"


def _label(raw: RawRao) -> str:
    speed = "" if raw.speed is None else f" at {raw.speed:.5g} m/s"
    damping = "" if raw.damping is None else f" with damping {raw.damping:g}"
    return f"{raw.response or 'the response'}{speed}{damping}"


def _figures(raos: list[xr.Dataset]) -> list[str]:
    rows = [
        ("response", "m/s", "peak", "at rad/s", "heading", "phase", "largest in the longest waves")
    ]
    for rao in raos:
        amplitude, unit = rao["amplitude"].values, rao.attrs["unit"]
        row, column = np.unravel_index(amplitude.argmax(), amplitude.shape)
        limit = _amount(amplitude[0].max(), unit)
        slope = math.degrees(float(wave_number(rao["omega"].values[0], rao.attrs["depth"])))
        if unit == "deg" and slope > 0:
            limit += f", {amplitude[0].max() / slope:.3g} times the wave slope"
        rows.append(
            (
                rao.attrs["name"],
                f"{rao.attrs['speed']:.5g}",
                _amount(amplitude.max(), unit),
                f"{rao['omega'].values[row]:.3g}",
                f"{rao['beta'].values[column]:g}",
                f"{rao['phase'].values[row, column]:.0f}" if "phase" in rao else "-",
                limit,
            )
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _amount(value: float, unit: str) -> str:
    if (force := re.fullmatch(r"(k?)(N(?:\.m)?)", unit)) and value >= (1e3 if force[1] else 1e6):
        value, unit = value / (1e3 if force[1] else 1e6), f"M{force[2]}"
    return f"{value:.5g} {unit}/m"


def _picks(contents: RaoFile, usable: list[RawRao]) -> Picks:
    """For each response, its name and the keys that pick it at its first speed."""
    names = {each.response for each in contents.raos}
    speeds = {each.speed for each in contents.raos}
    picks: dict[str | None, dict[str, Any]] = {}
    for raw in usable:
        keys: dict[str, Any] = {"response": raw.response} if raw.response and len(names) > 1 else {}
        if len(speeds) > 1 and raw.speed is not None:
            keys["speed"] = float(f"{raw.speed:.5g}")
        if raw.damping is not None:
            keys["damping"] = raw.damping
        picks.setdefault(raw.response, keys)
    return list(picks.items())


def _recipe(
    paths: list[str],
    picks: Picks,
    options: RaoOptions,
    asks: dict[str, str],
) -> list[str]:
    given = options.model_dump(include=set(RaoOptions.model_fields), exclude_none=True)
    lines, files = ["responses:"], {"rao": paths if len(paths) > 1 else paths[0]}
    for response, keys in picks:
        name = re.sub(r"[^a-z0-9]+", "_", name_key(response or Path(paths[0]).stem)).strip("_")
        name = name if re.match(r"[a-z]", name) else f"response_{len(lines)}"
        entries = {key: _yaml(value) for key, value in (files | keys | given).items()}
        if asks:
            lines += [f"  {name}:", *(f"    {key}: {value}" for key, value in entries.items())]
            lines += [f"    {key}: ...  # {choices}" for key, choices in asks.items()]
        else:
            lines.append(f"  {name}: {{{', '.join(f'{k}: {v}' for k, v in entries.items())}}}")
    return lines


def _yaml(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_yaml, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return ".inf" if math.isinf(value) else f"{value:g}"
    plain = re.fullmatch(r"[A-Za-z/][\w./-]*", value) and value.lower() not in (
        "true",
        "false",
        "null",
    )
    return value if plain else json.dumps(value, ensure_ascii=not value.isprintable())


def _printable(lines: list[str]) -> str:
    """A file's names and units cannot send control codes to the terminal."""
    return "\n".join(map(printable, lines))
