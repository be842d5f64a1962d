"""Ask a judge many questions concurrently, and read its verdicts."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Generic

from datasette_plugins.core.errors import SourceError
from datasette_plugins.core.ingest.model_pool import ModelPool
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.schemas.agents.evaluations.judges import Judge, JudgeReply
from datasette_plugins.schemas.agents.evaluations.prompting import JudgePrompt, Question, Verdict

#: After this many failures in a row the judge is taken to be down, and is asked no more.
MAX_FAILURES_IN_A_ROW = 10


@dataclass(frozen=True)
class JudgeAnswer(Generic[Verdict]):
    """A verdict or an error. An invalid reply still has its usage."""

    question: Question
    verdict: Verdict | None = None
    error: str | None = None
    usage: Usage = field(default_factory=Usage)
    reported_cost: float | None = None


def ask_all(
    judge: Judge, prompt: JudgePrompt[Verdict], questions: Iterable[Question]
) -> Iterator[JudgeAnswer[Verdict]]:
    """Yield each question's answer as it arrives.

    Raises `SourceError` if the judge keeps failing.
    """
    waiting = deque(questions)
    instructions, settings = prompt.instructions, judge.settings
    pool: ModelPool[Question] = ModelPool(settings.concurrency, settings.timeout, settings.retries)
    errors_in_a_row: list[str] = []
    while waiting or pool.is_busy:
        if len(errors_in_a_row) < MAX_FAILURES_IN_A_ROW:
            while waiting and pool.has_room:
                question = waiting.popleft()
                pool.start(question, partial(judge.ask, instructions, question.material))
        elif not pool.is_busy:
            raise SourceError(
                f"stopped after {len(errors_in_a_row)} failed calls in a row to {judge.name}, "
                f"with {len(waiting)} items left; the last: {errors_in_a_row[-1]}"
            )
        for question, result in pool.finished():
            answer = _answer(prompt, question, result)
            errors_in_a_row = [*errors_in_a_row, answer.error] if answer.error else []
            yield answer


def _answer(
    prompt: JudgePrompt[Verdict], question: Question, result: JudgeReply | SourceError
) -> JudgeAnswer[Verdict]:
    if isinstance(result, SourceError):
        return JudgeAnswer(question, error=str(result))
    try:
        verdict = prompt.read(result.text)
    except SourceError as error:
        return JudgeAnswer(question, None, str(error), result.usage, result.reported_cost)
    return JudgeAnswer(question, verdict, None, result.usage, result.reported_cost)
