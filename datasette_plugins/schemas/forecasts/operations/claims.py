"""Let exactly one runner make an agent's decision of the week."""

import sqlite3
from datetime import datetime
from typing import Annotated

from msgspec import Meta, Struct, convert

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.errors import RefusedError
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.forecasts.clock import plain
from datasette_plugins.schemas.forecasts.operations.trading import MAXIMUM_STAKE, MINIMUM_BET
from datasette_plugins.schemas.forecasts.records import Agent, Decision, Position, Slot, log
from datasette_plugins.schemas.forecasts.settings import ArenaSettings

SQL = SqlFolder(__file__)

#: Forecaster Arena's mark on a decision that is claimed and not yet finalised.
IN_PROGRESS = "__IN_PROGRESS__"

_WHY_NOT = {
    "archived": "its cohort is archived",
    "completed": "its cohort is completed",
    "tracking_only": "its cohort is too old to make decisions",
    "not_started": "its cohort has not started",
    "bankrupt": "it is bankrupt",
    "decided": "it has made this week's decision",
    "claimed": "another runner has claimed this week's decision",
}


class ClaimArguments(Struct, forbid_unknown_fields=True):
    agent_id: Annotated[str, Meta(description="An agent from the decisions_due query.")]


class Turn(Struct):
    """An agent's decision of one week: a row of the `_turns` query."""

    agent_id: str
    cohort_id: str
    cohort_number: int
    benchmark_config_model_id: str
    slot_order: int | None
    decision_week: int
    state: str

    @property
    def can_be_claimed(self) -> bool:
        return self.state in ("due", "backing_off")


class Holding(Position, frozen=True):
    """An open position, with what a prompt needs to describe it."""

    question: str
    #: As of the last valuation.
    price: float | None
    current_value: float


class Claim(Struct):
    """What a runner needs to ask the model."""

    decision_id: str
    claimed_at: str
    decision_week: int
    openrouter_id: str
    cash_balance: float
    minimum_bet: float
    stake_limit: float
    positions: list[Holding]


def claim(job: Job, arguments: ClaimArguments, now: datetime) -> Claim:
    conn = job.conn
    with transaction(conn):
        agent = Agent.get(conn, arguments.agent_id)
        (turn,) = _turns(job, now, agent.id)
        if not turn.can_be_claimed:
            raise RefusedError(f"agent {agent.id} cannot decide: {_WHY_NOT[turn.state]}")
        slot = Slot.get(conn, agent.benchmark_config_model_id)
        decision_id = _mark(conn, agent, slot, turn.decision_week, now)
        log(conn, now, "decision_claimed", agent_id=agent.id, decision_id=decision_id)
        return Claim(
            decision_id,
            iso(now),
            turn.decision_week,
            slot.openrouter_id_snapshot,
            agent.cash_balance,
            MINIMUM_BET,
            MAXIMUM_STAKE * agent.cash_balance,
            holdings(conn, agent.id),
        )


def holdings(conn: sqlite3.Connection, agent_id: str) -> list[Holding]:
    return [Holding(*row) for row in conn.execute(SQL["holdings"], {"agent_id": agent_id})]


def undecided(job: Job, now: datetime) -> list[Turn]:
    """Return this week's decisions that are still to be made, newest cohort first."""
    turns = [turn for turn in _turns(job, now) if turn.can_be_claimed or turn.state == "claimed"]
    return sorted(turns, key=lambda turn: (-turn.cohort_number, turn.slot_order or 0))


def _turns(job: Job, now: datetime, agent_id: str = "") -> list[Turn]:
    settings = job.settings.section(ArenaSettings)
    rows = Catalogue(job.db.schema, job.conn)["_turns"].rows(
        job.conn,
        agent_id=agent_id,
        at=iso(now),
        claim_seconds=settings.claim_seconds,
        decision_cohorts=settings.decision_cohorts,
    )
    return convert(rows, list[Turn])


def _mark(conn: sqlite3.Connection, agent: Agent, slot: Slot, week: int, now: datetime) -> str:
    """Write the claim's placeholder row, reusing the week's failed or abandoned row if there is
    one.
    """
    marks = {"action": "ERROR", "error_message": IN_PROGRESS, "decision_timestamp": iso(now)}
    for earlier in Decision.where(conn, "agent_id = ? and decision_week = ?", agent.id, week):
        retries = (earlier.retry_count or 0) + (earlier.error_message != IN_PROGRESS)
        earlier.update(conn, retry_count=retries, **marks, **slot.lineage)
        return earlier.id
    decision_id = f"{agent.id}--week-{week}"
    Decision.insert(
        conn,
        id=decision_id,
        agent_id=agent.id,
        cohort_id=agent.cohort_id,
        decision_week=week,
        prompt_system=IN_PROGRESS,
        prompt_user=IN_PROGRESS,
        created_at=plain(now),
        **marks,
        **slot.lineage,
    )
    return decision_id
