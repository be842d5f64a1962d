"""The job of every library's agent: ask for the weather tool, then answer."""

from conformance.standin.ledger import Reply, Request, ToolCall

ANSWER = "It is 21 degrees in Oslo."
SESSION, USER, AGENT = "session-1", "user-7", "forecaster"


def weather_script(request: Request) -> Reply:
    if any(one.kind == "result" for one in request.inputs):
        return Reply("answer", ANSWER, "The tool has answered.")
    return Reply("tool", "", "I need the tool.", ToolCall("weather", {"city": "Oslo"}))
