"""Why a result of a record's analysis is missing or qualified."""

import enum

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.base.fields import Field, flag


class Status(enum.IntEnum):
    """Why a long-term value is missing or qualified: the codes of variables that end in `_status`.

    Attributes
    ----------
    COMPUTED
        Nothing is missing.
    NO_DATA
        The cell has no hours.
    CALM
        There is no response: levels are 0, and ratios and fits are missing.
    TOO_FEW_STATES
        The record has too few states or windows.
    NO_VARIATION
        The values do not vary.
    TOO_FEW_STORMS
        The record has too few independent storms.
    NO_FIT
        The law cannot be fitted.
    NO_INTERVAL
        The estimate stands, but too few storms remain to resample or to test it.
    OUT_OF_RANGE
        The level or period is outside the range that the method can give.
    NO_BANDWIDTH
        Some hours lack `bandwidth` or `peak_correlation`.

    See Also
    --------
    seaload.SeaFlag : The bits of the sea states' `status`, which has other numbers.

    Examples
    --------
    >>> from seaload.longterm import Status
    >>> Status(5).name
    'TOO_FEW_STORMS'
    """

    COMPUTED = 0
    NO_DATA = 1
    CALM = 2
    TOO_FEW_STATES = 3
    NO_VARIATION = 4
    TOO_FEW_STORMS = 5
    NO_FIT = 6
    NO_INTERVAL = 7
    OUT_OF_RANGE = 8
    NO_BANDWIDTH = 9


def status_array(status: ArrayLike, shape: tuple[int, ...] = ()) -> Array:
    return np.full(shape, status, dtype=np.int8)


def explained_by(status: str, dims: tuple[str, ...], *fields: Field) -> list[Field]:
    """The fields, and then a field named `status` that says why any of them is missing."""
    meanings = " ".join(Status.__members__).lower()
    reason = flag(
        status,
        dims,
        "why a value is missing or qualified",
        meanings,
        note="a `Status`, for the variables that name it in `ancillary_variables`",
    )
    return [*(field.changed(ancillary_variables=status) for field in fields), reason]
