import collections
import csv
import io
import os
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import wsc
from tests import oracles
from tests.oracles import COSTS, random_instance, sets_of
from wsc.arrays import frozen
from wsc.kernels import jit
from wsc.kernels.anneal import anneal, sample_rises
from wsc.kernels.branch import branch, new_tree
from wsc.kernels.cells import split_cells
from wsc.kernels.core import best_per_element
from wsc.kernels.cover import members_of, new_cover
from wsc.kernels.distinct import by_first_use
from wsc.kernels.greedy import greedy_cover
from wsc.kernels.heuristic import heuristic_cover
from wsc.kernels.lagrange import least_costs, price
from wsc.kernels.moves import new_walk
from wsc.kernels.reduce import components
from wsc.kernels.rng import new_rng
from wsc.kernels.weighting import swap, weigh

MEDIUM = {"elements": (1, 40), "sets": (1, 150), "size": 8}


@pytest.mark.parametrize("kind", COSTS)
def test_greedy_takes_the_sets_that_plain_python_takes(kind):
    for seed in range(40):
        instance = random_instance(seed, kind, **MEDIUM)
        assert greedy_cover(instance.matrix).tolist() == oracles.greedy(instance)


def test_the_heuristic_draws_covers_as_plain_python_does():
    instance, draw, runs = random_instance(5, "unit", elements=(9, 9), sets=(9, 9)), random.Random(0), 6000
    ours = [heuristic_cover(instance.matrix, instance.cheapest_sets, new_rng(seed)).tolist() for seed in range(runs)]
    ours, theirs = (
        collections.Counter(map(tuple, covers))
        for covers in (ours, [oracles.completed(instance, [], draw) for _ in range(runs)])
    )
    assert len(theirs) > 5
    assert sum(abs(ours[cover] - theirs[cover]) for cover in ours | theirs) / (2 * runs) < 0.06


def assert_consistent(instance, cover):
    """Every incremental figure equals its recomputation."""
    sets, members = sets_of(instance), members_of(cover).tolist()
    counts = collections.Counter(e for j in members for e in sets[j])
    uncovered = [e for e in range(instance.n_elements) if not counts[e]]
    assert sorted(members) == np.flatnonzero(cover.chosen).tolist()
    assert cover.counts.tolist() == [counts[e] for e in range(instance.n_elements)]
    assert sorted(cover.uncovered[: cover.state["n_uncovered"]]) == uncovered
    assert cover.state["uncovered_weight"] == cover.weight[uncovered].sum()
    assert cover.state["cost"] == pytest.approx(instance.costs[members].sum(), abs=1e-9)
    for j, elements in enumerate(sets):
        assert cover.score[j] == sum(cover.weight[e] for e in elements if counts[e] == cover.chosen[j])


def start(instance, seed, **moves):
    matrix, weights = instance.matrix, np.random.default_rng(seed).integers(1, 9, instance.n_elements)
    cover = new_cover(matrix, heuristic_cover(matrix, instance.cheapest_sets, new_rng(seed)), weights)
    settings = {"report_drops": 3, "repair_drops": 3, "noise": 1, "activity": 1, "penalty": 2, "weight_cost": 20}
    return cover, new_walk(matrix, instance.cheapest_sets, new_rng(seed), **settings, **moves)


MOVES = [{}, {"repair_share": 1}, {"flip_share": 1, "flips_due": 2**60}, {"flip_share": 0.8, "repair_share": 0.5}]


@pytest.mark.parametrize("moves", MOVES)
@pytest.mark.parametrize("kind", ["whole", "fractional", "zeros"])
def test_annealing_keeps_its_books_and_slicing_changes_nothing(moves, kind):
    levels = frozen(np.array([5.0, 1.0, 0.2]))
    for seed in range(10):
        instance = random_instance(seed, kind, **MEDIUM)
        whole, sliced = start(instance, seed, **moves), start(instance, seed, **moves)
        anneal(instance.matrix, *whole, levels, 700, 0, 2100, -1.0)
        for at in range(0, 2100, 21):
            anneal(instance.matrix, *sliced, levels, 700, at, at + 21, -1.0)
        assert_consistent(instance, whole[0])
        assert members_of(whole[0]).tolist() == members_of(sliced[0]).tolist()


