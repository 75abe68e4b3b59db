import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from seaload.base.frequency_bins import frequency_edges, significant_height
from seaload.seastate.fitting import mixture
from seaload.seastate.fitting.refined import refine_block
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

SEAS = rough_seas(60)


def refine(density, freq=FREQ, direction=DIRECTION):
    return refine_block(density, freq, direction, FitSettings())


def components(states):
    """As (..., component, PARAMETERS)."""
    return np.stack([states[f"refined_{name}"] for name in PARAMETERS], axis=-1).astype(float)


def gains(freq, direction):
    """|H|^2 of broad, made-up responses at three periods and eight headings: (..., freq, dir)."""
    band = np.exp(-((np.log(np.maximum(freq, 1e-9) * [[6], [9], [13]]) / 0.25) ** 2) / 2)
    facing = 0.2 + np.cos(np.radians(direction - np.arange(8)[:, None] * 45) / 2) ** 6
    return band[:, None, :, None] * facing[:, None, :]


def sigma_of_bins(density, freq=FREQ, direction=DIRECTION):
    edges = frequency_edges(freq)
    within = [gains(edges[:-1] + share * np.diff(edges), direction) for share in (0.211, 0.789)]
    variance = density * np.diff(edges)[:, None] * 360 / len(direction)
    return np.sqrt(np.einsum("nfd,phfd->nph", variance, np.mean(within, axis=0)))


def sigma_of_fit(states):
    freq, direction = np.geomspace(0.02, 1, 200), np.arange(72) * 5.0
    rebuilt = [
        sea(*rows[np.isfinite(rows[:, 0])], freq=freq, direction=direction)
        for rows in components(states)
    ]
    return sigma_of_bins(np.array(rebuilt), freq, direction)


@pytest.mark.parametrize("grid", [*GRIDS, "the paper's"])
def test_it_stands_in_for_the_spectrum_on_any_grid(grid):
    freq, direction = GRIDS.get(grid, (FREQ, DIRECTION))
    density = rough_seas(12, 4, freq, direction)
    truth = sigma_of_bins(density, freq, direction)
    error = (sigma_of_fit(refine(density, freq, direction)) - truth) / truth.max(2, keepdims=True)
    assert np.sqrt(np.mean(error**2)) < 0.01
    assert np.abs(error).max() < 0.04


@pytest.mark.parametrize("turn", [0, 60, 150])
def test_a_faint_long_swell_is_not_lost_under_a_storm(turn):
    """Its density is under 1 % of the storm's, but it is all that a slow roll feels."""
    freq = 0.03 * 1.05 ** np.arange(56)
    storm = [(6, 11, 0, 4, 25), (4, 9, 30, 2, 10), (4, 9, 320, 2, 10), (3, 6, 0, 1.5, 3)]
    density = sea(*storm, (0.4, 24, turn, 5, 15), freq=freq)
    rows = components(refine(density, freq))
    rebuilt = sea(*rows[np.isfinite(rows[:, 0])], freq=freq)
    resonance = freq * np.exp(-((np.log(freq * 24) / 0.05) ** 2) / 2)
    sigma, truth = (np.sqrt(resonance @ each.sum(axis=1)) for each in (rebuilt, density))
    assert sigma == pytest.approx(truth, rel=0.03)


def test_four_separate_systems_are_recovered():
    freq, direction = GRIDS["fine"]
    systems = [(4, 9, 20, 1.5, 8), (3, 16, 130, 6, 50), (2, 6, 200, 3, 15), (1.5, 12, 280, 4, 30)]
    states = refine(sea(*systems, freq=freq, direction=direction), freq, direction)
    assert_allclose(components(states), systems, rtol=0.01)
    assert states["refined_error"] < 0.005


@pytest.mark.parametrize("shape", [(2, 4), (3, 8), (25, 36), (47, 72)])
def test_hs_is_kept_and_shapes_stay_in_bounds_whatever_the_spectrum(shape):
    random = np.random.default_rng(2)
    freq, direction = np.geomspace(0.04, 0.4, shape[0]), np.arange(shape[1]) * 360 / shape[1]
    noise = random.random((30, *shape)) ** random.choice([0, 1, 30], (30, 1, 1))
    spikes = np.eye(np.prod(shape))[[0, 5, -1]].reshape(3, *shape)
    density = np.concatenate([noise, spikes, spikes * 1e-15]) * 0.01
    states = refine(density, freq, direction)
    found = components(states)
    assert_allclose(
        np.sqrt(np.nansum(found[..., 0] ** 2, axis=1)), significant_height(density, freq), rtol=1e-5
    )
    assert (np.diff(np.nan_to_num(found[..., 0])) <= 0).all()
    used = found[~np.isnan(found).all(axis=-1)]
    assert (used >= np.float32([0, 1, 0, 0.3, 0.5])).all()
    assert (used <= [30, 300, 360, 30, 200]).all()
    assert np.isfinite(states["refined_error"]).all()


