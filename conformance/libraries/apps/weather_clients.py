"""The agent, written with the providers' own clients."""

import json
from collections.abc import Callable
from typing import Any

from weather_settings import API, FUNCTION, MODEL, PARAMETERS, STREAMED, weather


def ask(question: str) -> str:
    messages = [{"role": "user", "content": question}]
    if API == "anthropic":
        return _ask_anthropic(messages)
    return ask_chat(messages, _complete) if API == "chat" else ask_responses(messages, _respond)


def _ask_anthropic(messages: list[Any]) -> str:
    from anthropic import Anthropic

    client = Anthropic()
    tools = [{"name": "weather", "input_schema": PARAMETERS}]
    while True:
        request = {"model": MODEL, "max_tokens": 2048, "tools": tools, "messages": messages}
        if STREAMED:
            with client.messages.stream(**request) as stream:
                for _ in stream:
                    pass
                reply = stream.get_final_message()
        else:
            reply = client.messages.create(**request)
        last = reply.content[-1]
        if last.type == "text":
            return last.text
        result = {"type": "tool_result", "tool_use_id": last.id, "content": weather(**last.input)}
        messages = [
            *messages,
            {"role": "assistant", "content": [block.to_dict() for block in reply.content]},
            {"role": "user", "content": [result]},
        ]


def ask_chat(messages: list[Any], complete: Callable[..., Any]) -> str:
    """`complete` takes a Chat Completions request, and returns the whole completion."""
    tools = [{"type": "function", "function": FUNCTION}]
    streaming = {"stream": True, "stream_options": {"include_usage": True}} if STREAMED else {}
    while True:
        reply = complete(messages=messages, tools=tools, **streaming).choices[0].message
        if not reply.tool_calls:
            return reply.content
        call = reply.tool_calls[0]
        result = weather(**json.loads(call.function.arguments))
        messages = [
            *messages,
            reply.model_dump(exclude_none=True),
            {"role": "tool", "tool_call_id": call.id, "content": result},
        ]


def _complete(**request: Any) -> Any:
    from openai import OpenAI
    from openai.lib.streaming.chat import ChatCompletionStreamState

    response = OpenAI().chat.completions.create(model=MODEL, **request)
    if not STREAMED:
        return response
    state = ChatCompletionStreamState()
    for chunk in response:
        state.handle_chunk(chunk)
    return state.get_final_completion()


def ask_responses(items: list[Any], respond: Callable[..., Any]) -> str:
    """`respond` takes a Responses request, and returns the response or its events."""
    while True:
        reply = respond(input=items, tools=[{"type": "function", **FUNCTION}], stream=STREAMED)
        if STREAMED:
            reply = list(reply)[-1].response
        last = reply.output[-1]
        if last.type == "message":
            return last.content[0].text
        result = weather(**json.loads(last.arguments))
        items = [
            *items,
            *(item.model_dump(exclude_none=True) for item in reply.output),
            {"type": "function_call_output", "call_id": last.call_id, "output": result},
        ]


def _respond(**request: Any) -> Any:
    from openai import OpenAI

    return OpenAI().responses.create(model=MODEL, **request)
