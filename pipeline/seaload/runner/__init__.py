"""The recipe, its plan, and execution on Dask."""
