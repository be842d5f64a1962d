"""OpenTelemetry spans, from a request or a file."""
