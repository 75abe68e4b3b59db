"""What a recipe may state about its spectra, where the files are silent or wrong."""

from typing import Literal

import pydantic

from seaload.base.settings import Settings
from seaload.ingest.decoding.units import UNITS_HELP, parse_density_units
from seaload.ingest.parameters.keys import ParameterNames


class Dimensions(Settings):
    """The names of the dimensions, or of the variables that hold their values."""

    time: str | None = pydantic.Field(default=None, description="The name of the time axis.")
    frequency: str | None = pydantic.Field(
        default=None, description="The name of the frequency axis."
    )
    direction: str | None = pydantic.Field(
        default=None, description="The name of the direction axis."
    )
    longitude: str | None = pydantic.Field(default=None, description="The variable of longitudes.")
    latitude: str | None = pydantic.Field(default=None, description="The variable of latitudes.")


class Conventions(Settings):
    """Each key overrides what the files say. None is needed for a layout that seaload knows."""

    variable: str | None = pydantic.Field(
        default=None, description="The variable that holds the spectra, as NAME or GROUP/NAME."
    )
    dimensions: Dimensions | None = pydantic.Field(
        default=None, description="The file's names for the axes, such as {frequency: nf}."
    )
    units: str | None = pydantic.Field(
        default=None, description="The density's units, such as m2/Hz/degree or m2/Hz/rad."
    )
    quantity: Literal["variance", "action"] | None = pydantic.Field(
        default=None,
        description="An action density is multiplied by its frequency in rad/s, and then has the "
        "units of a variance density.",
    )
    directions: Literal["coming_from", "going_to", "cartesian"] | None = pydantic.Field(
        default=None,
        description="What the directions mean. The first two run clockwise from north; cartesian "
        "ones are where the waves go to, anticlockwise from east.",
    )
    frequency_units: Literal["Hz", "rad/s"] | None = pydantic.Field(
        default=None, description="The units of the frequency axis."
    )
    direction_units: Literal["degree", "rad"] | None = pydantic.Field(
        default=None, description="The units of the direction axis."
    )
    first_frequency: float | None = pydantic.Field(
        default=None,
        gt=0,
        description="For ECMWF's numbered bins: the frequency of bin 1, in Hz. Each next one is "
        "1.1 times as high.",
    )
    ignore_valid_range: bool = pydantic.Field(
        default=False,
        description="Use values outside the density's valid_range, which are otherwise no data.",
    )
    position: tuple[float, float] | None = pydantic.Field(
        default=None, description="[lon, lat] in degrees, for files of a single point."
    )
    mask: str | None = pydantic.Field(
        default=None,
        description="A fixed variable that is 0 or missing on land; 'not NAME' if it is 0 at sea.",
    )
    parameters: ParameterNames | None = pydantic.Field(
        default=None,
        description="For a table, or an archive of parameters that seaload does not know: the "
        "names of Hs, a period and a direction. Unlabelled ones are in m, s and degrees.",
    )

    @pydantic.field_validator("units")
    @classmethod
    def _be_a_density(cls, given: str | None) -> str | None:
        if given is not None and parse_density_units(given) is None:
            raise ValueError(f"these are not the units of a directional spectrum. {UNITS_HELP}")
        return given

    @pydantic.field_validator(
        "quantity", "directions", "frequency_units", "direction_units", mode="before"
    )
    @classmethod
    def _take_other_spellings(cls, given: object) -> object:
        if not isinstance(given, str):
            return given
        word = given.strip().lower().replace(" ", "_").replace("-", "_")
        spellings = {"hz": "Hz", "deg": "degree", "degrees": "degree"}
        return (spellings | {"radian": "rad", "radians": "rad"}).get(word, word)

    @pydantic.field_validator("position", mode="before")
    @classmethod
    def _take_named_position(cls, given: object) -> object:
        if isinstance(given, dict) and set(given) == {"lon", "lat"}:
            return given["lon"], given["lat"]
        return given

    @pydantic.field_validator("position")
    @classmethod
    def _be_on_earth(cls, given: tuple[float, float] | None) -> tuple[float, float] | None:
        if given is not None and (abs(given[0]) > 360 or abs(given[1]) > 90):
            raise ValueError("this is not on the globe. Write [lon, lat] in degrees.")
        return given
