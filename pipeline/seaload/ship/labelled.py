"""The one labelled form of an RAO, and the checks on it.

An RAO is a Dataset with `amplitude(omega, beta)`, per metre of wave amplitude. `omega` is the wave
frequency in rad/s. `beta` is where the waves travel to, in degrees anticlockwise from the bow, over
the whole circle: 180 is head seas, 90 from starboard. Its attributes are `unit` (of the response),
`speed` (m/s), `depth` (m), `name` and `source`. Where they are known it has `phase(omega, beta)`,
and the attributes `reference_point` and `phase_origin`. A group has a first dimension, `member`.
"""

import math
import re
from typing import Any, Literal, get_args

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.base.fields import Field, Labelled, axis
from seaload.base.text.encodings import quoted
from seaload.errors import InputError, warn
from seaload.ship.phases import SIGN_OF_PHASES, Phases, Symmetry, phase_doubts, wrapped
from seaload.ship.physics import motion_named, physical_doubts
from seaload.ship.units import response_unit, split_factor

MAX_FREQUENCIES = 5000
MAX_HEADINGS = 1441
MAX_SPEED = 50.0
WIDEST_HEADING_GAP = 90.0
COARSE_HEADING_GAP = 30.0
RAO_AXES = (
    axis("omega", "wave frequency of the RAO", "rad/s"),
    axis("beta", "heading of the RAO, 180 in head seas", "degree"),
)
_NO_PHASES = Phases()
_PHASE = {"units": "degree", "long_name": "lead over the wave's crest at the phase origin"}


def make_rao(
    amplitude: ArrayLike | xr.DataArray | xr.Dataset,
    omega: ArrayLike | None = None,
    beta: ArrayLike | None = None,
    *,
    unit: str,
    speed: float = 0.0,
    depth: float = math.inf,
    name: str = "response",
    source: str = "arrays",
    symmetry: Literal["symmetric", "antisymmetric", "none"] | None = None,
    phase_convention: Literal["lead", "lag"] | None = None,
) -> xr.Dataset:
    """Build an RAO from real or complex amplitudes per metre of wave amplitude.

    A rotation in "rad" becomes degrees. An RAO that is not physical, such as a heave that does not
    tend to 1, gives a warning.

    Parameters
    ----------
    amplitude : array_like or xarray object
        Shaped (omega, beta), in `unit` per metre. An xarray object brings those coordinates.
    omega : array_like, optional
        Wave frequencies in rad/s, in any order.
    beta : array_like, optional
        Headings in degrees, in any order: 180 in head seas, 90 with waves from starboard.
    unit : str
        The unit of the response, such as "kN.m".
    speed : float, default 0
        Forward speed in m/s.
    depth : float, default infinite
        Water depth in m.
    name : str, default "response"
        What the response is called.
    source : str, default "arrays"
        Where the numbers come from. Messages name it.
    symmetry : {"symmetric", "antisymmetric", "none"}, optional
        How headings on one side of the ship are mirrored: as heave is, or with a change of sign as
        roll is. Unless it is stated, such amplitudes are mirrored with a warning. A point off the
        centre line has none, and needs the whole circle.
    phase_convention : {"lead", "lag"}, optional
        Keeps the phases of complex amplitudes. They lead if the response is Re(H exp(+i omega t)).

    Returns
    -------
    xarray.Dataset
        `amplitude(omega, beta)` per metre of wave amplitude, with `omega` in rad/s and `beta` in
        degrees round the whole circle. Its attributes hold `unit`, `speed` (m/s) and `depth` (m).
        `phase` is a lead in degrees, where it is known.

    Examples
    --------
    >>> import numpy as np
    >>> import seaload
    >>> omega, beta = np.linspace(0.2, 2, 10), np.arange(0, 181, 30)
    >>> elevation = seaload.make_rao(np.ones((10, 7)), omega, beta, unit="m", symmetry="symmetric")
    >>> elevation["amplitude"].shape
    (10, 12)
    """
    if symmetry not in (None, *get_args(Symmetry)):
        raise InputError(f"{source}: symmetry must be one of {', '.join(get_args(Symmetry))}.")
    if phase_convention not in (None, *SIGN_OF_PHASES):
        raise InputError(f"{source}: phase_convention must be lead or lag.")
    phases = Phases(lacking="make_rao keeps them only from complex values, with `phase_convention`")
    if isinstance(amplitude, xr.DataArray | xr.Dataset):
        if omega is not None or beta is not None:
            raise InputError(f"{source}: an xarray object has its own omega and beta. Omit them.")
        labelled = amplitude
        amplitude, omega, beta = _unlabel(labelled, source)
        if isinstance(labelled, xr.Dataset) and _PHASE.items() <= _phase_attributes(labelled):
            phases = Phases.of(labelled.squeeze())
    if omega is None or beta is None:
        raise InputError(f"{source}: an array of amplitudes needs omega and beta. Give both.")
    try:
        given = np.ma.filled(np.ma.asarray(amplitude).astype(complex), np.nan)
        omega, beta = np.asarray(omega, dtype=float), np.asarray(beta, dtype=float)
        speed, depth = float(speed), float(depth)
    except (TypeError, ValueError):
        raise InputError(
            f"{source}: amplitude, omega, beta, speed and depth must be numbers."
        ) from None
    is_complex = np.iscomplexobj(amplitude)
    if phase_convention and not is_complex:
        raise InputError(f"{source}: phase_convention needs complex amplitudes. Pass those.")
    if phase_convention:
        phases = Phases(np.angle(given, deg=True) * SIGN_OF_PHASES[phase_convention])
    factor, unit = split_factor(unit)
    rao = label_rao(
        factor * (np.abs(given) if is_complex else given.real),
        omega,
        beta,
        phases._replace(symmetry=symmetry),
        unit=unit,
        speed=speed,
        depth=depth,
        name=name,
        source=source,
    )
    motion = motion_named(name)
    doubts = physical_doubts(rao, motion) + phase_doubts(rao, motion)
    if symmetry is None and is_one_sided(beta):
        doubts.append(
            "the headings cover one side of the ship, and were mirrored. That is wrong for a point "
            "off the centre line: give the whole circle, or state `symmetry`."
        )
    for doubt in doubts:
        warn(f"{source}: {doubt}")
    return rao


