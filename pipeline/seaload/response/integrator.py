"""From blocks of bare sea states and spectra to a response's sigma and Tz."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seaload.base.arrays import Array, Values
from seaload.base.frequency_bins import frequency_edges
from seaload.base.kernels.compiled import inlined, kernel
from seaload.errors import InputError
from seaload.response.bandwidth import FittedBandwidth
from seaload.response.fields import output_names
from seaload.response.from_parameters import HarmonicResponse
from seaload.response.from_spectra import BinnedResponse
from seaload.seastate.flags import CALM, LEFT_OUT
from seaload.seastate.models import MODELS, checked_models
from seaload.seastate.settings import FitSettings
from seaload.ship.headings import HeadingSettings
from seaload.ship.interpolated import InterpolatedRao
from seaload.ship.labelled import make_rao

# A variance, as a share of max|H|^2 times 1 m2. Below it, single precision starts to lose m2.
_NO_RESPONSE = 1e-30


class BaseIntegrator:
    """What is asked of an integrator, checked.

    `hindcast` needs the spectra's `freq` (Hz) and `direction` (degrees, coming from).
    """

    def __init__(
        self,
        models: Iterable[str],
        headings: HeadingSettings,
        *,
        spread_limit: float = 180.0,
        freq: ArrayLike | None = None,
        direction: ArrayLike | None = None,
        bandwidth: bool = False,
    ) -> None:
        self.models, self.headings = checked_models(models), headings
        self.outputs = output_names(bandwidth)
        self._angles, self._bandwidth = headings.angles, bandwidth
        limit = FitSettings.checked({"spread_limit": spread_limit}, "fit").spread_limit
        self._models = [MODELS[name].cut_at(limit) for name in self.models]
        if "hindcast" in self.models:
            self._freq, self._direction = _checked_grid(freq, direction)

    def block(self, states: Mapping[str, Array], density: Array | None = None) -> Values:
        """Each output by name, as float32 (..., model, heading).

        `states` are as `fit_block` gives them, and `density(..., freq, dir)`, in m2/Hz/degree, is
        for `hindcast`. A calm has sigma 0 and no Tz; a state that is left out has neither.
        """
        raise NotImplementedError

    def _meeting(
        self, states: Mapping[str, Array], density: Array | None
    ) -> tuple[Array, Array, Array]:
        """Which states are calm, which have waves, and the reference of their headings. All flat.

        At each heading, beta = heading + reference - (the direction that waves come from).
        If the states have a `course`, compass headings count from it, and NaN leaves a state out.
        """
        check_variables(states, self.models, self.headings)
        status = np.asarray(states["status"])
        if "hindcast" in self.models:
            shape = (*status.shape, self._freq.size, self._direction.size)
            if density is None or density.shape != shape:
                raise InputError(
                    f"The hindcast model needs spectra of shape {shape}, one for each sea state. "
                    "Give them, or leave hindcast out of the models."
                )
        kind = status.ravel() & (CALM | LEFT_OUT)
        waves = self.headings.relative_to == "waves"
        reference = np.asarray(states["direction"], float).ravel() if waves else 180.0
        if "course" in states:
            reference = reference + np.asarray(states["course"], float).ravel()
            kind = np.where(np.isnan(reference), LEFT_OUT, kind)
        return kind == CALM, kind == 0, np.where(kind == 0, reference, np.nan)


class Integrator(BaseIntegrator):
    """One RAO's tables for some wave models and headings. Build it once; threads may share it."""

    def __init__(
        self, rao: xr.Dataset, models: Iterable[str], headings: HeadingSettings, **options: Any
    ) -> None:
        super().__init__(models, headings, **options)
        interpolated = InterpolatedRao(rao)
        self._scale = interpolated.scale
        if "hindcast" in self.models:
            edges = frequency_edges(self._freq)
            self._binned = BinnedResponse(interpolated, edges, self._direction, self._bandwidth)
        if fitted := [model for model in self._models if model.fitted]:
            cut = any(model.is_cut for model in fitted)
            self._harmonic = HarmonicResponse(interpolated, self._angles, cut)
            for model in fitted:
                self._harmonic.add(model)
            if self._bandwidth:
                self._fitted = FittedBandwidth(interpolated)

    def block(self, states: Mapping[str, Array], density: Array | None = None) -> Values:
        calm, live, reference = self._meeting(states, density)
        leading, each = np.shape(states["status"]), (len(self.models), self._angles.size)
        found = np.empty((len(self.outputs), calm.size, *each), np.float32)
        for index, model in enumerate(self._models if calm.size else ()):
            if not model.fitted:
                given = np.asarray(density), reference, self._angles
                describe_moments(self._binned.moments(*given), calm, self._scale, found, index)
                if self._bandwidth:
                    found[2:, :, index] = self._binned.bandwidth(*given, found[1, :, index])
            else:
                sea = model, model.sea(states, live), reference
                describe_moments(self._harmonic.moments(*sea), calm, self._scale, found, index)
                if self._bandwidth:
                    tz = found[1, :, index]
                    found[2:, :, index] = self._fitted.bandwidth(*sea, self._angles, tz)
        return dict(zip(self.outputs, found.reshape(len(found), *leading, *each), strict=True))


