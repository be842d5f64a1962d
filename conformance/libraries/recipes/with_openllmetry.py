from traceloop.sdk import Traceloop
from traceloop.sdk.decorators import agent
from weather_clients import ask

Traceloop.init(app_name="weather")


@agent(name="forecaster")
def forecast(question: str) -> str:
    return ask(question)


Traceloop.set_association_properties({"session_id": "session-1", "user_id": "user-7"})
forecast("What is the weather in Oslo?")
