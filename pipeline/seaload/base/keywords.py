"""Decorators for the public functions whose keyword arguments are a recipe's keys."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar

from seaload.base.settings import Settings
from seaload.errors import InputError, suggest

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Function = TypeVar("_Function", bound=Callable[..., Any])


def suggests_keywords(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Refuse a misspelt keyword as a recipe would, with an InputError that offers the nearest."""
    known = inspect.signature(function).parameters

    @functools.wraps(function)
    def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        for key in keywords:
            if key not in known:
                raise InputError(f"{function.__name__}: unknown key '{key}'. {suggest(key, known)}")
        return function(*arguments, **keywords)

    return checked


def names_analyses(keys: type[Settings], default: object) -> Callable[[_Function], _Function]:
    """Replace `**analyses`, in a signature and its docstring, by each of the keys.

    The keys come from the list of analyses, so a new analysis needs no edit to these functions.
    """

    def named(function: Any) -> Any:
        signature = inspect.signature(function)
        *parameters, analyses = signature.parameters.values()
        entries = []
        for key, field in keys.model_fields.items():
            kind = analyses.KEYWORD_ONLY
            parameters.append(inspect.Parameter(key, kind, default=default, annotation=Any))
            words = textwrap.wrap(f"{field.description} It takes the keys of a recipe's `{key}`.")
            entries += [f"{key} : dict, optional", *(f"    {line}" for line in words)]
        function.__signature__ = signature.replace(parameters=parameters)
        text = inspect.cleandoc(function.__doc__ or "")
        function.__doc__ = re.sub(r"\*\*analyses\n.*", lambda _: "\n".join(entries), text) + "\n"
        return function

    return named


def keys_of(settings: type[Settings], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a function's arguments that are keys of these settings."""
    return {key: arguments[key] for key in settings.model_fields if key in arguments}
