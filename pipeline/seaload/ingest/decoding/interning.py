"""Values that thousands of files share, held once."""

import dataclasses
import functools
import hashlib
import weakref
from typing import Any, ClassVar, Self

import numpy as np

_held: weakref.WeakValueDictionary[str, Any] = weakref.WeakValueDictionary()


def digest_of(*parts: Any) -> str:
    """A hash of arrays and plain values that is the same in every process."""
    hashed = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            hashed.update(f"{part.dtype.str}{part.shape}".encode() + part.tobytes())
        else:
            hashed.update(f"{part!r};".encode())
    return hashed.hexdigest()[:32]


@dataclasses.dataclass(frozen=True, eq=False)
class Interned:
    """Equal to another with the same fields, and unpickled as that other if it is in memory.

    So the scans that come back from workers take the memory of one grid, not one for each file.

    The digest is part of stored fingerprints. It hashes `label` and not the class's name, and
    leaves out a field at its default. So a rename, or a new field with a default, changes none.
    """

    label: ClassVar[str]

    @functools.cached_property
    def digest(self) -> str:
        given = [(getattr(self, each.name), each) for each in dataclasses.fields(self)]
        parts = [
            value if field.default is dataclasses.MISSING else (field.name, digest_of(value))
            for value, field in given
            if isinstance(value, np.ndarray) or value != field.default
        ]
        return digest_of(self.label, *parts)

    def fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def interned(self) -> Self:
        held: Self = _held.setdefault(self.digest, self)
        return held

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Interned) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (type(self), self.fields())


def _restore(kind: type[Interned], fields: dict[str, Any]) -> Interned:
    return kind(**fields).interned()
