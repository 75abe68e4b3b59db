"""Bias of every return-level estimator, and coverage of its 90 % interval, on synthetic records.

    nice python benchmarks/tail_coverage.py [--trials 200] [--rivals 40] [--seed 2026]

The records and their exact return levels come from tests/support/known_climates.py. Each estimator
is compared with the level that it aims at: one cycle, window or storm per return period. Prints the
tables of docs/extremes.md, and exits with 1 if a recommended interval is outside 80 to 97 %.
"""

import argparse
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

from seaload.base.arrays import Array
from seaload.longterm import Record, Windows
from seaload.longterm.settings import TAIL_NAMES
from seaload.longterm.tails.estimate import INTERVAL, PROVEN_PERIODS, estimate_tail
from seaload.longterm.tails.resampling import PooledRecord
from seaload.longterm.tails.solve_levels import solve_levels

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.known_climates import CLIMATES, CYCLES, HOURS

PERIODS = np.array([1.0, 10.0, 25.0, 100.0])
SHOWN = 2  # The tables by estimator are of the 25-year level.
LENGTHS = (1, 10, 30)
LONGEST = 80  # years; only `storms` is tried on it, and half as often
TARGET = (80, 97)

# Level, lower end and upper end over the true level, each by period; and whether it was rejected.
Trial = tuple[Array, bool]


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


def estimates(record: Record, truth: dict[str, Array], seed: int, rivals: bool) -> dict[str, Trial]:
    pooled, found = PooledRecord(record), {}
    if rivals:
        found["plain sum"] = plain_sum(pooled, seed) / truth["cycles"], False
        level = Windows(record, 4).return_level(PERIODS) / truth["windows"]
        found["4 h windows"] = np.vstack([level, np.full((2, PERIODS.size), np.nan)]), False
    for name in TAIL_NAMES if rivals else ("storms",):
        tail = estimate_tail(record, pooled, PERIODS, name, seed)
        found[name] = (
            np.array([tail.level, tail.lower, tail.upper]) / truth[tail.events],
            tail.rejected,
        )
    return found


def summary(trials: list[Trial]) -> dict[str, Array]:
    """Per cent, by period. A trial that gives no interval counts as a miss."""
    level, lower, upper = np.moveaxis([ratios for ratios, _ in trials], 1, 0)
    return {
        "bias": 100 * (np.nanmedian(level, axis=0) - 1),
        "coverage": 100 * np.mean((lower <= 1) & (upper >= 1), axis=0),
        "low": 100 * np.mean(upper < 1, axis=0),
        "width": 100 * np.median(np.nan_to_num(upper - lower), axis=0),
        "rejected": 100 * np.mean([rejected for _, rejected in trials]),
    }


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print()


def describe(estimator: str, found: dict[str, Array]) -> str:
    parts = [f"{round(found['bias'][SHOWN]):+d}"]
    if estimator != "4 h windows":
        parts.append(f"{found['coverage'][SHOWN]:.0f}")
    if estimator in TAIL_NAMES:
        parts.append(f"{found['rejected']:.0f}")
    return " / ".join(parts)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=200, help="records of each parent and length")
    parser.add_argument("--rivals", type=int, default=40, help="of them, for the other estimators")
    parser.add_argument("--seed", type=int, default=2026)
    given = parser.parse_args()

    trials: dict[tuple[str, str, int], list[Trial]] = defaultdict(list)
    for number, (parent, climate) in enumerate(CLIMATES.items()):
        truth = climate.return_levels(PERIODS)
        for years in (*LENGTHS, LONGEST):
            for trial in range(given.trials // 2 if years == LONGEST else given.trials):
                record = climate.record(years, [given.seed, number, years, trial])
                rivals = trial < given.rivals and years in LENGTHS
                for estimator, found in estimates(record, truth, trial, rivals).items():
                    trials[estimator, parent, years].append(found)
    results = {key: summary(each) for key, each in trials.items()}

    print("25-year level: median bias / coverage / rejected, per cent\n")
    estimators = dict.fromkeys(estimator for estimator, _, _ in results)
    print_table(
        ["parent", "years", *estimators],
        [
            [
                parent,
                str(years),
                *(describe(each, results[each, parent, years]) for each in estimators),
            ]
            for parent in CLIMATES
            for years in LENGTHS
        ],
    )
    print("storms: coverage by return period; at 25 years, misses on the low side and width\n")
    storms = {key[1:]: found for key, found in results.items() if key[0] == "storms"}
    print_table(
        ["parent", "years", *(f"T = {period:g}" for period in PERIODS), "too low", "width"],
        [
            [parent, str(years)]
            + [f"{x:.0f}" for x in (*found["coverage"], found["low"][SHOWN], found["width"][SHOWN])]
            for (parent, years), found in storms.items()
        ],
    )
    proven = np.array([found["coverage"] for (_, years), found in storms.items() if years >= 10])
    proven = proven[:, np.searchsorted(PERIODS, PROVEN_PERIODS[0]) :]
    print(f"storms, where recommended: coverage {proven.min():.1f} to {proven.max():.1f} %")
    print(f"{time.process_time():.0f} CPU seconds")
    return int(proven.min() < TARGET[0] or proven.max() > TARGET[1])


if __name__ == "__main__":
    sys.exit(main())
