from tests.schemas.agents.importers.conformance import json_lines, start_of


def lines(s):
    def entry(second, kind, **members):
        return {"type": kind, "time": start_of(s) + 1000 * second} | members

    def event(second, kind, **members):
        return entry(second, "context.append_loop_event", event={"type": kind} | members)

    return [
        {"type": "metadata", "protocol_version": "1.4"},
        entry(0, "turn.prompt", input=[{"type": "text", "text": "List the files"}]),
        entry(1, "llm.request", model="gpt-5"),
        event(2, "content.part", part={"type": "think", "think": "Hmm"}),
        event(2, "content.part", part={"type": "text", "text": "Yes"}),
        event(3, "tool.call", toolCallId="Bash_0", name="Bash"),
        event(4, "tool.result", toolCallId="Bash_0", result={"isError": True}),
        entry(5, "usage.record", model="alias", usage={"inputOther": 10, "output": 20}),
    ]


SAMPLES = [
    json_lines("Kimi Code wire logs", lines, (1, 10, 0, 0, 20), "{session}/agents/main/wire.jsonl")
]
