"""What the Python agents share: the run's API and model, and the one tool."""

import os

API = os.environ["WEATHER_API"]
MODEL = os.environ["WEATHER_MODEL"]
STREAMED = bool(os.environ["WEATHER_STREAMED"])

PARAMETERS = {"type": "object", "properties": {"city": {"type": "string"}}, "required": ["city"]}
FUNCTION = {"name": "weather", "description": "The weather in a city.", "parameters": PARAMETERS}


def weather(city: str) -> str:
    """The weather in a city."""
    return f"{city}: 21C"
