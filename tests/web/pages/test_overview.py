from collections import Counter
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from datasette_plugins.wire.demo import har, tasks
from tests.support import databases, notes
from tests.support.servers import bearer

#: Calls that ended well, and so have a response id. Two databases share the middle third.
CALLS = [c for c in tasks.month(datetime(2026, 3, 31, tzinfo=UTC)) if c.fault is None][:90]


def recorded(folder, name, schema, calls):
    har.write_har(folder / f"{name}.har", calls)
    databases.load(databases.new(folder / f"{name}.db", schema), folder / f"{name}.har")
    return folder / f"{name}.db"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("overlapping")
    return {
        "early": recorded(folder, "early", "traffic", CALLS[:60]),
        "late": recorded(folder, "late", "prompts", CALLS[30:]),
        "whole": recorded(folder, "whole", "traffic", CALLS),
    }


async def ledger(datasette, arguments="", **options):
    return (await datasette.client.get(f"/-/tracebook.json?{arguments}", **options)).json()


@pytest.mark.parametrize(
    ("names", "repeats"), [("early late", 30), ("late early", 30), ("whole late early", 120)]
)
async def test_a_call_in_several_databases_counts_once(serve, files, names, repeats):
    found = await ledger(await serve(*(files[name] for name in names.split())))
    once = databases.query(files["whole"], "calls")
    totals = found["totals"]
    assert (totals["calls"], totals["duplicate_calls"]) == (90, repeats)
    assert totals["output_tokens"] == sum(call.usage.output_tokens for call in CALLS)
    assert totals["cost_usd"] == pytest.approx(sum(call["cost_usd"] or 0 for call in once))
    assert totals["unpriced_calls"] == sum(call["cost_usd"] is None for call in once)
    assert {row["model"]: row["calls"] for row in found["by_model"]} == Counter(
        call.model for call in CALLS
    )
    for part in ("by_day", "by_source", "by_day_and_source"):
        assert sum(row["calls"] for row in found[part]) == 90


async def test_days_and_the_period_follow_the_time_zone(serve, files):
    days = [str(call.started_at.astimezone(ZoneInfo("Pacific/Auckland")).date()) for call in CALLS]
    since, until = sorted([days[20], days[50]])
    found = await ledger(
        await serve(files["early"], files["late"]),
        f"tz=Pacific/Auckland&since={since}&until={until}",
    )
    expected = Counter(day for day in days if since <= day <= until)
    assert {row["day"]: row["calls"] for row in found["by_day"]} == expected


async def test_the_priced_copy_is_counted_and_a_write_is_noticed(serve, tmp_path):
    calls = [call for call in CALLS if call.model.startswith("claude")][:5]
    first, second = (recorded(tmp_path, name, "prompts", calls) for name in "ab")
    datasette = await serve(first, second)
    before = await ledger(datasette)
    assert [(row["source"], row["calls"]) for row in before["by_source"]] == [("a", 5), ("b", 0)]
    assert before["by_source"][1]["cost_usd"] is None
    databases.sql(first, "update request_summaries set cost_usd = null")
    after = await ledger(datasette)
    assert [(row["source"], row["calls"]) for row in after["by_source"]] == [("b", 5), ("a", 0)]
    assert after["totals"] == pytest.approx(before["totals"])


@pytest.mark.parametrize(
    "rule",
    [
        {"allow": {"id": "root"}},
        {"tables": {"flows": {"allow": {"id": "root"}}}},
    ],
)
async def test_what_is_hidden_is_neither_counted_nor_subtracted(serve, files, rule):
    datasette = await serve(files["early"], files["late"], config={"databases": {"early": rule}})
    assert (await ledger(datasette, headers=bearer()))["totals"]["calls"] == 90
    totals = (await ledger(datasette))["totals"]
    assert (totals["calls"], totals["duplicate_calls"]) == (60, 0)


async def test_an_unknown_cost_is_null_and_its_calls_are_shown(serve, notes_schema, tmp_path):
    found = await ledger(await serve(notes.filled(tmp_path)), "since=2026-03-02&until=2026-03-02")
    assert (found["totals"]["cost_usd"], found["totals"]["unpriced_calls"]) == (0.5, 1)
    assert found["totals"]["output_tokens"] is None


async def test_each_database_shows_its_last_sync_and_check(serve, files):
    datasette = await serve(files["early"])
    (standing,) = (await ledger(datasette))["databases"]
    assert (standing["last_sync"]["state"], standing["last_check"]) == ("completed", None)
    await datasette.client.get("/-/tracebook/early/checks.json")
    assert (await ledger(datasette))["databases"][0]["last_check"]["findings"] == 0


async def test_a_damaged_file_is_named_and_the_rest_are_counted(serve, files, tmp_path):
    torn = databases.tear(recorded(tmp_path, "torn", "prompts", CALLS[:3]), "usage_sums")
    (tmp_path / "text.db").write_text("not a database " * 100)
    found = await ledger(await serve(files["early"], torn, tmp_path / "text.db"))
    assert found["left_out"] == {"text": "text.db is not a SQLite database"}
    assert found["totals"]["calls"] == 60
    assert "torn is not counted. torn.db is damaged" in found["warnings"][0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("tz=Mars/Olympus", "not a time zone"),
        ("since=yesterday", "is not a day"),
        ("until=9999-12-31", "outside the years"),
        ("since=2026-03-02&until=2026-03-01", "is after until"),
    ],
)
async def test_a_bad_period_is_named(serve, arguments, cause):
    assert cause in (await ledger(await serve(), arguments))["error"]


async def test_with_no_database_it_says_how_to_make_one(serve):
    assert "datasette tracebook import" in (await (await serve()).client.get("/-/tracebook")).text


async def test_a_database_whose_usage_query_is_denied_is_not_counted(serve, files):
    denied = {"early": {"permissions": {"view-query": {"id": "root"}}}}
    datasette = await serve(files["early"], files["late"], config={"databases": denied})
    found = await ledger(datasette)
    assert [row["source"] for row in found["by_source"]] == ["late"]
    assert found["warnings"] == ["early is not counted: its calls are hidden or absent."]
    assert (await ledger(datasette, headers=bearer()))["totals"]["calls"] == 90
