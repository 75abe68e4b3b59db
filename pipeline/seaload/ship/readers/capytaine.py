"""Capytaine netCDF: hydrodynamic coefficients, and the motions that it holds or they give.

Notes
-----
A variable `rao` in the netCDF file is used as it is. Otherwise the file needs `inertia_matrix` and
`hydrostatic_stiffness`, and seaload solves the equation of motion at the encounter frequency.
Frequencies that Capytaine could not solve are left out, with a warning.

The bow must be at +x. Phases are lags. The reference point is `rotation_center`, and the phase
origin is the origin.

Tested against Capytaine's own RAOs, at rest and at 5 m/s. Several speeds in a file, and runs by
period, are tested on synthetic files only.
"""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.base.text.tables import name_key
from seaload.errors import InputError
from seaload.ship.dispersion import encounter_frequency
from seaload.ship.labelled import check_grid_size
from seaload.ship.phases import Phases
from seaload.ship.physics import MOTIONS, UNDAMPED_ROLL
from seaload.ship.readers.contents import (
    LAGS,
    OUR_HEADINGS,
    RAO_LIMIT_BYTES,
    RaoFile,
    RawRao,
    check_count,
    motion_unit,
)

_MATRICES = ("inertia_matrix", "added_mass", "radiation_damping", "hydrostatic_stiffness")
_FORCES = ("excitation_force", "diffraction_force", "Froude_Krylov_force")
_CONDITIONS = ("forward_speed", "water_depth", "encounter_omega")
_POINT = ("omega", "wave_direction")


def recognises(content: bytes) -> bool:
    return content.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"))


def read(content: bytes, source: str) -> RaoFile:
    import netCDF4

    try:
        # From memory: HDF5 can crash when a file that a notebook holds open is opened and closed.
        in_memory = netCDF4.Dataset("capytaine", memory=content)
        store = xr.backends.NetCDF4DataStore(in_memory)  # type: ignore[no-untyped-call]
        with xr.open_dataset(store, decode_times=False, decode_timedelta=False) as file:
            coefficients, centre = _load(file, source), _rotation_centre(file)
        speeds = [coefficients]
        if "forward_speed" in coefficients.dims:
            count = coefficients.sizes["forward_speed"]
            check_count(count * coefficients.sizes["radiating_dof"], source)
            speeds = [coefficients.isel(forward_speed=index) for index in range(count)]
        raos = [raw for each in speeds for raw in _motions(each, centre)]
    except InputError:
        raise
    except np.linalg.LinAlgError:
        raise InputError(
            f"{source}: the equation of motion has no solution. Check the inertia matrix."
        ) from None
    except (OSError, RuntimeError, ValueError, KeyError, TypeError, IndexError, AttributeError):
        raise InputError(
            f"{source}: this netCDF file is cut off or damaged, or is not laid out as Capytaine "
            "writes it. Export it again."
        ) from None
    learnt = {
        "frequency": "rad/s, from the coordinate omega",
        "heading": f"{OUR_HEADINGS}, in radians, as the format defines for a bow at +x",
        "phases": LAGS,
        "unit": "as the format defines; "
        + ("the file's own RAOs" if "rao" in coefficients else "solved from the coefficients"),
        "speed": "from forward_speed",
        "depth": "from water_depth",
    }
    return RaoFile("Capytaine", raos, learnt)


def _load(file: xr.Dataset, source: str) -> xr.Dataset:
    if "RAO" in file and "rao" not in file:
        file = file.rename(RAO="rao")
    has_own = "rao" in file and "radiating_dof" in file["rao"].dims
    if "added_mass" not in file and not has_own:
        raise InputError(
            f"{source}: this netCDF file has no added_mass, so it is not a Capytaine dataset. "
            "Name an RAO file, or ask `seaload inspect` what this one holds."
        )
    if "inertia_matrix" not in file and "mass" in file:  # its name before Capytaine 1.4
        file = file.rename(mass="inertia_matrix")
    forces = _FORCES[:1] if _FORCES[0] in file else _FORCES[1:]
    missing = [name for name in _MATRICES if name not in file]
    if missing and not has_own:
        raise InputError(
            f"{source}: there is no {' and no '.join(missing)}, so the motions cannot be solved. "
            "Give the body its inertia and hydrostatic stiffness, and run Capytaine again."
        )
    solvable = not missing and all(name in file for name in forces)
    if not (solvable or has_own):
        raise InputError(
            f"{source}: there is no excitation_force. Run Capytaine with wave directions."
        )
    # A condition with one value can be a dimension that no variable has, and must not be lost.
    conditions = [name for name in _CONDITIONS if name in file.variables]
    needed = file[[*_MATRICES, *forces] * solvable + ["rao"] * has_own + conditions]
    # The solution holds a complex matrix for each force vector.
    solution = file[forces[0]].nbytes * file.sizes["radiating_dof"] if solvable else 0
    if max(needed.nbytes, solution) > RAO_LIMIT_BYTES:
        raise InputError(
            f"{source}: the coefficients are too large: the limit is {RAO_LIMIT_BYTES / 1e6:g} MB "
            "unpacked. Export fewer frequencies, directions or degrees of freedom."
        )
    needed = needed.load()
    if "complex" in needed.dims:
        for name in [name for name in needed.data_vars if "complex" in needed[name].dims]:
            parts = needed[name]
            needed[name] = parts.sel(complex="re", drop=True) + 1j * parts.sel(
                complex="im", drop=True
            )
        needed = needed.drop_dims("complex")
    if solvable:
        needed["excitation_force"] = sum(needed[name] for name in forces)
        # The two lists of degrees of freedom need not be in one order.
        needed = needed.sel(influenced_dof=needed["radiating_dof"].values)
    (axis,) = needed["omega"].dims  # the run may have been by period or wave number
    needed = needed.swap_dims({axis: "omega"})
    if "wave_direction" not in needed.dims:
        needed = needed.expand_dims("wave_direction")
    check_grid_size(needed.sizes["omega"], needed.sizes["wave_direction"], source)
    known = (*_POINT, "radiating_dof", "influenced_dof", "forward_speed")
    for dim in [str(dim) for dim in needed.dims if dim not in known]:
        if needed.sizes[dim] > 1:
            raise InputError(f"{source}: {dim} has several values. Select one, and save again.")
        needed = needed.squeeze(dim)
    waves = np.isfinite(needed["omega"].values) & (needed["omega"].values > 0)
    return needed.isel(omega=waves)


