"""A rename or a new key makes nothing stale. tests/release holds the fingerprints themselves."""

import dataclasses

import numpy as np
import pydantic

from seaload.ingest.decoding.places import Places
from seaload.seastate.settings import FitSettings
from seaload.store.fingerprints import hashed_keys


class Later(FitSettings):
    smoothing: float = 0.0
    bands: list[float] = pydantic.Field(default_factory=list)


@dataclasses.dataclass(frozen=True, eq=False)
class Renamed(Places):
    depth: float | None = None


def test_a_new_key_counts_only_away_from_its_default():
    released = hashed_keys(FitSettings(ratio=5), "fit")
    assert hashed_keys(Later(ratio=5), "fit") == released
    assert hashed_keys(Later(ratio=5, smoothing=1), "fit") == released | {"smoothing": 1}


def test_a_class_name_never_counts_and_a_new_field_only_when_it_is_set():
    fields = (2,), np.zeros(2), np.ones(2), None, None
    assert Renamed(*fields).digest == Places(*fields).digest != Renamed(*fields, 30.0).digest
