"""wsc says what it read, and users say what they mean."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import wsc
from tests.formats.hints import file, hints_in, keywords, readings
from tests.oracles import named, optimum
from wsc.cli import reading
from wsc.formats.options import ReadOptions
from wsc.harness.config.loading import load_sweep

ROTA = '{"mon": ["ann", "bo"], "tue": ["bo", "cy"], "wed": ["bo", "di"]}'
TYPES = "attack,Fire,Water,Grass / Fire,0.5,0.5,2 / Water,2,0.5,0.5 / Grass,0.5,2,0.5"
GENES = (
    "Gene,Annotation,No. isolates,Avg size,Order,s1,s2,s3 / g1,kinase,2,300,1,1,1,0 / g2,pump,1,450,2,0,0,1"
    " / g3,porin,2,120,3,0,1,1"
)
TRIPS = (
    "origin_id,destination_id,entry_cost,network_cost,total_cost / A,x,1,3,4 / A,y,1,40,41 / B,x,2,35,37 / B,y,2,4,6"
)


def test_the_reading_is_said_by_example(cli):
    errors = cli("solve", file(ROTA, "rota.json"), "--solver", "greedy")[2]
    assert "Choosing among 3 sets (mon, tue, wed) to cover 4 elements (ann, bo, cy, ...)" in errors
    assert "every set holds 'bo'; if the sets and the elements should change places, add --transpose" in errors
    _, out, errors = cli("solve", "rota.json", "--solver", "greedy", "--transpose")
    assert "1 set: bo" in out and "4 sets (ann, bo, cy, ...) to cover 3 elements (mon, tue, wed)" in errors


@pytest.mark.parametrize(
    ("name", "text", "warning"),
    [
        ("a.csv", "gene,copies,s1,s2,s3 / g1,1,1,0,0 / g2,1,0,1,0 / g3,1,0,1,1", "add --ignore copies\n"),
        ("a.json", '{"need": [1, 2], "a": [1], "b": [2]}', "must be covered, add --universe need\n"),
        (
            "a.csv",
            ",A,B / p,1,0 / q,1,1",
            "set 'A' covers everything by itself, which is the usual sign of a misreading\n",
        ),
        ("a.csv", "set,element / A,x/y / B,y/z / C,z/w", "nothing to choose; if a cell lists several elements, add"),
    ],
)
def test_a_sign_of_a_misreading_comes_with_the_advice_that_works(caplog, name, text, warning):
    wsc.load(file(text, name))
    assert warning in caplog.text


def test_an_ordinary_instance_gets_no_warning(caplog):
    wsc.load(file("set,element / A,x / A,y / B,y / B,z / C,z / C,x"))
    assert not caplog.text


@pytest.mark.parametrize("format", ["table", "json", "mps", "orlib", "rail", "coursera", "pace", "fimi"])
def test_transpose_in_any_format(format):
    wsc.save(wsc.Instance.from_sets({"a": ["x", "y"], "b": ["y", "z"]}), "a.txt", format)
    plain, turned = (wsc.load("a.txt", format, transpose=is_turned) for is_turned in (False, True))
    assert (turned.set_labels, turned.element_labels) == (plain.element_labels, plain.set_labels)
    assert [turned.elements_of(j).tolist() for j in range(3)] == [[0], [0, 1], [1]]


def test_transpose_asks_nothing_of_the_side_that_becomes_the_sets(caplog):
    matrix = file(",A,B / p,1,1 / q,0,0 / cost,2,3")
    assert named(wsc.load(matrix, transpose=True)) == {"p": (1, {"A", "B"}), "q": (1, set())}
    assert "its costs belong to what are now the elements" in caplog.text
    assert wsc.load(matrix, transpose=True, costs=file("q,4 / p,5", "c.csv")).costs.tolist() == [5, 4]
    for far in (",A,B / p,1,2 / q,70,80", "set,element,km / A,p,1 / B,p,2 / A,q,70 / B,q,80"):
        assert readings(file(far), transpose=True)["--radius 2"].n_sets == 2
    assert wsc.load("example", transpose=True).n_sets == wsc.load("example").n_elements


@pytest.mark.parametrize(
    ("text", "least", "cost"),
    [
        (TYPES, 2, 3),
        (TYPES, 0.5, 1),
        (",A,B / p,-0.9,-0.1 / q,0.3,", -0.5, 2),
        (",A,B / p,95%,10% / q,n/a,80%", 80, 2),
        ("set,element,score,cost / A,x,9,1 / A,y,2,1 / B,x,1,5 / B,y,7,5", 7, 6),
    ],
)
def test_at_least(text, least, cost):
    assert optimum(wsc.load(file(text), at_least=least)) == cost


def test_at_least_is_offered_and_says_how_high_it_may_be():
    with pytest.raises(wsc.InputError, match="add --at-least 2 or less"):
        wsc.load(file(TYPES))
    with pytest.raises(wsc.InputError, match="no set reaches 3 for Fire, Water, Grass; all are covered at 2"):
        wsc.load(file(TYPES), at_least=3)
    with pytest.raises(wsc.InputError, match="give one of them"):
        wsc.load(file(TYPES), at_least=2, radius=2)


def test_columns_before_a_matrix_get_one_short_question():
    found = readings(file(GENES))
    assert next(iter(found)) == "--from-column s1" and len(found) <= 4
    assert named(found["--from-column s1"]) == {"s1": (1, {"g1"}), "s2": (1, {"g1", "g3"}), "s3": (1, {"g2", "g3"})}


def test_from_column_keeps_the_costs_before_it():
    text = "depot,staff,{},x,y / A,7,5,1,0 / B,1,4,0,1"
    assert optimum(wsc.load(file(text.format("cost")), from_column="x")) == 9
    assert optimum(readings(file(text.format("fee")), from_column="x")["--cost-column fee"]) == 9
    with pytest.raises(wsc.InputError, match="unknown column 'z'"):
        wsc.load("table.csv", from_column="z")


@pytest.mark.parametrize("text", [TRIPS, "origin_id,destination_id,cost / A,x,3 / A,y,40 / B,x,35 / B,y,4"])
def test_numbers_that_vary_with_the_pair_are_offered_as_distances(text):
    found = readings(file(text))
    assert len(found) <= 5
    assert {optimum(each) for hint, each in found.items() if "--radius" in hint} & {2, 3}
    columns = {"set_column": "origin_id", "element_column": "destination_id"}
    assert any("--distance-column" in hint and "--radius" in hint for hint in readings("table.csv", **columns))


def test_the_margins_of_a_crosstab():
    table = pd.crosstab(pd.Series(["x", "y", "y", "z"]), pd.Series(list("aabb")), margins=True)
    table.to_csv("t.csv")
    assert named(wsc.load("t.csv")) == named(wsc.load(table)) == named(wsc.Instance.from_matrix(table))


def test_a_question_is_put_in_the_terms_of_python_and_of_a_config():
    with pytest.raises(wsc.InputError, match="In Python, --from-column is written from_column='s1'") as error:
        wsc.load(file(GENES))
    assert keywords(hints_in(str(error.value))[0]) == {"from_column": "s1"}
    with pytest.raises(wsc.InputError, match="In a config, --from-column is written ") as error:
        load_sweep({"instances": ["table.csv"], "solvers": ["greedy"]}).sources[0].load()
    entry = str(error.value).rpartition("written ")[2].replace("...", "table.csv")
    assert load_sweep(file(f"solvers: [greedy] / instances: [{entry}]", "c.yaml")).sources[0].load().n_sets == 3


def test_each_option_has_a_flag():
    assert {field.name for field in dataclasses.fields(ReadOptions)} == reading._OPTIONS.keys() - {"costs"}


@pytest.mark.parametrize(
    ("costs", "transpose", "advice"),
    [
        ("who,pay / ann,5 / bo,9 / cy,2 / di,1", False, "add --transpose"),
        ("5 / 9 / 2 / 1", False, "add --transpose"),
        ("day,pay / mon,5 / tue,9 / wed,2", True, "leave out --transpose"),
    ],
)
def test_costs_that_fit_the_elements_point_to_transposing(costs, transpose, advice):
    rota, costs = file(ROTA, "rota.json"), file(costs)
    with pytest.raises(wsc.InputError, match=advice):
        wsc.load(rota, costs=costs, transpose=transpose)
    assert wsc.load(rota, costs=costs, transpose=not transpose).costs[:3].tolist() == [5, 9, 2]


def test_costs_that_fit_neither_side_do_not():
    with pytest.raises(wsc.InputError) as caught:
        wsc.load(file(ROTA, "rota.json"), costs=file("who,pay / ann,5 / bo,9"))
    assert "transpose" not in str(caught.value)


def test_a_negative_score_points_to_at_least():
    scores = file("skill,ann,bo / sql,0.9,0.2 / c,-0.1,0.8")
    with pytest.raises(wsc.InputError, match=r"'-0\.1'.*--at-least"):
        wsc.load(scores)
    assert wsc.load(scores, at_least=0.5).nonzeros == 2


def test_a_matrix_with_a_cost_for_each_row_is_not_turned_twice():
    np.savez("a.npz", A=np.array([[1, 0, 1], [0, 1, 1]]), c=np.array([4, 7]))
    with pytest.raises(wsc.InputError, match="--rows sets in place of --transpose"):
        wsc.load("a.npz", transpose=True)
    assert wsc.load("a.npz", rows="sets").costs.tolist() == [4, 7]
