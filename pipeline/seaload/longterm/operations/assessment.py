"""An operation: the time in which all its limits hold, and the wait for enough of it."""

import dataclasses
from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pydantic
from pydantic import PositiveFloat

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field, Labelled, axis
from seaload.base.settings import Settings
from seaload.errors import InputError, suggest
from seaload.longterm.analyses import operability
from seaload.longterm.analysis import Analysis, Cell, RecordAnalysis, stacked
from seaload.longterm.assessment import Assessment
from seaload.longterm.hours import Hours, month_index
from seaload.longterm.mergeable import ratio
from seaload.longterm.record import HOUR
from seaload.longterm.study import Study
from seaload.longterm.time_steps import median_step
from seaload.ship.exposure import Exposure, is_above

QUANTILES = np.array([0.1, 0.25, 0.5, 0.75, 0.9, 1.0])


class OperationSettings(Settings):
    """A job, and the limits that must all hold while it is done."""

    hours: PositiveFloat = pydantic.Field(description="The unbroken workable time that it needs.")
    hs_up_to: PositiveFloat | None = pydantic.Field(
        default=None, description="The highest Hs to work in, in metres."
    )
    limits: dict[str, operability.ResponseLimit] = pydantic.Field(
        default={}, description="A limit for each of some responses, by name."
    )

    @pydantic.field_validator("limits", mode="before")
    @classmethod
    def _names_as_text(cls, given: object) -> object:
        return {str(name): x for name, x in given.items()} if isinstance(given, dict) else given

    @pydantic.model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.hs_up_to is None and not self.limits:
            raise ValueError("nothing limits it. Add hs_up_to, or limits.")
        return self

    def check_names(self, responses: Mapping[str, object], origin: str) -> None:
        for name in self.limits.keys() - responses.keys():
            raise InputError(f"{origin}: no response is named '{name}'. {suggest(name, responses)}")


@dataclasses.dataclass(frozen=True, eq=False)
class Operation(Assessment):
    """Its hours hold NAME/sigma and NAME/tz, for each response that has a limit."""

    settings: OperationSettings = dataclasses.field(kw_only=True)
    limited: Mapping[str, Study] = dataclasses.field(kw_only=True)

    @classmethod
    def of(
        cls, settings: OperationSettings, responses: Mapping[str, Assessment], origin: str
    ) -> Self:
        for name in settings.limits:
            if responses[name].labels or not responses[name].study.hourly:
                raise InputError(
                    f"{origin}: a limit needs the hours of a single response, and '{name}' is a "
                    "group or has `hourly: false`. Give that response an entry of its own."
                )
        studies = {
            name: dataclasses.replace(each.study, raos={}, hourly=True)
            for name, each in responses.items()
        }
        limited = {name: studies[name] for name in settings.limits}
        # One that tells the loading conditions apart, if any does.
        study = max((limited or studies).values(), key=lambda each: each.exposures[0].within.size)
        return cls(study, settings=settings, limited=limited)

    @property
    def has_first_pass(self) -> bool:
        return False

    @cached_property
    def analyses(self) -> list[Analysis]:
        return [Job(self)]

    @property
    def attributes(self) -> dict[str, str]:
        job = self.settings
        criteria = [f"Hs up to {job.hs_up_to:g} m"] if job.hs_up_to else []
        for name, each in job.limits.items():
            statistic = each.statistic.replace("_", " ")
            criteria.append(f"{statistic} {name} up to {each.limit:g} {self.limited[name].unit}")
        return {
            "relative_to": self.study.exposures[0].relative_to,
            "job": f"{job.hours:g} h",
            "limits": "; ".join(criteria),
        }

    def example_hours(self, sigma: Array) -> Hours:
        response = {
            f"{name}/{key}": values
            for name, study in self.limited.items()
            for key, values in Assessment(study).example_hours(sigma).response.items()
        }
        return dataclasses.replace(super().example_hours(sigma), response=response)


