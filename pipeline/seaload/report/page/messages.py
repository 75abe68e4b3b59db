"""A run's messages and paths as a client sees them: with no recipe key and no machine's folder."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import xarray as xr

from seaload.report.formatting import THIN_SPACE
from seaload.report.view import ResponseView, recipe_of

# The parts of a message that name a key, or tell the analyst what to do.
_FOR_THE_ANALYST = re.compile(
    r" \((source\.\w+|`[^)]*`)\)|: set source\..*(?=\.)"
    r"|(?<=\.) ((Check|Compute|Give|Remove|Set|Use) |`).*?\.(?= [A-Z`]|$)"
)
_LOCAL_FOLDER = re.compile(r"(?:[A-Za-z]:)?[/\\][^*?]*[/\\]")


def for_the_client(responses: Sequence[ResponseView], message: str) -> str:
    """A warning or an assumption of the run."""
    message = without_folders(responses[0].results, _FOR_THE_ANALYST.sub("", message))
    titles = {shown.response: shown.title for shown in responses}
    found = re.match(r"For (.*?):", message)
    if found and set(names := found[1].split(", ")) <= set(titles):
        whose = "; ".join(map(titles.__getitem__, names))
        whose = "every response" if len(names) == len(titles) > 1 else whose
        message = f"For {whose}:{message[found.end() :]}"
    return re.sub(r"(?<=\d),(?=\d{3}\b)", THIN_SPACE, message)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _texts(each)


def rao_paths(keys: dict[str, Any]) -> Iterator[str]:
    return _texts([each.get("rao") for each in (keys, *keys.get("sum", ()))])


def without_folders(results: xr.DataTree, text: str) -> str:
    """The text with the recipe's files by name alone.

    A pattern keeps its last folder, as do files that share a name.
    """
    recipe = recipe_of(results)
    given = _texts([recipe.get(key) for key in ("source", "region", "route", "output")])
    paths = {*given, *(x for keys in recipe["responses"].values() for x in rao_paths(keys))}
    found = [
        _LOCAL_FOLDER.match(path.rpartition("::")[2].removeprefix("file://")) for path in paths
    ]
    parts = [(each[0], each.string[each.end() :]) for each in found if each]
    names, folders = Counter(name for _, name in parts), set()
    for folder, name in parts:
        keeps_last = names[name] > 1 or name.startswith("*")
        folders.add(re.sub(r"[^/\\]+[/\\]$", "", folder) if keeps_last else folder)
    # A pattern has its folder's brackets escaped, and a file's URL has not.
    folders |= {re.sub(r"\[([*?[])\]", r"\1", folder) for folder in folders}
    for folder in sorted(folders, key=len, reverse=True):
        text = re.sub(
            r"(?<![\w./])" + r"[/\\]".join(map(re.escape, re.split(r"[/\\]", folder))), "", text
        )
    return text
