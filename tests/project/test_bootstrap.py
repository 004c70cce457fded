"""Setting up a checkout, with stand-ins for the installers so that no network is needed."""

import os
import subprocess
import sys

import pytest

from scripts import bootstrap


def test_uv_gets_the_settings_that_pip_would_use(tmp_path, monkeypatch):
    (tmp_path / "pip.conf").write_text(
        "[global]\nindex-url = file:///global\nfind-links = /global\nextra-index-url =\n  file:///a\n  file:///b\n"
        "[install]\nindex-url = file:///install\n[download]\nindex-url = file:///download\n"
    )
    environment = {"PIP_CONFIG_FILE": str(tmp_path / "pip.conf"), "PIP_FIND_LINKS": "/one /two"}
    listing = subprocess.check_output([sys.executable, "-m", "pip", "config", "list"], env=environment, text=True)
    settings = bootstrap.pip_settings(listing)
    monkeypatch.setattr(os, "environ", {})
    variables = bootstrap.uv_variables(
        {name: settings[name] for name in ("index-url", "extra-index-url", "find-links")}
    )
    assert variables == {
        "UV_INDEX_STRATEGY": "unsafe-best-match",
        "UV_INDEX_URL": "file:///install",
        "UV_EXTRA_INDEX_URL": "file:///a file:///b",
        "UV_FIND_LINKS": "/one,/two",
    }
    assert "config-file" not in settings


@pytest.mark.parametrize("name", ["no-index", "only-binary", "require-hashes"])
def test_a_setting_that_uv_would_ignore_leaves_the_work_to_pip(name):
    assert bootstrap.uv_variables({name: "true"}) is None


@pytest.mark.parametrize(("uv_status", "used"), [(0, ["uv"]), (1, ["uv", "pip"])])
def test_pip_takes_over_if_uv_fails(tmp_path, monkeypatch, capfd, uv_status, used):
    for name, status in (("uv", uv_status), ("pip", 0)):
        (tmp_path / name).write_text(f"#!/bin/sh\necho {name} >> {tmp_path}/used\necho 57%\nexit {status}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setattr(bootstrap, "VENV", tmp_path / "venv")
    monkeypatch.setattr(bootstrap, "own_pip", lambda: [tmp_path / "pip"])
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(bootstrap, "pip_settings", lambda listing: {})
    bootstrap.install("web")
    assert (tmp_path / "used").read_text().split() == used
    said = capfd.readouterr().out
    assert ("57%" in said, "done in" in said.splitlines()[-1]) == (bool(uv_status), True)
