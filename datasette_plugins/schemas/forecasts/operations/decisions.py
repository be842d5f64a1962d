"""Finalise a claimed decision: record the model's reply and its cost, and make its trades."""

import sqlite3
from datetime import datetime
from typing import Annotated

from msgspec import Meta, Struct

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.errors import InvalidInputError, RefusedError
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing.rates import Rates
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.values.times import iso, parse_time
from datasette_plugins.schemas.forecasts.clock import plain
from datasette_plugins.schemas.forecasts.operations.claims import IN_PROGRESS
from datasette_plugins.schemas.forecasts.operations.replies import DecisionReply, parse_reply
from datasette_plugins.schemas.forecasts.operations.trading import Trade, Trader
from datasette_plugins.schemas.forecasts.records import Agent, Decision, Slot, log, to_json

SQL = SqlFolder(__file__)

Count = Annotated[int, Meta(ge=0, le=10**12)]


class FinaliseArguments(Struct, forbid_unknown_fields=True):
    decision_id: Annotated[str, Meta(description="From claim-decision.")]
    reply: Annotated[
        DecisionReply | None,
        Meta(description="The action, with its bets or sells and its reasoning."),
    ] = None
    raw_response: Annotated[
        str | None, Meta(description="The model's own text; read as the reply if none is given.")
    ] = None
    error: Annotated[str | None, Meta(description="Why the call failed, if it did.")] = None
    prompt_system: Annotated[str, Meta(description="The system prompt that was sent.")] = ""
    prompt_user: Annotated[str, Meta(description="The user prompt that was sent.")] = ""
    tokens_input: Annotated[Count | None, Meta(description="Of this attempt alone.")] = None
    tokens_output: Annotated[Count | None, Meta(description="Of this attempt alone.")] = None
    response_time_ms: Annotated[Count | None, Meta(description="How long the call took.")] = None
    claimed_at: Annotated[
        str | None, Meta(description="From claim-decision; refuses if the claim has changed hands.")
    ] = None

    def __post_init__(self) -> None:
        if self.error is None and self.reply is None and self.raw_response is None:
            raise ValueError("give a reply, a raw_response or an error")
        if self.error is not None and self.reply is not None:
            raise ValueError("give a reply or an error, not both")
        if self.error in ("", IN_PROGRESS):
            raise ValueError("error must say why the call failed")


class Finalised(Struct):
    decision_id: str
    action: str
    #: Of every attempt so far; None if no attempt's tokens were given.
    cost_usd: float | None
    cash_balance: float
    trades: list[Trade]


def finalise(job: Job, arguments: FinaliseArguments, now: datetime) -> Finalised:
    """Record a reply and make its trades.

    A bad reply is recorded with its cost, and then raised.
    """
    conn = job.conn
    with transaction(conn):
        decision = _claimed(conn, arguments)
        agent = Agent.get(conn, decision.agent_id)
        slot = Slot.get(conn, decision.benchmark_config_model_id or agent.benchmark_config_model_id)
        reply, refusal, trades = None, None, []
        try:
            if arguments.error is None:
                reply = arguments.reply or _read(decision, arguments.raw_response or "")
                trades = Trader(conn, agent.id, decision.id, slot, now).execute(reply)
        except RefusedError as error:
            refusal = str(error)
        action, failure = reply.action if reply else "ERROR", refusal or arguments.error
        decision.update(
            conn,
            decision_timestamp=iso(now),
            prompt_system=arguments.prompt_system,
            prompt_user=arguments.prompt_user,
            raw_response=arguments.raw_response,
            parsed_response=reply and to_json(reply),
            action=action,
            reasoning=reply and reply.reasoning,
            response_time_ms=arguments.response_time_ms,
            error_message=failure,
        )
        cost = _charge(conn, decision, slot, arguments, now)
        facts = {"agent_id": agent.id, "decision_id": decision.id, "action": action}
        if failure:
            # The next attempt overwrites the row, so the log keeps what the model said.
            said = arguments.raw_response or reply
            log(conn, now, "agent_decision_error", "error", error=failure, reply=said, **facts)
        else:
            log(conn, now, "decision_finalised", trades=len(trades), **facts)
        cash = Agent.get(conn, agent.id).cash_balance
    if refusal:
        raise RefusedError(
            f"{refusal}. Nothing was traded; the attempt is recorded, "
            "and the decision can be claimed again"
        )
    return Finalised(decision.id, action, cost, cash, trades)


def _claimed(conn: sqlite3.Connection, arguments: FinaliseArguments) -> Decision:
    decision = Decision.get(conn, arguments.decision_id)
    if decision.error_message != IN_PROGRESS:
        raise RefusedError(f"decision {decision.id} is not claimed: it has been finalised")
    claimed_at = arguments.claimed_at
    if claimed_at and parse_time(claimed_at) != parse_time(decision.decision_timestamp):
        raise RefusedError(f"decision {decision.id} has since been claimed by another runner")
    running = conn.execute(
        "select 1 from decisions join cohorts on cohorts.id = cohort_id "
        "where decisions.id = ? and status = 'active' and not is_archived",
        [decision.id],
    ).fetchone()
    if not running:
        raise RefusedError(f"the cohort of decision {decision.id} is completed or archived")
    return decision


def _read(decision: Decision, text: str) -> DecisionReply:
    """Parse a reply. The first unreadable one may be retried; the second counts as a HOLD."""
    try:
        return parse_reply(text)
    except InvalidInputError as error:
        if decision.raw_response is None or decision.parsed_response is not None:
            raise RefusedError(f"the reply cannot be read: {error}") from None
        return DecisionReply(
            "HOLD", reasoning=f"[SYSTEM DEFAULT] Two replies could not be read: {error}"
        )


def _charge(
    conn: sqlite3.Connection,
    decision: Decision,
    slot: Slot,
    attempt: FinaliseArguments,
    now: datetime,
) -> float | None:
    """Add this attempt to the decision's tokens and cost, and return the cost so far."""
    read, written, cost = attempt.tokens_input, attempt.tokens_output, None
    if read is None and written is None:
        return decision.api_cost_usd
    if read is not None and written is not None:
        # The arena freezes each model's rates in its lineup, so they are never looked up.
        rates = Rates(
            input=slot.input_price_per_million_snapshot,
            output=slot.output_price_per_million_snapshot,
        )
        cost = rates.cost(Usage(input_tokens=read, output_tokens=written))
    total = _known_sum(decision.api_cost_usd, cost)
    decision.update(
        conn,
        tokens_input=_known_sum(decision.tokens_input, read),
        tokens_output=_known_sum(decision.tokens_output, written),
        api_cost_usd=total,
    )
    SQL.run(conn, "record_cost", decision_id=decision.id, now=plain(now))
    return total


def _known_sum(earlier: float | None, more: float | None) -> float | None:
    return more if earlier is None else earlier + (more or 0)
