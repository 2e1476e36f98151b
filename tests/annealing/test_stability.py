"""What published and stored runs rely on. The expected values come from wsc 0.1."""

import hashlib

import numpy as np
import pytest

import wsc
from wsc.datasets import generators
from wsc.solvers.registry import SOLVERS

WHOLE = generators.random_instance(60, 300, 0.08, seed=1)
INSTANCES = {
    "whole": WHOLE,
    "fractional": WHOLE.with_costs(np.sqrt(WHOLE.costs + np.arange(300) / 7)),
    "unit": wsc.load("scpcyc06"),
}


@pytest.mark.parametrize(
    ("solver", "costs", "digest"),
    [
        ("greedy", "whole", "cb44d77bb97c"),
        ("greedy", "fractional", "39fc27ba33b9"),
        ("greedy", "unit", "640ea6774a87"),
        ("heuristic", "whole", "57d4dd37769e"),
        ("heuristic", "fractional", "679c1bd71c41"),
        ("heuristic", "unit", "977cb77eeb98"),
        ("sa", "whole", "df1b815a1458"),
        ("sa", "fractional", "508dba55c4df"),
        ("sa", "unit", "f1d868f68f84"),
    ],
)
def test_the_reports_algorithms_keep_their_cover_for_each_seed(solver, costs, digest):
    covers = [wsc.solve(INSTANCES[costs], solver, seed=seed).sets for seed in range(20)]
    assert hashlib.sha256(repr(covers).encode()).hexdigest()[:12] == digest


@pytest.mark.parametrize(
    ("solver", "given", "identity"),
    [
        ("sa", {"schedule": "stages", "steps": 40}, {}),
        ("sa", {"schedule": "Lundy-Mees", "t_start": 3}, {"schedule": "lundy_mees", "t_start": 3.0}),
        ("anneal", {"schedule": "geometric", "mix": {"repair": 1, "flip": 1000}}, {}),
        ("anneal", {"mix": {"flip": 2}, "start": [1, 0]}, {"mix": {"flip": 2.0}, "start": [1, 0]}),
        ("tempering", {"replicas": 3, "t_end": "auto"}, {"replicas": 3}),
    ],
)
def test_stored_runs_keep_their_identity(solver, given, identity):
    assert SOLVERS[solver].identity(given) == identity
