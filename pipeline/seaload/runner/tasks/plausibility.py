"""Whether the sea states of a run can be those of a real sea."""

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.errors import InputError
from seaload.geo.cells import CellSet
from seaload.geo.geometry import describe_position
from seaload.seastate.flags import BAD, CALM, LEFT_OUT, RESCALED
from seaload.store.manifest import SUSPECT

# More bad spectra than this, in number and in share, have a cause that touches the others too.
MANY_BAD, LARGE_BAD_SHARE = 2, 0.02
# Hs over the length of the peak's waves. Wind seas reach 0.04 or 0.05, and break near 0.07.
STEEPEST_SEA, FLATTEST_WIND_SEA = 0.08, 0.006
FEWEST_FOR_A_CLIMATE = 240  # A shorter record may hold nothing but swell.
OFTEN_RESCALED = 0.05  # of the sea states
SUDDEN_CALM_HS = 1.0  # No sea falls from this height, in metres, to nothing in one step.

_CHECK_UNITS = "Check the density's units, and its Hs against the site's, with `seaload inspect`."


def cell_findings(states: Values, time: Array) -> Values:
    """What the warnings need to know of one cell's whole record."""
    bad, calm = (states["status"] & flag != 0 for flag in (BAD, CALM))
    valid = states["status"] & LEFT_OUT == 0
    waves = valid & ~calm
    steepness = states["hs"][waves] / (1.56 * states["tp"][waves] ** 2)
    falls = calm[1:] & (states["hs"][:-1] > SUDDEN_CALM_HS)
    is_blank = calm.sum() > 1 and not waves.any()
    return {
        "valid": np.array(valid.sum()),
        "bad": np.array(bad.sum()),
        "first_bad": time[bad.argmax()],
        "with_waves": np.array(waves.sum()),
        "too_steep": np.array((steepness > STEEPEST_SEA).sum()),
        "wind_seas": np.array((steepness > FLATTEST_WIND_SEA).sum()),
        "rescaled": np.array((states["status"] & RESCALED != 0).sum()),
        "false_calm": np.array(calm.sum() * (is_blank or falls.any())),
    }


def spectra_warnings(blocks: list[Values], cells: CellSet, source: str) -> list[str]:
    """Refuse a run with no valid spectrum. `blocks` hold their cells' findings, joined."""

    def joined(key: str) -> Array:
        # The receipts of format 1 may lack the later findings.
        return np.concatenate([np.ravel(each.get(key, 0)) for each in blocks])

    def place(cell: int) -> str:
        position = cells.lon[cell], cells.lat[cell]
        where = f" ({describe_position(*position)})" if np.isfinite(position).all() else ""
        return f"cell {cell}{where}"

    bad, valid, with_waves = joined("bad"), joined("valid").sum(), joined("with_waves").sum()
    if not valid:
        raise InputError(
            f"{source}: no valid spectrum in the region and the period: {bad.sum():,} are bad, "
            "and the rest hold no data (land or ice). Check the region, and the file's units "
            "with `seaload inspect`."
        )
    warnings = []
    if bad.sum() > max(MANY_BAD, LARGE_BAD_SHARE * (valid + bad.sum())):
        warnings.append(
            f"{SUSPECT}: {100 * bad.sum() / (valid + bad.sum()):.0f} % of the spectra are bad. "
            "What spoilt them may have changed the rest too, and they may be the storms. "
            + _CHECK_UNITS
        )
    elif joined("too_steep").sum() > with_waves / 10:
        warnings.append(
            f"{SUSPECT}: many of the seas are steeper than waves can be. {_CHECK_UNITS}"
        )
    elif with_waves >= FEWEST_FOR_A_CLIMATE and joined("wind_seas").sum() < with_waves / 100:
        warnings.append(f"Nearly every sea is far flatter than a wind sea. {_CHECK_UNITS}")
    if bad.any():
        first_bad = joined("first_bad")
        cell = int(min(np.flatnonzero(bad), key=lambda cell: first_bad[cell]))
        warnings.append(
            f"{bad.sum():,} bad spectr{'um was' if bad.sum() == 1 else 'a were'} left out: a NaN "
            "or a value outside the file's valid range among real values, an infinite or negative "
            f"density, or an impossible Hs. The first is at {first_bad[cell]}, in {place(cell)}. "
            "`status` marks each."
        )
    if (rescaled := joined("rescaled").sum()) > OFTEN_RESCALED * with_waves:
        warnings.append(
            f"In {100 * rescaled / with_waves:.0f} % of the sea states, the partitions were scaled "
            "by over 10 % to give the whole sea's Hs. The archive may lack a partition, or count "
            "some waves twice. `status` marks each."
        )
    if (false_calm := joined("false_calm")).any():
        warnings.append(
            f"{false_calm.sum():,} spectra of zeros count as calm, but they follow a high sea at "
            f"once or fill a whole cell, as in {place(int(false_calm.argmax()))}. If they are "
            "land, ice or unwritten, the values are too low: set source.mask, or make them NaN."
        )
    return warnings
