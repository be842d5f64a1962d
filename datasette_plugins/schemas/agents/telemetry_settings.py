"""The settings that make each agent export its OpenTelemetry log events to a database."""

import json
from collections.abc import Callable
from typing import NamedTuple


class Exporter(NamedTuple):
    #: The address of the database's routes.
    url: str
    token: str | None = None
    #: Whether to send prompts and the inputs of tools.
    text: bool = False


class SettingsText(NamedTuple):
    #: The file that it belongs in, below the user's home folder.
    path: str
    text: str


def _claude_code(exporter: Exporter) -> list[SettingsText]:
    variables = {
        "CLAUDE_CODE_ENABLE_TELEMETRY": "1",
        "OTEL_LOGS_EXPORTER": "otlp",
        "OTEL_EXPORTER_OTLP_PROTOCOL": "http/protobuf",
        "OTEL_EXPORTER_OTLP_ENDPOINT": exporter.url,
    }
    if exporter.token:
        # Claude Code does not decode %20.
        variables["OTEL_EXPORTER_OTLP_HEADERS"] = f"Authorization=Bearer {exporter.token}"
    if exporter.text:
        variables |= {"OTEL_LOG_USER_PROMPTS": "1", "OTEL_LOG_TOOL_DETAILS": "1"}
    return [SettingsText(".claude/settings.json", json.dumps({"env": variables}, indent=2))]


def _codex(exporter: Exporter) -> list[SettingsText]:
    def quoted(text: str) -> str:
        return json.dumps(text, ensure_ascii=False)  # TOML has JSON's escapes.

    lines = [
        "[otel]",
        f"log_user_prompt = {json.dumps(exporter.text)}",
        "",
        "[otel.exporter.otlp-http]",
        f"endpoint = {quoted(f'{exporter.url}/v1/logs')}",
        'protocol = "binary"',
    ]
    if exporter.token:
        lines.append(f"headers = {{ Authorization = {quoted(f'Bearer {exporter.token}')} }}")
    return [SettingsText(".codex/config.toml", "\n".join(lines))]


def _gemini_cli(exporter: Exporter) -> list[SettingsText]:
    telemetry = {
        "enabled": True,
        "target": "local",
        "otlpProtocol": "http",
        "otlpEndpoint": exporter.url,
        "logPrompts": exporter.text,
    }
    files = [SettingsText(".gemini/settings.json", json.dumps({"telemetry": telemetry}, indent=2))]
    if exporter.token:
        header = f"OTEL_EXPORTER_OTLP_HEADERS=Authorization=Bearer%20{exporter.token}"
        files.append(SettingsText(".gemini/.env", header))
    return files


#: By the agents' names in `agent_settings.AGENTS`.
SETTINGS: dict[str, Callable[[Exporter], list[SettingsText]]] = {
    "claude": _claude_code,
    "codex": _codex,
    "gemini": _gemini_cli,
}
