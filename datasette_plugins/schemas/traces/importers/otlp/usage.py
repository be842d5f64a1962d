"""Find a span's usage and cost among its attributes, under whatever names the sender uses."""

import ast
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Literal

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.pricing import classifier
from datasette_plugins.core.pricing.classifier import Classified, Convention, classify
from datasette_plugins.core.values import lenient
from datasette_plugins.core.values.strict import amount
from datasette_plugins.schemas.traces.importers import usage
from datasette_plugins.schemas.traces.importers.otlp import attributes as names
from datasette_plugins.schemas.traces.importers.otlp.span_types import OPENAI_AGENTS
from datasette_plugins.schemas.traces.importers.records import Observation
from datasette_plugins.wire.otlp.attributes import Attributes

Role = Literal["count", "object", "bare count", "possible count"]

_LANGFUSE_DETAILS = "langfuse.observation.usage_details"
#: The first pattern that matches a key gives its role.
_ROLES: tuple[tuple[Role | None, re.Pattern[str]], ...] = (
    # Sums over a run repeat other spans.
    (None, re.compile(r"aggregated_usage|\.turn\.token_usage\.|^langfuse\.")),
    ("count", re.compile(r"^(gen_ai|ai|llm|anthropic|openai)\.usage\.|^llm\.token_count\.")),
    ("count", re.compile(r"usage\..*token|token_?usage\.", re.I)),
    ("object", re.compile(r"(^|\.|token_?)usage(_?object|_?metadata)?$", re.I)),
    (
        "bare count",
        re.compile(r"^(input|output|prompt|completion|total|cache|reasoning)\w*_tokens$"),
    ),
    (None, re.compile(r"max|limit|budget|remaining|request\.|settings\.|time|_ms$", re.I)),
    ("possible count", re.compile(r"tokens|token_?count", re.I)),
)
#: Anthropic's own names, whose input count leaves out the cache unless a total shows otherwise.
_ANTHROPIC_NAMES = (
    "cache_creation_input_tokens",
    "cache_read_input_tokens",
    "cache_creation_tokens",
)
_CACHE_APART = Convention(apart=("cache_read", "cache_write"))
_MAX_REPR_CHARACTERS = 10_000
#: Neither OpenAI nor Anthropic caches a shorter prompt.
_SMALLEST_CACHED_PROMPT = 1024


def add_usage(span: Observation, own: Attributes, scope: Attributes) -> None:
    """Set the counts and cost. A value that cannot be read costs that figure alone."""
    found = None
    if _LANGFUSE_DETAILS in own:
        found = classify(_object(span, own, _LANGFUSE_DETAILS), classifier.LANGFUSE)
        usage.set_usage(span, found)
    if span.total_tokens is None and (found := _classified(span, own)):
        usage.set_usage(span, found)
    if span.cache_read_tokens is None and (in_reply := _usage_in_reply(span)):
        usage.set_usage(span, in_reply)
    cost = _cost(span, own)
    usage.set_cost(span, found.cost_usd if found and cost is None else cost)
    _note_omissions(span, scope.get("name"))


def _usage_in_reply(span: Observation) -> Classified | None:
    """Return the usage in an output that is the provider's whole reply, if it has cache counts
    and agrees with the span's own counts.
    """
    if not span.prompt_tokens or '"cache' not in (span.output_json or ""):
        return None
    output = lenient.parse_or_none(span.output_json)
    reported = lenient.mapping((lenient.first(output) or lenient.mapping(output)).get("usage"))
    found = classify(reported, _convention_of(reported))
    used = found.usage
    agrees = span.prompt_tokens in (used.prompt_tokens, used.input_tokens) and (
        span.completion_tokens == used.output_tokens
    )
    return found if agrees and used.cache_read_tokens is not None else None


