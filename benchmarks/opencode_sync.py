"""Sync an OpenCode database that has one new message, against its first import.

python -m benchmarks.opencode_sync [--megabytes 2000] [--generation 2]

The tables and indexes are OpenCode's. A session is 5 prompts, each with 10 replies; a reply has
text and one tool call, whose output is 200 to 20,000 characters and is stored twice, as there.
"""

import argparse
import json
import random
import sqlite3
import statistics
import tempfile
from contextlib import closing
from pathlib import Path

from benchmarks.measuring import TRACEBOOK, median_seconds, report, run_command
from tests.support import databases

SESSION = """(
  id text primary key, parent_id text, directory text, title text, version text,
  time_created integer, time_updated integer
)"""
TIMES = "time_created integer, time_updated integer, data text"
SCHEMAS = {
    1: f"""
        create table session {SESSION};
        create table message (id text primary key, session_id text, {TIMES});
        create table part (id text primary key, message_id text, session_id text, {TIMES});
        create index message_session on message (session_id, time_created, id);
        create index part_message on part (message_id, id);
        create index part_session on part (session_id);
    """,
    2: f"""
        create table session_v2 {SESSION};
        create table session_message (id text primary key, session_id text, type text, {TIMES});
        create index message_session on session_message (session_id, time_created, id);
        create index message_time on session_message (time_created);
    """,
}


class Writer:
    """Writes as OpenCode does, with a clock that moves five seconds a message."""

    def __init__(self, conn: sqlite3.Connection, generation: int) -> None:
        self.conn, self.generation = conn, generation
        self.random = random.Random(1)
        words = ["".join(self.random.choices("etaoinshrdlu", k=n % 8 + 2)) for n in range(5000)]
        self.prose = " ".join(self.random.choices(words, k=200_000))
        self.now, self.session, self.replies = 1_767_225_600_000, "", 0
        conn.executescript(f"pragma journal_mode = wal; {SCHEMAS[generation]}")

    def text(self, length: int) -> str:
        start = self.random.randrange(len(self.prose) - length)
        return self.prose[start : start + length]

    def add_session(self) -> None:
        self.session = f"ses_{self.now}"
        table, version = ("session", "1.19.5") if self.generation == 1 else ("session_v2", "2.2.5")
        row = (self.session, None, "/srv/app", self.text(30), version, self.now, self.now)
        self.conn.execute(f"insert into {table} values (?, ?, ?, ?, ?, ?, ?)", row)
        for _ in range(5):
            self.add_message("user", {}, [{"type": "text", "text": self.text(200)}])
            for _ in range(10):
                self.add_reply()

    def add_reply(self) -> None:
        self.replies += 1
        cache = {"read": self.random.randrange(100_000), "write": 1000}
        tokens = {"input": 10, "output": 200, "reasoning": 0, "cache": cache}
        output = self.text(int(200 * 100 ** self.random.random()))
        state = {"status": "completed", "input": {"command": self.text(80)}, "output": output}
        state["metadata"] = {"output": output, "exit": 0}
        parts = [
            {"type": "step-start"},
            {"type": "text", "text": self.text(300)},
            {"type": "tool", "tool": "bash", "callID": f"toolu_{self.now:024}", "state": state},
            {"type": "step-finish", "tokens": tokens, "cost": 0.01},
        ]
        about = {"modelID": "claude-sonnet-4-5", "providerID": "anthropic", "finish": "tool-calls"}
        self.add_message("assistant", about | {"tokens": tokens, "cost": 0.01}, parts)

    def add_message(self, role: str, data: dict[str, object], parts: list[dict]) -> None:
        self.now += 5000
        message, times = f"msg_{self.now}", (self.now, self.now)
        data |= {"role": role, "time": {"created": self.now, "completed": self.now}}
        if self.generation == 2:
            row = (message, self.session, role, *times, json.dumps(data | {"content": parts}))
            self.conn.execute("insert into session_message values (?, ?, ?, ?, ?, ?)", row)
            return
        row = (message, self.session, *times, json.dumps(data))
        self.conn.execute("insert into message values (?, ?, ?, ?, ?)", row)
        for number, part in enumerate(parts):
            row = (f"prt_{self.now}_{number}", message, self.session, *times, json.dumps(part))
            self.conn.execute("insert into part values (?, ?, ?, ?, ?, ?)", row)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--megabytes", type=float, default=2000, help="of OpenCode's database")
    parser.add_argument("--generation", type=int, choices=SCHEMAS, default=1)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        source, ours = Path(scratch) / "opencode.db", Path(scratch) / "agents.db"
        databases.new(ours, "agents")
        with closing(sqlite3.connect(source)) as conn:  # Open throughout, as if OpenCode ran.
            writer = Writer(conn, options.generation)
            while source.stat().st_size < options.megabytes * 1e6:
                with conn:
                    for _ in range(10):
                        writer.add_session()
            report(f"database of {writer.replies:,} replies", source.stat().st_size / 1e6, "MB")
            measure(writer, source, ours, options.repeats)


def measure(writer: Writer, source: Path, ours: Path, repeats: int) -> None:
    command = [*TRACEBOOK, "import", ours, source]
    first = run_command(command)
    report("first import", first.seconds, "s")
    report("first import: peak memory", first.peak_mb, "MB", at_most=300)
    sources = {"sources": [{"type": "files", "path": str(source)}]}
    runs, seconds = [], []
    for _ in range(repeats):
        with writer.conn:
            writer.add_reply()
        runs.append(run_command(command))
        with writer.conn:
            writer.add_reply()
        seconds.append(median_seconds(lambda: databases.run(ours, "sync", sources), 1))
    if (calls := databases.query(ours, "headline")[0]["calls"]) != writer.replies:
        raise SystemExit(f"{writer.replies:,} calls were written and {calls:,} counted")
    for name, median in (
        ("in a running process", statistics.median(seconds)),
        ("as a command, with start-up", statistics.median(run.seconds for run in runs)),
    ):
        report(f"one new message, {name}", median, "s")
        report(f"one new message, {name}", median / first.seconds, "× first", at_most=0.01)
    report("one new message: peak memory", max(run.peak_mb for run in runs), "MB", at_most=300)


if __name__ == "__main__":
    main()
