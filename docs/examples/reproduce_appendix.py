"""Make two rows of the 2016 report's appendix again, and compare them with the published ones.

`wsc reproduce` does this for all 80 instances, and writes the tables. These two instances need no download.
"""

import pandas as pd

import wsc

# From the appendix of Mowazi, O'Neil and Kasun (2016): greedy's cost, and the rounded mean costs of the other two.
published = pd.DataFrame(
    {"greedy": [33, 60], "heuristic": [35, 86], "sa": [35, 80]},
    index=["scpclr10", "scpcyc06"],
)

config = {
    "instances": ["scpclr10", "scpcyc06"],
    "solvers": ["greedy", {"name": "heuristic", "seeds": 1000}, {"name": "sa", "seeds": 100}],
}
runs = wsc.run(config, out="results/two-rows", jobs=1)

# `runs` has one row for each run, so a table of the appendix is a mean over the seeds.
means = runs.pivot_table(index="instance", columns="solver", values="cost", observed=True)
print(pd.concat({"published": published, "reproduced": means}, axis="columns").round(1).to_string())
