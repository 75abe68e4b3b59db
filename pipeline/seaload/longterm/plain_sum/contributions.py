"""Which hours contribute to a long-term value: by storm, month, Hs, Tp and heading."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field, Labelled, axis
from seaload.base.kernels import lanes
from seaload.base.kernels.compiled import frozen, inlined, kernel
from seaload.base.kernels.lanes import WIDTH, Lanes
from seaload.longterm.hours import Hours, month_index
from seaload.longterm.mergeable import Sparse, ratio
from seaload.longterm.record import DAY, Record
from seaload.ship.exposure import Exposure

STORM_DAYS = 3
# The last bin of each is open above.
_HS_STEP, _HS_BINS = 0.5, 40
_TP_STEP, _TP_BINS = 1.0, 30
# The sea-state variables that are averaged into the design sea state.
DESIGN = ("hs", "tp", "peakedness", "spreading")
_DESIGN_STATE = "the design sea state"
# The words and the unit of each parameter of a sea state, for the long names of results.
SEA_WORDS = {
    "hs": ("significant wave height", "m"),
    "tp": ("peak period", "s"),
    "direction": ("direction that the waves come from", "degree"),
    "peakedness": ("peakedness", "1"),
    "spreading": ("spreading s", "1"),
}

WAVE_HEADING = axis(
    "wave_heading",
    "heading relative to the waves, 180 in head seas",
    "degree",
    note="replaces `heading` in contributions, on a route or where rules mix waves and north",
)

_BINS = _HS_BINS * _TP_BINS + 1  # The last holds states whose Hs or Tp is unknown.
_LABELS_FROM = 1 + len(DESIGN)
# An hour is skipped when it exceeds the level under e^-16 times as often as the average hour.
_NEGLIGIBLE = 16.0


class Aims(NamedTuple):
    """Levels, and the chance that a cycle exceeds each, shaped (model, target)."""

    level: Array
    chance: Array


def axes_of(exposure: Exposure, has_states: bool) -> Labelled:
    dim, degrees = exposure.met_headings
    axes = [(WAVE_HEADING, degrees)] * (dim == WAVE_HEADING.name)
    if not has_states:
        return axes
    for name, step, bins, unit in ("Hs", _HS_STEP, _HS_BINS, "m"), ("Tp", _TP_STEP, _TP_BINS, "s"):
        words = f"centre of a bin of {name}; the last is open above"
        field = axis(f"{name.lower()}_bin", words, unit, note=f"{bins} bins of {step:g} {unit}")
        axes.append((field, (np.arange(bins) + 0.5) * step))
    return axes


def fields(
    probability: float, exposure: Exposure, has_states: bool, of_region: bool
) -> list[Field]:
    """What `shares_and_design` gives at this probability, but for the region's `joint_field`."""
    shares = [("month", "month"), ("heading", exposure.met_headings[0])]
    design = []
    if has_states:
        shares += [("Hs", "hs_bin"), ("Tp", "tp_bin")]
        for key in DESIGN:
            words, unit = SEA_WORDS[key]
            design.append(Field(f"design_{key}", ("model",), f"{words} of {_DESIGN_STATE}", unit))
        design += exposure.ship_fields("design", _DESIGN_STATE, of_region)
        words = f"share of the sum in {_DESIGN_STATE}'s bin"
        design.append(Field("design_share", ("model",), words, "1"))
    return [
        *(_share(f"contribution_by_{by.lower()}", (dim,), by, probability) for by, dim in shares),
        *(field.changed(probability=probability) for field in design),
    ]


def joint_field(probability: float) -> Field:
    return _share("contribution", ("hs_bin", "tp_bin"), "Hs and Tp", probability)


def _share(name: str, dims: tuple[str, ...], by: str, probability: float) -> Field:
    words = f"share of the sum at the design extreme by {by}"
    return Field(name, ("model", *dims), words, "1", probability=probability)


def shares_and_design(
    days: Sparse, seas: Sparse, exposure: Exposure, has_states: bool, of_region: bool
) -> Values:
    """From one target's `daily_shares` and `state_shares`."""
    models = days.values.shape[1]
    shares = {
        "contribution_by_month": _month_shares(*days),
        "contribution_by_heading": _heading_shares(*seas, models, exposure),
    }
    design = {}
    if has_states:
        joint = _joint_shares(*seas, models)
        shares |= {"contribution": joint} if of_region else {}  # It is too large for every cell.
        shares["contribution_by_hs"] = joint.sum(axis=2)
        shares["contribution_by_tp"] = joint.sum(axis=1)
        design = _design_state(*seas, joint, exposure, of_region)
    return {name: each.astype(np.float32) for name, each in shares.items()} | design


