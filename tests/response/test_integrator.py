import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from seaload.errors import InputError
from seaload.response.integrator import Integrator, warm_up
from seaload.seastate import flags
from seaload.seastate.models import MODELS
from seaload.ship.headings import HeadingSettings
from seaload.ship.labelled import make_rao
from support.quadrature import Dense, omega_edges
from support.responses import (
    DIRECTION,
    FREQ,
    PARAMETERS,
    SEAS,
    bending,
    flat,
    mixed_seas,
    ragged_spectra,
    resonance,
)

GRID = {"freq": FREQ, "direction": DIRECTION}
NORTH = HeadingSettings(relative_to="north")
SHIPS = {"resonance": resonance(), "fast and shallow": resonance(10, 25), "bending": bending(7)}


def dense_sea(dense, model, state, bow, limit=180):
    if model == "hindcast":
        return dense.binned(ragged_spectra()[state], FREQ, DIRECTION, bow)
    components = [SEAS[state]]
    if model in ("multipeak", "refined"):
        components.append(SEAS[state - 1] * [0.3, 1, 1, 1, 1])
    return dense.fitted(model, components, bow, 180 if model == "refined" else limit)


def assert_agrees(found, expected, where):
    large = expected["sigma"] > 0.1 * expected["sigma"].max()
    for name in ("sigma", "tz"):
        assert_allclose(found[name][where][large], expected[name][large], rtol=0.005)
    assert_allclose(found["sigma"][where], expected["sigma"], atol=0.005 * expected["sigma"].max())


@pytest.fixture(scope="module")
def everything():
    return Integrator(resonance(4), MODELS, HeadingSettings(), **GRID, bandwidth=True)


@pytest.mark.parametrize(
    ("ship", "relative_to", "limit"),
    [
        ("resonance", "waves", 180),
        ("resonance", "north", 90),
        ("fast and shallow", "north", 180),
        ("bending", "waves", 45),
    ],
)
def test_every_model_agrees_with_dense_quadrature(ship, relative_to, limit):
    headings = HeadingSettings(step=24, relative_to=relative_to)
    integrator = Integrator(SHIPS[ship], MODELS, headings, spread_limit=limit, **GRID)
    found = integrator.block(mixed_seas(), ragged_spectra())
    dense = Dense(SHIPS[ship], breaks=omega_edges(FREQ), angle_step=0.5)
    for state, sea in enumerate(SEAS):
        bow = headings.angles + (sea[2] - 180 if relative_to == "waves" else 0)
        for index, model in enumerate(MODELS):
            expected = dense.response(dense_sea(dense, model, state, bow, limit))
            assert_agrees(found, expected, (state, index))


@pytest.mark.parametrize(
    ("freq", "direction"),
    [
        (np.linspace(0.02, 0.5, 97), np.arange(180) * 2.0),
        (np.array([0.05, 0.08, 0.15]), np.array([270.0, 180, 90, 0])),
        (FREQ, (90 - np.arange(7) * 360 / 7) % 360),
    ],
    ids=["fine", "coarse and descending", "seven directions"],
)
def test_hindcast_takes_any_grid_and_any_headings(freq, direction):
    rao, density = SHIPS["fast and shallow"], ragged_spectra(SEAS[:1], freq, direction)
    headings = HeadingSettings(values=[301.7, 0, 13.13, 180], relative_to="north")
    integrator = Integrator(rao, ["hindcast"], headings, freq=freq, direction=direction)
    found = integrator.block({"status": np.zeros(1, int)}, density)
    dense = Dense(rao, breaks=omega_edges(freq), angle_step=0.5)
    expected = dense.response(dense.binned(density[0], freq, direction, headings.angles))
    assert_agrees(found, expected, (0, 0))


