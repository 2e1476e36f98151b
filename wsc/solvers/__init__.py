"""One module a solver: the Python that drives its kernels."""
