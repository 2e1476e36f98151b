"""Inputs that could be taken for another problem: each is read rightly, asked about, or refused."""

import pickle

import pytest

import wsc
from tests.formats.hints import file, hints_in, readings
from tests.oracles import named, optimum

DISTANCES = ",North,East,West / Leeds,5,40,12 / York,35,8,50 / Hull,60,9,70 / Bath,55,45,10"
TRIPS = "A,x,3 / A,y,40 / B,x,35 / B,y,4"
FLAGGED = "A,x,{1},2 / A,y,{0},2 / A,z,{0},2 / B,x,{0},3 / B,y,{1},3 / B,z,{1},3"
FEES = ",a,b,c,{} / S1,1,1,0,5 / S2,0,1,1,4 / S3,1,0,1,9"
PAIRS = "set,element / A,x / A,y / B,x / C,y"

RIGHT = [
    # Cells that list sets
    ('element,sets / mon,"ann, bo" / tue,"bo, cy" / wed,"bo, di"', {}, 1),
    ("element,sets / mon,ann;bo / tue,bo;cy / wed,bo", {}, 1),
    ("element,sets / mon,ann bo / tue,bo cy", {}, 1),
    ("element,sets / mon,ann,bo / tue,bo,cy / wed,bo", {}, 1),
    ("element,set 1,set 2 / mon,ann,bo / tue,bo,cy / wed,bo,", {}, 1),
    ("element,covered by / mon,\"['ann', 'bo']\" / tue,\"['bo']\"", {}, 1),
    ("element,sets / mon,ann|bo / tue,bo|cy", {"ignore": "bo"}, 2),
    ("element,set 1,set 2 / mon,1,0 / tue,0,1", {}, 2),
    # Flags
    *[
        (f"set,element,{heading},cost / {FLAGGED.format(*words)}", {}, 5)
        for heading, words in [("covers", "01"), ("Covered?", ("no", "yes")), ("is_member", ("False", "True"))]
    ],
    ("set,element,covers,cost / " + FLAGGED.format("", "x"), {}, 5),
    ("set,element,active / A,x,yes / B,y,yes", {}, 2),
    # Distances
    (DISTANCES, {"radius": 15}, 2),
    (DISTANCES, {"radius": 60}, 1),
    (DISTANCES.replace("40", "").replace("70", "inf").replace("5,", "0,", 1), {"radius": 10}, 3),
    (DISTANCES + " / cost,1,2,5", {"radius": 15}, 7),
    ("site,Leeds,York,cost / N,5,35,1 / E,40,8,2 / M,9,9,7", {"radius": 10}, 3),
    (",A,B,C / A,,4,9 / B,,,4 / C,,,", {"radius": 5}, 1),
    (f"set,element,distance / {TRIPS}", {"radius": 10}, 2),
    (f"set,element,d / {TRIPS}", {"radius": 35}, 1),
    (f"site,customer,distance / {TRIPS}", {"radius": 10}, 2),
    (f"Fire station,Neighbourhood,Minutes / {TRIPS}", {"radius": 10}, 2),
    (f"customer,depot,km / {TRIPS}", {"radius": 10}, 2),
    ("set;element;km / A;x;3,5 km / A;y;40 km / B;x;35 km / B;y;4 km", {"radius": 10}, 2),
    ("set,element,km,min / A,x,3,50 / A,y,40,9 / B,x,35,9 / B,y,4,9", {"radius": 10, "distance_column": "min"}, 1),
    # Printed lists
    ('set,elements / A,"[(0, 1), (1, 2)]" / B,"[(0, 2)]" / C,"[(1, 1)]"', {}, 3),
    ('set,elements / A,"[[0, 1], [1, 2]]" / B,"[[0,1]]" / C,"[[1, 1]]"', {}, 2),
    ('set,elements / A,"(0, 1), (1, 2)" / B,"(0, 2)" / C,"(1, 1)"', {"separator": ","}, 3),
    ('set,elements / A,"{1, 2}" / B,set() / C,{3}', {}, 2),
    ('set,elements / A,"frozenset({1, 2})" / B,frozenset() / C,"(2,)" / D,[]', {}, 1),
    ("set,elements / A,\"['a, b', 'c']\" / B,['a'] / C,['b']", {}, 3),
    ("set,elements / A,[1 2 3] / B,[ 1 10]", {}, 2),
    ('set,elements / A,"[np.int64(1), np.int64(2)]" / B,"array([1, 2], dtype=int32)" / C,[2]', {}, 1),
    ('set,elements / A,"c(1, 2)" / B,2 / C,1', {}, 1),
    ('set,element / A,"(0, 1)" / A,"(1, 2)" / B,"(0, 2)"', {}, 2),
    ("set,element / A,2024-01-01 09:00 / B,2024-01-02 09:00 / C,2024-01-01 10:00 / D,2024-01-02 10:00", {}, 4),
    ('set,elements / A,"[1, 2]" / B,nan / C,"dict_keys([2])"', {}, 1),
    # Names that are no lists
    ("set,element / New York,a / New Haven,b / York,c", {}, 3),
    ("sets,element / North Hub,a / North Hub,b / East Hub,b", {}, 1),
    # Columns of names, and matrices of quantities
    ("id,name,A,B / 1,x,1,0 / 2,y,0,1", {}, 2),
    ("A,name,B / 1,x,0 / 0,y,1", {}, 2),
    (",A,B,id / p,1,0,17 / q,0,1,18", {}, 2),
    (",A,B,lat,lon / p,1,0,53.8,1.5 / q,0,1,53.9,1.1", {}, 2),
    ("set 1,set 2 / 1,0 / 0,1", {}, 2),
    ("Nutrient,Units,A,B,C / iron,mg,2,0,0.33 / zinc,mg,0,1,0 / fat,g,0,0,4", {}, 2),
    (",A,B,C / p,2,0,0 / q,0,3,0 / r,0,0.5,7", {}, 2),
    (",A,B / p,2,0 / q,0.33,1", {}, 1),
    (",A,B / name,North,East / p,1,0 / q,0,1", {}, 2),
    (",A,B / p,x, / q,,x", {}, 2),
    # Columns that cannot change the cover
    ("id,set,element,note,year / 7,A,x,old,2019 / 3,A,y,,2021 / 5,B,y,new,2020", {}, 1),
    (",set,element / 0,A,x / 1,B,y", {}, 2),
    ("set,element,cost,demand / A,x,2,30 / A,y,2,0 / B,y,1,0", {}, 2),
    ("set,element,quantity / A,x,2 / A,y,5 / B,y,1", {}, 1),
    # --ignore
    (PAIRS, {"ignore": "A"}, 2),
    ("set,element,cost / A,x, / A,y, / B,x,1 / C,y,2", {"ignore": ["A", "y"]}, 1),
    (",A,a / p,1,1 / q,1,0 / cost,5,1", {"ignore": "a"}, 5),
]

