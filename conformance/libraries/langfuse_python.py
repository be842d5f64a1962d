"""Langfuse's Python SDK. Anthropic's client makes its own spans, which the SDK exports."""

from conformance.libraries.library import PYTHON_CLIENTS, Library

VARIABLES = {
    "LANGFUSE_BASE_URL": "$TRACEBOOK",
    "LANGFUSE_PUBLIC_KEY": "any",
    "LANGFUSE_SECRET_KEY": "$TOKEN",
    "ANTHROPIC_OPEN_TELEMETRY_TRACES_CONTENT_MODE": "content",
}

LIBRARY = Library(
    name="langfuse-python",
    title="Langfuse for Python",
    pypi={"langfuse": "5.3.0", **PYTHON_CLIENTS},
    recipe="with_langfuse.py",
    variables=VARIABLES,
    also_sends=["user", "agent", "score"],
)
