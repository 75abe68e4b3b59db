"""Forecasts, whose spectra lie by time of issue and by step, as one series by valid time.

The series runs through every issue at the first step, then at the second. Of repeated times the
first counts, and so it is the shortest forecast.
"""

import dataclasses
from collections import ChainMap
from typing import Any

import numpy as np

from seaload.base.arrays import Array
from seaload.ingest.formats.contents import Box, Contents, Variable

VALID_TIME = "valid_time"


def forecast_dims(contents: Contents) -> tuple[str, str] | None:
    """The dimensions of the step and of the issue, where valid times lie along both."""
    valid = contents.variables.get(VALID_TIME)
    if valid is None or len(valid.dims) != 2:
        return None
    issue, step = sorted(valid.dims, key=lambda dim: dim == "step")
    return step, issue


def by_valid_time(contents: Contents) -> Contents:
    if (dims := forecast_dims(contents)) is None:
        return contents
    joined = {
        name: _joined(variable, *dims)
        for name, variable in contents.variables.items()
        if set(dims) <= set(variable.dims)
    }
    return dataclasses.replace(contents, variables=ChainMap(joined, contents.variables))  # type: ignore[arg-type]


def _joined(variable: Variable, step: str, issue: str) -> Variable:
    sizes = dict(zip(variable.dims, variable.shape, strict=True))
    others = [dim for dim in variable.dims if dim not in (step, issue)]
    order = [variable.dims.index(dim) for dim in (step, issue, *others)]

    def read(box: Box) -> Array:
        steps, issues = np.divmod(np.arange(sizes[step] * sizes[issue])[box[0]], sizes[issue])
        parts = []
        for number in np.unique(steps):
            own = issues[steps == number]
            where = dict(zip(others, box[1:], strict=True))
            where |= {step: slice(number, number + 1), issue: slice(own[0], own[-1] + 1)}
            stored = variable.read(tuple(where[dim] for dim in variable.dims))
            parts.append(np.transpose(stored, order)[0])
        return np.concatenate(parts)

    chunks: Any = variable.chunks and tuple(variable.chunks[axis] for axis in order[1:])
    return dataclasses.replace(
        variable,
        dims=(VALID_TIME, *others),
        shape=(sizes[step] * sizes[issue], *(sizes[dim] for dim in others)),
        read=read,
        chunks=chunks,
        read_chunks=None,
    )
