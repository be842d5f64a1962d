"""`session_analysis`: a judge's account of each session, kept current as the session grows."""

from collections import defaultdict
from typing import Annotated, Any, Literal, NamedTuple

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
from datasette_plugins.schemas.agents.evaluations.request import Scope
from datasette_plugins.schemas.agents.evaluations.runs import Run

SQL = SqlFolder(__file__)

# The judge sees the first message, some from the middle and the last ones, cut to these lengths.
_FIRST_CHARACTERS = 800
_MIDDLE_MESSAGES, _MIDDLE_CHARACTERS = 3, 400
_LAST_MESSAGES, _LAST_CHARACTERS = 6, 600


class SessionVerdict(msgspec.Struct):
    task_summary: Annotated[str, msgspec.Meta(min_length=1)]
    outcome: Literal["success", "partial", "failure", "abandoned", "unclear"]
    complexity: Literal["trivial", "simple", "moderate", "complex", "highly_complex"]
    duration_assessment: Literal["quick", "moderate", "lengthy"]
    quality_score: Score
    key_decisions: list[str] = []
    issues: list[str] = []
    tags: list[str] = []


class _Session(NamedTuple):
    session_id: str
    source_app: str
    message_count: int


class SessionAnalysis(JudgedEvaluation):
    prompt = JudgePrompt("session-analysis-1", SessionVerdict, reply_tokens=200)

    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment)
        due = assignment.scope.select(
            self.conn,
            SQL["sessions_due"],
            named=json_text(self.request.session_id),
            model=self.judge.name,
            prompt_version=self.prompt.version,
            force=self.request.force,
        ).fetchall()
        self.sessions = {row[0]: _Session(*row) for row in due[: self.limit]}
        self.left = len(due) - len(self.sessions)
        #: Calls and failures, by session and tool.
        self.tools: dict[str, dict[str, dict[str, int]]] = defaultdict(dict)
        chosen = Scope(json_text(list(self.sessions)), None, None, None)
        counted = chosen.select(self.conn, assignment.with_fragments(SQL["session_tools"]))
        for session_id, tool, calls, failures in counted:
            self.tools[session_id][tool] = {"calls": calls, "failures": failures}
        self.items = len(self.sessions)
        self.questions = [q for s in self.sessions.values() if (q := self._question(s))]

    def _question(self, session: _Session) -> Question | None:
        """Return the question for a session, or None if it is too short to have an outcome."""
        said = self.conn.execute(SQL["conversation"], session._asdict()).fetchall()
        if len(said) < 2:
            return None
        material = {
            "message_count": len(said),
            "tools": self.tools[session.session_id],
            "messages": [
                {"number": n + 1, "role": said[n][0], "text": excerpt(said[n][1], characters)}
                for n, characters in sorted(_shown(len(said)).items())
            ],
        }
        session_id = session.session_id
        return Question("session", session_id, session_id, session.source_app, json_text(material))

    def carry_out(self, run: Run) -> dict[str, int]:
        too_short = self.sessions.keys() - {question.item_id for question in self.questions}
        with run.step(len(too_short)):
            for session in self.sessions.values():
                run.write("mark_analysis", **session._asdict(), status="running", error=None)
            for session_id in too_short:
                self._save(run, self.sessions[session_id], None, None)
        self.ask(run)
        return {
            "analysed": len(self.questions) - len(self.errors),
            "too_short": len(too_short),
            "errors": len(self.errors),
            "left_for_another_run": self.left,
        }

    def store(self, run: Run, answer: JudgeAnswer[Any]) -> None:
        session, usage = self.sessions[answer.question.item_id], answer.usage
        if answer.verdict is None:
            run.write("mark_analysis", **session._asdict(), status="failed", error=answer.error)
        else:
            tokens = usage.prompt_tokens + (usage.output_tokens or 0) if usage.known else None
            self._save(run, session, answer.verdict, tokens)

    def _save(
        self, run: Run, session: _Session, verdict: SessionVerdict | None, tokens: int | None
    ) -> None:
        analysis = None
        if verdict is not None:
            tools = list(self.tools[session.session_id])
            analysis = json_text(msgspec.structs.asdict(verdict) | {"tools_used": tools})
        run.write(
            "save_analysis",
            **session._asdict(),
            analysis=analysis,
            model=self.judge.name,
            prompt_version=self.prompt.version,
            tokens=tokens,
        )


def _shown(count: int) -> dict[int, int]:
    """Choose which of `count` messages the judge sees, and how many characters of each."""
    ending = max(1, count - _LAST_MESSAGES)
    middle = (ending * (n + 1) // (_MIDDLE_MESSAGES + 1) for n in range(_MIDDLE_MESSAGES))
    return (
        dict.fromkeys(middle, _MIDDLE_CHARACTERS)
        | dict.fromkeys(range(ending, count), _LAST_CHARACTERS)
        | {0: _FIRST_CHARACTERS}
    )
