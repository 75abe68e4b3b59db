"""A variable's description, declared once, beside the code that computes its values."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from seaload.base.arrays import Array

PER_YEAR = "Julian_year-1"  # UDUNITS' "year" is the tropical one.


class Field:
    """A variable's name, dimensions and CF attributes. Further attributes are keywords.

    `dims` leaves out the dimensions of the cells, and for hourly values `time`. `dtype` is the
    type in an hourly store. `note` is said of the variable in the reference, and is not stored.
    """

    def __init__(
        self,
        name: str,
        dims: tuple[str, ...] = (),
        long_name: str | None = None,
        units: str | None = None,
        /,
        *,
        dtype: str = "float32",
        note: str = "",
        **more: Any,
    ) -> None:
        self.name, self.dims, self.dtype, self.note = name, dims, dtype, note
        usual = {"long_name": long_name, "units": units}
        self.attributes = {key: text for key, text in usual.items() if text is not None} | more

    @property
    def long_name(self) -> str:
        return str(self.attributes["long_name"])

    def changed(
        self, name: str | None = None, dims: tuple[str, ...] | None = None, /, **attributes: Any
    ) -> "Field":
        """A copy with another name, other dimensions or further attributes."""
        dims = self.dims if dims is None else dims
        attributes = self.attributes | attributes
        return Field(name or self.name, dims, dtype=self.dtype, note=self.note, **attributes)

    def variant(self, name: str, long_name: str) -> "Field":
        """The same quantity of something else. Each pattern has {} for the present words.

        The flags that qualify the variant are named by the same pattern.
        """
        changes = {"long_name": long_name.format(self.long_name)}
        if flags := self.attributes.get("ancillary_variables"):
            changes["ancillary_variables"] = " ".join(map(name.format, flags.split()))
        return self.changed(name.format(self.name), **changes)

    def of_region(self) -> "Field":
        """The region's counterpart of a cell's field."""
        return self.variant("region_{}", "region: {}")

    def variable(self, values: Any, *leading: Any) -> tuple[Any, Any, dict[str, Any]]:
        """The values as xarray takes a variable. `leading` are dimensions before the field's."""
        return (*leading, *self.dims), values, dict(self.attributes)


Fields: TypeAlias = Mapping[str, Field]
Labelled: TypeAlias = list[tuple[Field, Array]]  # each field with its values


def by_name(fields: Iterable[Field]) -> dict[str, Field]:
    return {field.name: field for field in fields}


def axis(name: str, long_name: str, units: str | None = None, /, **more: Any) -> Field:
    """A coordinate along a dimension of its own name."""
    return Field(name, (name,), long_name, units, **more)


def flag(name: str, dims: tuple[str, ...], long_name: str, meanings: str, **more: Any) -> Field:
    """A variable whose values 0, 1, ... stand for the words of `meanings`."""
    values = list(range(len(meanings.split())))
    return Field(name, dims, long_name, flag_values=values, flag_meanings=meanings, **more)
