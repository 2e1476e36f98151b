"""Python objects, such as dicts and matrices, turned into the arrays of an `Instance`."""
