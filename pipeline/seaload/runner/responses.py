"""The recipe's `responses`, and the RAO that each one describes."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import pydantic
import xarray as xr

from seaload.base.arrays import Array
from seaload.base.keywords import keys_of
from seaload.errors import InputError
from seaload.longterm.analyses.listing import AnalysisKeys
from seaload.runner.locations import as_location, as_text, beside
from seaload.ship.derived.point import differentiate
from seaload.ship.derived.sums import sum_raos
from seaload.ship.read import read_chosen
from seaload.ship.readers.files import Parsed, is_pattern
from seaload.ship.readers.options import RaoOptions
from seaload.ship.sailing.raos import Raos, as_raos
from seaload.ship.sailing.reading import speeds_to_read

# Beside `sum`, these describe the sum. Any other key of an RAO is shared by its terms.
_OF_THE_SUM = {"unit", "scale", "derivative"}


_Paths = str | tuple[str, ...]


class _Files(RaoOptions):
    rao: _Paths | dict[str, _Paths] | None = pydantic.Field(
        None,
        description="The file that holds the RAO, or a pattern or a list, read as one file. Or "
        "one of those for each loading condition, by name.",
    )

    @pydantic.field_validator(
        "rao", mode="before", json_schema_input_type=list[str] | str | dict[str, list[str] | str]
    )
    @classmethod
    def _check_paths(cls, given: Any) -> Any:
        if isinstance(given, Mapping) and given and "" not in given:
            return {str(name): _checked_paths(own) for name, own in given.items()}
        return None if given is None else _checked_paths(given)

    def relative_to(self, folder: Path) -> Self:
        def found(path: Any) -> Any:
            if isinstance(path, dict):
                return {name: found(own) for name, own in path.items()}
            if isinstance(path, tuple):
                return tuple(map(found, path))
            literal = beside(folder, path)
            return (
                beside(folder, path, True) if is_pattern(path) and is_pattern(literal) else literal
            )

        return self.model_copy(update={"rao": self.rao and found(self.rao)})


def _checked_paths(given: Any) -> Any:
    listed = isinstance(given, list | tuple)
    paths = [as_location(path) for path in (given if listed else [given])]
    if not (paths and all(isinstance(path, str) for path in paths)):
        raise ValueError(
            "expected text: a path, a pattern or a list of them. Put a name in quotes."
        )
    return paths if listed else paths[0]


class Term(_Files):
    """One term of a sum. It takes the keys that pick and read an RAO."""

    times: float = pydantic.Field(
        1.0, description="The factor, in the sum's unit per unit of this RAO. It may be negative."
    )


class Response(_Files, AnalysisKeys):
    """One response of the ship, or a group of them."""

    title: str | None = pydantic.Field(None, max_length=200, description="Its name in the report.")
    sum: tuple[Term, ...] | None = pydantic.Field(
        None,
        min_length=1,
        description="Makes it a linear combination. `unit`, `scale` and `derivative` are then the "
        "sum's, and the other keys of an RAO are shared by the terms.",
    )
    hourly: bool = pydantic.Field(
        True, description="false keeps only long-term results, and not sigma and Tz for each hour."
    )

    _title_as_text = pydantic.field_validator("title", mode="before")(as_text)

    @pydantic.model_validator(mode="before")
    @classmethod
    def _take_bare_path(cls, given: Any) -> Any:
        return {"rao": given} if isinstance(given, str | os.PathLike | list) else given

    @pydantic.model_validator(mode="after")
    def _check_response(self) -> Self:
        if not all(self.rao or each.rao for each in self.sum or [self]):
            raise ValueError("rao: this key is required. Add it.")
        if self.sum and not self.unit:
            raise ValueError("a sum needs its unit, such as MPa. Add the key unit.")
        if self.sum and (self.members or any(term.members for term in self.sum)):
            raise ValueError("a sum cannot have members. Give each sum its own name.")
        keys = dict(self)
        limit = keys["operability"]
        durations = limit and limit.durations != type(limit).model_fields["durations"].default
        if not self.hourly and (keys["runs"] or durations):
            asked = "runs" if keys["runs"] else "operability.durations"
            raise ValueError(f"{asked} needs the hours. Remove that key, or `hourly: false`.")
        return self

    @property
    def analyses(self) -> AnalysisKeys:
        return AnalysisKeys(**keys_of(AnalysisKeys, dict(self)))

    def relative_to(self, folder: Path) -> Self:
        terms = self.sum and tuple(term.relative_to(folder) for term in self.sum)
        return super().relative_to(folder).model_copy(update={"sum": terms})

    def read(self, name: str, parsed: Parsed, speeds: Sequence[float] | Array = ()) -> Raos:
        """Its RAOs, on either side of these speeds. Files in `parsed` are not read again."""
        origin, files = f"responses.{name}", [each.rao or self.rao for each in self.sum or [self]]
        named = [set(each) for each in files if isinstance(each, dict)]
        if any(each != named[0] for each in named):
            raise InputError(f"{origin}.sum: the terms name different conditions. Name the same.")
        raos = {}
        for condition in named[0] if named else [""]:
            paths = [each[condition] if isinstance(each, dict) else each or () for each in files]
            known = speeds_to_read(paths[0], self._options(origin)[0], parsed, speeds)
            at_speeds = (self.model_copy(update={"speed": speed}) for speed in known)
            raos[condition] = [each._read_one(origin, paths, parsed) for each in at_speeds]
        return as_raos(raos)

    def _options(self, origin: str) -> list[RaoOptions]:
        """Of each term, or else of the one RAO."""
        if self.sum is None:
            return [self]
        shared = self.model_dump(include=set(RaoOptions.model_fields) - _OF_THE_SUM)
        own = (keys_of(RaoOptions, term.model_dump(exclude_none=True)) for term in self.sum)
        return [RaoOptions.checked(shared | keys, f"{origin}.sum") for keys in own]

    def _read_one(self, origin: str, paths: list[_Paths], parsed: Parsed) -> xr.Dataset:
        raos = [
            read_chosen(*pair, parsed) for pair in zip(paths, self._options(origin), strict=True)
        ]
        if self.sum is None:
            return raos[0]
        factors = (term.times * (self.scale or 1.0) for term in self.sum)
        terms = list(zip(raos, factors, strict=True))
        return differentiate(sum_raos(terms, unit=self.unit or ""), self.derivative)
