"""A group's kernel against a single response's, which dense quadrature checks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from seaload import group_raos
from seaload.response.group import GroupIntegrator
from seaload.response.integrator import Integrator
from seaload.seastate.flags import CALM, MISSING
from seaload.seastate.models import MODELS
from seaload.ship.headings import HeadingSettings
from support.responses import DIRECTION, FREQ, bending, mixed_seas, ragged_spectra, resonance

GRID = {"freq": FREQ, "direction": DIRECTION}


def seas(count=37):
    random = np.random.default_rng(4)
    low, high = [1, 7, 0, 0.5, 1], [9, 17, 360, 8, 40]
    parameters = random.uniform(low, high, (count, 5))
    states = mixed_seas(parameters)
    states["status"][[3, 20]] = CALM, MISSING
    return states, ragged_spectra(parameters)


@pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")
@pytest.mark.parametrize(
    ("speed", "headings", "options"),
    [
        (0, {}, {}),
        (6, {"values": [0, 17, 133.3, 270], "relative_to": "north"}, {"spread_limit": 90}),
        (3, {"step": 90}, {"bandwidth": True}),
    ],
)
def test_each_member_is_its_own_response(speed, headings, options):
    raos = {"roll": resonance(speed).assign_attrs(unit="N.m"), "bending": bending(speed)}
    given = list(MODELS), HeadingSettings(**headings)
    found = GroupIntegrator(group_raos(raos), *given, **GRID, **options).block(*seas())
    for index, rao in enumerate(raos.values()):
        own = Integrator(rao, *given, **GRID, **options).block(*seas())
        assert_allclose(found["sigma"][:, index], own["sigma"], rtol=0.002)
        assert_allclose(found["tz"][:, index], own["tz"], rtol=0.002)
        assert found.keys() == own.keys()


def test_no_value_depends_on_other_states_or_members():
    def sigma(raos, rows):
        states, density = seas()
        integrator = GroupIntegrator(group_raos(raos), list(MODELS), HeadingSettings(), **GRID)
        return integrator.block({k: x[rows] for k, x in states.items()}, density[rows])["sigma"]

    one = bending()
    other = one.assign(amplitude=one["amplitude"] * (1 + np.arange(one.sizes["beta"]) % 2))
    whole = sigma({"other": other, "one": one}, slice(None))
    assert_array_equal(sigma({"one": one}, slice(5, 12))[:, 0], whole[5:12, 1])


def test_symmetric_members_share_a_product_and_keep_their_values():
    def found(**raos):
        integrator = GroupIntegrator(
            group_raos(raos), ["hindcast", "pm"], HeadingSettings(), **GRID
        )
        assert integrator._binned.symmetric.tolist() == [name != "skewed" for name in raos]
        return integrator.block(*seas())

    one = bending()
    factors = {
        "one": 1,
        "flatter": 1 / one["amplitude"].mean("omega"),
        "skewed": 2 + np.sin(np.radians(one["beta"])),
        "last": one["omega"],
    }
    raos = {name: one.assign(amplitude=one["amplitude"] * each) for name, each in factors.items()}
    together = found(**raos)
    for index, (name, rao) in enumerate(raos.items()):
        for output, alone in found(**{name: rao}).items():
            assert_array_equal(together[output][:, index], alone[:, 0])
