"""One name stays one, however it is spelt and whichever file gives it."""

import openpyxl
import pytest

import wsc
from tests.conftest import write
from tests.oracles import named
from wsc.formats.solutions import read_solution
from wsc.harness.config.loading import load_sweep

COMPOSED, DECOMPOSED = "Z\u00fcrich Nord", "Zu\u0308rich Nord"
SPELLINGS = [DECOMPOSED, "Z\u00fcrich\xa0Nord", "\ufeffZ\u00fcrich Nord\u200b"]


@pytest.mark.parametrize("other", SPELLINGS)
def test_in_a_csv_file_and_a_workbook(other):
    rows = [("set", "element", "cost"), ("A", COMPOSED, "1\xa0200"), ("B", other, 3)]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("t.xlsx")
    for path in ("t.xlsx", write("t.csv", "".join(f"{a},{b},{c}\n" for a, b, c in rows))):
        assert named(wsc.load(path)) == {"A": (1200, {COMPOSED}), "B": (3, {COMPOSED})}


def test_a_name_keeps_its_first_spelling():
    assert wsc.load(write("t.csv", f"set,element\n{DECOMPOSED},a\n{COMPOSED},b\n")).set_labels == (DECOMPOSED,)


@pytest.mark.parametrize(("ours", "theirs"), [(DECOMPOSED, COMPOSED), *((COMPOSED, other) for other in SPELLINGS)])
def test_in_costs_and_covers(ours, theirs):
    path = write("t.json", f'{{"B": [1], "{ours}": [2]}}')
    for costs in (write("c.csv", f"set,cost\n{theirs},5\nB,1\n"), write("c.json", f'{{"{theirs}": 5, "B": 1}}')):
        assert wsc.load(path, costs=costs).costs.tolist() == [1, 5]
    for cover in (write("s.txt", theirs), write("s.json", f'["{theirs}"]'), write("s.csv", f"set,n\n{theirs},1\n")):
        assert read_solution(wsc.load(path), cover) == ([1], None)


@pytest.mark.parametrize(
    ("one", "other", "warns"),
    [
        ("Leeds", "leeds", True),
        ("x1", "\uff581", True),
        ("a  b", "a b", True),
        ("Leeds", "Leeds.", True),
        ("1.5", "15", False),
        ("a", "A", False),
        ("ab", "ba", False),
    ],
)
def test_look_alikes_stay_apart_with_a_warning(caplog, one, other, warns):
    assert wsc.load(write("t.json", f'{{"S": ["{one}", "{other}"]}}')).n_elements == 2
    assert (f"{one!r} and {other!r} look alike, but are read as two elements" in caplog.text) == warns


def test_files_of_two_encodings_joined_together(caplog):
    text = f"set,element\nA,{COMPOSED}\n"
    instance = wsc.load(write("t.csv", text.encode() + text.replace("A", "B").encode("cp1252")))
    assert instance.element_labels == (COMPOSED,)
    assert "a mix of UTF-8 and Windows-1252" in caplog.text


def test_a_config_in_a_code_page_is_read_with_a_warning(caplog):
    text = f"instances: [example]\nsolvers: [{{name: greedy, label: {COMPOSED}}}]\n"
    assert load_sweep(write("c.yaml", text.encode("cp1252"))).settings[0].label == COMPOSED
    assert "c.yaml: it is not UTF-8" in caplog.text


@pytest.mark.parametrize(
    ("name", "content", "claimed"),
    [
        ("s.csv", "The chosen sets\n\nset\nNorth Hall\n", None),
        ("s.csv", "sep=;\nset\nNorth Hall\n", None),
        ("s.csv", "set,cost\nNorth Hall,1\nTotal,1\n", None),
        ("s.json", '{"cost": "2.5", "labels": [" North Hall "]}', 2.5),
        ("s.json", '{"cost": "n/a", "labels": ["North Hall"]}', None),
    ],
)
def test_covers_as_people_save_them(name, content, claimed):
    instance = wsc.Instance.from_sets({"B": [1], "North Hall": [1]})
    assert read_solution(instance, write(name, content)) == ([1], claimed)


def test_a_cost_with_no_name_is_left_out_with_a_warning(caplog):
    instance = wsc.load(write("t.json", '{"A": [1]}'), costs=write("c.csv", "set,cost\n,EUR\nA,2\n"))
    assert instance.costs.tolist() == [2]
    assert "line 2 names no set" in caplog.text
