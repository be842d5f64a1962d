"""Both sides get exactly what the other sent, at once, and learn how the other left."""

import gzip
import json
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from datasette_plugins.proxy.relay import connecting, connections
from tests.proxy.rig import BODY, CHUNKED, EVENTS, LAST_CHUNK, chunk, relaying, request, response
from tests.support.servers import free_port, wait_until


@pytest.mark.parametrize("kind", [b"Content-Type: text/event-stream\r\n", b""])
def test_each_piece_is_relayed_before_the_next_is_sent_whatever_its_type(rig, kind):
    client, server = rig.call()
    server.send(b"HTTP/1.1 200 OK\r\n%bTransfer-Encoding: chunked\r\n\r\n" % kind)
    assert client.head()[0] == b"HTTP/1.1 200 OK"
    for event in EVENTS:
        server.send(chunk(event))
        assert client.chunks(len(event)) == event
    server.send(LAST_CHUNK)
    assert client.chunks() == (b"", True)


def test_all_but_hop_by_hop_headers_pass_both_ways_as_they_were_spelled(rig):
    kept = [b"Anthropic-Beta: a,b", b"anthropic-beta: c", b"X-Api-Key: k", b"x-odd: caf\xe9"]
    kept.append(b"Accept-Encoding: gzip, zstd")
    hops = [b"Connection: keep-alive, X-Hop", b"X-Hop: 1", b"Keep-Alive: timeout=5"]
    sent = request(BODY, *hops, *kept, line=b"POST /anthropic/v1/messages?beta=true&q=a%2Fb+c")
    answered = [b"Retry-After: 7", b"Set-Cookie: a=1", b"Set-Cookie: b=2"]
    answer = response(b"<h1>Slow down</h1>", *hops, *answered, status=b"429 Take It Easy")

    received, returned = rig.whole_call(sent, answer)

    host = b"Host: 127.0.0.1:%d" % rig.upstream.port
    line = b"POST /v1/messages?beta=true&q=a%2Fb+c HTTP/1.1"
    assert received == ([line, host, *kept, b"Content-Length: %d" % len(BODY)], BODY)
    head = [b"HTTP/1.1 429 Take It Easy", *answered, b"Content-Length: 18"]
    assert returned == (head, b"<h1>Slow down</h1>")


def test_compressed_bodies_stay_as_they_are_even_if_damaged(rig):
    damaged, packed = b"\x28\xb5\x2f\xfd not zstd", gzip.compress(b"".join(EVENTS))
    received, (head, body) = rig.whole_call(
        request(damaged, b"Content-Encoding: zstd"), response(packed, b"Content-Encoding: gzip")
    )
    assert (received[1], body) == (damaged, packed)
    assert b"Content-Encoding: zstd" in received[0] and b"Content-Encoding: gzip" in head


def test_a_request_for_a_stream_is_not_made_to_ask_for_usage(rig):
    body = b'{ "model":"gpt-5",  "stream":true, "messages":[] }'
    _, server = rig.call(request(body, line=b"POST /openai/v1/chat/completions"))
    assert server.received[1] == body


def test_a_model_may_think_for_longer_than_any_timeout_of_the_proxy(rig, monkeypatch):
    client, server = rig.call()
    server.send(response(b"warm"))
    client.message()
    monkeypatch.setattr(connecting, "CONNECT_SECONDS", 0.01)
    monkeypatch.setattr(connections, "_LINGER_SECONDS", 0.01)
    client.send(request())
    server.message()
    time.sleep(0.3)
    server.send(response(b"at last"))
    assert client.message()[1] == b"at last"


@pytest.mark.parametrize("sent", [b"", CHUNKED + chunk(EVENTS[0])], ids=["at once", "in a stream"])
@pytest.mark.parametrize("reset", [False, True], ids=["closes", "resets"])
@pytest.mark.parametrize("leaver", ["client", "upstream"])
def test_when_one_side_leaves_the_other_is_closed_in_the_same_way(rig, leaver, reset, sent):
    client, server = rig.call()
    server.send(sent)
    assert client.read(len(sent)) == sent
    leaving, staying = (client, server) if leaver == "client" else (server, client)

    leaving.close(reset)

    if reset:
        with pytest.raises(ConnectionResetError):
            staying.read()
    else:
        assert staying.read() == b""  # In particular, a cut stream gets no last chunk.
    [ended] = rig.ended()
    assert (ended.was_cut, ended.entry.response_body) == (True, EVENTS[0] if sent else None)


@pytest.fixture(scope="module")
def shared_rig():
    with relaying() as rig:
        yield rig


