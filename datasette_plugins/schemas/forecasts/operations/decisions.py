"""Finalise a claimed decision: record the model's reply and its cost, and make its trades.

It takes two steps. `prepare` reads the reply and asks Polymarket for prices, and `record` writes
everything in one transaction. So no transaction waits for the network.
"""

import sqlite3
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from datasette_plugins.core.database.sql import SqlFolder, transaction
from datasette_plugins.core.errors import InvalidInputError, RefusedError, SourceError
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.values.times import iso, parse_time
from datasette_plugins.schemas.forecasts.clock import plain
from datasette_plugins.schemas.forecasts.importers import market_client
from datasette_plugins.schemas.forecasts.importers.market_client import MarketClient
from datasette_plugins.schemas.forecasts.importers.quotes import fresh_quotes
from datasette_plugins.schemas.forecasts.operations.claims import IN_PROGRESS
from datasette_plugins.schemas.forecasts.operations.probabilities import save_probabilities
from datasette_plugins.schemas.forecasts.operations.replies import DecisionReply, parse_reply
from datasette_plugins.schemas.forecasts.operations.trading import Trade, Trader
from datasette_plugins.schemas.forecasts.prices import Quote
from datasette_plugins.schemas.forecasts.records import (
    Agent,
    Decision,
    Market,
    Position,
    Slot,
    log,
    to_json,
    token_columns,
)

SQL = SqlFolder(__file__)

Count = Annotated[int, Meta(ge=0, le=10**12)]
Dollars = Annotated[float, Meta(ge=0, le=10**6)]
Outcome = Literal["traded", "held", "defaulted", "rejected", "error"]


class FinaliseArguments(Struct, forbid_unknown_fields=True):
    decision_id: Annotated[str, Meta(description="From claim-decision.")]
    reply: Annotated[
        DecisionReply | None,
        Meta(description="The action, with its bets or sells, its forecasts and its reasoning."),
    ] = None
    raw_response: Annotated[
        str | None, Meta(description="The model's own text; read as the reply if none is given.")
    ] = None
    error: Annotated[str | None, Meta(description="Why the call failed, if it did.")] = None
    prompt_system: Annotated[str, Meta(description="The system prompt that was sent.")] = ""
    prompt_user: Annotated[str, Meta(description="The user prompt that was sent.")] = ""
    tokens_input: Annotated[
        Count | None, Meta(description="Uncached input, of this attempt alone.")
    ] = None
    tokens_output: Annotated[Count | None, Meta(description="Of this attempt alone.")] = None
    response_time_ms: Annotated[Count | None, Meta(description="How long the call took.")] = None
    claimed_at: Annotated[
        str | None, Meta(description="From claim-decision; refuses if the claim has changed hands.")
    ] = None
    tokens_cache_write: Annotated[
        Count | None, Meta(description="Input that was written to the cache.")
    ] = None
    tokens_cache_read: Annotated[
        Count | None, Meta(description="Input that was read from the cache.")
    ] = None
    cost_usd: Annotated[
        Dollars | None, Meta(description="What the host charged; wins over the lineup's prices.")
    ] = None
    prompt_version: Annotated[str | None, Meta(description="A name for the prompt's wording.")] = (
        None
    )

    def __post_init__(self) -> None:
        if self.error is None and self.reply is None and self.raw_response is None:
            raise ValueError("give a reply, a raw_response or an error")
        if self.error is not None and self.reply is not None:
            raise ValueError("give a reply or an error, not both")
        if self.error in ("", IN_PROGRESS):
            raise ValueError("error must say why the call failed")

    @property
    def usage(self) -> Usage:
        return Usage(
            self.tokens_input, self.tokens_cache_write, self.tokens_cache_read, self.tokens_output
        )


class Finalised(Struct):
    decision_id: str
    action: str
    #: Of every attempt so far; None if no attempt's tokens or cost were given.
    cost_usd: float | None
    cash_balance: float
    trades: list[Trade]
    outcome: Outcome
    #: Why the reply was not carried out.
    refusal: str | None
    #: How many probabilities were stored, and why each of the others was not.
    forecasts: int
    ignored: list[str]


@dataclass(frozen=True)
class Attempt:
    """A call to a model, with all that is needed to record it."""

    arguments: FinaliseArguments
    reply: DecisionReply | None = None
    #: Why the model's text could not be read.
    unreadable: str | None = None
    #: By market id. None if there is no source to ask, so that stored prices are used.
    quotes: Mapping[str, Quote] | None = None
    #: What its probabilities are set against: the prices that it was shown, or else the quotes.
    baseline: Mapping[str, Quote] | None = None
    #: Why Polymarket gave no quotes. This is not held against the model.
    outage: str | None = None


def finalise(job: Job, arguments: FinaliseArguments, now: datetime) -> Finalised:
    """Record a reply and make its trades, at the configured source's prices if there is one.

    A refused reply that may be tried again is recorded with its cost, and then raised.
    """
    source = market_client.configured(job.settings)
    if source is None:
        attempt = prepare(job.conn, arguments, None, now)
    else:
        with market_client.connect(source) as exchange:
            attempt = prepare(job.conn, arguments, exchange, now)
    result = record(job, attempt, now)
    if result.refusal and result.outcome != "defaulted":
        raise RefusedError(
            f"{result.refusal}. Nothing was traded; the attempt is recorded, "
            "and the decision can be claimed again"
        )
    return result


