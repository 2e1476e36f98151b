"""The report's HTML pages. Each is one file that needs no network, and in each, users' text stays text."""
