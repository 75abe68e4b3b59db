import math

import pytest
from hypothesis import given, settings, strategies as st

from seaload.ingest.decoding.units import parse_density_units, parse_frequency_units

SPELLINGS = {
    1: [
        "m2 s degree-1",
        "m^{2}.s.degree^{-1}",
        "m2/Hz/degr",
        "m²/Hz/°",
        "m^2/(Hz deg)",
        "m2 Hz-1 deg-1",
    ],
    math.pi / 180: [
        "m2 s rad-1",
        "m**2 s radian**-1",
        "m2s/rad",
        "M2/HZ/RAD",
        "m² s rad⁻¹",
        "m2 per Hz per rad",
    ],
    2 * math.pi: ["m2/(rad/s)/degree", "m2 s rad-1 deg-1"],
    math.pi**2 / 90: ["m2 s rad-2", "m^2/(rad/s)/rad", "m2 s/rad^2"],
}


@pytest.mark.parametrize("factor", SPELLINGS)
def test_spellings_of_a_density(factor):
    for text in SPELLINGS[factor]:
        assert parse_density_units(text).factor == pytest.approx(factor), text


@pytest.mark.parametrize(
    "text",
    [
        "",
        "m2 s",
        "m2/Hz",
        "cm2/Hz/deg",
        "J/m2/Hz/degr",
        "m2 s rad",
        "m2 s rad-1)",
        "10 m2/Hz/rad",
        "ln(m2 s rad-1)",
        "m2 s2 rad-1",
    ],
)
def test_other_units_are_not_guessed(text):
    assert parse_density_units(text) is None


def test_logarithms_and_frequencies():
    units = parse_density_units("log10(m2 s rad-1 +1E-12)")
    assert (units.logarithmic, units.floor) == (True, 1e-12)
    assert parse_density_units("log10(m2/(rad/s)/rad)").factor == pytest.approx(math.pi**2 / 90)
    spelt = ["s-1", "1/s", "s**-1", "Hertz", "rad s-1", "radians/second", "s", "1"]
    assert [parse_frequency_units(text) for text in spelt] == ["Hz"] * 4 + ["rad/s"] * 2 + [
        None
    ] * 2


@settings(max_examples=200)
@given(st.lists(st.sampled_from([*"m2s/()-1^ .+e", "rad", "Hz", "deg", "log10("]), max_size=12))
def test_any_text_gives_known_units_or_none(pieces):
    units = parse_density_units("".join(pieces))
    assert units is None or any(units.factor == pytest.approx(factor) for factor in SPELLINGS)