def _exponents(aims: Aims) -> tuple[Array, Array]:
    """x^2 / 2 and -ln Q. The first is infinite for a level that nothing contributes to."""
    solved = aims.level > 0
    return (
        np.where(solved, 0.5 * aims.level**2, np.inf),
        -np.log(np.where(solved, aims.chance, 1.0)),
    )


def daily_shares(records: Sequence[Record], aims: Aims, by_cycles: Array) -> Sparse:
    """Days since 1970, and each one's part of each sum, shaped (day, model, target)."""
    day = records[0].seconds // DAY
    starts = np.flatnonzero(np.concatenate([[True], day[1:] != day[:-1], [True]]))
    shares = np.zeros((len(starts) - 1, *aims.level.shape))
    energy, offset = _exponents(aims)
    probability = lanes.padded(records[0].heading_probability)
    for model, record in enumerate(records):
        arrays = record.sigma, record.tz, record.duration, record.largest_sigma, probability
        _add_days(*arrays, energy[model], offset[model], by_cycles, starts, model, shares)
    days = day[starts[:-1]]
    if (np.diff(days) < 0).any():  # One voyage of a ship may overlap the next.
        order = np.argsort(days, kind="stable")
        days, firsts = np.unique(days[order], return_index=True)
        shares = np.add.reduceat(shares[order], firsts)
    return Sparse(days, shares)


def storm_share(days: Array, shares: Array) -> Array:
    """The largest part of each sum that falls within `STORM_DAYS` days in a row."""
    flat = frozen(shares.reshape(len(days), math.prod(shares.shape[1:])), np.float64)
    return _largest_run(frozen(days, np.int64), flat).reshape(shares.shape[1:])


def _month_shares(days: Array, shares: Array) -> Array:
    """From shares shaped (day, model), each calendar month's part, shaped (model, month)."""
    month = month_index(days.astype("datetime64[D]"))
    return _normalised(_sums_by(month, shares, 12).T)


class LabelledSeas(NamedTuple):
    """A cell's sea states as `state_shares` takes them."""

    design: Array  # `DESIGN` by state
    row: Array  # of `labels`, by state
    labels: Array  # the exposure's, by row and column
    label_count: int

    @classmethod
    def of(cls, hours: Hours, exposure: Exposure) -> "LabelledSeas":
        states, count, unknown = hours.states, hours.time.size, np.full(hours.time.size, np.nan)
        design = np.array([states.get(name, unknown) for name in DESIGN], np.float32)
        row, labels = (frozen(each, np.int64) for each in exposure.labels(states, count))
        return cls(design, row, labels, exposure.label_count)


def state_shares(
    records: Sequence[Record],
    seas: Sequence[LabelledSeas],
    aims: Aims,
    target: int,
    by_cycles: bool,
) -> Sparse:
    """A sparse table of one target's sum by model, Hs and Tp.

    A row holds the share, the share times each of `DESIGN`, and the share of each label.
    """
    energy, offset = _exponents(aims)
    probability = lanes.padded(records[0].heading_probability)
    parts = []
    for model, record in enumerate(records):
        arrays = record.sigma, record.tz, record.duration, record.largest_sigma, probability
        bins, rows = _add_states(
            *arrays, energy[model, target], offset[model, target], by_cycles, seas[model]
        )
        parts.append((bins + model * _BINS, rows))
    return Sparse(*(np.concatenate(each) for each in zip(*parts, strict=True)))


def no_state_shares(exposure: Exposure) -> Sparse:
    return Sparse.empty(_LABELS_FROM + exposure.label_count)


