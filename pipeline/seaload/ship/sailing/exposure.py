"""The exposure of a ship that has loading conditions, rules or a route.

Each heading has a column for every condition and every way of turning. Where several rules have
headings of their own, their shares are laid side by side in the order of the angles, so that the
ways of turning add up and do not multiply.
"""

import dataclasses
import json
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field, flag
from seaload.errors import InputError, suggest
from seaload.ship.exposure import Case, Exposure, is_above
from seaload.ship.headings import HeadingSettings
from seaload.ship.sailing.raos import Raos, speed_weights, speeds_by_condition
from seaload.ship.sailing.settings import Rule, SailingSettings

MOST_COLUMNS = 1500
WAVE_HEADINGS = np.arange(0.0, 360.0, 15.0)


@dataclasses.dataclass(frozen=True, eq=False)
class Sailing:
    """The recipe's `sailing`, for one response."""

    settings: SailingSettings
    headings: HeadingSettings  # the ship's own, with those that the rules add to their circle
    speeds: Mapping[str, list[float]]  # of the response's RAOs, by condition
    courses: Array | None = None  # of a route, by (cell, course); NaN where there is none
    logged_speeds: bool = False  # Each step of a track has a speed of its own.

    @classmethod
    def of(
        cls,
        settings: SailingSettings,
        headings: HeadingSettings,
        raos: Raos,
        courses: Array | None = None,
        logged_speeds: bool = False,
    ) -> Self:
        """Checked against the RAOs."""
        _check_raos(settings, raos, logged_speeds)
        turns = [rule.headings for rule in settings.rules if rule.headings]
        if courses is None:
            headings = turns[0] if turns and len(turns) == len(settings.rules) else headings
            settings = settings.without(headings)
            alike = (each for each in turns if each.relative_to == headings.relative_to)
            added = {angle for each in alike for angle in each.angles} - set(headings.angles)
            if added:
                shares = dict(zip(headings.angles, headings.weights, strict=True))
                keys: Any = {"values": sorted({*added, *shares}), "probabilities": shares}
                headings = HeadingSettings(relative_to=headings.relative_to, **keys)
        return cls(settings, headings, speeds_by_condition(raos), courses, logged_speeds)

    @classmethod
    def if_any(
        cls, settings: SailingSettings | None, headings: HeadingSettings, raos: Raos
    ) -> Self | None:
        """None for a ship with one RAO and no `sailing`."""
        if settings is None and list(raos) == [""] and len(raos[""]) == 1:
            return None
        return cls.of(settings or SailingSettings(), headings, raos)

    def as_text(self) -> str:
        """What a labelled response carries, so that later stages can follow the rules."""
        return json.dumps(
            {
                "settings": self.settings.model_dump(mode="json"),
                "headings": self.headings.model_dump(mode="json"),
                "speeds": self.speeds,
                "route": self.courses is not None,
            }
        )

    @classmethod
    def from_text(cls, text: str) -> Self:
        keys = json.loads(text)
        settings = SailingSettings.checked(keys["settings"], "sailing")
        headings = HeadingSettings.checked(keys["headings"], "sailing")
        return cls(settings, headings, keys["speeds"], np.empty((0, 1)) if keys["route"] else None)

    @cached_property
    def exposure(self) -> "SailedExposure":
        own = self.headings.exposure
        if self.courses is not None:
            own = Exposure(np.zeros(1), np.ones(1), "course")
        exposure = SailedExposure(own.headings, own.shares, own.relative_to, sailing=self)
        if (count := exposure.column_shares.size) > MOST_COLUMNS:
            raise InputError(
                f"sailing: the conditions and the headings combine in {count:,} ways, and the "
                f"limit is {MOST_COLUMNS:,}. Use fewer headings."
            )
        return exposure


def _check_raos(settings: SailingSettings, raos: Raos, logged_speeds: bool) -> None:
    source = next(iter(raos.values()))[0].attrs.get("source", "RAO")
    for name in settings.conditions if "" not in raos else ():
        if name not in raos:
            raise InputError(
                f"sailing.conditions: there is no RAO for '{name}' beside {source}. "
                + suggest(name, raos)
            )
    for (name, own), speeds in zip(raos.items(), speeds_by_condition(raos).values(), strict=True):
        source = own[0].attrs.get("source", "RAO")
        if name and name not in settings.conditions and (settings.conditions or len(raos) > 1):
            raise InputError(
                f"{source}: the condition '{name}' has no share of the time. "
                "Give it one under sailing.conditions, if only 0."
            )
        if len(own) > 1 and not (settings.speeds or logged_speeds):
            raise InputError(f"{source}: there are several speeds. Give sailing's rules one each.")
        speed_weights(speeds, settings.speeds, source)


