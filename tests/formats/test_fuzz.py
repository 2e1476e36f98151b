"""Any bytes give an instance or a WscError."""

import contextlib
import gzip
import random
from pathlib import Path

import pytest

import wsc
from tests.oracles import assert_cover
from wsc.formats.solutions import read_solution
from wsc.harness.config.loading import load_sweep

SAMPLES = {
    "orlib.txt": b"3 2\n1.5 4\n1\n1\n2\n2 1\n1\n2\n",
    "rail.txt": b"3 2\n1 2 2 1\n4 2 2 3\n",
    "coursera.txt": b"3 2\n1 1 0\n4 2 1\n",
    "steiner.txt": b"4 2\n1 2 3\n2 3 4\n",
    "pace.hgr": b"c x\np hs 2 3\n1\n1 2\n2\n",
    "pairs.csv": b'set,element,cost\nA,a,"1,200.5"\nA,b c,\nB,b,3\n',
    "lists.csv": b"set;cost;elements\nA;1,5;a b;c\nB;3;b\n",
    "matrix.csv": b",A,B,Units\na,1,0,kg\nb,1,2,g\ncost,2,3,\n",
    "rows.csv": b"set,a,b,cost\nA,1,0,2\nB,x,1,3\n",
    "bare.csv": b"1,0,1\n0,1,1\n",
    "sets.json": b'{"a": {"cost": 1, "elements": [1, "x"]}, "b": {"cost": 2.5, "elements": []}}',
    "model.lp": b"Minimize\n obj: 2 a + 3 b\nSubject To\n one: a + b >= 1\nBinary\n a b\nEnd\n",
    "model.mps": b"NAME\nROWS\n N o\n G r\nCOLUMNS\n a o 2\n a r 1\nRHS\n s r 1\nBOUNDS\n BV b a\nENDATA\n",
    "packed.gz": gzip.compress(b"1 1\n1\n1 1\n", mtime=0),
}
PIECES = [
    *(bytes([byte]) for byte in b'\n\n ,,;\t"0019-.e{}[]:*&\0\xff'),
    b"4294967295",
    b"1e999",
    b"cost",
    b"set",
    b"\xff\xfe",
    b"\\ud800",
]


def mutations(sample, count):
    for seed in range(count):
        draw, data = random.Random(seed), bytearray(sample)
        for _ in range(draw.randint(1, 4)):
            at = draw.randrange(len(data) + 1)
            data[at : at + draw.choice([0, 0, 1, 1, 3, 12, 99])] = draw.choice([b"", *PIECES])
        yield bytes(data) if seed % 50 else draw.randbytes(draw.randrange(40))


def attempts(name, sample, count, use):
    """How many of the mutations could be used."""
    used = 0
    for data in mutations(sample, count):
        Path(name).write_bytes(data)
        try:
            with contextlib.suppress(wsc.WscError):
                use(Path(name))
                used += 1
        except Exception as error:
            error.add_note(repr(data))
            raise
    return used


def solve(instance):
    assert_cover(instance, wsc.solve(instance, "greedy"))


@pytest.mark.parametrize("name", SAMPLES)
def test_instances(name):
    count = 150 if name.startswith("model") else 600
    assert attempts(name, SAMPLES[name], count, lambda path: solve(wsc.load(path))) < count


def test_workbooks():
    wsc.save(wsc.load("example"), "a.xlsx")
    assert attempts("b.xlsx", Path("a.xlsx").read_bytes(), 60, lambda path: solve(wsc.load(path))) < 60


@pytest.mark.parametrize(
    ("name", "sample"), [("c.csv", b"set,cost\nA,1\nB,2\n"), ("c.txt", b"1\n2\n"), ("c.json", b'{"A": 1, "B": 2}')]
)
def test_costs(name, sample):
    Path("a.json").write_text('{"A": [1], "B": [2]}')
    assert 0 < attempts(name, sample, 600, lambda path: solve(wsc.load("a.json", costs=path))) < 600


@pytest.mark.parametrize(
    ("name", "sample"),
    [("s.csv", b"set,cost\nA,1\n"), ("s.txt", b"A B\n"), ("s.json", b'{"cost": 1, "labels": ["A"]}')],
)
def test_solutions(name, sample):
    instance = wsc.Instance.from_sets({"A": [1], "B": [2]})
    assert 0 < attempts(name, sample, 600, lambda path: read_solution(instance, path)) < 600


def test_configs():
    sample = b"""instances: [example, {generate: cyc, order: [3, 4]}]
seeds: {from: 1, to: 3}
solvers:
  - &a {name: sa, params: {steps: 9}, sweep: {t_start: {from: 1, to: 9, count: 2, scale: log}}}
  - {<<: *a, label: b, paired: [{drops: 1}]}
"""
    assert 0 < attempts("c.yaml", sample, 800, load_sweep) < 800
