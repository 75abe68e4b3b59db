"""The variables of a short-term response."""

from seaload.base.fields import Field, Fields, axis, by_name

_HEADINGS = {
    "waves": (
        "heading relative to the waves",
        "180 in head seas, 90 with waves from starboard, 0 in following seas, "
        "against the direction of the single-peak sea",
    ),
    "north": ("compass heading of the bow", "clockwise from north"),
}


def output_names(bandwidth: bool) -> tuple[str, ...]:
    return ("sigma", "tz", "bandwidth", "peak_correlation") if bandwidth else ("sigma", "tz")


def response_fields(unit: str, bandwidth: bool) -> Fields:
    """Of a response in `unit`."""
    dims = ("model", "heading")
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


def response_axes(relative_to: str) -> Fields:
    """For headings that are relative to the waves or to north."""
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
