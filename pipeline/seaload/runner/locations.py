"""The paths and URLs in a recipe."""

import datetime
import glob
import os
import re
from pathlib import Path
from typing import Any

_VARIABLE = re.compile(r"(\$\w+|\$\{\w+\}|%\w+%)([/\\]|$)")
_WINDOWS_DRIVE = re.compile(r"[A-Za-z]:[/\\](?!/)")
_CREDENTIALS_IN_URL = re.compile(r"://[^/]*@|://[^/:]*:[^/]*[^\d/].*@|://.*\?.*=")


def refuse_credentials(location: str) -> str:
    if _CREDENTIALS_IN_URL.search(location):
        raise ValueError(
            "a URL with a user name, a password or a query would be copied into the results. "
            "Give credentials in the environment, or as storage options."
        )
    return location


def beside(folder: Path, location: str, pattern: bool = False) -> str:
    if location.startswith("zip://") and "::" in location:
        inside, _, outer = location.partition("::")
        return f"{inside}::{beside(folder, outer, pattern)}"
    if "://" in location:
        return location
    base = Path(glob.escape(str(folder))) if pattern else folder
    return os.path.normpath(base / Path(location).expanduser())


def as_text(given: Any) -> Any:
    """YAML takes a name such as 2017 for a number, and Python callers pass paths."""
    # A float is refused, since 2017.10 and 2017.1 would then name the same folder.
    plain = isinstance(given, int | os.PathLike | datetime.date)
    return str(given) if plain and not isinstance(given, bool) else given


def as_location(given: Any) -> Any:
    """Refuse a mistyped URL or path that would be taken for a folder beside the recipe."""
    location = as_text(given)
    if not isinstance(location, str):
        return location
    if not location.strip():
        raise ValueError("the path is empty. Give one.")
    if _VARIABLE.match(location):
        raise ValueError("environment variables are not expanded. Write the path in full.")
    if os.name != "nt" and _WINDOWS_DRIVE.match(location):
        raise ValueError("this is a Windows path. Give the path on this machine.")
    if os.path.expanduser(location).startswith("~"):  # noqa: PTH111 (Path's raises)
        raise ValueError("no such home folder. Start with ~/ for your own, or ./ for a plain name.")
    return location
