"""OrcaFlex YAML: the displacement RAOs of each vessel type and draught.

Notes
-----
Only the displacement RAOs of a YAML file are read, and rotations only if they are per unit wave
amplitude. With several vessel types or draughts, their names stand before the motion's. A vessel
whose `Length` differs from its type's is scaled by Froude's law, as OrcaFlex does. Phases follow
the vessel type's keys, with its `RAOOrigin` and `PhaseOrigin`.

Tested on a real file in seaload's conventions. Other conventions, symmetry, periods, feet and
scaling are tested on synthetic files only.
"""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from seaload.base.arrays import Array
from seaload.base.text.encodings import quoted
from seaload.base.text.safe_yaml import parse_yaml
from seaload.base.text.tables import name_key
from seaload.errors import InputError
from seaload.ship.labelled import check_grid_size, is_one_sided
from seaload.ship.physics import METRES_IN, MOTIONS, ROTATIONS
from seaload.ship.readers.contents import (
    FOOT,
    OUR_HEADINGS,
    RaoFile,
    RawRao,
    check_count,
    motion_unit,
)
from seaload.ship.readers.options import RaoOptions
from seaload.ship.readers.orcaflex.phases import conventions

_ABSCISSAS = {"period (s)": "s", "frequency (rad/s)": "rad/s", "frequency (hz)": "Hz"}
_ANGLES = {"degrees": "deg", "radians": "rad"}
_LENGTHS = METRES_IN | {"si": 1.0, "us": FOOT, "km": 1000.0, "in": FOOT / 12}
_SYMMETRIES = {
    "none": "",
    "xz plane": "x",
    "yz plane": "y",
    "xz and yz planes": "xy",
    "xz & yz planes": "xy",
    "circular": "circular",
}
# The heading that a plane's mirror image is taken from, and the sign of each motion in it.
_MIRRORS = {"y": (180, (-1, 1, 1, 1, -1, -1)), "x": (360, (1, -1, 1, -1, 1, -1))}


def recognises(text: str) -> bool:
    return bool(re.search(r"(?m)^[\"']?VesselTypes[\"']? ?:|^# Program: OrcaFlex", text))


def read(text: str, source: str, options: RaoOptions) -> RaoFile:
    model = parse_yaml(text, source, from_program=True)
    metres = _length(model)
    depth = _child(_child(model, "Environment"), "WaterDepth")
    known_depth = depth * metres if metres and isinstance(depth, int | float) else None
    found = [
        (vessel, draught, tables, *size)
        for vessel in _items(model, "VesselTypes")
        for draught in _items(vessel, "Draughts")
        if (tables := _items(_child(draught, "DisplacementRAOs"), "RAOs"))
        for size in _sizes(model, vessel, source)
    ]
    if not found:
        raise InputError(
            f"{source}: no vessel type has displacement RAOs; load RAOs are forces, and are not "
            "read. Save the model with its displacement RAOs in this one file."
        )
    check_count(len(found) * len(MOTIONS), source)
    raos = []
    for vessel, draught, tables, label, ratio in found:
        prefix = name_key(f"{label} {draught.get('Name', '')}") + "_"
        symmetry = _choice(vessel, "Symmetry", _SYMMETRIES, source)
        factor, turns, phases = conventions(vessel, draught["DisplacementRAOs"], metres)
        omega, beta, values = _grid(vessel, tables, factor, source)
        # The planes of symmetry pass through the RAO's origin, so the phases are unfolded there.
        water = (known_depth or math.inf) / ratio
        values[1] += turns + phases.travel(omega, beta[:, None], water)[..., None]
        beta, (values, leads) = _unfold(beta, values, symmetry, source)
        leads -= phases.travel(omega, beta[:, None], water)[..., None]
        phases = phases._replace(
            reference_point=_scaled(phases.reference_point, ratio),
            origin=_scaled(phases.origin, ratio),
        )
        doubts: tuple[str, ...] = ()
        if "x" not in symmetry and is_one_sided(beta):
            doubts = (
                "the vessel is not marked as symmetric, but its RAOs cover one side "
                "only, and were mirrored. If the sides differ, add the other.",
            )
        for index, name in enumerate(MOTIONS):
            raw = RawRao(
                name if len(found) == 1 else prefix + name,
                motion_unit(name, _choice(vessel, "RAOResponseUnits", _ANGLES, source)),
                None,
                known_depth,
                np.tile(omega, beta.size) / math.sqrt(ratio),
                np.repeat(beta, omega.size),
                values[..., index].ravel(),
                phases._replace(
                    degrees=None if np.isnan(leads).any() else leads[..., index].ravel()
                ),
                doubts=doubts,
            )
            raos.append(
                _rotation(raw, vessel, metres and metres * ratio) if name in ROTATIONS else raw
            )
    learnt = {
        "frequency": f"{_choice(found[0][0], 'WavesReferredToBy', _ABSCISSAS, source)}, "
        "from WavesReferredToBy",
        "heading": f"{OUR_HEADINGS}, as the format defines; unfolded by Symmetry",
        "phases": "by the vessel type's conventions; turned into leads",
        "unit": "from RAOResponseUnits, RAOWaveUnit and the model's units",
        "depth": "from the model's WaterDepth",
    }
    if any(ratio != 1 for *_, ratio in found):
        learnt["length"] = "Froude-scaled from the vessel type's Length to the vessel's"
    return RaoFile("OrcaFlex", raos, learnt)


