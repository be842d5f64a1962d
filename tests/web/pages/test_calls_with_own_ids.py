"""The overview pairs a log's calls with recorded ones by their counts, if the ids differ."""

from tests.schemas.agents.importers.samples import Logs, at, gemini_header, gemini_reply
from tests.support.databases import load, new
from tests.wire.building import GEMINI, entry, har


def recorded(response_id, time, output):
    candidate = {"content": {"parts": [{"text": "Done"}]}, "finishReason": "STOP"}
    usage = {"promptTokenCount": 100, "candidatesTokenCount": output}
    reply = {"responseId": response_id, "candidates": [candidate], "usageMetadata": usage}
    asked = {"contents": [{"parts": [{"text": response_id}]}]}
    return entry(GEMINI, asked, reply) | {"startedDateTime": at(time)}


async def test_each_logged_call_takes_one_recorded_call_of_its_size_and_time(serve, tmp_path):
    logged = {"twin": ("10:01", 7), "other": ("10:02", 8), "earlier": ("10:03", 9)}
    replies = [
        gemini_reply(id, time=time, tokens={"input": 100, "output": output})
        for id, (time, output) in logged.items()
    ]
    logs = Logs(tmp_path)
    logs.write("session.jsonl", gemini_header(), *replies)
    load(logs.db, logs.folder)
    calls = [
        recorded("twin-1", "10:00", 7),
        recorded("twin-2", "10:01", 7),
        recorded("later", "11:00", 9),
    ]
    files = [new(tmp_path / f"{schema}.db", schema) for schema in ("traffic", "prompts")]
    for file in files:
        load(file, har(tmp_path / "calls.har", *calls))

    datasette = await serve(logs.db, *files)
    totals = (await datasette.client.get("/-/tracebook.json")).json()["totals"]
    assert (totals["calls"], totals["output_tokens"]) == (5, 7 + 7 + 8 + 9 + 9)
