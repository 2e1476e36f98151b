import gzip
import io
import lzma
import re
import tarfile
import zipfile
from pathlib import Path

import pytest

import wsc
from tests.conftest import write
from tests.oracles import named

PAIRS = b"set,element\nA,x\n"


def zipped(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return out.getvalue()


def tarred(files):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as archive:
        for name, data in files.items():
            info = tarfile.TarInfo(name)
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return out.getvalue()


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("d.zip", zipped({"a.csv": PAIRS})),
        ("d.zip", zipped({"x/a.csv.gz": gzip.compress(PAIRS), "__MACOSX/x/._a.csv": b"\0", "README.txt": b"Hi"})),
        ("d.tar", tarred({"./a.csv": PAIRS})),
        ("d.csv.tar.xz", lzma.compress(tarred({"a": PAIRS, "./._a": b"\0"}))),
        ("d.tgz", gzip.compress(tarred({"../../a.csv": PAIRS}))),
    ],
    ids=range(5),
)
def test_an_archive_with_one_file_is_read_and_nothing_is_unpacked(name, data):
    instance = wsc.load(write(name, data))
    assert (instance.name, named(instance), list(Path().iterdir())) == ("d", {"A": (1, {"x"})}, [Path(name)])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (zipped({}), "holds no data file"),
        (zipped({"a.csv": PAIRS})[:-30], "cut short"),
        (tarred({"a.csv": PAIRS * 99})[:900], "cut short"),
        (zipped({"a.csv.gz": gzip.compress(b" " * 2**24) * 30}), "200 times its size"),
    ],
    ids=range(4),
)
def test_faults(data, message):
    with pytest.raises(wsc.InputError, match=rf"^d\.zip: .*{message}"):
        wsc.load(write("d.zip", data))


@pytest.mark.parametrize("name", ["data", "data.zip"])
def test_several_files_are_listed_with_a_config_that_runs_them_all(cli, name):
    files = {"a b.csv": PAIRS, "c.json": b'{"A": [1], "B": [2]}', "README.md": b"Hi"}
    write("data.zip", zipped(files))
    for file, data in files.items():
        write(f"data/{file}", data)
    status, _, errors = cli("solve", name)
    assert (status, "a b.csv, c.json" in errors) == (2, True)
    config = write(
        "all.yaml", re.search(r"^instances:.*", errors, re.DOTALL | re.MULTILINE)[0].replace("auto", "greedy")
    )
    assert sorted(wsc.run(config, out="out", jobs=1)["cost"]) == [1, 2]


def test_a_member_is_picked_by_name():
    path = write("d.zip", zipped({"a.csv": PAIRS, "b.json": b'{"B": [1]}'}))
    assert wsc.load(path, member="b.json").set_labels == ("B",)
    with pytest.raises(wsc.InputError, match=r"did you mean b\.json"):
        wsc.load(path, member="b.jsn")
    with pytest.raises(wsc.InputError, match="this is no archive"):
        wsc.load(write("a.csv", PAIRS), member="a.csv")


@pytest.mark.parametrize(
    ("name", "elements", "sets"),
    [("hs005.hgr.tar.xz", 18_171, 1672), ("ds087.gr.tar.xz", 232_411, 232_411), ("C500-9.gph.xz", 12_418, 500)],
)
def test_benchmarks_load_as_they_are_published(orlib, name, elements, sets):
    path = orlib.parent / "bench" / name
    if not path.is_file():
        pytest.skip("there is no folder of modern benchmarks beside WSC_DATA")
    instance = wsc.load(path, problem="vertex-cover" if ".gph" in name else None)
    assert (instance.n_elements, instance.n_sets) == (elements, sets)
