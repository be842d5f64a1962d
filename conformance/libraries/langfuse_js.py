"""Langfuse's JavaScript SDK. Anthropic's client makes its own spans, which the SDK exports."""

from conformance.libraries.langfuse_python import VARIABLES
from conformance.libraries.library import Library

LIBRARY = Library(
    name="langfuse-js",
    title="Langfuse for JavaScript",
    npm={
        "@langfuse/tracing": "6.1.0",
        "@langfuse/client": "6.1.0",
        "@langfuse/openai": "5.11.1",
        "@langfuse/otel": "6.1.1",
        "@opentelemetry/api": "1.9.1",
        "@opentelemetry/sdk-trace-node": "2.12.1",
        "@anthropic-ai/sdk": "1.23.0",
        "openai": "7.74.1",
    },
    recipe="with_langfuse.mjs",
    variables=VARIABLES,
    also_sends=["user", "agent", "score"],
)
