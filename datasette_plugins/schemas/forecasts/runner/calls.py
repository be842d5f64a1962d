"""The record of each call to a model, which the spending cap counts and a killed run resumes from.

A call is stored before it is made (`asked`), again as soon as it ends (`answered`), and last in the
transaction that finalises its decision (`recorded`).
"""

import sqlite3
from datetime import datetime

from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.forecasts.clock import week_start
from datasette_plugins.schemas.forecasts.operations.decisions import FinaliseArguments
from datasette_plugins.schemas.forecasts.records import Record, Slot
from datasette_plugins.schemas.forecasts.runner.rounds import Round

#: Few tokens are shorter than this, even among ids and numbers.
_BYTES_PER_TOKEN = 2


class Call(Record, frozen=True):
    table, noun = "runner_calls", "call"

    round_id: str
    decision_id: str
    #: Also the time of its claim.
    asked_at: str
    state: str
    cost_usd: float | None
    tokens_input: int | None
    tokens_cache_write: int | None
    tokens_cache_read: int | None
    tokens_output: int | None
    response_time_ms: int | None
    error: str | None
    raw_response: str | None
    prompt_user: str | None

    def attempt(self, asked_in: Round) -> FinaliseArguments:
        interrupted = "the run was interrupted before the reply came"
        return FinaliseArguments(
            self.decision_id,
            raw_response=self.raw_response,
            error=interrupted if self.state == "asked" else self.error,
            prompt_system=asked_in.prompt_system,
            prompt_user=self.prompt_user or "",
            prompt_version=asked_in.prompt_version,
            tokens_input=self.tokens_input,
            tokens_cache_write=self.tokens_cache_write,
            tokens_cache_read=self.tokens_cache_read,
            tokens_output=self.tokens_output,
            cost_usd=self.cost_usd,
            response_time_ms=self.response_time_ms,
            claimed_at=self.asked_at,
        )


def unrecorded(conn: sqlite3.Connection) -> list[Call]:
    return Call.where(conn, "state != 'recorded' order by asked_at")


def saved_replies(conn: sqlite3.Connection) -> set[tuple[str, int]]:
    """Return the agent and week of each reply that is still to be carried out."""
    return set(
        conn.execute(
            "select agent_id, decision_week from decisions where id in (select decision_id "
            "from runner_calls where state != 'recorded' and raw_response is not null)"
        )
    )


def last_refusal(conn: sqlite3.Connection, agent_id: str, week: int) -> str | None:
    """Return why the agent's reply of this week was refused, if one was."""
    (refusal,) = conn.execute(
        "select max(refusal) from runner_calls where decision_id in "
        "(select id from decisions where agent_id = ? and decision_week = ?)",
        [agent_id, week],
    ).fetchone()
    return None if refusal is None else str(refusal)


def spent_this_week(conn: sqlite3.Connection, now: datetime) -> float:
    """A call whose cost is not known, or not yet, counts as the most that it can cost."""
    (spent,) = conn.execute(
        "select total(coalesce(cost_usd, reserved_usd)) from runner_calls where asked_at >= ?",
        [iso(week_start(now))],
    ).fetchone()
    return float(spent)


def highest_cost(
    conn: sqlite3.Connection, slot: Slot, prompts: str, max_output_tokens: int, now: datetime
) -> float:
    """Return the most that a call should cost. A host may charge more than the lineup says."""
    size = len(prompts.encode()) // _BYTES_PER_TOKEN
    usage = Usage(input_tokens=size, output_tokens=max_output_tokens)
    (costliest,) = conn.execute(
        "select coalesce(max(cost_usd), 0) from runner_calls where model = ? and asked_at >= ?",
        [slot.openrouter_id_snapshot, iso(week_start(now))],
    ).fetchone()
    return max(float(costliest), slot.rates.cost(usage))
