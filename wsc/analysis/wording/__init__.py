"""The sentences of the finding, by their subject."""
