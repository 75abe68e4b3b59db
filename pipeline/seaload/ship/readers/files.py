"""The files that a path, a pattern or a list names, read as one."""

import glob
import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from seaload.base.text.encodings import decode_text, read_bytes
from seaload.base.text.tables import is_workbook, name_key, parse_tables
from seaload.errors import InputError
from seaload.ship.phases import SIGNS_IN_AXES
from seaload.ship.physics import MOTIONS
from seaload.ship.readers import aqwa, capytaine, hydrostar, nemoh, veres, wamit
from seaload.ship.readers.contents import RAO_LIMIT_BYTES, RaoFile, RawRao, check_count
from seaload.ship.readers.options import RaoOptions
from seaload.ship.readers.orcaflex import model as orcaflex
from seaload.ship.readers.tables.reading import read_tables

Paths: TypeAlias = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
# What has been read, by file and by the keys that bear on reading it.
Parsed: TypeAlias = dict[tuple[object, ...], RaoFile]

# Each has `recognises(text)` and `read(text, source, options)`. Any other text is a table.
_TEXT_READERS = (hydrostar, veres, wamit, aqwa, orcaflex, nemoh)
_TABLE_KEYS = ("frequency_unit", "heading_unit", "heading_convention", "phase_convention", "axes")
_READING_KEYS = (*_TABLE_KEYS, "speed", "depth", "unit", "scale", "ulen")
_SPEED_IN_NAME = re.compile(
    r"(?i)[-_ ]?(?:[uv]?\d+(?:[.p]\d+)?[-_ ]?(?:kn|kts?|knots?|ms)|(?<![a-z])[uv]\d+(?:[.p]\d+)?)"
    r"(?![a-z\d])"
)


def named_paths(paths: Paths) -> list[str]:
    return [str(each) for each in (paths if isinstance(paths, list | tuple) else [paths])]


def source_name(paths: Paths) -> str:
    """What messages call the files."""
    names = named_paths(paths)
    return ", ".join(names[:3]) + f" and {len(names) - 3:,} more" * (len(names) > 3)


def is_pattern(path: str) -> bool:
    """A file may have brackets in its own name."""
    return bool(re.search(r"[*?\[]", path)) and not os.path.lexists(path)


def find_files(paths: Paths) -> list[str]:
    """In the order given. Those of a pattern are in the order of the numbers in their names."""

    def natural(path: str) -> list[tuple[str, float]]:
        return [(text, float(n or 0)) for text, n in re.findall(r"(\D*)(\d+(?:\.\d+)?)?", path)]

    files = []
    for path in named_paths(paths):
        found = glob.glob(path, recursive=True) if is_pattern(path) else [path]  # noqa: PTH207
        if not found:
            raise InputError(f"{path}: no such file, and none matches it. Check the path.")
        files += sorted(found, key=natural)
    if not files:
        raise InputError("The list of RAO files is empty. Name at least one.")
    return list(dict.fromkeys(files))


def read_contents(paths: Paths, options: RaoOptions, parsed: Parsed) -> RaoFile:
    """Every response and speed in the files. A file that is in `parsed` is not read again."""
    files, source = {}, source_name(paths)
    for path in find_files(paths):
        key = (path, *(getattr(options, each) for each in _READING_KEYS))
        files[path] = parsed[key] = parsed.get(key) or _read_file(path, options)
    formats = " and ".join(dict.fromkeys(each.format for each in files.values()))
    for name in _TABLE_KEYS:
        if getattr(options, name) and "table" not in formats:
            raise InputError(
                f"{source}: `{name}` is for tables, and a {formats} file has its own "
                "conventions. Remove the key."
            )
    if options.ulen and "WAMIT" not in formats:
        raise InputError(f"{source}: `ulen` is for WAMIT's files. Remove the key.")
    first, *others = files.values()
    if not others:
        return first
    raos = _told_apart([raw for each in files.values() for raw in each.raos])
    check_count(len(raos), source)
    assumed = list(dict.fromkeys(phrase for each in files.values() for phrase in each.assumed))
    under_way = any(each.under_way for each in files.values())
    return RaoFile(f"{formats}, in {len(files):,} files", raos, first.learnt, assumed, under_way)


def _read_file(source: str, options: RaoOptions) -> RaoFile:
    content = read_bytes(source, RAO_LIMIT_BYTES)
    # Overflow in a damaged file ends as an amplitude that is not finite, which is refused later.
    with np.errstate(all="ignore"):
        contents = _parse(content, source, options)
    if not contents.raos:
        raise InputError(f"{source}: this {contents.format} file holds no RAO. Export it again.")
    raos = [replace(raw, source=source) for raw in contents.raos]
    if options.axes and "table" in contents.format:
        turns = dict(zip(MOTIONS, 90 - 90 * np.array(SIGNS_IN_AXES[options.axes]), strict=True))
        raos = [
            replace(raw, phases=raw.phases.turned(turns.get(raw.motion_name, 0))) for raw in raos
        ]
    return replace(contents, raos=raos)


def _parse(content: bytes, source: str, options: RaoOptions) -> RaoFile:
    if capytaine.recognises(content):
        return capytaine.read(content, source)
    text = "" if is_workbook(content) else decode_text(content, source)
    for reader in _TEXT_READERS:
        if reader.recognises(text):
            contents: RaoFile = reader.read(text, source, options)
            return contents
    return read_tables(parse_tables(content, source), options)


def _told_apart(raos: list[RawRao]) -> list[RawRao]:
    """Name each response by the least that tells it from the others at its speed.

    That is its own name; or its file's, without the speed; or its file's, with the folders that
    differ. A file's whole name picks its response too.
    """
    shared = Path(os.path.commonpath([Path(raw.source).absolute().parent for raw in raos]))
    responses = Counter(source for source, _ in {(raw.source, raw.response) for raw in raos})

    def choices(raw: RawRao) -> list[str]:
        path = Path(raw.source).absolute().relative_to(shared)
        bare = _SPEED_IN_NAME.sub("", path.stem).strip("-_ ") or path.stem
        own = f"_{raw.response}" * (responses[raw.source] > 1)
        return [raw.response or bare, path.stem + own, "_".join(path.with_suffix("").parts) + own]

    names = [choices(raw) for raw in raos]
    aliases = [name_key(each[1]) for each in names]
    for _ in range(2):
        keys = [
            (name_key(n[0]), raw.speed, raw.damping) for n, raw in zip(names, raos, strict=True)
        ]
        clashing = {key[0] for key, count in Counter(keys).items() if count > 1}
        names = [n[1:] if key[0] in clashing else n for n, key in zip(names, keys, strict=True)]
    return [
        replace(raw, response=name[0], alias=raw.alias or alias, motion=raw.motion_name)
        for raw, name, alias in zip(raos, names, aliases, strict=True)
    ]
