"""What every reader returns, and the steps that readers share."""

import contextlib
import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.encodings import quoted
from seaload.errors import InputError
from seaload.ship.dispersion import GRAVITY
from seaload.ship.labelled import check_grid_size
from seaload.ship.phases import Phases
from seaload.ship.physics import METRES_IN, ROTATIONS, motion_named

MAX_RAOS = 20_000
RAO_LIMIT_BYTES = 200_000_000
FOOT = METRES_IN["ft"]
LEADS, LAGS = "leads, as the format defines", "lags, as the format defines; turned into leads"
OUR_HEADINGS = "180 is head seas, 90 from starboard"


@dataclass(frozen=True)
class RawRao:
    """One response at one speed, as points in any order. None means that the file does not say.

    `omega` is in rad/s, `beta` in degrees by our convention, and `amplitude` in `unit` per metre.
    """

    response: str | None
    unit: str | None
    speed: float | None
    depth: float | None
    omega: Array
    beta: Array
    amplitude: Array
    phases: Phases = field(default_factory=Phases)
    refusal: str = ""  # why this one cannot be used, though others in the file can
    alias: str = ""  # another name that picks it: in a workbook, with its sheet's before it
    scale: float = 1.0  # what the file's text says to multiply the amplitudes by
    damping: float | None = None  # where the file holds a block for each of several
    motion: str = ""  # the rigid-body motion that a title names
    doubts: tuple[str, ...] = ()
    position: float | None = None  # along the hull in metres, where a table gives it
    source: str = ""  # the file

    @property
    def name(self) -> str:
        return self.response or Path(self.source).stem

    @property
    def motion_name(self) -> str:
        """The rigid-body motion that it is, or ''."""
        return self.motion or motion_named(self.name)

    @classmethod
    def of_points(
        cls,
        response: str,
        unit: str,
        speed: float | None,
        depth: float | None,
        points: list[tuple[float, float, float, float]],
        phases: Phases,
    ) -> "RawRao":
        """From rows of omega, beta, amplitude and lead in degrees."""
        omega, beta, amplitude, degrees = np.array(points).T
        phases = phases._replace(degrees=degrees)
        return cls(response, unit, speed, depth, omega, beta, amplitude, phases)

    def grid(self) -> tuple[Array, Array, Array, Phases]:
        """Amplitude (omega, beta), omega, beta and phases. Every point must have one value."""
        source = self.source
        omega, row = np.unique(self.omega, return_inverse=True)
        beta, column = np.unique(self.beta, return_inverse=True)
        check_grid_size(omega.size, beta.size, source)
        amplitude = np.zeros((omega.size, beta.size))
        amplitude[row, column] = self.amplitude
        clash = ~np.isclose(amplitude[row, column], self.amplitude, 1e-3, 0, equal_nan=True)
        if clash.any():
            raise InputError(
                f"{source}: {self.omega[clash][0]:.4g} rad/s at heading {self.beta[clash][0]:g} is "
                "given twice, with different amplitudes. Keep one loading condition in a file."
            )
        given = np.zeros(amplitude.shape, dtype=bool)
        given[row, column] = True
        if not given.all():
            at_omega, at_beta = np.argwhere(~given)[0]
            raise InputError(
                f"{source}: there is no amplitude at {omega[at_omega]:.4g} rad/s and heading "
                f"{beta[at_beta]:g}. The file may be cut off. Give every heading the same wave "
                "frequencies."
            )
        if self.phases.degrees is None:
            return amplitude, omega, beta, self.phases
        degrees = np.zeros(amplitude.shape)
        degrees[row, column] = self.phases.degrees
        return amplitude, omega, beta, self.phases._replace(degrees=degrees)


@dataclass(frozen=True)
class RaoFile:
    """All that a file holds. `learnt` says, by topic, how it was understood and on what ground.

    `assumed` has a phrase for each thing that is taken to be so because the file does not say.
    """

    format: str
    raos: list[RawRao]
    learnt: dict[str, str]
    assumed: list[str] = field(default_factory=list)
    under_way: bool = False  # the ship has a speed, but the recipe must say which


class MissingKeysError(InputError):
    """The file cannot be understood until the recipe gives these keys, each with its choices."""

    def __init__(self, source: str, choices: dict[str, str]) -> None:
        self.source, self.choices = source, choices
        lines = "".join(f"\n  {key}: {choice}" for key, choice in choices.items())
        super().__init__(
            f"{source}: the file does not say what its numbers mean, and seaload does not guess. "
            f"Say so in its header, or add beside `rao:` in the recipe:{lines}"
        )

    def __reduce__(self) -> tuple[type, tuple[str, dict[str, str]]]:
        return type(self), (self.source, self.choices)


UNIT_CHOICES = "the unit of the response, such as m, deg, rad or kN.m"


def numbers(text: str, source: str, line: int, count: int | None = None) -> list[float]:
    """The finite numbers on a line that a program wrote; exactly `count` of them, if given."""
    values: list[float] = []
    with contextlib.suppress(ValueError):  # The values then stop short of the faulty word.
        values.extend(map(float, text.replace("D", "E").replace("_", "?").split()))
    words = text.split()
    if len(values) < len(words) or not all(map(math.isfinite, values)):
        faulty = next(at for at, each in enumerate([*values, math.nan]) if not math.isfinite(each))
        raise InputError(
            f"{source}, line {line}: {quoted(words[faulty])} is not a finite number. "
            "Correct it, or export the file again."
        )
    if count is not None and len(values) != count:
        raise InputError(
            f"{source}, line {line}: expected {count} numbers, but found {len(values)}. "
            "The file is cut off or damaged: export it again."
        )
    return values


def point_after(label: str, text: str, count: int, metres: float = 1.0) -> tuple[float, ...] | None:
    """The coordinates in brackets after a label, in metres; None if they cannot be read."""
    found = re.search(rf"(?i){label}[ :]{{0,20}}\(([^()]{{1,99}})\)", text)
    words = re.findall(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d\d?)?", found[1]) if found else []
    return tuple(float(word) * metres for word in words[:count]) if len(words) >= count else None


def to_omega(values: Array, unit: str, source: str) -> Array:
    """Frequencies in 'rad/s' or 'Hz', or periods in 's', as rad/s."""
    if unit != "s":
        return values * (2 * np.pi if unit == "Hz" else 1)
    if not (values > 1e-6).all():
        raise InputError(f"{source}: a period is {values.min():g} s. Remove it from the file.")
    return 2 * np.pi / values


def motion_unit(motion: str, angle: str) -> str:
    return f"{angle}/m" if motion in ROTATIONS else "m/m"


def length_unit(gravity: float, source: str) -> float:
    """The metres in a solver's unit of length, which only its value of gravity shows."""
    for metres in (1.0, FOOT, FOOT / 12, 0.01, 0.001):
        if math.isclose(gravity * metres, GRAVITY, rel_tol=0.025):
            return metres
    raise InputError(
        f"{source}: gravity is {gravity:g}, which fits no known unit of length. Use SI units."
    )


def check_count(raos: int, source: str) -> None:
    if raos > MAX_RAOS:
        raise InputError(
            f"{source}: the file holds {raos} combinations of response and speed, and the "
            f"limit is {MAX_RAOS}. Export only those that are needed."
        )