QUESTIONS = [
    ('element,set / mon,"ann, bo" / tue,"bo, cy"', {"--set-separator ,": 1, "--set-separator none": 2}),
    ("element,sets / mon,North Hub / tue,East Hub", {"--set-separator space": 1, "--set-separator none": 2}),
    ("set,element,ok,cost / " + FLAGGED.format(0, 1), {"--flag-column ok": 5, "--ignore ok": 2}),
    ("set,element,status,cost / " + FLAGGED.format("off", "on"), {"--flag-column status": 5, "--ignore status": 2}),
    ("set,element,qty,cost / " + FLAGGED.format(0, 3), {"--flag-column qty": 5, "--ignore qty": 2}),
    ("set,element,ok / A,x,1 / A,y,0", {"--ignore ok": 1}),
    (DISTANCES, {"--radius 10": 3, "--quantities": 1}),
    (",A,B,C / A,0,4,9 / B,4,0,7 / C,9,7,0", {"--radius 0": 3, "--quantities": 2}),
    (",N,E,W / p,15,, / q,,28, / r,60,,19", {"--radius 28": 3, "--quantities": 2}),
    (",A,B,C / p,0,12,30 / q,0,25,8 / r,14,0,9 / s,22,17,0", {"--radius 0": 3, "--quantities": 2}),
    ("set,elements / A,a/b / B,b/c / C,a/c", {"--separator /": 2, "--separator none": 3}),
    ('set,elements / A,"a, b" / B,b;c', {"--separator ;": 2}),
    (",A,B / cost centre,1,0 / q,0,1", {"--cost-column cost centre": 0, "--keep cost centre": 2}),
    (",N,E / p,5,inf / q,inf,8", {"--radius 8": 2}),
    ("site,p,q / N,5,40 / E,35,8", {"--radius 8 --rows sets": 2, "--radius 8 --rows elements": 2, "--quantities": 1}),
    (f"set,element,distance / {TRIPS}", {"--radius 4": 2, "--ignore distance": 1}),
    (f"set,element,foo / {TRIPS}", {"--radius 4": 2, "--ignore foo": 1}),
    (f"site,customer,km / {TRIPS}", {"--radius 4": 2, "--ignore km --set-column site --element-column customer": 1}),
    ("set,element,foo / A,x,5 / A,y,5 / B,x,1 / C,y,1", {"--cost-column foo": 2, "--ignore foo": 1}),
    (
        "test,elements,seconds / A,x y,5 / B,x,1 / C,y,1",
        {
            "--set-column test --element-column elements --cost-column seconds": 2,
            "--set-column test --element-column elements --ignore seconds": 1,
        },
    ),
    *[
        (
            FEES.format(name),
            {
                f"--cost-column {name}": 9,
                f"--keep {name} --rows sets": 2,
                f"--keep {name} --rows elements": 1,
                f"--ignore {name} --rows sets": 2,
                f"--ignore {name} --rows elements": 2,
            },
        )
        for name in ("fee", "zork")
    ],
    (",A,B,C / p,1,0,1 / q,0,1,1 / zork,1,2,9", {"--cost-column zork": 3, "--ignore zork": 1, "--keep zork": 1}),
    (",A,B,people / p,1,0,30 / q,0,1,7 / cost,2,3,1", {"--ignore people": 5, "--keep people": 1}),
    (",A,B,urgent / p,1,0,yes / q,0,1,yes", {"--ignore urgent": 2, "--keep urgent": 1}),
    (",A,B,Sum / p,1,1,1 / q,0,1,0 / r,1,0,1", {"--ignore Sum": 2, "--keep Sum": 2}),
    (",a,b,c / S1,1,1,1 / S2,0,0,1 / S3,1,0,0", {"--rows sets": 1, "--rows elements": 2}),
    ("depot,customer / A,p / A,q / B,q", {"--set-column depot --element-column customer": 1}),
    (
        "who,what / A,p / A,q / B,q / B,r / B,p",
        {
            "--set-column who --element-column what": 1,
            "--set-column what --element-column who": 1,
            "--no-header --set-column 1 --element-column 2": 2,
            "--no-header --set-column 2 --element-column 1": 2,
        },
    ),
    (
        "A,p / A,q / B,q",
        {"--no-header --set-column 1 --element-column 2": 1, "--no-header --set-column 2 --element-column 1": 1},
    ),
    (
        "set,element id,element name / A,1,p / B,2,p",
        {"--element-column element id": 2, "--element-column element name": 1},
    ),
]

