"""The variables of the sea states."""

from seaload.base.fields import Field, by_name
from seaload.seastate.flags import SeaFlag

# What describes one peak of a fitted sea.
PARAMETERS = ("hs", "tp", "direction", "peakedness", "spreading")
STORED_PEAKS = 6
COMPONENTS = 4  # of the refined fit
SIZES = {"peak": STORED_PEAKS, "component": COMPONENTS}

# A scalar coordinate, so that it follows every value that is made from an archive of parameters.
WAVE_SPECTRA = Field("wave_spectra", (), "where the wave spectra come from")
REBUILT = "rebuilt from parameters"
REBUILT_NOTE = (
    "The archive holds no spectra: they were rebuilt from its heights, periods and directions. "
    "That can move a design value by a tenth or more."
)

_FROM = "coming from, clockwise from north"
_MEAN_PERIOD = "sea_surface_wave_mean_period_from_variance_spectral_density_{}_frequency_moment"


def _parameters(prefix: str, dims: tuple[str, ...], whose: str) -> list[Field]:
    return [
        Field(f"{prefix}tp", dims, f"peak period of {whose}", "s"),
        Field(f"{prefix}direction", dims, f"main direction of {whose}", "degree", comment=_FROM),
        Field(f"{prefix}peakedness", dims, f"Ochi-Hubble peakedness of {whose}", "1"),
        Field(f"{prefix}spreading", dims, f"Mitsuyasu spreading parameter (s) of {whose}", "1"),
    ]


# What the multipeak test gives, with no fit.
DETECTED = by_name(
    [
        Field(
            "hs",
            (),
            "significant wave height",
            "m",
            standard_name="sea_surface_wave_significant_height",
        ),
        Field("tm01", (), "mean period, m0 / m1", "s", standard_name=_MEAN_PERIOD.format("first")),
        Field(
            "tm02",
            (),
            "mean zero-crossing period, sqrt(m0 / m2)",
            "s",
            standard_name=_MEAN_PERIOD.format("second"),
        ),
        Field(
            "mean_direction",
            (),
            "mean wave direction",
            "degree",
            standard_name="sea_surface_wave_from_direction",
            comment=_FROM,
        ),
        Field(
            "n_peaks",
            (),
            "number of spectral peaks",
            "1",
            comment="0 in a calm; -1 where there is no valid spectrum",
            dtype="int16",
        ),
        Field(
            "status",
            (),
            "remarks on the spectrum and its fit",
            standard_name="status_flag",
            flag_masks=[bit.value for bit in SeaFlag],
            flag_meanings=" ".join(SeaFlag.__members__).lower(),
            dtype="int16",
            note="a sum of the bits of `SeaFlag`",
        ),
    ]
)
FITTED = DETECTED | by_name(
    [
        *_parameters("", (), "the single-peak sea"),
        Field(
            "fit_error",
            (),
            "relative error of the fitted peaks",
            "1",
            comment="root of the summed squared error over the summed squared density, on the bins",
        ),
        Field("peak_hs", ("peak",), "significant wave height of each fitted peak", "m"),
        *_parameters("peak_", ("peak",), "each fitted peak"),
    ]
)
REFINED_FIT = by_name(
    [
        Field(
            "refined_hs", ("component",), "significant wave height of each refined component", "m"
        ),
        *_parameters("refined_", ("component",), "each refined component"),
        Field(
            "refined_error",
            (),
            "relative error of the refined fit",
            "1",
            comment="root of the summed squared error over the summed squared variance, after "
            "smoothing both the spectrum and the fit",
        ),
    ]
)
STATE_FIELDS = FITTED | REFINED_FIT