@settings(max_examples=100)
@given(
    pieces=st.lists(st.binary(min_size=1, max_size=40) | st.sampled_from([*EVENTS, LAST_CHUNK])),
    framing=st.sampled_from(["chunks", "length", "close"]),
    data=st.data(),
)
def test_a_stream_that_is_split_delayed_and_cut_anywhere_arrives_exactly(
    shared_rig, pieces, framing, data
):
    body = b"".join(pieces)
    head = {"chunks": CHUNKED, "length": response(body)[: -len(body) or None]}.get(
        framing, b"HTTP/1.1 200 OK\r\n\r\n"
    )
    # Each byte on the wire, and whether it is part of the body.
    wire = [(byte, False) for byte in head]
    for piece in pieces:
        before, after = (b"%X;x=1\r\n" % len(piece), b"\r\n") if framing == "chunks" else (b"", b"")
        wire += [(b, False) for b in before] + [(b, True) for b in piece]
        wire += [(b, False) for b in after]
    wire += [(byte, False) for byte in LAST_CHUNK * (framing == "chunks")]
    cut = data.draw(st.just(len(wire)) | st.integers(0, len(wire)))
    splits = sorted(data.draw(st.sets(st.integers(0, cut), max_size=6)) | {0, cut})
    delays = [data.draw(st.sampled_from([0, 0.001, 0.003])) for _ in splits[1:]]
    shared_rig.messages.clear()

    client, server = shared_rig.call()
    for (start, end), delay in zip(pairwise(splits), delays, strict=True):
        server.send(bytes(byte for byte, _ in wire[start:end]))
        time.sleep(delay)
    server.close()

    sent, is_whole = bytes(byte for byte, in_body in wire[:cut] if in_body), cut == len(wire)
    if cut < len(head):
        assert client.read() == b""
    elif framing == "chunks":
        client.head()
        assert client.chunks() == (sent, is_whole)
    else:
        client.head()
        assert client.read(len(body) if is_whole else -1) == sent
    [ended] = shared_rig.ended()
    assert (ended.entry.response_body or b"") == sent
    assert ended.was_cut == (cut < len(head) or not (is_whole or framing == "close"))
    client.close()


def test_a_chunked_request_is_relayed_as_it_comes_with_its_trailers(rig):
    client = rig.client()
    client.send(request(b"", b"Transfer-Encoding: chunked") + chunk(b"first"))
    server = rig.server()
    assert b"Transfer-Encoding: chunked" in server.head()
    assert server.chunks(5) == b"first"
    client.send(b"0\r\nChecksum: 1\r\n\r\n")
    assert server.head() == [b"0", b"Checksum: 1"]


def test_a_client_that_expects_100_continue_gets_the_upstreams(rig):
    client, sent = rig.client(), request(BODY, b"Expect: 100-continue")
    client.send(sent.removesuffix(BODY))
    server = rig.server()
    server.head()
    server.send(b"HTTP/1.1 100 Continue\r\n\r\n")
    assert client.head() == [b"HTTP/1.1 100 Continue"]
    client.send(BODY)
    assert server.read(len(BODY)) == BODY
    server.send(response(b"done"))
    assert client.message()[1] == b"done"


def test_an_answer_that_comes_before_the_request_is_whole_reaches_the_client(rig):
    client, sent = rig.client(), request(b"x" * 4_000_000)
    client.send(sent[:1000])
    server = rig.server()
    server.head()
    server.send(response(b"too large", status=b"413 Too Large"))
    rig.ended()
    client.send(sent[1000:])
    assert client.message()[1] == b"too large"
    assert client.read() == b""


def test_an_offer_of_http_2_is_declined_and_its_body_is_kept(rig):
    offer = (b"Connection: Upgrade, HTTP2-Settings", b"Upgrade: h2c", b"HTTP2-Settings: AAM")
    (head, body), (_, answer) = rig.whole_call(request(BODY, *offer), response(b"ok"))
    assert (head[2:], body, answer) == ([b"Content-Length: %d" % len(BODY)], BODY, b"ok")


def test_requests_sent_ahead_are_answered_in_order_on_one_connection(rig):
    client = rig.client()
    client.send(request(b"", line=b"HEAD /openai/a") + request(b"two", line=b"POST /openai/b"))
    server = rig.server()
    assert server.head()[0] == b"HEAD /a HTTP/1.1"
    server.send(b"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n")
    assert client.head() == [b"HTTP/1.1 200 OK", b"Content-Length: 99"]
    assert server.message()[1] == b"two"
    server.send(response(b"second"))
    assert client.message()[1] == b"second"


def test_an_upstream_that_closes_an_idle_connection_is_connected_to_again(rig):
    client, server = rig.call()
    server.send(response(b"one"))
    client.message()
    server.send(response(b"", status=b"408 Request Timeout"))
    assert server.read() == b""
    client.send(request())
    server = rig.server()
    server.message()
    server.send(response(b"two"))
    assert client.message()[1] == b"two"


