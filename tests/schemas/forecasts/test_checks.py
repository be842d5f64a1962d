"""Every check can fail, and says which row is at fault."""

import re
import shutil

import pytest

from tests.support import databases

OTHER_RELEASE = "release_id = 'openai-gpt--gpt-5.2' where family_id = 'xai-grok'"
FAULTS = {
    "cash_balance": "update agents set cash_balance = cash_balance + 0.01",
    "total_invested": "update agents set total_invested = total_invested - 0.01",
    "position_shares": "update positions set shares = shares + 1 where status = 'open'",
    "unsettled_position": "update markets set resolution_outcome = 'CANCELLED'",
    "missing_brier_score": "delete from brier_scores",
    "wrong_brier_score": "update markets set resolution_outcome = 'NO' where current_price = 1",
    "slot_lineage": f"update benchmark_config_models set {OTHER_RELEASE}",
    "agent_lineage": f"update agents set {OTHER_RELEASE}",
    "decision_cohort": "update decisions set cohort_id = '2026-06-07'",
    "decision_lineage": f"update decisions set {OTHER_RELEASE}",
    "trade_position": "update trades set side = 'Other'",
    "trade_lineage": f"update trades set {OTHER_RELEASE}",
    "brier_lineage": f"update brier_scores set {OTHER_RELEASE}",
    "cost_lineage": f"update api_costs set {OTHER_RELEASE}",
    "forecast_outcome": "update forecasts set outcome = 1 - outcome",
    "forecast_lineage": f"update forecasts set {OTHER_RELEASE}",
}
KEYS = [
    "agents(cohort_id, benchmark_config_model_id)",
    "api_costs(decision_id)",
    "benchmark_config_models(benchmark_config_id, family_id)",
    "benchmark_configs(version_name)",
    "brier_scores(trade_id)",
    "cohorts(cohort_number)",
    "cohorts(started_at)",
    "decisions(agent_id, cohort_id, decision_week)",
    "forecasts(decision_id, market_id, side)",
    "market_price_snapshots(market_id, snapshot_timestamp)",
    "markets(polymarket_id)",
    "model_families(legacy_model_id)",
    "model_families(slug)",
    "model_releases(family_id, release_slug)",
    "models(openrouter_id)",
    "portfolio_snapshots(agent_id, snapshot_timestamp)",
    "positions(agent_id, market_id, side)",
]


@pytest.fixture(scope="module")
def bare(demo, tmp_path_factory):
    """The demo's rows in tables that have no constraints or triggers."""
    tables = databases.contents(demo)
    copies = "".join(f"create table {name} as select * from demo.{name};" for name in tables)
    path = tmp_path_factory.mktemp("bare") / "bare.db"
    return databases.script(path, f"attach '{demo}' as demo; begin; {copies} commit")


def test_the_demo_is_clean(demo, bare):
    assert databases.findings(demo) == databases.findings(bare) == []


@pytest.mark.parametrize("name", FAULTS)
def test_each_broken_rule_is_found(name, bare, tmp_path):
    path = shutil.copyfile(bare, tmp_path / "a.db")
    databases.sql(path, FAULTS[name])
    assert name in {finding.check_name for finding in databases.findings(path)}


def test_every_integrity_check_is_tried(demo):
    sql = databases.offered(demo)["integrity_checks"].sql
    assert re.findall(r"'(\w+)' as check_name", sql) == list(FAULTS)


def test_a_finding_gives_the_row_and_both_figures(arena, cli):
    arena.bet("2026-06-07--xai-grok", (1, "YES", 400))
    arena.sql("update agents set cash_balance = 9700 where family_id = 'xai-grok'")
    assert [tuple(row.values()) for row in arena.query("integrity_checks")] == [
        (
            "cash_balance",
            "2026-06-07--xai-grok",
            "cash is 9700.00, but trades and payouts leave 9600.00",
        )
    ]
    assert "cash_balance" in cli("check", arena.path, exits=1).output


def test_each_duplicate_key_is_found(bare, tmp_path):
    path = shutil.copyfile(bare, tmp_path / "a.db")
    for table in {key.partition("(")[0] for key in KEYS}:
        among = "where status = 'open'" if table == "positions" else ""
        databases.sql(path, f"insert into {table} select * from {table} {among} limit 1")
    found = databases.query(path, "uniqueness_checks")
    assert sorted((row["check_name"], row["copies"]) for row in found) == [(k, 2) for k in KEYS]


def test_one_week_in_two_spellings_is_a_duplicate(bare, tmp_path):
    path = shutil.copyfile(bare, tmp_path / "a.db")
    databases.sql(path, "update cohorts set started_at = '2026-06-07' where cohort_number = 2")
    assert databases.query(path, "uniqueness_checks") == [
        {"check_name": "cohorts(started_at)", "key": "2026-06-07T00:00:00.000Z", "copies": 2}
    ]
