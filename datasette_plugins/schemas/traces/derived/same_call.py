"""Make one call of all the spans that record it, with the best that any of them has.

Stacked instrumentation records a call several times: in a framework's wrapper, in the SDK's own
span below it, or in spans side by side. One has the words, another the cache counts or the cost.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from copy import copy

from datasette_plugins.schemas.traces.derived.call_tree import MODEL_TYPES, Node, ancestors

#: Spans whose input and output may be those of a call within them. A tool's are its own.
_WRAPPER_TYPES = (*MODEL_TYPES, "AGENT", "CHAIN", "SPAN")

#: The spans of one call. The first gives it its id, its time and its cost.
Spans = list[Node]


def merged(nodes: Sequence[Node], candidates: list[Node]) -> list[Node]:
    """Return one span for each call. One that gained from other spans is a copy."""
    if all(map(_is_whole, candidates)) and not _share_an_id(candidates):
        return candidates
    calls = _without_repeated_usage(_side_by_side(candidates))
    below = Counter(id_ for spans in calls if not _is_failed_try(spans[0]) for id_ in _above(spans))
    inner = defaultdict(list)
    for node in nodes:
        if node.parent and node.parent.counted and node.type in MODEL_TYPES:
            inner[node.parent.id].append(node)
    # LiteLLM writes each call over the last on the application's span, if there is one.
    overwritten = {call.parent_id for call, *_ in calls if _is_copied_to(call.parent, call)}
    result = []
    for spans in calls:
        call = spans[0]
        if call.type in MODEL_TYPES:
            wrappers = [w for span in spans for w in _wrappers(span)]
            alone = (
                []
                if _is_failed_try(call)
                else [w for w in wrappers if below[w.id] == 1 or _is_copied_to(w, call)]
            )
            within = inner[call.id] if len(inner[call.id]) == 1 else []
            call = _combined(spans, [*alone, *within], wrappers)
            if call.payer and call.payer.id in overwritten and not _is_copied_to(call.payer, call):
                call.payer = None
        result.append(call)
    return result


def _is_whole(call: Node) -> bool:
    """Return whether no other span can add to a call or repeat it, as is true of most."""
    return bool(
        call.type in MODEL_TYPES and call.has_input and call.has_output and not call.wrapped
    )


def _share_an_id(calls: Sequence[Node]) -> bool:
    ids = [call.response_id for call in calls if call.response_id]
    return bool(ids) and len(set(ids)) < len(calls)


def _is_copied_to(wrapper: Node | None, call: Node) -> bool:
    """Return whether a generation has this call's counts, and so its words and cost alone."""
    return (
        wrapper is not None
        and wrapper.type in MODEL_TYPES
        and bool(call.total_tokens)
        and (wrapper.total_tokens, wrapper.completion_tokens)
        == (call.total_tokens, call.completion_tokens)
    )


def _is_failed_try(call: Node) -> bool:
    return call.failed and not call.counted


def _above(spans: Spans) -> set[str]:
    return {above.id for span in spans for above in ancestors(span)}


def _wrappers(span: Node) -> Iterator[Node]:
    for above in ancestors(span):
        if above.type not in _WRAPPER_TYPES:
            return
        yield above


def _side_by_side(candidates: Sequence[Node]) -> list[Spans]:
    """Group the spans that overlap in time and record the same response."""
    calls: list[Spans] = []
    by_response: dict[str, Spans] = {}
    by_usage: dict[object, Spans] = {}
    for span in sorted(candidates, key=lambda span: span.started_at):
        response_id = _response_id(span)
        usage = (span.parent_id, span.prompt_tokens, span.completion_tokens)
        spans = by_response.get(response_id or "")
        if not (spans and any(_overlap(other, span) for other in spans)):
            spans = by_usage.get(usage)
            if not (spans and len(spans) == 1 and _are_one_response(spans[0], span)):
                calls.append(spans := [])
        spans.append(span)
        by_usage[usage] = spans
        if response_id:
            by_response[response_id] = spans
    for spans in calls:
        spans.sort(key=lambda s: (s.reported_cost is not None, s.payer is not None, _detail(s)))
        spans.reverse()
    return calls


def _response_id(span: Node) -> str | None:
    parent = span.parent
    if span.response_id or parent is None or parent.total_tokens != span.total_tokens:
        return span.response_id
    return parent.response_id


def _overlap(earlier: Node, later: Node) -> bool:
    return later.started_at == earlier.started_at or later.started_at < (earlier.ended_at or "")


def _are_one_response(earlier: Node, later: Node) -> bool:
    """Judge siblings with equal counts. One instrumentation's parallel calls can have those too."""
    return bool(
        later.prompt_tokens
        and earlier.name != later.name
        and (earlier.response_id is None) != (later.response_id is None)
        and _overlap(earlier, later)
    )


