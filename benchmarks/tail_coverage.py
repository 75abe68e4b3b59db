"""Bias of every return-level estimator, and coverage of its 90 % interval, on synthetic records.

    nice python benchmarks/tail_coverage.py [rivals ordinary cyclones regions] [--trials 200]

The records and their exact return levels come from tests/support/known_climates.py. Each estimator
is compared with the level that it aims at: one cycle, window or storm per return period. Prints the
tables of docs/methods/tails.md, and exits with 1 if the recommended intervals miss their target.
"""

import argparse
import dataclasses
import itertools
import math
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from seaload import long_term
from seaload.base.arrays import Array
from seaload.longterm import Record, Windows, fit_tail
from seaload.longterm.tails.estimate import INTERVAL, TailFit
from seaload.longterm.tails.resampling import PooledRecord
from seaload.longterm.tails.solve_levels import solve_levels

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support import known_climates as known
from support.known_climates import CLIMATES, CYCLES, HOURS, Climate

PERIODS = np.array([10.0, 25.0, 100.0])
SHOWN = 1  # All but coverage is of the 25-year level.
RIVALS = ("weibull", "lognormal", "exponential")
CYCLONES_A_YEAR = (0.1, 0.15, 0.3, 0.5)
CELL_SIZES = np.linspace(0.85, 1.1, 8)

# The level and the ends of its interval over the true level, each by period; and a verdict on it.
Trial = tuple[Array, bool]
# A row's labels, its trials with whether each was recommended, and its target coverage.
Row = tuple[list[str], list[Trial], tuple[int, int]]


def plain_sum(pooled: PooledRecord, seed: int) -> Array:
    """The headline value, and the bootstrap interval that a run does not give, to show why not."""
    sigma = pooled.sigma
    picks = np.vstack([pooled.whole, pooled.resample(np.random.default_rng(seed), 100)])
    shares = picks @ sigma.weights
    cycles = (HOURS * CYCLES * shares / shares.sum(axis=1, keepdims=True))[:, -150:, None]

    def per_year(levels: Array) -> Array:
        exponent = np.minimum(0.5 * (levels[..., None] / sigma.levels[-150:]) ** 2, 700)
        return (np.exp(-exponent) @ cycles)[..., 0]

    levels = solve_levels(per_year, np.tile(1 / PERIODS, (len(picks), 1)), pooled.top)
    return np.vstack([levels[0], np.quantile(levels[1:], INTERVAL, axis=0)])


def rival_trials(record: Record, truth: dict[str, Array], seed: int) -> dict[str, Trial]:
    """With whether each was rejected."""
    pooled, level = PooledRecord(record), Windows(record, 4).return_level(PERIODS)
    found = {
        "plain sum": (plain_sum(pooled, seed) / truth["cycles"], False),
        "4 h windows": (np.outer([1, np.nan, np.nan], level / truth["windows"]), False),
    }
    for name in RIVALS:
        tail = TailFit(record, pooled, PERIODS, name, seed).estimate
        found[name] = [tail.level, tail.lower, tail.upper] / truth[tail.events], tail.rejected
    return found


def storm_trials(climate: Climate, years: int, count: int, seeds: Iterator[int]) -> list[Trial]:
    truth = climate.return_levels(PERIODS)["storms"]
    tails = (fit_tail(climate.record(years, next(seeds)), PERIODS) for _ in range(count))
    return [([t.level, t.lower, t.upper] / truth, bool(t.recommended[SHOWN])) for t in tails]


def summary(trials: list[Trial]) -> dict[str, Array]:
    """Per cent, by period. A trial that gives no interval counts as a miss."""
    level, lower, upper = np.moveaxis([ratios for ratios, _ in trials], 1, 0)
    return {
        "bias": 100 * (np.nanmedian(level, axis=0) - 1),
        "coverage": 100 * np.mean((lower <= 1) & (upper >= 1), axis=0),
        "low": 100 * np.mean(upper < 1, axis=0),
        "width": 100 * np.median(np.nan_to_num(upper - lower), axis=0),
    }


def print_row(*entries: str, header: bool = False) -> None:
    print("\n" * header + f"| {' | '.join(entries)} |", flush=True)
    if header:
        print_row(*["---"] * len(entries))


