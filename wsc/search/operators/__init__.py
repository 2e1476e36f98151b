"""The methods that `auto` chooses among. Each is also a solver of its own.

They share out their effort in units of work, about a nanosecond each, counted rather than timed, so
that the clock decides only when a run stops.
"""
