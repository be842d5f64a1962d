"""Play the demo's sessions, and write them as their applications' telemetry would."""

import json
import random
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import msgspec

from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.values.times import epoch_ms, iso

Json = dict[str, Any]

_ROUTER = ("openai", "gpt-4.1-mini")
_MODELS = {
    "Billing": ("openai", "gpt-4.1"),
    "Troubleshooter": ("anthropic", "claude-sonnet-4-5"),
    "Docs": ("google", "gemini-2.5-flash"),
}
#: No price list knows it.
_LOCAL_MODEL = ("ollama", "help-desk-tuned-8b")


class Ticket(msgspec.Struct):
    agent: str
    tool: str
    result: Any
    question: str
    answer: str


class Chapter(msgspec.Struct):
    agent: str
    move: str
    reply: str


class Script(msgspec.Struct):
    tickets: list[Ticket]
    chapters: list[Chapter]


@dataclass
class Stage:
    chance: random.Random
    script: Script
    prices: PriceList
    #: OTLP requests, and Langfuse's observations and scores.
    requests: list[Json] = field(default_factory=list)
    rows: list[Json] = field(default_factory=list)
    _clock: datetime = field(init=False)
    _trace_id: str = ""
    _spans: list[Json] = field(default_factory=list)

    def help_desk_session(self, start: datetime) -> None:
        self._clock = start
        caller = {"session.id": f"ticket-{self._id(3)}", "user.id": self._user("customer", 40)}
        for ticket in self.chance.sample(self.script.tickets, self.chance.choice((1, 1, 2, 3))):
            self._trace_id, self._spans = self._id(16), []
            self._answer(ticket, caller)
            resource = {"attributes": _pairs({"service.name": "help-desk"})}
            spans = [{"scope": {"name": "help-desk"}, "spans": self._spans}]
            self.requests.append({"resourceSpans": [{"resource": resource, "scopeSpans": spans}]})
            self._score("helpfulness", "NUMERIC", round(self.chance.betavariate(8, 2), 2))
            if self.chance.random() < 0.4:
                self._score("resolved", "BOOLEAN", self.chance.random() < 0.85)
            self._wait(60)

    def game_session(self, start: datetime) -> None:
        self._clock = start
        player = {"sessionId": f"game-{self._id(3)}", "userId": self._user("player", 25)}
        for number, chapter in enumerate(self.script.chapters):
            self._trace_id = self._id(16)
            context = {"traceId": self._trace_id, "tags": [f"chapter_{number}"], **player}
            self._play(chapter, number, context | {"traceName": "Play a turn"})
            self._wait(45)
            if self.chance.random() < 0.13:
                return

    def _answer(self, ticket: Ticket, caller: Json) -> None:
        root, triage, specialist = self._id(8), self._id(8), self._id(8)
        began = self._clock
        asked = [{"role": "user", "content": ticket.question}]
        self._chat(triage, _ROUTER, asked, {"tool_calls": [{"name": f"ask_{ticket.agent}"}]})
        handed_over = self._clock
        local = ticket.agent == "Docs" and self.chance.random() < 0.12
        model = _LOCAL_MODEL if local else _MODELS[ticket.agent]
        self._chat(specialist, model, asked, {"tool_calls": [{"name": ticket.tool}]})
        while self.chance.random() < (0.15 if ticket.tool == "search_logs" else 0.02):
            self._tool(specialist, ticket, "timed out after 5 s")
        self._tool(specialist, ticket, None)
        history = [*asked, {"role": "tool", "content": json.dumps(ticket.result)}]
        self._chat(specialist, model, history, {"content": ticket.answer})
        for id_, parent, name, since in (
            (specialist, triage, ticket.agent, handed_over),
            (triage, root, "Triage", began),
        ):
            agent = {"gen_ai.operation.name": "invoke_agent", "gen_ai.agent.name": name}
            self._span(parent, f"invoke_agent {name}", since, agent, id_=id_)
        said = {"input.value": ticket.question, "output.value": ticket.answer}
        self._span("", "Answer a ticket", began, caller | said, id_=root)

    def _chat(self, parent: str, model: tuple[str, str], asked: list[Json], reply: Json) -> None:
        call = {
            "gen_ai.operation.name": "chat",
            "gen_ai.provider.name": model[0],
            "gen_ai.request.model": model[1],
            "gen_ai.input.messages": json.dumps(asked),
        }
        if self.chance.random() < 0.015:
            self._span(parent, f"chat {model[1]}", self._wait(0.4), call, "529: overloaded")
        written = (
            self.chance.randint(180, 700) if "content" in reply else self.chance.randint(20, 60)
        )
        prompt = self.chance.randint(2500, 6000) * len(asked)
        usage = {
            "gen_ai.usage.input_tokens": prompt,
            "gen_ai.usage.cache_read.input_tokens": self.chance.choice((0, 2048, 2048)),
            "gen_ai.usage.output_tokens": written,
            "gen_ai.output.messages": json.dumps([{"role": "assistant", **reply}]),
        }
        self._span(parent, f"chat {model[1]}", self._wait(0.5 + written / 120), call | usage)

    def _tool(self, parent: str, ticket: Ticket, error: str | None) -> None:
        used = {"gen_ai.operation.name": "execute_tool", "gen_ai.tool.name": ticket.tool}
        if error is None:
            used["gen_ai.tool.call.result"] = json.dumps(ticket.result)
        self._span(parent, ticket.tool, self._wait(5 if error else 0.3), used, error)

    def _span(
        self,
        parent: str,
        name: str,
        start: datetime,
        attributes: Json,
        error: str | None = None,
        id_: str | None = None,
    ) -> None:
        """Add a span that ends now."""
        span = {"traceId": self._trace_id, "spanId": id_ or self._id(8), "parentSpanId": parent}
        self._spans.append(
            {
                **span,
                "name": name,
                "startTimeUnixNano": str(epoch_ms(start) * 10**6),
                "endTimeUnixNano": str(epoch_ms(self._clock) * 10**6),
                "attributes": _pairs(attributes),
                "status": {"code": 2, "message": error} if error else {},
            }
        )

    def _play(self, chapter: Chapter, number: int, context: Json) -> None:
        model = "gpt-5" if chapter.agent == "PuzzleMaker" else "gpt-5-mini"
        read, written = (
            1500 + 900 * number + self.chance.randrange(400),
            self.chance.randint(250, 900),
        )
        began = self._wait(1 + written / 90)
        usage = Usage(input_tokens=read, output_tokens=written)
        spent = {
            "usageDetails": {"input": read, "output": written, "total": read + written},
            "totalCost": self.prices.cost(model, usage, began),
        }
        span = context | {"startTime": iso(began), "endTime": iso(self._clock), "level": "DEFAULT"}
        agent = span | {"id": self._id(8), "type": "AGENT", "name": chapter.agent}
        # As some frameworks do, this agent's span repeats the usage of its call.
        self.rows.append(agent | spent if chapter.agent == "PuzzleMaker" else agent)
        said = {
            "input": [{"role": "user", "content": chapter.move}],
            "output": {"role": "assistant", "content": chapter.reply},
        }
        call = {"id": self._id(8), "type": "GENERATION", "name": "response", "model": model}
        self.rows.append(span | call | spent | said | {"parentObservationId": agent["id"]})

    def _score(self, name: str, data_type: str, value: float) -> None:
        score = {"id": self._id(8), "name": name, "dataType": data_type, "value": value}
        about = {"kind": "trace", "id": self._trace_id}
        self.rows.append(score | {"source": "API", "timestamp": iso(self._clock), "subject": about})

    def _wait(self, typical_seconds: float) -> datetime:
        """Moves the clock on, and returns the time before."""
        before = self._clock
        self._clock += timedelta(seconds=typical_seconds * self.chance.lognormvariate(0, 0.35))
        return before

    def _id(self, size: int) -> str:
        return self.chance.randbytes(size).hex()

    def _user(self, kind: str, among: int) -> str:
        return f"{kind}-{int(self.chance.triangular(1, among, 1)):02}"


def _pairs(attributes: Json) -> list[Json]:
    return [
        {"key": key, "value": {"intValue" if isinstance(value, int) else "stringValue": value}}
        for key, value in attributes.items()
    ]
