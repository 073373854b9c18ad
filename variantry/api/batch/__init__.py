"""Many orders, on local processes or on Dask."""
