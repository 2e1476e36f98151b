"""Compiled code: arrays in, arrays out, no I/O. Python allocates every array that a kernel fills."""
