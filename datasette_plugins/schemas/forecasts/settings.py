"""The keys that a forecasts database adds to its configuration."""

from typing import Annotated, Any

from msgspec import Meta, Struct

from datasette_plugins.core.ingest.model_pool import Concurrency, Retries, Timeout


class RunnerSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """How `run-decisions` asks the models."""

    #: The most to spend from one Sunday to the next, in US dollars. Only a dry run does without.
    max_weekly_usd: Annotated[float, Meta(ge=0, le=1e9)] | None = None
    #: A host that speaks OpenAI's chat protocol. Without it, the models are those that `llm` has.
    base_url: Annotated[str, Meta(pattern="^https?://")] | None = None
    api_key: str | None = None
    #: What the host or `llm` calls a release, by its `openrouter_id`, where that differs.
    models: dict[str, str] = {}
    #: As `llm -o` takes them.
    options: dict[str, Any] = {}
    max_output_tokens: Annotated[int, Meta(ge=1, le=10**7)] = 16_000
    #: How many open markets a prompt lists, by volume.
    markets: Annotated[int, Meta(ge=1, le=10_000)] = 100
    concurrency: Concurrency = 4
    timeout: Timeout = 600.0
    retries: Retries = 3
    #: Let a server start each week's cohort and run its decisions.
    schedule: bool = False

    def __post_init__(self) -> None:
        if self.schedule and self.max_weekly_usd is None:
            raise ValueError("schedule needs a spending cap: set max_weekly_usd")
        if self.api_key and not self.base_url:
            raise ValueError(
                "api_key is for base_url; llm's own models take theirs from `llm keys`"
            )


class ArenaSettings(Struct, frozen=True):
    #: How many of the newest cohorts make decisions.
    decision_cohorts: Annotated[int, Meta(ge=1, le=10_000)] = 5
    #: A claim that is older than this can be taken by another runner.
    claim_seconds: Annotated[float, Meta(gt=0)] = 80.0
    runner: RunnerSettings | None = None
