"""What a recipe can say about an RAO file."""

from typing import Any, Literal, Self

import pydantic

from seaload.base.settings import Settings, listed
from seaload.ship.phases import Symmetry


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
    phase_convention: Literal["lead", "lag"] | None = pydantic.Field(
        None,
        description="For a table whose header does not say: whether its phases lead or lag the "
        "wave's crest. Without it they are not used.",
    )
    axes: Literal["forward_port_up", "aft_starboard_up", "forward_starboard_down"] | None = (
        pydantic.Field(
            None,
            description="For a table of motions with phases: where its x, y and z point. The "
            "default is forward_port_up.",
        )
    )
    symmetry: Symmetry | None = pydantic.Field(
        None,
        description="For headings on one side only: symmetric (as heave), antisymmetric (as roll) "
        "or none. It is known for the six motions and for the loads on a section.",
    )
    point: tuple[float, ...] | None = pydantic.Field(
        None,
        description="[x, y, z] in metres (forward, to port, up) from the point whose motions the "
        "file gives. Surge, sway and heave are then this point's motion along x, y and z.",
    )
    gravity: bool | None = pydantic.Field(
        None,
        description="A point's acceleration is as felt on board, with the part of gravity that "
        "roll and pitch turn along the deck. false leaves that out.",
    )
    members: tuple[str, ...] | None = pydantic.Field(
        None,
        min_length=1,
        description="Makes a group of the responses that match a pattern, such as '*', or a list.",
    )

    _list_point = pydantic.field_validator("point", mode="before")(listed)

    @pydantic.field_validator("members", mode="before", json_schema_input_type=list[str] | str)
    @classmethod
    def _list_members(cls, given: Any) -> Any:
        names = listed(given)
        if not isinstance(names, list | tuple):
            return names
        return [str(name) if type(name) is int else name for name in names]

    @pydantic.model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.point is not None and len(self.point) != 3:
            raise ValueError("point must be [x, y, z], in metres. Give all three.")
        if self.gravity is not None and not (self.point and self.derivative == "acceleration"):
            raise ValueError(
                "gravity is for a point's acceleration. Add point and derivative, or remove it."
            )
        if self.members and self.response is not None:
            raise ValueError("response picks one response, and members several. Keep one key.")
        return self

    @pydantic.field_validator(
        "derivative",
        "frequency_unit",
        "heading_unit",
        "heading_convention",
        "phase_convention",
        "axes",
        "symmetry",
        mode="before",
    )
    @classmethod
    def _any_letter_case(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        word = given.strip().lower()
        return {"hz": "Hz", "seconds": "s", "degrees": "deg", "radians": "rad"}.get(word, word)
