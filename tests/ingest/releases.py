"""Smaller seed data in place of the real, which takes seconds to load."""

import shutil

from catalogue.ingest import literature, seed_files
from catalogue.store import resources
from tests.support import ROOT

_PUBLISHED = list(literature.published_values())


def ship_only(folder, monkeypatch, *names):
    """Ship only the k=3 of these files of records with their published values, and no printed design.

    Returns the folder of records.
    """
    folder = shutil.copytree(ROOT / "seed_data", folder / "seed_data", ignore=shutil.ignore_patterns("records"))
    (folder / "records").mkdir()
    for name in names:
        sizes = (ROOT / "seed_data" / "records" / name).read_text("utf-8").split("[[size]]")
        (folder / "records" / name).write_text("[[size]]".join(sizes[:2]), "utf-8")
    published = [value for value in _PUBLISHED if f"t{value['t']:02}.toml" in names and value["k"] == 3]
    monkeypatch.setattr(literature, "published_values", lambda: published)
    for module in (resources, seed_files, literature):
        monkeypatch.setattr(module, "shipped_folder", {"seed_data": folder}.get)
    monkeypatch.setattr(literature, "literature_designs", lambda sizes: [])
    return folder / "records"
