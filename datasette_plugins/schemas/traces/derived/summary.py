"""Compute the rows that a refresh writes for a trace and its observations."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import msgspec

from datasette_plugins.core.database.unread import UnreadCounts
from datasette_plugins.core.pricing.classifier import UNREAD_KIND
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.values.times import stored_time
from datasette_plugins.schemas.traces.derived.call_tree import Node, link
from datasette_plugins.schemas.traces.derived.calls import (
    UNATTRIBUTED,
    agent_of,
    find_calls,
    stand_in_name,
)
from datasette_plugins.schemas.traces.derived.rows import (
    AgentRun,
    ModelCall,
    Stats,
    TraceRow,
    TraceUpdate,
)
from datasette_plugins.schemas.traces.importers.otlp.attributes import LITELLM_REQUEST

_CHAPTER = re.compile(r"chapter_([0-9]{1,9})")
#: Langfuse rounds each cost, so a trace's total differs a little from the sum of its parts.
_ROUNDING = 1e-6


@dataclass
class Summaries:
    """The rows for a batch of traces, by the statement that writes them."""

    prices: PriceList
    calls: list[ModelCall] = field(default_factory=list)
    runs: list[AgentRun] = field(default_factory=list)
    stats: list[Stats] = field(default_factory=list)
    traces: list[TraceUpdate] = field(default_factory=list)
    sessions: dict[str, str] = field(default_factory=dict)
    #: What was not understood, by trace.
    unread: dict[str, UnreadCounts] = field(default_factory=dict)
    #: Values for observations, each with its rowid.
    new_prices: list[tuple[float | None, int]] = field(default_factory=list)
    new_agents: list[tuple[str, int]] = field(default_factory=list)

    def add(self, trace: TraceRow, observations: Sequence[Node]) -> None:
        """Add the rows of one trace. `observations` must be in order of start time."""
        nodes, runs = link(observations)
        root = next((node for node in observations if node.parent_id is None), None)
        root = root or next((node for node in observations if node.is_root), None)
        if observations:
            _complete(trace, observations, root or nodes[0])
        calls = [self._call(trace, node) for node in find_calls(nodes, self.prices)]
        stats = _stats(trace, nodes)
        if remainder := _remainder(trace, stats):
            calls.append(remainder)
            stats.plain_sum_cost_usd = trace.reported_cost
        for call in calls:
            _add_call(stats, call)
        if not calls and trace.reported_cost == 0:
            stats.cost_usd = 0.0
        stats.reached_end = int(any(run.agent_name == "End" for run in runs))
        self.calls += calls
        self.runs += runs
        self.stats.append(stats)
        self.traces.append(_update(trace, stats, root, _trace_metadata(observations)))
        self.new_prices += [(n.price, n.rowid) for n in nodes if n.price != n.listed_cost]
        for kind, name in _unread(nodes):
            self.unread.setdefault(trace.id, UnreadCounts()).add(kind, name)
        if trace.session_id is not None:
            self.sessions[trace.session_id] = trace.started_at

    def _call(self, trace: TraceRow, node: Node) -> ModelCall:
        usage = node.usage
        call = ModelCall(
            node.id,
            trace.id,
            node.started_at,
            trace.session_id,
            agent_of(node, trace.stands_in),
            node.provider,
            node.model,
            usage.input_tokens,
            usage.cache_write_tokens,
            usage.cache_read_tokens,
            usage.output_tokens,
            node.total_tokens,
            node.cost,
            node.cost_source,
            node.duration_ms,
            ok=int(not node.failed),
            response_id=node.response_id,
        )
        if node.input_id != node.id:
            call.input_observation_id = node.input_id
        if node.output_id != node.id:
            call.output_observation_id = node.output_id
        if node.cost_source == "price_list" and UNREAD_KIND in (node.unread_json or ""):
            call.cost_source = "estimated"
        if node.run is not None:
            _add_call(node.run, call)
        elif stand_in_name(node, trace.stands_in) not in (None, node.agent_name):
            # The mark is in metadata, which a published copy does not keep.
            self.new_agents.append((call.agent_name, node.rowid))
        return call


def _unread(nodes: Sequence[Node]) -> Iterator[tuple[str, str]]:
    """Yield the kind and name of whatever a trace's totals may be short of."""
    requested = set()
    for node in nodes:
        # What a wrapper only repeats is not missing from any total.
        if node.unread_json and not node.usage_below:
            yield from msgspec.json.decode(node.unread_json)
        if node.name == LITELLM_REQUEST and node.parent and node.parent.counted:
            if node.parent_id in requested:
                yield "lost call", "LiteLLM wrote the next call over it"
            requested.add(node.parent_id)


