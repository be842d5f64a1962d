"""The queries' figures, worked out a second time in plain Python from the raw rows."""

from collections import defaultdict
from math import log, sqrt
from statistics import fmean, stdev
from types import SimpleNamespace

from tests.schemas.forecasts.arena import rows
from tests.support import databases

#: Student's t for 95%, by degrees of freedom, from a printed table.
T = [None, 12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228, 2.201, 2.179]
T += [2.160, 2.145, 2.131]


class Season:
    """The tables as objects, with each `x_id` followed as `x`."""

    def __init__(self, path):
        self.path = path
        links = {
            "family": "model_families",
            "release": "model_releases",
            "benchmark_config_model": "benchmark_config_models",
            **{n: f"{n}s" for n in ("cohort", "agent", "market", "position", "decision", "trade")},
        }
        by_id = {}
        for table in [*links.values(), "brier_scores", "portfolio_snapshots", "forecasts"]:
            setattr(self, table, [SimpleNamespace(**row) for row in rows(path, table)])
            by_id[table] = {row.id: row for row in getattr(self, table)}
            for row in getattr(self, table):
                for name in links:
                    if key := getattr(row, f"{name}_id", None):
                        setattr(row, name, by_id[links[name]][key])
        self.calls = [d for d in self.decisions if self.outcome(d) != "in_progress"]
        self.open = [position for position in self.positions if position.status == "open"]
        self.playing = [agent for agent in self.agents if not agent.cohort.is_archived]

    def ask(self, name, columns, **parameters):
        found = databases.query(self.path, name, **parameters)
        assert found
        return [tuple(row[column] for column in columns.split()) for row in found]

    def outcome(self, decision):
        if decision.action == "ERROR":
            return "in_progress" if decision.error_message == "__IN_PROGRESS__" else "error"
        if decision.action == "HOLD":
            return "defaulted" if "SYSTEM DEFAULT" in decision.reasoning else "held"
        return "rejected" if decision.error_message else "traded"

    def live_value(self, agent):
        return agent.cash_balance + sum(p.current_value for p in self.open if p.agent is agent)

    def newest(self, agent):
        own = (snapshot for snapshot in self.portfolio_snapshots if snapshot.agent is agent)
        return max(own, key=lambda snapshot: snapshot.snapshot_timestamp)

    def scores(self, agents):
        return [score for score in self.brier_scores if score.agent in agents]

    def scored_forecasts(self, agents):
        return [f for f in self.forecasts if f.agent in agents and f.outcome is not None]

    def profit(self, position):
        own = [trade for trade in self.trades if trade.position is position]
        total = sum(t.total_amount * (1 if t.trade_type == "SELL" else -1) for t in own)
        if position.status != "settled":
            return total + position.current_value
        return total + {
            "CANCELLED": position.total_cost,
            "50-50": position.shares / 2,
            position.side.upper(): position.shares,
        }.get(position.market.resolution_outcome, 0)


def grouped(items, key):
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(sorted(groups.items()))


def usage(calls):
    priced = [call for call in calls if call.tokens_input is not None]
    cost = sum(
        call.tokens_input * call.benchmark_config_model.input_price_per_million_snapshot
        + call.tokens_output * call.benchmark_config_model.output_price_per_million_snapshot
        for call in priced
    )
    return (
        len(calls),
        sum(call.tokens_input for call in priced) or None,
        sum(call.tokens_output for call in priced) or None,
        cost / 1e6 or None,
        len(calls) - len(priced),
    )


def bet_statistics(scores):
    if not scores:
        return (0, *[None] * 7)
    n, z, rate = len(scores), 1.959964, fmean(score.actual_outcome for score in scores)
    spread = z * sqrt(rate * (1 - rate) / n + z**2 / (4 * n**2))
    wilson = [(rate + z**2 / (2 * n) + side * spread) / (1 + z**2 / n) for side in (-1, 1)]
    edge = rate - fmean(score.trade.price for score in scores)
    clusters = [
        sum(score.actual_outcome - score.trade.price - edge for score in group)
        for group in grouped(scores, lambda score: score.market_id).values()
    ]
    bounds = [None, None]
    if len(clusters) > 1:
        margin = T[len(clusters) - 1] * stdev(clusters) * sqrt(len(clusters)) / n
        bounds = [max(edge - margin, -1), min(edge + margin, 1)]
    market = fmean((score.trade.price - score.actual_outcome) ** 2 for score in scores)
    return (n, rate, *wilson, edge, *bounds, market)


def brier(forecast, of="probability"):
    return (getattr(forecast, of) - forecast.outcome) ** 2


def log_score(forecast):
    p, happened = forecast.probability, forecast.outcome
    return happened * log(max(p, 0.001)) + (1 - happened) * log(max(1 - p, 0.001))


def clustered(items, score, base=lambda item: 1):
    """The ratio of two sums, and half its 95% interval, with each market as one cluster."""
    total = sum(map(base, items))
    ratio = sum(map(score, items)) / total
    residuals = [
        sum(score(item) - ratio * base(item) for item in group)
        for group in grouped(items, lambda item: item.market_id).values()
    ]
    return ratio, T[len(residuals) - 1] * stdev(residuals) * sqrt(len(residuals)) / total


def skill(forecasts):
    ratio, margin = clustered(forecasts, brier, lambda forecast: brier(forecast, "market_price"))
    return 1 - ratio, 1 - ratio - margin, min(1 - ratio + margin, 1)


def tenth(probability):
    return min(round(probability * 1e6) // 10**5, 9) / 10


def newest_first(decisions):
    return sorted(decisions, key=lambda decision: decision.decision_timestamp, reverse=True)
