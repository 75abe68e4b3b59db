"""The bits of a sea state's `status`. Zero is a spectrum that was fitted without remark."""

CALM = 1
MISSING = 2
BAD = 4
AT_BOUND = 8
NOT_CONVERGED = 16
MORE_PEAKS = 32
UNWRITTEN = 64

# A state with any of these bits does not count as time.
LEFT_OUT = MISSING | BAD | UNWRITTEN

MEANINGS = {
    CALM: "calm",
    MISSING: "missing",
    BAD: "bad_spectrum",
    AT_BOUND: "fit_at_bound",
    NOT_CONVERGED: "fit_not_converged",
    MORE_PEAKS: "more_peaks_than_stored",
    UNWRITTEN: "not_yet_written",
}
