import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import least_squares

from seaload.seastate import flags
from seaload.seastate.fitting import least_squares as solving
from seaload.seastate.fitting.ochi_hubble import fit_block
from seaload.seastate.settings import FitSettings
from support.seas import (
    DIRECTION,
    FREQ,
    GRIDS,
    PARAMETERS,
    apart,
    per_degree,
    per_hertz,
    rough_seas,
    sea,
    unusable_seas,
)

TARGETS = ["peak_direction", "integrated"]
WIDTHS = np.gradient(FREQ)
SEAS = rough_seas(120)


def fit(density, freq=FREQ, direction=DIRECTION, **settings):
    return fit_block(density, freq, direction, FitSettings(**settings))


def peaks_of(states):
    """The used peaks of one state, as rows of PARAMETERS."""
    rows = np.transpose([states[f"peak_{name}"] for name in PARAMETERS]).astype(float)
    return rows[np.isfinite(rows[:, 0])]


def test_bulk_parameters_are_the_moments_of_the_bins():
    states, variance = fit(SEAS), SEAS * WIDTHS[:, None] * 10
    m0, m1, m2 = (variance.sum(axis=2) @ FREQ**order for order in range(3))
    mean = np.angle(variance.sum(axis=1) @ np.exp(1j * np.radians(DIRECTION)), deg=True)
    assert_allclose(states["hs"], 4 * np.sqrt(m0), rtol=1e-6)
    assert_allclose(states["tm01"], m0 / m1, rtol=1e-6)
    assert_allclose(states["tm02"], np.sqrt(m0 / m2), rtol=1e-6)
    assert apart(states["mean_direction"], mean).max() < 1e-3


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("grid", GRIDS)
def test_one_system_is_recovered_on_any_grid(grid, target):
    freq, direction = GRIDS[grid]
    systems = np.random.default_rng(1).uniform((1, 6, 0, 0.5, 1), (12, 15, 360, 5, 25), (12, 5))
    density = np.array([sea(each, freq=freq, direction=direction) for each in systems])
    states = fit(density, freq, direction, target=target)
    assert_array_equal(states["status"], 0)
    assert apart(states["direction"], systems[:, 2]).max() < 0.01
    for column in (1, 3, 4):
        assert_allclose(states[PARAMETERS[column]], systems[:, column], rtol=1e-3)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize(
    "systems",
    [
        [(3, 9, 355, 2, 15), (2, 14, 140, 5, 40)],
        [(3, 7, 200, 3, 12), (2, 15, 200, 6, 12)],
    ],
    ids=["crossing", "following"],
)
def test_two_systems_are_recovered_largest_first(systems, target):
    states = fit(sea(*systems), target=target)
    assert states["n_peaks"] == 2
    assert_allclose(peaks_of(states), systems, rtol=3e-3)
    assert_array_equal([states[name] for name in PARAMETERS[1:]], peaks_of(states)[0, 1:])


def scipy_fit(shape, curve, start, lower, upper):
    """The centre and sharpness of `shape` that fit the curve best, at a free height."""

    def residual(x):
        return x[0] * shape(*x[1:]) - curve / curve.max()

    start = (1 / shape(*start).max(), *start)
    bounds = (0, *lower), (np.inf, *upper)
    return least_squares(residual, start, bounds=bounds, xtol=1e-12, ftol=1e-12).x[1:]


@pytest.mark.parametrize("target", TARGETS)
def test_single_peaks_agree_with_scipy(target):
    states = fit(SEAS, target=target)
    for index in np.flatnonzero(states["n_peaks"] == 1)[:15]:
        density = SEAS[index].astype(float)
        spread = WIDTHS @ density
        column = spread.argmax()
        near, period = DIRECTION[column], 1 / FREQ[density[:, column].argmax()]
        direction, s = scipy_fit(
            lambda *x: per_degree(DIRECTION, *x),
            spread,
            (near, 8),
            (near - 30, 0.5),
            (near + 30, 200),
        )
        curve = density.sum(axis=1) if target == "integrated" else density[:, column]
        tp, lam = scipy_fit(
            lambda *x: per_hertz(FREQ, *x),
            curve,
            (period, 2),
            (period / 1.25, 0.3),
            (period * 1.25, 30),
        )
        found = [states[name][index] for name in ("tp", "peakedness", "spreading")]
        assert_allclose(found, [tp, lam, s], rtol=3e-3)
        assert apart(states["direction"][index], direction) < 0.05


