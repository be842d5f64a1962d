"""Lineups, and the life of a cohort from its start to its last snapshot."""

import json

import pytest

from datasette_plugins.core.errors import RefusedError, TracebookError
from tests.schemas.forecasts.arena import GPT, GROK, near
from tests.support import databases
from tests.support.polymarket import ended, gamma

NEXT = {
    "family": "openai-gpt",
    "slug": "next",
    "name": "GPT Next",
    "openrouter_id": "openai/next",
    "input_price_per_million": 1,
    "output_price_per_million": 2,
}
GPT_FAMILY = {"id": "openai-gpt", "name": "GPT", "provider": "OpenAI"}
LINEUP = {"releases": [NEXT], "configs": [{"name": "solo", "releases": ["openai-gpt--next"]}]}


def promote(arena, **more):
    arena.run("register-lineup", lineup=LINEUP | more)
    arena.run("promote-lineup", name="solo")


def test_a_week_has_one_cohort_which_starts_on_sunday(arena):
    arena.wait(days=6, hours=23, minutes=54)
    assert arena.run("start-cohort")["created"] is False
    arena.wait(hours=1, minutes=1)
    with pytest.raises(RefusedError, match="that of 2026-06-14 now, use the option force"):
        arena.run("start-cohort")
    assert arena.run("start-cohort", force=True) == {
        "cohort_id": "2026-06-14",
        "cohort_number": 2,
        "started_at": "2026-06-14T00:00:00.000Z",
        "created": True,
    }
    assert arena.one("select count(*), sum(cash_balance) from agents") == (14, 140_000)
    used = "select distinct first_used_cohort_number, last_used_cohort_number from model_releases"
    assert arena.one(used) == (1, 2)


def test_the_weeks_cohort_is_found_however_its_start_is_spelled(arena):
    arena.sql("update cohorts set started_at = '2026-06-07 00:00:00'")
    assert arena.run("start-cohort")["created"] is False


def test_a_promotion_changes_future_cohorts_alone(arena):
    arena.bet(GPT, (1, "YES", 100))
    arena.wait(days=3)
    promote(arena)
    (pending,) = arena.query("release_changes")
    assert (pending["date"], pending["release_name"]) == ("2026-06-10 00:05:00", "GPT Next")
    assert arena.query("release_changes", cohort_id=1) == []
    arena.wait(days=4)
    arena.run("start-cohort")
    for agent in (GPT, "2026-06-14--openai-gpt"):
        arena.bet(agent, (1, "YES", 100))
    assert arena.sql("select release_id from trades order by id") == [
        ("openai-gpt--gpt-5.5",),
        ("openai-gpt--gpt-5.5",),
        ("openai-gpt--next",),
    ]
    assert [row["date"] for row in arena.query("release_changes")] == ["2026-06-14T00:05:00.000Z"]


def test_results_stay_with_the_release_that_earned_them(arena):
    arena.bet(GPT, (1, "YES", 400))
    promote(arena)
    arena.sql(  # As Forecaster Arena once moved running cohorts to a new lineup.
        "update agents set release_id = 'openai-gpt--next',"
        " benchmark_config_model_id = 'solo--openai-gpt' where id = ?",
        GPT,
    )
    arena.wait(days=7)
    arena.bet(GPT, (2, "YES", 80))
    arena.sync(ended(1, (1, 0)), ended(2, (0, 1)))
    results = [(r["release_name"], r["pnl"], r["win_rate"]) for r in arena.query("release_results")]
    assert results == near([("GPT-5.5", 600.0, 1), ("GPT Next", -80.0, 0)])


def test_a_new_colour_does_not_split_a_family(arena):
    promote(arena, families=[GPT_FAMILY | {"name": "New GPT", "color": "#000000"}])
    arena.wait(days=7)
    arena.run("start-cohort")
    row = arena.standing("leaderboard", "openai-gpt")
    assert (row["display_name"], row["color"], row["num_cohorts"]) == ("New GPT", "#000000", 2)


