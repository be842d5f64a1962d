"""Intake of agents' OpenTelemetry log events, beside that of hook events on the same server.

python -m benchmarks.telemetry [--events 4000]
"""

import argparse
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.intake import CLIENTS, EVENTS_PER_SESSION, ROUNDS, TOOLS, made_up_events, post_all
from benchmarks.measuring import report
from tests.support import databases
from tests.support.servers import bearer, live_server
from tests.support.telemetry import claude_call, claude_event, request_of

#: Events in a request. The smallest that an agent sent in the conformance runs had 9, of which some
#: were not stored. A hook sends one.
BATCH_SIZES = (9, 1)


def made_up_records(count: int) -> Iterator[dict[str, Any]]:
    """Sessions as long as those of the hook events. Every record is of a kind that is stored."""
    chance = random.Random(1)
    for number in range(count):
        session, step = divmod(number, EVENTS_PER_SESSION)
        shared = {"session": f"session-{session}", "second": number * 10}
        shared["user.email"] = f"developer-{session % 12}@example.com"
        if step % 20 == 0:
            yield claude_event("user_prompt", prompt=f"Fix test {number}.", **shared)
        elif step % 2:
            counts = [chance.randrange(limit) for limit in (50, 3000, 90_000, 2000)]
            request_id = f"req_{chance.getrandbits(96):024x}"
            yield claude_call(*counts, request_id=request_id, cost_usd=0.03, **shared)
        else:
            yield claude_event(
                "tool_result",
                tool_name=TOOLS[number // 2 % len(TOOLS)],
                tool_use_id=f"toolu_{chance.getrandbits(96):024x}",
                tool_input=f'{{"command": "pytest tests/test_{number // 2}.py -q"}}',
                success="false" if chance.random() < 0.05 else "true",
                duration_ms="71",
                **shared,
            )


def measure(folder: Path, count: int) -> None:
    records = list(made_up_records(count))
    ways = {"hooks": ("events", list(made_up_events(count)))}
    for size in BATCH_SIZES:
        requests = [request_of(*records[at : at + size]) for at in range(0, count, size)]
        ways[f"by{size}"] = ("v1/logs", requests)
    paths = {name: databases.new(folder / f"{name}.db", "agents") for name in ways}
    seconds = dict.fromkeys(ways, 0.0)
    with live_server(*paths.values()) as server:
        # In turns, so that a busy moment on the machine falls on all of them alike.
        for turn in range(ROUNDS):
            for name, (route, bodies) in ways.items():
                share = bodies[turn * len(bodies) // ROUNDS : (turn + 1) * len(bodies) // ROUNDS]
                seconds[name] += post_all(server, f"/-/tracebook/{name}/{route}", share, bearer())
        server.process.kill()  # What was acknowledged must not depend on a clean stop.
    report(f"hook events, {CLIENTS} clients", count / seconds["hooks"], "events/s")
    for size in BATCH_SIZES:
        name, ours = f"log events, {size} a request", seconds[f"by{size}"]
        [(counted,)] = databases.sql(
            paths[f"by{size}"],
            "select (select sum(calls) from usage_rollup) + sum(prompts + tool_calls) "
            "from session_totals",
        )
        report(f"{name}, {CLIENTS} clients", count / ours, "events/s")
        report(f"{name}, against hook events", seconds["hooks"] / ours, "x", at_least=1)
        report(f"{name}, lost or doubled in the totals", abs(count - counted), at_most=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=4000, help="how many to post each way")
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder), parser.parse_args().events)


if __name__ == "__main__":
    main()
