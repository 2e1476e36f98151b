"""Other people's solvers, to compare with. docs/benchmarks.md says how their time is counted."""
