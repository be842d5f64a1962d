"""LiteLLM's OpenTelemetry callback."""

from conformance.libraries.library import OTLP_EXPORTER, OTLP_VARIABLES, Library

LIBRARY = Library(
    name="litellm",
    title="LiteLLM",
    pypi={"litellm": "1.113.5", **OTLP_EXPORTER},
    recipe="with_litellm.py",
    variables=OTLP_VARIABLES | {"USE_OTEL_LITELLM_REQUEST_SPAN": "true"},
)
