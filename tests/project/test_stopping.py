"""A command that is stopped, or runs out of disk, says so in a line and leaves nothing behind."""

import errno
import gc
import io
import os
import resource
import signal
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from catalogue import CannotBeMet, Catalogue, StoreError
from catalogue.cli.stopping import INTERRUPTED
from catalogue.formats import output
from tests.store.test_schema import all_rows, stored_with
from tests.support import command, running, wait_for

LARGE_PLAN = "plan --field 40x60 -k 5 --control-plots 480 --seed 1"


@pytest.fixture
def places(tmp_path):
    """What a process needs to keep both its outputs and its temporary files under `tmp_path`."""
    (tmp_path / "book.xlsx").write_text("yields")
    return {"cwd": tmp_path, "env": os.environ | {"TMPDIR": str(tmp_path)}}


def assert_nothing_changed(folder):
    assert {path.name: path.read_text() for path in folder.iterdir()} == {"book.xlsx": "yields"}


def test_a_long_write_stops_and_leaves_nothing(seeded_file, tmp_path, places):
    with command(seeded_file, f"{LARGE_PLAN} --sites 12 -o first.csv -o book.xlsx", **places) as process:
        wait_for(lambda: list(tmp_path.glob("catalogue-*/*")))
        process.terminate()
        errors = process.communicate()[1]
    assert (process.returncode, errors.splitlines()[-1], "Traceback" in errors) == (1, INTERRUPTED, False)
    assert_nothing_changed(tmp_path)


def test_a_workbook_that_is_stopped_is_not_compressed_first():
    file = io.BytesIO()
    with pytest.raises(KeyboardInterrupt), output.workbook(file) as book:
        book.add_table("Plots", ["plot"], [[1]])
        raise KeyboardInterrupt
    assert file.getvalue() == b""


def test_a_long_workbook_reports_its_progress_to_the_end():
    steps = []
    with output.workbook(io.BytesIO(), lambda task, done, total: steps.append((done, total)), cells=12_000) as book:
        book.add_table("Plots", ["row", "column"], [[1, 2]] * 6_000)
    assert steps == [(5_000, 12_000), (10_000, 12_000), (12_000, 12_000)]


@pytest.mark.parametrize(("library", "number"), [("numpy", signal.SIGINT), ("sqlalchemy", signal.SIGTERM)])
def test_a_signal_during_start_up_gives_no_traceback(seeded_file, library, number):
    """The signal is sent when a library has begun to load, which Python reports with -X importtime."""
    with running("-X", "importtime", "-m", "catalogue", "--db", seeded_file, "serve", "--port", "0") as process:
        next(line for line in process.stderr if library in line)
        process.send_signal(number)
        said = [line for line in process.stderr.read().splitlines() if not line.startswith("import time:")]
        assert (process.wait(), said) == (1, [INTERRUPTED])


def test_a_full_disk_gets_one_line(seeded_file, tmp_path, places):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    with command(seeded_file, f"{LARGE_PLAN} -o book.xlsx", preexec_fn=limit_files, **places) as process:
        errors = process.communicate()[1]
    assert (process.returncode, errors) == (1, "Error: Cannot write book.xlsx: File too large.\n")
    assert_nothing_changed(tmp_path)


@pytest.mark.parametrize("extension", ["pdf", "png", "svg", "csv", "json"])
def test_a_full_disk_is_named_whatever_library_meets_it(shipped, tmp_path, monkeypatch, extension):
    class FillingFile(io.FileIO):
        def write(self, data):
            if self.tell() + len(data) > 1_000:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data)

    plan, usual = shipped.plan(t=7, k=3, seed=1), Path.open
    monkeypatch.setattr(
        Path,
        "open",
        lambda path, mode="r", **more: FillingFile(path, mode) if mode == "xb" else usual(path, mode, **more),
    )
    with pytest.raises(CannotBeMet, match=f"map.{extension}: No space left on device"):
        shipped.save_plan(plan, tmp_path / f"map.{extension}")
    assert list(tmp_path.iterdir()) == []


class SmallDisk(io.BytesIO):
    def write(self, data):
        if self.tell() + len(data) > 1_000:
            raise OSError(errno.ENOSPC, "No space left on device")
        return super().write(data)


def test_a_workbook_that_failed_is_quiet_when_it_is_collected(monkeypatch, tmp_path):
    """XlsxWriter leaves its ZipFile open, which tries to write again in `__del__`."""
    complaints = []
    monkeypatch.setattr(sys, "unraisablehook", complaints.append)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(OSError, match="No space"), SmallDisk() as file, output.workbook(file) as book:
        book.add_table("Plots", ["plot"], [[1]])
    del book
    gc.collect()
    assert (complaints, list(tmp_path.iterdir())) == ([], [])


@pytest.mark.parametrize("fault", [sqlite3.OperationalError("database or disk is full"), KeyboardInterrupt()])
def test_a_backup_has_no_name_until_it_is_whole(tmp_path, monkeypatch, fault):
    db, names_meanwhile = str(tmp_path / "old.db"), []
    stored_with("0001", db, tmp_path)
    before, connect = all_rows(db), sqlite3.connect

    class CutShort(sqlite3.Connection):
        def backup(self, target, **options):
            def after_a_page(*progress):
                names_meanwhile.extend(tmp_path.glob("*.bak"))  # what a power cut would leave
                raise fault

            super().backup(target, pages=1, progress=after_a_page)

    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", lambda *given, **options: connect(*given, **options, factory=CutShort))
        with pytest.raises(StoreError if isinstance(fault, sqlite3.Error) else KeyboardInterrupt):
            Catalogue(db)
    assert (names_meanwhile, list(tmp_path.iterdir()), all_rows(db)) == ([], [Path(db)], before)
    with closing(Catalogue(db)):
        assert [all_rows(copy) for copy in tmp_path.glob("*.bak")] == [before]
