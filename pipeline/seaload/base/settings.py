"""The base of every group of settings, whether it comes from a recipe or from Python."""

from collections.abc import Iterator
from typing import Any, Self, get_args, get_origin

import pydantic

from seaload.errors import InputError, suggest

# Pydantic's own messages use Python's terms, which a recipe's author may not know.
_MESSAGES = {
    "missing": "this key is required. Add it.",
    "float_parsing": "expected a plain number, such as 2.5 or 1e-8, with no unit.",
    "float_type": "expected one number, such as 2.5 or 1e-8.",
    "string_type": "expected text. Put it in quotes.",
    "tuple_type": "expected a list. Put it in square brackets.",
    "greater_than": "must be greater than {gt:g}.",
    "greater_than_equal": "must be at least {ge:g}.",
    "less_than": "must be less than {lt:g}.",
    "less_than_equal": "must be at most {le:g}.",
    "literal_error": "must be {expected}.",
    "too_short": "too few entries. Give at least {min_length}.",
    "too_long": "too many entries. Give at most {max_length}.",
}


class Settings(pydantic.BaseModel):
    """Frozen and strict: an unknown key is an error that suggests the nearest one.

    Give each field a description; the recipe's JSON Schema is made from them.
    """

    model_config = pydantic.ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, hide_input_in_errors=True
    )

    @pydantic.model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            for key in given:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key '{key}'. {_remedy(cls, str(key))}")
        return given

    @pydantic.field_validator("*", mode="before")
    @classmethod
    def _refuse_booleans(cls, given: Any, info: pydantic.ValidationInfo) -> Any:
        # YAML reads `yes` and `on` as true, which Pydantic would take for 1. A key's own
        # validators run before this one, so they can still give true and false a meaning.
        annotation = cls.model_fields[str(info.field_name)].annotation
        if _takes_numbers(annotation) and _holds_boolean(given):
            raise ValueError("expected a number, not true or false.")
        return given

    @classmethod
    def checked(cls, given: Any, origin: str) -> Self:
        """Validate `given`, or raise an InputError that names `origin` and each faulty key."""
        try:
            return cls.model_validate(given)
        except pydantic.ValidationError as error:
            faults = [_describe(cls, fault) for fault in error.errors()[:5]]
            raise InputError("\n".join(f"{origin}: {fault}" for fault in faults)) from None


def listed(given: Any) -> Any:
    """A validator for keys that take a list, one value, or an array."""
    given = given.tolist() if hasattr(given, "tolist") else given
    return (given,) if isinstance(given, str | int | float) else given


def ascending(values: tuple[float, ...]) -> tuple[float, ...]:
    """A validator for lists whose order and repeats mean nothing."""
    return tuple(sorted(set(values)))


def _takes_numbers(annotation: Any) -> bool:
    return annotation in (float, int) or any(map(_takes_numbers, get_args(annotation)))


def _holds_boolean(given: Any) -> bool:
    given = given.tolist() if hasattr(given, "tolist") else given
    if isinstance(given, dict):
        given = list(given.items())
    if isinstance(given, list | tuple | set):
        return any(map(_holds_boolean, given))
    return isinstance(given, bool)


def _sections(
    annotation: Any, path: tuple[str, ...] = (), in_lists: bool = True
) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each group of settings within a type, with the keys that lead to it."""
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        yield path, annotation
        for key, field in annotation.model_fields.items():
            yield from _sections(field.annotation, (*path, key), in_lists)
    elif (arguments := get_args(annotation)) and get_origin(annotation) is dict:
        yield from _sections(arguments[1], (*path, "NAME"), in_lists)
    elif in_lists or get_origin(annotation) is not tuple:
        for argument in arguments:
            yield from _sections(argument, path, in_lists)


def _remedy(model: type[Settings], key: str) -> str:
    if key.isdigit():
        return "If it is the end of a number, write that with a decimal point and no comma."
    if (meant := key.partition(":")[0]) in model.model_fields:
        return f"Put a space after '{meant}:'."
    # The entries of a list, such as a sum's terms, are named only if nothing else takes the key.
    homes: list[str] = []
    for in_lists in False, True:
        sections = _sections(model, in_lists=in_lists)
        homes = homes or [".".join(path) for path, own in sections if key in own.model_fields]
    nearest = suggest(key, model.model_fields)
    return f"{nearest} Or indent it under {' or '.join(homes)}." if homes else nearest


def _describe(model: type[Settings], fault: Any) -> str:
    key = ".".join(str(part) for part in fault["loc"])
    message = fault["msg"].removeprefix("Value error, ")
    if fault["type"] in _MESSAGES:
        message = _MESSAGES[fault["type"]].format_map(fault.get("ctx", {}))
    elif fault["type"] == "model_type":
        message = "expected keys and values here, as {key: value}."
        for path, section in _sections(model):
            if len(path) == len(fault["loc"]) and all(
                part in (given, "NAME") for part, given in zip(path, fault["loc"], strict=True)
            ):
                message += f" The keys are {', '.join(section.model_fields)}."
    return f"{key}: {message}" if key else message
