"""The one labelled form of an RAO, and the checks on it.

An RAO is a Dataset with `amplitude(omega, beta)`, per metre of wave amplitude. `omega` is the wave
frequency in rad/s. `beta` is where the waves travel to, in degrees anticlockwise from the bow, over
the whole circle: 180 is head seas, 90 from starboard. Its attributes are `unit` (of the response),
`speed` (m/s), `depth` (m), `name` and `source`.
"""

import math
import re
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.base.fields import Field, axis
from seaload.base.text.encodings import quoted
from seaload.errors import InputError, warn
from seaload.ship.physics import motion_named, physical_doubts

MAX_FREQUENCIES = 5000
MAX_HEADINGS = 1441
MAX_SPEED = 50.0
WIDEST_HEADING_GAP = 90.0
COARSE_HEADING_GAP = 30.0
RAO_AXES = (
    axis("omega", "wave frequency of the RAO", "rad/s"),
    axis("beta", "heading of the RAO, 180 in head seas", "degree"),
)

_MOMENT = re.compile(r"([kmg]?)n[-.*·_ ]?m", re.I)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_FACTOR = re.compile(
    r"[\sx*\xd7]*(?:(?:10 ?(?:\^|\*\*)|1(?:\.0*)?e)(?P<power>[-+]?\d\d?)"
    r"|(?P<plain>1(?:[ ,]000)+|10{1,12}))[\s*·.x\xd7]*(?=[^\W\d])",
    re.I,
)
_SPELLINGS = {"degree": "deg", "degrees": "deg", "°": "deg", "radian": "rad", "radians": "rad"}
_LOWER_CASE_UNITS = ("m", "cm", "mm", "ft", "deg", "rad", "m/s", "m/s2", "deg/s", "deg/s2")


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
) -> xr.Dataset:
    """Build an RAO from real or complex amplitudes per metre of wave amplitude.

    Headings on one side of the ship only are mirrored. A rotation in "rad" becomes degrees. An
    RAO that is not physical, such as a heave that does not tend to 1, gives a warning.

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

    Returns
    -------
    xarray.Dataset
        `amplitude(omega, beta)` per metre of wave amplitude, with `omega` in rad/s and `beta` in
        degrees round the whole circle. Its attributes hold `unit`, `speed` (m/s) and `depth` (m).

    Examples
    --------
    >>> import numpy as np
    >>> import seaload
    >>> omega, beta = np.linspace(0.2, 2, 10), np.arange(0, 181, 30)
    >>> elevation = seaload.make_rao(np.ones((10, 7)), omega, beta, unit="m")
    >>> elevation["amplitude"].shape
    (10, 12)
    """
    factor, unit = split_factor(unit)
    rao = label_rao(
        amplitude,
        omega,
        beta,
        unit=unit,
        speed=speed,
        depth=depth,
        name=name,
        source=source,
        scale=factor,
    )
    for doubt in physical_doubts(rao, motion_named(name)):
        warn(f"{source}: {doubt}")
    return rao


def label_rao(
    amplitude: ArrayLike | xr.DataArray | xr.Dataset,
    omega: ArrayLike | None = None,
    beta: ArrayLike | None = None,
    *,
    unit: str,
    speed: float,
    depth: float,
    name: str,
    source: str,
    scale: float = 1.0,
) -> xr.Dataset:
    """`make_rao` without its warnings."""
    if isinstance(amplitude, xr.DataArray | xr.Dataset):
        if omega is not None or beta is not None:
            raise InputError(f"{source}: an xarray object has its own omega and beta. Omit them.")
        amplitude, omega, beta = _unlabel(amplitude, source)
    if omega is None or beta is None:
        raise InputError(f"{source}: an array of amplitudes needs omega and beta. Give both.")
    try:
        given = np.ma.filled(np.ma.asarray(amplitude).astype(complex), np.nan)
        values = scale * (np.abs(given) if np.iscomplexobj(amplitude) else given.real)
        omega, beta = np.asarray(omega, dtype=float), np.asarray(beta, dtype=float)
        speed, depth = float(speed), float(depth)
    except (TypeError, ValueError):
        raise InputError(
            f"{source}: amplitude, omega, beta, speed and depth must be numbers."
        ) from None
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
    omega, values = _merge_repeats(omega, values, "rad/s", source)
    # Rounding undoes the error of headings that were saved in radians.
    beta, by_heading = _merge_repeats(np.round(beta % 360, 3) % 360, values.T, "degrees", source)
    if omega.size < 2:
        raise InputError(f"{source}: the RAO has one frequency. Compute it over the wave band.")
    beta, by_heading = _mirror(beta, by_heading)
    return xr.Dataset(
        {"amplitude": (("omega", "beta"), by_heading.T.copy(), {"units": f"{unit}/m"})},
        coords={
            "omega": ("omega", omega, {"units": "rad/s", "long_name": "wave frequency"}),
            "beta": ("beta", beta, {"units": "degree", "long_name": "heading, 180 in head seas"}),
        },
        attrs={"unit": unit, "speed": speed, "depth": depth, "name": name, "source": source},
    )


