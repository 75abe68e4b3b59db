"""Mano's Markov chain of sigma: a study of the form of its maxima, never a source of design values.

Sigma starts from a Weibull law of scale 1. Each half hour it is drawn from that law again, within
`delta` of the last value. The chain drifts to a much lighter tail than it starts from.
"""

import dataclasses
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.longterm.analyses.windows import NEAR_LARGEST
from seaload.longterm.record import positive
from seaload.longterm.tails.weibull import Weibull, weibull_exceedance

Condition = Literal["A", "B"]

# Eq. 11 and 16: the Weibull shape and scale of 4-hour maxima, as quadratics in the chain's shape.
_PUBLISHED = {
    ("sigma", "A"): ((-0.186, 1.757, -0.544), (-0.178, 0.565, 0.708)),
    ("sigma", "B"): ((1.260, -1.934, 1.810), (-0.074, 0.497, 0.387)),
    ("response", "A"): ((-0.262, 1.833, -0.567), (-0.658, 2.073, 2.529)),
    ("response", "B"): ((0.566, -0.387, 0.880), (-0.318, 1.863, 1.101)),
}


@dataclasses.dataclass(frozen=True)
class MarkovChain:
    """Mano's chain of sigma in steps of half an hour. It is for study, never for design values.

    Sigma is in units of the scale of the Weibull law that it starts from.

    Parameters
    ----------
    shape : float
        The shape of that law.
    delta : float, optional
        The largest change of sigma in a step. By default Mano's: 0.3 at shape 1, and otherwise
        0.2.

    Examples
    --------
    >>> from seaload.longterm import MarkovChain
    >>> MarkovChain(shape=1.5).simulate(voyages=100, steps=8).shape
    (100, 8)
    """

    shape: float
    delta: float | None = None

    def __post_init__(self) -> None:
        positive([self.shape, self._reach], "A chain's shape and delta")

    @property
    def _reach(self) -> float:
        return (0.3 if self.shape == 1 else 0.2) if self.delta is None else self.delta

    def simulate(self, voyages: int, steps: int, seed: int = 0) -> Array:
        """Draw voyages, each of which starts afresh (eq. 9).

        Parameters
        ----------
        voyages, steps : int
            The number of voyages, and of half hours in each.
        seed : int, default 0
            Seed of the random draws.

        Returns
        -------
        numpy.ndarray
            Sigma, shaped (voyage, step).
        """
        positive([voyages, steps], "The numbers of voyages and steps")
        uniform = np.random.default_rng(seed).random((steps, voyages))
        sigma = np.empty((steps, voyages))
        low, high = np.zeros(voyages), np.full(voyages, np.inf)
        for step in range(steps):
            hazard = low - np.log1p(uniform[step] * np.expm1(low - high))
            sigma[step] = hazard ** (1 / self.shape)
            low = np.maximum(sigma[step] - self._reach, 0) ** self.shape
            high = (sigma[step] + self._reach) ** self.shape
        return sigma.T

    def maximum_exceedance(self, levels: ArrayLike, steps: int = 8) -> Array:
        """Compute the probability that a voyage's largest sigma exceeds each level (eq. 12-14).

        Parameters
        ----------
        levels : array_like
            Values of sigma.
        steps : int, default 8
            The number of half hours in a voyage.

        Returns
        -------
        numpy.ndarray
            A probability for each level.
        """
        heights = positive(levels, "Levels")
        positive(steps, "The number of steps")
        chances = [self._maximum_exceedance(level, steps) for level in heights.flat]
        return np.reshape(chances, heights.shape)

    def _maximum_exceedance(self, level: float, steps: int) -> float:
        edges = np.linspace(0, level, int(np.clip(20 * level / self._reach, 200, 2000)) + 1)
        above = weibull_exceedance(edges, self.shape, 1.0)
        moves = self._moves(_centres(edges), np.append(edges, np.inf))
        below, chance = -np.diff(above), above[-1]
        for _ in range(steps - 1):
            moved = below @ moves
            below, chance = moved[:-1], chance + moved[-1]
        return float(chance)

    def run_lengths(self, start: float, steps: int = 8) -> Array:
        """Compute how long sigma stays within 0.9 to 1 of a value (Table 4).

        Parameters
        ----------
        start : float
            The value of sigma at the first step.
        steps : int, default 8
            The longest run to tell apart.

        Returns
        -------
        numpy.ndarray
            The probability of a run of 1, 2, ... steps. The last includes all longer runs.
        """
        positive([start, steps], "The start and the number of steps")
        edges = np.linspace(NEAR_LARGEST * start, start, 201)
        moves = self._moves(_centres(edges), edges)
        inside, lasting = self._moves(np.array([start]), edges)[0], [1.0]
        for _ in range(steps - 1):
            lasting.append(inside.sum())
            inside = inside @ moves
        return -np.diff(lasting, append=0)

    def _moves(self, origins: Array, edges: Array) -> Array:
        """The chance of a step from each origin into each cell."""
        low, high = np.maximum(origins - self._reach, 0)[:, None], origins[:, None] + self._reach
        # Hazards count from the lowest value in reach, which keeps the far tail from underflowing.
        below = -np.expm1(low**self.shape - np.clip(edges, low, high) ** self.shape)
        return np.asarray(np.diff(below) / -np.expm1(low**self.shape - high**self.shape))

    def published_maxima(self, of: Literal["sigma", "response"], condition: Condition) -> Weibull:
        """Give Mano's fit to the 4-hour maxima (eq. 11 and 16), for shapes from 1 to 2.

        Parameters
        ----------
        of : {"sigma", "response"}
            Whose maxima.
        condition : {"A", "B"}
            A is 24,000 voyages of 8 steps, and B is 400 voyages of 480.

        Returns
        -------
        Weibull
            The law of the maxima.
        """
        if (of, condition) not in _PUBLISHED or not 1 <= self.shape <= 2:
            raise InputError(
                f"The paper has no fit for '{of}', condition '{condition}' and shape {self.shape}. "
                "Use sigma or response, A or B, and a shape from 1 to 2."
            )
        shape, scale = (float(np.polyval(row, self.shape)) for row in _PUBLISHED[of, condition])
        return Weibull(shape, scale)


def _centres(edges: Array) -> Array:
    return np.asarray((edges[:-1] + edges[1:]) / 2)
