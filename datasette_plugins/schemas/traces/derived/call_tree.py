"""The spans of one trace as a tree, and the agent runs in it."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence

import msgspec

from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.values import lenient
from datasette_plugins.schemas.traces.derived.rows import AgentRun
from datasette_plugins.schemas.traces.importers.otlp.span_types import DEFAULT_WORKFLOW

MODEL_TYPES = ("GENERATION", "EMBEDDING")
#: Keeps the work on a trace linear, however deep it is.
_MAX_ANCESTORS = 100


# Not `gc=False`: Python would then free a long chain of parents by recursion, and crash.
class Node(msgspec.Struct):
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
    cache_write_1h_tokens: int | None
    units_json: str | None
    service_tier: str | None
    unread_json: str | None
    is_root: bool | None
    has_input: bool
    has_output: bool

    parent: "Node | None" = None
    #: The nearest agent: this span, or one above it.
    run: AgentRun | None = None
    usage_below: bool = False
    cost_below: bool = False
    model_below: bool = False
    counted: bool = False
    counted_above: bool = False
    #: True below a generation, or a span with tokens.
    wrapped: bool = False
    #: The span above this one that reports a cost for calls that report only tokens.
    payer: "Node | None" = None
    #: What the price list says now, for a span with no reported cost.
    price: float | None = None
    cost: float | None = None
    cost_source: str | None = None
    #: For a call, the spans that have its words.
    input_id: str | None = None
    output_id: str | None = None

    @property
    def usage(self) -> Usage:
        prompt, read, write = self.prompt_tokens, self.cache_read_tokens, self.cache_write_tokens
        uncached = prompt and max(prompt - (read or 0) - (write or 0), 0)
        counts = (uncached, write, read, self.completion_tokens, self.cache_write_1h_tokens or 0)
        if self.units_json is None:
            return Usage(*counts)
        units = dict(lenient.mapping(lenient.parse_or_none(self.units_json)))
        return Usage(*counts, units.pop("web_searches", 0)).with_units(units)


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
            if step.type == "AGENT" and step.name != DEFAULT_WORKFLOW:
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


def ancestors(node: Node) -> Iterator[Node]:
    """Yield the spans above a linked span, the nearest first."""
    for _ in range(_MAX_ANCESTORS):
        if node.parent is None:
            return
        node = node.parent
        yield node