def test_an_http_1_0_client_gets_a_stream_without_chunks(rig):
    client, server = rig.call(request().replace(b"HTTP/1.1", b"HTTP/1.0"))
    server.send(CHUNKED + chunk(b"ab") + chunk(b"c") + LAST_CHUNK)
    assert (client.head(), client.read()) == ([b"HTTP/1.1 200 OK", b"Connection: close"], b"abc")


def test_a_slow_reader_holds_the_sender_back_and_the_copy_stays_small(rig):
    client, server = rig.call()
    piece, sent = chunk(b"data: x\n\n" * 100_000), []

    def send():
        server.send(CHUNKED)
        sent.extend(server.send(piece) for _ in range(60))

    with ThreadPoolExecutor() as pool:
        pool.submit(send)
        wait_until(lambda: sent)
        time.sleep(0.5)
        assert len(sent) < 30
        client.head()
        assert sum(len(client.chunks(900_000)) for _ in range(30)) >= 27_000_000
        assert rig.copier.copied_bytes < 1_000_000
        client.close()


@pytest.mark.parametrize(
    ("sent", "status", "words"),
    [
        (request(host=b"rebound.example"), 403, "Host header"),
        (request(host=b"127.0.0.1.example"), 403, "Host header"),
        (request(BODY, b"Host: other.example"), 403, "Host header"),
        (request(BODY, b"Origin: https://site.example"), 403, "another site"),
        (request(BODY, b"Origin: http://127.0.0.1:3000"), 403, "another site"),
        (request(BODY, b"Origin: null"), 403, "another site"),
        (request(b"", b"Sec-Fetch-Site: cross-site", line=b"GET /openai/v1"), 403, "another site"),
        (request(line=b"POST http://127.0.0.1:9/v1/messages"), 400, "reverse proxy"),
        (request(b"", line=b"CONNECT 127.0.0.1:9"), 400, "reverse proxy"),
        (request(line=b"POST /anthropic/v1/%2e%2e/%2E./admin"), 400, ".."),
        (request(line=b"POST /anthropic@127.0.0.1:9/v1"), 404, "/anthropic, /openai"),
        (request(line=b"POST //127.0.0.1:9/v1"), 404, "upstream's name"),
        (request(line=b"POST /v1/messages"), 404, "upstream's name"),
        (request(BODY, b"Transfer-Encoding: chunked"), 400, "not valid HTTP"),
        (b"\x16\x03\x01 a TLS greeting", 400, "not valid HTTP"),
        (b"GET /openai HTTP/1.1\r\nX: " + b"x" * 300_000, 431, "too long"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refused_request_is_told_why_and_reaches_no_upstream(shared_rig, sent, status, words):
    client = shared_rig.client()
    client.send(sent)
    head, body = client.message()
    assert int(head[0].split()[1]) == status
    assert words in json.loads(body)["error"]["message"]
    shared_rig.upstream.socket.setblocking(False)
    with pytest.raises(BlockingIOError):
        shared_rig.upstream.socket.accept()
    shared_rig.upstream.socket.settimeout(30)


def test_nodes_fetch_and_a_page_of_the_proxys_own_origin_are_served(rig):
    headers = (b"Sec-Fetch-Mode: cors", b"Origin: http://localhost:8002")
    _, server = rig.call(request(BODY, *headers, host=b"localhost:8002"))
    assert server.received[1] == BODY


def test_an_upstream_that_is_down_gives_a_502_that_says_so():
    with relaying(anthropic=f"http://127.0.0.1:{free_port()}") as rig:
        client = rig.client()
        client.send(request())
        head, body = client.message()
        assert head[0] == b"HTTP/1.1 502 Bad Gateway"
        assert b"cannot be reached: Connection refused" in body
        assert "Connection refused" in rig.ended()[0].entry.network_error


def test_an_upstream_that_does_not_speak_http_gives_a_502(rig):
    client, server = rig.call()
    server.send(b"220 mail.example ESMTP\r\n")
    assert b"not valid HTTP" in client.message()[1]


def test_a_call_that_passes_two_recorders_of_one_folder_is_recorded_by_the_first():
    with relaying() as outer:
        with relaying({"anthropic"}, anthropic=f"http://127.0.0.1:{outer.port}/anthropic") as inner:
            client = inner.client()
            client.send(request())
            server = outer.server()
            assert len(server.message()[0]) == 3  # The mark goes no further.
            server.send(response(b"ok"))
            assert client.message()[1] == b"ok"
            inner.ended()
        assert outer.messages == []
