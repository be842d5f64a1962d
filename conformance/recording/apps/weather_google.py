"""The agent, written with Google's client."""

from google import genai
from google.genai import types
from weather_settings import FUNCTION, MODEL, STREAMED, weather


def ask(question: str) -> str:
    client = genai.Client()
    contents = [types.UserContent(question)]
    request = {"model": MODEL, "config": {"tools": [{"function_declarations": [FUNCTION]}]}}
    while True:
        if STREAMED:
            chunks = client.models.generate_content_stream(contents=contents, **request)
        else:
            chunks = [client.models.generate_content(contents=contents, **request)]
        parts = [part for chunk in chunks for part in chunk.candidates[0].content.parts]
        call = parts[-1].function_call
        if call is None:
            return "".join(part.text for part in parts if not part.thought)
        response = {"result": weather(**call.args)}
        result = types.Part.from_function_response(name=call.name, response=response)
        contents += [types.ModelContent(parts), types.UserContent(result)]
