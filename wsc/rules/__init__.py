"""Solving a problem with rules. `residual` takes out what the rules settle, and `search` solves what is left."""
