"""Ask the agents of a round, a few at a time and within the spending cap."""

import secrets
import time
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.errors import RefusedError, SourceError
from datasette_plugins.core.ingest.model_pool import ModelPool
from datasette_plugins.core.ingest.models import Model, ModelReply, UnfinishedCallError
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values import times
from datasette_plugins.schemas.forecasts.importers.market_client import MarketClient
from datasette_plugins.schemas.forecasts.operations import claims, decisions
from datasette_plugins.schemas.forecasts.operations.claims import Turn
from datasette_plugins.schemas.forecasts.records import Decision, Slot, token_columns
from datasette_plugins.schemas.forecasts.runner import calls
from datasette_plugins.schemas.forecasts.runner.calls import Call
from datasette_plugins.schemas.forecasts.runner.prompting import Prompter
from datasette_plugins.schemas.forecasts.runner.rounds import ROUND_LENGTH, Round
from datasette_plugins.schemas.forecasts.settings import RunnerSettings


@dataclass(frozen=True)
class _Question:
    turn: Turn
    slot: Slot
    call_id: str
    #: On the monotonic clock.
    started: float


class Asker:
    """Asks each agent once, and once more if its reply is refused."""

    def __init__(
        self,
        job: Job,
        settings: RunnerSettings,
        exchange: MarketClient,
        prompter: Prompter,
        models: Mapping[str, Model],
    ) -> None:
        self._job, self._conn, self._settings = job, job.conn, settings
        self._exchange, self._prompter, self._models = exchange, prompter, models
        self._pool: ModelPool[_Question] = ModelPool(
            settings.concurrency, settings.timeout, settings.retries
        )

    def ask_all(self, turns: Sequence[Turn]) -> None:
        waiting, done = deque(turns), 0
        while waiting or self._pool.is_busy:
            # A call that does not fit under the cap may do so once the running ones have a cost.
            while waiting and self._pool.has_room and self._start(waiting[0]):
                waiting.popleft()
            if waiting and not self._pool.is_busy:
                self._stop_at_cap(len(waiting))
                return
            # Every reply is saved before any waits for Polymarket.
            for turn, call in [(q.turn, self._save(q, r)) for q, r in self._pool.finished()]:
                if carry_out(self._job, self._exchange, call):
                    waiting.appendleft(turn)
                else:
                    done += 1
                self._job.progress("decisions", done, len(turns))

    def _start(self, turn: Turn) -> bool:
        """Claim the decision and call its model. Return False if the cap does not allow that."""
        conn, now, current = self._conn, times.now(), self._prompter.round
        slot = Slot.get(conn, turn.benchmark_config_model_id)
        refusal = calls.last_refusal(conn, turn.agent_id, turn.decision_week)
        prompt = self._prompter.prompt(turn, refusal)
        reserved = calls.highest_cost(
            conn, slot, current.prompt_system + prompt, self._settings.max_output_tokens, now
        )
        left = (self._settings.max_weekly_usd or 0) - calls.spent_this_week(conn, now)
        if reserved > left or left <= 0:
            return False
        try:
            with transaction(conn):
                claim = claims.claim(self._job, claims.ClaimArguments(turn.agent_id), now)
                call_id = f"{claim.decision_id}--call-{secrets.token_hex(4)}"
                current.save(conn)
                Call.insert(
                    conn,
                    id=call_id,
                    round_id=current.id,
                    decision_id=claim.decision_id,
                    model=slot.openrouter_id_snapshot,
                    asked_at=claim.claimed_at,
                    state="asked",
                    reserved_usd=reserved,
                    prompt_user=prompt,
                )
        except RefusedError:
            self._job.counts["taken_by_another_runner"] += 1
            return True
        model = self._models[slot.openrouter_id_snapshot]
        question = _Question(turn, slot, call_id, time.monotonic())
        self._pool.start(question, partial(model.ask, current.prompt_system, prompt))
        self._job.counts["calls"] += 1
        return True

    def _save(self, question: _Question, result: ModelReply | SourceError) -> Call:
        columns: dict[str, object]
        if isinstance(result, ModelReply):
            cost = question.slot.cost(
                self._job.prices, result.usage, result.reported_cost, times.now()
            )
            columns = {"raw_response": result.text, "cost_usd": cost, **token_columns(result.usage)}
        elif isinstance(result, UnfinishedCallError):
            columns = {"error": str(result)}
        else:
            columns = {"error": str(result), "reserved_usd": 0}  # Hosts do not bill a refusal.
        elapsed = round(1000 * (time.monotonic() - question.started))
        with transaction(self._conn):
            call = Call.get(self._conn, question.call_id)
            call.update(self._conn, state="answered", response_time_ms=elapsed, **columns)
        return Call.get(self._conn, call.id)

    def _stop_at_cap(self, left: int) -> None:
        spent = calls.spent_this_week(self._conn, times.now())
        self._job.counts["left_at_the_cap"] += left
        self._job.problem(
            f"stopped at the spending cap, with {left} still to decide: this week's calls count "
            f"as ${spent:.2f}, and one more could pass ${self._settings.max_weekly_usd:g}; "
            "raise runner.max_weekly_usd, or lower runner.max_output_tokens"
        )


def carry_out(job: Job, exchange: MarketClient, call: Call) -> bool:
    """Finalise the decision of a call that has ended. Return whether the model gets its retry.

    A reply for which Polymarket gives no prices waits for a later run, for as long as a round
    lasts. It is then given up, since the fault may be with a market that the reply names.
    """
    conn, asked_in = job.conn, Round.get(job.conn, call.round_id)
    arguments = call.attempt(asked_in)
    try:
        attempt = decisions.prepare(conn, arguments, exchange, times.now(), asked_in.quotes)
        if attempt.outage and call.asked_at >= times.iso(times.now() - ROUND_LENGTH):
            job.problem(f"{call.decision_id}: {attempt.outage}; the next run uses the saved reply")
            return False
        with transaction(conn):
            result = decisions.record(job, attempt, times.now())
            is_final = result.outcome not in ("rejected", "error")
            call.update(
                conn,
                state="recorded",
                error=arguments.error or attempt.outage,
                refusal=None if attempt.outage else result.refusal,
                prompt_user=None if is_final else call.prompt_user,  # The decision has it.
            )
    except RefusedError as error:
        with transaction(conn):
            decisions.charge(job, Decision.get(conn, call.decision_id), arguments, times.now())
            call.update(conn, state="recorded", error=str(error))
        job.problem(f"{call.decision_id}: the reply was not used: {error}")
        return False
    if is_final:
        job.counts.update({result.outcome: 1, "forecasts": result.forecasts})
        job.counts["forecasts_ignored"] += len(result.ignored)
    elif call.error:
        job.problem(f"{call.decision_id}: {call.error}")
    return not is_final and result.refusal is not None and not attempt.outage
