"""Ask a judge many questions concurrently, with a timeout and retries after rate limits."""

import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from typing import Generic

from datasette_plugins.core.errors import SourceError
from datasette_plugins.core.ingest.retries import with_retries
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


def ask_all(
    judge: Judge, prompt: JudgePrompt[Verdict], questions: Iterable[Question]
) -> Iterator[JudgeAnswer[Verdict]]:
    """Yield each question's answer as it arrives.

    Raises `SourceError` if the judge keeps failing.
    """
    waiting = deque(questions)
    asked: dict[Future[JudgeReply], tuple[Question, float]] = {}
    instructions, settings = prompt.instructions, judge.settings
    errors_in_a_row: list[str] = []
    while waiting or asked:
        if len(errors_in_a_row) < MAX_FAILURES_IN_A_ROW:
            while waiting and len(asked) < settings.concurrency:
                question, deadline = waiting.popleft(), time.monotonic() + settings.timeout
                asked[_start(judge, instructions, question, deadline)] = question, deadline
        elif not asked:
            raise SourceError(
                f"stopped after {len(errors_in_a_row)} failed calls in a row to {judge.name}, "
                f"with {len(waiting)} items left; the last: {errors_in_a_row[-1]}"
            )
        soonest = min(deadline for _, deadline in asked.values())
        wait(asked, soonest - time.monotonic(), FIRST_COMPLETED)
        for call, (question, deadline) in list(asked.items()):
            if call.done():
                answer = _answer(prompt, question, call)
            elif time.monotonic() >= deadline:
                answer = JudgeAnswer(question, error=f"no reply in {settings.timeout:g} seconds")
            else:
                continue
            del asked[call]
            errors_in_a_row = [*errors_in_a_row, answer.error] if answer.error else []
            yield answer


def _start(
    judge: Judge, instructions: str, question: Question, deadline: float
) -> Future[JudgeReply]:
    call: Future[JudgeReply] = Future()

    def work() -> None:
        try:
            call.set_result(_ask_with_retries(judge, instructions, question.material, deadline))
        except Exception as error:
            call.set_exception(error)

    # `llm` has no time limit and no way to cancel, and a pool's threads would hold up our exit.
    threading.Thread(target=work, name="tracebook-judge", daemon=True).start()
    return call


def _ask_with_retries(
    judge: Judge, instructions: str, material: str, deadline: float
) -> JudgeReply:
    return with_retries(
        lambda: judge.ask(instructions, material),
        judge.settings.retries + 1,
        lambda _, seconds: time.monotonic() + seconds < deadline,
    )


def _answer(
    prompt: JudgePrompt[Verdict], question: Question, call: Future[JudgeReply]
) -> JudgeAnswer[Verdict]:
    usage = Usage()
    try:
        text, usage = call.result()
        return JudgeAnswer(question, prompt.read(text), usage=usage)
    except SourceError as error:
        return JudgeAnswer(question, error=str(error), usage=usage)
