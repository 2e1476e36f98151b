import bz2
import gc
import gzip
import lzma
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import wsc
from tests.conftest import write
from tests.oracles import named, optimum
from wsc.formats.tokens import Tokens

ORLIB = "3 2\n1.5 4\n1\n1\n2\n2 1\n1\n2\n"
EXPECTED = {1: (1.5, {1, 2}), 2: (4, {2, 3})}


def load(content, name="instance.txt", **options):
    return wsc.load(write(name, content), **options)


@given(
    st.lists(
        st.tuples(st.integers(0, 10**11).map(str) | st.text("019.-e\xe9x:/", min_size=1), st.text(" \t\n", min_size=1))
    )
)
def test_the_scan_agrees_with_split(pieces):
    text = "".join(word + space for word, space in pieces) + "\n"
    tokens, words = Tokens(text.encode()), text.split()
    small = [word.isascii() and word.isdigit() and int(word) < 2**32 - 1 for word in words]
    assert [tokens.spelling(k) for k in range(len(tokens))] == [
        str(int(w)) if s else w[:40] for w, s in zip(words, small, strict=True)
    ]
    lengths = [len(line.split()) for line in text.split("\n") if line.strip()]
    assert (tokens.line_starts[1:] - tokens.line_starts[:-1]).tolist() == lengths


@pytest.mark.parametrize(
    ("format", "content", "expected"),
    [
        ("orlib", ORLIB, EXPECTED),
        ("orlib", "3 2 1.5 9 1 1 2 2 1 1 2", EXPECTED | {2: (9, {2, 3})}),
        ("rail", "3 2\n1.5 2 2 1\n4 3 3 2 3\n", EXPECTED),
        ("coursera", "3 2\n1.5 1 0\n4e0 2 1\n", {0: (1.5, {0, 1}), 1: (4, {1, 2})}),
        ("steiner", "4 2\n1 2 3\n2 3 4\n", {1: (1, {1}), 2: (1, {1, 2}), 3: (1, {1, 2}), 4: (1, {2})}),
        ("pace", "c hello\np hs 2 3\n1\nc again\n1 2\n2\n", {1: (1, {1, 2}), 2: (1, {2, 3})}),
    ],
)
def test_each_format_is_recognised(format, content, expected):
    instance = load(content)
    assert (instance.origin, named(instance)) == (format, expected)


def test_fimi_is_never_guessed():
    with pytest.raises(wsc.InputError, match="--format fimi"):
        load("5 7 9\n7 100\n", "a.dat")
    assert named(load("5 7\n\n007 x\n", format="fimi")) == {1: (1, {"5", "7"}), 3: (1, {"007", "x"})}


@pytest.mark.parametrize(
    "save",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda data: b"\xef\xbb\xbf" + data,
        lambda data: data.decode().encode("utf-16"),
        lambda data: data.decode().encode("utf-16-be"),
        lambda data: data.replace(b"\n", b"\r\n") + b"\x1a",
        lambda data: data.replace(b"\n", b"\r"),
        lambda data: b"\n\n" + data.replace(b" ", b" \t").rstrip(),
    ],
)
def test_however_it_was_saved(save):
    assert named(load(save(ORLIB.encode()))) == EXPECTED


def test_the_line_layout_settles_what_the_numbers_cannot():
    assert optimum(load("2 2\n5 1 1\n2 1 2\n")) == 7
    assert optimum(load("2 2\n5 1\n1 2\n1 2\n")) == 1
    assert optimum(load("2 2\n5 1 1\n2 1 2\n", format="orlib")) == 1
    with pytest.raises(wsc.InputError, match="as orlib or as rail; choose with --format"):
        load("2 2 5 1 1 2 1 2")


@pytest.mark.parametrize(
    ("format", "content", "message"),
    [
        ("orlib", "3 2\n1 1\n2 1 2\n1 3\n", "line 4: element 2 lists set 3.*seems to list the elements of each set"),
        ("orlib", ORLIB[:-4], "ends in element 3 of 3; it may be cut short"),
        ("orlib", ORLIB + "7\n", "line 9: more numbers follow"),
        ("orlib", ORLIB.replace("1.5", "-1"), "line 2: set 1 has the cost '-1'"),
        ("orlib", ORLIB.replace("4", "nan"), "line 2: set 2 has the cost 'nan'"),
        ("orlib", "2 1\n1\n1 1\n0\n", "no set holds element 2"),
        ("rail", "2 1\ninf 2 1 2\n", "set 1 has the cost 'inf'"),
        ("rail", "99999999 1\n1 1 1\n", "no set holds element 2"),
        ("coursera", "2 2\n1 0 1\n", "after 1 of 2 sets"),
        ("pace", "p hs 99999999 1\n1\n", "promises 99,999,999 sets"),
        (None, "1 1000000000000\n1 1\n", "1,000,000,000,000 sets are more than the limit"),
        (None, "3 2\n1 1\n2 1 9\n", "no format fits"),
        (None, "<!DOCTYPE html><html>Not found</html>", "HTML page"),
        (None, " \n", "empty"),
        (None, gzip.compress(ORLIB.encode(), mtime=0)[:-9], "cut short"),
        (None, b"\x89PNG\r\n\x1a\n\0\0\0", "not a text file"),
        ("orlb", ORLIB, "did you mean orlib"),
    ],
)
def test_faults_name_the_file_the_place_and_the_cause(format, content, message):
    with pytest.raises(wsc.InputError, match=re.compile(rf"^instance\.txt: .*{message}", re.DOTALL)):
        load(content, format=format)


def test_a_compression_bomb_is_refused():
    with pytest.raises(wsc.InputError, match="200 times its size"):
        load(gzip.compress(b" " * 2**24) * 30)


def test_no_elements():
    assert load("0 0\n").n_sets == 0


def test_a_missing_file_gets_a_suggestion():
    write("depots.csv", "")
    for name, meant in (("depot.csv", "depots.csv"), ("scpnrg", "scpnrg")):
        with pytest.raises(wsc.InputError, match=f"did you mean {meant}"):
            wsc.load(name)


@pytest.mark.parametrize(
    ("name", "format", "elements", "sets"),
    [
        ("aa03.txt", "coursera", 106, 8661),
        ("stn243.txt", "steiner", 9801, 243),
        ("pace003.hgr", "pace", 42292, 1520),
        ("ramos3.mps", "mps", 2187, 2187),
    ],
)
def test_real_files(real_files, name, format, elements, sets):
    instance = wsc.load(real_files / name)
    assert (instance.origin, instance.n_elements, instance.n_sets) == (format, elements, sets)


@pytest.mark.parametrize("format", ["orlib", "rail", "coursera"])
@pytest.mark.parametrize("size", [4, 60])
def test_the_formats_that_do_not_fit_keep_no_hold_on_the_file(format, size):
    sets = [[j % size, (j + 1) % size] for j in range(size + 3)]
    wsc.save(wsc.Instance.from_sets(sets, [1000 + j for j in range(len(sets))]), "instance.txt", format)
    wsc.load("instance.txt")
    gc.collect()
    gc.disable()
    try:
        before = sum(type(each) is Tokens for each in gc.get_objects())
        wsc.load("instance.txt")
        assert sum(type(each) is Tokens for each in gc.get_objects()) == before
    finally:
        gc.enable()
