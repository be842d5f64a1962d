"""Which span attributes hold what, in the conventions of the common senders.

In each list the first attribute that a span has wins. Usage is not listed: `usage.py` finds it by
the meaning of the keys.
"""

import re

#: Where senders put what an application tells them about a request.
_CONTEXTS = (
    "traceloop.association.properties",
    "ai.telemetry.metadata",
    "ai.settings.context",
    "ai.settings.runtimeContext",
    "langsmith.metadata",
    "metadata",
)
SESSION = (
    "langfuse.session.id",
    "session.id",
    "gen_ai.conversation.id",
    *(f"{context}.{key}" for context in _CONTEXTS for key in ("session_id", "sessionId")),
    "mlflow.trace.session",
    "litellm.session_id",
    "gcp.vertex.agent.session_id",
    "conversation.id",
    "session_id",
)
USER = (
    "langfuse.user.id",
    "user.id",
    *(f"{context}.{key}" for context in _CONTEXTS for key in ("user_id", "userId")),
    "mlflow.trace.user",
    "enduser.id",
    "llm.user",
    "gen_ai.user",
    "gen_ai.request.user",
    "metadata.user_api_key_end_user_id",
    "metadata.user_api_key_user_id",
    "user_id",
)
TAGS = ("langfuse.trace.tags", "langfuse.tags", "tag.tags", "ai.telemetry.metadata.tags")
ENVIRONMENT = ("langfuse.environment", "deployment.environment.name", "deployment.environment")
RELEASE = ("langfuse.release", "service.version")
ROOT_MARKS = ("langfuse.internal.is_app_root", "langfuse.internal.as_root")
AGENT_NAME = ("gen_ai.agent.name", "agent.name", "ai.telemetry.functionId")
TOOL_NAME = ("gen_ai.tool.name", "ai.toolCall.name", "tool.name", "traceloop.entity.name")
PROVIDER = (
    "gen_ai.provider.name",
    "gen_ai.system",
    "llm.provider",
    "llm.system",
    "ai.model.provider",
    "mlflow.llm.provider",
)
VERCEL_PROVIDER = "ai.model.provider"
RESPONSE_ID = ("gen_ai.response.id", "ai.response.id")
MODEL = (
    "langfuse.observation.model.name",
    "gen_ai.response.model",
    "ai.response.model",
    "ai.model.id",
    "gen_ai.request.model",
    "llm.response.model",
    "llm.model_name",
    "embedding.model_name",
    "mlflow.llm.model",
    "model",
)
SERVICE_TIER = (
    "anthropic.response.service_tier",
    "openai.response.service_tier",
    "gen_ai.openai.response.service_tier",
)
COST = (
    "llm.cost.total",
    "gen_ai.cost.total_cost",
)
#: Names that mean a call's cost only on a span with a model.
COST_WITH_MODEL = ("operation.cost", "cost_usd")
COST_DETAILS = ("langfuse.observation.cost_details", "mlflow.llm.cost")
FIRST_TOKEN_SECONDS = ("gen_ai.response.time_to_first_chunk",)
INPUT = (
    "langfuse.observation.input",
    "gen_ai.input.messages",
    "gen_ai.tool.call.arguments",
    "input.value",
    "gen_ai.prompt",
    "langfuse.trace.input",
    "ai.prompt.messages",
    "ai.prompt",
    "ai.toolCall.args",
    "ai.toolCall.input",
    "traceloop.entity.input",
    "mlflow.spanInputs",
    "gcp.vertex.agent.llm_request",
    "tool_arguments",
    "user_prompt",
)
OUTPUT = (
    "langfuse.observation.output",
    "gen_ai.output.messages",
    "gen_ai.tool.call.result",
    "output.value",
    "gen_ai.completion",
    "langfuse.trace.output",
    "ai.response.text",
    "ai.response.object",
    "ai.response.toolCalls",
    "ai.toolCall.result",
    "ai.toolCall.output",
    "traceloop.entity.output",
    "mlflow.spanOutputs",
    "gcp.vertex.agent.llm_response",
    "tool_response",
    "final_result",
)
#: Prefixes of messages that are spread over keys such as `gen_ai.prompt.0.role`.
INDEXED_INPUT = ("llm.input_messages.", "gen_ai.prompt.")
INDEXED_OUTPUT = ("llm.output_messages.", "gen_ai.completion.")
#: The span that LiteLLM adds for each request to a provider.
LITELLM_REQUEST = "raw_gen_ai_request"
LEVELS = frozenset({"DEBUG", "DEFAULT", "WARNING", "ERROR"})

_REPLY_ID = re.compile(r'\{\s*"id": ?"((?:resp_|chatcmpl-|msg_)[\w-]+)"')


def without_api(provider: str | None) -> str | None:
    """The Vercel AI SDK names a provider together with its API, as in `openai.chat`."""
    return provider and provider.partition(".")[0]


def id_in_reply(output_json: str | None) -> str | None:
    """The provider's id of a response, where the output is its whole reply."""
    found = output_json and _REPLY_ID.match(output_json)
    return found[1] if found else None
