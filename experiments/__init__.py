"""Benchmarks, and the studies that a config cannot express. Run one as `python -m experiments.NAME`."""