@pytest.mark.parametrize("relative_to", ["waves", "north"])
def test_a_hindcast_heading_does_not_depend_on_the_others(relative_to):
    """Those that are whole bins apart are summed together, in groups that are full or short."""

    def sigma(values):
        headings = HeadingSettings(values=values, relative_to=relative_to)
        integrator = Integrator(SHIPS["fast and shallow"], ["hindcast"], headings, **GRID)
        found = integrator.block(mixed_seas(), ragged_spectra())["sigma"][:, 0]
        return dict(zip(headings.angles, found.T, strict=True))

    together = sigma([350, 0, 10, 95, 120, 185, 200, 270, 275, 13.13, 343.13, 359.9999999999])
    for heading, found in together.items():
        assert_allclose(found, sigma([heading])[heading], rtol=1e-5)


@pytest.mark.parametrize("ship", SHIPS)
def test_bandwidth_and_correlation_agree_with_dense_quadrature(ship):
    headings = HeadingSettings(values=[20, 110, 200], relative_to="north")
    integrator = Integrator(SHIPS[ship], MODELS, headings, **GRID, bandwidth=True)
    found = integrator.block(mixed_seas(), ragged_spectra())
    dense = Dense(SHIPS[ship], breaks=omega_edges(FREQ), omega_step=0.004, angle_step=2)
    for state in (0, 5):
        for index, model in enumerate(MODELS):
            sea = dense_sea(dense, model, state, headings.angles)
            expected = dense.response(sea, correlation=True)
            for name in ("bandwidth", "peak_correlation"):
                allowed = 0.003 if model == "hindcast" else 0.01
                assert_allclose(found[name][state, index], expected[name], atol=allowed)


def test_the_waves_own_elevation_has_their_moments():
    seas = SEAS[SEAS[:, 3] > 1]
    models = ["four_parameter", "pm", "iacs2023"]
    found = Integrator(flat(), models, HeadingSettings(step=120)).block(mixed_seas(seas))
    assert_allclose(found["sigma"] / seas[:, :1, None], 0.25, rtol=2e-4)
    for (_, tp, _, lam, _), tz in zip(seas, found["tz"], strict=True):
        ratio = math.sqrt(math.gamma(lam) / math.gamma(lam - 0.5) / math.sqrt(lam + 0.25))
        assert_allclose(tz[0], ratio * tp, rtol=2e-4)
        assert_allclose(tz[1], 0.7104 * tp, rtol=1.5e-3)  # The tail ends at 40 rad/s.


def test_the_spread_limit_loses_the_energy_beyond_it():
    states = mixed_seas(np.array([[4, 10, 0, 2, 5.0]]))
    models = ["four_parameter", "pm"]
    sigma = Integrator(flat(0.2, 9), models, NORTH, spread_limit=90).block(states)["sigma"]
    assert_allclose(1 - sigma[0, 0] ** 2, 0.00687, atol=1e-4)  # I(1/2; 5.5, 0.5)
    assert_allclose(sigma[0, 1], 1, atol=1e-4)


def test_waves_from_starboard_are_beta_90():
    beta = np.arange(0, 360, 10)
    starboard = make_rao([(beta > 0) & (beta < 180)] * 2, [0.1, 3], beta, unit="m")
    east = np.array([[4, 10, 90, 1, 50.0]])
    variance = ragged_spectra(east)[0].sum(axis=1) @ np.diff(omega_edges(FREQ)) * 10 / (2 * np.pi)
    for relative_to, exposed, sheltered in [("north", 0, 180), ("waves", 90, 270)]:
        headings = HeadingSettings(values=[exposed, sheltered], relative_to=relative_to)
        integrator = Integrator(starboard, ["hindcast", "pm"], headings, **GRID)
        sigma = integrator.block(mixed_seas(east), ragged_spectra(east))["sigma"][0]
        assert_allclose(sigma, [[math.sqrt(variance), 0], [1, 0]], atol=0.01)