def _sizes(model: Any, vessel_type: dict[str, Any], source: str) -> list[tuple[str, float]]:
    """A name for each length at which a type is used, and that length over the type's own."""
    name, own = str(vessel_type.get("Name", "")), vessel_type.get("Length")
    sizes: dict[float, str] = {}
    for vessel in _items(model, "Vessels"):
        if str(vessel.get("VesselType")) != name:
            continue
        lengths = vessel.get("Length"), own
        if None in lengths or "~" in lengths:  # OrcaFlex then does not scale.
            lengths = 1, 1
        if not all(isinstance(each, int | float) and 0 < each < math.inf for each in lengths):
            raise InputError(f"{source}: a Length of {quoted(name)} is not a length. Correct it.")
        sizes.setdefault(lengths[0] / lengths[1], str(vessel.get("Name", "")))  # type: ignore[operator]
    if len(sizes) > 1:
        return [(label, ratio) for ratio, label in sizes.items()]
    return [(name, next(iter(sizes), 1.0))]


def _scaled(point: tuple[float, ...] | None, ratio: float) -> tuple[float, ...] | None:
    return point and tuple(each * ratio for each in point)


def _child(node: Any, key: str) -> Any:
    return node.get(key) if isinstance(node, dict) else None


def _items(node: Any, key: str) -> list[dict[str, Any]]:
    items = _child(node, key)
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def _choice(vessel: dict[str, Any], key: str, choices: dict[str, str], source: str) -> str:
    stated = str(vessel.get(key, "")).lower()
    if stated not in choices:
        found = quoted(vessel[key]) if key in vessel else "missing"
        raise InputError(f"{source}: {key} is {found}. Set it to one of: {', '.join(choices)}.")
    return choices[stated]


def _length(model: Any) -> float | None:
    general = _child(model, "General")
    system = str(_child(general, "UnitsSystem")).lower()
    return _LENGTHS.get(str(_child(general, "LengthUnits")).lower() if system == "user" else system)


def _rotation(raw: RawRao, vessel: dict[str, Any], metres: float | None) -> RawRao:
    if str(vessel.get("RAOWaveUnit")).lower() != "amplitude":
        refusal = "RAOWaveUnit is not 'amplitude'. Export the rotations per unit wave amplitude."
        return replace(raw, refusal=refusal)
    if metres is None:
        refusal = (
            "rotations need the model's unit of length. Under General, give its UnitsSystem: SI, "
            "US, or User with LengthUnits of mm, cm, m, km, in or ft."
        )
        return replace(raw, refusal=refusal)
    return replace(raw, amplitude=raw.amplitude / metres)


