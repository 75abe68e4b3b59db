"""Short digests of all that a stored result depends on.

A fingerprint hashes stated text and values. It never hashes the name of a class, nor a key that
was added after format 1 and is left at its default. So a rename or a new key makes nothing stale.
"""

import hashlib
import json
from typing import Any

import numpy as np

from seaload.base.settings import Settings

# Format 1 hashed these keys even at their defaults, so they always are. Never add to this table.
_FORMAT_1_KEYS = {
    "source": "variable dimensions units directions frequency_units direction_units position mask "
    "paths archive root",
    "source.dimensions": "time frequency direction longitude latitude",
    "region": "west east south north polygon geojson points max_distance_km name",
    "region.points": "lon lat name weight",
    "fit": "target valley separation ratio spread_limit",
    "longterm": "windows tails seed peaks probabilities return_periods weighting state_hours "
    "cell_weights avoid_hs_above hs_above joint_hs_above sensitivity",
    "longterm.sensitivity": "peakedness spreading hold",
    "analyses": "fatigue operability runs",
    "analyses.fatigue": "stress_per_unit m k m2 knee_cycles",
    "analyses.operability": "limit statistic exposure_hours durations",
    "analyses.runs": "levels",
}


def fingerprint(*inputs: Any) -> str:
    """A short digest of JSON values and arrays."""

    def describe(values: Any) -> Any:
        values = np.ascontiguousarray(values)
        return [str(values.dtype), values.shape, hashlib.sha256(values.tobytes()).hexdigest()]

    text = json.dumps(inputs, sort_keys=True, default=describe)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def hashed_keys(settings: Settings, section: str, **options: Any) -> dict[str, Any]:
    """The settings of a section as a fingerprint takes them. `options` are `model_dump`'s."""
    return dict(
        _without_later_defaults(settings, settings.model_dump(mode="json", **options), section)
    )


def _without_later_defaults(value: Any, dumped: Any, section: str) -> Any:
    if isinstance(value, tuple):
        return [_without_later_defaults(*pair, section) for pair in zip(value, dumped, strict=True)]
    if not isinstance(value, Settings):
        return dumped
    always, fields = _FORMAT_1_KEYS.get(section, "").split(), type(value).model_fields
    return {
        key: _without_later_defaults(getattr(value, key), each, f"{section}.{key}")
        for key, each in dumped.items()
        if key in always
        or getattr(value, key) != fields[key].get_default(call_default_factory=True)
    }
