from tests.schemas.agents.importers.conformance import documents, iso_at, start_of


def thread(s, steps=3):
    usage = {"model": "gpt-5", "inputTokens": 10, "outputTokens": 20, "timestamp": iso_at(s, 1)}
    result = {"type": "tool_result", "toolUseID": "c", "run": {"status": "done"}}
    result["run"]["result"] = {"output": "", "exitCode": 2}
    call = {"type": "tool_use", "id": "c", "name": "Bash"}
    messages = [
        {"role": "user", "content": [{"type": "text", "text": "List the files"}]},
        {"role": "assistant", "messageId": 1, "content": [call], "usage": usage},
        {"role": "user", "content": [result]},
    ]
    return {"v": 1, "id": f"T-{s}", "created": start_of(s), "messages": messages[:steps]}


SAMPLES = [
    documents("Amp threads", lambda s, n: {f"T-{s}.json": thread(s, n)}, 3, (1, 10, 0, 0, 20))
]
