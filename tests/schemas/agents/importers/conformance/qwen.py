from tests.schemas.agents.importers.conformance import iso_at, json_lines

USAGE = {"promptTokenCount": 110, "cachedContentTokenCount": 100, "candidatesTokenCount": 20}


def lines(s):
    def entry(second, kind, **members):
        envelope = {"uuid": f"{s}-{second}", "sessionId": s, "timestamp": iso_at(s, second)}
        return envelope | {"type": kind, "cwd": "/srv/app"} | members

    def call(second, **more):
        event = {"event.name": "qwen-code.api_response", "model": "gpt-5", "input_token_count": 110}
        event |= {"cached_content_token_count": 100, "output_token_count": 20}
        return entry(second, "system", systemPayload={"uiEvent": event | more})

    tool = {"id": "call_1", "name": "run_shell_command"}
    result = tool | {"response": {"output": "Exit Code: 2"}}
    return [
        entry(0, "user", message={"parts": [{"text": "List the files"}]}),
        call(1),
        entry(2, "assistant", message={"parts": [{"functionCall": tool}]}, usageMetadata=USAGE),
        entry(3, "tool_result", message={"parts": [{"functionResponse": result}]}),
        call(4, subagent_name="helper", prompt_id=f"{s}#helper-1#0", response_text="Done"),
    ]


SAMPLES = [json_lines("Qwen Code chats", lines, (2, 20, 0, 200, 40))]