REFUSALS = [
    ("set,element,cost", {}, "the file has no data"),
    (",A,B", {}, "the file has no data"),
    (PAIRS, {"ignore": "Q"}, "--ignore names 'Q', but no column, set or element"),
    (",A,B / p,1,0 / q,0,1", {"ignore": "Z"}, "--ignore names 'Z', but no row or column"),
    (PAIRS, {"ignore": ["A", "B"]}, "no set holds element x"),
    (PAIRS, {"radius": 3}, "--radius would do nothing"),
    (PAIRS, {"sheet": "Data"}, "--sheet would do nothing"),
    (PAIRS, {"quantities": True}, "would do nothing"),
    (PAIRS, {"lead": "cost"}, "--lead would do nothing"),
    (PAIRS, {"flag_column": "on"}, "unknown column 'on'"),
    (",A,B / p,1,0 / q,0,1", {"separator": ";"}, "would do nothing"),
    (",A,B / p,x, / q,,x", {"radius": 1}, "line 2: column 'A' holds 'x', but a distance"),
    (DISTANCES, {"radius": 8.5}, "within 8.5 of Hull, Bath; the least radius that covers everything is 10\n"),
    (f"set,element,km / {TRIPS} / B,z,", {"radius": 10}, "no set has a distance to z"),
    (f"set,element,km / {TRIPS} / B,z,-1", {"radius": 10}, "line 6: column 'km' holds '-1'"),
    ("set,element,covers / A,x,1 / A,y,0", {}, "no set holds element y"),
    ("element,sets / mon,ann;bo / tue,", {}, "no set holds element tue"),
    ('set,elements / A,"[1, 2, 3, ...]"', {}, "line 2: .* cut short"),
    ('set,elements / B,[1] / A,"[1, 2, 3..."', {}, "line 3: .* cut short"),
    ("set,elements / A,[  0   1   2 ... 997 998 999]", {}, "line 2: .* cut short"),
    ("set,elements / A,\"['ab', 'c\"", {}, "line 2: .* cut short"),
    ('set,elements / A,"[(0, 1), (1, 2)"', {}, "line 2: .* cut short"),
    ('set,elements / A,"a, b, c, ..."', {}, "line 2: .* cut short"),
    ("set,elements / A,[1, 2]", {}, "line 2: .* lacks quotes"),
    ("set,elements / A,\"{'a': 1, 'b': 0}\"", {}, "line 2: .* is a dict"),
    ("set,element / A,x / B,#N/A", {}, "line 3: .* error #N/A"),
]


