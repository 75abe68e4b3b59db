"""What a recipe can say about an RAO file."""

from typing import Any, Literal

import pydantic

from seaload.base.settings import Settings


class RaoOptions(Settings):
    """The optional keys beside `rao:`. Only `unit` and `scale` may contradict the file."""

    response: str | None = pydantic.Field(
        None, description="Which response to take from a file that holds several."
    )
    speed: float | None = pydantic.Field(
        None,
        description="Forward speed in m/s: picks one from a file that holds several, or states "
        "it where the file does not.",
    )
    depth: float | None = pydantic.Field(
        None,
        gt=0,
        allow_inf_nan=True,
        description="Water depth of the RAO in metres, where the file does not state it. "
        "The default is deep water.",
    )
    unit: str | None = pydantic.Field(
        None,
        description="Unit of the response, such as kN.m, m, deg or rad, where the file does not "
        "state it or is wrong. Amplitudes are in this unit per metre of wave amplitude, and are "
        "not converted to it.",
    )
    scale: float | None = pydantic.Field(
        None,
        gt=0,
        description="Multiplies the amplitudes, in place of any factor that the file's text "
        "gives: 2 for single amplitudes per metre of wave height.",
    )
    damping: float | None = pydantic.Field(
        None, description="Picks a block by its value from a HydroStar file that holds several."
    )
    ulen: float | None = pydantic.Field(
        None, gt=0, description="For a WAMIT file without its .out: the run's ULEN, in metres."
    )
    derivative: Literal["velocity", "acceleration"] | None = pydantic.Field(
        None,
        description="Turns a motion into its velocity or acceleration, by encounter frequency.",
    )
    frequency_unit: Literal["rad/s", "Hz", "s"] | None = pydantic.Field(
        None, description="For a table whose header does not say: rad/s, Hz, or s for periods."
    )
    heading_unit: Literal["deg", "rad"] | None = pydantic.Field(
        None, description="For a table whose header does not say: the unit of its headings."
    )
    heading_convention: (
        Literal[
            "head_180_starboard_90", "head_180_port_90", "head_0_starboard_90", "head_0_port_90"
        ]
        | None
    ) = pydantic.Field(
        None,
        description="For a table: which heading is head seas, and from which side the waves come "
        "at 90. The default, for an axis called heading or beta, is head_180_starboard_90.",
    )

    @pydantic.field_validator(
        "derivative", "frequency_unit", "heading_unit", "heading_convention", mode="before"
    )
    @classmethod
    def _any_letter_case(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        word = given.strip().lower()
        return {"hz": "Hz", "seconds": "s", "degrees": "deg", "radians": "rad"}.get(word, word)
