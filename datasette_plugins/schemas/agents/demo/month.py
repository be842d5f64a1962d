"""A month of sessions, written as files and loaded by the real importers."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from random import Random
from uuid import UUID

import msgspec

from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.runner.importing import import_paths
from datasette_plugins.core.values.decoding import decode_yaml
from datasette_plugins.schemas.agents.demo import writers
from datasette_plugins.schemas.agents.demo.conversations import (
    DemoConversation,
    DemoPrompt,
    DemoReply,
    ToolUse,
)


class DemoTask(msgspec.Struct):
    branch: str
    prompt: str
    file: str
    symbol: str
    before: str
    after: str
    test: str
    failure: str
    cause: str
    fix: str


@dataclass(frozen=True)
class DemoAgent:
    write: Callable[[Path, DemoConversation], None]
    #: A model is listed as often as it is used.
    models: tuple[str, ...]
    #: Its names for searching, reading, editing and running a command.
    tools: tuple[str, str, str, str]


_CLAUDE = DemoAgent(
    writers.write_claude,
    ("claude-sonnet-4-5-20250929",) * 3 + ("claude-opus-4-6",) * 2,
    ("Grep", "Read", "Edit", "Bash"),
)
_CODEX = DemoAgent(
    writers.write_codex,
    ("gpt-5.1-codex-max",) * 6 + ("in-house-coder",),
    ("shell_command", "shell_command", "apply_patch", "shell_command"),
)
_GEMINI = DemoAgent(
    writers.write_gemini,
    ("gemini-2.5-pro", "gemini-2.5-flash"),
    ("search_file_content", "read_file", "replace", "run_shell_command"),
)
#: The Opus sessions cache for an hour instead.
_CACHE_LIFETIME = timedelta(minutes=5)
_SUBAGENT_MODEL = "claude-haiku-4-5-20251001"


def fill(job: Job, end: datetime) -> None:
    listed = decode_yaml(Path(__file__).with_name("tasks.yml").read_bytes(), trusted=True)
    projects = msgspec.convert(listed, dict[str, list[DemoTask]])
    tasks = [(folder, task) for folder, some in projects.items() for task in some]
    random = Random(7)
    with tempfile.TemporaryDirectory() as home:
        for start in _starts(random, end):
            folder, task = random.choice(tasks)
            agent = random.choices((_CLAUDE, _CODEX, _GEMINI), (6, 3, 2))[0]
            script = _Script(random, agent, folder, task, start, random.choice(agent.models))
            agent.write(Path(home), script.solve())
        import_paths(job, [Path(home)])
    for table in ("_tracebook_logs", "_tracebook_log_rows"):  # They name the temporary folder.
        job.conn.execute(f"delete from {table}")


def _starts(random: Random, end: datetime) -> list[datetime]:
    """Yield start times in weekday working hours, with a few at weekends."""
    starts = []
    for days_ago in range(30, -1, -1):
        day = (end - timedelta(days=days_ago)).replace(hour=0, minute=0, second=0, microsecond=0)
        count = random.randint(3, 7) if day.weekday() < 5 else random.choice((0, 0, 1, 2))
        starts += [day + timedelta(hours=random.triangular(7, 20, 11)) for _ in range(count)]
    latest = end - timedelta(hours=1)
    return [*sorted(at for at in starts if end - timedelta(days=30) < at < latest), latest]


class _Script:
    """Plays out one task. The clock and the cached context grow with each turn."""

    def __init__(
        self,
        random: Random,
        agent: DemoAgent,
        folder: str,
        task: DemoTask,
        start: datetime,
        model: str,
    ) -> None:
        self._random, self._agent, self._task, self._clock = random, agent, task, start
        self._conversation = DemoConversation(self._id(), folder, task.branch, model)
        self._cached, self._is_cache_lost = 0, False

    def solve(self) -> DemoConversation:
        task, chance = self._task, self._random.random
        self._ask(task.prompt)
        if self._agent is _CLAUDE and chance() < 0.45:
            self._delegate()
        else:
            self._look()
        if chance() < 0.5:
            self._run(task.test, task.failure, "Let me reproduce it first.").outcome = "failure"
        self._edit()
        self._run(task.test, f"{self._random.randint(6, 48)} passed", "Now the tests.")
        self._reply(
            f"## What was wrong\n\nIn `{task.file}`, {task.cause}.\n\n## What changed\n\n"
            f"```diff\n- {task.before}\n+ {task.after}\n```\n\n"
            f"- **{task.fix}.**\n- `{task.test}` passes."
        )
        if chance() < 0.55:
            self._ship()
        return self._conversation

    def _look(self) -> None:
        task, (search, read, _, _) = self._task, self._agent.tools
        line = self._random.randint(12, 140)
        self._use(
            search,
            {"command": f"rg -n {task.symbol}"} if search == read else {"pattern": task.symbol},
            f"{task.file}:{line}: {task.symbol}",
            f"I'll start from `{task.symbol}`.",
            f"The symptom points at {task.symbol}. I should read it before changing anything.",
        )
        self._read(line)

    def _read(self, line: int) -> None:
        task, (search, read, _, _) = self._task, self._agent.tools
        rest = (f"{line + n}      (line {n} of a long, made-up file)" for n in range(2, 60))
        self._use(
            read,
            {"command": f"cat -n {task.file}"} if search == read else {"file_path": task.file},
            "\n".join([f"{line}  {task.symbol}", f"{line + 1}      {task.before}", *rest]),
        )

    def _delegate(self) -> None:
        task, folder = self._task, self._conversation.project_dir
        request = f"Find {task.symbol} and its callers, and report anything that looks wrong."
        about = {"subagent_type": "Explore", "description": f"Trace {task.symbol}"}
        report = f"`{task.symbol}` is in `{task.file}`. It looks as if {task.cause}."
        tool = self._use("Task", about | {"prompt": request}, report, "I'll have this traced.")
        explorer = _Script(self._random, self._agent, folder, task, self._clock, _SUBAGENT_MODEL)
        explorer._conversation.id = tool.id[:17]
        explorer._ask(request)
        explorer._look()
        explorer._reply(report)
        self._clock = explorer._clock
        tool.subagent, tool.finished_at = explorer._conversation, self._wait(0.2, 1)

    def _edit(self) -> None:
        task, edit = self._task, self._agent.tools[2]
        change = {"file_path": task.file, "old_string": task.before, "new_string": task.after}
        if self._random.random() < 0.15:
            self._use(edit, change, "The text to replace was not found.").outcome = "failure"
            self._read(1)
        thinking = f"So {task.cause}. The smallest change that is safe is on that one line."
        self._use(edit, change, f"Updated {task.file}", f"Found it: {task.cause}.", thinking)

    def _ship(self) -> None:
        task = self._task
        before = self._clock
        self._is_cache_lost = self._wait(40, 600) - before > _CACHE_LIFETIME
        self._ask(self._random.choice(("Looks good. Commit and push it.", "Thanks, ship it.")))
        self._run(f'git commit -am "{task.fix}"', "1 file changed, 1 insertion(+), 1 deletion(-)")
        push = self._run(f"git push -u origin {task.branch}", f"* [new branch] {task.branch}")
        if self._random.random() < 0.2:
            push.outcome = "refused"
            self._reply(f"The commit is on `{task.branch}`. I have left the push to you.")
        else:
            self._reply(f"Pushed to `{task.branch}`; it is ready for review.")

    def _run(self, command: str, output: str, text: str = "") -> ToolUse:
        tool = self._use(self._agent.tools[3], {"command": command}, output, text)
        tool.finished_at = self._wait(1, 25)
        return tool

    def _use(
        self, name: str, arguments: dict[str, str], output: str, text: str = "", thinking: str = ""
    ) -> ToolUse:
        reply = self._reply(text, thinking)
        tool_id = self._id().replace("-", "")[:24]
        reply.tool = ToolUse(tool_id, name, arguments, output, self._wait(0.02, 0.4))
        return reply.tool

    def _ask(self, text: str) -> None:
        self._conversation.turns.append(DemoPrompt(self._id(), self._wait(0.1, 0.5), text))

    def _reply(self, text: str, thinking: str = "") -> DemoReply:
        random = self._random
        fresh = random.randint(900, 9000) if self._cached else random.randint(14_000, 26_000)
        output = random.randint(90, 500) + len(text) + 8 * len(thinking)
        if self._is_cache_lost and "opus" not in self._conversation.model:
            fresh, self._cached, self._is_cache_lost = fresh + self._cached, 0, False
        if self._agent is _CLAUDE:
            for_an_hour = fresh if "opus" in self._conversation.model else 0
            usage = Usage(random.randint(2, 12), fresh, self._cached, output, for_an_hour)
        else:
            usage = Usage(fresh, 0, self._cached, output)
        self._cached += fresh
        reply = DemoReply(self._id(), self._wait(2, 18), usage, thinking, text)
        reply.is_complete = random.random() > 0.02
        self._conversation.turns.append(reply)
        return reply

    def _wait(self, least: float, most: float) -> datetime:
        self._clock += timedelta(seconds=self._random.uniform(least, most))
        return self._clock

    def _id(self) -> str:
        return str(UUID(int=self._random.getrandbits(128), version=4))
