"""The agent, written with the OpenAI Agents SDK. It reaches Anthropic through LiteLLM."""

import asyncio

from agents import Agent, ModelSettings, Runner, function_tool, set_default_openai_api
from weather_settings import API, MODEL, STREAMED, weather


def ask(question: str) -> str:
    set_default_openai_api("chat_completions" if API == "chat" else "responses")
    agent = Agent(
        name="forecaster",
        model=f"litellm/anthropic/{MODEL}" if API == "anthropic" else MODEL,
        # The SDK asks for a stream's usage by itself only when the host is OpenAI's.
        model_settings=ModelSettings(include_usage=True),
        tools=[function_tool(weather)],
    )

    async def stream() -> str:
        run = Runner.run_streamed(agent, question)
        async for _ in run.stream_events():
            pass
        return run.final_output

    return asyncio.run(stream()) if STREAMED else Runner.run_sync(agent, question).final_output
