"""Array types for annotations."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# Arrays by the names of their fields, which hold their dimensions and attributes.
Values: TypeAlias = dict[str, Array]
