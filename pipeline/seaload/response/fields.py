"""The variables of a short-term response."""

from typing import TYPE_CHECKING

import numpy as np

from seaload.base.fields import Field, Fields, Labelled, axis, by_name
from seaload.ship.exposure import Exposure
from seaload.ship.headings import HeadingSettings

if TYPE_CHECKING:
    import xarray as xr

    from seaload.ship.sailing.exposure import Sailing

_HEADINGS = {
    "waves": (
        "heading relative to the waves",
        "180 in head seas, 90 with waves from starboard, 0 in following seas, "
        "against the direction of the single-peak sea",
    ),
    "north": ("compass heading of the bow", "clockwise from north"),
    "course": ("heading of the bow from the route's course", "clockwise"),
}
CASE_AXES = (
    axis("case", "loading condition, speed and heading", note="in place of `heading`"),
    Field("case_condition", ("case",), "loading condition; empty if one RAO serves them all"),
    Field("case_speed", ("case",), "speed", "m/s"),
    Field("case_relative_to", ("case",), "what the heading counts from: waves, north or course"),
    Field("case_heading", ("case",), "heading", "degree"),
    Field("case_course", ("case",), "which of the route's courses in the cell, from 0", "1"),
)


def output_names(bandwidth: bool) -> tuple[str, ...]:
    return ("sigma", "tz", "bandwidth", "peak_correlation") if bandwidth else ("sigma", "tz")


def response_fields(unit: str, bandwidth: bool, along: str = "heading") -> Fields:
    """Of a response in `unit`."""
    dims = ("model", along)
    fields = [
        Field(
            "sigma",
            dims,
            "standard deviation of the response",
            unit,
            comment="0 in a calm; missing where there is no usable spectrum",
        ),
        Field(
            "tz",
            dims,
            "mean zero-upcrossing period of the response",
            "s",
            comment="in encounter frequency; missing where sigma is 0 or missing",
        ),
        Field(
            "bandwidth",
            dims,
            "spectral bandwidth of the response",
            "1",
            comment="sqrt(1 - m2^2 / (m0 m4)), in encounter frequency",
        ),
        Field(
            "peak_correlation",
            dims,
            "correlation parameter of successive response amplitudes",
            "1",
            comment="Kimura's kappa, from the response spectrum in encounter frequency",
        ),
    ]
    return by_name(field for field in fields if field.name in output_names(bandwidth))


def case_axes(exposure: Exposure) -> Labelled:
    """The coordinates along a response's last dimension. The first is the dimension's own."""
    if exposure.cases_are_headings:
        return [(response_axes(exposure.relative_to)["heading"], exposure.headings)]
    cases = (case._replace(speed=np.nan) if case.speed is None else case for case in exposure.cases)
    values = np.arange(len(exposure.cases)), *map(np.array, zip(*cases, strict=True))
    return list(zip(CASE_AXES, values, strict=True))


def response_axes(relative_to: str) -> Fields:
    """For headings that are relative to the waves, to north or to a route's course."""
    name, comment = _HEADINGS[relative_to]
    heading = axis(
        "heading",
        name,
        comment=comment,
        units="degree",
        relative_to=relative_to,
        note="or the compass heading of the bow, if its attribute `relative_to` is `north`",
    )
    share = Field("heading_probability", ("heading",), "share of time on each heading", "1")
    return by_name([axis("model", "wave model"), heading, share])


def with_sailing(
    response: "xr.Dataset", sailing: "Sailing | None", headings: HeadingSettings
) -> "xr.Dataset":
    """Add what later stages need to know: the headings' shares, and how the ship is sailed."""
    along = "heading" if "heading" in response.dims else "case"
    if sailing:
        headings = sailing.headings
        # On the coordinate, whose attributes outlast arithmetic on the response.
        labelled = response[along].assign_attrs(sailing=sailing.as_text())
        response = response.assign_coords({along: labelled})
    if along == "heading":
        field = response_axes(headings.relative_to)["heading_probability"]
        response = response.assign_coords({field.name: field.variable(headings.weights)})
    return response
