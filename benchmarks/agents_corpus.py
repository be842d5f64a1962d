"""Made-up Claude Code transcripts in the proportions of real ones.

For each 500 MB, real logs have about 3,600 files, 154,000 lines and 38,000 responses. Message text
is 3.4% of their bytes and tool inputs about 5%; most of the rest is tool output, written twice.
"""

import itertools
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random
from uuid import UUID

from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.schemas.agents.demo.conversations import (
    DemoConversation,
    DemoPrompt,
    DemoReply,
    ToolUse,
)
from datasette_plugins.schemas.agents.demo.writers import Json, claude_lines, write_lines

MB = 1_000_000
BYTES_A_RESPONSE = 13_200
#: The commonest word of the text, and one of middling frequency.
COMMON_WORD, RARER_WORD = "the", "deadlock"

_MODELS = ("claude-sonnet-4-5-20250929", "claude-opus-4-6", "claude-opus-4-5-20251101")
_SUBAGENT_MODEL = "claude-haiku-4-5-20251001"
_TOOLS = ("Bash", "Read", "Edit", "Grep", "Write", "Glob", "TodoWrite", "WebFetch")
_PLAIN = (
    "the to and a of in is for if self return that this with file test import from not be on it "
    "def error none name const new function type path string data value err nil session user "
    "config true message false class result line get list id text content code run "
    "https api command json task check state request"
)
#: Words that a search for secrets stops at: about 700 times a megabyte, as in real transcripts.
_SUSPECT_WORDS = {55: "key", 65: "token", 120: "auth", 250: "secret", 400: "password"}


class MadeUpText:
    """Slices of one long text in lines like code.

    As in real transcripts, 42,000 words hold about 3,600 different ones, with a long tail.
    """

    def __init__(self, random: Random) -> None:
        syllables = [a + b for a in "bcdfghklmnprstvw" for b in ("a", "e", "i", "o", "u", "er")]
        words = _PLAIN.split()
        words += ["".join(random.choices(syllables, k=random.randint(2, 4))) for _ in range(60_000)]
        for rank, word in (_SUSPECT_WORDS | {300: RARER_WORD}).items():
            words[rank] = word
        weights = list(itertools.accumulate((rank + 15) ** -1.55 for rank in range(len(words))))
        gaps = [" "] * 14 + ["\n", "\n    ", "\n        ", ", ", ". ", "_", ".", "/", " = ", ": "]
        gaps += ["(", ") ", ' "', '" ']
        count = 1_200_000
        chosen = zip(
            random.choices(words, cum_weights=weights, k=count),
            random.choices(gaps, k=count),
            strict=True,
        )
        self._random, self._whole = random, "".join(itertools.chain.from_iterable(chosen))

    def take(self, mean: int, spread: float = 1.2) -> str:
        """Most pieces are short, a few are very long, and a fifth are not all ASCII."""
        size = min(int(mean * self._random.lognormvariate(-(spread**2) / 2, spread)) + 8, 200_000)
        start = self._random.randrange(len(self._whole) - size)
        return self._whole[start : start + size] + (" →" if start % 5 == 0 else "")


