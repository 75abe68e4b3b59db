import numpy as np
import pytest

from seaload.runner.tasks import spill
from seaload.store.metadata import CellVariable


@pytest.mark.parametrize("buffer", [1, 500, 10**6])
def test_any_order_of_slabs_comes_back_by_cell(monkeypatch, buffer):
    monkeypatch.setattr(spill, "BUFFER_BYTES", buffer)
    rng = np.random.default_rng(0)
    sigma, peaks = rng.random((30, 5, 3), np.float32), rng.integers(9, size=(30, 5), dtype=np.int16)
    keep = rng.random((30, 5)) > 0.2
    keep[:, 0], keep[:, 3] = True, False
    schema = {
        "sigma": CellVariable(("time", "heading"), (30, 3), "float32"),
        "n_peaks": CellVariable(("time",), (30,), "int16"),
    }
    with spill.Spill(schema, 5) as held:
        for time in np.split(rng.permutation(30), 6):
            for cell in np.split(rng.permutation(5), [2]):
                at = np.ix_(time, cell)
                held.add(time, cell, {"sigma": sigma[at], "n_peaks": peaks[at]}, keep[at])
        assert held.read(3) == {}
        for cell in (0, 1, 2, 4):
            series, kept = held.read(cell), keep[:, cell]
            np.testing.assert_array_equal(series["n_peaks"], np.where(kept, peaks[:, cell], -1))
            expected = np.where(kept[:, None], sigma[:, cell], np.nan)
            np.testing.assert_array_equal(series["sigma"], expected)
