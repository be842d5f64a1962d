"""Each query on the demo, against figures that are worked out from its raw rows."""

import json
import shutil
from collections import Counter
from datetime import datetime
from math import sqrt
from statistics import fmean, stdev
from types import SimpleNamespace

import pytest

from tests.schemas.forecasts.arena import GPT, near
from tests.schemas.forecasts.recomputed import (
    Season,
    T,
    bet_statistics,
    brier,
    clustered,
    grouped,
    log_score,
    newest_first,
    skill,
    tenth,
    usage,
)
from tests.support import databases

#: The queries whose figures another module asserts.
ELSEWHERE = {
    "check_notes": "test_fills",
    "integrity_checks": "test_checks",
    "uniqueness_checks": "test_checks",
    "unread": "test_queries in tests/core",
}


@pytest.fixture(scope="module")
def season(demo, tmp_path_factory):
    """With an archived cohort, an open claim, and positions that have moved since the snapshots."""
    path = shutil.copyfile(demo, tmp_path_factory.mktemp("season") / "season.db")
    databases.run(path, "archive-cohort", cohort=2)
    databases.script(
        path,
        """
        update positions set current_value = current_value * 1.1;
        update decisions set error_message = '__IN_PROGRESS__'
        where id = (select min(id) from decisions where action = 'ERROR');
        """,
    )
    return Season(path)


USAGE = "calls input_tokens output_tokens cost_usd unpriced_calls"
BETS = "bets win_rate win_rate_low win_rate_high edge edge_low edge_high market_brier_score"
SKILL = "skill skill_low skill_high"


def test_every_query_runs_on_an_empty_file_and_has_a_test(blank):
    names = databases.offered(blank).keys()
    assert {name for name in names if databases.query(blank, name)} == {"headline", "lineup"}
    assert {name for name in names if f"test_{name}" not in globals()} == ELSEWHERE.keys()


def test_the_demo_shows_every_kind_of_event(season):
    assert len({season.outcome(decision) for decision in season.decisions}) == 6
    results = {market.resolution_outcome for market in season.markets}
    assert results >= {"YES", "NO", "SÃO BRÁS", "50-50", "CANCELLED", None}
    assert {position.status for position in season.positions} == {"open", "closed", "settled"}


def test_calls(season):
    assert season.ask("calls", "call_id called_at session_id model cost_usd ok") == near(
        [
            (
                *(d.id, d.decision_timestamp, d.agent_id, d.release.openrouter_id, usage([d])[3]),
                season.outcome(d) in ("traded", "held"),
            )
            for d in newest_first(season.calls)
        ]
    )


def test_a_cost_without_a_decision_is_a_call_of_its_own(arena):
    arena.sql("insert into api_costs (id, model_id, cost_usd) values ('c', 'grok-4', 0.25)")
    assert [(r["model"], r["cost_usd"]) for r in arena.query("calls")] == [("x-ai/grok-4.3", 0.25)]


def test_a_cost_outlives_its_decision(arena):
    arena.finalise(GPT, reply={"action": "HOLD"}, tokens_input=1000, tokens_output=0)
    arena.sql("delete from decisions")
    assert [(call["input_tokens"], call["cost_usd"]) for call in arena.query("calls")] == [
        (1000, 0.005)
    ]


def test_a_file_that_cannot_give_its_decisions_offers_no_usage(arena):
    arena.sql("drop table _sqlite_migrations")
    arena.sql("drop table trades")
    assert {"calls", "daily_usage"}.isdisjoint(databases.offered(arena.path))


def test_daily_usage(season):
    days = grouped(season.calls, lambda call: call.decision_timestamp[:10])
    expected = [(day, *usage(calls)) for day, calls in days.items()]
    assert season.ask("daily_usage", f"day {USAGE}") == near(expected)
    assert season.ask("daily_usage", "day", tz="America/New_York")[0] == ("2026-06-06",)


def test_model_leaderboard(season):
    models = grouped(season.calls, lambda call: call.release.openrouter_id)
    expected = sorted(((m, *usage(calls)) for m, calls in models.items()), key=lambda r: -r[4])
    assert season.ask("model_leaderboard", f"model {USAGE}") == near(expected)


def test_cost_by_cohort(season):
    cohorts = grouped(season.calls, lambda call: call.cohort.cohort_number)
    expected = [(number, *usage(calls)) for number, calls in cohorts.items()]
    assert season.ask("cost_by_cohort", f"cohort_number {USAGE}") == near(expected)


