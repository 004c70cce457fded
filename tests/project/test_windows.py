"""What differs on Windows, as far as another system can show it."""

import os
import threading

import pytest

from catalogue import InvalidRequest
from catalogue.ingest import executors
from catalogue.store.location import Location
from tests.support import running


@pytest.mark.parametrize(
    "path",
    [
        r"C:\Users\ann@example.org\catalogue.db",
        "d:/trials@2027/catalogue.db",
        r"\\server\share:x@y\catalogue.db",
        r"D:\host=north\catalogue.db",
        "ann@example.org/catalogue.db",
    ],
)
def test_a_path_may_hold_an_at_sign(path):
    assert Location.parse(path).path.name.endswith("catalogue.db")


@pytest.mark.parametrize("text", ["ann:hunter2@host/trials", "postgresql//ann:hunter2@host/trials", "a:hunter2@host"])
def test_a_mistyped_url_is_still_not_taken_for_a_path(text):
    with pytest.raises(InvalidRequest, match="Cannot use that as a database") as refusal:
        Location.parse(text)
    assert "hunter2" not in str(refusal.value)


def test_a_worker_sees_its_parent_go_though_getppid_never_changes(monkeypatch):
    exited = threading.Event()
    monkeypatch.setattr(os, "_exit", lambda status: exited.set())
    with running("-c", "import time; time.sleep(90)") as parent:
        monkeypatch.setattr(os, "getppid", lambda: parent.pid)
        watcher = threading.Thread(target=executors._exit_after, args=(parent.pid,))
        watcher.start()
        exited_too_soon = exited.wait(0.3)
        parent.kill()
        watcher.join()
    assert (exited_too_soon, exited.is_set()) == (False, True)
