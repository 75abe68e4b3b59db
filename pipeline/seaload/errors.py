"""What seaload raises and warns with."""

import difflib
import inspect
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message names the file or key, the cause and the remedy."""


class SealoadWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it."""


def warn(message: str) -> None:
    """Warn at the caller's own line, however deep in the package this is."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "seaload":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SealoadWarning, stacklevel=level)


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    choices = list(known)
    nearest = difflib.get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Use one of: {', '.join(choices)}."
