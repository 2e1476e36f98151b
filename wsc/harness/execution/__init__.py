"""From a checked sweep to runs, on local workers or on Dask."""
