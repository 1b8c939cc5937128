"""`solve --scheduler`: Dask workers solve open nodes beside the run's own threads."""
