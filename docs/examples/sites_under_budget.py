"""Choose clinics so that as many people as possible live within reach of one, under a budget, and draw the map."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Circle

import wsc

RADIUS, BUDGET = 12, 900  # in km, and in thousands

# A made-up region: villages around five centres, and possible sites all over it.
random = np.random.default_rng(3)
centres = random.uniform(15, 85, (5, 2))
villages = pd.DataFrame(centres[random.integers(5, size=300)] + random.normal(0, 9, (300, 2)), columns=["x", "y"])
people = pd.Series(random.integers(50, 2000, len(villages)))
sites = pd.DataFrame(random.uniform(0, 100, (120, 2)), columns=["x", "y"], index=[f"site {k}" for k in range(120)])
sites["cost"] = random.integers(80, 200, len(sites))

# A village that no site can reach would be an error, so it is skipped.
instance = wsc.Instance.from_points(sites, villages, RADIUS, skip_uncoverable=True)
problem = wsc.Problem(instance, budget=BUDGET, values=people)
result = wsc.solve(problem, time_limit=5)
print(f"{len(result.labels)} clinics for {result.cost} reach {result.covered_value:,} of {people.sum():,} people.")
print(f"No choice within the budget reaches more than {result.upper_bound:,}.")
print(wsc.explain(problem, result)[["set", "cost", "value_at_stake", "stand_ins"]])

chosen, is_left_out = sites.loc[result.labels], villages.index.isin([*result.uncovered, *instance.skipped])
figure = Figure(figsize=(6.5, 6.5))
ax = figure.subplots()
for x, y in zip(chosen["x"], chosen["y"], strict=True):
    ax.add_patch(Circle((x, y), RADIUS, color="#0072b2", alpha=0.12, linewidth=0))
for label, colour, these in (
    ("village within reach", "#0072b2", ~is_left_out),
    ("out of reach", "#d55e00", is_left_out),
):
    ax.scatter(*villages[these].to_numpy().T, s=people[these] / 50, color=colour, linewidth=0, label=label)
ax.scatter(sites["x"], sites["y"], marker="+", color="#999999", linewidth=0.8, label="possible site")
ax.scatter(chosen["x"], chosen["y"], marker="^", s=70, color="black", label="chosen clinic")
ax.set(aspect="equal", xlabel="km", ylabel="km")
ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
figure.savefig("clinics.png", dpi=120, bbox_inches="tight")
