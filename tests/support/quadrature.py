"""Response moments by brute force from their definitions, sharing no code with seaload."""

import numpy as np
from scipy.integrate import quad
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import brentq
from scipy.special import gammaln


def ochi_hubble(omega, hs, tp, lam):
    a, ratio = lam + 0.25, 2 * np.pi / tp / omega
    return hs**2 / 4 / omega * np.exp(lam * np.log(a * ratio**4) - gammaln(lam) - a * ratio**4)


def jonswap(omega, hs, tp, gamma=1.5):
    def unscaled(relative):
        width = np.where(relative <= 1, 0.07, 0.09)
        peak = gamma ** np.exp(-((relative - 1) ** 2) / (2 * width**2))
        return relative**-5 * np.exp(-1.25 * relative**-4) * peak

    area = quad(unscaled, 0.2, 1)[0] + quad(unscaled, 1, np.inf)[0]
    return hs**2 / 16 * unscaled(omega * tp / (2 * np.pi)) / area * tp / (2 * np.pi)


class Dense:
    """The midpoint rule on a grid of omega by beta, with a cell's edge at each of `breaks`."""

    def __init__(self, rao, *, breaks=(), omega_step=0.002, angle_step=0.25):
        omega, beta = rao["omega"].values, rao["beta"].values
        ends = np.unique(np.clip([*omega, *breaks], omega[0], omega[-1]))
        cells = [
            np.linspace(low, high, 1 + max(12, int((high - low) / omega_step)))[:-1]
            for low, high in zip(ends[:-1], ends[1:], strict=True)  # noqa: RUF007
        ]
        edges = np.concatenate([*cells, ends[-1:]])
        self.omega, self.step = (edges[1:] + edges[:-1]) / 2, angle_step
        self.beta = np.arange(angle_step / 2, 360, angle_step)
        amplitude = RegularGridInterpolator(
            (omega, np.concatenate([beta - 360, beta, beta + 360])),
            np.tile(rao["amplitude"].values, 3),
        )((self.omega[:, None], self.beta))
        number = np.array([_wave_number(each, rao.attrs["depth"]) for each in self.omega])
        along = rao.attrs["speed"] * np.cos(np.radians(self.beta))
        self.met = np.abs(self.omega[:, None] - number[:, None] * along)
        power = amplitude**2 * np.diff(edges)[:, None] * angle_step
        self.kernels = np.stack([power, power * self.met**2, power * self.met**4])

    def waves_from(self, bow):
        """The compass direction that the waves at each beta come from, by (bow, beta)."""
        return 180 - self.beta + np.asarray(bow, float)[:, None]

    def _from_main(self, bow, direction):
        return (self.waves_from(bow) - direction + 180) % 360 - 180

    def mitsuyasu(self, bow, direction, s, limit=180):
        def shape(degrees):
            return np.abs(np.cos(np.radians(degrees) / 2)) ** (2 * s)

        delta = self._from_main(bow, direction)
        kept = np.clip((limit - np.abs(delta)) / self.step + 0.5, 0, 1) if limit < 180 else 1
        return kept * shape(delta) / (shape(self.beta).sum() * self.step)

    def cosine(self, bow, direction, power):
        shape = np.maximum(np.cos(np.radians(self._from_main(bow, direction))), 0) ** power
        return shape / (shape.sum(axis=1, keepdims=True) * self.step)

    def fitted(self, model, components, bow, limit=180):
        """A sea as factors over (term, omega) and (term, bow, beta).

        Each component is (hs, tp, direction, lam, s).
        """
        terms = []
        for hs, tp, direction, lam, s in components:
            if model == "pm":
                terms.append((ochi_hubble(self.omega, hs, tp, 1), self.cosine(bow, direction, 2)))
            elif model == "iacs2023":
                terms.append((jonswap(self.omega, hs, tp), self.cosine(bow, direction, 3)))
            else:
                spread = self.mitsuyasu(bow, direction, s, limit)
                terms.append((ochi_hubble(self.omega, hs, tp, lam), spread))
        return tuple(map(np.array, zip(*terms, strict=True)))

    def binned(self, density, freq, direction, bow):
        """The same for a density per Hz and degree that is constant within each bin."""
        row = np.searchsorted(omega_edges(freq), self.omega)
        by_frequency = np.pad(density.astype(float), ((1, 1), (0, 0)))[row].T / (2 * np.pi)
        delta = np.array([self._from_main(bow, each) for each in direction])
        return by_frequency, np.clip((180 / len(direction) - np.abs(delta)) / self.step + 0.5, 0, 1)

    def response(self, sea, correlation=False):
        """Sigma, Tz, bandwidth and, if asked, Kimura's kappa, at each bow."""
        by_frequency, by_angle = sea
        m0, m2, m4 = np.einsum("ktb,thb->kh", by_frequency @ self.kernels, by_angle)
        with np.errstate(invalid="ignore", divide="ignore"):
            found = {
                "sigma": np.sqrt(m0),
                "tz": 2 * np.pi * np.sqrt(m0 / m2),
                "bandwidth": np.sqrt(1 - m2**2 / (m0 * m4)),
            }
        if correlation:
            lagged = [
                np.sum(by_frequency @ (self.kernels[0] * np.exp(1j * self.met * lag)) * spread)
                for lag, spread in zip(found["tz"], by_angle.swapaxes(0, 1), strict=True)
            ]
            found["peak_correlation"] = np.abs(lagged) / m0
        return found


def omega_edges(freq):
    middles = (freq[1:] + freq[:-1]) / 2
    return 2 * np.pi * np.array([2 * freq[0] - middles[0], *middles, 2 * freq[-1] - middles[-1]])


def _wave_number(omega, depth):
    if np.isinf(depth):
        return omega**2 / 9.81
    return brentq(lambda k: 9.81 * k * np.tanh(k * depth) - omega**2, 0, 1e3)