@pytest.mark.parametrize("circular", [True, False])
def test_the_jacobian_matches_differences(circular):
    axis = solving.direction_axis(DIRECTION) if circular else solving.frequency_axis(FREQ)
    point = np.array([0.8, 1.0, 2.0, 0.4, 4.0, 0.3] if circular else [0.8, -0.6, 1, 0.4, 0, 0.2])

    def model(parameters):
        total = 0
        for height, centre, log_sharpness in parameters.reshape(-1, 3):
            if circular:
                x = np.degrees(centre), np.exp(log_sharpness)
                total += height * per_degree(DIRECTION, *x) / per_degree(x[0], *x)
            else:
                x = 2 * np.pi / np.exp(centre), np.exp(log_sharpness) - 0.25
                total += height * per_hertz(FREQ, *x) / per_hertz(1 / x[0], *x)
        return total

    rows = solving.make_solver(axis.size).rows
    evaluate = solving._evaluate  # a step, so only compiled code can call it
    numba.njit(lambda *arguments: evaluate(*arguments))(axis, rows[-1], 6, point, rows)
    differences = [(model(point + step) - model(point - step)) / 2e-5 for step in 1e-5 * np.eye(6)]
    assert_allclose(rows[:7, : axis.size], [*differences, -model(point)], atol=2e-5)


@pytest.mark.parametrize("target", TARGETS)
def test_fit_error_is_that_of_the_rebuilt_peaks(target):
    states = fit(SEAS, target=target)
    for index, density in enumerate(SEAS[:40]):
        rebuilt = sea(*peaks_of({name: values[index] for name, values in states.items()}))
        expected = np.linalg.norm(rebuilt - density) / np.linalg.norm(density)
        assert states["fit_error"][index] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("case", unusable_seas())
def test_unusable_spectra_are_flagged_and_spoil_no_neighbour(case):
    density, meaning = unusable_seas()[case]
    states = fit(np.array([SEAS[0], density, SEAS[0]]))
    assert flags.SeaFlag(int(states.pop("status")[1])).name.lower() == meaning
    assert states.pop("n_peaks")[1] == (0 if meaning == "calm" else -1)
    assert_array_equal(states.pop("hs")[1], 0 if meaning == "calm" else np.nan)
    for values in states.values():
        assert np.isnan(values[1]).all()
        assert_array_equal(values[0], values[2])


def test_rounding_noise_below_zero_is_not_bad():
    density = sea((3, 10, 90, 2, 10))
    density[0, 0] = -1e-7
    assert fit(density)["status"] == 0


def test_a_fit_at_a_bound_is_flagged():
    states = fit(sea((3, 10, 90, 2, 500)))
    assert states["status"] == flags.AT_BOUND
    assert states["spreading"] == pytest.approx(200)


def test_more_peaks_than_are_stored_are_flagged_and_keep_hs():
    systems = [(2 + 0.1 * n, 10, 45 * n, 3, 150) for n in range(8)]
    states = fit(sea(*systems))
    assert (states["n_peaks"], states["status"]) == (8, flags.MORE_PEAKS)
    assert_allclose(states["peak_direction"], [315, 270, 225, 180, 135, 90], atol=0.01)
    assert np.linalg.norm(states["peak_hs"]) == pytest.approx(states["hs"], rel=1e-6)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("shape", [(2, 4), (3, 8), (25, 36), (47, 72)])
def test_no_state_with_energy_is_left_without_parameters(shape, target):
    random = np.random.default_rng(2)
    freq, direction = np.geomspace(0.04, 0.4, shape[0]), np.arange(shape[1]) * 360 / shape[1]
    noise = random.random((12, *shape)) ** random.choice([0, 1, 30], (12, 1, 1))
    spikes = np.eye(np.prod(shape))[[0, 5, -1]].reshape(3, *shape)
    states = fit(np.concatenate([noise, spikes]) * 0.01, freq, direction, target=target)
    assert_allclose(np.sqrt(np.nansum(states["peak_hs"] ** 2, axis=1)), states["hs"], rtol=1e-5)
    assert np.isfinite([states[name] for name in (*PARAMETERS, "fit_error")]).all()
    assert_allclose(states["peakedness"].clip(0.3, 30), states["peakedness"], rtol=1e-6)
    assert_allclose(states["spreading"].clip(0.5, 200), states["spreading"], rtol=1e-6)


@pytest.mark.parametrize(("bins", "factor"), [(7, 1), (19, 1), (0, 2.5), (0, 1e-4)])
def test_turning_and_scaling_the_sea_turn_and_scale_the_fit(bins, factor):
    states, changed = fit(SEAS), fit(np.roll(SEAS, bins, axis=-1) * factor**2)
    assert_array_equal(changed["n_peaks"], states["n_peaks"])
    assert apart(changed["direction"], states["direction"] + 10 * bins).max() < 0.05
    assert_allclose(changed["peak_hs"], states["peak_hs"] * factor, rtol=2e-3)
    for name in ("tp", "peakedness", "spreading"):
        assert_allclose(changed[name], states[name], rtol=2e-3)


@pytest.mark.parametrize("target", TARGETS)
def test_order_and_blocks_change_no_bit(target):
    order = np.random.default_rng(3).permutation(len(SEAS))
    parts = [fit(SEAS[some], target=target) for some in np.split(order, [0, 1, 50])]
    for name, values in fit(SEAS, target=target).items():
        assert_array_equal(np.concatenate([part[name] for part in parts]), values[order])