def test_leaderboard(season):
    expected = []
    for family, agents in grouped(season.playing, lambda agent: agent.family_id).items():
        pnl = sum(season.newest(agent).total_value - 10_000 for agent in agents)
        scores = season.scores(agents)
        brier = fmean(score.brier_score for score in scores) if scores else None
        expected.append((pnl, family, pnl / 400, 4, len(scores), brier))
    columns = "total_pnl family_id total_pnl_percent num_cohorts num_resolved_bets avg_brier_score"
    assert season.ask("leaderboard", columns) == near(sorted(expected, reverse=True))


def test_cohort_leaderboard(season):
    def value(agent):
        archived = agent.cohort.is_archived
        return season.live_value(agent) if archived else season.newest(agent).total_value

    expected = {
        agent.id: (
            value(agent),
            1 + sum(value(a) > value(agent) for a in season.agents if a.cohort is agent.cohort),
            sum(p.agent is agent and p.market.status == "active" for p in season.open),
            sum(trade.agent is agent for trade in season.trades),
        )
        for agent in season.agents
    }
    found = season.ask("cohort_leaderboard", "id total_value rank position_count trade_count")
    assert {row[0]: row[1:] for row in found} == near(expected)
    assert season.ask("cohort_leaderboard", "cohort_number", cohort_id=3) == [(3,)] * 7


def test_standings(season):
    expected = []
    for family, agents in grouped(season.playing, lambda agent: agent.family_id).items():
        gains = [season.live_value(agent) / 100 - 100 for agent in agents]
        mean, margin = fmean(gains), T[3] * stdev(gains) / 2
        *_, cost, unpriced = usage([call for call in season.calls if call.agent in agents])
        figures = (400 * mean, cost, unpriced, 400 * mean / cost)
        scored = (*bet_statistics(season.scores(agents)), *skill(season.scored_forecasts(agents)))
        expected.append((mean, mean - margin, mean + margin, family, *figures, *scored))
    columns = (
        "mean_return_percent mean_return_low_percent mean_return_high_percent family_id "
        f"live_pnl cost_usd unpriced_calls pnl_per_api_dollar {BETS} {SKILL}"
    )
    assert season.ask("standings", columns) == near(sorted(expected, reverse=True), 1e-3)


def test_ranks_are_certain_only_where_intervals_are_apart(arena):
    assert {(r["best_rank"], r["worst_rank"]) for r in arena.query("standings")} == {(1, 7)}
    arena.wait(days=7)
    arena.run("start-cohort")
    arena.sql("update agents set cash_balance = 15000 + rowid where family_id = 'xai-grok'")
    arena.sql("update agents set cash_balance = 5000 + rowid where family_id = 'openai-gpt'")
    places = [(r["rank"], r["best_rank"], r["worst_rank"]) for r in arena.query("standings")]
    assert places == [(1, 1, 1), *[(2, 2, 6)] * 5, (7, 7, 7)]


@pytest.mark.parametrize(("cohorts", "t"), [(7, 2.447), (13, 2.179), (31, 2.042)])
def test_the_interval_narrows_as_students_t_does(cohorts, t, arena):
    for _ in range(cohorts - 1):
        arena.wait(days=7)
        arena.run("start-cohort")
    arena.sql("update agents set cash_balance = 11000 where cohort_id = '2026-06-07'")
    row = arena.query("standings")[0]
    error = stdev([10] + [0] * (cohorts - 1)) / sqrt(cohorts)
    assert row["mean_return_high_percent"] == pytest.approx(10 / cohorts + t * error, rel=5e-4)


def test_release_results(season):
    expected = {}
    calls = [call for call in season.calls if call.agent in season.playing]
    for release, own in grouped(calls, lambda call: call.release_id).items():
        agents = [agent for agent in season.playing if agent.release_id == release]
        pnl = sum(season.live_value(agent) - 10_000 for agent in agents)
        staked = sum(
            t.total_amount for t in season.trades if t.agent in agents and t.trade_type == "BUY"
        )
        money = (staked, pnl, 100 * pnl / staked, pnl / usage(own)[3])
        stated = skill(season.scored_forecasts(agents))
        expected[release] = (len(own), *money, *bet_statistics(season.scores(agents)), *stated)
    columns = f"release_id decisions staked pnl return_on_stake_percent pnl_per_api_dollar {BETS}"
    found = {row[0]: row[1:] for row in season.ask("release_results", f"{columns} {SKILL}")}
    assert found == near(expected, 1e-3)


def test_standings_give_the_arenas_rank_too(season):
    arena_order = [family for (family,) in season.ask("leaderboard", "family_id")]
    ranks = dict(season.ask("standings", "arena_rank family_id"))
    assert ranks == dict(enumerate(arena_order, 1))