def _note_omissions(span: Observation, sender: object) -> None:
    """Say so where a sender is known to leave out what the cost depends on."""
    may_be_cached = (span.prompt_tokens or 0) >= _SMALLEST_CACHED_PROMPT
    if sender == OPENAI_AGENTS and may_be_cached and span.cache_read_tokens is None:
        span.add_unread(classifier.UNREAD_KIND, "cache counts (omitted by the sender)")


def _convention_of(reported: Mapping[str, object]) -> Convention:
    is_anthropics = "input_tokens" in reported and not reported.keys().isdisjoint(_ANTHROPIC_NAMES)
    return _CACHE_APART if is_anthropics else classifier.OPENTELEMETRY


@lru_cache(maxsize=1024)
def _keys_by_role(keys: tuple[str, ...]) -> dict[Role, list[str]]:
    """A sender's spans have a few sets of keys between them, so each set is sorted out once."""
    found: dict[Role, list[str]] = {}
    for key in keys:
        if role := _role(key):
            found.setdefault(role, []).append(key)
    return found


@lru_cache(maxsize=4096)
def _role(key: str) -> Role | None:
    return next((role for role, pattern in _ROLES if pattern.search(key)), None)


def _classified(span: Observation, own: Attributes) -> Classified | None:
    keys = _keys_by_role(tuple(own))
    counts: dict[str, object] = {key: own[key] for key in keys.get("count", ())}
    plain: dict[str, object] = {}
    for key in keys.get("object", ()):
        if "token" in f"{key} {own[key]}".lower():  # Not `disk.usage`.
            plain |= _object(span, own, key)
    if span.model:
        plain |= {key: own[key] for key in keys.get("bare count", ())}
    if not counts and not plain:
        for key in keys.get("possible count", ()) if span.model else ():
            if lenient.count(own[key]):
                span.add_unread(classifier.UNREAD_KIND, key)
        return None
    convention = classifier.OPENTELEMETRY if counts else _convention_of(plain)
    if convention is not _CACHE_APART and ".do" in str(own.get("ai.operationId")):
        convention = _add_provider_counts(plain, own)
    return classify(counts | plain, convention)


def _add_provider_counts(counts: dict[str, object], own: Attributes) -> Convention:
    """Add the counts that the Vercel AI SDK leaves in a provider's own metadata."""
    by_provider = lenient.mapping(lenient.parse_or_none(own.get("ai.response.providerMetadata")))
    for members in map(lenient.mapping, by_provider.values()):
        counts |= {key: value for key, value in members.items() if key.endswith("Tokens")}
        counts |= lenient.mapping(members.get("usage"))
    # Before version 6, which added these details, it passed on each provider's own input count.
    is_older = not any(key.startswith("ai.usage.inputTokenDetails.") for key in own)
    if is_older and not by_provider.keys().isdisjoint(("anthropic", "bedrock")):
        return classifier.ANTHROPIC
    return classifier.OPENTELEMETRY


def _object(span: Observation, own: Attributes, key: str) -> dict[str, object]:
    """Read a usage object. LiteLLM writes it as Python prints it."""
    value = own[key]
    try:
        if isinstance(value, str) and value[:2] == "{'" and len(value) < _MAX_REPR_CHARACTERS:
            value = ast.literal_eval(value)
        return usage.object_in(value, key)
    except (InvalidInputError, ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        usage.add_bad_figure(span, key)
        return {}


def _cost(span: Observation, own: Attributes) -> float | None:
    for key in (*names.COST_DETAILS, *names.COST, *(names.COST_WITH_MODEL if span.model else ())):
        if key not in own:
            continue
        read = usage.cost_in_details if key in names.COST_DETAILS else amount
        try:
            cost = read(own[key], key)
        except InvalidInputError:
            usage.add_bad_figure(span, key)
            continue
        # LiteLLM writes 0 for a model that it has no price for, and for a reply from its cache.
        if cost == 0 and key == "gen_ai.cost.total_cost" and not own.get("litellm.cache_hit"):
            continue
        if cost is not None:
            return cost
    return None
