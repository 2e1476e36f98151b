"""A run's folder: the SQLite store, and what is read from it."""
