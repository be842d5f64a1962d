"""What the forecasts schema offers."""

from collections.abc import Callable
from datetime import datetime

from datasette_plugins.core.features import Features
from datasette_plugins.core.ingest.sources import Source
from datasette_plugins.core.jobs import Arguments, Job, Operation
from datasette_plugins.core.values import times
from datasette_plugins.schemas.forecasts.derived import chart_cache, scores, valuation
from datasette_plugins.schemas.forecasts.importers import market_client, sync
from datasette_plugins.schemas.forecasts.operations import (
    claims,
    cohorts,
    decisions,
    lineups,
    methodologies,
    settlement,
)
from datasette_plugins.schemas.forecasts.routes import api
from datasette_plugins.schemas.forecasts.runner import command
from datasette_plugins.schemas.forecasts.settings import ArenaSettings


def _for_runners(
    name: str,
    summary: str,
    arguments: type[Arguments],
    run: Callable[[Job, Arguments, datetime], object],
    *positional: str,
) -> Operation[Arguments]:
    """Make a quick operation that runs at the current time. A backdated decision could cheat."""
    return Operation(
        name,
        summary,
        arguments,
        lambda job, given: run(job, given, times.now()),
        positional,
        quick=True,
    )


def _demo(job: Job, end: datetime) -> None:
    from datasette_plugins.schemas.forecasts.demo.season import play_season

    play_season(job, end)


FEATURES = Features(
    sources=(Source(market_client.SOURCE, market_client.Options, sync.pull),),
    settings=(ArenaSettings,),
    refresh=(lambda job: valuation.bring_up_to_date(job, times.now()),),
    derive=(chart_cache.rebuild, scores.rebuild),
    endpoints=api.ENDPOINTS,
    demo=(_demo,),
    schedules=(command.schedules,),
    operations=(
        _for_runners(
            "register-lineup",
            "Register a benchmark's families, releases and configs from a file.",
            lineups.RegisterArguments,
            lineups.register,
            "lineup",
        ),
        _for_runners(
            "promote-lineup",
            "Make a config the lineup of future cohorts.",
            lineups.PromoteArguments,
            lineups.promote,
            "name",
        ),
        _for_runners(
            "retire-release",
            "Keep a release out of new configs and new cohorts.",
            lineups.RetireArguments,
            lineups.retire,
            "release_id",
        ),
        _for_runners(
            "register-methodology",
            "Register a version of the benchmark's rules.",
            methodologies.MethodologyArguments,
            methodologies.register,
            "version",
        ),
        _for_runners(
            "start-cohort",
            "Start this week's cohort, unless it has started.",
            cohorts.StartArguments,
            cohorts.start,
        ),
        command.RUN_DECISIONS,
        _for_runners(
            "claim-decision",
            "Claim an agent's decision of this week.",
            claims.ClaimArguments,
            claims.claim,
            "agent_id",
        ),
        _for_runners(
            "finalise-decision",
            "Record the reply to a claimed decision, and make all of its trades or none.",
            decisions.FinaliseArguments,
            decisions.finalise,
            "decision_id",
        ),
        _for_runners(
            "archive-cohort",
            "Leave a cohort out of decisions, snapshots and rankings.",
            cohorts.ArchiveArguments,
            cohorts.archive,
            "cohort",
        ),
        _for_runners(
            "cancel-market",
            "Void a market, and refund what its open positions cost.",
            settlement.CancelArguments,
            settlement.cancel,
            "market_id",
        ),
    ),
)
