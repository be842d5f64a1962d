"""Run the agent on each API that is named, plain and then streamed."""

import os
import sys
from importlib import import_module

MODELS = {
    "anthropic": "claude-sonnet-4-6",
    "chat": "gpt-5",
    "responses": "gpt-5",
    "gemini": "gemini-2.5-pro",
}

for api in sys.argv[1:]:
    for streamed in ("", "1"):
        os.environ.update(WEATHER_API=api, WEATHER_MODEL=MODELS[api], WEATHER_STREAMED=streamed)
        agent = "weather_google" if api == "gemini" else "weather_clients"
        print(import_module(agent).ask("What is the weather in Oslo?"))
        # They read the environment when they are imported.
        del sys.modules[agent], sys.modules["weather_settings"]
