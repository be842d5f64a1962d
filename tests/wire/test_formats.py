import base64
import gzip
import json
import zlib
from datetime import UTC, datetime

import brotli
import pytest

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.times import UNDATED
from tests.support.saving import SAVED_AS
from tests.wire.building import (
    ANTHROPIC,
    QUESTION,
    capture,
    captured_turn,
    cassette,
    entry,
    har,
    interaction,
    message,
    read,
    tokens,
)

REPLY = json.dumps(message("Neap.")).encode()
NINE = datetime(2026, 3, 2, 9, tzinfo=UTC)


def in_base64(data):
    return base64.b64encode(data).decode()


def said(reading):
    assert reading.problems == []
    return [part.text for exchange in reading.exchanges for part in exchange.reply.parts]


@pytest.mark.parametrize(
    ("body", "encoding"),
    [
        (gzip.compress(REPLY), ""),
        (gzip.compress(REPLY[:30]) + gzip.compress(REPLY[30:]), "gzip"),
        (gzip.compress(REPLY) + bytes(9), "gzip"),
        (brotli.compress(REPLY), "br"),
        (zlib.compress(REPLY), "deflate"),
        (REPLY, "gzip"),
        (REPLY, "br"),
        (REPLY, "zstd"),
    ],
    ids=[
        "gzip",
        "two members",
        "padded",
        "brotli",
        "deflate",
        "stale gzip",
        "stale br",
        "stale zstd",
    ],
)
def test_a_body_is_decompressed_if_it_is_compressed(decode, body, encoding):
    exchange = decode(response=body, headers={"Content-Encoding": encoding})
    assert exchange.http.response_body == REPLY.decode()


def test_a_request_body_can_be_compressed_too(decode):
    exchange = decode(request=gzip.compress(json.dumps(QUESTION).encode()))
    assert exchange.prompt.messages[0].parts[0].text == "Name a tide."


ZIPPED = gzip.compress(REPLY)


@pytest.mark.parametrize(
    "content",
    [
        {"encoding": "base64", "text": json.dumps([in_base64(ZIPPED[:7]), in_base64(ZIPPED[7:])])},
        {"_isBinary": True, "text": json.dumps([ZIPPED[:7].hex(), ZIPPED[7:].hex()])},
        {"text": ZIPPED.decode("latin-1")},
    ],
    ids=["Polly", "early Polly", "a character a byte"],
)
def test_each_recorders_way_of_writing_bytes_is_read(tmp_path, content):
    recorded = entry()
    recorded["response"]["content"] = content
    assert said(read(har(tmp_path / "a.har", recorded))) == ["Neap."]


def test_a_browsers_archive_gives_its_model_calls_alone(tmp_path):
    timed, unsaved, refused = entry(ms=812.6), entry(), entry(status=0, response="")
    timed["timings"] = {"blocked": 2, "dns": -1, "connect": 30, "ssl": 20, "send": 1, "wait": 400}
    unsaved["response"]["content"] = {"size": 300}
    refused["response"]["_error"] = "net::ERR_CONNECTION_RESET"
    others = [entry("https://app.example/logo.png", method="GET"), entry(method="OPTIONS")]
    others.append(entry("https://sms.example/v1/messages", "to=555&text=hi", {"sent": True}))
    reading = read(har(tmp_path / "a.har", *others, timed, unsaved, refused))
    assert (reading.counts["entries_passed_over"], reading.problems) == (3, [])
    timed, unsaved, refused = reading.exchanges
    assert (timed.position, timed.started_at) == (4, NINE)
    assert (timed.duration_ms, timed.first_byte_ms) == (813, 433)
    assert (unsaved.ok, unsaved.usage.known) == (True, False)
    assert (refused.integrity, refused.reply.failure.kind) == ("interrupted", "network_error")


def test_cassettes_are_read_in_each_dialect(tmp_path):
    binary, parsed, httpx = interaction(), interaction(), interaction()
    binary["response"]["body"]["string"] = ZIPPED
    binary["request"]["headers"] = {"X-Name": [b"bytes"]}
    parsed["response"] = {"status": {"code": 200}, "parsed_body": message("2026-03-02")}
    httpx["response"] = {"status_code": 200, "content": REPLY.decode()}
    reading = read(cassette(tmp_path / "a.yaml", binary, parsed, httpx))
    assert said(reading) == ["Neap.", "2026-03-02", "Neap."]
    assert reading.exchanges[0].http.request_headers == [("X-Name", "bytes")]