def needed_variables(models: Iterable[str], headings: HeadingSettings) -> list[str]:
    """The sea-state variables that `Integrator.block` reads."""
    names = ["status", "direction"] if headings.relative_to == "waves" else ["status"]
    for model in models:
        names += MODELS[model].variables
    return list(dict.fromkeys(names))


def check_variables(
    present: Iterable[object], models: Iterable[str], headings: HeadingSettings
) -> None:
    names = set(present)
    for model in models:
        if absent := [name for name in needed_variables([model], headings) if name not in names]:
            how = " with the refined fit" if absent[0].startswith("refined") else ""
            raise InputError(
                f"The {model} model needs {', '.join(absent)}, which the sea states lack. "
                f"Fit the spectra{how}, or leave {model} out of the models."
            )


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    rao = make_rao(np.ones((2, 3)), [0.5, 0.6], [0, 90, 180], unit="m", symmetry="symmetric")
    integrator = Integrator(
        rao,
        ["hindcast", "pm"],
        HeadingSettings(),
        freq=[0.08, 0.09],
        direction=[0, 90, 180, 270],
        bandwidth=True,
    )
    states = {name: np.ones(1) for name in MODELS["pm"].variables}
    integrator.block({**states, "status": np.zeros(1, np.int16)}, np.ones((1, 2, 4)))


def _checked_grid(freq: ArrayLike | None, direction: ArrayLike | None) -> tuple[Array, Array]:
    if freq is None or direction is None:
        raise InputError("The hindcast model needs the spectra's freq and direction. Give both.")
    hertz, degrees = np.asarray(freq, float), np.asarray(direction, float)
    if hertz.size < 2 or not degrees.size or not (np.diff(hertz) > 0).all():
        raise InputError(
            "The spectra need directions, and two or more frequencies that ascend. "
            "Open them with open_spectra."
        )
    return hertz, degrees


@inlined
def sigma_and_tz(m0: np.float32, m2: np.float32, calm: bool, scale: float) -> tuple[float, float]:
    """`scale` is the |H| that the moments are relative to."""
    if calm or m0 < _NO_RESPONSE or m2 <= 0:
        m0, m2 = np.float32(0.0), np.float32(np.nan)
    return math.sqrt(m0) * scale, math.sqrt(m0 / m2) * (2 * math.pi)


@kernel
def describe_moments(moments: Array, calm: Array, scale: float, found: Array, model: int) -> None:
    """Turn m0 and m2 into the sigma and Tz of `found(output, state, model, heading)`."""
    for state in range(len(moments)):
        for heading in range(moments.shape[2]):
            m0, m2 = moments[state, 0, heading], moments[state, 1, heading]
            sigma, tz = sigma_and_tz(m0, m2, calm[state], scale)
            found[0, state, model, heading], found[1, state, model, heading] = sigma, tz
