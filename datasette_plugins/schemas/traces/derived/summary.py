"""From a trace and its observations to the rows that a refresh writes."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TypeVar

import msgspec
from msgspec.structs import astuple

from datasette_plugins.core.prices import PriceList
from datasette_plugins.schemas.traces.derived.call_tree import (
    UNATTRIBUTED,
    Node,
    Run,
    agent_of,
    find_calls,
    link,
)
from datasette_plugins.schemas.traces.values import stored_time

Figure = TypeVar("Figure", int, float)
Row = tuple[object, ...]

_CHAPTER = re.compile(r"chapter_([0-9]{1,9})")
#: Langfuse rounds each cost, so a trace's total differs a little from the sum of its parts.
_ROUNDING = 1e-6


class TraceRow(msgspec.Struct, gc=False):
    """In the order of `read_traces.sql`."""

    id: str
    reported: bool
    started_at: str
    session_id: str | None
    user_id: str | None
    name: str | None
    latency: float | None
    tags_json: str | None
    chapter: str | None
    environment: str | None
    release: str | None
    reported_cost: float | None
    stands_in: bool


class Call(msgspec.Struct, gc=False):
    """In the columns of `model_calls`."""

    call_id: str
    trace_id: str
    called_at: str
    session_id: str | None
    agent_name: str
    provider: str | None = None
    model: str | None = None
    input_tokens: int | None = None
    cache_write_tokens: int | None = None
    cache_read_tokens: int | None = None
    output_tokens: int | None = None
    total_tokens: int | None = None
    cost_usd: float | None = None
    cost_source: str | None = None
    duration_ms: float | None = None
    ok: int | None = None
    response_id: str | None = None


@dataclass
class Summaries:
    """The rows for a batch of traces, by the statement that writes them."""

    prices: PriceList
    calls: list[Row] = field(default_factory=list)
    runs: list[Row] = field(default_factory=list)
    stats: list[Row] = field(default_factory=list)
    traces: list[Row] = field(default_factory=list)
    sessions: dict[str, str] = field(default_factory=dict)
    new_prices: list[Row] = field(default_factory=list)
    new_agents: list[Row] = field(default_factory=list)

    def add(self, trace: TraceRow, observations: Sequence[Node]) -> None:
        """`observations` are in order of start."""
        nodes, runs = link(observations)
        root = next((node for node in observations if node.parent_id is None), None)
        if observations:
            _complete(trace, observations, root or nodes[0])
        calls = [self._call(trace, node) for node in find_calls(nodes, self.prices)]
        plain_cost = plain_tokens = None
        errors = 0
        for node in nodes:
            if node.cost_source in ("reported", "price_list"):
                plain_cost = _plus(plain_cost, node.cost)
            if node.price != node.listed_cost:
                self.new_prices.append((node.price, node.rowid))
            plain_tokens = _plus(plain_tokens, node.total_tokens)
            if node.failed:
                errors += 1
                if node.run is not None:
                    node.run.ok = 0
        if remainder := _remainder(trace, plain_cost, whole=not nodes):
            calls.append(remainder)
            plain_cost = trace.reported_cost
        self._keep(trace, calls, runs)
        cost = _total(call.cost_usd for call in calls)
        if not calls and trace.reported_cost == 0:
            cost = 0.0
        chapter = _chapter(trace.tags_json, trace.chapter)
        self.stats.append(
            (
                *(trace.id, trace.started_at, trace.name, trace.session_id, trace.user_id, chapter),
                None if trace.latency is None else round(trace.latency * 1000, 3),
                *(len(nodes), errors, int(any(run.agent_name == "End" for run in runs))),
                *(len(calls), sum(call.cost_usd is None for call in calls)),
                *(_total(call.total_tokens for call in calls), cost),
                *(plain_tokens, plain_cost and round(plain_cost, 12)),
            )
        )
        self.traces.append(
            (
                *(trace.id, trace.started_at, trace.session_id, trace.user_id, trace.name),
                *(trace.latency, trace.tags_json, trace.environment, trace.release),
                None if chapter is None else f"chapter_{chapter}",
                *(trace.reported_cost, cost, root and root.rowid, _trace_metadata(observations)),
            )
        )

    def _call(self, trace: TraceRow, node: Node) -> Call:
        agent = agent_of(node, trace.stands_in)
        if (run := node.run) is not None:
            run.calls += 1
            run.unpriced_calls += node.cost is None
            run.total_tokens = _plus(run.total_tokens, node.total_tokens)
            run.cost_usd = _plus(run.cost_usd, node.cost)
        elif agent not in (UNATTRIBUTED, node.agent_name):
            # The mark is in metadata, which a published copy does not keep.
            self.new_agents.append((agent, node.rowid))
        usage = node.usage
        return Call(
            call_id=node.id,
            trace_id=trace.id,
            called_at=node.started_at,
            session_id=trace.session_id,
            agent_name=agent,
            provider=node.provider,
            model=node.model,
            input_tokens=usage.input_tokens,
            cache_write_tokens=usage.cache_write_tokens,
            cache_read_tokens=usage.cache_read_tokens,
            output_tokens=usage.output_tokens,
            total_tokens=node.total_tokens,
            cost_usd=node.cost,
            cost_source=node.cost_source,
            duration_ms=node.duration_ms,
            ok=int(not node.failed),
            response_id=node.response_id,
        )

    def _keep(self, trace: TraceRow, calls: Sequence[Call], runs: Sequence[Run]) -> None:
        self.calls += map(astuple, calls)
        self.runs += map(astuple, runs)
        if trace.session_id is not None:
            self.sessions[trace.session_id] = trace.started_at


def _complete(trace: TraceRow, observations: Sequence[Node], top: Node) -> None:
    """Fill in from its observations what a trace does not say itself."""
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


def _remainder(trace: TraceRow, plain_cost: float | None, whole: bool) -> Call | None:
    """The part of a trace's reported cost that none of its observations shows, as one call."""
    missing = round((trace.reported_cost or 0.0) - (plain_cost or 0.0), 12)
    if missing <= (0 if plain_cost is None else _ROUNDING):
        return None
    call = Call(trace.id, trace.id, trace.started_at, trace.session_id, UNATTRIBUTED)
    call.cost_usd, call.cost_source = missing, "trace"
    if whole and trace.latency is not None:
        call.duration_ms = round(trace.latency * 1000, 3)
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
    """The highest chapter among the tags. `chapter_final` is none, and 10 is after 2."""
    found = map(_CHAPTER.fullmatch, _tags(tags_json) if tags_json else [stored or ""])
    return max((int(match[1]) for match in found if match), default=None)


def _tags(text: str) -> list[str]:
    tags = _decoded(text)
    return [str(tag) for tag in tags] if isinstance(tags, list) else []


def _decoded(text: str) -> object:
    """Other programs write to these columns too."""
    try:
        return msgspec.json.decode(text)
    except (msgspec.DecodeError, RecursionError):
        return None


def _plus(total: Figure | None, more: Figure | None) -> Figure | None:
    return more if total is None else total if more is None else total + more


def _total(figures: Iterable[Figure | None]) -> Figure | None:
    known = [figure for figure in figures if figure is not None]
    return round(sum(known), 12) if known else None
