"""Long-term statistics of a response: from a hindcast, a scatter table or your own series."""

import lazy_loader

# __init__.pyi lists the public names. Each is imported on first use,
# so that numba loads only when it is needed.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
