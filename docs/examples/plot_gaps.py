"""Draw the gaps of the report's three solvers for a paper, and test whether they differ."""

import matplotlib.pyplot as plt

import wsc
from wsc import analysis

config = {
    "instances": ["scpcyc0[6-9]", "CLR"],
    "seeds": 5,
    "solvers": ["greedy", "heuristic", "sa"],
}
wsc.run(config, out="results/gaps", jobs=1)

# The analysis needs only the folder, so it can be done later, or on another machine.
runs = wsc.load_runs("results/gaps")
print(analysis.ranking(runs).to_string())
print(analysis.pairwise_tests(runs).to_string())

# Each plotting function draws on the axes that it is given, so the layout and the titles are yours.
figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
analysis.plot_gaps(runs, ax=left)
analysis.plot_performance_profile(runs, ax=right)
left.set_title("Gap to the best known value")
right.set_title("Performance profile")
figure.savefig("gaps.pdf")
plt.close(figure)
