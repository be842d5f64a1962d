"""Every program that is checked, by name."""

from conformance.agents import claude_code, codex, copilot_cli, gemini_cli, opencode, pi, qwen_code
from conformance.libraries import (
    langfuse_js,
    langfuse_python,
    litellm,
    openai_agents,
    openinference,
    openllmetry,
    opentelemetry,
    pydantic_ai,
    vercel_ai,
)
from conformance.program import Program
from conformance.recording import agents as recorded_agents
from conformance.recording import sdks

AGENTS = [
    claude_code.AGENT,
    codex.AGENT,
    gemini_cli.AGENT,
    opencode.AGENT,
    copilot_cli.AGENT,
    pi.AGENT,
    qwen_code.AGENT,
]
LIBRARIES = [
    langfuse_python.LIBRARY,
    langfuse_js.LIBRARY,
    openllmetry.LIBRARY,
    openinference.LIBRARY,
    pydantic_ai.LIBRARY,
    litellm.LIBRARY,
    openai_agents.LIBRARY,
    opentelemetry.LIBRARY,
    vercel_ai.LIBRARY,
]
RECORDED = [*sdks.SDKS, *recorded_agents.AGENTS]
PROGRAMS: dict[str, Program] = {
    program.name: program for program in [*AGENTS, *LIBRARIES, *RECORDED]
}
