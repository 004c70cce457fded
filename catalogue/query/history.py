"""Refresh runs, and the records that have improved."""

import re
from collections import defaultdict
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, select, true
from sqlalchemy.orm import aliased

from catalogue.errors import InvalidRequest, NotFound
from catalogue.store.models import ClassRow, DesignRow, FailureRow, ImprovementRow, RunRow, now

_SURELY_OVER = timedelta(minutes=2)  # past its budget, a run that never reported back was killed


@dataclass(frozen=True)
class Improvement:
    """A new record. The old values are None for the first design of a size."""

    t: int
    k: int
    family: str
    old_id: str | None
    new_id: str
    old_a_abd: float | None
    new_a_abd: float
    old_a_tt: float | None
    new_a_tt: float
    run_id: int | None
    recorded_at: datetime

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"recorded_at": _iso(self.recorded_at)}

    def to_row(self) -> dict[str, Any]:
        return self.to_dict()


@dataclass(frozen=True)
class Failure:
    unit: str
    error: str


@dataclass(frozen=True)
class Run:
    """One refresh. `status` is running, finished, failed (a unit failed) or interrupted."""

    id: int
    status: str
    started_at: datetime
    finished_at: datetime | None
    budget_seconds: float
    seed: int
    executor: str
    units: int
    search_work: int
    failures: tuple[Failure, ...]
    improvements: tuple[Improvement, ...]

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {
            "started_at": _iso(self.started_at),
            "finished_at": self.finished_at and _iso(self.finished_at),
            "failures": [asdict(failure) for failure in self.failures],
            "improvements": [improvement.to_dict() for improvement in self.improvements],
        }

    def to_row(self) -> dict[str, Any]:
        return self.to_dict() | {"failures": len(self.failures), "improvements": len(self.improvements)}


def _iso(moment: datetime) -> str:
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ")


def improvements(connection: Connection, condition: ColumnElement[bool]) -> list[Improvement]:
    old, new, old_class, new_class = (aliased(DesignRow), aliased(DesignRow), aliased(ClassRow), aliased(ClassRow))
    row = ImprovementRow
    query = (
        select(row.t, row.k, row.family, row.old_design_id, row.new_design_id)
        .add_columns(old_class.a_abd, new_class.a_abd, old_class.a_tt, new_class.a_tt, row.run_id, row.recorded_at)
        .join_from(row, new, row.new_design_id == new.id)
        .join(new_class, new.class_id == new_class.id)
        .outerjoin(old, row.old_design_id == old.id)
        .outerjoin(old_class, old.class_id == old_class.id)
        .where(condition)
        .order_by(row.id)
    )
    return [Improvement(*(*found[:-1], found[-1].replace(tzinfo=UTC))) for found in connection.execute(query)]


def improvements_since(connection: Connection, since: date | int | str | None) -> tuple[list[Improvement], str]:
    """Those from a date on, or after a run ended, and the period in words. A time with no zone is UTC."""
    if since is None:
        return improvements(connection, true()), "since this catalogue was created"
    text = str(since).strip()
    if re.fullmatch(r"\d{1,7}", text, re.ASCII):
        found = runs(connection, only=int(text))
        if not found:
            raise NotFound(f"There is no run {text}. `catalogue runs` lists them.")
        later = ImprovementRow.recorded_at >= found[0].started_at.replace(tzinfo=None)
        return improvements(
            connection, later & ImprovementRow.run_id.is_distinct_from(found[0].id)
        ), f"since run {text}"
    try:
        moment = datetime.fromisoformat(text)
        moment = moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        raise InvalidRequest(
            f"Cannot read since = {text!r}. Give a date such as 2026-01-31, or the id of a run."
        ) from None
    return improvements(connection, ImprovementRow.recorded_at >= moment), f"since {text}"


def runs(connection: Connection, limit: int | None = None, offset: int = 0, *, only: int | None = None) -> list[Run]:
    """The newest first."""
    query = select(RunRow).order_by(RunRow.id.desc()).limit(limit).offset(offset)
    found = connection.execute(query if only is None else query.where(RunRow.id == only)).all()
    if not found:
        return []
    span = found[-1].id, found[0].id
    failed, improved = defaultdict(list), defaultdict(list)
    for fault in connection.execute(select(FailureRow).where(FailureRow.run_id.between(*span)).order_by(FailureRow.id)):
        failed[fault.run_id].append(Failure(fault.unit, fault.error))
    for improvement in improvements(connection, ImprovementRow.run_id.between(*span)):
        improved[improvement.run_id].append(improvement)
    listed = []
    for row in found:
        overdue = now() > row.started_at + timedelta(seconds=row.budget_seconds) + _SURELY_OVER
        fields: dict[str, Any] = row._asdict() | {
            "status": "interrupted" if row.status == "running" and overdue else row.status,
            "started_at": row.started_at.replace(tzinfo=UTC),
            "finished_at": row.finished_at and row.finished_at.replace(tzinfo=UTC),
        }
        listed.append(Run(**fields, failures=tuple(failed[row.id]), improvements=tuple(improved[row.id])))
    return listed
