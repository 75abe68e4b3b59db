"""The wave models: the seas that can stand for a sea state when a response is computed."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.errors import InputError, suggest
from seaload.seastate.fields import PARAMETERS
from seaload.seastate.shapes import (
    PEAKEDNESS_BOUNDS,
    SPREADING_BOUNDS,
    Spectrum,
    Spreading,
    cosine_power,
    jonswap,
    mitsuyasu,
    ochi_hubble,
)

# Stored parameters are rounded, and may lie just past a bound of the fit.
_SLACK = 1.02


class Sea(NamedTuple):
    """Parameters by (state, component). A component whose Hs is not positive is unused."""

    hs: Array
    tp: Array
    direction: Array
    peakedness: Array
    spreading: Array


@dataclasses.dataclass(frozen=True)
class WaveModel:
    """A fitted model is a sum of terms, each a frequency spectrum times a spreading function."""

    name: str
    title: str  # in a report
    description: str
    fidelity: int  # Where only one model can be shown, it is the one with the highest.
    fitted: bool = True  # Otherwise the model is the archive's own spectrum.
    prefix: str = ""  # of the sea-state variables that hold its parameters
    # A standard sea has one shape. Any other takes each state's peakedness and spreading.
    standard: tuple[Spectrum, Spreading] | None = None
    obeys_spread_limit: bool = False
    limit: float = 180.0  # degrees from the main direction, beyond which there is no energy

    def cut_at(self, spread_limit: float) -> "WaveModel":
        """The model under the recipe's `fit.spread_limit`."""
        return dataclasses.replace(self, limit=spread_limit) if self.obeys_spread_limit else self

    @property
    def is_cut(self) -> bool:
        """Whether the spreading ends in a step. A cosine falls to zero by itself."""
        return self.limit < 180 and not self.standard

    @property
    def variables(self) -> list[str]:
        """The sea-state variables that hold the model's parameters."""
        names = PARAMETERS[:3] if self.standard else PARAMETERS
        return [self.prefix + name for name in names if self.fitted]

    @property
    def peakedness_bounds(self) -> tuple[float, float]:
        return (self.standard[0].peakedness,) * 2 if self.standard else PEAKEDNESS_BOUNDS

    @property
    def spreading_bounds(self) -> tuple[float, float]:
        return (self.standard[1].exponent,) * 2 if self.standard else SPREADING_BOUNDS

    def spectrum(self, omega: Array, tp: Array, peakedness: ArrayLike) -> Array:
        """Density per rad/s, of unit variance."""
        if self.standard:
            return self.standard[0].density(omega, tp)
        return ochi_hubble(omega, 2 * np.pi / tp, peakedness)

    def log_spectrum(self, omega: Array, peak_omega: Array, peakedness: ArrayLike) -> Array:
        """The logarithm of `spectrum`, which does not underflow far from the peak."""
        lam = np.asarray(self.standard[0].peakedness if self.standard else peakedness, float)
        log_ratio = np.log(peak_omega) - np.log(omega)
        fall = (4 * lam + 1) * log_ratio - (lam + 0.25) * (peak_omega**4 / omega**4 - 1)
        logarithm: Array = np.log(ochi_hubble(peak_omega, peak_omega, lam)) + fall
        if self.standard and (gamma := self.standard[0].gamma):
            # JONSWAP's enhancement is 1 outside this range.
            near = np.clip(omega / peak_omega, 0.4, 2.0)
            logarithm += np.log(jonswap(near, 1.0, gamma) / ochi_hubble(near, 1.0, 1.0))
        return logarithm

    def spread(self, angle: Array, spreading: Array) -> Array:
        """Density per radian at `angle` radians from the main direction, before any cut."""
        if self.standard:
            return cosine_power(angle, self.standard[1].exponent) * np.ones_like(spreading)
        return mitsuyasu(angle, spreading)

    def harmonics(self, spreading: Array, count: int) -> Array:
        """Integrals of the spreading function times cos(n angle), by (spreading, n)."""
        order, s = np.arange(count), spreading[:, None]
        if self.limit == 180:
            factors = np.where(order == 0, 1.0, (s - order + 1) / (s + order))
            return np.cumprod(factors, axis=1)
        points, weights = np.polynomial.legendre.leggauss(8)
        half = math.radians(self.limit) / (2 * count)
        angle = ((2 * order[:, None] + 1 + points) * half).ravel()
        weighted = self.spread(angle, s) * np.tile(weights, count) * 2 * half
        return np.asarray(weighted @ np.cos(angle[:, None] * order))

    def sea(self, states: Mapping[str, Array], live: Array) -> Sea:
        """The model's parameters, checked wherever the flat mask `live` is set."""
        names = self.variables
        given = [np.array(states[name], float, order="C").reshape(live.size, -1) for name in names]
        if any(values.shape != given[0].shape for values in given):
            raise InputError(f"{', '.join(names)} differ in shape. Give them the same dimensions.")
        used = live[:, None] & (given[0] != 0) & ~np.isnan(given[0])
        positive = (1e-300, 1e30)
        bounds = [positive, positive, (-1e6, 1e6), self.peakedness_bounds, self.spreading_bounds]
        for name, values, (low, high) in zip(names, given, bounds, strict=False):
            faulty = used & ((values < low / _SLACK) | (values > high * _SLACK))
            if faulty.any():
                span = "positive and finite" if low == positive[0] else f"from {low:g} to {high:g}"
                raise InputError(
                    f"A sea state has a {name} of {values[faulty][0]:g}. It must be {span}: "
                    "correct it, or set hs to NaN to leave the state out."
                )
        given[0][~used] = np.nan
        fixed = [np.full_like(given[0], low) for low, _ in bounds[len(given) :]]
        return Sea(*given, *fixed)


