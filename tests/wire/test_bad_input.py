import copy
import gzip
import json

import brotli
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from datasette_plugins.core import limits
from tests.wire.building import (
    ANTHROPIC,
    BEDROCK,
    entry,
    frame,
    har,
    interaction,
    message,
    message_stream,
    read,
    sse,
)
from tests.wire.damage import damaged_archives, damaged_captures
from tests.wire.samples import STREAMS

GOOD = yaml.dump({"interactions": [interaction()]})
STOP = frame("messageStop", {"stopReason": "end_turn"})


@pytest.mark.parametrize(
    ("bad", "problem"),
    [
        (entry(response='{"content": [{"te'), "the response body is cut short"),
        (entry(response="<html>"), "the response body is not valid JSON"),
        (entry(request="{'a': 1}"), "the request body is not valid JSON"),
        (entry(request="[" * 5000), "the request body is not valid JSON: the JSON is nested too"),
        (entry(response=b"\x1f\x8bnonsense here"), "the response body holds damaged gzip data"),
        (entry(response=b"\x28\xb5\x2f\xfd" + b"." * 30), "the response body holds damaged zstd"),
        (entry(response=sse("{oops", *message_stream())), "event 1 of the response is not valid"),
        (
            entry(f"{BEDROCK}/m/converse-stream", {}, STOP + STOP.replace(b"end", b"END")),
            "frame 2 of the response is damaged: its checksum is wrong",
        ),
    ],
)
def test_a_call_with_an_unreadable_body_is_reported_and_kept(tmp_path, bad, problem):
    reading = read(har(tmp_path / "a.har", entry(), bad, entry()))
    (reported,) = reading.problems
    assert reported.startswith(f"a.har: entry 2: {problem}")
    assert len(reading.exchanges) == 3


@pytest.mark.parametrize(
    ("bad", "problem"),
    [
        (7, "has no request with a method and a URL"),
        (entry(at="01/02/2026"), "'01/02/2026' does not say which of day and month comes first"),
    ],
)
def test_a_bad_entry_is_reported_and_the_others_are_kept(tmp_path, bad, problem):
    reading = read(har(tmp_path / "a.har", entry(), bad, entry()))
    (reported,) = reading.problems
    assert reported.startswith(f"a.har: entry 2: {problem}")
    assert (len(reading.exchanges), reading.counts["entries_passed_over"]) == (2, 0)


def test_a_cut_archive_keeps_the_entries_before_the_cut(tmp_path):
    path = har(tmp_path / "a.har", entry(), entry(), entry())
    path.write_text(path.read_text()[:-60])
    reading = read(path)
    assert len(reading.exchanges) == 2
    assert reading.problems == [
        "a.har: line 1: the JSON is cut short; the 2 entries before that were read"
    ]


def test_a_cut_cassette_never_gives_a_call_that_the_whole_one_does_not(tmp_path):
    whole = yaml.dump({"interactions": [interaction(), interaction(response=message("Spring."))]})
    path = tmp_path / "a.yaml"
    path.write_text(whole)
    ids = read(path).ids
    for end in range(len(GOOD) + 5, whole.rindex("code: 200") + 9, 3):
        path.write_text(whole[:end])
        reading = read(path)
        assert (reading.ids, len(reading.problems)) == (ids[:1], 1), whole[:end]


def test_a_cut_gzipped_stream_keeps_what_arrived(decode):
    body = gzip.compress(sse(*message_stream("Ne", "ap.")).encode(), compresslevel=0)
    exchange = decode(response=body[: body.index(b"ap.")])
    assert (exchange.integrity, exchange.reply.parts[0].text) == ("partial", "Ne")


def test_half_an_emoji_becomes_a_replacement_character(decode):
    assert decode(response=message("cut \ud83c")).reply.parts[0].text == "cut \ufffd"


