"""Synthetic sea states and responses, and the long-term sum taken hour by hour."""

import numpy as np
import xarray as xr
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.special import logsumexp

from seaload.seastate.flags import CALM, MISSING

MODELS = ["hindcast", "four_parameter", "pm"]
YEAR_HOURS = 8766


def synthetic(hours=600, cells=3, seed=0, start="2016-12-20", headings=12, step=1):
    """Stormy, correlated sea states and a response to them, with calm and missing hours."""
    random = np.random.default_rng(seed)
    shape = (hours, cells)
    weather = lfilter([0.243], [1, -0.97], random.normal(size=shape), axis=0)
    hs = 2.5 * np.exp(0.5 * weather) * np.linspace(1, 1.2, cells)
    status = random.choice([0, CALM, MISSING], shape, p=[0.9, 0.04, 0.06]).astype(np.int16)
    hs = np.select([status == CALM, status == MISSING], [0, np.nan], hs)
    waves = np.where(status == 0, 1, np.nan)
    tp = (4 + 3 * np.sqrt(hs)) * random.uniform(0.85, 1.2, shape) * waves
    states = {
        "hs": hs,
        "tp": tp,
        "tm01": 0.8 * tp,
        "tm02": 0.75 * tp,
        "direction": random.uniform(0, 360, shape) * waves,
        "peakedness": random.lognormal(0.5, 0.3, shape) * waves + 0.1 * hs,
        "spreading": random.lognormal(1.8, 0.3, shape) * waves + 0.3 * hs,
    }
    states = {name: values.astype(np.float32) for name, values in states.items()}
    peaks = np.select([status == CALM, status == MISSING], [0, -1], random.integers(1, 3, shape))
    states |= {"n_peaks": peaks.astype(np.int16), "status": status}
    coords = {
        "time": np.datetime64(start, "s") + np.arange(hours) * np.timedelta64(step, "h"),
        "cell": np.arange(cells),
        "lon": ("cell", np.full(cells, -30.0)),
        "lat": ("cell", 30.0 + 10 * np.arange(cells) / max(1, cells // 4)),
    }
    seastates = xr.Dataset({name: (("time", "cell"), v) for name, v in states.items()}, coords)

    angles = np.arange(headings) * 360 / headings
    full = (*shape, len(MODELS), headings)
    gain = np.outer([1, 1.1, 0.93], 1.2 + np.cos(np.radians(2 * angles + 20)))
    sigma = 4e7 * hs[..., None, None] * gain * random.uniform(0.9, 1.1, full)
    tz = tp[..., None, None] * random.uniform(0.6, 1.1, full)
    dims = ("time", "cell", "model", "heading")
    response = xr.Dataset(
        {"sigma": (dims, sigma.astype(np.float32)), "tz": (dims, tz.astype(np.float32))},
        coords | {"model": MODELS, "heading": angles},
        {"unit": "N.m", "relative_to": "waves"},
    )
    probability = ("heading", np.full(headings, 1 / headings))
    return response.assign_coords(heading_probability=probability), seastates


class PlainSum:
    """One model's sum over every hour, cell and heading of a response."""

    def __init__(self, response, weighting="states", cell_weights=1.0, state_hours=1.0):
        sigma = response["sigma"].astype(float)
        share = response["heading_probability"] / response["heading_probability"].sum()
        time = (sigma.notnull() * share * cell_weights * state_hours).transpose(*sigma.dims)
        self.sigma = sigma.where(sigma > 0)
        self.cycles = (3600 * time / response["tz"]).where(sigma > 0, 0)
        self.years = float(time.sum()) / YEAR_HOURS
        weights = time if weighting == "states" else self.cycles
        self.weights = weights / weights.sum()

    def terms(self, level, weights=None):
        weights = self.weights if weights is None else weights
        return (weights * np.exp(-0.5 * (level / self.sigma) ** 2)).fillna(0)

    def exceedance(self, levels):
        log_sum = self._log_sum(self.weights)
        return np.exp([log_sum(level) for level in levels])

    def extreme(self, probability):
        return self._solve(self.weights, probability)

    def return_level(self, years):
        return self._solve(self.cycles, self.years / years)

    def _log_sum(self, weights):
        used = (self.sigma.values > 0) & (weights.values > 0)
        sigma, log_weight = self.sigma.values[used], np.log(weights.values[used])
        return lambda level: logsumexp(log_weight - 0.5 * (level / sigma) ** 2)

    def _solve(self, weights, target):
        log_sum, top = self._log_sum(weights), float(self.sigma.max())
        return top * brentq(lambda x: log_sum(x * top) - np.log(target), 0, 20, xtol=1e-14)


def assert_same(first, second, rtol=1e-5):
    """Equal results, up to the rounding of sums taken in another order."""
    assert set(first.variables) == set(second.variables)
    for name, ours in first.variables.items():
        theirs = second.variables[name].transpose(*ours.dims)
        assert ours.dtype == theirs.dtype, name
        if ours.dtype.kind == "f":
            small = 1e-6 if "contribution" in name or "share" in name or "error" in name else 1e-200
            np.testing.assert_allclose(ours, theirs, rtol, small, err_msg=name)
        else:
            np.testing.assert_array_equal(ours, theirs, err_msg=name)
