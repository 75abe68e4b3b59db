"""The archives that a recipe can name, as catalogs/archives.yaml describes them."""

import glob
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from seaload.base.shipped_files import shipped
from seaload.base.text.safe_yaml import read_yaml
from seaload.errors import InputError, suggest


@dataclass(frozen=True)
class KnownArchive:
    name: str
    description: str
    layout: str
    obtain: str
    files: list[str]
    conventions: dict[str, Any]  # keys of `Conventions`
    names: str = ""  # finds the year, month, day and site in a file's name
    skipped: Sequence[str] = ()  # folders that hold none of the files

    def patterns(self, root: str | os.PathLike[str]) -> list[str]:
        """Glob patterns for the archive's files. `root`, a folder or URL, is taken literally."""
        folder = os.fspath(root) or "."
        return [f"{glob.escape(folder).removesuffix('/')}/{pattern}" for pattern in self.files]


def known_archives() -> dict[str, KnownArchive]:
    catalog = read_yaml(shipped("catalogs/archives.yaml"))
    return {name: KnownArchive(name, **entry) for name, entry in catalog.items()}


def known_archive(name: str) -> KnownArchive:
    """The archive of this name, in any letter case."""
    archives = known_archives()
    key = re.sub(r"[\s_]+", "-", name.strip().lower())
    if key not in archives:
        raise InputError(
            f"no known archive is named '{name}'. {suggest(key, archives)} "
            "For any other archive, list its files under source.paths."
        )
    return archives[key]
