"""Made-up tasks: who calls which model, when, and how the conversation goes."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from random import Random
from typing import Literal

import msgspec
from msgspec.structs import replace

from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.values.decoding import decode_yaml
from datasette_plugins.wire.demo.calls import (
    DemoCall,
    DemoToolUse,
    DemoTurn,
    Fault,
    Format,
    OfferedTool,
)


class _Tool(msgspec.Struct):
    about: str
    argument: str
    example: str
    failure: str = ""
    failure_rate: float = 0


class _Script(msgspec.Struct):
    role: str
    asks: list[str]
    steps: list[str]
    answers: list[str]
    tools: dict[str, _Tool]
    output: str


class _Wording(msgspec.Struct):
    files: list[str]
    names: list[str]
    rules: list[str]
    coding: _Script
    support: _Script
    analysis: _Script
    summary: _Script


@dataclass(frozen=True)
class _Application:
    script: Literal["coding", "support", "analysis", "summary"]
    share: int
    format: Format
    url: str
    models: tuple[str, ...]
    most_turns: int
    names_task: Literal["header", "metadata", None] = None
    streamed: bool = False
    cached: bool = True


_ANTHROPIC = "https://api.anthropic.com/v1/messages"
_OPENAI = "https://api.openai.com/v1"
_GEMINI = "https://generativelanguage.googleapis.com/v1beta/models"
_OWN_HOST = "https://models.shop.example/v1/chat/completions"
_CLAUDES = ("claude-sonnet-4-5", "claude-sonnet-4-5", "claude-opus-4-5")
_APPLICATIONS = (
    _Application("coding", 7, "anthropic", _ANTHROPIC, _CLAUDES, 10, "header", streamed=True),
    _Application("coding", 2, "responses", f"{_OPENAI}/responses", ("gpt-5",), 7, "header", True),
    # Never asks for caching, and so pays for its long instructions again and again.
    _Application(
        "support", 4, "anthropic", _ANTHROPIC, ("claude-haiku-4-5",), 3, "metadata", cached=False
    ),
    _Application("support", 3, "chat", f"{_OPENAI}/chat/completions", ("gpt-4.1",), 3, None, True),
    _Application("analysis", 3, "gemini", _GEMINI, ("gemini-2.5-pro", "gemini-2.5-flash"), 5),
    # A model that no price list knows.
    _Application("summary", 1, "chat", _OWN_HOST, ("shop-notes-8b",), 1, cached=False),
)
_FAULTS: tuple[Fault, ...] = ("rate_limit", "rate_limit", "server_error", "stream_error", "cut")
_CHARACTERS_A_TOKEN = 4


def month(end: datetime, seed: int = 1, tasks_a_day: int = 4) -> list[DemoCall]:
    """Thirty days of calls in time order, mostly in working hours, the last before `end`."""
    random = Random(seed)
    calls: list[DemoCall] = []
    midnight = end.replace(hour=0, minute=0, second=0, microsecond=0)
    for days_ago in range(29, -1, -1):
        day = midnight - timedelta(days=days_ago)
        busy = tasks_a_day * (0.3 if day.weekday() >= 5 else 1) * random.uniform(0.6, 1.5)
        for _ in range(max(1, round(busy))):
            start = day + timedelta(seconds=round(random.triangular(7, 20, 13) * 3600))
            calls += task(random, start, bulk=random.choice((1, 1, 1, 2, 5)))
    return sorted((call for call in calls if call.started_at < end), key=lambda c: c.started_at)


def endless(start: datetime, seed: int = 1, bulk: int = 1) -> Iterator[DemoCall]:
    """One task after another, for as long as they are asked for."""
    random = Random(seed)
    while True:
        yield from task(random, start, bulk)
        start += timedelta(minutes=random.randint(2, 30))


def task(random: Random, start: datetime, bulk: int = 1) -> Iterator[DemoCall]:
    """The calls of one conversation, with their retries. `bulk` multiplies its tools' output."""
    app = random.choices(_APPLICATIONS, [app.share for app in _APPLICATIONS])[0]
    author = _Author(random, getattr(_wording(), app.script), bulk)
    label = f"{app.script}-{random.getrandbits(24):06x}"
    model, system, tools = random.choice(app.models), author.system(), author.tools()
    history: list[DemoTurn] = []
    sent, known = _tokens(system + msgspec.json.encode(tools).decode()), 0
    turns = random.randint(min(2, app.most_turns), app.most_turns)
    for number in range(turns):
        turn = author.turn(first=number == 0, last=number == turns - 1)
        sent += _tokens(turn.question or "")
        uses = turn.tool_uses
        said = _tokens(turn.text + "".join(use.name + json.dumps(use.arguments) for use in uses))
        output = said + _tokens(turn.thinking or "")
        call = DemoCall(
            id=f"{random.getrandbits(96):024x}",
            started_at=start,
            duration_ms=round((600 + output * 25) * random.lognormvariate(0, 0.8)),
            format=app.format,
            url=app.url,
            model=model,
            task=label if app.names_task == "header" else None,
            user_id=label if app.names_task == "metadata" else None,
            system=system,
            tools=tools,
            history=list(history),
            turn=turn,
            usage=_usage(app, sent, known, output),
            streamed=app.streamed,
            cached=app.cached,
        )
        for attempt in _attempts(random, call):
            yield attempt
            start = attempt.started_at + timedelta(milliseconds=attempt.duration_ms)
        start += timedelta(milliseconds=round(random.lognormvariate(6.5, 1.2)))
        history.append(turn)
        known, sent = sent, sent + said + sum(_tokens(use.result) for use in uses)


