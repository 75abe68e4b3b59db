import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from seaload.errors import InputError
from seaload.response.fixed_shape import unit_moments
from seaload.seastate.models import STANDARD_SHAPES
from seaload.seastate.shapes import Spectrum, Spreading
from seaload.ship.labelled import make_rao
from seaload.ship.read import read_rao
from support import quadrature

BETA = np.arange(0, 181, 15.0)


def flat_rao():
    return make_rao(np.full((2, BETA.size), 3.0), [0, 900], BETA, unit="m", symmetry="symmetric")


@pytest.mark.parametrize("lam", [0.8, 1, 3, 30])
def test_a_flat_rao_gives_the_seas_own_moments(lam):
    spectrum = Spectrum(lam)
    m0, m1 = unit_moments(flat_rao(), spectrum, Spreading(200), [11.0], [77.0], (0, 1))[:, 0, 0]
    assert m0 == pytest.approx(9 / 16, rel=1e-6)
    assert 2 * np.pi * m0 / m1 == pytest.approx(11 / spectrum.tp_ratio("t01"), rel=1e-6)


def test_period_ratios():
    assert 1 / Spectrum().tp_ratio("tz") == pytest.approx(0.7104, abs=5e-5)
    assert Spectrum(gamma=1.5).tp_ratio("t0m1") == pytest.approx(1.1464, abs=1e-4)
    for spectrum, density in [
        (Spectrum(gamma=1.5), lambda omega: quadrature.jonswap(omega, 4, 2 * np.pi)),
        (Spectrum(2.5), lambda omega: quadrature.ochi_hubble(omega, 4, 2 * np.pi, 2.5)),
    ]:
        for kind, order in {"tz": 2, "t01": 1, "t0m1": -1}.items():
            moment = sum(
                quad(lambda omega, k, f: omega**k * f(omega), *span, (order, density))[0]
                for span in [(0.2, 1), (1, 2), (2, np.inf)]
            )
            assert spectrum.tp_ratio(kind) == pytest.approx(moment ** (1 / order), rel=1e-5)
    with pytest.raises(InputError, match="no Tz"):
        Spectrum(0.5).tp_ratio("tz")


def test_the_cut_at_90_degrees_loses_its_energy():
    m0 = unit_moments(flat_rao(), Spectrum(), Spreading(5, limit=90), [9.0], [10.3], (0,))
    kept = quad(lambda x: np.cos(x / 2) ** 10, 0, np.pi / 2)[0] / (63 * np.pi / 256)
    assert m0.item() == pytest.approx(kept * 9 / 16, rel=1e-5)


def test_a_lopsided_resonance_under_way_in_shallow_water_matches_dense_quadrature():
    omega, beta = np.linspace(0.2, 1.6, 57), np.arange(0, 360, 22.5)
    resonance = 1 / np.abs(1 - (omega / 0.45) ** 2 + 0.06j * omega / 0.45)
    amplitude = np.outer(resonance, 0.1 + np.abs(np.sin(np.radians(beta / 2 + 20))) ** 3)
    rao = make_rao(amplitude, omega, beta, unit="deg", speed=9.0, depth=30.0)
    dense, headings = quadrature.Dense(rao, angle_step=0.5), np.array([0, 61.0, 180, 290])
    bow = headings - 180  # the waves come from north
    for spectrum, spreading, by_omega, by_beta in [
        (*STANDARD_SHAPES["iacs2023"], quadrature.jonswap(dense.omega, 1, 13), (3,)),
        (Spectrum(20), Spreading(80), quadrature.ochi_hubble(dense.omega, 1, 13, 20), (80,)),
    ]:
        law = dense.cosine if spreading.cosine else dense.mitsuyasu
        expected = by_omega @ dense.kernels[:2] @ law(bow, 0, *by_beta).T
        found = unit_moments(rao, spectrum, spreading, [13.0], headings)[:, 0]
        np.testing.assert_allclose(found, expected, rtol=1e-3)


def test_snoopys_short_term_values(shared):
    seas = {
        "OH Hs6 Tp12 lam1.5 s10": [(6, 12, 0, Spectrum(1.5), Spreading(10))],
        "JONSWAP Hs6 Tp12 g1.5 cos3": [(6, 12, 0, *STANDARD_SHAPES["iacs2023"])],
        "OH Hs4 Tp14 lam3 s25 + OH Hs3 Tp8 lam1 s5 at +60deg": [
            (4, 14, 0, Spectrum(3), Spreading(25)),
            (3, 8, 60, Spectrum(1), Spreading(5)),
        ],
    }
    reference = pd.read_csv(shared / "reference/short_term_snoopy.csv")
    assert len(reference) == 24
    for row in reference.itertuples():
        rao = read_rao(shared / "data/rao" / row.rao)
        m0, m2 = sum(
            hs**2 * unit_moments(rao, *shape, [tp], [row.encounter_angle + turn])[:, 0, 0]
            for hs, tp, turn, *shape in seas[row.sea]
        )
        assert np.sqrt(m0) / 1e6 == pytest.approx(row.sigma_mnm, rel=0.005)
        assert 2 * np.pi * np.sqrt(m0 / m2) == pytest.approx(row.tz_s, rel=0.005)