def label_rao(
    values: Array,
    omega: Array,
    beta: Array,
    phases: Phases = _NO_PHASES,
    *,
    unit: str,
    speed: float,
    depth: float,
    name: str,
    source: str,
) -> xr.Dataset:
    """From real amplitudes by (omega, beta): checked, sorted and mirrored."""
    _check_values(values, omega, beta, source)
    _check_conditions(speed, depth, source)
    if 0 < np.abs(beta).max() <= 2 * np.pi + 0.01:
        raise InputError(
            f"{source}: the headings reach only {np.abs(beta).max():.4g} degrees, so they seem to "
            "be in radians. Give them in degrees."
        )
    unit = response_unit(unit, source)
    if re.fullmatch(r"rad(/s2?)?", unit):
        values, unit = np.degrees(values), unit.replace("rad", "deg")
    omega, rows = _merge_repeats(omega, values, "rad/s", source)
    # Rounding undoes the error of headings that were saved in radians.
    rounded = np.round(beta % 360, 3) % 360
    beta, columns = _merge_repeats(rounded, values[rows].T, "degrees", source)
    if omega.size < 2:
        raise InputError(f"{source}: the RAO has one frequency. Compute it over the wave band.")
    if is_one_sided(beta) and phases.symmetry == "none":
        raise InputError(
            f"{source}: the response has no symmetry, but the headings cover one side only. "
            "Compute it round the whole circle, or make it from the motions with `point`."
        )
    copied = np.flatnonzero((beta % 180 != 0) & is_one_sided(beta))
    whole = np.concatenate([beta, 360 - beta[copied]])
    order = np.argsort(whole)
    taken = np.ix_(rows, np.concatenate([columns, columns[copied]])[order])
    variables = {"amplitude": (("omega", "beta"), values[taken], {"units": f"{unit}/m"})}
    if phases.degrees is not None:
        degrees = phases.degrees[taken]
        other_side = phases.mirrored(degrees, omega[:, None], -whole[order], depth)
        degrees = wrapped(np.where(order < beta.size, degrees, other_side))
        variables["phase"] = ("omega", "beta"), degrees, _PHASE
    about = {"unit": unit, "speed": speed, "depth": depth, "name": name, "source": source}
    headings = {"units": "degree", "long_name": "heading, 180 in head seas"}
    return xr.Dataset(
        variables,
        coords={
            "omega": ("omega", omega, {"units": "rad/s", "long_name": "wave frequency"}),
            "beta": ("beta", whole[order], headings),
        },
        attrs=about | phases.attributes,
    )


