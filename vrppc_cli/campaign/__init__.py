"""Many instances at once: worker processes, saved rows and Dask."""