@pytest.mark.parametrize("case", unusable_seas())
def test_unusable_spectra_give_nan_and_spoil_no_neighbour(case):
    for values in refine(np.array([SEAS[0], unusable_seas()[case][0], SEAS[0]])).values():
        assert values.dtype == np.float32
        assert np.isnan(values[1]).all()
        assert_array_equal(values[0], values[2])


@pytest.mark.parametrize(("bins", "factor"), [(7, 1), (19, 1), (0, 2.5), (0, 1e-4)])
def test_turning_and_scaling_the_sea_turn_and_scale_the_fit(bins, factor):
    first = components(refine(SEAS))
    changed = components(refine(np.roll(SEAS, bins, axis=-1) * factor**2))
    assert np.nanmax(apart(changed[..., 2], first[..., 2] + 10 * bins)) < 0.1
    assert_allclose(changed[..., [0, 1, 3, 4]], first[..., [0, 1, 3, 4]] * [factor, 1, 1, 1], 5e-3)


def test_order_and_blocks_change_no_bit():
    order = np.random.default_rng(3).permutation(len(SEAS))
    parts = [refine(SEAS[some]) for some in np.split(order, [0, 1, 25])]
    for name, values in refine(SEAS).items():
        assert_array_equal(np.concatenate([part[name] for part in parts]), values[order])


def smoothed_model(lattice, parameters):
    """The mixture on the lattice, by plain quadrature."""
    x, degrees = np.linspace(-3, 3, 1201), np.arange(360.0)
    across = np.exp(-(((lattice.position[:, None] - x) / mixture.FREQUENCY_SMOOTHING) ** 2) / 2)
    lanes = (np.arange(16) + np.array([[0], [0.5]]))[..., None] * 22.5
    around = np.exp((np.cos(np.radians(lanes - degrees)) - 1) / mixture.DIRECTION_SMOOTHING**2)
    freq, model = np.exp(x) / (2 * np.pi), 0
    for variance, centre, log_lam, angle, log_s in parameters.reshape(-1, 5):
        spectrum = freq * per_hertz(freq, 2 * np.pi / np.exp(centre), np.exp(log_lam))
        spread = np.degrees(per_degree(degrees, np.degrees(angle), np.exp(log_s)))
        by_row = (around @ spread / around.sum(axis=-1))[np.arange(len(across)) % 2]
        model += variance * (across @ spectrum / across.sum(axis=1))[:, None] * by_row
    return model.ravel()


def test_the_normal_equations_match_differences_of_a_quadrature():
    lattice = mixture.make_lattice(FREQ, 36)
    work, products = mixture.make_mixture(lattice), np.zeros((11, 11))
    by_row = np.geomspace(1e-3, 0.02, len(lattice.position))
    work.floor[: by_row.size], floor = by_row, by_row.repeat(16)
    point = np.array([0.6, -0.5, 0.3, 1.0, 2.0, 0.4, -0.7, 1.5, 1.6, 3.2])
    data = smoothed_model(lattice, point + 0.1) + floor
    work.data[:] = data.reshape(work.data.shape)

    @numba.njit
    def build(lattice, work, point, count, products):
        deviance = mixture.evaluate(lattice, work, point, count)
        mixture.normal_equations(work, point, count, products)
        return deviance

    deviance = build(lattice, work, point, 2, products)
    model, emphasis = smoothed_model(lattice, point) + floor, np.exp(-lattice.position).repeat(16)
    expected = 2 * emphasis @ (data * np.log(data / model) - data + model)
    assert deviance == pytest.approx(expected, rel=2e-3)

    steps = 1e-5 * np.eye(10)
    slopes = [
        smoothed_model(lattice, point + h) - smoothed_model(lattice, point - h) for h in steps
    ]
    columns = np.array([*(np.array(slopes) / 2e-5), data - model]) * np.sqrt(emphasis / model)
    sizes = np.outer(*[np.linalg.norm(columns, axis=1)] * 2)
    mismatch = np.tril((products - columns @ columns.T) / sizes)[:, :10]
    assert np.abs(mismatch[10]).max() < 2e-3  # the gradient
    assert np.abs(mismatch).max() < 0.05  # The matrix leaves out faint rows.
