"""Figures. Each function takes the runs DataFrame and perhaps an `ax`, and returns the axes."""
