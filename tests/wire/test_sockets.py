import json

from tests.wire.building import RESPONSES, entry, har, read, tokens

START = 1772442000


def calls(tmp_path, *frames, url=RESPONSES):
    """A frame is sent if it creates or steers a response. They are a second apart."""
    messages = [
        {
            "type": "send" if frame["type"] in ("response.create", "response.steer") else "receive",
            "time": START + second,
            "data": json.dumps(frame),
        }
        for second, frame in enumerate(frames)
    ]
    socket = entry(url, "", "", method="GET", status=101) | {"_webSocketMessages": messages}
    reading = read(har(tmp_path / "a.har", socket))
    assert reading.problems == []
    return reading.exchanges


def create(asked, **members):
    return {"type": "response.create", "model": "gpt-5", "input": asked} | members


def created(reply_id, **members):
    return {"type": "response.created", "response": {"id": reply_id}} | members


def ended(reply_id, read, how="completed", **members):
    usage = {"input_tokens": read, "output_tokens": 1}
    return {"type": f"response.{how}", "response": {"id": reply_id, "usage": usage}} | members


def asked(call):
    return [part.text for message in call.prompt.messages for part in message.parts]


def test_interleaved_calls_are_told_apart_by_their_stream(tmp_path):
    a, b = {"stream_id": "a"}, {"stream_id": "b"}
    frames = [create("A", **a), create("B", **b), created("1", **a), created("2", **b)]
    found = calls(tmp_path, *frames, ended("2", 20, **b), ended("1", 10, **a))
    assert [(asked(c), c.usage.input_tokens, c.duration_ms, c.ok) for c in found] == [
        (["A"], 10, 5000, True),
        (["B"], 20, 3000, True),
    ]


def test_a_warm_up_is_the_start_of_the_next_prompt_unless_it_was_billed(tmp_path):
    warm_up = [create("Rules", generate=False), created("0")]
    turn = [create("A", previous_response_id="0"), created("1"), ended("1", 10)]
    assert list(map(asked, calls(tmp_path, *warm_up, ended("0", 0), *turn))) == [["Rules", "A"]]
    assert list(map(asked, calls(tmp_path, *warm_up, ended("0", 7), *turn))) == [["Rules"], ["A"]]


def test_a_call_can_fail_be_cut_or_go_unanswered(tmp_path):
    error = {"type": "error", "status": 429, "error": {"code": "rate_limit_exceeded"}}
    failed, cut, lost = calls(tmp_path, create("A"), error, create("B"), created("1"), create("C"))
    assert failed.reply.failure.kind == "rate_limit"
    assert (cut.integrity, lost.integrity) == ("partial", "interrupted")


def test_a_response_that_the_server_starts_is_a_call(tmp_path):
    steer = {"type": "response.steer", "input": "Shorter."}
    frames = [create("A"), created("1"), steer, ended("1", 10, "incomplete")]
    found = calls(tmp_path, *frames, created("2"), ended("2", 20))
    assert [(asked(c), c.usage.input_tokens) for c in found] == [(["A"], 10), (["Shorter."], 20)]


def test_the_realtime_api_is_read_with_its_audio(tmp_path):
    done = ended("1", 100, "done")
    details = {
        "audio_tokens": 80,
        "cached_tokens": 30,
        "cached_tokens_details": {"audio_tokens": 20},
    }
    done["response"]["usage"]["input_token_details"] = details
    url = "wss://api.openai.com/v1/realtime?model=gpt-realtime"
    (call,) = calls(tmp_path, created("1"), done, url=url)
    assert (call.model, tokens(call.usage)) == ("gpt-realtime", (70, 0, 30, 1))
    assert dict(call.usage.units) == {"input_audio_tokens": 80, "cache_audio_read_tokens": 20}


def test_another_services_socket_has_no_calls(tmp_path):
    assert calls(tmp_path, {"type": "ping"}, url="wss://shop.example/live") == []