def _grid(
    vessel: dict[str, Any], tables: list[dict[str, Any]], factor: float, source: str
) -> tuple[Array, Array, Array]:
    """omega, beta, and amplitudes and phases (2, beta, omega, motion). `factor` is the phases'.

    Each direction has its own frequencies.
    """
    unit = _choice(vessel, "WavesReferredToBy", _ABSCISSAS, source)
    beta, curves = zip(*(_curves(table, unit, source) for table in tables), strict=True)
    omega = np.unique(np.concatenate([curve[:, 0] for curve in curves]))
    check_grid_size(omega.size, len(beta), source)
    if not all(np.allclose(curve[[0, -1], 0], omega[[0, -1]], rtol=1e-3) for curve in curves):
        raise InputError(
            f"{source}: the directions cover different ranges of frequency. The file may be cut "
            "off. Give each direction the same first and last frequency."
        )
    for each in curves:
        each[:, 7:] = np.unwrap(each[:, 7:] * factor, period=360, axis=0)
    values = [[np.interp(omega, each[:, 0], column) for column in each.T[1:]] for each in curves]
    return omega, np.array(beta), np.array(np.split(np.swapaxes(values, 1, 2), 2, axis=2))


def _curves(table: dict[str, Any], unit: str, source: str) -> tuple[float, Array]:
    """A direction, and its ascending rows of omega, six amplitudes and six phases or NaN."""
    try:
        direction = float(table["RAODirection"])
        key = next(key for key in table if key.startswith("RAOPeriodOrFreq"))
        names = [name.strip() for name in key.split(",")]
        columns = [0, *(names.index(f"RAO{motion.title()}Amp") for motion in MOTIONS)]
        phases = (f"RAO{motion.title()}Phase" for motion in MOTIONS)
        columns += [names.index(name) if name in names else -1 for name in phases]
        rows = np.array(table[key], dtype=float).reshape(len(table[key]), len(names))
        rows = np.column_stack([rows, np.full(len(rows), np.nan)])[:, columns]
        if np.isnan(rows[:, :7]).any() or not math.isfinite(direction):
            raise ValueError
        first = rows[:, 0]
        rows[:, 0] = (
            2 * np.pi / first if unit == "s" else first * (2 * np.pi if unit == "Hz" else 1)
        )
        rows = rows[np.isfinite(rows[:, 0])]  # a period of zero is a limit, not a wave
        if not 0 < np.unique(rows[:, 0]).size == len(rows):
            raise ValueError
    except (KeyError, StopIteration, TypeError, ValueError):
        raise InputError(
            f"{source}: the displacement RAOs for direction {quoted(table.get('RAODirection'))} "
            "are not a full table of numbers, with each frequency once. Save the model again."
        ) from None
    return direction, rows[np.argsort(rows[:, 0])]


def _unfold(beta: Array, values: Array, symmetry: str, source: str) -> tuple[Array, Array]:
    """Add the directions that symmetry implies."""
    if symmetry == "circular":
        if beta.size != 1 or beta[0] % 180:
            raise InputError(f"{source}: circular symmetry needs the one direction 0. Correct it.")
        given, beta = beta[0], np.arange(0.0, 360.0, 5.0)
        along, across = np.cos(np.radians(beta - given)), np.sin(np.radians(beta - given))
        same = np.ones_like(beta)
        # Sway and roll are the surge and pitch of a body turned through a right angle.
        shares = np.column_stack([along, across, same, -across, along, same])
        return beta, _times(values[..., [0, 0, 2, 4, 4, 5]], shares[:, None, :])
    for plane, (reflected, signs) in _MIRRORS.items():
        if plane in symmetry:
            new = ~np.isin((reflected - beta) % 360, beta % 360)
            beta = np.concatenate([beta, (reflected - beta[new]) % 360])
            values = np.concatenate([values, _times(values[:, new], np.array(signs))], axis=1)
    return beta, values


def _times(values: Array, factors: Array) -> Array:
    """Amplitudes and phases, times real factors."""
    return np.array([values[0] * np.abs(factors), values[1] + 180 * (factors < 0)])
