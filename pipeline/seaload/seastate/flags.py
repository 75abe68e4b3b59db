"""The bits of a sea state's `status`."""

import enum


class SeaFlag(enum.IntFlag):
    """The bits of `status` in the sea states. Zero is a spectrum fitted without remark.

    A state that is `MISSING`, a `BAD_SPECTRUM` or `NOT_YET_WRITTEN` does not count as time.

    Attributes
    ----------
    CALM
        A spectrum of zeros. It counts as time, with Hs and sigma 0.
    MISSING
        No data: land, ice or a gap.
    BAD_SPECTRUM
        A NaN among real values, a negative or infinite density, or an impossible Hs.
    FIT_AT_BOUND
        A parameter of the fit stopped at its bound.
    FIT_NOT_CONVERGED
        The fit did not converge.
    MORE_PEAKS_THAN_STORED
        There were more than six peaks.
    NOT_YET_WRITTEN
        The run has not reached this hour.
    PARTITIONS_RESCALED
        In an archive of parameters, the partitions were scaled by over 10 % to give the sea's Hs.

    See Also
    --------
    seaload.longterm.Status : The codes of the long-term variables that end in `_status`.

    Examples
    --------
    >>> import seaload
    >>> seaload.SeaFlag(24)
    <SeaFlag.FIT_AT_BOUND|FIT_NOT_CONVERGED: 24>
    >>> status = seaload.open_results("seaload-demo/results")["seastates"]["status"]
    >>> missing = (status & seaload.SeaFlag.MISSING) > 0
    """

    CALM = 1
    MISSING = 2
    BAD_SPECTRUM = 4
    FIT_AT_BOUND = 8
    FIT_NOT_CONVERGED = 16
    MORE_PEAKS_THAN_STORED = 32
    NOT_YET_WRITTEN = 64
    PARTITIONS_RESCALED = 128


# As plain integers, which kernels can compile in, and which leave an array's type as it is.
CALM = SeaFlag.CALM.value
MISSING = SeaFlag.MISSING.value
BAD = SeaFlag.BAD_SPECTRUM.value
AT_BOUND = SeaFlag.FIT_AT_BOUND.value
NOT_CONVERGED = SeaFlag.FIT_NOT_CONVERGED.value
MORE_PEAKS = SeaFlag.MORE_PEAKS_THAN_STORED.value
UNWRITTEN = SeaFlag.NOT_YET_WRITTEN.value
RESCALED = SeaFlag.PARTITIONS_RESCALED.value

LEFT_OUT = MISSING | BAD | UNWRITTEN
