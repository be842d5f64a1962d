"""`insights`: what a judge finds in common among the latest session analyses."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from hashlib import sha256
from typing import Any

import msgspec

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.errors import RefusedError
from datasette_plugins.schemas.agents.evaluations.evaluation import Assignment, JudgedEvaluation
from datasette_plugins.schemas.agents.evaluations.judge_pool import JudgeAnswer
from datasette_plugins.schemas.agents.evaluations.prompting import (
    JudgePrompt,
    Question,
    excerpt,
    json_text,
)
from datasette_plugins.schemas.agents.evaluations.request import insight_key
from datasette_plugins.schemas.agents.evaluations.runs import Run

SQL = SqlFolder(__file__)
MIN_SESSIONS = 2


class InsightVerdict(msgspec.Struct):
    overall_summary: str
    productivity_assessment: str
    common_patterns: list[str]
    common_issues: list[str]
    recommendations: list[str]


class _Analysis(msgspec.Struct):
    """The fields that we use of a stored analysis. The hook server does not validate them."""

    task_summary: str
    outcome: str
    quality_score: float
    complexity: str | None = None
    issues: list[str] = []
    key_decisions: list[str] = []
    tags: list[str] = []
    tools_used: list[str] = []


class Insights(JudgedEvaluation):
    prompt = JudgePrompt("insights-1", InsightVerdict, reply_tokens=400)

    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment)
        self.analyses: dict[str, _Analysis] = {}
        latest = assignment.with_fragments(SQL["latest_analyses"])
        for session_id, stored in assignment.scope.select(self.conn, latest).fetchall():
            with suppress(msgspec.DecodeError):
                self.analyses[session_id] = msgspec.json.decode(
                    stored, type=_Analysis, strict=False
                )
            if len(self.analyses) == self.limit:
                break
        if len(self.analyses) < MIN_SESSIONS:
            raise RefusedError(
                f"insights need at least {MIN_SESSIONS} analysed sessions, and found "
                f"{len(self.analyses)}; run the evaluator session_analysis first"
            )
        self.key = self._key()
        material = json_text({"sessions": [_shown(a) for a in self.analyses.values()]})
        basis = json_text([self.judge.name, self.prompt.version, self.analyses])
        self.digest = sha256(basis.encode()).hexdigest()
        current = self.conn.execute(SQL["same_insight"], {"key": self.key, "digest": self.digest})
        self.items = 1
        if self.request.force or current.fetchone() is None:
            self.questions = [Question("insight", self.key, None, None, material)]

    def _key(self) -> str:
        """Return the insight's key. `latest` is reserved for the insight into all sessions."""
        narrowed = any(msgspec.structs.astuple(self.assignment.scope))
        return insight_key(self.request.session_id or (self.analyses if narrowed else ()))

    def carry_out(self, run: Run) -> dict[str, object]:
        with run.step(self.items - len(self.questions)):
            run.job.counts["already_judged"] += self.items - len(self.questions)
        self.ask(run)
        return {"insight_key": self.key, "session_count": len(self.analyses)}

    def store(self, run: Run, answer: JudgeAnswer[Any]) -> None:
        if answer.verdict is None:
            return
        about = {
            "session_ids": sorted(self.analyses),
            "prompt_version": self.prompt.version,
            "digest": self.digest,
        }
        insight = msgspec.structs.asdict(answer.verdict) | _outcome_counts(self.analyses.values())
        run.write(
            "save_insight",
            key=self.key,
            insight=json_text(insight | {"_meta": about}),
            model=self.judge.name,
            session_count=len(self.analyses),
        )


def _shown(analysis: _Analysis) -> dict[str, object]:
    return {
        "task": excerpt(analysis.task_summary, 300),
        "outcome": excerpt(analysis.outcome, 20),
        "complexity": excerpt(analysis.complexity, 20),
        "quality_score": analysis.quality_score,
        "decisions": excerpt("; ".join(analysis.key_decisions), 400),
        "issues": excerpt("; ".join(analysis.issues), 400),
    }


def _outcome_counts(analyses: Iterable[_Analysis]) -> dict[str, object]:
    """Count outcomes for the prompt, because models count unreliably."""
    quality = Counter(high=0, medium=0, low=0)
    outcomes: Counter[str] = Counter()
    categories: Counter[str] = Counter()
    tools: Counter[str] = Counter()
    for analysis in analyses:
        score = analysis.quality_score
        quality["high" if score >= 4 else "medium" if score >= 3 else "low"] += 1
        outcomes[analysis.outcome] += 1
        categories[next(iter(analysis.tags), "other")] += 1
        tools.update(analysis.tools_used)
    return {
        "quality_distribution": dict(quality),
        "outcome_distribution": dict(outcomes.most_common()),
        "task_categories": dict(categories.most_common()),
        "top_tools": [tool for tool, _ in tools.most_common(5)],
    }
