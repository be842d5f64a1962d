"""Transcripts of Claude Code, Codex CLI and Gemini CLI."""
