"""Compare a solver of your own with two that are built in. The harness times it, and checks each of its covers."""

import random

import wsc


def best_of_a_few(instance, seed, choices=1):
    """Cover each element that is still uncovered with the cheapest of a few of its sets, drawn at random.

    A solver gets the instance, the seed and its parameters. It returns the positions of a cover's sets, from 0.
    """
    draw = random.Random(seed)
    cover = set()
    for element in range(instance.n_elements):
        sets = instance.sets_of(element).tolist()
        if cover.isdisjoint(sets):
            cover.add(min(draw.choices(sets, k=choices), key=lambda j: instance.costs[j]))
    return cover


# Each worker imports this file to find the function, and must not start a sweep of its own.
if __name__ == "__main__":
    config = {
        "instances": [{"generate": "random", "elements": 100, "sets": 500, "density": 0.04, "seed": [1, 2, 3]}],
        "seeds": 5,
        "time_limit": 5,
        "solvers": [
            "greedy",
            "heuristic",
            {"name": "mine", "function": f"{__file__}:best_of_a_few", "sweep": {"choices": [1, 4, 16]}},
        ],
    }
    runs = wsc.run(config, out="results/own-solver", jobs=1)
    print(runs.groupby("setting", observed=True)[["cost", "gap_percent", "seconds"]].mean().sort_values("cost"))
