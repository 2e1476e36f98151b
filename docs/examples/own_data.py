"""Choose the cheapest depots that serve every town, from a CSV file.

`wsc solve depots.csv` finds the same cover in a terminal.
"""

from pathlib import Path

import wsc

# Each row says that a depot can serve a town, and what it costs to open that depot.
DEPOTS = """\
set,element,cost
North,Leeds,120
North,York,120
East,York,80
East,Hull,80
Central,Leeds,210
Central,York,210
Central,Hull,210
"""
Path("depots.csv").write_text(DEPOTS, encoding="utf-8")

depots = wsc.load("depots.csv")
result = wsc.solve(depots, time_limit=10)
print(f"Open {' and '.join(result.labels)}, at a cost of {result.cost}.")
print(f"No choice costs less than {result.lower_bound}. Proved optimal: {result.optimal}.")

# `verify` checks anyone's answer. It takes positions from 0, so this is North alone.
print("North alone leaves out", *wsc.verify(depots, [0]).uncovered)

# What if Central were cheaper?
bargain = wsc.solve(depots.with_costs({"North": 120, "East": 80, "Central": 190}), time_limit=10)
print(f"With Central at 190, open {' and '.join(bargain.labels)}.")