@pytest.mark.parametrize(
    ("compress", "encoding"), [(gzip.compress, "gzip"), (brotli.compress, "br")]
)
def test_decompression_stops_at_the_limit(tmp_path, monkeypatch, compress, encoding):
    monkeypatch.setattr(limits, "MAX_BODY_BYTES", limits.MB // 8)
    bomb = entry(response=compress(b" " * limits.MB), headers={"content-encoding": encoding})
    assert read(har(tmp_path / "a.har", bomb)).problems == [
        "a.har: entry 1: the response body is over the limit of 0.125 MB once decompressed"
    ]


LAUGHS = "- request:\n    a0: &a0 [ha, ha]\n" + "".join(
    f"    a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 30)
)


@pytest.mark.parametrize(
    ("hostile", "cause"),
    [
        ("- " + "[" * 100_000, "nest"),  # A recent libyaml refuses this itself.
        ("- " * 100_000, "the YAML is nested too deeply"),
        (LAUGHS, "aliases expand the YAML to over 10 times its size"),
        ("- &loop [*loop]", "an alias names no finished anchor"),
        ("- !!int many", "a value does not fit its tag"),
        ("- {a: b", "not valid YAML"),
        ("- \x00", "not valid YAML"),
    ],
    ids=["flow", "block", "aliases", "loop", "tag", "unclosed", "control character"],
)
def test_hostile_yaml_is_refused(tmp_path, hostile, cause):
    (tmp_path / "a.yaml").write_text(GOOD + hostile)
    (problem,) = read(tmp_path / "a.yaml").problems
    assert cause in problem


def test_a_cassette_in_a_legacy_code_page_is_refused_by_name(tmp_path):
    (tmp_path / "a.yaml").write_bytes(GOOD.replace("Neap", "Marée").encode("cp1252"))
    assert read(tmp_path / "a.yaml").problems == [
        "a.yaml: the text is not UTF-8; save the file as UTF-8"
    ]


def test_ordinary_aliases_are_followed(tmp_path):
    one = interaction()
    (tmp_path / "a.yaml").write_text(yaml.dump({"interactions": [one, copy.copy(one), one]}))
    assert "*id001" in (tmp_path / "a.yaml").read_text()
    assert len(set(read(tmp_path / "a.yaml").ids)) == 3


def test_a_python_tag_is_data_and_runs_nothing(tmp_path):
    made = tmp_path / "made"
    (tmp_path / "a.yaml").write_text(
        f"interactions:\n- request: {{method: !!python/unicode POST, uri: '{ANTHROPIC}'}}\n"
        f"  response: {{status: {{code: 200}}, x: !!python/object/apply:os.mkdir ['{made}']}}\n"
    )
    assert (len(read(tmp_path / "a.yaml").exchanges), made.exists()) == (1, False)


@settings(max_examples=300)
@given(st.one_of(damaged_archives(), damaged_captures()))
def test_a_wrong_value_anywhere_costs_at_most_its_own_call(tmp_path_factory, damaged):
    path = tmp_path_factory.getbasetemp() / "damaged.json"
    path.write_text(json.dumps(damaged))
    assert len(read(path).exchanges) in (1, 2)


@settings(max_examples=150)
@given(st.sampled_from(list(STREAMS.values())), st.integers(0, 2000), st.binary(max_size=4))
def test_any_bytes_in_a_stream_still_give_the_call(tmp_path_factory, stream, at, noise):
    url, start, rest = stream
    body = start + rest if isinstance(start, bytes) else (start + rest).encode()
    damaged = entry(url, {}, body[:at] + noise + body[at + 1 :])
    assert len(read(har(tmp_path_factory.getbasetemp() / "noisy.har", damaged)).exchanges) == 1


@settings(max_examples=150)
@given(st.integers(0, len(GOOD)), st.text("[]{}&*!|>'\"%:-?#\n \t", max_size=4))
def test_any_damage_to_a_cassette_spares_the_entries_before_it(tmp_path_factory, at, noise):
    path = tmp_path_factory.getbasetemp() / "noisy.yaml"
    more = GOOD.removeprefix("interactions:\n")
    path.write_text(GOOD + more + more[:at] + noise + more[at + 1 :])
    assert read(path).exchanges[0].reply.parts[0].text == "Neap."