def test_seas_far_outside_the_raos_range():
    rao = flat(0.5, 1.0)
    seas = np.array([[4, tp, 0, 0.3, 5] for tp in (0.5, 3, 60, 200, 3000)])
    found = Integrator(rao, ["four_parameter"], NORTH, bandwidth=True).block(mixed_seas(seas))
    dense = Dense(rao, angle_step=5)
    expected = [dense.response(dense.fitted("four_parameter", [sea], [0]))["sigma"] for sea in seas]
    assert_allclose(found["sigma"][:, 0, :1], expected, rtol=0.005)
    for name in ("tz", "bandwidth", "peak_correlation"):
        assert_array_equal(np.isnan(found[name]), found["sigma"] == 0)


@pytest.mark.parametrize("rao", [flat(5, 9), flat(0.3, 1) * 0], ids=["beyond the grid", "zero"])
def test_no_response_has_no_period(rao):
    rao.attrs = flat().attrs
    integrator = Integrator(rao, ["hindcast", "four_parameter"], NORTH, **GRID, bandwidth=True)
    found = integrator.block(mixed_seas(SEAS[2:3]), ragged_spectra(SEAS[2:3]))
    assert (found["sigma"] == 0).all()
    assert np.isnan([found["tz"], found["bandwidth"], found["peak_correlation"]]).all()


def test_a_heading_with_next_to_no_response_has_a_sound_period():
    beta = np.arange(0, 360, 10)
    rao = make_rao([beta == 90] * 2, [0.3, 1.2], beta, unit="m", speed=2)
    models = ["four_parameter", "pm"]
    found = Integrator(rao, models, HeadingSettings(step=5)).block(mixed_seas())
    assert (found["sigma"] >= 0).all()
    tz = found["tz"][found["sigma"] > 0]
    assert ((tz > 4.5) & (tz < 22)).all()


@given(st.integers(1, 35))
def test_turning_sea_and_ship_together_changes_nothing(everything, bins):
    states = mixed_seas()
    turned = {
        name: (values + 10 * bins) % 360 if name.endswith("direction") else values
        for name, values in states.items()
    }
    before = everything.block(states, ragged_spectra())
    after = everything.block(turned, np.roll(ragged_spectra(), bins, axis=-1))
    for name in before:
        assert_allclose(after[name], before[name], rtol=1e-4)


def test_turning_the_sea_turns_the_compass_headings():
    integrator = Integrator(resonance(4), MODELS, NORTH, **GRID)
    before = integrator.block(mixed_seas(), ragged_spectra())["sigma"]
    turned = mixed_seas(SEAS + np.array([0, 0, 60, 0, 0])), np.roll(ragged_spectra(), 6, axis=-1)
    after = integrator.block(*turned)["sigma"]
    assert_allclose(after, np.roll(before, 2, axis=-1), rtol=1e-3)


@given(st.floats(0.01, 3))
def test_sigma_scales_with_hs(everything, factor):
    before = everything.block(mixed_seas(), ragged_spectra())
    after = everything.block(mixed_seas(SEAS * [factor, 1, 1, 1, 1]), ragged_spectra() * factor**2)
    assert_allclose(after["sigma"], factor * before["sigma"], rtol=1e-5)
    assert_allclose(after["tz"], before["tz"], rtol=1e-5)


@given(st.permutations(range(len(SEAS))), st.integers(0, len(SEAS)))
def test_no_bit_depends_on_the_split_into_blocks(everything, order, cut):
    states, density = mixed_seas(), ragged_spectra()
    density[3] = np.nan  # It must not leak into the next state, though its status is sound.
    whole = everything.block(states, density)
    for part in (order[:cut], order[cut:]):
        found = everything.block({name: states[name][part] for name in states}, density[part])
        for name in whole:
            assert_array_equal(found[name], whole[name][part])


