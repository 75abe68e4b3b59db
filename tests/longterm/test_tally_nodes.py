"""A year's few nodes against the sums over its hours."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.signal import lfilter

from seaload.longterm import Record
from seaload.longterm.tallies.nodes import read_nodes, tally_nodes


def level(sigma, weight, probability):
    def excess(x):
        return np.sum(weight * np.exp(-0.5 * (x / sigma) ** 2)) - probability * weight.sum()

    return brentq(excess, 0, 10 * sigma.max())


@pytest.mark.parametrize("cyclone", [1, 6])
@pytest.mark.parametrize("by_cycles", [False, True])
def test_nodes_give_the_levels_and_the_damage_of_the_hours(cyclone, by_cycles):
    random, headings = np.random.default_rng(3), 18  # more than the lanes hold
    sigma = np.exp(lfilter([0.12], [1, -0.97], random.normal(size=(8760, headings)), axis=0))
    sigma[4000:4020] *= cyclone
    tz = 7 * sigma**0.3 * random.uniform(0.8, 1.2, sigma.shape)
    sigma[4010, 0] = 0  # The other headings count even when the only one sailed has no response.
    time, sailed = np.arange(8760).astype("datetime64[h]"), np.arange(headings) == 0
    record = Record.from_series(time, sigma, tz, heading_probability=sailed)
    tallies = {name: each[None] for name, each in tally_nodes([record]).items()}
    nodes, weights = (
        each[0, 0].astype(float) for each in read_nodes(tallies, "heading", by_cycles)
    )
    for heading in range(1, headings):
        used = weights[heading] > 0
        few = nodes[heading, used], weights[heading, used]
        every = sigma[:, heading], 3600 / tz[:, heading] ** by_cycles
        for probability in (1e-2, 1e-5, 1e-8):
            assert level(*few, probability) == pytest.approx(level(*every, probability), rel=5e-4)
        assert few[1] @ few[0] ** 3 == pytest.approx(every[1] @ every[0] ** 3, rel=1e-3)
