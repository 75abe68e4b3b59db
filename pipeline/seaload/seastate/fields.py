"""CF attributes of every sea-state variable, as plain values that JSON can hold."""

from typing import Any

from seaload.seastate.flags import MEANINGS

_FROM = "coming from, clockwise from north"


def _about(long_name: str, units: str, **more: Any) -> dict[str, Any]:
    return {"long_name": long_name, "units": units, **more}


def _parameters(prefix: str, whose: str) -> dict[str, dict[str, Any]]:
    return {
        f"{prefix}tp": _about(f"peak period of {whose}", "s"),
        f"{prefix}direction": _about(f"main direction of {whose}", "degree", comment=_FROM),
        f"{prefix}peakedness": _about(f"Ochi-Hubble peakedness (lambda) of {whose}", "1"),
        f"{prefix}spreading": _about(f"Mitsuyasu spreading parameter (s) of {whose}", "1"),
    }


ATTRIBUTES: dict[str, dict[str, Any]] = {
    "hs": _about(
        "significant wave height", "m", standard_name="sea_surface_wave_significant_height"
    ),
    "tm01": _about(
        "mean period, m0 / m1",
        "s",
        standard_name="sea_surface_wave_mean_period_from_variance_spectral_density_"
        "first_frequency_moment",
    ),
    "tm02": _about(
        "mean zero-crossing period, sqrt(m0 / m2)",
        "s",
        standard_name="sea_surface_wave_mean_period_from_variance_spectral_density_"
        "second_frequency_moment",
    ),
    "mean_direction": _about(
        "mean wave direction",
        "degree",
        standard_name="sea_surface_wave_from_direction",
        comment=_FROM,
    ),
    "n_peaks": _about(
        "number of spectral peaks", "1", comment="0 in a calm; -1 where there is no valid spectrum"
    ),
    "status": {
        "long_name": "remarks on the spectrum and its fit",
        "standard_name": "status_flag",
        "flag_masks": list(MEANINGS),
        "flag_meanings": " ".join(MEANINGS.values()),
    },
    **_parameters("", "the single-peak sea"),
    "fit_error": _about(
        "relative error of the fitted peaks",
        "1",
        comment="root of the summed squared error over the summed squared density, on the bins",
    ),
    "peak_hs": _about("significant wave height of each fitted peak", "m"),
    **_parameters("peak_", "each fitted peak"),
    "refined_hs": _about("significant wave height of each refined component", "m"),
    **_parameters("refined_", "each refined component"),
    "refined_error": _about(
        "relative error of the refined fit",
        "1",
        comment="root of the summed squared error over the summed squared variance, after "
        "smoothing both the spectrum and the fit",
    ),
}
