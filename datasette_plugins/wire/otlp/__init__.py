"""The OpenTelemetry protocol: spans and log records as plain values, and its HTTP exchange."""