@pytest.mark.parametrize(("text", "options", "cost"), RIGHT)
def test_one_reading_fits(text, options, cost):
    assert optimum(wsc.load(file(text), **options)) == cost


@pytest.mark.parametrize(("text", "costs"), QUESTIONS)
def test_several_readings_fit_and_each_hint_gives_its_own(text, costs):
    assert {hint: optimum(instance) for hint, instance in readings(file(text)).items()} == costs


@pytest.mark.parametrize(("text", "options", "message"), REFUSALS)
def test_no_reading_fits(text, options, message):
    with pytest.raises(wsc.InputError, match=rf"^table\.csv: .*{message}"):
        wsc.load(file(text), **options)


def test_the_command_line_asks_with_status_2_and_takes_every_hint(cli):
    for text, costs in QUESTIONS[::3]:
        status, out, errors = cli("inspect", file(text))
        assert (status, out, len(hints_in(errors))) == (2, "", len(costs))
        assert [cli("inspect", "table.csv", *words)[0] for words in hints_in(errors)] == [0] * len(costs)


def test_a_question_survives_the_way_from_a_worker():
    with pytest.raises(wsc.InputError) as error:
        wsc.load(file(DISTANCES))
    assert str(pickle.loads(pickle.dumps(error.value))) == str(error.value)


def test_the_radius_is_inclusive_and_picks_the_right_sites():
    assert wsc.solve(wsc.load(file(DISTANCES), radius=12)).labels == ["East", "West"]


@pytest.mark.parametrize(
    "costs",
    [
        "depot,A,B / price,2,3",
        "B,A / 3,2",
        "Prices / ,B,A / town,York,Hull / cost,3,2",
        "cost,2,3",
        "B,A,depot,Remarks / 3,2,price,checked",
        "town,depot,rent / York,B,3 / Hull,A,2",
        "price,depot / 3,B / 2,A",
    ],
)
def test_costs_may_stand_in_a_row_or_under_any_heading(costs):
    instance = wsc.load(file("set,element / A,x / B,y"), costs=file(costs, "costs.csv"))
    assert instance.costs.tolist() == [2, 3]


def test_a_cost_file_with_two_columns_of_numbers_asks():
    found = readings(file("set,element / A,x"), costs=file("depot,north,south / A,2,3", "costs.csv"))
    assert {hint: optimum(instance) for hint, instance in found.items()} == {
        "--cost-column north": 2,
        "--cost-column south": 3,
    }


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["Łódź", "Gdańsk"], "cp1250"),
        (["Poznań", "Kraków"], "cp1250"),
        (["Москва", "Тверь"], "cp1251"),
        (["鳞徽抽甫", "北京"], "gbk"),
        (["Plzeň", "Třebíč"], "cp1250"),
    ],
)
def test_another_code_page_is_asked_about(names, encoding):
    path = file("set,element\nA,{}\nB,{}\n".format(*names).encode(encoding))
    assert list(readings(path)[f"--encoding {encoding}"].element_labels) == names


