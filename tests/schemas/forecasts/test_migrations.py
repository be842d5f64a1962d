import shutil
import sqlite3

import pytest

from datasette_plugins.core.database.metadata import metadata_of
from datasette_plugins.schemas.forecasts import SCHEMA
from tests.schemas.forecasts.arena import GPT, GROK, rows, sample
from tests.support import databases
from tests.support.databases import sql

SAMPLES = ["forecaster.db", "older-schema/forecaster.db", "fresh-install/forecaster.db"]


def shape(path):
    """Every column, foreign key, index, view and trigger, regardless of order and spelling."""
    facts = set(sql(path, "select type, name, tbl_name from sqlite_master where sql is not null"))
    for table, kind in sql(path, "select name, type from pragma_table_list where schema = 'main'"):
        for _, name, *details in sql(path, f"pragma table_info({table})"):
            facts.add((table, name, str(details).lower() if kind == "table" else ""))
        facts |= {(table, *key[2:7]) for key in sql(path, f"pragma foreign_key_list({table})")}
        for _, index, unique, origin, partial in sql(path, f"pragma index_list({table})"):
            columns = sql(path, "select name, desc from pragma_index_xinfo(?) where key", index)
            facts.add((table, origin == "c" and index, unique, partial, *columns))
    return facts


def test_a_new_file_has_all_that_the_arena_makes(blank, shared_data, tmp_path):
    theirs = shape(sample(shared_data, SAMPLES[2], tmp_path / "theirs.db"))
    assert len(theirs) > 400
    assert theirs - shape(blank) == set()


@pytest.mark.parametrize(
    "table",
    [
        "methodology_versions",
        "models",
        "model_families",
        "model_releases",
        "benchmark_configs",
        "benchmark_config_models",
        "schema_migrations",
    ],
)
def test_a_new_file_has_the_arenas_seed_rows(table, blank, shared_data, tmp_path):
    prose = {"title", "description", "notes", "metadata_json"}

    def facts(path):
        return {
            tuple(v for k, v in sorted(row.items()) if k not in prose and not k.endswith("_at"))
            for row in rows(path, table)
        }

    assert facts(blank) == facts(sample(shared_data, SAMPLES[2], tmp_path / "theirs.db"))


def test_init_again_changes_nothing(arena, cli):
    before = databases.contents(arena.path)
    cli("init", arena.path, "--schema", "forecasts")
    assert databases.contents(arena.path) == before


@pytest.mark.parametrize("view", ["agent_benchmark_identity_v", "decision_benchmark_identity_v"])
def test_our_views_give_the_rows_of_the_arenas(view, shared_data, tmp_path, cli):
    path = sample(shared_data, SAMPLES[0], tmp_path / "a.db")
    theirs = rows(path, f"{view} order by 1")
    sql(path, f"drop view {view}")
    cli("adopt", path)
    assert theirs and rows(path, f"{view} order by 1") == theirs


@pytest.mark.parametrize("name", SAMPLES)
def test_adopting_keeps_every_row_and_completes_the_shape(name, blank, shared_data, tmp_path, cli):
    path = sample(shared_data, name, tmp_path / "a.db")
    tables = databases.contents(path).keys() - {"schema_migrations", "performance_chart_cache"}
    before = {table: rows(path, table) for table in tables}
    cli("adopt", path)
    for table, kept in before.items():
        now = rows(path, table)
        assert [new | old for new, old in zip(now, kept, strict=True)] == now
    assert shape(path) == shape(blank)
    assert len(rows(path, "schema_migrations")) == 14
    assert databases.findings(path) == []


def test_a_position_can_reopen_in_an_adopted_older_file(shared_data, tmp_path, cli):
    path = sample(shared_data, SAMPLES[1], tmp_path / "a.db")
    again = (
        "insert into positions (id, agent_id, market_id, side, shares, avg_entry_price, total_cost)"
        " select ?, agent_id, market_id, side, 1, 1, 1 from positions where status = 'closed'"
        " limit 1"
    )
    with pytest.raises(sqlite3.IntegrityError):
        sql(path, again, "first")
    cli("adopt", path)
    sql(path, again, "first")
    with pytest.raises(sqlite3.IntegrityError, match="UNIQUE"):
        sql(path, again, "second")


def make_foreign(path, script=""):
    return databases.script(path, f"drop table _sqlite_migrations; {script}")


