"""The runs of the appendix config, set beside what the report published."""
