"""`transcript_quality` and `reasoning_quality`: a judge grades a sample of replies from 1 to 5."""

from statistics import fmean
from typing import Any, ClassVar

import msgspec

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.schemas.agents.evaluations.evaluation import Assignment, JudgedEvaluation
from datasette_plugins.schemas.agents.evaluations.judge_pool import JudgeAnswer
from datasette_plugins.schemas.agents.evaluations.prompting import (
    JudgePrompt,
    Question,
    Score,
    excerpt,
    json_text,
)
from datasette_plugins.schemas.agents.evaluations.runs import Run
from datasette_plugins.schemas.agents.evaluations.sampling import sample_replies

SQL = SqlFolder(__file__)


class TranscriptVerdict(msgspec.Struct):
    input_clarity: Score
    input_context: Score
    helpfulness: Score
    accuracy: Score
    conciseness: Score
    rationale: str | None = None


class ReasoningVerdict(msgspec.Struct):
    depth: Score
    coherence: Score
    self_correction: Score
    rationale: str | None = None


class _Quality(JudgedEvaluation):
    item_type: ClassVar[str]
    #: The parts of an exchange that the judge sees, and the most characters of each.
    shown: ClassVar[dict[str, int]]
    #: The dimensions whose mean is an item's score.
    overall: ClassVar[tuple[str, ...]]

    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment)
        sample = sample_replies(
            self.conn,
            assignment.scope,
            thinking="thinking" in self.shown,
            limit=self.limit,
            seed=self.request.seed,
        )
        same_judge = {
            "evaluator": self.request.evaluator,
            "model": self.judge.name,
            "prompt_version": self.prompt.version,
            "items": json_text(sample),
        }
        self.earlier = dict(self.conn.execute(SQL["earlier_verdicts"], same_judge))
        self.items = len(sample)
        self.questions = [self._question(uuid) for uuid in sample if uuid not in self.earlier]

    def _question(self, uuid: str) -> Question:
        found = self.conn.execute(SQL["exchange"], {"uuid": uuid})
        [(session_id, source_app, thinking, reply, request)] = found
        parts = {"request": request, "thinking": thinking, "reply": reply}
        material = {name: excerpt(parts[name], limit) for name, limit in self.shown.items()}
        return Question(self.item_type, uuid, session_id, source_app, json_text(material))

    def carry_out(self, run: Run) -> dict[str, float | None]:
        with run.step(len(self.earlier)):
            run.write("reuse_results", results=json_text(list(self.earlier.values())))
        run.job.counts["already_judged"] += len(self.earlier)
        self.ask(run)
        means = dict(self.conn.execute(SQL["dimension_means"], {"run_id": run.id}))
        dimensions = [name for name in self.prompt.verdict.__struct_fields__ if name != "rationale"]
        return {f"avg_{name}": means.get(name) for name in dimensions} | {
            "sample_count": self.items - len(self.errors),
            "already_judged": len(self.earlier),
            "errors": len(self.errors),
        }

    def store(self, run: Run, answer: JudgeAnswer[Any]) -> None:
        if answer.verdict is not None:
            scores = msgspec.structs.asdict(answer.verdict)
            run.write(
                "add_result",
                item_type=self.item_type,
                item_id=answer.question.item_id,
                rationale=scores.pop("rationale"),
                score=fmean(scores[name] for name in self.overall),
                scores=json_text(scores),
            )


class TranscriptQuality(_Quality):
    prompt = JudgePrompt("transcript-quality-1", TranscriptVerdict, reply_tokens=100)
    item_type = "assistant_message"
    shown: ClassVar = {"request": 2000, "reply": 3000}
    # The two scores of the request grade the user, not the agent.
    overall = ("helpfulness", "accuracy", "conciseness")


class ReasoningQuality(_Quality):
    prompt = JudgePrompt("reasoning-quality-1", ReasoningVerdict, reply_tokens=90)
    usual_sample = 30
    item_type = "thinking_block"
    shown: ClassVar = {"request": 1500, "thinking": 3000, "reply": 1500}
    overall = ("depth", "coherence", "self_correction")