@pytest.mark.parametrize("moves", MOVES[:2])
def test_a_rejected_move_is_undone_exactly(moves):
    instance = random_instance(1, elements=(40, 40), sets=(100, 100))
    cover, walk = start(instance, 0, **moves)
    names = "chosen", "counts", "owner", "score", "stamp"
    before, rises = [getattr(cover, name).copy() for name in names], np.empty(5000)
    sample_rises(instance.matrix, cover, walk, rises)
    assert (np.abs(rises) > 0).sum() > 20
    assert all(np.array_equal(old, getattr(cover, name)) for old, name in zip(before, names, strict=True))


@pytest.mark.parametrize("kind", ["whole", "unit", "zeros"])
def test_the_weighting_searches_keep_their_books(kind):
    for seed in range(15):
        instance = random_instance(seed, kind, **MEDIUM)
        cover, _ = start(instance, seed)
        weigh(instance.matrix, cover, new_rng(seed), 300, 0.0)
        if kind == "unit":
            swap(instance.matrix, cover, new_rng(seed), np.zeros(instance.n_sets, np.int64), 300, 0.0)
        assert_consistent(instance, cover)
        assert wsc.verify(instance, cover.best[: cover.state["best_size"]]).is_cover


def test_pricing_and_the_core():
    instance, draw = random_instance(2, elements=(30, 30), sets=(400, 400)), np.random.default_rng(0)
    multipliers, reduced = draw.random(30) * 5, np.empty(400)
    expected = np.array([instance.costs[j] - multipliers[list(s)].sum() for j, s in enumerate(sets_of(instance))])
    assert price(instance.matrix, multipliers, reduced) == pytest.approx(
        multipliers.sum() + expected[expected < 0].sum()
    )
    best = {j for e in range(30) for j in sorted(instance.sets_of(e).tolist(), key=reduced.__getitem__)[:3]}
    assert set(np.flatnonzero(best_per_element(instance.matrix, reduced, 3))) == best


@pytest.mark.parametrize("kind", COSTS)
def test_branching_finds_the_optimum_unaided(kind):
    for seed in range(40):
        instance = random_instance(seed, kind)
        shares = least_costs(instance.matrix)[0]
        tree = new_tree(
            instance.matrix, shares, shares, 2 * instance.costs.sum() + 1, kind in ("whole", "unit", "huge")
        )
        branch(instance.matrix, tree, 2**60, 2**60, -1.0)
        assert tree.state["best_cost"] == pytest.approx(oracles.optimum(instance), rel=1e-14)


def test_components():
    assert components(wsc.load("example").matrix) is None
    assert components(wsc.Instance.from_sets([[0, 3], [1], [4, 2], [3, 4]], universe=range(5)).matrix).tolist() == [
        0,
        1,
        0,
        0,
        0,
    ]


@pytest.mark.parametrize(("rows", "names"), [(1, 1), (50, 5), (30_000, 40), (30_000, 10**6)])
def test_cells_agree_with_the_csv_module(rows, names):
    draw, out = random.Random(rows), io.StringIO()
    shapes = ["", "{}", "a long name, {}", 'ü "{}"', "two\nlines {}"]
    table = [
        [draw.choice(shapes).format(draw.randrange(names)) for _ in range(draw.randint(2, 5))] for _ in range(rows)
    ]
    csv.writer(out, lineterminator="\n").writerows(table)
    cells = split_cells(text := out.getvalue().encode(), ",")
    texts = [(next(csv.reader([text[first:last].decode()])) or [""])[0] for first, last in cells.spans]
    flat = [cell for row in table for cell in row]
    assert texts == list(dict.fromkeys(flat))
    assert [texts[code] for code in cells.codes] == flat
    assert cells.widths.tolist() == list(map(len, table))
    assert np.diff(cells.lines).tolist() == [1 + "".join(row).count("\n") for row in table[:-1]]
    numbers, used = by_first_use(codes := cells.codes[::-1].copy(), len(texts))
    assert used.tolist() == list(dict.fromkeys(codes.tolist()))
    assert (used[numbers] == codes).all()


def test_an_edit_to_any_kernel_changes_the_cache(tmp_path, monkeypatch):
    for path in (tmp_path / "arrays.py", tmp_path / "kernels" / "callee.py"):
        path.parent.mkdir(exist_ok=True)
        path.write_text("old")
    monkeypatch.setattr(jit, "_HERE", tmp_path / "kernels")
    before = jit._cache_folder.__wrapped__()
    path.write_text("new")
    assert jit._cache_folder.__wrapped__() != before


@pytest.mark.skipif("NUMBA_BOUNDSCHECK" in os.environ, reason="this is the run with bounds checks")
def test_all_of_this_with_bounds_checks():
    arguments = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__]
    done = subprocess.run(
        arguments,
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1"},
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-3000:]
