"""YAML that users type, loaded safely and without YAML 1.1's surprises."""

import os
import re
from typing import Any

import yaml

from seaload.base.text.encodings import quoted, read_text
from seaload.errors import InputError

MAX_DEPTH = 30
MAX_VALUES = 200_000

_TAG = "tag:yaml.org,2002:"
# The core schema of YAML 1.2, but 010 stays text: it is ten there, eight in 1.1, and often a name.
_SCALARS: tuple[tuple[re.Pattern[str], Any], ...] = (
    (re.compile(r"|~|null|Null|NULL"), lambda text: None),
    (re.compile(r"true|True|TRUE|false|False|FALSE"), lambda text: text.lower() == "true"),
    (re.compile(r"[-+]?(0|[1-9][0-9]{0,99})"), int),
    (re.compile(r"[-+]?[0-9]+"), str),
    (re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?"), float),
    (re.compile(r"[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)"), lambda t: float(t.replace(".", ""))),
)
_ODD_SPACES = "\u00a0\u2007\u2009\u202f\u3000"
_ODD_SPACE_AS_SYNTAX = re.compile(rf"^[ {_ODD_SPACES}-]+|[:,][ {_ODD_SPACES}]+", re.M)
_SMART_QUOTES = "\u201c\u201d\u201e\u2018\u2019"
_TYPOGRAPHIC_MINUS = re.compile(r"[0-9.eE]*[\u2212\u2013][0-9.][-+0-9.eE\u2212\u2013]*")


def read_yaml(path: str | os.PathLike[str], limit_bytes: int = 1_000_000) -> Any:
    """The dicts, lists, strings, numbers, booleans and None in a file of one YAML document."""
    text = read_text(path, limit_bytes)
    if text.count(",") + text.count("\n") > MAX_VALUES:  # counting is far quicker than parsing
        raise InputError(
            f"{path}: the file is too large: it holds over {MAX_VALUES:,} values. Make it smaller."
        )
    # Text pasted from a web page or a word processor has no-break spaces where YAML needs spaces.
    text = _ODD_SPACE_AS_SYNTAX.sub(lambda found: re.sub(r"\s", " ", found[0]), text)
    # A tab after a colon is valid YAML, which PyYAML's Python scanner does not accept.
    text = re.sub(r"(?m)(?<=[:,])\t+|(?<![ \t])[ \t]+(?=$|#)", lambda _: " ", text)
    return parse_yaml(text, str(path))


def parse_yaml(text: str, source: str, *, from_program: bool = False) -> Any:
    """`read_yaml` for text. A file that a program wrote may be larger, and may repeat keys."""
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader) if from_program else yaml.SafeLoader
    try:
        return _Builder(source, from_program).document(yaml.parse(text, Loader=loader))
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        line = text.count("\n", 0, getattr(error, "position", 0)) + 1
        raise InputError(
            f"{source}, line {line}: YAML does not allow a character here. Type the line again."
        ) from None


class _Builder:
    """Builds values from parser events, so that limits apply before anything large exists."""

    def __init__(self, source: str, from_program: bool) -> None:
        self.source = source
        self.from_program = from_program
        self.max_values = MAX_VALUES * (25 if from_program else 1)
        self.count = 0
        self.deepest = 0
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # value, size and height

    def document(self, events: Any) -> Any:
        documents: list[Any] = []
        for event in events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self.value(next(events), events, 0)
                if value is not None and documents:
                    raise self.error(event, "a second document begins. Remove this '---' line.")
                documents += [] if value is None else [value]
        return documents[0] if documents else None

    def value(self, event: Any, events: Any, depth: int) -> Any:
        # Neither message repeats the text: it may be a password that begins with * or !.
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(
                    event,
                    "a value that begins with * refers to no finished anchor. "
                    "If it is text, put it in quotes.",
                )
            value, size, height = self.anchors[event.anchor]
            self.grow(event, size, depth + height)
            return value
        if event.tag not in (None, "!", f"{_TAG}str", f"{_TAG}map", f"{_TAG}seq"):
            raise self.error(
                event, "a tag (it begins with !) is not allowed. Remove it, or quote the text."
            )
        count_before, deepest_before, self.deepest = self.count, self.deepest, depth
        self.grow(event, 1 + len(getattr(event, "value", "")) // 100, depth)
        if isinstance(event, yaml.ScalarEvent):
            value = self.scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(events), yaml.SequenceEndEvent):
                value.append(self.value(item, events, depth + 1))
        else:
            value = self.mapping(events, depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - count_before, self.deepest - depth
        self.deepest = max(self.deepest, deepest_before)
        return value

    def mapping(self, events: Any, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.error(event, "a key must be plain text. Check the braces and colons.")
            self.value(event, events, depth)
            key, value = event.value, self.value(next(events), events, depth)
            if key == "<<" and not event.style:
                for other in value if isinstance(value, list) else [value]:
                    if not isinstance(other, dict):
                        raise self.error(event, "'<<' merges keys and values only. Correct it.")
                    merged = other | merged
            elif key in own and not self.from_program:
                raise self.error(event, f"the key {quoted(key)} is given twice. Keep one.")
            else:
                own[key] = value
        return merged | own

    def scalar(self, event: Any) -> Any:
        text = event.value
        if event.style or event.tag:
            return text
        text = text.strip(_ODD_SPACES)
        if len(text) > 1 and text[0] in _SMART_QUOTES and text[-1] in _SMART_QUOTES:
            raise self.error(
                event, f'{quoted(text)} is in curly quotes. Type straight ones (") instead.'
            )
        if len(text) < 40 and _TYPOGRAPHIC_MINUS.fullmatch(text):
            signed = text.replace("\u2212", "-").replace("\u2013", "-")
            text = signed if _SCALARS[4][0].fullmatch(signed) else text
        return next((make(text) for form, make in _SCALARS if form.fullmatch(text)), text)

    def grow(self, event: Any, size: int, depth: int) -> None:
        self.count += size
        self.deepest = max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise self.error(event, f"values are nested over {MAX_DEPTH} deep. Check the brackets.")
        if self.count > self.max_values:
            raise self.error(
                event,
                f"the file is too large: with its aliases expanded it holds over "
                f"{self.max_values:,} values. Make it smaller.",
            )

    def error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.source}, line {event.start_mark.line + 1}: {message}")


def _syntax_error(error: yaml.MarkedYAMLError, text: str, source: str) -> InputError:
    lines = text.split("\n")
    marks = [mark.line for mark in (error.problem_mark, error.context_mark) if mark] or [0]
    line = min(marks[0], len(lines) - 1)
    problem, context = error.problem or "", error.context or ""
    remedy = "Check the indentation, the brackets and the quotes."
    if "\t" in lines[line]:
        problem, remedy = "the line holds a tab", "Use spaces instead."
    elif any(quote in lines[line] for quote in _SMART_QUOTES):
        remedy = 'Type straight quotes (") in place of the curly ones.'
    elif lines[line].startswith("```"):
        remedy = "Remove the ``` lines that were copied with the text."
    elif "escape" in problem:
        remedy = "Put a path with backslashes in single quotes, or use forward slashes."
    elif "alias" in context:
        remedy = "Put a pattern that starts with * in quotes."
    elif "mapping values" in problem:
        remedy = "Check the indentation, and put text that holds ': ' in quotes."
    elif marks[-1] != line and "block" not in context:
        remedy = f"Check the colon, the brackets and the quotes on line {marks[-1] + 1}."
    return InputError(f"{source}, line {line + 1}: this is not valid YAML: {problem}. {remedy}")