def _attempts(random: Random, call: DemoCall) -> Iterator[DemoCall]:
    while random.random() < 0.05:
        fault = random.choice(_FAULTS if call.streamed else _FAULTS[:3])
        waited = random.randint(150, 900)
        yield replace(call, id=f"{random.getrandbits(96):024x}", fault=fault, duration_ms=waited)
        call = replace(call, started_at=call.started_at + timedelta(seconds=random.randint(2, 9)))
    yield call


def _usage(app: _Application, sent: int, known: int, output: int) -> Usage:
    if not app.cached:
        return Usage(sent, 0, 0, output)
    if app.format == "anthropic":
        return Usage(3, sent - known - 3, known, output)
    read = known // 128 * 128
    return Usage(sent - read, 0, read, output)


def _tokens(text: str) -> int:
    return len(text) // _CHARACTERS_A_TOKEN


@cache
def _wording() -> _Wording:
    text = Path(__file__).with_name("wording.yml").read_bytes()
    return msgspec.convert(decode_yaml(text), _Wording)


class _Author:
    """Writes the text of one task."""

    def __init__(self, random: Random, script: _Script, bulk: int) -> None:
        self._random, self._script, self._bulk = random, script, bulk
        self._subject = random.choice(list(zip(_wording().files, _wording().names, strict=True)))

    def system(self) -> str:
        rules = "\n".join(f"- {rule}" for rule in _wording().rules)
        occasions = ("Starting", "Working", "Using tools", "When unsure", "Checking", "Finishing")
        return "\n\n".join([self._script.role, *(f"## {name}\n\n{rules}" for name in occasions)])

    def tools(self) -> list[OfferedTool]:
        return [
            OfferedTool(
                name,
                tool.about,
                {"type": "object", "properties": {tool.argument: {"type": "string"}}},
            )
            for name, tool in self._script.tools.items()
        ]

    def turn(self, first: bool, last: bool) -> DemoTurn:
        script, pick = self._script, self._random.choice
        question = self._fill(pick(script.asks)) if first else None
        if question and not script.tools:
            question += f"\n\n{self._output()}"
        if last:
            return DemoTurn(question, self._fill(pick(script.answers)))
        thinking = "I should look at the facts before I answer. " * self._random.randint(2, 9)
        uses = [self._tool_use() for _ in range(pick((1, 1, 1, 2, 3)))]
        return DemoTurn(question, pick(script.steps), thinking.strip() if first else None, uses)

    def _tool_use(self) -> DemoToolUse:
        name, tool = self._random.choice(list(self._script.tools.items()))
        failed = self._random.random() < tool.failure_rate
        return DemoToolUse(
            id=f"call_{self._random.getrandbits(80):020x}",
            name=name,
            arguments={tool.argument: self._fill(tool.example)},
            result=self._fill(tool.failure) if failed else self._output(),
            failed=failed,
        )

    def _output(self) -> str:
        first, lines = self._random.randint(1, 90), self._random.randint(1, 8) * self._bulk
        return "".join(self._fill(self._script.output, n) for n in range(first, first + lines))

    def _fill(self, text: str, n: int = 0) -> str:
        return text.format(file=self._subject[0], name=self._subject[1], n=n)
