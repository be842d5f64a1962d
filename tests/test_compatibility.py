"""What a release promised keeps holding, and the references say what the code does."""

import pytest

from datasette_plugins.core import queries
from datasette_plugins.core.queries.files import query_files
from datasette_plugins.web.registry import registered_schemas
from scripts import references, surface
from tests.support import databases

SHORTFALLS = "incomplete_calls unlogged_tokens unlogged_cost_usd"
CONTRACT = {
    "calls": "call_id called_at session_id provider model input_tokens cache_write_tokens "
    "cache_read_tokens output_tokens cost_usd duration_ms ok",
    "daily_usage": "day calls input_tokens cache_write_tokens cache_read_tokens output_tokens "
    f"cost_usd unpriced_calls {SHORTFALLS}",
    "model_leaderboard": "model calls input_tokens cache_write_tokens cache_read_tokens "
    f"output_tokens cost_usd unpriced_calls {SHORTFALLS}",
    "uniqueness_checks": "check_name key copies",
}
SCHEMAS = ["agents", "forecasts", "prompts", "traces", "traffic"]
#: These schemas lack the shared tables of sums, or `is_incomplete`, so they use the last variant.
PLAIN_FRAGMENTS = {
    "forecasts": {"_filtered_totals", "_filtered_usage", "_identified_calls", "_team_calls"},
    "traces": {"_filtered_totals", "_identified_calls"},
}


@pytest.fixture(scope="module")
def current():
    return surface.surface()


def test_no_released_command_route_query_or_migration_has_changed(current):
    assert surface.broken(surface.PINNED.read_text().splitlines(), current) == []


def test_all_that_is_public_is_pinned(current):
    assert surface.PINNED.read_text().splitlines() == current, "run `make docs`"


def test_only_additions_pass():
    pinned = ["option query --csv", "query calls: a b"]
    assert surface.broken(pinned, ["option query --csv", "query calls: a b c", "more"]) == []
    assert surface.broken(pinned, ["option query --csv2", "query calls: b a"]) == pinned


@pytest.mark.parametrize("schema", SCHEMAS)
def test_every_schema_has_the_same_four_queries(current, schema):
    for name, columns in CONTRACT.items():
        assert f"{schema} query {name}: {columns}" in current


@pytest.mark.parametrize("schema", SCHEMAS)
def test_a_new_file_answers_the_first_variant_of_every_query(tmp_path, schema, monkeypatch):
    path = databases.new(tmp_path / "new.db", schema)

    def tables_by_query():
        # SQLite reports a read of its own table at a connection's first use of `json_each`.
        return {name: q.tables - {"sqlite_master"} for name, q in databases.offered(path).items()}

    offered = tables_by_query()
    files, plain = query_files(databases.book(path).schema), PLAIN_FRAGMENTS.get(schema, ())
    first = {name: found[-1:] if name in plain else found[:1] for name, found in files.items()}
    monkeypatch.setattr(queries, "query_files", lambda schema: first)
    assert tables_by_query() == offered


@pytest.mark.parametrize("name", references.PAGES)
def test_the_reference_is_current(name):
    assert (references.DOCS / name).read_text() == references.PAGES[name](), "run `make docs`"


@pytest.mark.parametrize("schema", SCHEMAS)
def test_usage_by_day_and_by_model_add_up_to_the_calls(demo_folder, schema):
    path = demo_folder / f"{schema}.db"
    calls = databases.query(path, "calls")
    summed = [name for name in CONTRACT["calls"].split() if name.endswith(("_tokens", "_usd"))]
    expected = {name: sum(call[name] or 0 for call in calls) for name in summed}
    expected |= {"calls": len(calls), "unpriced_calls": sum(c["cost_usd"] is None for c in calls)}
    assert len({call["call_id"] for call in calls}) == len(calls) > 50
    for name, zone in [
        ("daily_usage", ""),
        ("daily_usage", "Asia/Kathmandu"),
        ("model_leaderboard", ""),
    ]:
        rows = databases.query(path, name, tz=zone)
        assert {key: sum(row[key] or 0 for row in rows) for key in expected} == pytest.approx(
            expected
        )


@pytest.mark.parametrize("schema", SCHEMAS)
async def test_every_query_is_served_from_an_empty_and_a_filled_file(
    serve, demo_folder, tmp_path, schema
):
    empty = databases.new(tmp_path / "empty.db", schema)
    settings = {"sql_time_limit_ms": 30_000}
    client = (await serve(empty, demo_folder / f"{schema}.db", settings=settings)).client
    for query, _ in surface.queries(registered_schemas()[schema]):
        for database in ("empty", schema):
            assert (await client.get(f"/{database}/{query.name}.json")).json()["ok"], query.name
    assert (await client.get("/empty/calls.json")).json()["rows"] == []
