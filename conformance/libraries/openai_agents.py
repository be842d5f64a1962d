"""The OpenAI Agents SDK. Its traces reach OpenTelemetry through OpenInference."""

from msgspec.structs import replace

from conformance.comparison import Omission
from conformance.libraries.library import OTLP_EXPORTER, OTLP_VARIABLES, Library

PREFIXED_MODEL = Omission(
    "Anthropic's own name for a model: spans give LiteLLM's, `anthropic/MODEL`.",
    lambda call: call.protocol == "anthropic",
    lambda call: replace(
        call, request=replace(call.request, model=f"anthropic/{call.request.model}")
    ),
)

LIBRARY = Library(
    name="openai-agents",
    title="OpenAI Agents SDK",
    pypi={
        "openai-agents[litellm]": "0.28.0",
        "openinference-instrumentation-openai-agents": "2.6.0",
        "openinference-instrumentation-openai": "0.1.81",
        "openinference-instrumentation-litellm": "0.1.51",
        "litellm": "1.113.5",
        **OTLP_EXPORTER,
    },
    omissions=[PREFIXED_MODEL],
    recipe="with_openai_agents.py",
    variables=OTLP_VARIABLES,
    also_sends=["user", "agent", "tool"],
)
