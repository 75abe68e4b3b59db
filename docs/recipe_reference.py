"""Write reference/recipe.md and recipe.schema.json, from the recipe's models."""

import json
import typing
from pathlib import Path

import pydantic

from seaload.base.settings import Settings
from seaload.runner.recipe import MOST_RESPONSES, Recipe
from seaload.runner.responses import Term

DOCS = Path(__file__).parent
INTRODUCTION = f"""\
<!-- Written by `make reference`. Edit the recipe's models, or recipe_reference.py. -->
# Recipe keys

A recipe is a YAML file of up to 1 MB. Paths are relative to it; `~` is expanded, but environment
variables are not. Put a name or path that looks like a decimal number in quotes. An unknown key is
an error that suggests the nearest one.

A recipe holds up to {MOST_RESPONSES} responses. A response's name becomes a folder, so it is up to
64 letters, digits, spaces and `_ . + -`.

For completion in an editor, put [recipe.schema.json](../recipe.schema.json) beside the recipe and
begin it with `# yaml-language-server: $schema=recipe.schema.json`.

"""
REPEATS = (["sailing", "rules", "headings"], ["route", "waypoints"])


def _nested(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        return annotation
    return next(filter(None, map(_nested, typing.get_args(annotation))), None)


def _choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [choice for each in typing.get_args(annotation) for choice in _choices(each)]


def _default(field):
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if value in (None, (), {}) or isinstance(value, Settings):
        return ""
    if isinstance(value, tuple):
        return f"`[{', '.join(map(_plain, value))}]`"
    return f"`{_plain(value)}`"


def _plain(value):
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


def _sections(model, path):
    rows, later = [], []
    if model is Term:  # Its other keys are listed for the response.
        model = pydantic.create_model("Term", times=(float, Term.model_fields["times"]))
    for key, field in sorted(
        model.model_fields.items(), key=lambda item: not (item[1].is_required() or item[0] == "rao")
    ):
        text = field.description
        if unnamed := [each for each in _choices(field.annotation) if str(each) not in text]:
            text += (
                f" One of {', '.join(f'`{each}`' for each in _choices(field.annotation))}."
                * bool(unnamed)
            )
        rows.append(f"| `{key}` | {_default(field)} | {text.replace('|', 'or')} |")
        is_named = key in ("responses", "operations", "limits")
        # A rule takes the keys of `headings`, and waypoints are points.
        if (nested := _nested(field.annotation)) and [*path, key] not in REPEATS:
            later += _sections(nested, [*path, key, *["NAME"] * is_named])
    title = f"`{'.'.join(path)}`" if path else "Top level"
    return [
        "\n".join([f"## {title}\n", "| Key | Default | Meaning |", "|---|---|---|", *rows]),
        *later,
    ]


def schema():
    whole = Recipe.model_json_schema()
    for name in ("Source", "Response", "RouteSettings"):  # Each may be just its path.
        whole["$defs"][name]["type"] = ["object", "string", "array"]
    for definition in whole["$defs"].values():  # The rest of a docstring is for Python.
        if "description" in definition:
            definition["description"] = definition["description"].partition("\n\nParameters")[0]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **whole}


def contents():
    """What each file should hold."""
    return {
        DOCS / "reference/recipe.md": INTRODUCTION + "\n\n".join(_sections(Recipe, [])) + "\n",
        DOCS / "recipe.schema.json": json.dumps(schema(), indent=1) + "\n",
    }


if __name__ == "__main__":
    for path, text in contents().items():
        path.write_text(text, encoding="utf-8")
