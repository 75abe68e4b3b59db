"""What seaload raises and warns with."""

import difflib
import inspect
import warnings
from collections.abc import Iterable, Sequence


class InputError(ValueError):
    """Input that cannot be used. The message names the file or key, the cause and the remedy.

    Examples
    --------
    >>> import seaload
    >>> try:
    ...     seaload.make_rao([[1, 1]], [0.5], [0, 180], unit="m")
    ... except seaload.InputError as error:
    ...     print(error)
    arrays: the RAO has one frequency. Compute it over the wave band.
    """


class SealoadWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it.

    A script can treat every such doubt as an error, as the example does.

    Examples
    --------
    >>> import warnings
    >>> import seaload
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", seaload.SealoadWarning)
    ...     rao = seaload.read_rao("seaload-demo/ship/vbm_5kn.rao")
    """


def warn(message: str) -> None:
    """Warn at the caller's own line, however deep in the package this is."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "seaload":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SealoadWarning, stacklevel=level)


def first_of(doubts: Sequence[str]) -> str:
    """One doubt that stands for others like it."""
    return doubts[0] + f" The same holds for {len(doubts) - 1:,} more." * (len(doubts) > 1)


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    choices = list(known)
    nearest = difflib.get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Use one of: {', '.join(choices)}."