def test_western_names_need_no_question():
    names = ["Nürnberg", "Málaga", "Besançon", "Tromsø", "A Coruña", "São Paulo", "Côte d\u2019Or", "Þórshöfn"]
    path = file(("set,element\n" + "".join(f"A,{name}\n" for name in names)).encode("cp1252"))
    assert list(wsc.load(path).element_labels) == names


@pytest.mark.parametrize(
    "text",
    [
        '{"universe": [1, 2, 3], "subsets": [[1, 2], [3], [1, 2, 3]], "costs": [1, 1, 5]}',
        '{"name": "x", "U": [1, 2, 3], "S": [[1, 2], [3], [1, 2, 3]], "weights": [1, 1, 5]}',
        '{"n_elements": 3, "sets": {"a": [1, 2], "b": [3], "c": [1, 2, 3]}, "costs": {"c": 5, "a": 1, "b": 1}}',
        '{"elements": [1], "sets": [{"id": "a", "covers": [1, 3], "weight": 2}, {"covers": [3], "weight": 0}]}',
        '{"Universe": [1, 2, 3], "S1": [1, 2], "S2": [3]}',
        '{"groups": [[1, 2], [3], [1, 2, 3]], "costs": [1, 1, 5]}',
        '{"data": [[1, 2], [3]]}',
        '{"name": ["a", "b", "c"], "elements": [[1, 2], [3], [1, 2, 3]], "cost": [1, 1, 5]}',
        '{"set": ["a", "a", "b"], "element": [1, 2, 3]}',
        '[{"set": "a", "element": 1, "cost": 2}, {"set": "a", "element": 2, "cost": 2}]',
        '{"S": [1], "T": [2], "U": [1]}',
        '{"a": [[0, 1], [1, 2]], "b": [[0, 2]]}',
        '{"a": {"x": 1, "y": 0}, "b": {"x": 0, "y": 1}}',
    ],
)
def test_the_usual_shapes_of_json(text):
    assert optimum(wsc.load(file(text, "a.json"))) == 2


def test_records_keep_their_names():
    text = '[{"name": "a", "cost": 3, "elements": [1]}, {"name": "b", "cost": 4, "elements": [2], "note": "new"}]'
    assert named(wsc.load(file(text, "a.json"))) == {"a": (3, {1}), "b": (4, {2})}


@pytest.mark.parametrize(
    ("name", "text", "costs"),
    [
        ("a.json", '{"U": [1, 2, 3], "S1": [1, 2], "S2": [3]}', {"--universe U": 2, "--universe none": 1}),
        ("a.json", "[[1, 1, 1], [0, 0, 1], [1, 0, 0]]", {"--rows sets": 1, "--rows elements": 2}),
        ("a.txt", "5 3 / 2 0 1 / 2 2 3 / 1 4", {"--format coursera": 5, "--format lists --lead count": 3}),
        ("a.txt", "4 3 / 1 2 3 / 2 3 4 / 3 1 4 2", {"--format lists --lead none": 1, "--format lists --lead cost": 4}),
        (
            "a.txt",
            "c x / p edge 3 3 / e 1 2 / e 2 3 / e 1 3",
            {"--problem dominating-set": 1, "--problem vertex-cover": 2},
        ),
        ("a.txt", "a b / b c d", {"--format fimi": 2}),
        ("a.txt", "1 0 1 / 0 1 0", {"--format table": 2}),
    ],
)
def test_questions_of_other_formats(name, text, costs):
    assert {hint: optimum(instance) for hint, instance in readings(file(text, name)).items()} == costs


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("5 3 / 2 1 2 / 2 3 4 / 1 5", 3),
        ("3 5 / 2 1 2 / 2 3 4 / 1 5", 3),
        ("5 3 / 7 1 2 / 2.5 3 4 / 1 5", 10.5),
        ("5 3 / 7 2 0 1 / 6 2 2 3 / 9 1 4", 22),
        ("5 3 / 1 2 / 3 4 / 5", 3),
        ("p ds 4 3 / 1 2 / 2 3 / 3 4", 2),
        ("c two lonely vertices / p ds 4 1 / c and an edge / 1 2", 3),
    ],
)
def test_layouts_of_courses_and_contests(text, cost):
    assert optimum(wsc.load(file(text, "a.txt"))) == cost


