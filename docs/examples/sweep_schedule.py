"""Sweep the annealer's schedule and start temperature, and learn which of the two matters.

Once the config is written, `wsc run cooling.yaml` does the same in a terminal, and ends with an HTML report.
"""

from pathlib import Path

import wsc
from wsc import analysis

CONFIG = """
instances:
  - {generate: random, elements: 100, sets: 500, density: 0.04, seed: [1, 2, 3, 4, 5, 6]}
seeds: 3
solvers:
  - name: anneal
    params: {steps: 20000, t_end: 0.1}
    sweep:
      schedule: [geometric, linear]
      t_start: [0.2, 3, 300]
"""
Path("cooling.yaml").write_text(CONFIG, encoding="utf-8")

# The runs are kept in results/cooling. Add a value to the config, and only the new runs are made.
runs = wsc.run("cooling.yaml", jobs=1)

print("Mean gap, in percent:")
print(runs.pivot_table(index="t_start", columns="schedule", values="gap_percent", observed=True).round(2))
print(*analysis.finding(runs), sep="\n")

analysis.plot_heat_map(runs, "t_start", "schedule").figure.savefig("cooling.png", bbox_inches="tight")
