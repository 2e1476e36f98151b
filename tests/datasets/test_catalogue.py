import csv

import numpy as np
import pytest

import wsc
from tests.oracles import optimum
from wsc.datasets.catalogue import SOURCES, catalogue, entry_with, select, with_unit_costs
from wsc.datasets.generators import clr, cyc, random_instance


def test_selection():
    assert len(select("all")) == 87
    assert len(select("scp*")) == 80
    assert [entry.name for entry in select("nrg")] == [f"scpnrg{k}" for k in range(1, 6)]
    assert {entry.best_known_source for entry in select("all")} == set(SOURCES)


def test_the_files_are_what_the_catalogue_says(orlib):
    for entry in [*select("scp*"), catalogue()["rail507"]]:
        by_name, by_path = wsc.load(entry.name), wsc.load(orlib / entry.file)
        assert by_name.digest == by_path.digest == entry.digest
        assert (by_name.n_elements, by_name.n_sets, by_name.nonzeros) == (entry.elements, entry.sets, entry.nonzeros)


def test_the_best_known_values_of_the_large_rails():
    rails = {entry.name: (entry.best_known, entry.best_known_source) for entry in select("rail????")}
    assert [rails[name] for name in ("rail2536", "rail2586", "rail4284")] == [
        (689, "miplib"),
        (944, "miplib"),
        (1062, "miplib"),
    ]


def test_the_values_are_those_of_the_catalogue_beside_the_files(orlib):
    if not (orlib / "catalogue.csv").is_file():
        pytest.skip("WSC_DATA has no catalogue.csv")
    with (orlib / "catalogue.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            entry = catalogue()[row["name"]]
            assert (entry.best_known, entry.proven) == (int(row["best_known"]), row["proven"] == "1"), entry.name


def test_the_values_with_unit_costs_are_found_by_content(orlib):
    if not (orlib / "unicost.csv").is_file():
        pytest.skip("WSC_DATA has no unicost.csv")
    with (orlib / "unicost.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            entry = entry_with(wsc.load(row["name"]).with_costs(None).digest)
            assert entry.best_known == int(row["best_known"]), entry.name
            assert entry.family == "E" or row["source"] in SOURCES[entry.best_known_source]
    assert len(with_unit_costs()) == 65


def test_a_sweep_with_unit_costs_has_gaps(orlib):
    runs = wsc.run({"instances": [{"name": "scp41", "unicost": True}], "solvers": ["greedy"]}, "out", jobs=1)
    (run,) = runs.itertuples()
    assert (run.family, run.best_known) == ("4-unicost", 38)
    assert run.gap_percent == pytest.approx(100 * (run.cost / 38 - 1))


def test_cyc_and_clr_need_no_file():
    for entry in select("CYC") + select("CLR"):
        assert wsc.load(entry.name).digest == entry.digest


def test_other_orders():
    assert optimum(cyc(3)) == 3
    assert (clr(7).n_elements, clr(7).n_sets) == (63, 35)
    for build, order in ((cyc, 1), (clr, 6), (cyc, 10**9), (clr, 10**9)):
        with pytest.raises(wsc.InputError):
            build(order)


@pytest.mark.parametrize("density", [0.05, 0.9, 1])
def test_random_instances(density):
    instance = random_instance(50, 200, density, (3, 9), seed=1)
    assert instance.nonzeros == round(50 * 200 * density)
    assert np.diff(instance.matrix.element_start).min() >= 2
    assert np.diff(instance.matrix.set_start).min() >= 1
    assert set(instance.costs) == set(range(3, 10))
    assert instance.digest == random_instance(50, 200, density, (3, 9), 1).digest
    assert instance.digest != random_instance(50, 200, density, (3, 9), 2).digest


def test_a_seed_gives_the_instance_that_it_gave_in_the_first_release():
    """Stored runs know a generated instance by its content."""
    digests = [random_instance(50, 200, density, (3, 9), 1).digest for density in (0.05, 0.9)]
    assert digests == ["e2331b73e88442da84fab992249f3222", "2bd65e045ab91964069959a28d5284c8"]