@pytest.mark.parametrize("text", ["5 3 / 2 1 2 / 2 3 4 / 1 9", "5 3 / 1 0 1 / 1 2 3", "9 9 / 1 1 1 / 7 7"])
def test_a_reading_that_the_file_contradicts_is_never_suggested(text):
    with pytest.raises(wsc.InputError, match="no format fits") as error:
        wsc.load(file(text, "a.txt"))
    assert "fimi" not in str(error.value)


@pytest.mark.parametrize(
    ("name", "text", "options", "message"),
    [
        ("a.json", '{"universe": [1, 2, 3], "subsets": [[1], [2]]}', {}, "no set holds element 3"),
        ("a.json", '{"universe": [1], "subsets": [["1"]]}', {}, "no set holds element 1"),
        ("a.json", '{"sets": [[1], [2]], "fees": [1, 2]}', {}, "not clear what 'fees' holds"),
        ("a.json", '{"a": [1], "b": [2], "costs": [3, 4]}', {}, "'costs' seems to hold costs"),
        ("a.json", '{"things": [[1, 2], [3]]}', {}, "call it 'sets'"),
        ("a.json", '{"a": {"x": 3, "y": 40}, "b": {"x": 35, "y": 4}}', {}, "may be distances"),
        ("a.json", '{"a": {"x": 3, "y": 40}, "b": {"y": 4}}', {}, "may be distances"),
        ("a.json", '[{"set": "a", "element": 1, "covers": 0}]', {}, "record 1: .* no others"),
        ("a.json", '{"a": [1]}', {"ignore": "a"}, "--ignore would do nothing"),
        ("a.gr", "p ds 4 3 / 1 2 / 2 3", {}, "line 3: the file ends after 2 of 3 edges"),
        ("a.gr", "p ds 4 1 / 1 5", {}, "line 2: edge 1 lists vertex 5, but the vertices are numbered 1 to 4"),
        ("a.gr", "p ds 4 1 / 1 2 3", {}, "line 2: an edge has two ends, not 3"),
        ("a.gr", "p ds 99999999 1 / 1 2", {}, "promises 99,999,999 vertices"),
        ("a.hgr", "p hs 2 1 / 1 2", {"problem": "vertex-cover"}, "--problem would do nothing"),
    ],
)
def test_faults_of_other_formats(name, text, options, message):
    with pytest.raises(wsc.InputError, match=message):
        wsc.load(file(text, name), **options)


@pytest.mark.parametrize(
    ("name", "text", "cost"),
    [
        ("a.col", "p edge 3 4 / n 2 5 / e 1 2 / e 2 1 / e 2 3 / e 3 2", 2),
        ("a.csv", "source,target,weight / a,b,5 / b,c,7", 1),
        ("a.csv", "Roads / km,from,to / 5,a,b / 7,b,c", 1),
        ("a.txt", "# edges / 10 7 / 7 3 / 4 5", 2),
    ],
)
def test_vertex_covers(name, text, cost):
    assert optimum(wsc.load(file(text, name), problem="vertex-cover")) == cost


def test_a_config_takes_the_same_options():
    file(DISTANCES, "km.csv")
    file("p edge 3 3 / e 1 2 / e 2 3 / e 1 3", "graph.col")
    file(FEES.format("fee"), "fees.csv")
    entries = "km.csv, options: {radius: 15}", "graph.col, options: {problem: vertex-cover}"
    entries += ("fees.csv, options: {cost_column: fee, ignore: [S1]}",)
    config = file(
        "solvers: [greedy] / instances:" + "".join(f" /   - {{path: {entry}}}" for entry in entries), "c.yaml"
    )
    runs = wsc.run(config, out="out", jobs=1)
    assert dict(zip(runs["instance"], runs["cost"], strict=True)) == {"km": 2, "graph": 2, "fees": 13}
