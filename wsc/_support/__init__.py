"""Plumbing with no set cover in it: child processes, files, the machine, progress bars and text tables."""
