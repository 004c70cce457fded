"""The README and docs/ are run, so that they cannot go stale."""

import re
import shlex
import shutil

import click
import httpx
import pytest

from catalogue.cli.entry import run
from scripts import write_docs
from tests.support import ROOT, served

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(autouse=True)
def _short_first_answers(monkeypatch):
    """The examples must run. How good their designs are is for other tests."""
    monkeypatch.setattr("catalogue.search.rectangular.portfolio.first_work", lambda size: 12)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def commands(page, language, programs=("catalogue", "scripts/run")):
    lines = (shlex.split(line, comments=True) for block in blocks(page, language) for line in block.splitlines())
    return [words[1:] for words in lines if words and words[0] in programs]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page, "sh") or blocks(page, "python")], ids=lambda page: page.name
)
def test_the_examples_run(page, sqlite_db, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CATALOGUE_DB", sqlite_db)
    for words in commands(page, "sh"):
        assert run(words) == 0, words
    for code in blocks(page, "python"):
        exec(code, {})


def test_the_http_examples_run(seeded_file):
    urls = [words[0] for words in commands(ROOT / "docs" / "web.md", "sh", ["curl"])]
    with served(seeded_file) as address:
        statuses = {
            httpx.get(url.replace("http://127.0.0.1:8000", address), trust_env=False).status_code for url in urls
        }
    assert statuses == {200}


def test_the_examples_in_help_run(cli, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    examples = re.findall(
        r"^ +catalogue (.*)", "".join(cli(f"{name} --help").out for name in ("", "best", "plan")), re.MULTILINE
    )
    assert {cli(example).status for example in examples} == {0}


def test_the_other_commands_parse(monkeypatch):
    reached = []
    monkeypatch.setattr(click.Command, "invoke", lambda command, context: reached.append(command))
    listed = [words for page in PAGES for words in commands(page, "bash")]
    assert {run(words) for words in listed} == {0}
    assert len([command for command in reached if not isinstance(command, click.Group)]) == len(listed)


def test_the_generated_parts_are_current(seeded_file):
    for path, text in write_docs.pages(seeded_file).items():
        assert path.read_text("utf-8") == text, "run scripts/write_docs.py"


def test_every_link_leads_somewhere():
    for page in PAGES:
        for link in re.findall(r'(?:\]\(|src=")([^)"]+)', page.read_text("utf-8")):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {link}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings], f"{page.name}: {link}"
