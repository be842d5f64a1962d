"""OpenTelemetry's own instrumentation of the Anthropic and OpenAI clients."""

from conformance.libraries.library import OTLP_EXPORTER, OTLP_VARIABLES, PYTHON_CLIENTS, Library

LIBRARY = Library(
    name="opentelemetry",
    title="OpenTelemetry",
    pypi={
        "opentelemetry-instrumentation-genai-openai": "1.3b0",
        "opentelemetry-instrumentation-genai-anthropic": "1.3b0",
        **PYTHON_CLIENTS,
        **OTLP_EXPORTER,
    },
    recipe="with_opentelemetry.py",
    variables=OTLP_VARIABLES | {"OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT": "span_only"},
    also_sends=["agent"],
)
