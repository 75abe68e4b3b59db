"""The recipe's `responses`, and the RAO that each one describes."""

import os
from pathlib import Path
from typing import Any, Self

import pydantic
import xarray as xr

from seaload.base.keywords import keys_of
from seaload.longterm.analyses.listing import AnalysisKeys
from seaload.runner.locations import as_location, as_text, beside
from seaload.ship.derived.point import differentiate
from seaload.ship.derived.sums import sum_raos
from seaload.ship.labelled import check_spread_sea
from seaload.ship.read import read_chosen
from seaload.ship.readers.files import Parsed, is_pattern
from seaload.ship.readers.options import RaoOptions

# Beside `sum`, these describe the sum. Any other key of an RAO is shared by its terms.
_OF_THE_SUM = {"unit", "scale", "derivative"}


class _Files(RaoOptions):
    rao: str | tuple[str, ...] | None = pydantic.Field(
        None, description="The file that holds the RAO, or a pattern or a list, read as one file."
    )

    @pydantic.field_validator("rao", mode="before", json_schema_input_type=list[str] | str)
    @classmethod
    def _check_paths(cls, given: Any) -> Any:
        listed = isinstance(given, list | tuple)
        paths = [as_location(path) for path in (given if listed else [given])]
        if given is not None and not (paths and all(isinstance(path, str) for path in paths)):
            raise ValueError(
                "expected text: a path, a pattern or a list of them. Put a name in quotes."
            )
        return paths if listed else paths[0]

    def relative_to(self, folder: Path) -> Self:
        def found(path: str) -> str:
            literal = beside(folder, path)
            return (
                beside(folder, path, True) if is_pattern(path) and is_pattern(literal) else literal
            )

        if isinstance(self.rao, tuple):
            return self.model_copy(update={"rao": tuple(map(found, self.rao))})
        return self.model_copy(update={"rao": self.rao and found(self.rao)})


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

    def read(self, name: str, parsed: Parsed) -> xr.Dataset:
        """Its RAO. Files that are in `parsed` are not read again."""
        if self.sum is None:
            rao = read_chosen(self.rao or (), self, parsed)
        else:
            shared, terms = self.model_dump(include=set(RaoOptions.model_fields) - _OF_THE_SUM), []
            for term in self.sum:
                own = keys_of(RaoOptions, term.model_dump(exclude_none=True))
                options = RaoOptions.checked(shared | own, f"responses.{name}.sum")
                part = read_chosen(term.rao or self.rao or (), options, parsed)
                terms.append((part, term.times * (self.scale or 1.0)))
            rao = differentiate(sum_raos(terms, unit=self.unit or ""), self.derivative)
        check_spread_sea(rao, group=True)
        return rao
