"""Vercel's AI SDK."""

from conformance.libraries.library import OTLP_VARIABLES, Library

LIBRARY = Library(
    name="vercel-ai",
    title="Vercel AI SDK",
    npm={
        "ai": "7.1.5",
        "@ai-sdk/anthropic": "4.0.119",
        "@ai-sdk/openai": "4.0.133",
        "@ai-sdk/otel": "1.0.185",
        "@opentelemetry/sdk-node": "0.302.0",
        "zod": "4.6.7",
    },
    recipe="with_vercel_ai.mjs",
    variables=OTLP_VARIABLES,
    also_sends=["user", "agent", "tool"],
)