def _heading_shares(keys: Array, values: Array, models: int, exposure: Exposure) -> Array:
    by_label = _sums_by(keys // _BINS, values[:, _LABELS_FROM:], models)
    return _normalised(by_label.reshape(models, -1, exposure.met_headings[1].size).sum(axis=1))


def _joint_shares(keys: Array, values: Array, models: int) -> Array:
    """Each Hs and Tp bin's part of the sum, shaped (model, hs_bin, tp_bin)."""
    table = np.zeros((models, _BINS))
    table.reshape(-1)[keys] = values[:, 0]
    return _normalised(table)[:, :-1].reshape(models, _HS_BINS, _TP_BINS)


def _design_state(
    keys: Array, values: Array, joint: Array, exposure: Exposure, of_region: bool
) -> Values:
    """The mean of the states in the bin that contributes most, and their worst way of sailing."""
    names = (*DESIGN, "share")
    state = np.full((len(names) + len(exposure.labelled(0)), len(joint)), np.nan)
    shares = joint.reshape(len(joint), -1)
    if (models := np.flatnonzero(shares.max(axis=1) > 0)).size:
        best = _first_largest(shares[models])
        rows = values[np.searchsorted(keys, models * _BINS + best)]
        means = rows[:, 1:_LABELS_FROM] / rows[:, :1]
        ships = [exposure.labelled(label) for label in _first_largest(rows[:, _LABELS_FROM:])]
        state[:, models] = np.column_stack([means, shares[models, best], ships]).T
    sea = {f"design_{name}": row for name, row in zip(names, state, strict=False)}
    return sea | exposure.ship_values("design", state[len(names) :], of_region)


def _first_largest(rows: Array) -> Array:
    # Port and starboard tie on a symmetric ship, and rounding must not choose between them.
    return np.asarray(np.argmax(rows >= rows.max(axis=1, keepdims=True) * (1 - 1e-4), axis=1))


def _sums_by(index: Array, rows: Array, count: int) -> Array:
    sums = np.zeros((count, rows.shape[1]))
    np.add.at(sums, index, rows)
    return sums


def _normalised(shares: Array) -> Array:
    total = shares.sum(axis=-1, keepdims=True)
    return ratio(shares, total)


@inlined
def _terms(
    sigma: Lanes, tz: Lanes, share: Lanes, energy: float, offset: float, by_cycles: bool
) -> Lanes:
    # By way of x / sigma, since sigma squared can leave float32's range.
    ratio = math.sqrt(energy) / sigma
    terms = lanes.exp(lanes.where_less(ratio, 1e6, offset - ratio * ratio, -99.0)) * share
    if by_cycles:
        terms = terms / tz
    return lanes.where_less(0.0, sigma, lanes.where_less(0.0, share, terms, 0.0), 0.0)


@kernel
def _add_days(
    sigma: Array,
    tz: Array,
    duration: Array,
    largest: Array,
    probability: Array,
    energy: Array,
    offset: Array,
    by_cycles: Array,
    starts: Array,
    model: int,
    shares: Array,
) -> None:
    spare = np.zeros(WIDTH, np.float32)
    for target in range(len(energy)):
        x, shift, cycles = energy[target], offset[target], by_cycles[target]
        least = math.sqrt(x / (shift + _NEGLIGIBLE))
        for day in range(len(starts) - 1):
            total = 0.0
            for state in range(starts[day], starts[day + 1]):
                if not largest[state] > least:
                    continue
                for start in range(0, len(probability), WIDTH):
                    row = lanes.load_row(sigma, state, start, spare)
                    periods = lanes.load_row(tz, state, start, spare)
                    terms = _terms(row, periods, lanes.load(probability, start), x, shift, cycles)
                    total += duration[state] * lanes.total(terms)
            shares[day, model, target] = total


@kernel
def _add_states(
    sigma: Array,
    tz: Array,
    duration: Array,
    largest: Array,
    probability: Array,
    energy: float,
    offset: float,
    by_cycles: bool,
    seas: LabelledSeas,
) -> tuple[Array, Array]:
    spare, terms = np.zeros(WIDTH, np.float32), np.zeros(len(probability), np.float32)
    table = np.empty((_BINS, _LABELS_FROM + seas.label_count))
    used = np.zeros(_BINS, np.bool_)
    least = math.sqrt(energy / (offset + _NEGLIGIBLE))
    for state in range(len(sigma)):
        if not largest[state] > least:
            continue
        for start in range(0, len(probability), WIDTH):
            row = lanes.load_row(sigma, state, start, spare)
            periods = lanes.load_row(tz, state, start, spare)
            share = lanes.load(probability, start)
            lanes.store(terms, start, _terms(row, periods, share, energy, offset, by_cycles))
        hs, tp, index = seas.design[0, state], seas.design[1, state], _BINS - 1
        if hs >= 0 and tp >= 0:
            index = int(min(hs / _HS_STEP, _HS_BINS - 1)) * _TP_BINS
            index += int(min(tp / _TP_STEP, _TP_BINS - 1))
        if not used[index]:
            used[index] = True
            for column in range(table.shape[1]):
                table[index, column] = 0.0
        total = 0.0
        for heading in range(sigma.shape[1]):
            label = seas.labels[seas.row[state], heading]
            table[index, _LABELS_FROM + label] += duration[state] * terms[heading]
            total += duration[state] * terms[heading]
        table[index, 0] += total
        for name in range(len(seas.design)):
            table[index, 1 + name] += total * seas.design[name, state]

    bins = np.empty(_BINS, np.int64)
    count = 0
    for index in range(_BINS):
        if used[index]:
            bins[count] = index
            for column in range(table.shape[1]):
                table[count, column] = table[index, column]
            count += 1
    return bins[:count], table[:count]


@kernel
def _largest_run(days: Array, shares: Array) -> Array:
    result = np.empty(shares.shape[1])
    for column in range(shares.shape[1]):
        whole = most = 0.0
        for first in range(len(days)):
            whole += shares[first, column]
            run = 0.0
            for day in range(first, min(first + STORM_DAYS, len(days))):
                if days[day] - days[first] < STORM_DAYS:
                    run += shares[day, column]
            most = max(most, run)
        result[column] = min(most / whole, 1.0) if whole > 0 else np.nan
    return result
