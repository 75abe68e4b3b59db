"""A response in every case in which the ship is sailed: each condition, speed and heading."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.response.fields import output_names
from seaload.response.group import GroupIntegrator
from seaload.response.integrator import BaseIntegrator, Integrator, needed_variables
from seaload.ship.exposure import Case
from seaload.ship.headings import HeadingSettings
from seaload.ship.sailing.raos import Raos, all_of, speed_weights, speeds_by_condition


class _Headings(NamedTuple):
    """Cases that differ only in heading."""

    size: int
    course: int | None
    integrators: list[BaseIntegrator]  # at the RAO's speeds on either side
    weights: list[float]


class CaseIntegrator:
    """Its outputs have a last axis of cases. `options` are those of `BaseIntegrator`.

    On a route the states hold `courses`, in degrees by (..., course), with NaN for none.
    """

    def __init__(
        self, raos: Raos, cases: Sequence[Case], models: Iterable[str], **options: Any
    ) -> None:
        self.models, self.cases = tuple(models), cases
        self.outputs = output_names(options.get("bandwidth", False))
        self._members = all_of(raos)[0].sizes.get("member", 0)
        self._sets, needed = [], []
        built: dict[tuple[Any, ...], BaseIntegrator] = {}
        kind, speeds = GroupIntegrator if self._members else Integrator, speeds_by_condition(raos)
        for alike, own in itertools.groupby(cases, lambda case: case._replace(heading=0)):
            headings = HeadingSettings(
                values=tuple(case.heading for case in own),
                relative_to="waves" if alike.relative_to == "waves" else "north",
            )
            known = speeds[alike.condition]
            weights = speed_weights(known, known[0] if alike.speed is None else alike.speed)[0]
            keys = [(alike.condition, at, headings) for at in np.flatnonzero(weights).tolist()]
            for key in keys:
                if key not in built:
                    built[key] = kind(raos[key[0]][key[1]], self.models, headings, **options)
            course = alike.course if alike.relative_to == "course" else None
            integrators = [built[key] for key in keys]
            self._sets.append(
                _Headings(headings.angles.size, course, integrators, list(weights[weights > 0]))
            )
            needed += needed_variables(self.models, headings)
        self.needed = list(dict.fromkeys(needed))

    def block(self, states: Mapping[str, Array], density: Array | None = None) -> Values:
        """Each output by name, as (..., model, case), or (..., member, model, case)."""
        each = (*[self._members] * bool(self._members), len(self.models))
        parts = []
        for own, given in self._with_states(states):
            found = [one.block(given, density) for one in own.integrators] if given else []
            parts.append(self._blended(own, found, (*np.shape(states["status"]), *each)))
        return _joined(parts)

    def batches(
        self, states: Mapping[str, Array], density: Array | None, size: int
    ) -> Iterator[Values]:
        """Of a group: `size` members at a time, by (state, member x model, case)."""
        streams = [
            [one.batches(given, density, size) for one in own.integrators] if given else []  # type: ignore[attr-defined]
            for own, given in self._with_states(states)
        ]
        for start in range(0, self._members, size):
            shape = len(states["status"]), min(size, self._members - start) * len(self.models)
            pairs = zip(self._sets, streams, strict=True)
            yield _joined([self._blended(own, list(map(next, some)), shape) for own, some in pairs])

    def _with_states(
        self, states: Mapping[str, Array]
    ) -> Iterator[tuple[_Headings, Mapping[str, Array]]]:
        """The states are empty for a course that is not sailed in any of them."""
        for own in self._sets:
            if own.course is None:
                yield own, states
            else:
                course = states["courses"][..., own.course]
                yield own, {} if np.isnan(course).all() else {**states, "course": course}

    def _blended(self, own: _Headings, found: list[Values], shape: tuple[int, ...]) -> Values:
        if not found:
            return dict.fromkeys(self.outputs, np.full((*shape, own.size), np.nan, np.float32))
        return between_speeds(found, own.weights)


def _joined(parts: list[Values]) -> Values:
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([each[name] for each in parts], axis=-1) for name in parts[0]}


def between_speeds(responses: Sequence[Values], weights: Iterable[Any]) -> Values:
    """The response whose spectral moments are the weighted sums of these responses'."""
    if len(responses) == 1:
        return responses[0]
    m0 = m2 = m4 = kappa = np.zeros(responses[0]["sigma"].shape)
    with np.errstate(divide="ignore", invalid="ignore"):
        for own, weight in zip(responses, weights, strict=True):
            variance = weight * own["sigma"].astype(float) ** 2
            second = np.where(variance > 0, variance / own["tz"] ** 2, 0)
            m0, m2 = m0 + variance, m2 + second
            if "bandwidth" in own:
                fourth = second**2 / (variance * (1 - own["bandwidth"].astype(float) ** 2))
                m4 = m4 + np.where(variance > 0, fourth, 0)
                kappa = kappa + np.where(variance > 0, variance * own["peak_correlation"], 0)
        found = [np.sqrt(m0), np.sqrt(m0 / m2)]
        if "bandwidth" in responses[0]:
            found += [np.sqrt(np.maximum(1 - m2**2 / (m0 * m4), 0)), kappa / m0]
    names = output_names("bandwidth" in responses[0])
    return {name: each.astype(np.float32) for name, each in zip(names, found, strict=True)}
