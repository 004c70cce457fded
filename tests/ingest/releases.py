"""Smaller seed data in place of the real, which takes seconds to load."""

import shutil

from catalogue.ingest import literature, seed_files
from catalogue.store import resources
from tests.support import ROOT


def ship_only(folder, monkeypatch, *names):
    """Ship only these files of records, and no printed design. Returns the folder of records."""
    folder = shutil.copytree(ROOT / "seed_data", folder / "seed_data", ignore=shutil.ignore_patterns("records"))
    (folder / "records").mkdir()
    for name in names:
        shutil.copy(ROOT / "seed_data" / "records" / name, folder / "records")
    for module in (resources, seed_files, literature):
        monkeypatch.setattr(module, "shipped_folder", {"seed_data": folder}.get)
    monkeypatch.setattr(literature, "literature_designs", lambda sizes: [])
    return folder / "records"
