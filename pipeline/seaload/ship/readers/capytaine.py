"""Capytaine netCDF: hydrodynamic coefficients, from which the motions are solved."""

import math

import numpy as np
import xarray as xr

from seaload.base.text.tables import name_key
from seaload.errors import InputError
from seaload.ship.labelled import check_grid_size, encounter_frequency
from seaload.ship.readers.contents import (
    MOTIONS,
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
            coefficients = _load(file, source)
        speeds = [coefficients]
        if "forward_speed" in coefficients.dims:
            count = coefficients.sizes["forward_speed"]
            check_count(count * coefficients.sizes["radiating_dof"], source)
            speeds = [coefficients.isel(forward_speed=index) for index in range(count)]
        raos = [raw for each in speeds for raw in _solve(each, source)]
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
        "unit": "as the format defines; solved from the coefficients, with no viscous damping",
        "speed": "from forward_speed",
        "depth": "from water_depth",
    }
    return RaoFile("Capytaine", raos, learnt)


def _load(file: xr.Dataset, source: str) -> xr.Dataset:
    if "added_mass" not in file:
        raise InputError(
            f"{source}: this netCDF file has no added_mass, so it is not a Capytaine dataset. "
            "Name an RAO file."
        )
    if "inertia_matrix" not in file and "mass" in file:  # its name before Capytaine 1.4
        file = file.rename(mass="inertia_matrix")
    if missing := [name for name in _MATRICES if name not in file]:
        raise InputError(
            f"{source}: there is no {' and no '.join(missing)}, so the motions cannot be solved. "
            "Give the body its inertia and hydrostatic stiffness, and run Capytaine again."
        )
    forces = _FORCES[:1] if _FORCES[0] in file else _FORCES[1:]
    if not all(name in file for name in forces):
        raise InputError(
            f"{source}: there is no excitation_force. Run Capytaine with wave directions."
        )
    # A condition with one value can be a dimension that no variable has, and must not be lost.
    conditions = [name for name in _CONDITIONS if name in file.variables]
    needed = file[[*_MATRICES, *forces, *conditions]]
    # The solution holds a complex matrix for each force vector.
    if max(needed.nbytes, file[forces[0]].nbytes * file.sizes["radiating_dof"]) > RAO_LIMIT_BYTES:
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
    needed["excitation_force"] = sum(needed[name] for name in forces)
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
    # The two lists of degrees of freedom need not be in one order.
    return needed.isel(omega=waves).sel(influenced_dof=needed["radiating_dof"].values)


def _solve(coefficients: xr.Dataset, source: str) -> list[RawRao]:
    """(-w^2 (M + A) - i w B + C) X = F, with w the encounter frequency."""
    speed = float(coefficients.get("forward_speed", 0.0))
    depth = float(coefficients.get("water_depth", math.inf))
    omega = coefficients["omega"].values
    beta = np.degrees(coefficients["wave_direction"].values)
    if "encounter_omega" in coefficients.variables:
        met = coefficients["encounter_omega"]
    else:
        met = xr.DataArray(encounter_frequency(omega[:, None], beta, speed, depth), dims=_POINT)
    inertia, added_mass, damping, stiffness = (coefficients[name] for name in _MATRICES)
    impedance = -(met**2) * (inertia + added_mass) - 1j * abs(met) * damping + stiffness
    force = coefficients["excitation_force"]
    matrices = impedance.broadcast_like(force).transpose(*_POINT, "influenced_dof", "radiating_dof")
    forces = force.transpose(*_POINT, "influenced_dof").values
    motions = np.abs(np.linalg.solve(matrices.values, forces[..., None])[..., 0])
    raos = []
    for index, dof in enumerate(coefficients["radiating_dof"].values):
        name = name_key(dof.decode() if isinstance(dof, bytes) else str(dof))
        motion = name.rpartition("_")[2]
        unit = motion_unit(motion, "rad") if motion in MOTIONS else None
        points = np.repeat(omega, beta.size), np.tile(beta, omega.size)
        raos.append(RawRao(name, unit, speed, depth, *points, motions[..., index].ravel()))
    return raos