def test_duplicate_weeks_are_adopted_reported_and_not_added_to(arena, cli):
    arena.finalise(GPT, error="timeout")
    again = (
        "insert into decisions (id, agent_id, cohort_id, decision_week, decision_timestamp,"
        " prompt_system, prompt_user, action) select '{}', agent_id, cohort_id, 1,"
        " decision_timestamp, '', '', 'HOLD' from decisions limit 1"
    )
    make_foreign(
        arena.path,
        f"""
        drop index idx_decisions_agent_cohort_week_unique; drop index idx_cohorts_started_unique;
        {again.format("twin")};
        insert into cohorts (id, cohort_number, started_at, benchmark_config_id)
        select 'twin', 2, started_at, benchmark_config_id from cohorts;
        """,
    )
    cli("adopt", arena.path)
    assert [tuple(row.values()) for row in arena.query("uniqueness_checks")] == [
        ("cohorts(started_at)", "2026-06-07T00:00:00.000Z", 2),
        ("decisions(agent_id, cohort_id, decision_week)", f"{GPT} / 2026-06-07 / 1", 2),
    ]
    with pytest.raises(sqlite3.IntegrityError, match="duplicate decisions"):
        arena.sql(again.format("triplet"))
    assert "has made" in cli("claim-decision", arena.path, GPT, exits=1).output
    assert arena.bet(GROK, (1, "YES", 100))["cash_balance"] == 9900


def test_a_file_from_before_families_is_not_adopted(tmp_path, cli):
    path = databases.script(
        tmp_path / "old.db",
        """
        create table cohorts (id text primary key, cohort_number integer);
        create table agents (id text primary key, cohort_id text, cash_balance real);
        insert into cohorts values ('c', 1); insert into agents values ('a', 'c', 9);
        """,
    )
    before = databases.contents(path)
    assert "before model families" in cli("adopt", path, exits=1).output
    assert databases.contents(path) == before
    assert "leaderboard" not in databases.offered(path)


def test_a_file_without_archiving_or_lineage_on_its_history_is_read(demo, tmp_path, cli):
    path = shutil.copyfile(demo, tmp_path / "old.db")
    extras = sql(
        path,
        "select type, name from sqlite_master where type != 'table' and sql is not null",
    )
    dropped = {"cohorts": ["is_archived", "archived_at", "archive_reason"]} | dict.fromkeys(
        ["decisions", "trades", "brier_scores"],
        ("family_id", "release_id", "benchmark_config_model_id"),
    )
    make_foreign(
        path,
        "begin; drop table api_costs; drop table market_price_snapshots;"
        + "".join(f"drop {kind} if exists {name};" for kind, name in extras)
        + "".join(f"alter table {t} drop {c};" for t, columns in dropped.items() for c in columns)
        + "commit",
    )
    assert databases.offered(demo).keys() - databases.offered(path).keys() == {"price_anomalies"}
    for _ in ("foreign", "adopted"):
        for name in ("leaderboard", "model_leaderboard", "release_changes", "cohort_summaries"):
            assert databases.query(path, name) == [
                pytest.approx(row) for row in databases.query(demo, name)
            ]
        assert databases.findings(path) == []
        cli("adopt", path)


OTHER = "'xai-grok--grok-4.3'"


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("update cohorts set benchmark_config_id = null", "needs a benchmark config"),
        ("update agents set release_id = null", "needs a family"),
        ("insert into agents (id, cohort_id, model_id) values ('a', 'c', 'm')", "needs a family"),
        ("update decisions set cohort_id = 'other'", "cohort of its agent"),
        ("update trades set side = 'NO'", "agree with its position"),
        ("update trades set decision_id = 'other'", "agree with its position"),
        (
            "insert into trades (id, agent_id, market_id, trade_type, side, shares, price,"
            f" total_amount, family_id, release_id) values (1, 1, 1, 1, 1, 1, 1, 1, 'x', {OTHER})",
            "agree with its position",
        ),
        (
            f"update benchmark_config_models set release_id = {OTHER} where id like '%bootstrap%'",
            "of its family",
        ),
        (f"update decisions set release_id = {OTHER}", "frozen"),
        ("update trades set benchmark_config_model_id = null", "frozen"),
        (f"update brier_scores set release_id = {OTHER}", "frozen"),
        ("update benchmark_config_models set input_price_per_million_snapshot = 0", "frozen"),
        ("insert into model_lineup_reviews (id, status) values ('r', 'maybe')", "CHECK"),
    ],
)
def test_another_program_cannot_break_the_lineage(statement, message, demo, tmp_path):
    with pytest.raises(sqlite3.IntegrityError, match=message):
        sql(shutil.copyfile(demo, tmp_path / "a.db"), statement)


def test_the_metadata_describes_every_table_and_only_real_columns(blank):
    described = metadata_of(SCHEMA).tables
    views = {name for (name,) in sql(blank, "select name from sqlite_master where type = 'view'")}
    assert described.keys() == databases.contents(blank).keys() | views
    for name, table in described.items():
        columns = {row[1] for row in sql(blank, f"pragma table_info({name})")}
        named = {*table.columns, *table.facets, *table.links}
        named |= {table.label_column, table.sort, table.sort_desc} - {None}
        assert table.description and named <= columns, name
