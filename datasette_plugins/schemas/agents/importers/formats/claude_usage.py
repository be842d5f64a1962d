"""Claude Code: the calls in an assistant line, and the totals in a `cost-state` line."""

from collections.abc import Iterator
from functools import lru_cache

import msgspec

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.pricing.names import in_region, service_tier
from datasette_plugins.core.values.decoding import decode_as
from datasette_plugins.schemas.agents.importers.formats.claude_lines import (
    AGENT,
    ClaudeUsage,
    CostState,
    KnownUsage,
)
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.records import Message, Response, StatedTotal
from datasette_plugins.schemas.agents.importers.logs.unknown_counts import note_unknown_counts

_KNOWN_USAGE = msgspec.json.Decoder(KnownUsage | None, strict=False)
_USAGE = msgspec.json.Decoder(ClaudeUsage, strict=False)
#: Iterations that the main counts leave out.
_EXTRA_ITERATIONS = ("advisor_message", "compaction")


class LastCall(msgspec.Struct, gc=False):
    """A session's latest call, to tell its next line from another call with the same id."""

    id: str
    key: str
    #: The uuid of its first line, which copies keep.
    variant: str
    at: str
    prompt_tokens: int
    #: Claude Code's own name for the request, which newer versions log.
    request: str | None
    #: What has been logged since its last line.
    has_user_line: bool = False
    has_prompt: bool = False

    def is_over(self, at: str, prompt_tokens: int, request: str | None) -> bool:
        """Tools' results may come between the lines of one call, but a prompt never does."""
        if at < self.at:
            return False  # History, written again.
        is_resized = self.prompt_tokens not in (0, prompt_tokens) and prompt_tokens > 0
        is_later = self.has_prompt and at > self.at
        return is_later or is_resized or self.request not in (None, request or self.request)


def identify(response: Response, uuid: str, request: str | None, last: LastCall | None) -> LastCall:
    """Set the id and variant of the call that a line belongs to, and return that call."""
    size = (
        (response.input_tokens or 0)
        + (response.cache_write_tokens or 0)
        + (response.cache_read_tokens or 0)
    )
    logged_id, at = response.response_id, response.called_at
    if last is None or last.id != logged_id:
        last = LastCall(logged_id, logged_id, uuid, at, size, request)
    elif last.has_user_line and last.is_over(at, size, request):
        last = LastCall(logged_id, f"{logged_id}#{uuid}", uuid, at, size, request)
    elif at >= last.at:
        last.at, last.prompt_tokens, last.has_user_line, last.has_prompt = at, size, False, False
    else:
        response.variant = uuid
        return last
    response.response_id, response.variant = last.key, last.variant
    return last


def read_usage(raw: msgspec.Raw, batch: Batch) -> ClaudeUsage:
    if not raw:
        return ClaudeUsage()
    try:
        return _KNOWN_USAGE.decode(raw) or ClaudeUsage()
    except (msgspec.DecodeError, ValueError, RecursionError):
        pass
    try:
        usage = decode_as(bytes(raw), _USAGE)
    except InvalidInputError as error:
        raise InvalidInputError(str(error).replace("`$", "`$.message.usage")) from None
    note_unknown_counts(AGENT, bytes(raw), ClaudeUsage.__struct_fields__, batch)
    return usage


def response_of(response_id: str, message: Message, usage: ClaudeUsage) -> Response:
    # Where input is counted, a cache count is left out only when it is zero.
    absent = None if usage.input_tokens is None else 0
    response = Response(
        response_id,
        message.session_id,
        message.timestamp,
        "anthropic",
        usage.model or message.model,
        usage.input_tokens,
        usage.cache_creation_input_tokens or absent,
        usage.cache_read_input_tokens or absent,
        usage.output_tokens,
        message.precedence,
    )
    if usage.cache_creation is not None:
        response.cache_write_1h_tokens = usage.cache_creation.ephemeral_1h_input_tokens
    if usage.server_tool_use is not None:
        response.web_searches = usage.server_tool_use.web_search_requests
    response.tier = _tier(usage.speed, usage.service_tier, usage.inference_geo)
    return response


@lru_cache(maxsize=64)
def _tier(speed: str | None, tier: str | None, region: str | None) -> str | None:
    return in_region(service_tier(speed, tier), region)


def extra_calls(
    main: Response, message: Message, usage: ClaudeUsage, batch: Batch
) -> Iterator[Response]:
    """Yield the iterations that the main counts leave out, and name the model that served `main`.

    After a refusal, `fallback_message` stands in place of `message`. The attempt that was refused
    is charged only if it had begun its output.
    """
    iterations = usage.iterations or ()
    fallback = next((step for step in iterations if step.type == "fallback_message"), None)
    if fallback is not None:
        main.model = fallback.model or main.model
    attempts = [step for step in iterations if step.type in ("message", "fallback_message")]
    omits_refusal = sum(step.output_tokens or 0 for step in attempts) > (main.output_tokens or 0)
    for number, step in enumerate(iterations):
        if step.type == "message":
            was_refused = fallback is not None and step.model not in (None, main.model)
            is_extra = was_refused and omits_refusal and bool(step.output_tokens)
        else:
            is_extra = step.type in _EXTRA_ITERATIONS
            if not is_extra and step.type != "fallback_message":
                batch.unread.add("usage", f"{AGENT} iteration {step.type}")
        if is_extra:
            step.inference_geo = step.inference_geo or usage.inference_geo
            extra = response_of(f"{main.response_id}:{number}", message, step)
            extra.variant = main.variant
            yield extra


def stated_total(state: CostState, session: str, at: str, origin: str | None) -> StatedTotal:
    """A fork's total goes on from that of its `origin`, and keeps its start time."""
    used = state.model_usage.values()
    return StatedTotal(
        session,
        at,
        sum(model.input_tokens for model in used),
        sum(model.cache_creation_input_tokens for model in used),
        sum(model.cache_read_input_tokens for model in used),
        sum(model.output_tokens for model in used),
        None if state.has_unknown_model_cost else state.total_cost_usd,
        includes_subagents=True,
        series=f"{AGENT}:{state.start_time}" if state.start_time else origin,
    )
