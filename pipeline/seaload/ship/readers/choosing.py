"""Picking responses from all that the files hold."""

import math
from fnmatch import fnmatchcase

from seaload.base.text.encodings import quoted
from seaload.base.text.tables import name_key
from seaload.errors import InputError, suggest
from seaload.ship.readers.contents import RaoFile, RawRao
from seaload.ship.readers.options import RaoOptions


def the_one(raos: list[RawRao], source: str) -> RawRao:
    if len(raos) > 1:
        raise InputError(f"{source}: {_choices(raos)}")
    return raos[0]


def members(contents: RaoFile, options: RaoOptions, source: str) -> list[RawRao]:
    """Those that the options' `members` name, in that order and then in the files'."""
    by_name: dict[str, list[RawRao]] = {}
    by_key: dict[str, list[RawRao]] = {}
    for raw in contents.raos:
        for key in {name_key(raw.name), raw.alias} - {""}:
            by_key.setdefault(key, []).append(raw)
    for pattern in options.members or ():
        found = [] if set(pattern) & set("*?[") else by_key.get(name_key(pattern), [])
        found = found or [
            raw
            for raw in contents.raos
            if any(fnmatchcase(name.lower(), pattern.lower()) for name in (raw.name, raw.alias))
        ]
        if not found:
            names = list(dict.fromkeys(raw.name for raw in contents.raos))
            raise InputError(
                f"{source}: no response matches {quoted(pattern)}. {suggest(pattern, names[:50])}"
            )
        for raw in found:
            own = by_name.setdefault(raw.name, [])
            own += [raw] * all(raw is not each for each in own)
    return [the_one(at_conditions(own, options, own[0].source), source) for own in by_name.values()]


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
    return at_conditions(raos, options, source)


def at_conditions(raos: list[RawRao], options: RaoOptions, source: str) -> list[RawRao]:
    speeds = speeds_of(raos)
    if (asked := options.speed) is not None and speeds:
        nearest = min(speeds, key=lambda speed: abs(speed - asked))
        if not math.isclose(nearest, asked, rel_tol=0.005, abs_tol=0.01):
            raise InputError(
                f"{source}: the file has no speed of {asked:g} m/s, only {in_words(speeds)} m/s. "
                "Set `speed:` to one of these, in m/s and not in knots."
            )
        raos = [each for each in raos if each.speed is not None and _same(each.speed, nearest)]
    if (damping := options.damping) is not None:
        held = [each.damping for each in raos if each.damping is not None]
        raos = [
            each
            for each in raos
            if each.damping is not None and math.isclose(each.damping, damping, rel_tol=1e-3)
        ]
        if not raos:
            remedy = f"Set `damping:` to one of {in_words(held)}." if held else "Remove the key."
            raise InputError(
                f"{source}: the file has no block for a damping of {damping:g}. {remedy}"
            )
    return raos


def speeds_of(raos: list[RawRao]) -> list[float]:
    """Each speed once, though files may print it to different numbers of digits."""
    speeds = sorted({each.speed for each in raos if each.speed is not None})
    return [each for at, each in enumerate(speeds) if not (at and _same(speeds[at - 1], each))]


def _same(speed: float, other: float) -> bool:
    return math.isclose(speed, other, rel_tol=0.001)


def _choices(raos: list[RawRao]) -> str:
    names = list(dict.fromkeys(each.response or "" for each in raos))
    speeds = speeds_of(raos)
    asks = []
    if len(names) > 1:
        asks.append(f"several responses: set `response:` to one of {', '.join(names[:50])}")
    if len(speeds) > 1:
        asks.append(f"several speeds: set `speed:` to one of {in_words(speeds)} (m/s)")
    if len(dampings := {each.damping for each in raos if each.damping is not None}) > 1:
        asks.append(f"several blocks: set `damping:` to one of {in_words(sorted(dampings))}")
    if not asks:
        return f"the file gives {quoted(names[0])} more than once. Give each its own name."
    return f"the file holds {'; and '.join(asks)}."


def in_words(values: list[float]) -> str:
    return ", ".join(f"{value:.5g}" for value in values[:50])
