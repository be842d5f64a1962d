"""The OpenTelemetry log events that Claude Code, Codex and Gemini CLI export."""