MODELS = {
    model.name: model
    for model in (
        WaveModel(
            "hindcast",
            "Archive spectra",
            "the directional spectra themselves",
            fidelity=4,
            fitted=False,
        ),
        WaveModel(
            "four_parameter",
            "Single-peak model",
            "one Ochi-Hubble and Mitsuyasu term, with the largest peak's shape",
            fidelity=1,
            obeys_spread_limit=True,
        ),
        WaveModel(
            "multipeak",
            "Multipeak model",
            "one Ochi-Hubble and Mitsuyasu term for each peak or partition",
            fidelity=2,
            prefix="peak_",
            obeys_spread_limit=True,
        ),
        WaveModel(
            "pm",
            "Pierson-Moskowitz",
            "that standard spectrum, with cos² spreading",
            fidelity=0,
            standard=(Spectrum(), Spreading(2.0, cosine=True)),
            limit=90.0,
        ),
        WaveModel(
            "iacs2023",
            "JONSWAP",
            "that standard spectrum, with gamma 1.5, and cos³ spreading",
            fidelity=0,
            standard=(Spectrum(gamma=1.5), Spreading(3.0, cosine=True)),
            limit=90.0,
        ),
        WaveModel(
            "refined",
            "Refined model",
            "up to four components, fitted to the whole spectrum",
            fidelity=3,
            prefix="refined_",
        ),
    )
}
DEFAULT_MODELS = ("hindcast", "four_parameter", "pm")
REBUILT_MODELS = ("multipeak", "pm")  # the default for an archive of parameters
FITTED_MODELS = {name: model for name, model in MODELS.items() if model.fitted}
STANDARD_SHAPES = {name: model.standard for name, model in MODELS.items() if model.standard}


def check_without_spectra(models: Iterable[str]) -> None:
    for name in {"hindcast", "refined"}.intersection(models):
        raise InputError(
            f"models: {name} needs spectra, and the archive holds only parameters. Use multipeak, "
            "which sums the partitions, or leave the models out."
        )


def checked_models(models: Iterable[str]) -> tuple[str, ...]:
    names = (models,) if isinstance(models, str) else tuple(models)
    for name in names:
        if name not in tuple(MODELS):
            raise InputError(f"models: there is no model '{name}'. {suggest(str(name), MODELS)}")
    if not names or len(set(names)) < len(names):
        raise InputError(f"models: give one or more of {', '.join(MODELS)}, each once.")
    return tuple(map(str, names))
