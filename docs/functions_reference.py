"""Write reference/functions.md from the signatures and docstrings of the public names."""

import enum
import importlib
import inspect
from pathlib import Path

from numpydoc.docscrape import NumpyDocString

PAGE = Path(__file__).parent / "reference/functions.md"
INTRODUCTION = """\
<!-- Written by `make reference`. Edit the docstrings, or functions_reference.py. -->
# Functions and classes

Everything that a program can rely on from one release to the next. Other modules are private.
The examples run from the project's folder after `make demo`."""


def public():
    """Each public function and class once, by its full name."""
    found = {}
    for package in ("seaload", "seaload.longterm", "seaload.report"):
        module = importlib.import_module(package)
        for name in module.__all__:
            found.setdefault(getattr(module, name), f"{package}.{name}")
    demo = importlib.import_module("seaload.demo.archive")
    found[demo.write_archive] = f"{demo.__name__}.write_archive"
    return {name: each for each, name in found.items()}


def methods(owner):
    """The public methods that a class itself defines."""
    members = vars(owner) if inspect.isclass(owner) else {}
    return {
        name: getattr(owner, name)
        for name, member in members.items()
        if not name.startswith("_")
        and (inspect.isfunction(member) or isinstance(member, classmethod | staticmethod))
    }


def _call(name, function):
    """The signature without its annotations, since the table below it gives the types."""
    arguments = []
    for each in inspect.signature(function).parameters.values():
        if each.kind == each.KEYWORD_ONLY and "*" not in arguments:
            arguments.append("*")
        if each.name != "self":
            arguments.append(str(each.replace(annotation=each.empty)).replace("'", '"'))
    text = f"{name}({', '.join(arguments)})"
    if len(text) > 100:
        text = "\n".join([f"{name}(", *(f"    {each}," for each in arguments), ")"])
    return f"```python\n{text}\n```"


def _entries(heading, entries):
    lines = [f"**{heading}**\n"]
    for name, kind, words in entries:
        names = ", ".join(f"`{each}`" for each in name.split(", ") if each)
        label = f"{names} ({kind})" if names and kind else names or kind
        lines.append(f"- {label}: {' '.join(words)}")
    return "\n".join(lines)


def _described(name, thing, heading):
    text = NumpyDocString(inspect.getdoc(thing))
    parts = [f"{heading} {name}", " ".join(text["Summary"]), "\n".join(text["Extended Summary"])]
    if inspect.isclass(thing) and issubclass(thing, enum.Enum):
        text["Attributes"] = [
            (key, str(thing[key].value), words) for key, _, words in text["Attributes"]
        ]
    elif not (inspect.isclass(thing) and issubclass(thing, Exception)):
        parts.insert(1, _call(name.rpartition(".")[2], thing))
    parts += [
        _entries(key, text[key]) for key in ("Parameters", "Attributes", "Returns") if text[key]
    ]
    parts += [f"See also `{names[0][0]}`. {' '.join(words)}" for names, words in text["See Also"]]
    if text["Examples"]:
        parts.append("\n".join(["```pycon", *text["Examples"], "```"]))
    return [part for part in parts if part]


def contents():
    """What the page should hold."""
    packages = {}
    for full_name, thing in sorted(public().items(), key=lambda item: item[0].lower()):
        package, _, name = full_name.rpartition(".")
        packages.setdefault(package, {})[name] = thing
    parts = [INTRODUCTION]
    for package in sorted(packages):
        names = packages[package]
        parts += [f"## {package}", ", ".join(f"[`{name}`](#{name.lower()})" for name in names)]
        for name, thing in names.items():
            parts += _described(name, thing, "###")
            for own, method in methods(thing).items():
                parts += _described(f"{name}.{own}", method, "####")
    return {PAGE: "\n\n".join(parts) + "\n"}


if __name__ == "__main__":
    PAGE.write_text(contents()[PAGE], encoding="utf-8")
