"""The agent, written with LiteLLM."""

import time
from functools import partial
from typing import Any

import litellm
from weather_clients import ask_chat, ask_responses
from weather_settings import API, MODEL, STREAMED

MODEL_PATH = f"{'anthropic' if API == 'anthropic' else 'openai'}/{MODEL}"


def ask(question: str, **options: Any) -> str:
    messages = [{"role": "user", "content": question}]
    if API == "responses":
        answer = ask_responses(messages, partial(litellm.responses, model=MODEL_PATH, **options))
    else:
        answer = ask_chat(messages, partial(_complete, **options))
    # LiteLLM makes its spans on another thread, and offers no way to wait for them.
    time.sleep(3)
    return answer


def _complete(**request: Any) -> Any:
    response = litellm.completion(model=MODEL_PATH, **request)
    return litellm.stream_chunk_builder(list(response)) if STREAMED else response
