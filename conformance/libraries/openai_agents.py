"""The OpenAI Agents SDK. Its traces reach OpenTelemetry through OpenInference."""

from conformance.libraries.library import OTLP_EXPORTER, OTLP_VARIABLES, Library

LIBRARY = Library(
    name="openai-agents",
    title="OpenAI Agents SDK",
    pypi={
        "openai-agents[litellm]": "0.28.0",
        "openinference-instrumentation-openai-agents": "2.6.0",
        "litellm": "1.113.5",
        **OTLP_EXPORTER,
    },
    recipe="with_openai_agents.py",
    variables=OTLP_VARIABLES,
    also_sends=["user", "agent", "tool"],
)