def relabelled(rao: xr.Dataset, amplitude: Array, phases: Phases, **changes: Any) -> xr.Dataset:
    """An RAO that is made from `rao`. `changes` are to its grid and its attributes."""
    about = {"name": "response", "source": "RAO"} | rao.attrs
    kept: dict[str, Any] = {key: about[key] for key in ("unit", "speed", "depth", "name", "source")}
    kept |= {key: rao[key].values for key in ("omega", "beta")}
    made = label_rao(amplitude, phases=phases, **(kept | changes))
    return made.assign_attrs(assumptions=about.get("assumptions", ""))


def is_one_sided(beta: Array) -> bool:
    turned = np.round(beta % 360, 3) % 360
    return len(set(turned[turned % 180 != 0] < 180)) == 1


def members_of(rao: xr.Dataset) -> list[xr.Dataset]:
    """Each RAO of a group, or else the one."""
    if "member" not in rao.dims:
        return [rao]
    source, names = rao.attrs.get("source", "RAO"), rao["member"].values
    return [
        rao.isel(member=index).assign_attrs(name=str(name), source=f"{name} in {source}")
        for index, name in enumerate(names)
    ]


def rao_fields(rao: xr.Dataset) -> Labelled:
    """The RAO as a run stores it, along `RAO_AXES`."""
    dims = tuple(map(str, rao["amplitude"].dims))
    amplitude = Field(
        "rao",
        dims,
        "response per metre of wave amplitude",
        f"{rao.attrs['unit']}/m",
        comment="at `speed` in m/s, and `depth` in m or else in deep water",
        **{key: rao.attrs[key] for key in ("speed", "depth") if np.isfinite(rao.attrs[key])},
    )
    phases = Phases.of(rao)
    phase = Field("rao_phase", dims, note="missing where unknown", **_PHASE, **phases.attributes)
    degrees = np.full(rao["amplitude"].shape, np.nan) if phases.degrees is None else phases.degrees
    return [(amplitude, rao["amplitude"].values), (phase, degrees)]


def check_labelled(rao: xr.Dataset, group: bool = False) -> None:
    """Refuse an RAO that is not in the labelled form, and a group unless one may be given."""
    remedy = "Build it with read_rao or make_rao."
    if isinstance(rao, xr.Dataset) and "member" in rao.dims and "amplitude" in rao:
        if not group:
            raise InputError("This takes one RAO, and not a group. Pick one with .sel(member=...).")
        for member in members_of(rao) or [rao.drop_dims("member")]:
            check_labelled(member)
        return
    if not (
        isinstance(rao, xr.Dataset)
        and "amplitude" in rao
        and rao["amplitude"].dims == ("omega", "beta")
        and {"omega", "beta"} <= set(rao.coords)
        and {"unit", "speed", "depth"} <= set(rao.attrs)
        and rao["amplitude"].dtype.kind in "fiu"
    ):
        raise InputError(
            "An RAO is a Dataset with a real amplitude(omega, beta) and the attributes unit, "
            f"speed and depth. {remedy}"
        )
    source = rao.attrs.get("source", "RAO")
    omega, beta = rao["omega"].values, rao["beta"].values
    _check_values(rao["amplitude"].values, omega, beta, source)
    _check_conditions(rao.attrs["speed"], rao.attrs["depth"], source)
    ascending = (np.diff(omega) > 0).all() and (np.diff(beta) > 0).all()
    if omega.size < 2 or not ascending or beta[0] < 0 or beta[-1] >= 360:
        raise InputError(
            f"{source}: omega and beta must ascend, beta from 0 to under 360. {remedy}"
        )


def check_spread_sea(rao: xr.Dataset, group: bool = False) -> None:
    """Also refuse an RAO that has too few headings to integrate."""
    check_labelled(rao, group)
    source = rao.attrs.get("source", "RAO")
    start, gap = _widest_gap(rao["beta"].values)
    if gap > WIDEST_HEADING_GAP + 0.01:
        raise InputError(
            f"{source}: too few headings for a spread sea: there are none between {start:g} and "
            f"{start + gap:g} degrees. Compute the RAO from 0 to 180 degrees, every 15 or so."
        )