def test_a_ruby_cassette_is_read_in_yaml_and_json(tmp_path):
    (tmp_path / "a.yml").write_text(
        f"---\nhttp_interactions:\n- request: {{method: post, uri: '{ANTHROPIC}'}}\n"
        f"  response:\n    status: {{code: 200}}\n    body:\n      string: !binary |-\n"
        f"        {in_base64(ZIPPED)}\n  recorded_at: Mon, 02 Mar 2026 09:00:00 GMT\n"
    )
    recorded = interaction() | {"recorded_at": "Mon, 02 Mar 2026 09:00:00 GMT"}
    recorded["response"]["body"] = {"base64_string": in_base64(ZIPPED)}
    (tmp_path / "a.json").write_text(json.dumps({"http_interactions": [recorded]}))
    for name in ("a.yml", "a.json"):
        reading = read(tmp_path / name)
        assert (said(reading), reading.exchanges[0].started_at) == (["Neap."], NINE)


@pytest.mark.parametrize("placeholder", ["0001-01-01T00:00:00Z", "9999-12-31T23:59:59Z"])
def test_a_recorders_first_or_last_time_is_no_date(tmp_path, placeholder):
    dated = entry(at=placeholder, headers={"Date": "Mon, 02 Mar 2026 09:00:00 GMT"})
    reading = read(har(tmp_path / "a.har", entry(at=placeholder), dated))
    assert [exchange.started_at for exchange in reading.exchanges] == [UNDATED, NINE]


def test_spaces_around_a_url_hide_no_call(tmp_path):
    assert said(read(har(tmp_path / "a.har", entry(f" {ANTHROPIC} ")))) == ["Neap."]


def test_a_cassettes_lines_may_end_in_a_carriage_return(tmp_path):
    path = cassette(tmp_path / "a.yaml", interaction(), explicit_start=True, line_break="\r")
    assert said(read(path)) == ["Neap."]


def test_an_undated_call_takes_the_date_before_it_or_else_a_fixed_one(tmp_path):
    dated = interaction(Date="Mon, 02 Mar 2026 09:00:00 GMT")
    reading = read(cassette(tmp_path / "a.yaml", interaction(), dated, interaction()))
    assert [exchange.started_at for exchange in reading.exchanges] == [UNDATED, NINE, NINE]


def test_a_capture_without_raw_bodies_is_read_from_its_summaries(tmp_path):
    first, second = captured_turn(1), captured_turn(2, answered=None)
    second["responses"], first["responses"] = first["responses"], []
    second["requests"].append(second["requests"][0] | {"url": "https://x.example/m:countTokens"})
    reading = read(capture(tmp_path / "s.json", first, second))
    answered, waiting = reading.exchanges
    assert (said(reading), tokens(answered.usage)) == (["Neap."], (30, 0, 0, 12))
    assert (answered.session_id, answered.request_id, answered.duration_ms) == ("s1", "r1", 2000)
    assert (answered.prompt.system[0].text, answered.model) == ("Be brief.", "gemini-2.5-flash")
    assert answered.prompt.parameters.temperature == 0.5
    assert (waiting.integrity, reading.counts["entries_passed_over"]) == ("interrupted", 1)


def test_a_capture_may_keep_each_response_inside_its_request(tmp_path):
    request = {"url": "https://gateway.example/llm", "raw_request": QUESTION, "status_code": 200}
    request |= {"raw_response": message("Neap."), "response_time_ms": 70}
    reading = read(capture(tmp_path / "s.json", {"requests": [request]}))
    (exchange,) = reading.exchanges
    assert (said(reading), exchange.protocol, exchange.duration_ms) == (["Neap."], "anthropic", 70)
    assert (tokens(exchange.usage), exchange.started_at) == ((10, 0, 0, 4), NINE)


