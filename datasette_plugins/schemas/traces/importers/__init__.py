"""Turn Langfuse rows and OpenTelemetry spans into stored records."""