def rao_warnings(rao: xr.Dataset, motion: str = "") -> list[str]:
    """Reasons to doubt an RAO of a rigid-body motion, or of another response if that is ''."""
    doubts = physical_doubts(rao, motion) + phase_doubts(rao, motion)
    gap = _widest_gap(rao["beta"].values)[1]
    if gap > COARSE_HEADING_GAP + 0.01:
        doubts.append(
            f"the headings are up to {gap:g} degrees apart, and the response between them is only "
            "a straight line, which can be far out. Compute the RAO every 15 degrees or so."
        )
    return [f"{rao.attrs.get('source', 'RAO')}: {doubt}" for doubt in doubts]


def _phase_attributes(given: xr.Dataset) -> Any:
    """Only a `phase` that seaload labelled is known to be a lead in degrees."""
    return (given["phase"].attrs if "phase" in given else {}).items()


def _unlabel(given: xr.DataArray | xr.Dataset, source: str) -> tuple[Any, Any, Any]:
    if isinstance(given, xr.Dataset):
        if "amplitude" not in given and len(given.data_vars) != 1:
            raise InputError(f"{source}: no variable is called amplitude. Pass the one to use.")
        given = given["amplitude" if "amplitude" in given else next(iter(given.data_vars))]
    given = given.squeeze([dim for dim in given.dims if given.sizes[dim] == 1])
    if set(given.dims) != {"omega", "beta"} or not {"omega", "beta"} <= set(given.coords):
        raise InputError(
            f"{source}: the dimensions are {given.dims}. Select or rename until they are omega "
            "(rad/s) and beta (degrees), each with its coordinate."
        )
    for name, start, wanted in (("omega", "rad", "rad/s"), ("beta", ("deg", "°"), "degrees")):
        stated = str(given[name].attrs.get("units", ""))
        if stated and not stated.lower().startswith(start):
            raise InputError(f"{source}: {name} is in {quoted(stated)}. Convert it to {wanted}.")
    return given.transpose("omega", "beta").values, given["omega"].values, given["beta"].values


def _check_values(values: Array, omega: Array, beta: Array, source: str) -> None:
    if omega.ndim != 1 or beta.ndim != 1 or values.shape != (omega.size, beta.size):
        raise InputError(
            f"{source}: the amplitudes have shape {values.shape}, but there are {omega.size} "
            f"frequencies and {beta.size} headings. Give one row for each frequency."
        )
    check_grid_size(omega.size, beta.size, source)
    if not ((omega >= 0) & (omega <= 1000)).all():
        raise InputError(f"{source}: the frequencies must be from 0 to 1000 rad/s. Correct them.")
    if not (np.abs(beta) <= 720).all():
        raise InputError(f"{source}: the headings must be angles in degrees. Correct them.")
    faulty = np.argwhere(~((values >= 0) & (values < 1e30)))
    if faulty.size:
        row, column = faulty[0]
        raise InputError(
            f"{source}: the amplitude at {omega[row]:.4g} rad/s and {beta[column]:g} degrees is "
            f"{values[row, column]:g}. Amplitudes must be finite and not negative: correct it."
        )


def check_grid_size(frequencies: int, headings: int, source: str) -> None:
    if not frequencies or not headings:
        raise InputError(f"{source}: the RAO holds no values. Export it again.")
    if frequencies > MAX_FREQUENCIES or headings > MAX_HEADINGS:
        raise InputError(
            f"{source}: the RAO is too large: {frequencies} frequencies by {headings} headings, "
            f"and the limit is {MAX_FREQUENCIES} by {MAX_HEADINGS}. Use a coarser grid."
        )


def _check_conditions(speed: float, depth: float, source: str) -> None:
    if not abs(speed) <= MAX_SPEED:
        raise InputError(f"{source}: a speed of {speed:g} m/s is not a ship's. Give it in m/s.")
    if not depth >= 0.01:
        raise InputError(
            f"{source}: the depth is {depth:g} m. Give a positive depth, or inf for deep water."
        )


def _merge_repeats(labels: Array, rows: Array, unit: str, source: str) -> tuple[Array, Array]:
    """The sorted labels, and the row of each. A point given twice, as 0 and 360, must agree."""
    points, first, place = np.unique(labels, return_index=True, return_inverse=True)
    difference = np.abs(rows - rows[first][place]).max(axis=1)
    if difference.max() > 0.02 * rows.max():
        raise InputError(
            f"{source}: {labels[difference.argmax()]:g} {unit} is given twice, with different "
            "amplitudes. Keep one of the two."
        )
    return points, first


def _widest_gap(beta: Array) -> tuple[float, float]:
    gaps = np.diff(beta, append=beta[0] + 360)
    return float(beta[gaps.argmax()]), float(gaps.max())
