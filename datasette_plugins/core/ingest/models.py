"""Call a language model through the `llm` library, which is an extra and is imported late."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, NamedTuple

from datasette_plugins.core.errors import NotFoundError, RefusedError, SourceError
from datasette_plugins.core.ingest.retries import RetryableError, retry_after
from datasette_plugins.core.pricing import classifier
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.redaction import REDACTED, redact_text
from datasette_plugins.core.values.times import now

if TYPE_CHECKING:
    import llm

INSTALL_LLM = "install the extra with: pip install 'datasette-tracebook[judges]'"
#: For the estimate of a dry run.
CHARACTERS_PER_TOKEN = 4

_BUSY_STATUSES = (429, 503, 529)
# Each plugin of `llm` raises its own kind of error, and some keep only the provider's words.
_BUSY_WORDS = re.compile(r"rate.?limit|too many requests|overloaded|resource.{1,10}exhausted", re.I)
#: The HTTP client's errors for a request that was sent, and whose reply broke off.
_CUT_OFF = {"ReadError", "ReadTimeout", "RemoteProtocolError"}
#: What the plugins of `llm` call the limit on a reply's length.
_LENGTH_OPTIONS = ("max_tokens", "max_output_tokens", "num_predict")


class UnfinishedCallError(SourceError):
    """The model may have worked, and so the call may be billed, but no whole reply came."""


class ModelReply(NamedTuple):
    text: str
    usage: Usage
    #: In US dollars, if the host stated it.
    reported_cost: float | None = None


@dataclass(frozen=True)
class Model:
    """A model of `llm`, with the options that every call to it gets."""

    model: "llm.Model"
    options: Mapping[str, Any]

    @property
    def name(self) -> str:
        """The model's own id, which a changed alias does not affect."""
        return self.model.model_id

    def with_options(self, options: Mapping[str, Any]) -> "Model":
        """Raises `RefusedError` if the model does not take them."""
        merged = {**self.options, **options}
        try:
            self.model.Options(**merged)
        except ValueError as error:
            raise RefusedError(_one_line(error)) from None
        return Model(self.model, merged)

    def with_reply_limit(self, tokens: int) -> "Model":
        """Limit the length of replies, if the model has an option for that."""
        known = [name for name in _LENGTH_OPTIONS if name in self.model.Options.model_fields]
        return self.with_options(dict.fromkeys(known[:1], tokens))

    def ask(self, system: str, prompt: str) -> ModelReply:
        """Make one call. Raises `SourceError`."""
        pieces: list[str] = []
        try:
            response = self.model.prompt(
                prompt, system=system, options=dict(self.options), stream=self.model.can_stream
            )
            for piece in response:
                pieces.append(piece)
            used = _classified(response.usage())
        except Exception as error:
            raise self._failure(error, began=bool(pieces)) from error
        # A stream may split an emoji between two pieces, and SQLite cannot store a half.
        text = "".join(pieces).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        return ModelReply(text, used.usage, used.cost_usd)

    def _failure(self, error: Exception, *, began: bool) -> SourceError:
        message = f"{type(error).__name__}: {_one_line(error, self.model.key)}"
        # A model can reason for minutes, at a cost, before it sends any text.
        if began or _CUT_OFF & {type(error).__name__, type(error.__cause__).__name__}:
            return UnfinishedCallError(message)
        reply = getattr(error, "response", None)
        if getattr(reply, "status_code", None) in _BUSY_STATUSES or _BUSY_WORDS.search(message):
            return RetryableError(message, retry_after(getattr(reply, "headers", {}), now()))
        return SourceError(message)


def llm_is_installed() -> bool:
    return find_spec("llm") is not None


def named_model(name: str, *, needs_key: bool = True) -> Model:
    """Return a model that `llm models` lists. Raises `NotFoundError` or `RefusedError`."""
    import llm

    try:
        model = llm.get_model(name)
        if needs_key:
            model.get_key()
    except llm.UnknownModelError:
        raise NotFoundError(
            f"llm knows no model {name!r}; `llm models` lists those that it does, and "
            "`llm install` adds a provider's plugin"
        ) from None
    except llm.NeedsKeyException as error:
        raise RefusedError(f"{name}: {error}") from None
    except Exception as error:
        raise RefusedError(
            f"llm cannot load its models; check its set-up with `llm models`: {_one_line(error)}"
        ) from None
    return Model(model, {})


def hosted_model(name: str, base_url: str, key: str | None) -> Model:
    """Return a model at a host that speaks OpenAI's chat protocol."""
    from llm.default_plugins.openai_models import Chat

    untyped_chat: Any = Chat
    model = untyped_chat(name, key=key, api_base=base_url)
    if not key:
        model.needs_key = None  # Or else `llm` would send this host the user's OpenAI key.
    return Model(model, {})


def _classified(used: "llm.Usage") -> classifier.Classified:
    """`llm` passes on each provider's own counts, and Anthropic's input leaves out the cache."""
    details = used.details or {}
    apart = "prompt_tokens_details" not in details and any(
        key in details for key in ("cache_read_input_tokens", "cache_creation_input_tokens")
    )
    return classifier.classify(
        {**details, "input_tokens": used.input, "output_tokens": used.output},
        classifier.ANTHROPIC if apart else classifier.OPENAI,
    )


def _one_line(error: Exception, key: str | None = None) -> str:
    """Return an error as one redacted line. Providers often quote the key that they refuse."""
    text = str(error).replace(key, REDACTED) if key else str(error)
    return " ".join(redact_text(text).split())[:400]
