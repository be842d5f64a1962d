import json
from datetime import UTC, datetime, timedelta, timezone

import pytest
import yaml
from pytest import approx

from datasette_plugins.core.errors import InvalidInputError
from tests.schemas.traffic.exchanges import at, use
from tests.support.databases import contents, findings, load, query, run, sql
from tests.support.langley import insert
from tests.wire.building import entry, interaction, message, message_stream, sse


def ago(offset=0, **period):
    moment = datetime.now(UTC) - timedelta(**period)
    return moment.astimezone(timezone(timedelta(hours=offset))).isoformat()


def column(db, table, name="id"):
    return [value for (value,) in sql(db, f"select {name} from {table} order by 1")]


def test_expiry_compares_instants_and_cascades(db):
    expiries = {
        "gone": ago(minutes=1),
        "gone-east": ago(+12, hours=1),
        "gone-plain": ago(minutes=1)[:19].replace("T", " "),
        "kept-west": ago(-11, hours=-1),
        "kept": None,
    }
    for name, expiry in expiries.items():
        insert(db, "flows", id=name, expires_at=expiry, task_id="t", task_source="explicit")
        event = {"event_type": "ping", "timestamp": "", "expires_at": expiry}
        insert(db, "events", id=name, flow_id="kept", sequence=name, **event)
        insert(db, "tool_invocations", id=name, flow_id=name, tool_name="x", timestamp="")
    before = contents(db)
    expected = {"flows": 3, "events": 3, "tool_invocations": 3, "drop_log": 0, "metrics": 0}
    assert run(db, "prune", dry_run=True).counts == expected
    assert contents(db) == before
    assert run(db, "prune").counts == expected
    for table in ("flows", "events", "tool_invocations"):
        assert column(db, table) == ["kept", "kept-west"]
    assert sql(db, "select flow_count, event_count from tasks_view") == [(2, 2)]


def test_the_drop_log_and_metrics_have_fixed_periods(db):
    for name, days in {"minute": 1, "hour": 7, "day": 90}.items():
        for state, time in (
            ("gone", ago(+12, days=days, hours=1)),
            ("kept", ago(-11, days=days, hours=-1)),
        ):
            row = {"metric_value": 1, "granularity": name, "timestamp": time}
            insert(db, "metrics", metric_name=state, **row)
            if days == 7:
                insert(db, "drop_log", reason=state, timestamp=time)
    run(db, "prune")
    assert column(db, "metrics", "metric_name") == ["kept"] * 3
    assert column(db, "drop_log", "reason") == ["kept"]


def test_imported_rows_expire_only_under_a_period_that_the_user_sets(db, record, tmp_path):
    stream = sse(*message_stream("a"))
    record(*(entry(response=stream, at=ago(days=days)) for days in (1, 10)))
    record(entry(response=message(use("c1")), at=ago(days=400)))
    (tmp_path / "undated.yaml").write_text(yaml.safe_dump({"interactions": [interaction()]}))
    load(db, tmp_path / "undated.yaml")
    assert run(db, "prune").counts["flows"] == 0
    counts = run(db, "prune", {"keep_flows_days": 30, "keep_events_days": 7}).counts
    assert (counts["flows"], counts["events"], counts["tool_invocations"]) == (1, 6, 1)
    assert [row["day"] for row in query(db, "daily_usage")] == [
        None,
        *(ago(days=days)[:10] for days in (10, 1)),
    ]
    assert findings(db) == []


def test_a_period_of_no_days_is_refused(db):
    with pytest.raises(InvalidInputError, match="keep_flows_days"):
        run(db, "prune", {"keep_flows_days": 0})


def test_metrics_add_up_at_each_granularity(db, record):
    record(*(entry(at=at(clock)) for clock in ("09:00:10", "09:00:50", "09:30:00", "10:00:00")))
    calls = (
        "select granularity, timestamp, metric_value from metrics where metric_name = 'flows.calls'"
    )
    assert sorted(sql(db, calls)) == [
        ("day", at("00:00:00"), 4),
        ("hour", at("09:00:00"), 3),
        ("hour", at("10:00:00"), 1),
        ("minute", at("09:00:00"), 2),
        ("minute", at("09:30:00"), 1),
        ("minute", at("10:00:00"), 1),
    ]
    day = sql(
        db, "select metric_name, metric_value, dimensions from metrics where granularity = 'day'"
    )
    assert {name.removeprefix("flows."): value for name, value, _ in day if value} == approx(
        {
            "calls": 4,
            "input_tokens": 40,
            "output_tokens": 16,
            "cost_usd": 36e-5,
            "duration_ms": 3600,
        }
    )
    assert json.loads(day[0][2]) == {"host": "api.anthropic.com", "model": "claude-sonnet-4-5"}


def test_pruned_metrics_stay_pruned_and_other_programs_rows_stay(db, record):
    record(entry(at=ago(days=3)))
    insert(db, "metrics", metric_name="theirs", metric_value=1, timestamp=ago(days=3))
    run(db, "prune")
    run(db, "refresh", full=True)
    assert column(db, "metrics", "distinct granularity") == [None, "day", "hour"]
