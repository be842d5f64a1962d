"""Decide whether a span is a model call, an agent, a tool or something else."""

from datasette_plugins.schemas.traces.importers.records import Observation
from datasette_plugins.wire.otlp.attributes import Attributes

#: The OpenAI Agents SDK wraps every run in a workflow, which by default has this name.
DEFAULT_WORKFLOW = "Agent workflow"
#: This instrumentation calls a workflow an agent too, but gives it none of these attributes.
OPENAI_AGENTS = "openinference.instrumentation.openai_agents"
OPENAI_AGENT_MARKS = ("agent.name", "graph.node.id", "llm.system")

_PLAIN = ("AGENT", "TOOL", "CHAIN", "RETRIEVER", "EMBEDDING", "GUARDRAIL", "EVALUATOR")
_BY_KIND = {
    **{kind.lower(): kind for kind in _PLAIN},
    **dict.fromkeys(("llm", "chat_model"), "GENERATION"),
    **dict.fromkeys(("workflow", "task"), "CHAIN"),
    "reranker": "RETRIEVER",
}
_BY_OPERATION = {
    **dict.fromkeys(("chat", "completion", "text_completion", "llm_call"), "GENERATION"),
    **dict.fromkeys(("generate_content", "generate"), "GENERATION"),
    **dict.fromkeys(("embeddings", "embedding"), "EMBEDDING"),
    **dict.fromkeys(("invoke_agent", "create_agent"), "AGENT"),
    "execute_tool": "TOOL",
    "retrieval": "RETRIEVER",
    "invoke_workflow": "CHAIN",
}
#: The attributes in which a sender states a type, and what their values mean.
_STATED = {
    "langfuse.observation.type": {t.lower(): t for t in ("GENERATION", "SPAN", "EVENT", *_PLAIN)},
    "openinference.span.kind": _BY_KIND,
    "gen_ai.operation.name": _BY_OPERATION,
    "traceloop.span.kind": _BY_KIND,
    "mlflow.spanType": _BY_KIND,
    "llm.request.type": _BY_OPERATION,
}


def type_of(span: Observation, own: Attributes, scope: Attributes) -> str:
    """`span` must have its model, usage and words."""
    for key, types in _STATED.items():
        if key in own and (stated := types.get(str(own[key]).lower())):
            is_workflow = (
                stated == "AGENT"
                and scope.get("name") == OPENAI_AGENTS
                and own.keys().isdisjoint(OPENAI_AGENT_MARKS)
            )
            return workflow_type(span.name) if is_workflow else stated
    if operation := own.get("ai.operationId"):
        return _vercel_type(str(operation), span)
    if "gen_ai.tool.name" in own:
        return "TOOL"
    if "agent_name" in own and ("model_name" in own or scope.get("name") == "pydantic-ai"):
        return "AGENT"
    return "GENERATION" if _is_call(span) else "SPAN"


def workflow_type(name: str | None) -> str:
    """The default workflow stays an `AGENT`, as Cupid has it. It is left out by its name."""
    return "AGENT" if name == DEFAULT_WORKFLOW else "CHAIN"


def _vercel_type(operation: str, span: Observation) -> str:
    """`ai.generateText` is a whole run, and each `ai.generateText.doGenerate` in it is a call."""
    if operation == "ai.toolCall":
        return "TOOL"
    if operation.startswith("ai.embed"):
        return "EMBEDDING"
    return "AGENT" if span.agent_name and ".do" not in operation else "GENERATION"


def _is_call(span: Observation) -> bool:
    """A model's name is not enough: programs put it on spans that only prepare for a call."""
    if span.model is None:
        return span.prompt_tokens is not None and span.completion_tokens is not None
    figures = (span.total_tokens, span.units_json, span.cost_source, span.unread_json)
    return any((*figures, span.provider, span.response_id, span.input_json, span.output_json))