@dataclasses.dataclass(frozen=True, eq=False)
class SailedExposure(Exposure):
    sailing: Sailing = dataclasses.field(kw_only=True)

    @cached_property
    def _rules(self) -> tuple[Rule, ...]:
        return self.sailing.settings.rules or (Rule(),)

    @cached_property
    def conditions(self) -> list[str]:
        return list(self.sailing.speeds)

    @cached_property
    def speeds(self) -> Array:
        """By condition and rule. NaN where each step has its own."""
        given, own = self.sailing.settings.speeds, self.sailing.speeds.values()
        speeds = np.array([given or each[:1] * len(self._rules) for each in own])
        return speeds * np.nan if self.sailing.logged_speeds else speeds

    @cached_property
    def _turning(self) -> tuple[Array, Array]:
        """The share of each way of turning, and the heading by rule and column."""
        ordered = {}
        for at, rule in enumerate(self._rules):
            if rule.headings:
                order = np.argsort(rule.headings.angles)
                ordered[at] = rule.headings.angles[order], np.cumsum(rule.headings.weights[order])
        edges = np.unique(np.hstack([0, 1, *(each for _, each in ordered.values())]).round(12))
        shape = len(self._rules), self.headings.size, len(self.conditions), edges.size - 1
        angles = np.broadcast_to(self.headings[:, None, None], shape).copy()
        for at, (own, cumulative) in ordered.items():
            angles[at] = own[np.searchsorted(cumulative, (edges[1:] + edges[:-1]) / 2)]
        return np.diff(edges), angles.reshape(len(angles), -1)

    @cached_property
    def within(self) -> Array:
        shares = self.sailing.settings.conditions
        at_sea = sum(shares.values()) or 1.0
        return np.outer([shares.get(name, at_sea) for name in self.conditions], self._turning[0])

    @cached_property
    def _condition_of(self) -> Array:
        """By column."""
        conditions = np.arange(len(self.conditions))
        return np.tile(np.repeat(conditions, self.within.shape[1]), self.headings.size)

    def _frame(self, rule: Rule) -> str:
        return (rule.headings or self).relative_to

    def _case(self, condition: int, rule: int, heading: float) -> Case:
        speed = None if self.sailing.logged_speeds else float(self.speeds[condition, rule])
        return Case(self.conditions[condition], speed, self._frame(self._rules[rule]), heading)

    @cached_property
    def sailed_cases(self) -> list[Case]:
        """Every rule's, whatever its limit and its shares, so that those can change freely."""
        return list(
            dict.fromkeys(
                self._case(condition, at, heading)
                for condition in range(len(self.conditions))
                # Those that keep the ship's headings come first, and so set the order.
                for at, rule in sorted(enumerate(self._rules), key=lambda r: bool(r[1].headings))
                for heading in (rule.headings.angles if rule.headings else self.headings).tolist()
            )
        )

    def on_course(self, case: Case, course: int) -> list[Case]:
        """The stored cases behind a sailed one: itself, or one for each of the RAO's speeds."""
        speeds = self.sailing.speeds[case.condition] if case.speed is None else [case.speed]
        course *= case.relative_to == "course"
        return [case._replace(speed=speed, course=course) for speed in speeds]

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        """The sailed cases, which are on a cell's first course, and then those on its others."""
        courses = range(1, 0 if self.sailing.courses is None else self.sailing.courses.shape[1])
        others = (self.on_course(case, at) for at in courses for case in self.sailed_cases)
        return tuple(dict.fromkeys(sum(others, self.sailed_cases)))

    @cached_property
    def _case_of(self) -> Array:
        """By rule and column."""
        index = {case: at for at, case in enumerate(self.sailed_cases)}
        return np.array(
            [
                [
                    index[self._case(of, rule, x)]
                    for of, x in zip(self._condition_of, own, strict=True)
                ]
                for rule, own in enumerate(self._turning[1].tolist())
            ]
        )

    def rule_for(self, hs: Array) -> Array:
        """The first that fits each sea state. One with no Hs takes the first of all."""
        limits = [rule.hs_up_to for rule in self._rules if rule.hs_up_to]
        return np.asarray(sum((is_above(hs, x) for x in limits), np.zeros(hs.shape, np.int64)))

    def _rule_of(self, states: Mapping[str, Array], count: int) -> Array:
        return self.rule_for(states["hs"] if len(self._rules) > 1 else np.zeros(count))

    def columns(self, states: Mapping[str, Array], values: Array) -> Array:
        rule, found = self._rule_of(states, len(values)), values.take(self._case_of[0], axis=1)
        for at in range(1, len(self._rules)):
            rows = np.flatnonzero(rule == at)
            found[rows] = values[rows].take(self._case_of[at], axis=1)
        return np.asarray(found)

    def needed_states(self) -> list[str]:
        return ["hs"] * (len(self._rules) > 1) + ["direction"] * self._meets_waves

    @property
    def hashed(self) -> list[Any]:
        return [self.sailing.settings.model_dump(mode="json"), self.sailing.speeds]

    @cached_property
    def _meets_waves(self) -> bool:
        """Whether results name headings to the waves, since the ship's have no one frame."""
        frames = {self.relative_to, *map(self._frame, self._rules)}
        return len(frames) > 1 or "course" in frames

    @property
    def met_headings(self) -> tuple[str, Array]:
        return ("wave_heading", WAVE_HEADINGS) if self._meets_waves else super().met_headings

    def _turn(self, states: Mapping[str, Array], rule: Array) -> Array:
        """What makes a rule's headings those that results name."""
        if not self._meets_waves:
            return np.zeros(rule.shape)
        frame = np.array([self._frame(each) for each in self._rules])[rule]
        bow = np.where(frame == "course", states.get("course", 0.0), 0.0)
        return np.where(frame == "waves", 0.0, 180 + bow - states["direction"])

    @property
    def label_count(self) -> int:
        return int(self.speeds.size * self.met_headings[1].size)

    def labels(self, states: Mapping[str, Array], count: int) -> tuple[Array, Array]:
        rule, angles, met = self._rule_of(states, count), self._turning[1], self.met_headings[1]
        first = (self._condition_of * len(angles) + np.arange(len(angles))[:, None]) * met.size
        if not self._meets_waves:
            return rule, first + (angles[..., None] == met).argmax(axis=-1)
        turn, own = (
            np.rint(np.nan_to_num(each) / met[1]).astype(np.int64)
            for each in (self._turn(states, rule), angles)
        )
        table = first[:, None] + (own[:, None] + np.arange(met.size)[:, None]) % met.size
        return rule * met.size + turn % met.size, table.reshape(-1, angles.shape[1])

    def labelled(self, label: int) -> list[float]:
        met = self.met_headings[1]
        condition, rule, heading = np.unravel_index(label, (*self.speeds.shape, met.size))
        return [met[heading], self.speeds[condition, rule], float(condition)]

    def sailed_as(self, state: Mapping[str, Array], column: int) -> list[float]:
        rule, condition = self._rule_of(state, 1), self._condition_of[column]
        heading = (self._turning[1][rule, column] + self._turn(state, rule)) % 360
        speed = state["speed"] if self.sailing.logged_speeds else self.speeds[condition, rule]
        return [heading.item(), speed.item(), condition]

    def ship_fields(self, prefix: str, where: str, of_region: bool = False) -> list[Field]:
        (heading,) = super().ship_fields(prefix, where)
        name, words = f"{prefix}_condition", f"loading condition in {where}"
        meanings = " ".join("_".join(each.split()) or "any" for each in self.conditions)
        return [
            heading.changed(relative_to="waves" if self._meets_waves else self.relative_to),
            Field(f"{prefix}_speed", ("model",), f"speed in {where}", "m/s", note="with `sailing`"),
            Field(name, ("model",), words)
            if of_region
            else flag(
                name, ("model",), words, meanings, note="with `sailing`; the region's is text"
            ),
        ]

    def ship_values(self, prefix: str, values: Array, of_region: bool = False) -> Values:
        condition = np.nan_to_num(values[2], nan=-1).astype(np.int8)
        names = np.array([each or "any" for each in self.conditions] + [""])
        return super().ship_values(prefix, values) | {
            f"{prefix}_speed": values[1],
            f"{prefix}_condition": names[condition] if of_region else condition,
        }
