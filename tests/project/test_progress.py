import logging
import re
import sys

import pytest

from catalogue.cli.progress import Reporter


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def work(reporter, clock, steps, total, seconds_each=1.0):
    for done in range(steps):
        reporter("Sowing", done, total)
        clock.now += seconds_each


@pytest.mark.parametrize(
    ("steps", "total", "seconds_each", "lines"),
    [
        (10, 10, 0.15, []),
        (40, 40, 1, ["1 s so far, about 39 s to go", "31 s so far, about 9 s to go", "done in 40 s"]),
        (5, 600, 1, ["1 s so far, about 10 min to go", "ended after 5 s"]),
        (40, 0, 1, ["", "30 s so far", "done in 40 s"]),
    ],
)
def test_a_log_gets_the_likely_length_and_the_end(capsys, steps, total, seconds_each, lines):
    with Reporter(clock := Clock()) as reporter:
        work(reporter, clock, steps, total, seconds_each)
    assert capsys.readouterr().err.splitlines() == [f"Sowing: {line}." if line else "Sowing..." for line in lines]


@pytest.mark.parametrize(
    "ending",
    [
        lambda reporter: reporter("Sowing", 9, 9),
        lambda reporter: reporter("Reaping", 0, 9),
        lambda reporter: Reporter.clear(),
        lambda reporter: logging.getLogger("catalogue").warning("Kept."),
    ],
)
def test_a_task_says_that_it_ended_before_anything_else_is_said(capsys, ending):
    with Reporter(clock := Clock()) as reporter:
        work(reporter, clock, 9, 9)
        ending(reporter)
        assert capsys.readouterr().err.splitlines()[1] == "Sowing: done in 9 s."
    assert capsys.readouterr().err == ""


def test_setting_up_does_not_count_towards_the_pace(capsys):
    with Reporter(clock := Clock()) as reporter:
        work(reporter, clock, 1, 0, 37)
        for done in range(1, 30):
            reporter("Sowing", done, 500)
            clock.now += 0.1
    assert re.search(r"38 s so far, about 49 s to go", capsys.readouterr().err)


def test_work_that_is_slower_than_it_seemed_is_not_left_silent(capsys):
    with Reporter(clock := Clock()) as reporter:
        work(reporter, clock, 1000, 1010, 0.001)
        for done in range(1000, 1011):
            reporter("Sowing", done, 1010)
            clock.now += 1
    assert capsys.readouterr().err.splitlines() == ["Sowing: 3 s so far.", "Sowing: done in 11 s."]


def test_a_task_that_fails_is_not_called_done(capsys):
    with pytest.raises(KeyboardInterrupt), Reporter(clock := Clock()) as reporter:
        work(reporter, clock, 3, 0)
        raise KeyboardInterrupt
    assert capsys.readouterr().err.endswith("Sowing: ended after 3 s.\n")


def test_a_terminal_gets_a_bar_with_the_likely_length(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with Reporter(clock := Clock()) as reporter:
        work(reporter, clock, 11, 40)
    assert re.search(r"Sowing.*25%.*about 30 s to go", capsys.readouterr().err)
