"""Sums that merge, so that cells and years can be worked on apart and in any order.

A `Sums` is a flat dict of plain arrays, which `numpy.savez` can write. How an entry merges is
told by the end of its name:

- `NAME_keys` and `NAME_values` are one sparse table: rising int64 keys with no repeats, and a
  float64 row (or number) for each. Rows with the same key add.
- `NAME_worst` holds rows that begin with sigma, time and cell. The row with the larger sigma
  stays; ties go to the earlier time, then to the lower cell.
- `NAME_most` keeps the larger value.
- Anything else is dense, and adds.

An entry that one side lacks is taken from the other, so `{}` is the sum of nothing.
"""

from typing import TypeAlias

import numpy as np

from seaload.base.arrays import Array
from seaload.base.kernels.compiled import kernel

Sums: TypeAlias = dict[str, Array]


def merge(first: Sums, second: Sums) -> Sums:
    """The sums of two separate sets of hours. Neither argument is changed."""
    merged = first | second
    for name in first.keys() & second.keys():
        if name.endswith("_keys"):
            values = name.removesuffix("_keys") + "_values"
            merged[name], merged[values] = _add_sparse(
                first[name], first[values], second[name], second[values]
            )
        elif name.endswith("_worst"):
            merged[name] = _worse(first[name], second[name])
        elif name.endswith("_most"):
            merged[name] = np.asarray(np.maximum(first[name], second[name]))
        elif not (name.endswith("_values") and name.removesuffix("_values") + "_keys" in first):
            merged[name] = np.asarray(first[name] + second[name])
    return merged


def sparse(name: str, keys: Array, values: Array) -> Sums:
    """The two entries of a sparse table."""
    return {f"{name}_keys": keys, f"{name}_values": values}


def _worse(first: Array, second: Array) -> Array:
    replace = second[..., 2] < first[..., 2]
    replace = np.where(second[..., 1] == first[..., 1], replace, second[..., 1] < first[..., 1])
    replace = np.where(second[..., 0] == first[..., 0], replace, second[..., 0] > first[..., 0])
    return np.where(replace[..., None], second, first)


def _add_sparse(keys: Array, values: Array, more_keys: Array, more: Array) -> tuple[Array, Array]:
    if not len(keys) or not len(more_keys):
        return (keys, values) if len(keys) else (more_keys, more)
    if values.shape[1:] != more.shape[1:]:
        raise ValueError("These sums come from different settings, and cannot be merged.")
    joined_keys, joined = _join(
        frozen(keys, np.int64),
        frozen(values.reshape(len(keys), -1), np.float64),
        frozen(more_keys, np.int64),
        frozen(more.reshape(len(more_keys), -1), np.float64),
    )
    return joined_keys, joined.reshape(-1, *values.shape[1:])


def frozen(values: Array, dtype: type) -> Array:
    """A contiguous read-only view, so that a kernel sees one type and compiles once."""
    view: Array = np.ascontiguousarray(values, dtype).view()
    view.flags.writeable = False
    return view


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
