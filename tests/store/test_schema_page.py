"""The query and the diagrams of docs/schema.md."""

import re
from contextlib import closing

import pytest

from catalogue.store.database import Database
from catalogue.store.models import Base
from tests.support import ROOT

PAGE = (ROOT / "docs" / "schema.md").read_text("utf-8")
[QUERY] = re.findall(r"```sql\n(.*?)```", PAGE, re.DOTALL)


def test_the_query_gives_what_best_gives(db, shipped):
    def answer(t, k):
        query = QUERY.replace("AND r.t = 12", f"AND r.t = {t}" if t else "")
        query = query.replace("AND r.k = 3", f"AND r.k = {k}" if k else "")
        with closing(Database(db, read_only=True)) as database, database.read() as connection:
            return connection.exec_driver_sql(query).first()

    for t, k in [(12, 3), (15, 3), (40, 9), (None, 5), (30, None)]:
        found, best = answer(t, k), shipped.best(t, k, window="20-25")
        assert (found.id, found.a_tt) == (best.id, pytest.approx(best.a_tt))
        assert bool(found.proven) == (best.optimality.status == "proven")
    assert answer(11, 3) is answer(16, 3) is None
    shown = answer(12, 3)
    assert f"| 12 | 3 | {shown.id} | {shown.a_tt:.4f} | true |" in PAGE


def test_the_diagrams_have_every_reference_and_the_page_every_table():
    drawn = set(re.findall(r"^ +(\w+) \S+--\S+ (\w+) :", PAGE, re.MULTILINE))
    tables = Base.metadata.sorted_tables
    assert drawn == {(key.column.table.name, table.name) for table in tables for key in table.foreign_keys}
    assert [table.name for table in tables if f"| `{table.name}` |" not in PAGE] == []