def rivals(trials: int, seeds: Iterator[int]) -> None:
    print_row("parent", "years", "plain sum", "4 h windows", *RIVALS, header=True)
    for (parent, climate), years in itertools.product(CLIMATES.items(), (1, 30)):
        truth, found, entries = climate.return_levels(PERIODS), defaultdict(list), []
        for seed in itertools.islice(seeds, trials // 5):
            for name, trial in rival_trials(climate.record(years, seed), truth, seed).items():
                found[name].append(trial)
        for name, own in found.items():
            bias, coverage = (summary(own)[key][SHOWN] for key in ("bias", "coverage"))
            rejected = 100 * np.mean([verdict for _, verdict in own])
            parts = [f"{bias:+z.0f}", f"{coverage:.0f}", f"{rejected:.0f}"]
            entries.append(" / ".join(parts[: {"plain sum": 2, "4 h windows": 1}.get(name, 3)]))
        print_row(parent, str(years), *entries)


def ordinary(trials: int, seeds: Iterator[int]) -> Iterator[Row]:
    held_out = {f"{name} (held out)": each for name, each in known.HELD_OUT_BACKGROUNDS.items()}
    for (parent, climate), years in itertools.product((CLIMATES | held_out).items(), (10, 30, 80)):
        count = trials // 2 if years > 30 else trials
        yield [parent, f"{years} years"], storm_trials(climate, years, count, seeds), (80, 97)


def cyclones(trials: int, seeds: Iterator[int]) -> Iterator[Row]:
    for group, backgrounds, kinds in (
        ("developed on", known.BACKGROUNDS, known.CYCLONES),
        ("held out", known.HELD_OUT_BACKGROUNDS, known.HELD_OUT_CYCLONES),
    ):
        for rate in CYCLONES_A_YEAR:
            found, pairs = [], list(itertools.product(backgrounds.values(), kinds.values()))
            for background, kind in pairs:
                climate = dataclasses.replace(background, cyclones=rate, **kind)
                found += storm_trials(climate, 30, math.ceil(2.4 * trials / len(pairs)), seeds)
            yield [group, f"{rate:g} a year"], found, (78, 100)


def regions(trials: int, seeds: Iterator[int]) -> Iterator[Row]:
    mild, kind = known.BACKGROUNDS["mild log-normal"], known.CYCLONES["log-normal"]
    climates = {
        "Weibull 1.5, seasons": CLIMATES["Weibull 1.5, seasons"],
        "0.15 cyclones a year": dataclasses.replace(mild, cyclones=0.15, **kind),
    }
    for (name, climate), shared in itertools.product(climates.items(), (0.99, 0.9, 0.5)):
        truth, found = climate.return_levels(PERIODS, CELL_SIZES)["storms"], []
        for seed in itertools.islice(seeds, trials // 2):
            response = climate.region(30, seed, CELL_SIZES, shared)
            tail = long_term(response, return_periods=PERIODS, tails="storms", windows=[]).squeeze()
            ends = [tail[f"region_tail_return_level{end}"] for end in ("", "_lower", "_upper")]
            found.append((ends / truth, bool(tail["region_tail_recommended"][SHOWN])))
        yield [name, f"correlation {shared:g}"], found, (80, 100)


def print_recommended(rows: Iterator[Row]) -> bool:
    """Print what the recommended intervals do, and return whether all meet their target."""
    covers = [f"covers, T = {period:g}" for period in PERIODS]
    print_row("climate", "", "recommended", *covers, "too low", "bias", "width", header=True)
    met = True
    for labels, trials, (least, most) in rows:
        recommended = [trial for trial in trials if trial[1]]
        found, share = summary(recommended), 100 * len(recommended) / len(trials)
        low, bias, width = (found[key][SHOWN] for key in ("low", "bias", "width"))
        shares = (f"{each:.0f}" for each in (share, *found["coverage"], low))
        print_row(*labels, *shares, f"{bias:+z.0f}", f"{width:.0f}")
        met &= share >= 50 and least <= found["coverage"][SHOWN] <= most and low <= 18
    return met


def main() -> int:
    tables = {each.__name__: each for each in (rivals, ordinary, cyclones, regions)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", default=list(tables), help=", ".join(tables))
    parser.add_argument("--trials", type=int, default=200, help="records of an ordinary climate")
    parser.add_argument("--seed", type=int, default=2026)
    given = parser.parse_args()
    met = True
    for name in given.tables:
        seeds = itertools.count((given.seed * len(tables) + list(tables).index(name)) * 10**6)
        if rows := tables[name](given.trials, seeds):
            met &= print_recommended(rows)
    print(f"\n{time.process_time():.0f} CPU seconds")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
