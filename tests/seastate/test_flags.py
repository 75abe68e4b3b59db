import numpy as np

import seaload
from seaload import SeaFlag
from support.archives import stations


def test_the_public_flags_read_a_sea_states_status():
    spectra = stations(hours=4).isel(site=0)
    spectra["efth"][0], spectra["efth"][1], spectra["efth"][2, 3, 4] = 0, np.nan, -5
    status = seaload.detect_peaks(spectra)["status"]
    expected = [SeaFlag.CALM, SeaFlag.MISSING, SeaFlag.BAD_SPECTRUM, SeaFlag(0)]
    assert [SeaFlag(int(each)) for each in status] == expected
    assert ((status & SeaFlag.MISSING) > 0).values.tolist() == [False, True, False, False]
    stored = zip(status.attrs["flag_meanings"].split(), status.attrs["flag_masks"], strict=True)
    assert dict(stored) == {flag.name.lower(): flag.value for flag in SeaFlag}
