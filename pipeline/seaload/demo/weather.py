"""Made-up North Atlantic weather, as a few wave systems for each hour and place.

It is no wave model, and its constants are chosen to look right. The sea at one time and place
depends on the seed alone, not on the period or the grid that is asked for.
"""

from typing import NamedTuple

import numpy as np

from seaload.base.arrays import Array
from seaload.ship.dispersion import GRAVITY

KM_PER_DEGREE = 111.2
MEMORY_HOURS = 60  # of the wind, in the waves
SWELL_DAYS = 12  # from a storm's birth until the last of its swell has passed


class WaveSystem(NamedTuple):
    """Arrays of (time, cell). Directions are in degrees, coming from."""

    hs: Array
    tp: Array
    direction: Array
    peakedness: Array
    spreading: Array  # at the peak frequency


class _Storm(NamedTuple):
    peak_hour: float
    half_life: float  # hours
    lon: float
    lat: float
    velocity: complex  # km/h; vectors are east + i north
    radius: float  # km, of the strongest wind
    wind: float  # m/s


def wave_systems(hours: Array, lon: Array, lat: Array, seed: int) -> list[WaveSystem]:
    """The wind sea and three swells, for consecutive `hours` since 1970."""
    days = range(hours[0] // 24 - SWELL_DAYS, hours[-1] // 24 + 1)
    storms = [storm for day in days if (storm := _storm_born(day, seed))]
    wind = _wind(np.arange(hours[0] - MEMORY_HOURS, hours[-1] + 1), lon, lat, storms, seed)
    # Westerlies have little fetch near America.
    exposure = 1 - 0.3 * np.exp(-(lon + 63) / 10)
    return [
        _wind_sea(wind, exposure),
        _old_sea(wind, exposure),
        *_swells(hours, lon, lat, storms),
    ]


def _winter(hours: Array | float) -> Array:
    """1 in late January, 0 in late July."""
    return np.asarray(0.5 + 0.5 * np.cos(2 * np.pi * (hours / 24 - 22) / 365.2425))


def _storm_born(day: int, seed: int) -> _Storm | None:
    generator = np.random.default_rng([seed, 1, day % 2**32])
    winter = float(_winter(24.0 * day))
    if generator.random() > 0.45 + 0.3 * winter:
        return None
    half_life = generator.uniform(36, 60)
    return _Storm(
        peak_hour=24 * (day + generator.random()) + 2 * half_life,
        half_life=half_life,
        lon=generator.uniform(-52, -14),
        lat=generator.normal(56 - 3 * winter, 7),
        velocity=generator.uniform(25, 50) * np.exp(1j * generator.normal(0.35, 0.25)),
        radius=generator.uniform(400, 700),
        wind=(7 + 6 * winter) * generator.uniform(0.55, 1.25),
    )


def _offset(lon: Array, lat: Array, storm: _Storm) -> Array:
    """From where the storm peaks to each cell, in km."""
    east = (lon - storm.lon) * np.cos(np.radians((lat + storm.lat) / 2))
    return np.asarray(KM_PER_DEGREE * (east + 1j * (lat - storm.lat)))


def _wind(hours: Array, lon: Array, lat: Array, storms: list[_Storm], seed: int) -> Array:
    """Meandering westerlies, and a travelling vortex for each storm."""
    time = hours[:, None]
    belt = np.exp(-(((lat - 51) / 14) ** 2))
    wind = (2 + (1.5 + 1.5 * _winter(time)) * belt).astype(complex)
    generator = np.random.default_rng([seed, 0])
    for period in generator.uniform(70, 400, 6):
        along, across, phase = generator.normal(0, [0.07, 0.1, 10])
        turning = np.exp(2j * np.pi * time / period * generator.choice([-1, 1]))
        wind += 1.9 * turning * np.exp(1j * (along * lon + across * lat + phase))
    for storm in storms:
        alive = abs(hours - storm.peak_hour) < 2 * storm.half_life
        age = time[alive] - storm.peak_hour
        away = (_offset(lon, lat, storm) - storm.velocity * age) / storm.radius
        strength = storm.wind * np.cos(np.pi / 4 * age / storm.half_life) ** 2
        # Anticlockwise and a little inward, and strongest on the right of the track.
        swirl = away * np.exp(1.8j) + 0.25 * storm.velocity / abs(storm.velocity)
        wind[alive] += strength * swirl * np.exp(0.5 - 0.5 * abs(away) ** 2)
    # Storms that meet must not add up to a wind that no storm has.
    return np.asarray(wind / (1 + (abs(wind) / 29) ** 4) ** 0.25)


def _remembered(values: Array, lag: float) -> Array:
    """A fading mean of the hours before each one. The first MEMORY_HOURS only lead in."""
    weights = np.exp(-np.arange(MEMORY_HOURS, -1, -1) / lag)
    windows = np.lib.stride_tricks.sliding_window_view(values, MEMORY_HOURS + 1, axis=0)
    return np.asarray(np.einsum("tcw,w->tc", windows, weights / weights.sum()))


def _coming_from(travel: Array) -> Array:
    return np.asarray((270 - np.degrees(np.angle(travel))) % 360)


def _developed_height(speed: Array) -> Array:
    """Hs in a steady wind: fully developed in a breeze, and less than that in a gale."""
    return np.asarray(0.026 * speed**2 / np.sqrt(1 + (speed / 27) ** 2))


def _wind_sea(wind: Array, exposure: Array) -> WaveSystem:
    recent = _remembered(wind, 5)
    speed = _remembered(abs(wind), 5)
    hs = 0.25 + exposure * _developed_height(speed)
    # A rising wind makes a young sea, short and sharply peaked; a turning wind, a wide one.
    youth = np.tanh(3 * (abs(wind[MEMORY_HOURS:]) / speed - 1))
    steadiness = abs(recent) / speed
    return WaveSystem(
        hs,
        tp=4.9 * hs**0.44 * (1 - 0.15 * youth),
        direction=_coming_from(recent),
        peakedness=1.35 + 0.07 * hs + 0.6 * youth,
        spreading=(10 + 0.1 * hs - 5 * youth) * steadiness**2,
    )


def _old_sea(wind: Array, exposure: Array) -> WaveSystem:
    """What yesterday's wind left behind."""
    push = _remembered(wind * abs(wind), 24)
    hs = 0.5 * exposure * _developed_height(np.sqrt(abs(push)))
    ones = np.ones_like(hs)
    return WaveSystem(hs, 5.8 * (hs + 0.8) ** 0.42, _coming_from(push), 1.6 * ones, 14 * ones)


def _swells(hours: Array, lon: Array, lat: Array, storms: list[_Storm]) -> list[WaveSystem]:
    """The two highest swells from distant storms. Long waves travel fastest and come first."""
    hs, tp, direction = np.zeros((3, len(storms) + 2, len(hours), len(lon)), np.float32)
    tp += 10
    for index, storm in enumerate(storms):
        away = _offset(lon, lat, storm)
        distance = abs(away) + storm.radius
        age = hours - storm.peak_hour + storm.half_life / 2
        passing = (age > 0) & (age < 144)
        period = 4 * np.pi * 1000 * distance / (GRAVITY * 3600 * age[passing, None])
        source = _developed_height(np.asarray(storm.wind + 8))
        band = np.exp(-0.5 * (np.log(period / (4.9 * source**0.44)) / 0.27) ** 2)
        downwind = 0.7 + 0.3 * np.cos(np.angle(away / storm.velocity))
        reach = np.sqrt(storm.radius / distance) * np.tanh(abs(away) / storm.radius) ** 2
        fading = np.minimum(1, (144 - age[passing, None]) / 24)
        hs[index, passing] = 0.7 * source * band * downwind * reach * fading
        tp[index, passing] = period.clip(5, 20)
        direction[index] = _coming_from(away)
    ones = np.ones(hs.shape[1:])
    swells = []
    for _ in range(2):
        highest = hs.argmax(axis=0)[None]
        height, period, bearing = (
            np.take_along_axis(x, highest, 0)[0] for x in (hs, tp, direction)
        )
        swells.append(WaveSystem(height, period, bearing, 2.5 * ones, 20 * ones))
        np.put_along_axis(hs, highest, 0, axis=0)
    return swells
