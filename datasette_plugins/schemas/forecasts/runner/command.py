"""The `run-decisions` operation, and the schedule on which a server runs it."""

from typing import Annotated

from msgspec import Meta, Struct

from datasette_plugins.core.errors import InvalidInputError, NotFoundError, RefusedError
from datasette_plugins.core.ingest import models
from datasette_plugins.core.jobs import Job, Operation, Schedule
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.settings import Settings
from datasette_plugins.core.values import lenient, times
from datasette_plugins.schemas.forecasts.importers import market_client
from datasette_plugins.schemas.forecasts.importers.sync import sync
from datasette_plugins.schemas.forecasts.operations import claims, cohorts
from datasette_plugins.schemas.forecasts.operations.claims import Turn
from datasette_plugins.schemas.forecasts.records import Slot
from datasette_plugins.schemas.forecasts.runner import calls, prompting, rounds
from datasette_plugins.schemas.forecasts.runner.asking import Asker, carry_out
from datasette_plugins.schemas.forecasts.settings import ArenaSettings, RunnerSettings

#: The likely length of a reply, in tokens: its reasoning, and a forecast for each market.
_REASONING_TOKENS, _FORECAST_TOKENS = 1000, 25


class RunArguments(Struct, forbid_unknown_fields=True):
    dry_run: Annotated[
        bool, Meta(description="Show the prompt and the likely cost, and call no server.")
    ] = False
    start_cohort: Annotated[
        bool, Meta(description="First start this week's cohort, unless it has started.")
    ] = False

    def __post_init__(self) -> None:
        if self.dry_run and self.start_cohort:
            raise ValueError("a dry run starts no cohort; run start-cohort first")


class Spending(Struct):
    still_due: int
    #: As the cap counts it.
    spent_this_week_usd: float
    max_weekly_usd: float | None


class NobodyDue(Spending):
    note: str = "nobody is due; if this week's cohort has not started, run start-cohort"


class Estimate(Struct):
    agent_id: str
    model: str
    input_tokens: int
    likely_cost_usd: float
    highest_cost_usd: float


class DryRun(Spending):
    #: The first agent's prompts: the instructions by line, and the JSON document.
    prompt_version: str
    prompt_system: list[str]
    prompt_user: object
    agents: list[Estimate]
    likely_cost_usd: float


def run_decisions(job: Job, arguments: RunArguments) -> Spending:
    settings = job.settings.section(ArenaSettings).runner or RunnerSettings()
    if arguments.dry_run:
        return _dry_run(job, settings)
    source = _require_settings(job, settings)
    if arguments.start_cohort:
        try:
            cohorts.start(job, cohorts.StartArguments(force=True), times.now())
        except RefusedError as error:
            job.problem(f"no cohort was started: {error}")  # The running ones still decide.
    if has_work := bool(_due(job) or calls.unrecorded(job.conn)):
        with market_client.connect(source) as exchange:
            _run(job, settings, exchange)
        job.derive()
    now, result = times.now(), Spending if has_work else NobodyDue
    spent = round(calls.spent_this_week(job.conn, now), 6)
    return result(len(claims.undecided(job, now)), spent, settings.max_weekly_usd)


def schedules(settings: Settings) -> list[Schedule]:
    runner = settings.section(ArenaSettings).runner
    if runner is None or not runner.schedule:
        return []
    if market_client.configured(settings) is None:
        raise InvalidInputError("runner.schedule is set, but there is no polymarket source")
    # Hourly, so that a server which was down on Sunday, or a call that failed, catches up.
    return [Schedule("runner.schedule", RUN_DECISIONS.name, RunArguments(start_cohort=True), 3600)]


def _require_settings(job: Job, settings: RunnerSettings) -> market_client.Options:
    source = market_client.configured(job.settings)
    section = f"plugins.datasette-tracebook.databases.{job.db.path.stem}"
    missing = [] if models.llm_is_installed() else [models.INSTALL_LLM]
    if settings.max_weekly_usd is None:
        missing.append(f"set a spending cap, in US dollars, as {section}.runner.max_weekly_usd")
    if source is None:
        missing.append(f"list a polymarket source under {section}.sources")
    if missing or source is None:
        raise RefusedError(f"to ask the models, {'; '.join(missing)}")
    return source


