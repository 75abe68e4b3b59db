"""The figures, each drawn on a matplotlib axis."""
