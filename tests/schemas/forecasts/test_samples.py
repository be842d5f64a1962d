"""What Forecaster Arena's own code made of its files, compared with what we make of them."""

import json
from datetime import datetime

import pytest

from tests.schemas.forecasts.arena import near, rows, sample
from tests.support import databases
from tests.support.servers import bearer, live_server

#: The name to serve each file under, and how the names of its expected files start.
FILES = {
    "current": ("forecaster.db", "expected"),
    "older": ("older-schema/forecaster.db", "older-schema/expected"),
    "fresh": ("fresh-install/forecaster.db", "fresh-install/expected"),
    "before": ("resolution-pass/before.db", "resolution-pass/before"),
    "after": ("resolution-pass/after.db", "resolution-pass/after"),
}
each_file = pytest.mark.parametrize("name", FILES)


@pytest.fixture(scope="module")
def client(shared_data, tmp_path_factory):
    """One `datasette serve` with no configuration. Not a byte of the files may change."""
    folder = tmp_path_factory.mktemp("samples")
    paths = [sample(shared_data, file, folder / f"{name}.db") for name, (file, _) in FILES.items()]
    before = [databases.digest(path) for path in paths]
    with live_server(*paths) as server:
        yield server.client
    assert [databases.digest(path) for path in paths] == before


@pytest.fixture
def expected(shared_data):
    def read(name, kind):
        return json.loads((shared_data / "forecasts" / f"{FILES[name][1]}-{kind}.json").read_text())

    return read


def timeless(body):
    assert datetime.fromisoformat(body["updated_at"])
    return body | {"updated_at": None}


@each_file
def test_the_leaderboard(name, client, expected):
    theirs = expected(name, "leaderboard")["response"]
    assert client.get(f"/{name}/leaderboard.json").json()["rows"] == near(theirs["leaderboard"])
    ours = client.get(f"/-/tracebook/{name}/api/leaderboard").json()
    assert timeless(ours) == near(timeless(theirs))
    assert all(isinstance(cohort["is_archived"], bool) for cohort in ours["cohorts"])


@each_file
def test_the_cohort_leaderboards(name, client, expected):
    every = []
    for cohort in reversed(expected(name, "cohorts")["cohorts"]):
        theirs = cohort["response"]["agents"]
        address = f"/{name}/cohort_leaderboard.json?cohort_id={cohort['cohort_id']}"
        every += (ours := client.get(address).json()["rows"])
        assert [row["total_value"] for row in ours] == near([a["total_value"] for a in theirs])
        assert {row["id"]: {field: row[field] for field in theirs[0]} for row in ours} == near(
            {agent["id"]: agent for agent in theirs}
        )
    assert client.get(f"/{name}/cohort_leaderboard.json").json()["rows"] == every


@each_file
def test_the_curves_in_every_range_and_scope(name, client, expected):
    for case in expected(name, "performance-data")["cases"]:
        query = {key: value for key, value in case["request"].items() if value}
        ours = client.get(f"/-/tracebook/{name}/api/performance-data", params=query).json()
        assert timeless(ours) == near(timeless(case["response"])), query


@pytest.mark.parametrize("parameter", ["cohort_id", "family_id"])
def test_an_unknown_scope_is_400(parameter, client):
    reply = client.get(f"/-/tracebook/current/api/performance-data?{parameter}=nobody")
    assert (reply.status_code, reply.json()) == (400, {"error": f"unknown {parameter} 'nobody'"})


def test_every_query_is_served_from_a_foreign_file(client, blank):
    for query in databases.offered(blank).keys() - {"unread"}:
        assert client.get(f"/current/{query}.json").json()["ok"], query


@each_file
def test_the_arenas_own_books_pass_the_checks(name, client):
    assert client.get(f"/{name}/integrity_checks.json").json()["rows"] == []
    assert client.get(f"/{name}/uniqueness_checks.json").json()["rows"] == []


@pytest.mark.parametrize("query", ["leaderboard", "standings", "cohort_leaderboard"])
def test_a_ranking_says_what_its_brier_score_measures(query, client):
    assert "measures stake size" in client.get(f"/current/{query}").text


def test_a_foreign_file_refuses_a_runner(client):
    reply = client.post("/-/tracebook/current/start-cohort", json={"force": True}, headers=bearer())
    assert reply.status_code == 409 and "adopt" in reply.text


