"""Design loads and motions of ships from hindcast directional wave spectra."""

import lazy_loader

__version__ = "0.1.0"

# __init__.pyi lists the public names. Each is imported on first use,
# so that the command starts at once.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
# A star import must not replace a user's own `report`.
__all__ = [name for name in _names if name not in ("longterm", "report")]
