import logging
import time

from wsc._support.progress import Pace, progress_bar


def estimates(amounts, total=1000):
    """After each second, in which so much was done."""
    pace = Pace(total)
    return [pace.advance(amount, second) or pace.seconds_left(second) for second, amount in enumerate(amounts)]


def test_the_time_before_the_first_run_plays_no_part():
    assert estimates([0] * 30 + [10] * 6) == [None] * 34 + [95, 94]


def test_compiling_after_the_first_runs_gives_no_wild_estimate():
    found = estimates([1, 1] + [0] * 30 + [10] * 99, total=992)
    given = {second: left for second, left in enumerate(found) if left is not None}
    assert given
    assert all(130 - second <= left <= 1.5 * (130 - second) + 1 for second, left in given.items())


def test_long_runs_get_an_estimate_once_several_have_ended():
    found = estimates(([0] * 59 + [1]) * 6, total=20)
    assert (set(found[:299]), found[299]) == ({None}, 15 * 60)


def test_a_line_without_an_estimate(monkeypatch, caplog):
    with monkeypatch.context() as patch, caplog.at_level(logging.INFO):
        patch.setattr(time, "monotonic", iter([0, 31]).__next__)
        with progress_bar("Runs", 50) as advance:
            advance(1)
    assert caplog.messages == ["Runs: 2% done"]
