import errno
import gzip
import os
import re
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from catalogue import CannotBeMet, Catalogue, InvalidRequest
from catalogue.formats import output
from catalogue.reports.exports import EXPORT_TYPES
from catalogue.reports.writers import REPORT_TYPES
from tests.support import ROOT


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def refuse(*arguments, **options):
    raise OSError(errno.ENOTSUP, "Operation not supported")


@pytest.fixture(params=["full", "plain"])
def any_file_system(request, monkeypatch):
    """The plain one has neither extended attributes nor hard links."""
    if request.param == "plain":
        for name in ("setxattr", "getxattr", "link"):
            monkeypatch.setattr(os, name, refuse, raising=False)


def write(path, text, subject=None):
    with output.replacing(path, subject) as file:
        file.write(text.encode())


def texts(folder):
    return sorted(path.read_text() for path in folder.iterdir())


def test_every_earlier_original_is_kept_and_named(folder, caplog, any_file_system):
    for text in "abccd":
        write(folder / "book.csv", text)
    assert (texts(folder), (folder / "book.csv").read_text()) == (list("abcd"), "d")
    assert [record.kept.read_text() for record in caplog.records] == list("abc")
    for record in caplog.records:
        assert re.fullmatch(r"book\.\d{4}-\d\d-\d\d-\d{6}(_\d)?\.csv", record.kept.name)
        assert str(record.kept) in record.getMessage()


def test_a_result_is_replaced_until_it_is_edited(folder, any_file_system):
    path = folder / "designs.csv"
    for text in ("monday", "tuesday"):
        write(path, text, "result")
    assert texts(folder) == ["tuesday"]
    before = path.stat()
    path.write_text("Tuesday")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))  # the same size and time: only the content tells
    write(path, "wednesday", "result")
    assert texts(folder) == ["Tuesday", "wednesday"]


def test_a_result_keeps_the_plan_in_its_way(folder):
    write(folder / "a.csv", "plan")
    write(folder / "a.csv", "export", "result")
    assert texts(folder) == ["export", "plan"]


def test_writers_at_once_lose_nothing(folder):
    plans = [f"plan {number:02}" for number in range(40)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda text: write(folder / "book.csv", text), plans))
    assert texts(folder) == plans


def test_a_link_stays_and_its_file_is_kept_with_its_mode(folder, tmp_path):
    real, link = folder / "real.csv", tmp_path / "link.csv"
    real.write_text("yields")
    real.chmod(0o640)
    link.symlink_to(real)
    write(link, "plan")
    assert (link.is_symlink(), real.read_text(), texts(folder)) == (True, "plan", ["plan", "yields"])
    assert {path.stat().st_mode & 0o777 for path in folder.iterdir()} == {0o640}


def test_a_loop_of_links_gets_a_message(folder):
    (folder / "a.csv").symlink_to("a.csv")
    with pytest.raises(CannotBeMet, match="symbolic links"):
        write(folder / "a.csv", "plan")


@pytest.mark.parametrize(
    ("stem", "extension"), [("x" * 250, ".xlsx"), ("ж" * 125, ".csv"), ("d", ".jsonl.gz"), ("a." + "b" * 250, "")]
)
def test_a_kept_name_fits_and_has_the_extension(folder, stem, extension):
    for text in "abc":
        write(folder / (stem + extension), text)
    assert texts(folder) == list("abc")
    assert all(path.name.endswith(extension) for path in folder.iterdir())


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize("step", ["replace", "rename"])
def test_a_failure_half_way_leaves_the_old_file_in_place(folder, monkeypatch, caplog, fault, step):
    """The first step moves the old file aside, and the second moves the new one in."""
    real = getattr(Path, step)

    def fail_once(*arguments):
        monkeypatch.setattr(Path, step, real)
        raise fault

    (folder / "book.csv").write_text("yields")
    monkeypatch.setattr(os, "link", refuse)
    monkeypatch.setattr(Path, step, fail_once)
    with pytest.raises((CannotBeMet, KeyboardInterrupt)):
        write(folder / "book.csv", "plan")
    assert ([path.name for path in folder.iterdir()], texts(folder), caplog.records) == (["book.csv"], ["yields"], [])


