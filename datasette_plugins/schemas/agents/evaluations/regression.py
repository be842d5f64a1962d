"""`regression`: has a metric changed between a recent window and the days before it?"""

from collections import defaultdict
from datetime import timedelta
from typing import Literal, NamedTuple

import msgspec

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.values.times import epoch_ms, iso, parse_time
from datasette_plugins.schemas.agents.evaluations.evaluation import Assignment, Evaluation
from datasette_plugins.schemas.agents.evaluations.prompting import json_text
from datasette_plugins.schemas.agents.evaluations.runs import Run
from datasette_plugins.schemas.agents.evaluations.significance import (
    Sample,
    compare_means,
    compare_rates,
    holm,
)

SQL = SqlFolder(__file__)

#: The chance that a run raises any alert when nothing has changed is at most about this.
ALPHA = 0.01
MIN_BASELINE = 10
MIN_CURRENT = 5
_USUAL_WINDOW = timedelta(hours=24)


class Metric(NamedTuple):
    """What a score measures. Scores are compared only if all four fields are equal."""

    evaluator_type: str
    metric: str
    model_name: str | None = None
    prompt_version: str | None = None


TOOL_SUCCESS = Metric("tool_success", "tool_success_rate")


class Comparison(msgspec.Struct):
    evaluator_type: str
    metric: str
    model_name: str | None
    prompt_version: str | None
    baseline_count: int
    current_count: int
    baseline_mean: float | None
    current_mean: float | None
    direction: Literal["degraded", "improved", "no_clear_change", "too_little_data"]
    effect_size: float | None = None
    z_score: float | None = None
    p_value: float | None = None
    adjusted_p_value: float | None = None


class Regression(Evaluation):
    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment)
        scope = assignment.scope
        self.end = parse_time(scope.until) if scope.until else assignment.now
        self.middle = parse_time(scope.since) if scope.since else self.end - _USUAL_WINDOW
        self.start = self.middle - timedelta(days=self.request.baseline_days)
        #: The baseline and the current sample of each metric.
        self.samples: dict[Metric, tuple[Sample, Sample]] = defaultdict(
            lambda: (Sample(), Sample()), {TOOL_SUCCESS: (Sample(), Sample())}
        )
        both = msgspec.structs.replace(scope, since=iso(self.start), until=iso(self.end))
        statement = assignment.with_fragments(SQL["window_scores"])
        for row in both.select(self.conn, statement, middle=iso(self.middle)):
            *metric, is_current, session_id, score, times = row
            self.samples[Metric(*metric)][is_current].add(session_id, score, times)
        self.items = len(self.samples)

    def carry_out(self, run: Run) -> dict[str, object]:
        comparisons = [_compare(metric, *samples) for metric, samples in self.samples.items()]
        alerts = _flag(comparisons)
        with run.step(self.items):
            for metric, (baseline, _) in self.samples.items():
                if baseline.count >= MIN_BASELINE:
                    self._save_baseline(run, metric, baseline)
        checked = sum(comparison.p_value is not None for comparison in comparisons)
        run.job.counts.update(
            metrics_checked=checked,
            metrics_with_too_little_data=self.items - checked,
            alerts=len(alerts),
        )
        return {
            "alerts": alerts,
            "metrics_checked": checked,
            "metrics_flagged": len(alerts),
            "metrics_with_too_little_data": self.items - checked,
            "items_needed": {"baseline": MIN_BASELINE, "current": MIN_CURRENT},
            "baseline_window": {"start": epoch_ms(self.start), "end": epoch_ms(self.middle)},
            "current_window": {"start": epoch_ms(self.middle), "end": epoch_ms(self.end)},
            "comparisons": comparisons,
        }

    def _save_baseline(self, run: Run, metric: Metric, baseline: Sample) -> None:
        run.write(
            "save_baseline",
            **metric._asdict(),
            start=epoch_ms(self.start),
            end=epoch_ms(self.middle),
            count=baseline.count,
            mean=baseline.mean,
            deviation=baseline.variance**0.5,
            percentiles=json_text({f"p{n}": baseline.percentile(n) for n in (5, 25, 50, 75, 95)}),
        )


def _compare(metric: Metric, baseline: Sample, current: Sample) -> Comparison:
    comparison = Comparison(
        *metric,
        baseline_count=baseline.count,
        current_count=current.count,
        baseline_mean=baseline.mean if baseline.count else None,
        current_mean=current.mean if current.count else None,
        direction="too_little_data",
    )
    if baseline.count < MIN_BASELINE or current.count < MIN_CURRENT:
        return comparison
    difference = (compare_rates if metric == TOOL_SUCCESS else compare_means)(baseline, current)
    return msgspec.structs.replace(
        comparison, direction="no_clear_change", z_score=difference.z_score, **difference._asdict()
    )


def _flag(comparisons: list[Comparison]) -> list[Comparison]:
    """Mark the significant changes as improved or degraded, and return them."""
    tested = [(c, c.p_value, c.effect_size or 0) for c in comparisons if c.p_value is not None]
    adjusted = holm([p_value for _, p_value, _ in tested])
    for (comparison, _, effect), p_value in zip(tested, adjusted, strict=True):
        comparison.adjusted_p_value = p_value
        if p_value < ALPHA:
            comparison.direction = "degraded" if effect < 0 else "improved"
    return [c for c in comparisons if c.direction in ("degraded", "improved")]
