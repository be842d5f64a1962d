"""The model that judges: its settings, and the `llm` model that they name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import msgspec
from msgspec import Meta

from datasette_plugins.core.errors import NotFoundError, RefusedError
from datasette_plugins.core.ingest import models
from datasette_plugins.core.ingest.model_pool import Concurrency, Retries, Timeout
from datasette_plugins.core.settings import Settings

JudgeReply = models.ModelReply


class JudgeSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    #: A name or alias that `llm models` lists.
    model: Annotated[str, Meta(min_length=1)]
    #: As `llm -o` takes them.
    options: dict[str, Any] = {}
    concurrency: Concurrency = 4
    timeout: Timeout = 120.0
    retries: Retries = 3
    #: No run judges more, whatever its request says.
    max_items: Annotated[int, Meta(ge=1)] = 500


class EvaluationSettings(msgspec.Struct, frozen=True):
    judge: JudgeSettings | None = None


@dataclass(frozen=True)
class Judge:
    #: The model's own id, so that a changed alias does not pass for the same judge.
    name: str
    #: From instructions and material to a reply. Raises `SourceError`.
    ask: Callable[[str, str], JudgeReply]
    settings: JudgeSettings


def judge_settings(settings: Settings) -> JudgeSettings:
    """Return the judge's settings, or raise what to set or install. Does not import `llm`."""
    configured = settings.section(EvaluationSettings).judge
    missing = [] if models.llm_is_installed() else [models.INSTALL_LLM]
    if configured is None:
        missing.append(
            "set plugins.datasette-tracebook.databases.<name>.judge.model, in the configuration "
            "given with -c, to a model that `llm models` lists"
        )
    if missing or configured is None:
        raise RefusedError(f"this needs a model to judge with: {'; '.join(missing)}")
    return configured


def configured_judge(settings: Settings, *, needs_key: bool = True) -> Judge:
    chosen = judge_settings(settings)
    try:
        model = models.named_model(chosen.model, needs_key=needs_key)
    except (NotFoundError, RefusedError) as error:
        raise RefusedError(f"judge.model: {error}") from None
    try:
        model = model.with_options(chosen.options)
    except RefusedError as error:
        raise RefusedError(f"judge.options: {error}") from None
    return Judge(model.name, model.ask, chosen)