@pytest.mark.parametrize("name", ["data.csv", "data.csv-wal", "data.csv-shm", "data.csv-journal", "link.json"])
@pytest.mark.parametrize("in_use", [False, True])
def test_a_database_is_refused_whatever_its_name(folder, name, in_use):
    (folder / "link.json").symlink_to("data.csv")
    with closing(sqlite3.connect(folder / "data.csv")) as connection:
        connection.executescript("PRAGMA journal_mode = WAL; CREATE TABLE yields (value)")
        if not in_use:
            connection.close()
        before = {path: path.read_bytes() for path in folder.iterdir()}
        with pytest.raises(InvalidRequest, match="is a database"):
            write(folder / name, "dump", "dump")
        assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_log_parted_from_its_database_is_refused(folder):
    with closing(sqlite3.connect(folder / "a.db")) as connection:
        connection.executescript("PRAGMA journal_mode = WAL; CREATE TABLE yields (value)")
        (folder / "saved").write_bytes((folder / "a.db-wal").read_bytes())
    with pytest.raises(InvalidRequest, match="is a database"):
        output.check_replaceable(folder / "saved")


def test_the_same_plan_gives_the_same_bytes_later(shipped, folder):
    plan = shipped.plan(t=7, k=3, seed=1)
    names = [f"book.{extension}" for extension in ("xlsx", "csv", "json", "svg", "png", "pdf")]
    for pause in (1, 0):
        for name in names:
            shipped.save_plan(plan, folder / name)
        time.sleep(pause)
    assert sorted(path.name for path in folder.iterdir()) == sorted(names)


def test_the_command_says_once_what_it_kept(cli, tmp_path):
    (tmp_path / "book.xlsx").write_text("yields")
    outcome = cli("plan -t 7 -k 3 -o book.xlsx --format json")
    [kept] = tmp_path.glob("book.*.xlsx")
    assert (outcome.status, kept.read_text()) == (0, "yields")
    assert outcome.err.count(f"Kept the earlier book.xlsx as {kept.name}.") == 1


def test_the_library_says_so_without_any_setting_up(folder, seeded_file):
    (folder / "a.csv").write_text("yields")
    code = "import catalogue, sys; catalogue.Catalogue(sys.argv[1], read_only=True).export(sys.argv[2], 12, 3)"
    done = subprocess.run([sys.executable, "-c", code, seeded_file, folder / "a.csv"], capture_output=True, text=True)
    assert "Kept the earlier" in done.stderr


@pytest.mark.parametrize(
    ("method", "extension"), [*(("export", e) for e in EXPORT_TYPES), *(("report", e) for e in REPORT_TYPES)]
)
def test_a_nightly_job_leaves_no_litter(shipped, folder, method, extension):
    path = folder / f"nightly.{extension}"
    getattr(shipped, method)(path, 12, 3)
    first = path.read_bytes()
    getattr(shipped, method)(path, 13, 3)
    assert (list(folder.iterdir()), path.read_bytes() != first) == ([path], True)


@pytest.mark.parametrize("name", ["all.jsonl", "all.jsonl.gz"])
def test_a_dump_gives_way_only_to_one_that_holds_it_all(catalogue, shipped, folder, name):
    path = folder / name
    catalogue.dump(path)
    catalogue.import_files(ROOT / "examples" / "rectangle.csv", citation="Our own")
    catalogue.dump(path)
    assert list(folder.iterdir()) == [path]
    fuller = path.read_bytes()
    shipped.dump(path)
    assert [kept.read_bytes() for kept in folder.iterdir() if kept != path] == [fuller]


@pytest.mark.parametrize(
    ("old", "new", "files"),
    [
        ('"runs", "id": 1, "started_at": "1", "status": "running"', '"runs", "id": 1, "started_at": "1"', 1),
        ('"runs", "id": 1, "started_at": "1"', '"runs", "id": 1, "started_at": "2"', 2),
        ('"designs", "id": "a", "sources": [{"citation": "Ann"}]', '"designs", "id": "a", "sources": [{}]', 2),
        ('"designs", "id": "a", "rectangle": "1 2"', '"designs", "id": "a", "rectangle": "647/0"', 2),
        ('"field_designs", "id": "a", "cells": "1 0"', '"field_designs", "id": "a", "cells": "647/0"', 2),
        ('"sizes", "search_work": 1', '"sizes", "search_work": 2', 1),
    ],
)
def test_what_a_dump_must_not_lose(folder, old, new, files):
    for row in (old, new):
        with output.replacing(folder / "a.gz", "dump") as file:
            file.write(gzip.compress(f'{{"table": {row}}}\n'.encode()))
    assert len(list(folder.iterdir())) == files


def test_an_export_keeps_the_dump_in_its_way(seeded_file, folder):
    with Catalogue(seeded_file, read_only=True) as catalogue:
        catalogue.dump(folder / "all.json")
        catalogue.export(folder / "all.json", 12, 3)
    assert len(list(folder.iterdir())) == 2
