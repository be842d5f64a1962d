"""The model that judges: its settings, and one call to it through the `llm` library."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Annotated, Any, NamedTuple

import msgspec
from msgspec import Meta

from datasette_plugins.core.errors import RefusedError, SourceError
from datasette_plugins.core.ingest.retries import RetryableError, retry_after
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.redaction import redact_text
from datasette_plugins.core.settings import Settings
from datasette_plugins.core.values.times import now

_BUSY_STATUSES = (429, 503, 529)
# Each plugin of `llm` raises its own kind of error, and some keep only the provider's words.
_BUSY_WORDS = re.compile(r"rate.?limit|too many requests|overloaded|resource.{1,10}exhausted", re.I)


class JudgeSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    #: A name or alias that `llm models` lists.
    model: Annotated[str, Meta(min_length=1)]
    #: As `llm -o` takes them.
    options: dict[str, Any] = {}
    concurrency: Annotated[int, Meta(ge=1, le=64)] = 4
    #: Seconds for one item, its retries included.
    timeout: Annotated[float, Meta(gt=0, le=86_400)] = 120.0
    #: Further tries after a reply that says the model is busy.
    retries: Annotated[int, Meta(ge=0, le=20)] = 3
    #: No run judges more, whatever its request says.
    max_items: Annotated[int, Meta(ge=1)] = 500


class EvaluationSettings(msgspec.Struct, frozen=True):
    judge: JudgeSettings | None = None


class JudgeReply(NamedTuple):
    text: str
    usage: Usage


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
    missing = []
    if find_spec("llm") is None:
        missing.append("install the extra with: pip install 'datasette-tracebook[judges]'")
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
    import llm

    try:
        model = llm.get_model(chosen.model)
        if needs_key:
            model.get_key()
    except llm.UnknownModelError:
        raise RefusedError(
            f"judge.model: llm knows no model {chosen.model!r}; `llm models` lists those that it "
            "does, and `llm install` adds a provider's plugin"
        ) from None
    except llm.NeedsKeyException as error:
        raise RefusedError(f"judge.model: {chosen.model}: {error}") from None
    except Exception as error:
        raise RefusedError(
            f"llm cannot load its models; check its set-up with `llm models`: {_one_line(error)}"
        ) from None
    try:
        model.Options(**chosen.options)
    except ValueError as error:
        raise RefusedError(f"judge.options: {_one_line(error)}") from None

    def ask(instructions: str, material: str) -> JudgeReply:
        try:
            response = model.prompt(
                material, system=instructions, options=chosen.options, stream=model.can_stream
            )
            text, used = response.text(), response.usage()
        except Exception as error:
            raise _failure(error) from error
        return JudgeReply(text, Usage(input_tokens=used.input, output_tokens=used.output))

    return Judge(model.model_id, ask, chosen)


def _failure(error: Exception) -> SourceError:
    message = f"{type(error).__name__}: {_one_line(error)}"
    response = getattr(error, "response", None)
    if getattr(response, "status_code", None) in _BUSY_STATUSES or _BUSY_WORDS.search(message):
        return RetryableError(message, retry_after(getattr(response, "headers", {}), now()))
    return SourceError(message)


def _one_line(error: Exception) -> str:
    """Return an error as one redacted line. Providers often quote the key that they refuse."""
    return " ".join(redact_text(str(error)).split())[:400]
