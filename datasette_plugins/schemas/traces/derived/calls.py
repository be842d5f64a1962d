"""The counting rules for one trace: which spans are model calls, their agents, and their costs.

`canned_queries/traces/_model_calls.foreign.sql` has the same rules in SQL, short of pricing and of
`same_call.py`.
"""

from collections import defaultdict
from collections.abc import Sequence

from datasette_plugins.core.pricing.prices import PriceList, cost_of_call
from datasette_plugins.core.pricing.usage import Charge
from datasette_plugins.core.values.times import stored_time
from datasette_plugins.schemas.traces.derived.call_tree import MODEL_TYPES, Node, ancestors
from datasette_plugins.schemas.traces.derived.same_call import merged

UNATTRIBUTED = "(unattributed)"


def find_calls(nodes: Sequence[Node], prices: PriceList) -> list[Node]:
    """The model calls among linked spans, each with its cost.

    A span's usage counts only where no span below it reports any. A generation that reports none
    is still a call, of unknown cost, unless a span above or below it accounts for it.
    """
    _mark_ancestors(nodes)
    candidates = []
    for node in nodes:
        node.counted = not node.usage_below and (
            bool(node.total_tokens) or node.reported_cost is not None
        )
        if parent := node.parent:
            node.counted_above = parent.counted or parent.counted_above
            node.wrapped = parent.wrapped or bool(parent.total_tokens) or parent.type in MODEL_TYPES
            pays = parent.reported_cost is not None and not parent.cost_below
            node.payer = parent if pays else parent.payer
        is_model = node.type in MODEL_TYPES
        if node.counted or (
            is_model and not (node.usage_below or node.model_below or node.counted_above)
        ):
            candidates.append(node)
            if node.model is None and (is_model or node.total_tokens):
                node.model = next((above.model for above in ancestors(node) if above.model), None)
        if node.reported_cost is not None:
            node.cost, node.cost_source = node.reported_cost, "reported"
        elif node.total_tokens or node.units_json:
            _price(node, prices)
    calls = merged(nodes, candidates)
    if calls is not candidates:
        for call in calls:
            if call.reported_cost is None:
                _price(call, prices)
    _share_costs(calls)
    return calls


def _price(node: Node, prices: PriceList) -> None:
    if node.payer is not None:
        return
    charges = (Charge(node.model, node.usage),)
    at = stored_time(node.started_at)
    price = cost_of_call(prices, charges, at, node.provider, node.service_tier)
    node.cost = node.price = None if price is None else round(price, 12)
    node.cost_source = None if price is None else "price_list"


def agent_of(call: Node, trace_stands_in: bool) -> str:
    if call.run is not None:
        return call.run.agent_name
    if name := stand_in_name(call, trace_stands_in):
        return name
    named = (span.agent_name for span in (call, *ancestors(call)) if span.type != "AGENT")
    return next(filter(None, named), UNATTRIBUTED)


def stand_in_name(call: Node, trace_stands_in: bool) -> str | None:
    """The agent whose lost usage a generation carries, if Cupid has marked it so."""
    marked = call.stands_in or trace_stands_in or (call.parent and call.parent.stands_in)
    return call.name if marked and call.type == "GENERATION" else None


def _mark_ancestors(nodes: Sequence[Node]) -> None:
    for node in reversed(nodes):
        if parent := node.parent:
            if node.cost_below or node.reported_cost is not None:
                parent.cost_below = parent.usage_below = True
            elif node.usage_below or node.total_tokens:
                parent.usage_below = True
            if node.model_below or node.type in MODEL_TYPES:
                parent.model_below = True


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