def _due(job: Job) -> list[Turn]:
    """Return the turns whose model must be asked. One that has a saved reply is paid for."""
    saved = calls.saved_replies(job.conn)
    return [
        turn
        for turn in claims.undecided(job, times.now())
        if turn.can_be_claimed and (turn.agent_id, turn.decision_week) not in saved
    ]


def _model_of(job: Job, turn: Turn) -> str:
    return Slot.get(job.conn, turn.benchmark_config_model_id).openrouter_id_snapshot


def _run(job: Job, settings: RunnerSettings, exchange: market_client.MarketClient) -> None:
    sync(job, exchange, times.now())
    # This job holds the lock, so these are left from a run that has ended.
    for call in calls.unrecorded(job.conn):
        carry_out(job, exchange, call)
    due = _due(job)
    usable = {}
    for name in dict.fromkeys(_model_of(job, turn) for turn in due):
        try:
            usable[name] = _model(settings, name)
        except (NotFoundError, RefusedError) as error:
            job.problem(f"{name} was not asked: {error}")
    if usable:
        turns = [turn for turn in due if _model_of(job, turn) in usable]
        Asker(job, settings, exchange, _prompter(job, settings, exchange), usable).ask_all(turns)


def _model(settings: RunnerSettings, openrouter_id: str) -> models.Model:
    name = settings.models.get(openrouter_id, openrouter_id)
    if settings.base_url:
        model = models.hosted_model(name, settings.base_url, settings.api_key)
    else:
        try:
            model = models.named_model(name)
        except NotFoundError as unknown:
            try:
                model = models.named_model(f"openrouter/{name}")  # As llm-openrouter names them.
            except NotFoundError:
                raise NotFoundError(f"{unknown}; or set runner.base_url") from None
    try:
        return model.with_options(settings.options).with_reply_limit(settings.max_output_tokens)
    except RefusedError as error:
        raise RefusedError(f"runner.options: {error}") from None


def _prompter(
    job: Job, settings: RunnerSettings, exchange: market_client.MarketClient | None
) -> prompting.Prompter:
    now, version = times.now(), prompting.VERSION
    current = rounds.current_round(job.conn, version, now) or rounds.new_round(
        job, exchange, settings.markets, version, prompting.system_prompt(), now
    )
    return prompting.Prompter(job.conn, current)


def _dry_run(job: Job, settings: RunnerSettings) -> Spending:
    conn, now, due = job.conn, times.now(), _due(job)
    spent = round(calls.spent_this_week(conn, now), 6)
    if not due:
        return NobodyDue(0, spent, settings.max_weekly_usd)
    prompter, longest = _prompter(job, settings, None), settings.max_output_tokens
    system = prompter.round.prompt_system
    written = min(_REASONING_TOKENS + _FORECAST_TOKENS * len(prompter.markets), longest)
    estimates = []
    for turn in due:
        slot, text = Slot.get(conn, turn.benchmark_config_model_id), system + prompter.prompt(turn)
        read = len(text) // models.CHARACTERS_PER_TOKEN
        likely = slot.rates.cost(Usage(input_tokens=read, output_tokens=written))
        highest = calls.highest_cost(conn, slot, text, longest, now)
        model = slot.openrouter_id_snapshot
        estimates.append(Estimate(turn.agent_id, model, read, round(likely, 6), round(highest, 6)))
    return DryRun(
        len(due),
        spent,
        settings.max_weekly_usd,
        prompter.round.prompt_version,
        system.splitlines(),
        lenient.parse(prompter.prompt(due[0])),
        estimates,
        round(sum(estimate.likely_cost_usd for estimate in estimates), 6),
    )


RUN_DECISIONS = Operation(
    "run-decisions",
    "Ask every model that is due for its decision, within a spending cap.",
    RunArguments,
    run_decisions,
)
