"""The base of every evaluator: it selects items, which a dry run counts and a run scores."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, ClassVar

from datasette_plugins.core.errors import InvalidInputError, SourceError
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.schemas.agents.evaluations.judge_pool import JudgeAnswer, ask_all
from datasette_plugins.schemas.agents.evaluations.judges import Judge, JudgeSettings
from datasette_plugins.schemas.agents.evaluations.prompting import JudgePrompt, Question
from datasette_plugins.schemas.agents.evaluations.request import Request, Scope
from datasette_plugins.schemas.agents.evaluations.runs import Run


def with_fragments(statement: str, queries: Catalogue) -> str:
    """Expand each `{{_fragment}}` from the canned queries, so that a figure has one definition."""
    return re.sub(r"\{\{(\w+)\}\}", lambda name: f"(\n{queries[name[1]].sql}\n)", statement)


@dataclass(frozen=True)
class Assignment:
    job: Job
    request: Request
    scope: Scope
    now: datetime
    #: Set for an evaluator that has a prompt.
    judge: Judge | None

    def with_fragments(self, statement: str) -> str:
        return with_fragments(statement, Catalogue(self.job.db.schema, self.job.conn))


class Evaluation(ABC):
    """One evaluation. The constructor selects its items and writes nothing."""

    #: None if no model is needed.
    prompt: ClassVar[JudgePrompt[Any] | None] = None
    items: int = 0
    #: The items that have to be sent to the judge.
    questions: Sequence[Question] = ()

    def __init__(self, assignment: Assignment) -> None:
        self.assignment = assignment
        self.conn = assignment.job.conn
        self.request = assignment.request

    @abstractmethod
    def carry_out(self, run: Run) -> object:
        """Score the items, and return the run's summary."""


class JudgedEvaluation(Evaluation):
    prompt: ClassVar[JudgePrompt[Any]]
    usual_sample: ClassVar[int] = 50

    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment)
        assert assignment.judge is not None
        self.judge = assignment.judge
        self.limit = self.sample_limit(self.request, self.judge.settings)
        self.errors: list[str] = []

    @classmethod
    def sample_limit(cls, request: Request, settings: JudgeSettings) -> int:
        if (request.sample_limit or 0) > settings.max_items:
            raise InvalidInputError(
                f"sample_limit is {request.sample_limit}, but the configuration's "
                f"judge.max_items allows {settings.max_items}"
            )
        return request.sample_limit or min(cls.usual_sample, settings.max_items)

    def ask(self, run: Run) -> None:
        """Ask the judge every question, and store each answer. Raises if no answer was usable."""
        for answer in ask_all(self.judge, self.prompt, self.questions):
            with run.answered(answer, self.judge.name):
                self.store(run, answer)
            self.errors += filter(None, [answer.error])
        if self.errors and len(self.errors) == self.items:
            raise SourceError(f"every call to {self.judge.name} failed: {self.errors[-1]}")

    @abstractmethod
    def store(self, run: Run, answer: JudgeAnswer[Any]) -> None:
        """Store a verdict. Called in the transaction that records the judge's call."""
