from pathlib import Path

import openpyxl
import pytest

import wsc
from tests.oracles import COSTS, named, random_instance
from wsc.datasets.generators import cyc

AWKWARD = wsc.Instance.from_sets(
    {"NA": ["007", "é"], "=1+1": ["é", "-x"], '<b>"a", b</b>': ["@y"], "'=z": []}, [0.1, 10**12, 0, 1 / 3]
)


@pytest.mark.parametrize("kind", COSTS)
@pytest.mark.parametrize("name", ["a.orlib", "a.rail.gz", "a.coursera.xz", "a.mps.bz2", "a.lp"])
def test_numbered_formats_keep_sets_and_costs_exactly(name, kind):
    instance = random_instance(3, kind, sets=(14, 14))
    wsc.save(instance, name)
    assert wsc.load(name, name.split(".")[1]).digest == instance.digest


@pytest.mark.parametrize("name", ["a.csv", "a.tsv", "a.xlsx", "a.json", "a.csv.gz"])
def test_named_formats_keep_the_names_too(name):
    wsc.save(AWKWARD, name)
    assert named(wsc.load(name)) == named(AWKWARD)
    assert not Path(f"{name}.names.csv").exists()


def test_no_name_becomes_a_formula():
    wsc.save(AWKWARD, "a.csv")
    wsc.save(AWKWARD, "a.xlsx")
    assert "\n'=1+1," in Path("a.csv").read_text(encoding="utf-8")
    assert {cell.data_type for row in openpyxl.load_workbook("a.xlsx").active for cell in row} <= {
        "s",
        "n",
        "inlineStr",
    }


def test_names_that_a_format_cannot_hold_go_to_a_second_file():
    wsc.save(AWKWARD, "a.txt", "orlib")
    assert "set,1,NA" in Path("a.txt.names.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("format", ["pace", "fimi"])
def test_unit_cost_formats(format):
    wsc.save(cyc(4), "a.txt", format)
    assert wsc.load("a.txt", format).nonzeros == cyc(4).nonzeros


@pytest.mark.parametrize(
    ("instance", "format", "message"),
    [
        (AWKWARD, "pace", "costs other than 1"),
        (AWKWARD.with_costs(None), "steiner", "exactly three sets"),
        (AWKWARD.with_costs(None), "fimi", "empty set"),
        (wsc.Instance.from_sets({"a": ["x", "x "]}), "table", "would not read back the same"),
        (AWKWARD, None, "names no format"),
    ],
)
def test_a_loss_is_refused_and_the_old_file_stays(instance, format, message):
    Path("a.txt").write_text("old")
    with pytest.raises(wsc.InputError, match=message):
        wsc.save(instance, "a.txt", format)
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("a.txt", "old")]