def _rotation_centre(file: xr.Dataset) -> tuple[float, ...] | None:
    centre = file["rotation_center"].values.ravel() if "rotation_center" in file else np.empty(0)
    return tuple(centre.tolist()) if centre.size == 3 and np.isfinite(centre).all() else None


def _motions(coefficients: xr.Dataset, centre: tuple[float, ...] | None) -> list[RawRao]:
    """The file's own RAOs, which may have been given damping, or else the solved ones."""
    speed = float(coefficients.get("forward_speed", 0.0))
    depth = float(coefficients.get("water_depth", math.inf))
    beta = np.degrees(coefficients["wave_direction"].values)
    solved = _solve(coefficients, speed, depth) if "excitation_force" in coefficients else None
    motions = solved
    if motions is None or "rao" in coefficients:
        motions = coefficients["rao"].transpose(*_POINT, "radiating_dof").values
    # In shallow water the solver gives NaN for the longest waves.
    known = ~np.isnan(motions).any(axis=(1, 2))
    known |= not known.any()
    omega, unsolved = coefficients["omega"].values[known], coefficients["omega"].values[~known]
    listed = ", ".join(f"{each:.3g}" for each in unsolved[:10])
    dropped = (
        f"Capytaine could not solve {listed} rad/s, so the RAO is read without. Check that the "
        "other frequencies cover the waves."
    )
    # Capytaine's time goes as exp(-i |omega_e| t), so its lags lead where the ship overtakes.
    signs = np.where(encounter_frequency(omega[:, None], beta, speed, depth) < 0, 1, -1)
    raos = []
    for index, dof in enumerate(coefficients["radiating_dof"].values):
        name = name_key(dof.decode() if isinstance(dof, bytes) else str(dof))
        motion, values = name.rpartition("_")[2], np.abs(motions[known, :, index])
        unit = motion_unit(motion, "rad") if motion in MOTIONS else None
        doubts = [dropped] * bool(unsolved.size)
        if (
            motion == "roll"
            and solved is not None
            and np.allclose(values, np.abs(solved[known, :, index]), 0.02)
            and _only_radiates(coefficients, index)
        ):
            doubts.append(f"roll is damped only by the waves that it makes. {UNDAMPED_ROLL}")
        points = np.repeat(omega, beta.size), np.tile(beta, omega.size)
        leads = (signs * np.angle(motions[known, :, index], deg=True)).ravel()
        phases = Phases(leads if np.iscomplexobj(motions) else None, centre, (0.0, 0.0))
        raw = RawRao(name, unit, speed, depth, *points, values.ravel(), phases)
        raos.append(replace(raw, doubts=tuple(doubts)))
    return raos


def _only_radiates(coefficients: xr.Dataset, index: int) -> bool:
    """Damping by radiation vanishes in long waves. Viscous damping added to it does not."""
    damping = coefficients["radiation_damping"].isel(radiating_dof=index, influenced_dof=index)
    least = abs(damping).min([dim for dim in damping.dims if dim != "omega"])
    by_frequency = least.dropna("omega").sortby("omega").values
    return bool(by_frequency.size and by_frequency[0] < 0.05 * by_frequency.max())


def _solve(coefficients: xr.Dataset, speed: float, depth: float) -> Array:
    """(-w^2 (M + A) - i w B + C) X = F, with w the encounter frequency."""
    omega = coefficients["omega"].values
    beta = np.degrees(coefficients["wave_direction"].values)
    if "encounter_omega" in coefficients.variables:
        met = coefficients["encounter_omega"]
    else:
        met = xr.DataArray(encounter_frequency(omega[:, None], beta, speed, depth), dims=_POINT)
    inertia, added_mass, damping, stiffness = (coefficients[name] for name in _MATRICES)
    if not speed and "wave_direction" in damping.dims:
        # At rest, radiation does not depend on the waves' direction, and is stored for only one.
        added_mass, damping = (each.max("wave_direction") for each in (added_mass, damping))
    impedance = -(met**2) * (inertia + added_mass) - 1j * abs(met) * damping + stiffness
    force = coefficients["excitation_force"]
    matrices = impedance.broadcast_like(force).transpose(*_POINT, "influenced_dof", "radiating_dof")
    forces = force.transpose(*_POINT, "influenced_dof").values
    return np.asarray(np.linalg.solve(matrices.values, forces[..., None])[..., 0])