class _Author:
    def __init__(self, seed: int) -> None:
        self.random = Random(seed)
        self.text = MadeUpText(self.random)

    def uuid(self) -> str:
        return str(UUID(int=self.random.getrandbits(128), version=4))

    def conversation(
        self, folder: str, model: str, start: datetime, replies: int
    ) -> DemoConversation:
        random, take = self.random, self.text.take
        conversation, at = DemoConversation(self.uuid(), folder, "main", model), start
        for number in range(replies):
            at += timedelta(seconds=random.expovariate(1 / 25))
            if number % 9 == 0:
                conversation.turns.append(DemoPrompt(self.uuid(), at, take(600)))
            written, cached = random.randint(100, 7000), 15_000 + number % 60 * 2500
            usage = Usage(random.randint(1, 200), written, cached, random.randint(10, 600))
            reply = DemoReply(self.uuid(), at, usage, is_complete=random.random() > 0.3)
            reply.thinking = take(260) if random.random() < 0.3 else ""
            if replies > 1:
                name = random.choice(_TOOLS)
                arguments = {"description": take(30), "command": take(390)}
                finished = at + timedelta(seconds=random.expovariate(1 / 3))
                reply.tool = ToolUse(
                    self.uuid()[-12:] * 2, name, arguments, take(2900, spread=1.9), finished
                )
                reply.tool.outcome = "failure" if random.random() < 0.06 else "success"
            reply.text = take(520) if replies == 1 or random.random() < 0.65 else ""
            conversation.turns.append(reply)
        return conversation

    def lines(self, conversation: DemoConversation, parent: str | None = None) -> Iterator[Json]:
        """With the bulk of real logs: signatures, tools' own records, and progress lines."""
        for line in claude_lines(conversation, parent):
            block = line["message"]["content"][0]
            if "toolUseResult" in line:
                line["toolUseResult"]["lines"] = self.text.take(3000).split("\n")
                if self.random.random() < 0.4:
                    yield self._progress(line, {"type": "bash_progress"})
            elif isinstance(block, dict) and block["type"] == "thinking":
                block["signature"] = self.random.randbytes(260).hex()
            yield line

    def _progress(self, line: Json, data: Json) -> Json:
        common = {key: line[key] for key in ("parentUuid", "cwd", "sessionId", "timestamp")}
        data["fullOutput"] = self.text.take(1500)
        return common | {"type": "progress", "data": data, "uuid": self.uuid()}

    def relayed(self, subagent: DemoConversation, parent: str) -> Iterator[Json]:
        for line in claude_lines(subagent, parent):
            data = {"type": "agent_progress", "agentId": subagent.id, "message": line}
            yield self._progress(line, data)


def write_corpus(home: Path, megabytes: float, seed: int = 1) -> Path:
    """Write about this much under `home/projects`, which is returned. 500 MB spans 90 days."""
    author, written = _Author(seed), 0
    random, first_day = author.random, datetime(2026, 2, 9, tzinfo=UTC)
    days = min(max(megabytes * 0.18, 7), 300)
    while written < megabytes * MB:
        folder = f"/home/dev/project-{int(random.expovariate(1 / 6))}"
        start = first_day + timedelta(
            days=int(random.uniform(0, days)), hours=random.uniform(7, 21)
        )
        replies = min(int(random.lognormvariate(2.72, 1)) + 2, 400)
        main = author.conversation(folder, random.choice(_MODELS), start, replies)
        place = home / "projects" / folder.replace("/", "-")
        files = {place / f"{main.id}.jsonl": list(author.lines(main))}
        for _ in range(random.choice((0, 1, 2, 3, 4))):
            replies = random.choice((1, 1, 1, 1, 8))  # Most are a single call to warm the cache.
            subagent = author.conversation(folder, _SUBAGENT_MODEL, start, replies)
            path = place / main.id / "subagents" / f"agent-{subagent.id}.jsonl"
            files[path] = list(author.lines(subagent, main.id))
            if replies > 1 and random.random() < 0.3:
                files[place / f"{main.id}.jsonl"] += author.relayed(subagent, main.id)
        for path, lines in files.items():
            write_lines(path, lines)
            written += path.stat().st_size
    return home / "projects"


def write_long_transcript(home: Path, megabytes: float, seed: int = 2) -> Path:
    """One session in one file of about this size."""
    author, start = _Author(seed), datetime(2026, 2, 9, 8, tzinfo=UTC)
    session = author.uuid()

    def lines() -> Iterator[Json]:
        for hour in range(max(round(megabytes * MB / BYTES_A_RESPONSE / 100), 1)):
            at = start + timedelta(hours=hour)
            part = author.conversation("/home/dev/monolith", _MODELS[0], at, 100)
            part.id = session
            yield from author.lines(part)

    write_lines(home / "projects" / "-home-dev-monolith" / f"{session}.jsonl", lines())
    return home / "projects"
