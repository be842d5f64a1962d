import itertools

import pytest
from pytest import approx

from tests.schemas.traffic.exchanges import after, at, conversation, results, use
from tests.support.databases import load, new, query, run, sql
from tests.wire.building import GEMINI, QUESTION, entry, har, message
from tests.wire.samples import candidate

OUTCOMES = (
    "select tool_name, tool_input, success, tool_result, error_message, duration_ms "
    "from tool_invocations order by timestamp"
)


@pytest.mark.parametrize("ids", [(), ("call_0", "call_1"), ("call_0", "call_0")])
def test_a_result_counts_once_however_often_it_is_sent_again(db, record, ids):
    record(*conversation(*ids))
    assert sql(db, OUTCOMES) == [
        ("tides", '{"port":"Oban"}', 1, "06:10", None, 4000),
        ("moon", "{}", 0, "Cloudy.", "Cloudy.", 9000),
    ]


def test_a_call_with_no_result_has_no_outcome(db, record):
    record(conversation()[0])
    assert sql(db, OUTCOMES) == [("tides", '{"port":"Oban"}', None, None, None, None)]


@pytest.mark.parametrize("ids", [(), ("call_0", "call_0")])
def test_the_order_of_import_changes_nothing(db, record, tmp_path, ids):
    entries = conversation(*ids)
    record(*entries)
    files = [har(tmp_path / f"part{n}.har", one) for n, one in enumerate(entries)]
    for number, order in enumerate(itertools.permutations(files)):
        other = new(tmp_path / f"order{number}.db", "traffic")
        for file in order:
            load(other, file)
        # A call's place in its recording is part of `timestamp_mono`.
        for statement in (OUTCOMES, "select * from tasks_view", "select * from tool_totals"):
            assert [row[:13] for row in sql(other, statement)] == [
                row[:13] for row in sql(db, statement)
            ]
        assert results(other)["metrics"] == results(db)["metrics"]


def test_conversations_without_call_ids_do_not_take_each_others_results(db, record):
    def asking(question, clock, answer=None):
        call = {"functionCall": {"name": "tides", "args": {"port": question}}}
        contents = [{"role": "user", "parts": [{"text": question}]}]
        if answer:
            result = {"functionResponse": {"name": "tides", "response": answer}}
            contents += [{"role": "model", "parts": [call]}, {"role": "user", "parts": [result]}]
        reply = candidate({"text": "Done."} if answer else call, finishReason="STOP")
        return entry(GEMINI, {"contents": contents}, reply, at=at(clock))

    record(
        asking("Oban", "09:00:00"),
        asking("Mull", "09:00:01"),
        asking("Oban", "09:00:05", "early"),
        asking("Mull", "09:00:09", "late"),
    )
    assert sql(
        db, "select tool_input ->> 'port', tool_result from tool_invocations order by 1"
    ) == [
        ("Mull", "late"),
        ("Oban", "early"),
    ]


def test_a_tool_that_the_provider_ran_has_its_result_and_type(db, record):
    offered = QUESTION | {"tools": [{"type": "web_search_20250305", "name": "web_search"}]}
    reply = message(
        {"type": "server_tool_use", "id": "s1", "name": "web_search", "input": {}},
        {"type": "web_search_tool_result", "tool_use_id": "s1", "content": {"error_code": "busy"}},
    )
    record(entry(request=offered, response=reply))
    assert sql(
        db, "select tool_type, success, error_message like '%busy%' from tool_invocations"
    ) == [("web_search_20250305", 0, 1)]


def test_a_tool_costs_its_arguments_as_output_and_its_result_as_input(db, record):
    call = use("toolu_" + "a" * 20, "tides", port="Oban!!!!")  # 24 bytes, with its name.
    record(entry(response=message(call, output_tokens=50), at=at("09:00:00")))
    figures = "select input_tokens, output_tokens, cost from tool_invocations"
    assert sql(db, figures) == [(None, 6, approx(6 * 15e-6))]
    record(entry(request=after((call, "é" * 2000, False)), at=at("09:00:05")))
    assert sql(db, figures) == [(1000, 6, approx(1000 * 3e-6 + 6 * 15e-6))]
    run(db, "refresh", {"prices": [{"model": "claude*", "input": 1000, "output": 0}]})
    assert [tuple(row.values()) for row in query(db, "cost_by_tool")] == [
        ("tides", 1, 1000, 6, approx(1.0), 0)
    ]