def test_the_oldest_captures_pair_what_was_said_with_its_answer(tmp_path):
    flow = [
        {"type": "user_input", "content": "Name a tide.", "timestamp": "2026-03-02T09:00:00"},
        {"type": "ai_response", "content": "Neap.", "timestamp": "2026-03-02T09:00:03"},
        {"type": "ai_response", "content": "Or spring."},
    ]
    (tmp_path / "s.json").write_text(json.dumps({"id": "old", "conversation_flow": flow}))
    reading = read(tmp_path / "s.json")
    first = reading.exchanges[0]
    assert (said(reading), first.duration_ms) == (["Neap.", "Or spring."], 3000)
    assert first.prompt.messages[0].parts[0].text == "Name a tide."


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", '{"log": {"level": "info"}}'),
        ("a.yaml", "interactions:\n- drug: aspirin\n"),
        ("pact.json", '{"interactions": [{"description": "a contract"}]}'),
        (".session_store.json", '{"session_id": "s", "start_time": 1, "turns": []}'),
    ],
)
def test_a_look_alike_is_not_taken_for_a_recording(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(InvalidInputError, match="not a HAR file"):
        read(tmp_path / name)


@pytest.mark.parametrize("saved", SAVED_AS)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, saved):
    reply = message("Marée 🌊")
    for path in (
        har(tmp_path / "A.HAR", entry(response=reply), indent=1, ensure_ascii=False),
        cassette(tmp_path / "a.yaml", interaction(response=reply), allow_unicode=True),
        capture(tmp_path / "s.json", captured_turn(1, answered="Marée 🌊")),
    ):
        before = read(path)
        path.write_bytes(SAVED_AS[saved](path.read_text()))
        assert (read(path), said(before)) == (before, ["Marée 🌊"])


class TestIdentity:
    def test_identical_requests_are_separate_calls_and_growth_keeps_their_ids(self, tmp_path):
        for write, one in ((har, entry), (cassette, interaction)):
            two = read(write(tmp_path / "a", one(), one())).ids
            three = read(write(tmp_path / "b", one(), one(), one())).ids
            assert (len(set(three)), three[:2]) == (3, two)

    def test_saving_again_keeps_an_id(self, tmp_path):
        before = entry(f"{ANTHROPIC}?key=abc", request_headers={"x-api-key": "abc"})
        reordered = json.dumps(dict(reversed(QUESTION.items())), indent=2)
        after = entry(f"{ANTHROPIC}?key=GONE", reordered, ZIPPED, at="2026-03-02T10:00:00+01:00")
        other = entry("https://app.example/", method="GET")
        assert read(har(tmp_path / "a", before)).ids == read(har(tmp_path / "b", other, after)).ids

    def test_a_cassette_keeps_its_ids_when_its_bodies_are_parsed(self, tmp_path):
        parsed = interaction()
        parsed["request"]["parsed_body"] = QUESTION
        parsed["response"]["parsed_body"] = message("Neap.")
        ids = read(cassette(tmp_path / "a", interaction())).ids
        assert read(cassette(tmp_path / "b", parsed, default_flow_style=False)).ids == ids

    def test_the_same_request_in_another_recording_is_another_call(self, tmp_path):
        files = [
            har(tmp_path / "a", entry()),
            har(tmp_path / "b", entry(at="2026-03-02T09:00:00.001Z")),
            cassette(tmp_path / "c", interaction()),
            cassette(tmp_path / "d", interaction(response=message("Neap.", id="msg_2"))),
            capture(tmp_path / "e", captured_turn(1)),
            capture(tmp_path / "f", captured_turn(1), session_id="s2"),
        ]
        assert len({read(file).ids[0] for file in files}) == 6

    def test_a_call_keeps_its_id_when_its_response_arrives(self, tmp_path):
        (waiting,) = read(har(tmp_path / "a", entry(status=0, response=""))).exchanges
        (answered,) = read(har(tmp_path / "b", entry())).exchanges
        assert (waiting.id, waiting.completeness < answered.completeness) == (answered.id, True)

    def test_ids_never_change_between_releases(self, tmp_path):
        files = [
            har(tmp_path / "a", entry()),
            cassette(tmp_path / "b", interaction()),
            capture(tmp_path / "c", captured_turn(1)),
        ]
        assert [read(file).ids[0] for file in files] == [
            "51fccdc455ead641888fe89d22190398",
            "65135285f14c6c00499cfc645f2420c5",
            "def21d91273e7bfc6a680572bbf1c134",
        ]
