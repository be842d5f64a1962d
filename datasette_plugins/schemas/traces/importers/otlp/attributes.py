"""Which span attributes hold what, in the Langfuse, GenAI and OpenInference conventions.

In each list the first attribute that a span has wins.
"""

import re

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.strict import amount
from datasette_plugins.schemas.traces.importers.values import embedded

SESSION = ("langfuse.session.id", "session.id", "gen_ai.conversation.id")
USER = ("langfuse.user.id", "user.id")
TAGS = ("langfuse.trace.tags", "langfuse.tags", "tag.tags")
ENVIRONMENT = ("langfuse.environment", "deployment.environment.name", "deployment.environment")
RELEASE = ("langfuse.release", "service.version")
AGENT_NAME = ("gen_ai.agent.name", "agent.name")
PROVIDER = ("gen_ai.provider.name", "gen_ai.system", "llm.provider", "llm.system")
RESPONSE_ID = ("gen_ai.response.id", "ai.response.id")
MODEL = (
    "langfuse.observation.model.name",
    "gen_ai.response.model",
    "ai.model.id",
    "gen_ai.request.model",
    "llm.response.model",
    "llm.model_name",
    "embedding.model_name",
    "model",
)
TOTAL_TOKENS = ("llm.token_count.total", "llm.usage.total_tokens", "gen_ai.usage.total_tokens")
INPUT_TOKENS = (
    "gen_ai.usage.input_tokens",
    "gen_ai.usage.prompt_tokens",
    "llm.token_count.prompt",
)
OUTPUT_TOKENS = (
    "gen_ai.usage.output_tokens",
    "gen_ai.usage.completion_tokens",
    "llm.token_count.completion",
)
CACHE_READ_TOKENS = (
    "gen_ai.usage.cache_read.input_tokens",
    "gen_ai.usage.cache_read_input_tokens",
    "gen_ai.usage.cached_input_tokens",
    "llm.token_count.prompt_details.cache_read",
)
CACHE_WRITE_TOKENS = (
    "gen_ai.usage.cache_creation.input_tokens",
    "gen_ai.usage.cache_creation_input_tokens",
    "llm.token_count.prompt_details.cache_write",
)
REASONING_TOKENS = (
    "gen_ai.usage.reasoning.output_tokens",
    "llm.token_count.completion_details.reasoning",
)
COST = ("gen_ai.usage.cost", "llm.cost.total")
INPUT = (
    "langfuse.observation.input",
    "gen_ai.input.messages",
    "gen_ai.tool.call.arguments",
    "input.value",
    "gen_ai.prompt",
    "langfuse.trace.input",
)
OUTPUT = (
    "langfuse.observation.output",
    "gen_ai.output.messages",
    "gen_ai.tool.call.result",
    "output.value",
    "gen_ai.completion",
    "langfuse.trace.output",
)
#: Prefixes of messages that are spread over keys such as `gen_ai.prompt.0.role`.
INDEXED_INPUT = ("llm.input_messages.", "gen_ai.prompt.")
INDEXED_OUTPUT = ("llm.output_messages.", "gen_ai.completion.")

_PLAIN_TYPES = ("AGENT", "TOOL", "CHAIN", "RETRIEVER", "EMBEDDING", "GUARDRAIL", "EVALUATOR")
TYPES = frozenset({"GENERATION", "SPAN", "EVENT", *_PLAIN_TYPES})
LEVELS = frozenset({"DEBUG", "DEFAULT", "WARNING", "ERROR"})
TYPE_BY_KIND = {"LLM": "GENERATION", "RERANKER": "RETRIEVER", **{t: t for t in _PLAIN_TYPES}}
TYPE_BY_OPERATION = {
    "chat": "GENERATION",
    "completion": "GENERATION",
    "text_completion": "GENERATION",
    "generate_content": "GENERATION",
    "generate": "GENERATION",
    "embeddings": "EMBEDDING",
    "invoke_agent": "AGENT",
    "create_agent": "AGENT",
    "execute_tool": "TOOL",
    "retrieval": "RETRIEVER",
    "invoke_workflow": "CHAIN",
}

_REPLY_ID = re.compile(r'\{\s*"id": ?"((?:resp_|chatcmpl-|msg_)[\w-]+)"')


def id_in_reply(output_json: str | None) -> str | None:
    """The provider's id of a response, where the output is its whole reply."""
    found = output_json and _REPLY_ID.match(output_json)
    return found[1] if found else None


def cost_in_details(details: object) -> float | None:
    """The total of Langfuse's cost buckets."""
    if not (details := embedded(details, "costDetails")):
        return None
    if not isinstance(details, dict):
        raise InvalidInputError(f"costDetails: {str(details)[:60]!r} is not an object")
    if (total := amount(details.get("total"), "costDetails")) is not None:
        return total
    parts = [amount(part, "costDetails") for part in details.values()]
    return sum(filter(None, parts), 0.0) if any(part is not None for part in parts) else None
