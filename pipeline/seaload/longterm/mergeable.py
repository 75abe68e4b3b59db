"""Sums that merge, so that cells and years can be worked on apart and in any order.

Each kind of sum has its own rule. A sum that one side lacks is taken from the other, so `{}` is
the sum of nothing. The names of the kinds' members are part of the stored format.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.kernels.compiled import frozen, kernel

# By name, one of the kinds below.
Sums: TypeAlias = dict[str, Any]


class Total(NamedTuple):
    """A number or an array that adds."""

    total: Any

    def merged(self, other: "Total") -> "Total":
        return Total(self.total + other.total)

    def times(self, weight: float) -> "Total":
        return Total(self.total * weight)


class Largest(NamedTuple):
    most: Any

    def merged(self, other: "Largest") -> "Largest":
        return Largest(np.maximum(self.most, other.most))


class Mean(NamedTuple):
    """A weighted mean, as the sum of weight times value and the sum of the weights."""

    sum: Any
    weight: Any

    def merged(self, other: "Mean") -> "Mean":
        return Mean(self.sum + other.sum, self.weight + other.weight)

    def times(self, weight: float) -> "Mean":
        return Mean(self.sum * weight, self.weight * weight)

    @property
    def value(self) -> Array:
        """NaN where there is no weight."""
        return ratio(self.sum, self.weight)


class Worst(NamedTuple):
    """Rows that begin with sigma, time and cell.

    The row with the larger sigma stays. Ties go to the earlier time, then to the lower cell.
    """

    worst: Array

    def merged(self, other: "Worst") -> "Worst":
        ours, theirs = self.worst, other.worst
        take = theirs[..., 2] < ours[..., 2]
        take = np.where(theirs[..., 1] == ours[..., 1], take, theirs[..., 1] < ours[..., 1])
        take = np.where(theirs[..., 0] == ours[..., 0], take, theirs[..., 0] > ours[..., 0])
        return Worst(np.where(take[..., None], theirs, ours))


class Sparse(NamedTuple):
    """Rising int64 keys with no repeats, and a float64 row or number for each. Rows add by key."""

    keys: Array
    values: Array

    @classmethod
    def empty(cls, *row: int) -> "Sparse":
        return cls(np.zeros(0, np.int64), np.zeros((0, *row)))

    def merged(self, other: "Sparse") -> "Sparse":
        if not len(self.keys) or not len(other.keys):
            return self if len(self.keys) else other
        if self.values.shape[1:] != other.values.shape[1:]:
            raise ValueError("These sums come from different settings, and cannot be merged.")
        keys, rows = _join(*self._flat(), *other._flat())
        return Sparse(keys, rows.reshape(-1, *self.values.shape[1:]))

    def times(self, weight: float) -> "Sparse":
        return Sparse(self.keys, self.values * weight)

    def _flat(self) -> tuple[Array, Array]:
        rows = self.values.reshape(len(self.keys), -1)
        return frozen(self.keys, np.int64), frozen(rows, np.float64)


def ratio(part: Array, whole: Array) -> Array:
    """NaN where the whole is not above zero."""
    return np.asarray(part / np.where(whole > 0, whole, np.nan))


def merge(first: Sums, second: Sums) -> Sums:
    """The sums of two separate sets of hours. Neither argument is changed."""
    return first | {
        name: first[name].merged(more) if name in first else more for name, more in second.items()
    }


def weighted(sums: Sums, weight: float) -> Sums:
    return {name: each.times(weight) for name, each in sums.items()}


def to_arrays(sums: Sums) -> Values:
    """The sums as `numpy.savez` can write them."""
    return {
        stored: np.asarray(values)
        for name, each in sums.items()
        for stored, values in zip(_stored_names(name, each), each, strict=True)
    }


def from_arrays(arrays: Mapping[str, Array], like: Sums) -> Sums:
    """Undo `to_arrays`. `like` gives the kind of each sum that there may be."""
    sums = {}
    for name, each in like.items():
        if (stored := _stored_names(name, each))[0] in arrays:
            sums[name] = type(each)(*(arrays[member] for member in stored))
    return sums


def _stored_names(name: str, kind: Any) -> list[str]:
    return [name] if isinstance(kind, Total) else [f"{name}_{member}" for member in kind._fields]


@kernel
def _join(keys: Array, values: Array, more_keys: Array, more: Array) -> tuple[Array, Array]:
    joined_keys = np.empty(len(keys) + len(more_keys), np.int64)
    joined = np.empty((len(joined_keys), values.shape[1]))
    left = right = count = 0
    while left < len(keys) or right < len(more_keys):
        from_left = right == len(more_keys) or (left < len(keys) and keys[left] <= more_keys[right])
        from_right = not from_left or (right < len(more_keys) and keys[left] == more_keys[right])
        joined_keys[count] = keys[left] if from_left else more_keys[right]
        for column in range(values.shape[1]):
            value = values[left, column] if from_left else 0.0
            joined[count, column] = value + more[right, column] if from_right else value
        left += from_left
        right += from_right
        count += 1
    return joined_keys[:count], joined[:count]
