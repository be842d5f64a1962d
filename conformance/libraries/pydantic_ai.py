"""pydantic-ai's own instrumentation."""

from conformance.libraries.library import OTLP_EXPORTER, OTLP_VARIABLES, PYTHON_CLIENTS, Library

LIBRARY = Library(
    name="pydantic-ai",
    title="pydantic-ai",
    pypi={"pydantic-ai-slim[anthropic,openai]": "2.82.0", **PYTHON_CLIENTS, **OTLP_EXPORTER},
    recipe="with_pydantic_ai.py",
    variables=OTLP_VARIABLES,
    also_sends=["agent", "tool"],
)
