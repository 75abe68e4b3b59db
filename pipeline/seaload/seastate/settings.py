"""Settings of the multipeak test and the fit, and the shape that stands in for a fit."""

from typing import Literal

import pydantic

from seaload.base.settings import Settings
from seaload.seastate.shapes import PEAKEDNESS_BOUNDS, SPREADING_BOUNDS


class FitSettings(Settings):
    target: Literal["peak_direction", "integrated"] = pydantic.Field(
        default="peak_direction",
        description="The curve that Ochi-Hubble terms are fitted to: the slice at the peak's "
        "direction, or the spectrum summed over direction.",
    )
    valley: float = pydantic.Field(
        default=0.3,
        ge=0,
        le=1,
        description="Two peaks are one if the valley is shallower than this share.",
    )
    separation: float = pydantic.Field(
        default=30.0,
        ge=0,
        le=180,
        description="Two peaks are one if fewer degrees than this part them.",
    )
    ratio: float = pydantic.Field(
        default=4.0,
        ge=1,
        description="A peak is dropped beside one more than this many times as high.",
    )
    spread_limit: float = pydantic.Field(
        default=180.0,
        ge=30,
        le=180,
        description="Degrees from the main direction beyond which `four_parameter` and "
        "`multipeak` seas are cut off. The energy beyond is lost.",
    )


class Shape(Settings):
    """The shape of a wave system, where an archive of parameters does not tell it."""

    peakedness: float = pydantic.Field(
        default=1.5,
        ge=PEAKEDNESS_BOUNDS[0],
        le=PEAKEDNESS_BOUNDS[1],
        description="Ochi and Hubble's peakedness. 1 is Pierson-Moskowitz.",
    )
    spreading: float = pydantic.Field(
        default=7.0, ge=SPREADING_BOUNDS[0], le=SPREADING_BOUNDS[1], description="Mitsuyasu's s."
    )