def rao_field(rao: xr.Dataset) -> Field:
    """The amplitudes as a run stores them, along `RAO_AXES`."""
    return Field(
        "rao",
        ("omega", "beta"),
        "response per metre of wave amplitude",
        f"{rao.attrs['unit']}/m",
        comment="at `speed` in m/s, and `depth` in m or else in deep water",
        **{key: rao.attrs[key] for key in ("speed", "depth") if np.isfinite(rao.attrs[key])},
    )


def check_spread_sea(rao: xr.Dataset) -> None:
    """Refuse an RAO that is not in the labelled form, or has too few headings to integrate."""
    remedy = "Build it with read_rao or make_rao."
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
    start, gap = _widest_gap(beta)
    if gap > WIDEST_HEADING_GAP + 0.01:
        raise InputError(
            f"{source}: too few headings for a spread sea: there are none between {start:g} and "
            f"{start + gap:g} degrees. Compute the RAO from 0 to 180 degrees, every 15 or so."
        )


def rao_warnings(rao: xr.Dataset, motion: str = "") -> list[str]:
    """Reasons to doubt an RAO of a rigid-body motion, or of another response if that is ''."""
    doubts = physical_doubts(rao, motion)
    gap = _widest_gap(rao["beta"].values)[1]
    if gap > COARSE_HEADING_GAP + 0.01:
        doubts.append(
            f"the headings are up to {gap:g} degrees apart, and the response between them is only "
            "a straight line, which can be far out. Compute the RAO every 15 degrees or so."
        )
    return [f"{rao.attrs.get('source', 'RAO')}: {doubt}" for doubt in doubts]


def split_factor(unit: str) -> tuple[float, str]:
    """'10^3 kN.m' as 1000 and 'kN.m'."""
    text = re.sub("(?<=10)(?=[⁰¹²³⁴⁵⁶⁷⁸⁹⁻])", "^", str(unit)[:100]).translate(_SUPERSCRIPTS)
    found = _FACTOR.match(text)
    if not found:
        return 1.0, unit
    factor = (
        10.0 ** int(found["power"]) if found["power"] else float(re.sub("[ ,]", "", found["plain"]))
    )
    return factor, text[found.end() :]


def response_unit(unit: str, source: str) -> str:
    """A response's unit in one spelling: 'kNm/m' and 'kN m' both become 'kN.m'."""
    text = str(unit).strip().replace("²", "2").replace("^", "").replace("**", "")
    text = re.sub(r"(?i) ?/ ?m$", "", text[:100])
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    if not text or len(text) > 30 or not text.isprintable():
        raise InputError(f"{source}: {quoted(unit)} is not a unit. Give one such as kN.m or deg.")
    if moment := _MOMENT.fullmatch(text):
        return {"": "", "k": "k", "m": "M", "g": "G"}[moment[1].lower()] + "N.m"
    lower = _SPELLINGS.get(text.lower(), text.lower())
    return lower if lower.replace("rad/", "deg/") in _LOWER_CASE_UNITS else text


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
    """Sort rows by their labels. A point given twice, such as 0 and 360, must agree with itself."""
    points, first, place = np.unique(labels, return_index=True, return_inverse=True)
    difference = np.abs(rows - rows[first][place]).max(axis=1)
    if difference.max() > 0.02 * rows.max():
        raise InputError(
            f"{source}: {labels[difference.argmax()]:g} {unit} is given twice, with different "
            "amplitudes. Keep one of the two."
        )
    return points, rows[first]


def _mirror(beta: Array, rows: Array) -> tuple[Array, Array]:
    off_axis = beta % 180 != 0
    if (beta[off_axis] < 180).any() and (beta[off_axis] > 180).any():
        return beta, rows
    whole = np.concatenate([beta, 360 - beta[off_axis]])
    order = np.argsort(whole)
    return whole[order], np.concatenate([rows, rows[off_axis]])[order]


def _widest_gap(beta: Array) -> tuple[float, float]:
    gaps = np.diff(beta, append=beta[0] + 360)
    return float(beta[gaps.argmax()]), float(gaps.max())