def test_forecast_scores(season):
    expected = []
    families = grouped(season.scored_forecasts(season.playing), lambda f: f.family_id)
    for family, own in families.items():
        (mean, margin), (logged, log_margin) = clustered(own, brier), clustered(own, log_score)
        bins = grouped(own, lambda forecast: tenth(forecast.probability)).values()
        error = sum(abs(sum(f.probability - f.outcome for f in group)) for group in bins) / len(own)
        scores = (mean, mean + margin, logged, logged - log_margin, error)
        expected.append((*skill(own), *scores, len(own), family))
    columns = "brier_score brier_high log_score log_low calibration_error forecasts family_id"
    found = season.ask("forecast_scores", f"{SKILL} {columns}")
    assert found == near(sorted(expected, reverse=True), 1e-3)


def test_the_kept_scores_are_those_that_the_forecasts_give(demo, tmp_path):
    path = shutil.copyfile(demo, tmp_path / "a.db")
    for change in (
        "update cohorts set is_archived = 1 where cohort_number = 1",
        "update forecasts set outcome = 1 - outcome",
        "delete from forecasts where probability > 0.5",
    ):
        before = databases.query(path, "forecast_scores")
        assert databases.sql(path, "select 1 from forecast_statistics")
        databases.sql(path, change)
        live = databases.query(path, "forecast_scores")
        databases.run(path, "recover")
        assert databases.query(path, "forecast_scores") == live != before
    (grok,) = databases.query(path, "forecast_scores", model="x-ai/grok-4.3")
    assert grok["skill"] == next(row["skill"] for row in live if row["family_id"] == "xai-grok")


def test_decision_list(season):
    own = [d for d in season.decisions if d.release.openrouter_id == "openai/gpt-5.5"]
    late = [(d.id,) for d in own if d.decision_timestamp > "2026-06-28"]
    found = season.ask("decision_list", "decision_id", model="openai/gpt-5.5", since="2026-06-28")
    assert sorted(found) == sorted(late) and len(late) < len(own)
    assert set(season.ask("decision_list", "agent", agent=GPT)) == {(GPT,)}


def test_filter_options(season):
    assert set(season.ask("filter_options", "filter value")) == {
        option
        for agent in season.agents
        for option in (("agent", agent.id), ("model", agent.release.openrouter_id))
    }


@pytest.mark.parametrize("name", ["model", "agent"])
def test_the_filters_divide_the_key_figures(name, season):
    values = [value for kind, value in season.ask("filter_options", "filter value") if kind == name]
    query = databases.offered(season.path)["headline"]
    with databases.book(season.path).reading() as conn:
        (whole,), parts = query.rows(conn), [query.rows(conn, **{name: v})[0] for v in values]
    for figure in ("decisions", "trades", "resolved_bets", "open_positions", "cost_usd"):
        assert sum(part[figure] or 0 for part in parts) == pytest.approx(whole[figure])


def test_forecast_calibration(season):
    bins = grouped(
        season.scored_forecasts(season.playing), lambda f: (f.family_id, tenth(f.probability))
    )
    found = season.ask("forecast_calibration", "family_id bin_start markets forecast happened_rate")
    assert sorted(found) == near(
        [
            (
                *(*key, len({f.market_id for f in group})),
                *(fmean(f.probability for f in group), fmean(f.outcome for f in group)),
            )
            for key, group in bins.items()
        ]
    )


def test_head_to_head(season):
    def answers(family):
        own = [f for f in season.scored_forecasts(season.playing) if f.family_id == family]
        questions = grouped(own, lambda forecast: (forecast.market_id, forecast.stated_at[:10]))
        return {key: fmean(map(brier, group)) for key, group in questions.items()}

    first, second = answers("openai-gpt"), answers("xai-grok")
    both = [
        SimpleNamespace(market_id=key[0], gain=second[key] - first[key])
        for key in first.keys() & second.keys()
    ]
    mean, margin = clustered(both, lambda question: question.gain)
    columns = "questions advantage advantage_low"
    assert season.ask("head_to_head", columns, first="openai-gpt", second="xai-grok") == near(
        [(len(both), mean, mean - margin)], 1e-3
    )
    assert len(season.ask("head_to_head", "verdict")) == 7 * 6 / 2
    releases = season.ask("head_to_head", "second_name", by="release", first="openai-gpt--gpt-5.2")
    assert ("Grok 4.3",) in releases