def _add_call(totals: AgentRun | Stats, call: ModelCall) -> None:
    totals.calls += 1
    if call.total_tokens is not None:
        totals.total_tokens = (totals.total_tokens or 0) + call.total_tokens
    if call.cost_usd is None:
        totals.unpriced_calls += 1
    else:
        totals.cost_usd = round((totals.cost_usd or 0.0) + call.cost_usd, 12)


def _stats(trace: TraceRow, nodes: Sequence[Node]) -> Stats:
    """Return a trace's statistics, without the figures of its calls."""
    tokens = [node.total_tokens for node in nodes if node.total_tokens]
    costs = [n.cost for n in nodes if n.cost is not None and n.cost_source != "shared"]
    return Stats(
        trace.id,
        trace.started_at,
        trace.name,
        trace.session_id,
        trace.user_id,
        chapter=_chapter(trace.tags_json, trace.chapter),
        duration_ms=None if trace.latency is None else round(trace.latency * 1000, 3),
        observations=len(nodes),
        errors=sum([node.failed for node in nodes]),
        plain_sum_tokens=sum(tokens) if tokens else None,
        plain_sum_cost_usd=round(sum(costs), 12) if costs else None,
    )


def _update(trace: TraceRow, stats: Stats, root: Node | None, metadata: str | None) -> TraceUpdate:
    return TraceUpdate(
        trace.id,
        trace.started_at,
        trace.session_id,
        trace.user_id,
        trace.name,
        trace.latency,
        trace.tags_json,
        trace.environment,
        trace.release,
        chapter=None if stats.chapter is None else f"chapter_{stats.chapter}",
        reported_cost=trace.reported_cost,
        cost=stats.cost_usd,
        root_rowid=None if root is None else root.rowid,
        metadata_json=metadata,
    )


def _complete(trace: TraceRow, observations: Sequence[Node], top: Node) -> None:
    """Fill in a trace's missing fields from its observations."""
    first = observations[0].started_at
    last = max(observations[-1].started_at, *(node.ended_at or "" for node in observations))
    tags = {trace.tags_json: None}
    for node in reversed(observations):
        trace.session_id = trace.session_id or node.session_id
        trace.user_id = trace.user_id or node.user_id
        trace.name = trace.name or node.trace_name
        trace.environment = trace.environment or node.environment
        trace.release = trace.release or node.release
        tags[node.tags_json] = None
    if not trace.reported:
        trace.name = trace.name or top.name
        trace.started_at, trace.stands_in = first, top.stands_in
    trace.tags_json = _merged_tags(tuple(filter(None, tags)))
    if last > first or top.ended_at:
        spanned = (stored_time(last) - stored_time(first)).total_seconds()
        trace.latency = max(trace.latency or 0.0, spanned)


def _remainder(trace: TraceRow, stats: Stats) -> ModelCall | None:
    """The part of a trace's reported cost that none of its observations shows, as one call."""
    if not trace.reported_cost:
        return None
    missing = round(trace.reported_cost - (stats.plain_sum_cost_usd or 0.0), 12)
    if missing <= (0 if stats.plain_sum_cost_usd is None else _ROUNDING):
        return None
    call = ModelCall(trace.id, trace.id, trace.started_at, trace.session_id, UNATTRIBUTED)
    call.cost_usd, call.cost_source = missing, "trace"
    call.duration_ms = None if stats.observations else stats.duration_ms
    return call


def _trace_metadata(observations: Sequence[Node]) -> str | None:
    merged: dict[str, object] = {}
    for node in observations:
        if node.trace_metadata_json and isinstance(
            part := _decoded(node.trace_metadata_json), dict
        ):
            merged |= part
    return msgspec.json.encode(merged).decode() if merged else None


@lru_cache(maxsize=1024)
def _merged_tags(lists: tuple[str, ...]) -> str | None:
    if len(lists) < 2:
        return lists[0] if lists else None
    return msgspec.json.encode(sorted({tag for text in lists for tag in _tags(text)})).decode()


@lru_cache(maxsize=1024)
def _chapter(tags_json: str | None, stored: str | None) -> int | None:
    """Return the highest chapter number in the tags. `chapter_final` has none, and 10 follows 2."""
    found = map(_CHAPTER.fullmatch, _tags(tags_json) if tags_json else [stored or ""])
    return max((int(match[1]) for match in found if match), default=None)


def _tags(text: str) -> list[str]:
    tags = _decoded(text)
    return [str(tag) for tag in tags] if isinstance(tags, list) else []


def _decoded(text: str) -> object:
    """Parse JSON, or return None. Other programs write to these columns too."""
    try:
        return msgspec.json.decode(text)
    except (msgspec.DecodeError, RecursionError):
        return None
