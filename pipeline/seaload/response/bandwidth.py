"""The response's bandwidth and Kimura's kappa in a fitted sea.

Neither can come from angular harmonics, as sigma does. Kappa's lag is each heading's own Tz. Under
way, m4 can be 1e5 times larger in head seas than in following ones, and a Fourier sum would lose
the small values. So the sea is laid on a grid, and then treated as a hindcast spectrum is.
"""

import numpy as np

from seaload.base.arrays import Array
from seaload.response.from_spectra import BinnedResponse
from seaload.seastate.models import Sea, WaveModel
from seaload.ship.interpolated import InterpolatedRao

_FREQUENCY_STEP = 0.04  # in ln(omega)
_STATES_AT_ONCE = 64


class FittedBandwidth:
    def __init__(self, rao: InterpolatedRao) -> None:
        edges = rao.log_grid(_FREQUENCY_STEP)
        self._omega = (edges[1:] + edges[:-1]) / 2
        # At speed, the direction of a wave shifts the frequency at which it is met.
        self._spacing = 5.0 if abs(rao.speed) > 5 or rao.closest_headings < 10 else 10.0
        self._direction = np.arange(0, 360, self._spacing)
        self._binned = BinnedResponse(rao, edges / (2 * np.pi), self._direction, bandwidth=True)

    def bandwidth(
        self, model: WaveModel, sea: Sea, reference: Array, headings: Array, tz: Array
    ) -> Array:
        """The bandwidth and kappa by (2, state, heading). They are NaN where Tz is."""
        found = np.full((2, *tz.shape), np.nan, np.float32)
        responding = np.flatnonzero(np.isfinite(tz).any(axis=1))
        for start in range(0, responding.size, _STATES_AT_ONCE):
            states = responding[start : start + _STATES_AT_ONCE]
            some = Sea(*(values[states] for values in sea))
            # The grid turns with the first component, so that turning the sea changes nothing.
            first = some.direction[np.arange(states.size), (some.hs > 0).argmax(axis=1)]
            density = self._density(model, some, first)
            found[:, states] = self._binned.bandwidth(
                density, reference[states] - first, headings, tz[states]
            )
        return found

    def _density(self, model: WaveModel, sea: Sea, origin: Array) -> Array:
        """The sea at the bins' centres, on any scale, with directions counted from `origin`."""
        state, part = np.nonzero(sea.hs > 0)
        hs, tp, direction, peakedness, spreading = (values[state, part, None] for values in sea)
        level = model.log_spectrum(self._omega, 2 * np.pi / tp, peakedness) + 2 * np.log(hs)
        top = np.full(len(origin), -np.inf)
        np.maximum.at(top, state, level.max(axis=1))
        by_frequency = np.exp(np.maximum(level - top[state, None], -20)).astype(np.float32)

        angle = (self._direction + (origin[state, None] - direction) + 180) % 360 - 180
        by_direction = model.spread(np.radians(angle), spreading)
        if model.is_cut:
            by_direction *= np.clip((model.limit - np.abs(angle)) / self._spacing + 0.5, 0, 1)
        by_direction = np.maximum(by_direction, 1e-10).astype(np.float32)

        density = np.zeros((len(origin), self._omega.size, self._direction.size), np.float32)
        for each in np.unique(part):
            rows = part == each
            density[state[rows]] += by_frequency[rows, :, None] * by_direction[rows, None, :]
        return density
