"""The regular wave that gives a response its design value."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seaload.base.arrays import Values
from seaload.base.fields import Field
from seaload.errors import InputError
from seaload.ship.derived.common import on_grid
from seaload.ship.dispersion import wave_number
from seaload.ship.labelled import check_labelled, members_of
from seaload.ship.phases import wrapped

STEEPEST_WAVE = 1 / 7  # height over length, at which a wave in deep water breaks
WAVE_FIELDS = (
    Field("amplitude", (), "amplitude of the regular design wave", "m"),
    Field("omega", (), "frequency of the design wave", "rad/s"),
    Field("period", (), "period of the design wave", "s"),
    Field("length", (), "length of the design wave", "m"),
    Field("heading", (), "heading of the design wave, 180 in head seas", "degree"),
    Field(
        "phase",
        (),
        "phase of the design wave at the RAO's phase origin when the response is largest",
        "degree",
        comment="the elevation there is amplitude cos(omega_e t + phase), and the response is "
        "largest at t = 0; missing where the RAO has no phase",
    ),
    Field("steepness", (), "height of the design wave over its length; it breaks near 1/7", "1"),
)


def design_wave(
    rao: xr.Dataset, level: ArrayLike | xr.DataArray, heading: float | None = None
) -> xr.Dataset:
    """Find the regular wave in which a response reaches a level.

    It has the frequency and heading of the RAO's largest amplitude, so it is the lowest such wave.

    Parameters
    ----------
    rao : xarray.Dataset
        An RAO, or a group.
    level : float or xarray.DataArray
        Single amplitudes in the RAO's unit, such as a run's `region_extreme`.
    heading : float, optional
        Degrees, 180 in head seas. By default, that of the largest amplitude.

    Returns
    -------
    xarray.Dataset
        `amplitude` and `length` in m, `omega` in rad/s, `period` in s, `heading` and `phase` in
        degrees, and `steepness`. At the phase origin the elevation is amplitude cos(omega_e t +
        phase), and the response is largest at t = 0.

    Examples
    --------
    >>> import seaload
    >>> rao = seaload.read_rao("seaload-demo/ship/vbm_0kn.rao")
    >>> float(seaload.design_wave(rao, 4e9, heading=180)["heading"])
    180.0
    """
    check_labelled(rao, group=True)
    levels = level if isinstance(level, xr.DataArray) else xr.DataArray(level)
    if levels.dtype.kind not in "fiu" or (levels < 0).any():
        raise InputError("design_wave: give the level as a single amplitude, not below zero.")
    if heading is not None and not (isinstance(heading, int | float) and abs(heading) <= 360):
        raise InputError("design_wave: give the heading in degrees, 180 for head seas.")
    if (unit := levels.attrs.get("units", rao.attrs["unit"])) != rao.attrs["unit"]:
        raise InputError(
            f"design_wave: the level is in {unit}, but the RAO gives {rao.attrs['unit']}. "
            "Pass the RAO that the level came from."
        )
    like = rao["amplitude"].isel(omega=0, beta=0, drop=True)
    waves = [wave_for(member, heading) for member in members_of(rao)]
    found = xr.Dataset()
    for field in WAVE_FIELDS:
        values = like.copy(data=np.reshape([wave[field.name] for wave in waves], like.shape))
        values = levels * values if field.name in ("amplitude", "steepness") else values
        found[field.name] = values.drop_attrs(deep=False).assign_attrs(field.attributes)
    return found


def wave_for(rao: xr.Dataset, heading: float | None) -> Values:
    """`WAVE_FIELDS` of one RAO, for a level of 1. They are NaN where nothing responds."""
    omega = rao["omega"].values
    beta = rao["beta"].values if heading is None else np.array([heading % 360.0])
    amplitude, degrees = on_grid(rao, omega, beta)
    amplitude = amplitude * (omega > 0)[:, None]
    # Port and starboard tie on a symmetric ship, and rounding must not choose between them.
    at = np.unravel_index(np.argmax(amplitude >= amplitude.max() * (1 - 1e-6)), amplitude.shape)
    found = np.where(amplitude[at] > 0, 1.0, np.nan)
    frequency = omega[at[0]] * found
    length = 2 * np.pi / wave_number(frequency, rao.attrs["depth"])
    half_height = 1 / (amplitude[at] * found)
    return {
        "amplitude": half_height,
        "omega": frequency,
        "period": 2 * np.pi / frequency,
        "length": length,
        "heading": beta[at[1]] * found,
        "phase": wrapped(-degrees[at]) * found,
        "steepness": 2 * half_height / length,
    }
