import pytest

from datasette_plugins.schemas.traces.derived import summary
from datasette_plugins.schemas.traces.importers.otlp import attributes, remapping
from tests.support import databases, spans


def imported(tmp_path, *sent):
    path = databases.new(tmp_path / "a.db", "traces")
    return path, databases.load(path, spans.write(tmp_path / "a.json", *sent))


@pytest.mark.parametrize("retried", [False, True])
def test_a_gateways_cost_survives_another_record_of_its_call(tmp_path, retried):
    path, _ = imported(
        tmp_path,
        spans.span(1, takes=5),
        spans.chat(2, 1, start=0.1, takes=2, gen_ai__response__id="r"),
        spans.span(3, 1, start=0.2, takes=4, gen_ai__usage__cost=0.5),
        spans.chat(4, 3, start=0.3, gen_ai__response__id="r"),
        *[spans.chat(5, 3, start=3, tokens=None, gen_ai__operation__name="chat")] * retried,
    )
    (day,) = databases.query(path, "daily_usage")
    assert (day["calls"], day["input_tokens"], day["cost_usd"]) == (1 + retried, 100, 0.5)


def test_a_trace_that_cannot_be_counted_is_named_and_stops_no_other(tmp_path, monkeypatch):
    bad, find_calls = f"{3:032x}", summary.find_calls

    def failing(nodes, prices):
        return 1 / 0 if nodes[0].trace_id == bad else find_calls(nodes, prices)

    with monkeypatch.context() as patch:
        patch.setattr(summary, "find_calls", failing)
        path, record = imported(tmp_path, *(spans.chat(1, trace=n) for n in range(1, 6)))
        assert [problem.partition(":")[0] for problem in record.problems] == [f"trace {bad}"]
        assert len(databases.query(path, "calls")) == 4
        assert databases.query(path, "unread") == [
            {"kind": "uncounted trace", "name": bad, "count": 1}
        ]
        more = spans.write(tmp_path / "b.json", spans.chat(1, trace=6))
        assert databases.load(path, more).problems == []
    databases.run(path, "refresh")
    assert (len(databases.query(path, "calls")), databases.query(path, "unread")) == (6, [])


def test_a_better_mapping_reaches_stored_spans(tmp_path, monkeypatch):
    sent = spans.chat(1, new__cost=0.5, session__id="s", input__value="Hello", new__reply="Hi")
    path, _ = imported(tmp_path, sent)
    monkeypatch.setattr(attributes, "COST", ("new.cost",))
    monkeypatch.setattr(attributes, "OUTPUT", ("new.reply",))
    monkeypatch.setattr(attributes, "SESSION", ())
    assert databases.run(path, "refresh").counts == {}
    monkeypatch.setattr(remapping, "VERSION", remapping.VERSION + 1)
    assert databases.run(path, "refresh").counts == {"observations_corrected": 1}
    (call,) = databases.query(path, "calls")
    assert (call["input_tokens"], call["cost_usd"], call["session_id"]) == (100, 0.5, None)
    words = "select input_json, output_json, metadata_json like '%Hi%' from observations"
    assert databases.sql(path, words) == [('"Hello"', '"Hi"', 0)]


def test_mapping_real_rows_again_changes_nothing(shared_data, tmp_path, monkeypatch):
    path = databases.new(tmp_path / "a.db", "traces")
    databases.load(path, shared_data / "traces")
    monkeypatch.setattr(remapping, "VERSION", remapping.VERSION + 1)
    assert databases.run(path, "refresh").counts == {}
