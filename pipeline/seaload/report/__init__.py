"""Figures of a run's results, and the page that holds them."""

import lazy_loader

# __init__.pyi lists the public names. Each is imported on first use,
# so that a run can print its table without matplotlib.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