def _detail(span: Node) -> tuple[int, str, float]:
    """Rank records of one call: by the counts that they have, and then the innermost in time."""
    counts = (span.prompt_tokens, span.completion_tokens)
    known = (
        3 * sum(map(bool, counts)) + bool(span.cache_read_tokens) + bool(span.cache_write_tokens)
    )
    return known, span.started_at, -(span.duration_ms or 0)


def _without_repeated_usage(calls: list[Spans]) -> list[Spans]:
    """Drop an agent's or a chain's record of calls that ran within it but name no parent."""
    kept = []
    for spans in calls:
        outer = spans[0]
        repeated = _repeated_by(outer, calls) if outer.type in ("AGENT", "CHAIN") else []
        if not repeated:
            kept.append(spans)
        unpaid = all(call.reported_cost is None and call.payer is None for call, *_ in repeated)
        for call, *_ in repeated:
            if outer.run and (call.run is None or call.run.started_at <= outer.run.started_at):
                call.run = outer.run
            if unpaid and outer.reported_cost is not None:
                call.payer = outer
    return kept


def _repeated_by(outer: Node, calls: Sequence[Spans]) -> list[Spans]:
    if not outer.total_tokens or outer.ended_at is None:
        return []
    within = [
        spans
        for spans in calls
        if spans[0].type in MODEL_TYPES
        and outer.started_at <= spans[0].started_at
        and (spans[0].ended_at or spans[0].started_at) <= outer.ended_at
    ]
    if sum(spans[0].total_tokens or 0 for spans in within) == outer.total_tokens:
        return within
    counts = (outer.prompt_tokens, outer.completion_tokens, outer.total_tokens)
    return [
        spans
        for spans in within
        if (spans[0].prompt_tokens, spans[0].completion_tokens, spans[0].total_tokens) == counts
    ][:1]


def _combined(spans: Spans, others: Sequence[Node], wrappers: Sequence[Node]) -> Node:
    """`others` hold this call alone; `wrappers` may hold more, and give only the question."""
    call = copy(spans[0])
    _take_counts(call, max(spans, key=_detail))
    every = [*spans, *others]
    for other in every:
        _fill_counts(call, other)
        if other.type in MODEL_TYPES:
            call.model = call.model or other.model
            call.provider = call.provider or other.provider
            call.response_id = call.response_id or other.response_id
            call.service_tier = call.service_tier or other.service_tier
            call.agent_name = call.agent_name or other.agent_name
    call.provider = call.provider or next(
        (w.provider for w in wrappers if w.model == call.model), None
    )
    call.run = next((span.run for span in spans if span.run), None)
    call.input_id = next((span.id for span in (*every, *wrappers) if span.has_input), None)
    call.output_id = next((span.id for span in every if span.has_output), None)
    return call


def _take_counts(call: Node, other: Node) -> None:
    _take_input_counts(call, other)
    call.completion_tokens, call.total_tokens = other.completion_tokens, other.total_tokens
    call.units_json, call.unread_json = other.units_json, other.unread_json


def _take_input_counts(call: Node, other: Node) -> None:
    call.prompt_tokens, call.cache_read_tokens = other.prompt_tokens, other.cache_read_tokens
    call.cache_write_tokens = other.cache_write_tokens
    call.cache_write_1h_tokens = other.cache_write_1h_tokens


def _fill_counts(call: Node, other: Node) -> None:
    """Take what `other` adds. Where the two disagree, the call's own counts stand."""
    if not other.total_tokens:
        return
    if not (call.prompt_tokens or call.completion_tokens):
        if other.prompt_tokens or other.completion_tokens or not call.total_tokens:
            _take_counts(call, other)
        return
    ours, theirs = call.usage, other.usage
    # A sender that knows nothing of the cache reports either all input, or the uncached part.
    same_input = (
        ours.prompt_tokens == theirs.prompt_tokens or ours.input_tokens == theirs.input_tokens
    )
    if not call.prompt_tokens or (same_input and _cached(other) > _cached(call)):
        _take_input_counts(call, other)
    elif not same_input:
        return
    call.completion_tokens = call.completion_tokens or other.completion_tokens
    call.units_json = call.units_json or other.units_json
    counted = (call.prompt_tokens or 0) + (call.completion_tokens or 0)
    call.total_tokens = max(call.total_tokens or 0, counted)


def _cached(span: Node) -> tuple[int, int]:
    cached = (span.cache_read_tokens or 0) + (span.cache_write_tokens or 0)
    return cached, span.cache_write_1h_tokens or 0
