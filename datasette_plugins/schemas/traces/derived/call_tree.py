"""The counting rules for one trace: which spans are model calls, their agents, and their costs.

`canned_queries/traces/_model_calls.foreign.sql` has the same rules, short of pricing, in SQL.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence

import msgspec

from datasette_plugins.core.pricing.prices import PriceList, cost_of_call
from datasette_plugins.core.pricing.usage import Charge, Usage
from datasette_plugins.core.values.times import stored_time
from datasette_plugins.schemas.traces.derived.rows import AgentRun

UNATTRIBUTED = "(unattributed)"
#: The OpenAI Agents SDK wraps every run in an AGENT span of this name, which is no agent.
_WORKFLOW = "Agent workflow"
_MODEL_TYPES = ("GENERATION", "EMBEDDING")


class Node(msgspec.Struct, gc=False):
    """An observation as `read_observations.sql` gives it, followed by the derived fields."""

    trace_id: str
    started_at: str
    id: str
    rowid: int
    parent_id: str | None
    type: str
    name: str | None
    ended_at: str | None
    duration_ms: float | None
    failed: bool
    agent_name: str | None
    provider: str | None
    model: str | None
    response_id: str | None
    total_tokens: int | None
    prompt_tokens: int | None
    completion_tokens: int | None
    cache_read_tokens: int | None
    cache_write_tokens: int | None
    reported_cost: float | None
    #: As stored by the last refresh.
    listed_cost: float | None
    #: Cupid's mark on a generation that it added to carry a streamed run's lost usage.
    stands_in: bool
    session_id: str | None
    user_id: str | None
    environment: str | None
    release: str | None
    trace_name: str | None
    tags_json: str | None
    trace_metadata_json: str | None

    parent: "Node | None" = None
    #: The nearest agent: this span, or one above it.
    run: AgentRun | None = None
    usage_below: bool = False
    cost_below: bool = False
    model_below: bool = False
    counted: bool = False
    counted_above: bool = False
    #: The span above this one that reports a cost for calls that report only tokens.
    payer: "Node | None" = None
    #: What the price list says now, for a span with no reported cost.
    price: float | None = None
    cost: float | None = None
    cost_source: str | None = None

    @property
    def usage(self) -> Usage:
        prompt, read, write = self.prompt_tokens, self.cache_read_tokens, self.cache_write_tokens
        uncached = prompt and max(prompt - (read or 0) - (write or 0), 0)
        return Usage(uncached, write, read, self.completion_tokens)


def link(nodes: Sequence[Node]) -> tuple[list[Node], list[AgentRun]]:
    """Link spans to their parents. Return the spans, parents first, and the agent runs.

    A span whose parent is missing is a root, and so is one span of a loop.
    """
    by_id: dict[str | None, Node] = {node.id: node for node in nodes}
    placed: dict[str | None, Node] = {}
    runs = []
    for node in nodes:
        if node.id in placed:
            continue
        waits = node.parent_id in by_id and node.parent_id not in placed
        for step in _with_ancestors(node, by_id, placed) if waits else (node,):
            step.parent = placed.get(step.parent_id)
            if step.type == "AGENT" and step.name != _WORKFLOW:
                name = step.agent_name or step.name or "(unnamed)"
                step.run = AgentRun(step.id, step.trace_id, name, step.started_at, step.duration_ms)
                runs.append(step.run)
            elif step.parent is not None:
                step.run = step.parent.run
            if step.failed and step.run is not None:
                step.run.ok = 0
            placed[step.id] = step
    return list(placed.values()), runs


def _with_ancestors(
    node: Node, by_id: Mapping[str | None, Node], placed: Container[str | None]
) -> Iterable[Node]:
    """Return the span and its unlinked ancestors, the highest first."""
    chain = {node.id: node}
    while (above := by_id.get(node.parent_id)) and above.id not in placed and above.id not in chain:
        chain[above.id] = node = above
    return reversed(chain.values())


def find_calls(nodes: Sequence[Node], prices: PriceList) -> list[Node]:
    """The model calls among linked spans, each with its cost.

    A span's usage counts only where no span below it reports any. A generation that reports none
    is still a call, of unknown cost, unless a span above or below it accounts for it.
    """
    _mark_ancestors(nodes)
    calls = []
    for node in nodes:
        node.counted = not node.usage_below and (
            bool(node.total_tokens) or node.reported_cost is not None
        )
        if parent := node.parent:
            node.counted_above = parent.counted or parent.counted_above
            pays = parent.reported_cost is not None and not parent.cost_below
            node.payer = parent if pays else parent.payer
        if node.reported_cost is not None or (node.total_tokens and node.payer is None):
            _price(node, prices)
        if node.counted or (
            node.type in _MODEL_TYPES
            and not (node.usage_below or node.model_below or node.counted_above)
        ):
            calls.append(node)
    calls = _without_duplicates(calls)
    _share_costs(calls)
    return calls


def _price(node: Node, prices: PriceList) -> None:
    if node.reported_cost is not None:
        node.cost, node.cost_source = node.reported_cost, "reported"
        return
    charges = (Charge(node.model, node.usage),)
    price = cost_of_call(prices, charges, stored_time(node.started_at), node.provider)
    if price is not None:
        node.cost = node.price = round(price, 12)
        node.cost_source = "price_list"


def agent_of(call: Node, trace_stands_in: bool) -> str:
    if call.run is not None:
        return call.run.agent_name
    if call.agent_name and call.type != "AGENT":
        return call.agent_name
    marked = call.stands_in or trace_stands_in or (call.parent and call.parent.stands_in)
    return call.name if marked and call.name and call.type == "GENERATION" else UNATTRIBUTED


def _mark_ancestors(nodes: Sequence[Node]) -> None:
    for node in reversed(nodes):
        if parent := node.parent:
            if node.cost_below or node.reported_cost is not None:
                parent.cost_below = parent.usage_below = True
            elif node.usage_below or node.total_tokens:
                parent.usage_below = True
            if node.model_below or node.type in _MODEL_TYPES:
                parent.model_below = True


def _without_duplicates(calls: list[Node]) -> list[Node]:
    """Drop calls that a second instrumentation recorded too: same response, overlapping in time."""
    if len(calls) < 2:
        return calls
    kept: dict[tuple[str, int | None], Node] = {}
    duplicates = set()
    for call in calls:
        if call.response_id is not None:
            key = (call.response_id, call.total_tokens)
            first = kept.get(key)
            if first is None or call.started_at >= (first.ended_at or ""):
                kept[key] = call
            elif _cost_rank(call) > _cost_rank(first):
                kept[key] = call
                duplicates.add(first.id)
            else:
                duplicates.add(call.id)
    return [call for call in calls if call.id not in duplicates] if duplicates else calls


def _cost_rank(call: Node) -> tuple[bool, bool]:
    """Of two records of one call, the one with a reported cost, or under one, is kept."""
    return call.reported_cost is not None, call.payer is not None


def _share_costs(calls: Sequence[Node]) -> None:
    """Split a cost that only an enclosing span reports among its calls, by their tokens."""
    paid_for = defaultdict(list)
    for call in calls:
        if call.payer is not None:
            paid_for[call.payer.id, call.payer.reported_cost or 0.0].append(call)
    for (_, cost), sharers in paid_for.items():
        tokens = sum(call.total_tokens or 0 for call in sharers)
        for call in sharers if tokens else ():
            call.cost, call.cost_source = cost * (call.total_tokens or 0) / tokens, "shared"
