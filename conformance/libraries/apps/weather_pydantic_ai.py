"""The agent, written with pydantic-ai."""

import asyncio

from pydantic_ai import Agent
from weather_settings import API, MODEL, STREAMED, weather

PROVIDERS = {"anthropic": "anthropic", "chat": "openai-chat", "responses": "openai-responses"}


def ask(question: str, conversation_id: str) -> str:
    agent = Agent(f"{PROVIDERS[API]}:{MODEL}", name="forecaster", tools=[weather])

    async def stream() -> str:
        async with agent.run_stream(question, conversation_id=conversation_id) as run:
            return await run.get_output()

    if STREAMED:
        return asyncio.run(stream())
    # Without a limit, Anthropic's client refuses a plain call as likely to take too long.
    limit = {"max_tokens": 2048}
    return agent.run_sync(question, conversation_id=conversation_id, model_settings=limit).output
