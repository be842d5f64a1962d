"""OpenInference's instrumentation of the Anthropic and OpenAI clients."""

from conformance.libraries.library import OTLP_EXPORTER, OTLP_VARIABLES, PYTHON_CLIENTS, Library

LIBRARY = Library(
    name="openinference",
    title="OpenInference",
    pypi={
        "openinference-instrumentation-openai": "0.1.81",
        "openinference-instrumentation-anthropic": "3.1.0",
        **PYTHON_CLIENTS,
        **OTLP_EXPORTER,
    },
    recipe="with_openinference.py",
    variables=OTLP_VARIABLES,
)
