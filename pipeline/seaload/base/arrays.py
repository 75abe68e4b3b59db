"""Array types for annotations."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# Dimension names and values by variable name: what `xarray.Dataset` takes, without its overhead.
Variables: TypeAlias = dict[str, tuple[tuple[str, ...], Array]]
