"""What release 0.1.0 left behind under its lowest numpy."""

import os
import zipfile

import numpy as np

from support.processes.faults import assert_same_bytes
from support.studies import Study


def test_receipts_that_the_release_wrote_under_numpy_2_1_are_used(
    tmp_path, monkeypatch, undisturbed
):
    """There, `savez` took its option `allow_pickle` for one more array."""

    def old_savez(file, **arrays):
        savez(file, **arrays)
        file.seek(0)
        with zipfile.ZipFile(file, "a") as packed, packed.open("allow_pickle.npy", "w") as member:
            np.save(member, False)
        file.seek(0, os.SEEK_END)

    study, savez = Study(tmp_path), np.savez
    with monkeypatch.context() as patch:
        patch.setattr(np, "savez", old_savez)
        for year in (2015, 2016):
            study.execute(year=year)
    with np.load(next(study.output.glob("records/seastates/2016/0-*"))) as receipt:
        assert "allow_pickle" in receipt
    hours = study.stamps("seastates")
    study.execute()
    assert study.stamps("seastates") == hours
    assert_same_bytes(study.output, undisturbed)
