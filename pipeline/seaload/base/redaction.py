"""Keeping credentials out of messages and logs."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

_LIBRARIES = ("AWS_", "AZURE_", "FSSPEC_")
_SECRET_WORDS = ("SECRET", "TOKEN", "KEY", "PASSWORD")
_SHORTEST_INHERITED = 8  # Hiding a shorter text, such as "test", would garble paths.


def secrets_in(options: Any) -> list[str]:
    """Every text among storage options."""
    if isinstance(options, Mapping):
        return [text for each in options.values() for text in secrets_in(each)]
    return [options] if isinstance(options, str) and len(options) > 3 else []


def redact(text: str, secrets: Iterable[str]) -> str:
    """Hide these secrets, and those in the storage libraries' environment variables."""
    inherited = [
        os.environ[name]
        for name in os.environ
        if name.startswith(_LIBRARIES) and any(word in name for word in _SECRET_WORDS)
    ]
    hidden = {*secrets, *(value for value in inherited if len(value) >= _SHORTEST_INHERITED)}
    for secret in sorted(hidden, key=len, reverse=True):
        text = text.replace(secret, "***")
    return text
