"""Many videos, locally and on Dask."""