def test_a_retired_family_sits_out_and_a_new_one_may_share_a_model(new_arena):
    twin = NEXT | {"family": "twin", "openrouter_id": "openai/gpt-5.5"}
    config = {"name": "pair", "releases": ["twin--next", "openai-gpt--gpt-5.5"]}
    families = [{"id": "twin", "name": "Twin", "provider": "OpenAI"}]
    new_arena.run(
        "register-lineup", lineup={"families": families, "releases": [twin], "configs": [config]}
    )
    new_arena.run("register-lineup", lineup={"families": [GPT_FAMILY | {"status": "retired"}]})
    new_arena.run("promote-lineup", name="pair")
    new_arena.run("start-cohort")
    assert new_arena.sql("select family_id, model_id from agents") == [("twin", "twin")]
    assert new_arena.findings() == []


def configs(*releases, name="other", **more):
    return {"configs": [{"name": name, "releases": list(releases), **more}]}


@pytest.mark.parametrize(
    ("lineup", "cause"),
    [
        ({"releases": [NEXT | {"openrouter_id": "x/y"}]}, "a slug of its own"),
        ({"releases": [NEXT | {"family": "nobody"}]}, "no family 'nobody'"),
        ({"releases": [NEXT | {"input_price_per_million": float("nan")}]}, "input_price"),
        ({"families": [GPT_FAMILY | {"id": "date"}]}, "no family can be 'date'"),
        ({"family": []}, "unknown field `family`"),
        (configs("openai-gpt--gpt-5.5", name="solo"), "is frozen"),
        (configs("openai-gpt--next", "openai-gpt--gpt-5.5"), "two releases of one family"),
        (configs("openai-gpt--last"), "no release 'openai-gpt--last'"),
        (configs("openai-gpt--next", methodology_version="v9"), "one of v1, v2"),
    ],
)
def test_a_faulty_lineup_changes_nothing(lineup, cause, new_arena):
    promote(new_arena)
    assert not any(databases.run(new_arena.path, "register-lineup", lineup=LINEUP).counts.values())
    before = databases.contents(new_arena.path)
    with pytest.raises(TracebookError, match=cause):
        new_arena.run("register-lineup", lineup={"families": [GPT_FAMILY | {"id": "new"}]} | lineup)
    assert databases.contents(new_arena.path) == before


def test_a_snapshot_replaces_that_of_the_same_ten_minutes(arena):
    arena.bet(GPT, (1, "YES", 400))
    for minutes, price in ((0, 0.45), (4, 0.5), (1, 0.6)):
        arena.wait(minutes=minutes)
        arena.sql("update markets set current_price = ?", price)
        arena.run("refresh")
    columns = "snapshot_timestamp, positions_value, total_value, total_pnl, total_pnl_percent"
    taken = f"select {columns} from portfolio_snapshots where agent_id = ? order by 1"
    assert arena.sql(taken, GPT) == [
        ("2026-06-07 00:00:00", 500, 10_100, 100, 1),
        ("2026-06-07 00:10:00", 600, 10_200, 200, 2),
    ]
    cached = arena.one("select payload_json from performance_chart_cache where cache_key='1H::all'")
    assert [point["openai-gpt"] for point in json.loads(cached)["data"]] == [10_100, 10_200]


def test_a_cohorts_last_snapshot_has_its_last_payout(arena):
    arena.bet(GPT, (1, "YES", 400))
    arena.hold_all()
    arena.run("refresh")
    arena.wait(days=2)
    arena.sync(ended(1, (1, 0)))
    arena.wait(days=1)
    arena.run("refresh")
    completed = ("completed", "2026-06-09T00:05:00.000Z")
    assert arena.one("select status, completed_at from cohorts") == completed
    assert arena.one("select count(*) from portfolio_snapshots") == 14
    row = arena.standing("leaderboard", "openai-gpt")
    assert (row["total_pnl"], row["num_resolved_bets"]) == (600, 1)


def test_a_cohort_that_never_trades_goes_on_while_it_may_decide(arena):
    arena.finalise(GPT, reply={"action": "HOLD"})
    arena.finalise(GROK, error="timeout")
    for _ in range(5):
        arena.run("refresh")
        assert arena.one("select count(*) from cohorts where status = 'completed'") == 0
        arena.wait(days=7)
        arena.run("start-cohort")
    with pytest.raises(RefusedError, match="too old"):
        arena.run("claim-decision", agent_id=GPT)
    arena.run("refresh")
    assert arena.one("select cohort_number from cohorts where status = 'completed'") == 1


