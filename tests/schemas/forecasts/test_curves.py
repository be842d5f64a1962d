"""Snapshots that another program wrote, as the curves and the leaderboard read them."""

import pytest

from datasette_plugins.core.queries import Catalogue
from tests.schemas.forecasts.arena import GPT
from tests.support import databases


def snapshot(arena, moment, value, agent=GPT):
    arena.sql(
        "insert into portfolio_snapshots (id, agent_id, snapshot_timestamp, cash_balance,"
        " positions_value, total_value, total_pnl, total_pnl_percent)"
        " values (?1 || ?2, ?1, ?2, ?3, 0, ?3, ?3 - 10000, 0)",
        *(agent, moment, value),
    )


def curve(arena, name):
    return [
        (r["snapshot_at"][:16], r["total_value"])
        for r in arena.query("performance", range=name)[::-1]
    ]


def test_three_cohorts_weigh_the_same(arena):
    for _ in range(2):
        arena.wait(days=7)
        arena.run("start-cohort")
    for sunday, value in (("06-07", 9000), ("06-14", 10_000), ("06-21", 14_000)):
        snapshot(arena, "2026-06-22 12:00:00", value, f"2026-{sunday}--openai-gpt")
    assert curve(arena, "1M") == [("2026-06-22T12:00", 11_000)]
    assert arena.query("performance")[0]["return_percent"] == pytest.approx(10)


def test_a_month_back_from_the_31st_overflows_and_includes_its_start(arena):
    for moment, value in (("10-01 08:59:59", 1), ("10-31 09:00:00", 3)):
        snapshot(arena, f"2026-{moment}", value)
    assert curve(arena, "1M") == [("2026-10-31T06:00", 3)]
    snapshot(arena, "2026-10-01 09:00:00", 2)
    assert curve(arena, "1M") == [("2026-10-01T06:00", 2), ("2026-10-31T06:00", 3)]
    assert curve(arena, "ALL") == [("2026-10-01T00:00", 2), ("2026-10-29T00:00", 3)]


@pytest.mark.parametrize("spellings", ["  ", "T ", " T", "TT"])
def test_snapshots_are_ordered_as_instants_however_they_are_spelled(spellings, arena):
    for spelling, clock, value in zip(spellings, ("01:00", "23:00"), (9000, 10_500), strict=True):
        snapshot(arena, f"2026-06-08{spelling}{clock}:00{'.000Z' * (spelling == 'T')}", value)
    assert arena.standing("leaderboard", "openai-gpt")["total_pnl"] == 500
    assert curve(arena, "1W") == [("2026-06-08T01:00", 9000), ("2026-06-08T23:00", 10_500)]
    assert curve(arena, "3M") == [("2026-06-08T00:00", 10_500)]


def steps_to_answer(arena, name):
    book, steps = databases.book(arena.path), []
    with book.reading() as conn:
        query = Catalogue(book.schema, conn)[name]
        conn.set_progress_handler(lambda: steps.append(1), 10)
        query.rows(conn)
    return len(steps)


@pytest.mark.parametrize("name", ["leaderboard", "performance", "uniqueness_checks"])
def test_more_snapshots_in_the_same_period_take_no_more_work(name, arena):
    fill = """
        with recursive minutes (n) as (select 0 union all select n + ? from minutes where n < 7200)
        insert or ignore into portfolio_snapshots (id, agent_id, snapshot_timestamp, cash_balance,
          positions_value, total_value, total_pnl, total_pnl_percent)
        select n || id, id, datetime('2026-06-07', n || ' minutes'), 0, 0, n, 0, 0
        from minutes, agents
    """
    arena.sql(fill, 360)
    sparse = steps_to_answer(arena, name)
    arena.sql(fill, 10)
    assert steps_to_answer(arena, name) < sparse * 1.1
