"""Where tasks run: Dask clusters, their workers, and stopping them."""