def test_decision_forecasts(season):
    decision = season.forecasts[0].decision
    own = [forecast for forecast in season.forecasts if forecast.decision is decision]
    found = season.ask("decision_forecasts", "question probability", decision_id=decision.id)
    assert sorted(found) == sorted((f.market.question, f.probability) for f in own)


def test_calibration(season):
    points = [
        (basis, forecast, score.actual_outcome)
        for score in season.scores(season.playing)
        for basis, forecast in (("price", score.trade.price), ("stake", score.forecast_probability))
    ]
    bins = grouped(points, lambda point: (point[0], tenth(point[1])))
    assert season.ask("calibration", "basis bin_start bets forecast win_rate") == near(
        [(*k, len(g), fmean(p[1] for p in g), fmean(p[2] for p in g)) for k, g in bins.items()]
    )


@pytest.mark.parametrize(
    ("name", "since", "step"),
    [
        ("10M", "2026-07-08 14:50:00", 600),
        ("1H", "2026-07-08 14:00:00", 600),
        ("1D", "2026-07-07 15:00:00", 600),
        ("1W", "2026-07-01 15:00:00", 3600),
        ("", "2026-06-08 15:00:00", 21_600),
        ("3M", "2026-04-08 15:00:00", 86_400),
        ("ALL", "2016", 604_800),
    ],
)
def test_performance(name, since, step, season):
    last = {}
    for snapshot in sorted(season.portfolio_snapshots, key=lambda s: s.snapshot_timestamp):
        if snapshot.snapshot_timestamp >= since and not snapshot.agent.cohort.is_archived:
            at = datetime.fromisoformat(snapshot.snapshot_timestamp + "Z").timestamp()
            last[at // step * step, snapshot.agent.family_id, snapshot.agent_id] = snapshot
    points = grouped(last, lambda key: key[:2])
    found = season.ask("performance", "snapshot_at family_slug agents total_value", range=name)
    assert [(datetime.fromisoformat(at).timestamp(), *rest) for at, *rest in found[::-1]] == near(
        [
            (*k, len(keys), fmean(last[key].total_value for key in keys))
            for k, keys in points.items()
        ]
    )


def test_release_changes(season):
    def first(release):
        return min(d.decision_timestamp for d in season.decisions if d.release_id == release)

    assert season.ask("release_changes", "previous_release_name release_name changed_at") == [
        ("GPT-5.2", "GPT-5.5", first("openai-gpt--gpt-5.5")),
        ("Claude Opus 4.5", "Claude Opus 4.7", first("anthropic-claude-opus--claude-opus-4.7")),
    ]


def test_lineup(season):
    columns = "display_name release_name input_price_per_million output_price_per_million"
    assert season.ask("lineup", columns, family_id="xai-grok") == [("Grok", "Grok 4.3", 1.25, 2.5)]


def test_cohort_summaries(season):
    states = ["tracking_only", "tracking_only", "tracking_only", "decisioning", "decisioning"]
    expected = [
        (number, 7, len({trade.market_id for trade in trades}), states[number - 1])
        for number, trades in grouped(season.trades, lambda t: t.agent.cohort.cohort_number).items()
    ]
    columns = "cohort_number num_agents total_markets_traded decision_status"
    assert season.ask("cohort_summaries", columns, decision_cohorts=2) == expected[::-1]


def test_decisions_due(season):
    done = {
        decision.agent_id
        for decision in season.decisions
        if decision.decision_timestamp > "2026-07-05"
        and season.outcome(decision) in ("traded", "held", "defaulted")
    }
    for day, weeks, left_out in (("2026-07-11", 6, done), ("2026-07-12", 7, ())):
        assert set(season.ask("decisions_due", "agent_id decision_week", at=day)) == {
            (agent.id, weeks - agent.cohort.cohort_number)
            for agent in season.playing
            if agent.id not in left_out
        }


def test_decision_outcomes(season):
    expected = {}
    for family, decisions in grouped(season.decisions, lambda d: d.family_id).items():
        n = Counter(map(season.outcome, decisions))
        failures = [n["error"], n["defaulted"], n["rejected"]]
        rate = sum(failures) / (len(decisions) - n["in_progress"])
        expected[family] = (n["traded"], n["held"], *failures, n["in_progress"], rate)
    columns = "family_id traded held errors defaulted rejected in_progress failure_rate"
    assert {row[0]: row[1:] for row in season.ask("decision_outcomes", columns)} == near(expected)


def test_latest_decisions(season):
    grok = newest_first(d for d in season.decisions if d.family_id == "xai-grok")[:9]
    found = season.ask("latest_decisions", "decision_id outcome", family_id="xai-grok", limit=9)
    assert found == [(decision.id, season.outcome(decision)) for decision in grok]


def test_failed_decisions(season):
    failed = newest_first(d for d in season.calls if season.outcome(d) not in ("traded", "held"))
    assert season.ask("failed_decisions", "decision_id cause") == [
        (decision.id, decision.error_message or decision.reasoning) for decision in failed
    ]


def test_slowest_decisions(season):
    slowest = sorted(((d.response_time_ms, d.id) for d in season.decisions), reverse=True)[:5]
    assert season.ask("slowest_decisions", "duration_ms decision_id", limit=5) == slowest


def test_decision_detail(season):
    latest, first = newest_first(season.decisions)[0], season.trades[0].decision
    for decision, given in ((latest, ""), (first, first.id)):
        found = season.ask("decision_detail", "decision_id prompt_user cost_usd", decision_id=given)
        assert found == near([(decision.id, decision.prompt_user, usage([decision])[3])])


def test_decision_trades(season):
    scores = {score.trade_id: score.brier_score for score in season.brier_scores}
    trades = max(grouped(season.trades, lambda trade: trade.decision_id).values(), key=len)
    columns = "question side total_amount brier_score"
    assert season.ask("decision_trades", columns, decision_id=trades[0].decision_id) == [
        (t.market.question, t.side, t.total_amount, scores.get(t.id)) for t in trades
    ]


def test_latest_trades(season):
    """The period starts on the day of the trades, whose times are spelled with a space."""
    week = [(t.id, t.total_amount) for t in season.trades if t.executed_at[:10] == "2026-06-14"]
    period = {"since": "2026-06-14T00:00:00.000Z", "until": "2026-06-20"}
    assert season.ask("latest_trades", "trade_id total_amount", **period) == week[::-1]


def test_open_positions(season):
    expected = [(p.current_value, p.id, p.current_value - p.total_cost) for p in season.open]
    found = season.ask("open_positions", "current_value position_id unrealized_pnl")
    assert found == near(sorted(expected, key=lambda row: (-row[0], row[1])))


def test_biggest_results(season):
    over = [p for p in season.positions if p.status != "open" and p.agent in season.playing]
    found = season.ask("biggest_results", "position_id pnl", limit=999)
    assert dict(found) == near({position.id: season.profit(position) for position in over})
    assert found == sorted(found, key=lambda row: -abs(row[1]))


def test_open_markets(season):
    active = sorted((m for m in season.markets if m.status == "active"), key=lambda m: -m.volume)
    found = [
        (key, json.loads(text)) for key, text in season.ask("open_markets", "market_id prices")
    ]
    assert found == near(
        [(m.id, {"YES": m.current_price, "NO": 1 - m.current_price}) for m in active]
    )


def test_market_exposure(season):
    expected = [
        (sum(p.total_cost for p in held), market, len(held), len({p.agent_id for p in held}))
        for market, held in grouped(season.open, lambda position: position.market_id).items()
    ]
    found = season.ask("market_exposure", "total_cost market_id positions agents")
    assert found == near(sorted(expected, reverse=True))
    assert season.ask("market_exposure", "polymarket_id", status="closed") == [("7015",)]


def test_price_anomalies(season):
    assert season.ask("price_anomalies", "market_id priced_at validation_status") == [
        ("polymarket-7015", "2026-07-08T15:00:00.000Z", "fallback")
    ]


def test_recent_problems(season):
    logged = [json.loads(text) for (text,) in season.ask("recent_problems", "event_data")]
    failed = newest_first(d for d in season.decisions if d.error_message or d.retry_count)
    assert [entry["decision_id"] for entry in logged] == [decision.id for decision in failed]


def test_headline(season):
    calls = [call for call in season.calls if call.decision_timestamp > "2026-06-21"]
    trades = [trade for trade in season.trades if trade.executed_at > "2026-06-21"]
    won = [s.actual_outcome for s in season.brier_scores if s.calculated_at > "2026-06-21"]
    assert databases.query(season.path, "headline", since="2026-06-21")[0] == near(
        {
            "active_cohorts": 4,
            "open_positions": len(season.open),
            "open_value": sum(position.current_value for position in season.open),
            "decisions": len(calls),
            "failed_decisions": sum(season.outcome(c) not in ("traded", "held") for c in calls),
            "trades": len(trades),
            "staked": sum(trade.total_amount for trade in trades if trade.trade_type == "BUY"),
            "resolved_bets": len(won),
            "win_rate": fmean(won),
            "cost_usd": usage(calls)[3],
            "unpriced_calls": usage(calls)[4],
        }
    )