def test_adopting_rebuilds_the_chart_cache_as_the_arena_had_it(shared_data, tmp_path, cli):
    def cache():
        return {
            (row["cache_key"], row["range_key"], row["cohort_id"]): timeless(
                json.loads(row["payload_json"])
            )
            for row in rows(path, "performance_chart_cache")
        }

    path = sample(shared_data, "forecaster.db", tmp_path / "a.db")
    theirs = cache()
    databases.sql(path, "update performance_chart_cache set payload_json = '[]'")
    cli("adopt", path)
    assert len(theirs) == 7 and cache() == near(theirs)


def test_the_resolution_pass(new_arena, polymarket, shared_data, tmp_path, cli):
    arena, folder = new_arena, shared_data / "forecasts" / "resolution-pass"
    sample(shared_data, "resolution-pass/before.db", arena.path)
    after = sample(shared_data, "resolution-pass/after.db", tmp_path / "after.db")
    for path, reply in json.loads((folder / "gamma-responses.json").read_text()).items():
        polymarket.overrides[path] = reply["status"], reply["body"]
    polymarket.midpoints = json.loads((folder / "clob-midpoints.json").read_text())["response"]
    active = [row["polymarket_id"] for row in rows(after, "markets where status = 'active'")]
    polymarket.show(*({"id": number, "closed": False} for number in active))
    arena.now = datetime.fromisoformat("2026-05-26T12:00:00Z")

    cli("adopt", arena.path)
    (problem,) = arena.sync(clob=True).problems
    arena.run("refresh")

    assert "900012" in problem and "404" in problem
    # What settling the 50-50 market must change in the arena's result.
    split = arena.market(900010, "id")
    agents = {row["id"]: row for row in rows(after, "agents")}
    positions = {row["id"]: row for row in rows(after, "positions")}
    for held in positions.values():
        if (held["market_id"], held["status"]) == (split, "open"):
            agents[held["agent_id"]]["cash_balance"] += held["shares"] / 2
            agents[held["agent_id"]]["total_invested"] -= held["total_cost"]
            held.update(status="settled", current_value=0, unrealized_pnl=0)
            held.update(closed_at="2026-05-26 12:00:00")
    assert {row["id"]: row for row in rows(arena.path, "agents")} == near(agents)
    assert {row["id"]: row for row in rows(arena.path, "positions")} == near(positions)

    def scores(path):
        return {row["trade_id"]: row | {"id": None} for row in rows(path, "brier_scores")}

    ours = scores(arena.path)
    halves = [ours.pop(trade) for trade in list(ours) if ours[trade]["market_id"] == split]
    assert ours == near(scores(after))
    assert [score["actual_outcome"] for score in halves] == [0.5] * 5
    assert arena.market(900010) == ("resolved", "50-50")
    for statement in (
        "select polymarket_id, status, resolution_outcome from markets"
        " where polymarket_id != '900010' order by 1",
        "select cohort_number, status from cohorts order by 1",
    ):
        assert arena.sql(statement) == databases.sql(after, statement)
    assert arena.findings() == []


def test_the_recorded_gamma_payloads(new_arena, polymarket, shared_data):
    folder = shared_data / "forecasts" / "gamma-recorded"
    parsed = json.loads((folder / "upstream-parsed.json").read_text())
    page = []
    for name in parsed:
        payload = json.loads((folder / name).read_text())
        page += payload[0]["markets"] if isinstance(payload, list) else [payload]
    polymarket.overrides["/markets/keyset"] = 200, {"markets": page, "next_cursor": None}

    assert new_arena.sync().problems == []

    def readable(row):
        encoded = ("outcomes", "current_prices", "clob_token_ids")
        return row | {column: json.loads(row[column] or "null") for column in encoded}

    stored = {row["polymarket_id"]: readable(row) for row in rows(new_arena.path, "markets")}
    assert len(stored) == 9
    for case in (case for cases in parsed.values() for case in cases):
        theirs = readable(case["market_row"])
        theirs["resolution_outcome"] = case["resolution"].get("winner")
        ours = stored[theirs["polymarket_id"]]
        # Gamma rounds liquidityNum to cents on old markets.
        assert ours["liquidity"] == pytest.approx(theirs.pop("liquidity"), abs=0.005)
        assert {column: ours[column] for column in theirs} == near(theirs)
