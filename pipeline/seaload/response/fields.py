"""CF attributes of a short-term response's variables and coordinates."""

_HEADINGS = {
    "waves": {
        "long_name": "heading relative to the waves",
        "comment": "180 in head seas, 90 with waves from starboard, 0 in following seas, "
        "against the direction of the single-peak sea",
    },
    "north": {
        "long_name": "compass heading of the bow",
        "comment": "clockwise from north",
    },
}


def response_attributes(unit: str, relative_to: str) -> dict[str, dict[str, str]]:
    """Attributes by name, for a response in `unit` at headings relative to waves or north."""
    return {
        "sigma": {
            "long_name": "standard deviation of the response",
            "units": unit,
            "comment": "0 in a calm; missing where there is no usable spectrum",
        },
        "tz": {
            "long_name": "mean zero-upcrossing period of the response",
            "units": "s",
            "comment": "in encounter frequency; missing where sigma is 0 or missing",
        },
        "bandwidth": {
            "long_name": "spectral bandwidth of the response",
            "units": "1",
            "comment": "sqrt(1 - m2^2 / (m0 m4)), in encounter frequency",
        },
        "peak_correlation": {
            "long_name": "correlation parameter of successive response amplitudes",
            "units": "1",
            "comment": "Kimura's kappa, from the response spectrum in encounter frequency",
        },
        "model": {"long_name": "wave model"},
        "heading": {**_HEADINGS[relative_to], "units": "degree", "relative_to": relative_to},
        "heading_probability": {"long_name": "share of time on each heading", "units": "1"},
    }