def test_no_bit_depends_on_what_else_is_asked_for(everything):
    whole = everything.block(mixed_seas(), ragged_spectra())
    alone = Integrator(resonance(4), ["pm", "hindcast"], HeadingSettings(values=[60]), **GRID)
    for name, values in alone.block(mixed_seas(), ragged_spectra()).items():
        assert_array_equal(values[..., 0], whole[name][:, [3, 0], 2])


def test_calm_and_left_out_states(everything):
    states = {
        name: values.reshape(2, 3, *values.shape[1:]) for name, values in mixed_seas().items()
    }
    states["status"][0] = flags.MISSING, flags.BAD, flags.UNWRITTEN
    states["status"][1] = flags.CALM, flags.AT_BOUND, flags.NOT_CONVERGED | flags.MORE_PEAKS
    for name in PARAMETERS:
        states[name][1, 0] = np.nan
    found = everything.block(states, ragged_spectra().reshape(2, 3, 25, 36))
    assert (found["sigma"][1, 0] == 0).all()
    for name, values in found.items():
        assert (values.shape, values.dtype) == ((2, 3, 6, 12), np.float32)
        assert np.isnan(values[0]).all()
        assert np.isnan(values[1, 0]).all() == (name != "sigma")
        assert np.isfinite(values[1, 1:][found["sigma"][1, 1:] > 0]).all()


@pytest.mark.parametrize("name", PARAMETERS)
def test_a_missing_parameter_gives_nan(everything, name):
    states = mixed_seas()
    states[name][0] = np.nan
    sigma = everything.block(states, ragged_spectra())["sigma"][:, 1]
    assert np.isnan(sigma[0]).all()
    assert np.isfinite(sigma[1:]).all()


def test_negative_rounding_noise_counts_as_zero(everything):
    density = np.where(ragged_spectra() < 1e-4, 0, ragged_spectra())
    noisy = everything.block(mixed_seas(), np.where(density == 0, -1e-6, density))
    assert_array_equal(noisy["sigma"], everything.block(mixed_seas(), density)["sigma"])


@pytest.mark.parametrize(
    ("name", "value"),
    [("hs", -1), ("tp", 0), ("tp", np.inf), ("peakedness", 0.1), ("spreading", 500)],
)
def test_parameters_beyond_the_tables_are_refused(everything, name, value):
    states = mixed_seas()
    states[name][2] = value
    with pytest.raises(InputError, match=f"{name} of {value:g}"):
        everything.block(states, ragged_spectra())


@pytest.mark.parametrize(
    ("models", "options", "message"),
    [
        (["hindcst"], {}, "Did you mean 'hindcast'"),
        ([], {}, "one or more"),
        (["pm", "pm"], {}, "each once"),
        (["pm"], {"spread_limit": 0}, "spread_limit"),
        (["hindcast"], {}, "freq and direction"),
        (["hindcast"], {**GRID, "freq": FREQ[::-1]}, "ascend"),
        (["hindcast"], {**GRID, "direction": np.radians(DIRECTION)}, "evenly spaced"),
    ],
)
def test_bad_arguments(models, options, message):
    with pytest.raises(InputError, match=message):
        Integrator(bending(), models, NORTH, **options)


def test_missing_input_is_named(everything):
    for density in (None, ragged_spectra().swapaxes(1, 2)):
        with pytest.raises(InputError, match=r"spectra of shape \(6, 25, 36\)"):
            everything.block(mixed_seas(), density)
    states = {name: values for name, values in mixed_seas().items() if "refined" not in name}
    with pytest.raises(InputError, match="refined model needs refined_hs"):
        everything.block(states, ragged_spectra())


def test_warming_up_compiles_all_that_is_needed(everything):
    from seaload.response import from_parameters, from_spectra, integrator

    warm_up()
    everything.block(mixed_seas(), ragged_spectra().astype(float))
    for kernel in (
        from_spectra._moments,
        from_spectra._bandwidth,
        from_parameters._moments,
        integrator.describe_moments,
    ):
        assert len(kernel.signatures) == 1
