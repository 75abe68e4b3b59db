"""The multipeak test, on spectra whose peaks can be counted by eye."""

import numpy as np
import pytest

from seaload.seastate.fitting.ochi_hubble import fit_block
from seaload.seastate.settings import FitSettings
from support.seas import DIRECTION, FREQ, rough_seas, sea


def count(density, **settings):
    return fit_block(density, FREQ, DIRECTION, FitSettings(**settings), fitting=False)["n_peaks"]


def across_directions(values):
    density = np.zeros((25, 36))
    density[8, : len(values)] = values
    return density


def across_frequencies(values):
    density = np.zeros((25, 36))
    density[: len(values), 5] = values
    return density


@pytest.mark.parametrize("lay_out", [across_directions, across_frequencies])
@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize(
    ("curve", "settings", "peaks"),
    [
        ([1, 2, 2, 2, 1], {}, 1),
        ([2, 0.69, 0.69, 1], {}, 2),
        ([2, 0.71, 0.71, 1], {}, 1),  # The valley is measured from the lower peak.
        ([2, 0.71, 0.71, 1], {"valley": 0.2}, 2),
        ([4, 0, 0, 1], {}, 2),
        ([4.1, 0, 0, 1], {}, 1),
        ([4.1, 0, 0, 1], {"ratio": 5}, 2),
        ([9, 0, 0, 3, 0, 0, 1], {}, 3),  # Only neighbours are compared.
        ([9, 0, 0, 2, 0, 0, 1], {}, 1),  # Dropping one makes new neighbours.
    ],
)
def test_valley_and_ratio(lay_out, sense, curve, settings, peaks):
    assert count(lay_out(curve[::sense]), **settings) == peaks


def test_separation_applies_to_directions_only():
    assert count(across_directions([2, 0, 1])) == 1
    assert count(across_directions([2, 0, 1]), separation=20) == 2
    assert count(across_frequencies([2, 0, 1])) == 2


def test_the_circle_has_no_seam():
    close, parted = across_directions([2, 0, 1]), across_directions([2, 0, 0, 1])
    for turn in range(36):
        assert count(np.roll([close, parted], turn, axis=-1)).tolist() == [1, 2]


def test_peaks_in_the_end_frequency_bins_count():
    assert count(across_frequencies([1] + [0] * 23 + [1])) == 2


def test_the_same_energy_everywhere_is_one_peak():
    assert count(np.full((25, 36), 0.01)) == 1


def test_peaks_of_every_direction_are_summed():
    assert count(sea((2, 15, 90, 8, 30), (2, 7, 90, 4, 30), (3, 10, 250, 2, 30))) == 3


def test_mirroring_the_sea_changes_nothing():
    seas = rough_seas(200)
    assert (count(seas) > 1).sum() > 20
    assert (count(seas[..., ::-1]) == count(seas)).all()