class Job(RecordAnalysis):
    """Shares are of the time at sea with data. The region's values are means over its cells."""

    title = "Operations"
    each_exposure = False
    means: ClassVar[Mapping[str, str | None]] = {
        "workable": "hours",
        "startable": "hours",
        "mean_duration": "ready_hours",
    }

    def __init__(self, operation: Operation) -> None:
        super().__init__(operation.study, operation.study.exposures[0], operation.targets)
        self._job = operation.settings
        self._exposures = {name: each.exposures[0] for name, each in operation.limited.items()}

    def axes(self) -> Labelled:
        return [(axis("quantile", "share of the durations that are no longer", "1"), QUANTILES)]

    def record_fields(self) -> list[Field]:
        dims, duration = ("heading", "month"), "wait and job, by the month in which one is ready"
        return [
            Field("workable", dims, "share of the time in which every limit holds", "1"),
            Field("startable", dims, "share of the time from which the whole job fits", "1"),
            Field("mean_duration", dims, f"mean duration of {duration}", "h"),
            Field("duration", (*dims, "quantile"), f"duration of {duration}", "h"),
            Field("hours", ("month",), "time with data", "h"),
            Field(
                "ready_hours",
                dims,
                "time behind the durations",
                "h",
                comment="without waits that meet a gap or the record's end, which are the longer",
            ),
        ]

    def for_models(self, cell: Cell) -> Values:
        hours, exposure, job = cell.hours, self.exposure, self._job
        leading = len(self.study.models), hours.time.size, exposure.headings.size
        workable = np.ones((*leading, *exposure.within.shape), bool)
        for limit in filter(None, (job.hs_up_to, exposure.avoid_hs_above)):
            workable[:, is_above(hours.states["hs"], limit)] = False
        valid = np.tile(hours.counted > 0, (leading[0], 1))
        for name, criterion in job.limits.items():
            own = {key: hours.response[f"{name}/{key}"] for key in ("sigma", "tz")}
            records = dataclasses.replace(hours, response=own).records(self._exposures[name])
            shape = *leading, *self._exposures[name].within.shape  # One RAO serves all conditions.
            workable &= np.reshape([operability.is_workable(x, criterion) for x in records], shape)
            valid &= [record.valid for record in records]
        found = [
            _job(hours, job.hours, exposure, *own) for own in zip(valid, workable, strict=True)
        ]
        return stacked(found)


def _job(hours: Hours, needed: float, exposure: Exposure, valid: Array, workable: Array) -> Values:
    """`workable` is by state, heading, and the heading's columns."""
    states, seconds = np.flatnonzero(valid), hours.time.view(np.int64)
    follows = operability.unbroken(seconds, hours.duration, median_step(seconds), states)
    lasting, month = hours.duration[states] / HOUR, month_index(hours.time[states])
    run, start = np.append(0, np.cumsum(~follows)), seconds[states] / HOUR
    shares = exposure.within.ravel() / exposure.within.sum()
    by_column = workable[states].reshape(states.size, exposure.headings.size, shares.size).T
    sums = np.zeros((4, exposure.headings.size, 12))
    quantiles = np.full((*sums.shape[1:], QUANTILES.size), np.nan)
    for heading in range(exposure.headings.size):
        samples = [np.empty((3, 0))]
        for column in np.flatnonzero(shares):
            own, weight = by_column[column, heading], shares[column] * lasting
            left = operability.workable_windows(own, follows, lasting)[2]
            starts = np.flatnonzero(own)[left > needed - operability.ROUNDING_HOURS]
            ready = np.arange(starts[-1] + 1 if starts.size else 0)
            begun = starts[np.searchsorted(starts, ready)]
            ready, begun = (each[run[ready] == run[begun]] for each in (ready, begun))
            duration = start[begun] - start[ready] + needed
            for total, which in zip(sums, (own, starts, ready), strict=False):
                total[heading] += np.bincount(month[which], weight[which], 12)
            sums[3, heading] += np.bincount(month[ready], weight[ready] * duration, 12)
            samples.append(np.array([month[ready], duration, weight[ready]]))
        months, durations, weights = np.hstack(samples)
        for at in np.flatnonzero(sums[2, heading]):
            quantiles[heading, at] = _quantiles(durations[months == at], weights[months == at])
    whole = np.bincount(month, lasting, 12).astype(float)
    return {
        "workable": np.minimum(ratio(sums[0], whole), 1),
        "startable": np.minimum(ratio(sums[1], whole), 1),
        "mean_duration": ratio(sums[3], sums[2]),
        "duration": quantiles,
        "hours": whole,
        "ready_hours": sums[2],
    }


def _quantiles(values: Array, weights: Array) -> Array:
    """With equal weights, NumPy's linear ones."""
    order = np.argsort(values)
    before = np.cumsum(weights[order]) - weights[order]
    return np.asarray(np.interp(QUANTILES * before[-1], before, values[order]))