def test_a_cohort_does_not_complete_while_decisions_are_due_or_claimed(arena):
    position = arena.bet(GPT, (1, "YES", 400))["trades"][0]["position_id"]
    arena.wait(days=7)
    arena.sell(GPT, (position, 100))
    arena.sync()
    assert len(arena.query("decisions_due", at=arena.now.isoformat())) == 6
    arena.hold_all(GROK)
    claim = arena.run("claim-decision", agent_id=GROK)
    for minutes in (0, 2):
        arena.wait(minutes=minutes)
        arena.run("refresh")
        assert arena.one("select status from cohorts") == "active"
    arena.run("finalise-decision", decision_id=claim["decision_id"], reply={"action": "HOLD"})
    arena.run("refresh")
    assert arena.one("select status from cohorts") == "completed"


def test_a_claim_cannot_be_finalised_once_its_cohort_is_archived(arena):
    claim = arena.run("claim-decision", agent_id=GROK)
    arena.run("archive-cohort", cohort="1", reason="A trial")
    with pytest.raises(RefusedError, match="completed or archived"):
        arena.run("finalise-decision", decision_id=claim["decision_id"], error="late")


def test_a_retired_release_finishes_its_cohorts_and_joins_no_new_one(arena, cli):
    cli("retire-release", arena.path, "openai-gpt--gpt-5.5")
    retired = "select id, retired_at from model_releases where release_status = 'retired'"
    assert arena.one(retired) == ("openai-gpt--gpt-5.5", "2026-06-07 00:05:00")
    assert arena.bet(GPT, (1, "YES", 100))["outcome"] == "traded"
    arena.wait(days=7)
    arena.run("start-cohort")
    families = [family for (family,) in arena.sql("select family_id from agents")]
    assert (families.count("openai-gpt"), families.count("xai-grok")) == (1, 2)
    config = {"name": "late", "releases": ["openai-gpt--gpt-5.5"]}
    with pytest.raises(RefusedError, match="no longer active"):
        arena.run("register-lineup", lineup={"configs": [config]})


def test_a_methodology_is_registered_once_and_dated_by_its_first_cohort(arena, cli):
    for _ in range(2):
        cli("register-methodology", arena.path, "v3", "--title", "Odds", "--description", "abc")
    with pytest.raises(RefusedError, match="v3 is frozen"):
        arena.run("register-methodology", version="v3", title="Odds", description="Other rules")
    promote(arena, configs=[LINEUP["configs"][0] | {"methodology_version": "v3"}])
    arena.wait(days=7)
    arena.run("start-cohort")
    assert arena.one(
        "select effective_from_cohort, substr(document_hash, 1, 8) from methodology_versions "
        "where version = 'v3'"
    ) == (2, "ba7816bf")  # FIPS 180's example for SHA-256.


def test_an_archived_cohort_settles_but_is_neither_ranked_nor_snapshotted(arena):
    arena.bet(GPT, (1, "YES", 400))
    arena.run("refresh")
    arena.run("archive-cohort", cohort=1, reason="A trial")
    assert arena.sql("select * from performance_chart_cache") == []
    arena.wait(days=1)
    arena.sync(ended(1, (1, 0)))
    assert arena.one("select status, archive_reason from cohorts") == ("active", "A trial")
    assert arena.one("select count(*) from portfolio_snapshots") == 7
    assert (
        arena.query("leaderboard") == arena.query("standings") == arena.query("performance") == []
    )
    assert len(arena.query("performance", cohort_id=1)) == 7
    assert arena.query("cohort_leaderboard")[0]["total_value"] == 10_600


def test_every_operation_is_logged(arena):
    steps = [
        lambda: arena.run("register-lineup", lineup=LINEUP),
        lambda: arena.run("promote-lineup", name="solo"),
        lambda: arena.run("start-cohort"),
        lambda: arena.run("claim-decision", agent_id=GPT),
        lambda: arena.run("finalise-decision", decision_id=f"{GPT}--week-1", error="timeout"),
        lambda: arena.run("cancel-market", market_id=2),
        lambda: arena.run("refresh"),
        lambda: arena.sync(gamma(3)),
        lambda: arena.run("archive-cohort", cohort="2026-06-07"),
    ]
    last = "select event_type from system_logs order by rowid desc limit 1"
    assert [(step(), arena.one(last))[1] for step in steps] == [
        "lineup_registered",
        "admin_benchmark_config_promoted",
        "cohort_already_started",
        "decision_claimed",
        "agent_decision_error",
        "market_cancelled",
        "snapshots_taken",
        "market_sync_complete",
        "cohort_archived",
    ]
