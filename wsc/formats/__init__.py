"""Files to Instance and back, one module a format."""