def prepare(
    conn: sqlite3.Connection,
    arguments: FinaliseArguments,
    exchange: MarketClient | None,
    now: datetime,
    shown: Mapping[str, Quote] | None = None,
) -> Attempt:
    _claimed(conn, arguments)
    if arguments.error is not None:
        return Attempt(arguments)
    try:
        reply = arguments.reply or parse_reply(arguments.raw_response or "")
    except InvalidInputError as error:
        return Attempt(arguments, unreadable=f"the reply cannot be read: {error}")
    if exchange is None:
        return Attempt(arguments, reply)
    keys = [order.market_id for order in reply.bets or ()]
    held = (Position.find(conn, str(order.position_id)) for order in reply.sells or ())
    keys += [position.market_id for position in held if position]
    if shown is None:
        keys += [forecast.market_id for forecast in reply.forecasts or ()]
    markets = {market.id: market for key in keys if (market := Market.find(conn, str(key)))}
    try:
        quotes = fresh_quotes(conn, exchange, list(markets.values()), now)
    except SourceError as error:
        return Attempt(arguments, reply, outage=f"Polymarket gave no current price: {error}")
    return Attempt(arguments, reply, quotes=quotes, baseline={**quotes, **(shown or {})})


def record(job: Job, attempt: Attempt, now: datetime) -> Finalised:
    """Record an attempt. Raises `RefusedError` only if the claim no longer stands."""
    conn, arguments = job.conn, attempt.arguments
    with transaction(conn):
        decision = _claimed(conn, arguments)
        trader = Trader(conn, decision.agent_id, decision.id, _slot(conn, decision), now)
        reply, trades, refusal = attempt.reply, [], attempt.unreadable or attempt.outage
        if reply and not refusal:
            try:
                trades = replace(trader, quotes=attempt.quotes).execute(reply)
            except RefusedError as error:
                refusal = str(error)
        refused = (decision.refused_replies or 0) + bool(refusal and not attempt.outage)
        defaulted = refused > 1
        stated = reply.probabilities if reply and (defaulted or not refusal) else []
        if defaulted:
            reasoning = f"[SYSTEM DEFAULT] The second reply was refused too: {refusal}"
            reply = DecisionReply("HOLD", reasoning=reasoning, forecasts=stated or None)
        stored, ignored = save_probabilities(replace(trader, quotes=attempt.baseline), stated)
        failure = None if defaulted else refusal or arguments.error
        _write(conn, decision, arguments, reply, failure, now)
        decision.update(conn, refused_replies=refused)
        result = Finalised(
            decision.id,
            reply.action if reply else "ERROR",
            charge(job, decision, arguments, now),
            Agent.get(conn, decision.agent_id).cash_balance,
            trades,
            _outcome(reply, trades, failure, defaulted),
            refusal,
            stored,
            ignored,
        )
        _log(conn, decision, attempt, result, now)
    return result


def _slot(conn: sqlite3.Connection, decision: Decision) -> Slot:
    agent = Agent.get(conn, decision.agent_id)
    return Slot.get(conn, decision.benchmark_config_model_id or agent.benchmark_config_model_id)


def charge(job: Job, decision: Decision, attempt: FinaliseArguments, now: datetime) -> float | None:
    """Add an attempt to the decision's tokens and cost, and return the cost so far."""
    if not attempt.usage.known and attempt.cost_usd is None:
        return decision.api_cost_usd
    conn = job.conn
    cost = _slot(conn, decision).cost(job.prices, attempt.usage, attempt.cost_usd, now)
    total = cost if decision.api_cost_usd is None else decision.api_cost_usd + (cost or 0)
    decision.update(conn, api_cost_usd=total, **token_columns(decision.usage + attempt.usage))
    SQL.run(conn, "record_cost", decision_id=decision.id, now=plain(now))
    return total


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


def _write(
    conn: sqlite3.Connection,
    decision: Decision,
    arguments: FinaliseArguments,
    reply: DecisionReply | None,
    failure: str | None,
    now: datetime,
) -> None:
    decision.update(
        conn,
        decision_timestamp=iso(now),
        prompt_system=arguments.prompt_system,
        prompt_user=arguments.prompt_user,
        prompt_version=arguments.prompt_version,
        raw_response=arguments.raw_response,
        parsed_response=reply and to_json(reply),
        action=reply.action if reply else "ERROR",
        reasoning=reply and reply.reasoning,
        response_time_ms=arguments.response_time_ms,
        error_message=failure,
    )


def _outcome(
    reply: DecisionReply | None, trades: list[Trade], failure: str | None, defaulted: bool
) -> Outcome:
    if failure:
        return "rejected" if reply else "error"
    return "defaulted" if defaulted else "traded" if trades else "held"


def _log(
    conn: sqlite3.Connection, decision: Decision, attempt: Attempt, result: Finalised, now: datetime
) -> None:
    facts = {"agent_id": decision.agent_id, "decision_id": decision.id, "action": result.action}
    if result.outcome in ("rejected", "error"):
        # The next attempt overwrites the row, so the log keeps what the model said.
        said = attempt.arguments.raw_response or attempt.reply
        error = result.refusal or attempt.arguments.error
        log(conn, now, "agent_decision_error", "error", error=error, reply=said, **facts)
    else:
        log(conn, now, "decision_finalised", trades=len(result.trades), **facts)
    if result.ignored:
        log(conn, now, "probabilities_ignored", "warning", reasons=result.ignored[:20], **facts)
