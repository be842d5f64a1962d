"""A made-up month of two applications: a help desk that sends OTLP, and a game in Langfuse."""

import random
import tempfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import msgspec

from datasette_plugins.core.jobs import Job
from datasette_plugins.core.runner.importing import import_paths
from datasette_plugins.core.values.decoding import decode_yaml
from datasette_plugins.schemas.traces.demo.scenes import Script, Stage


def fill(job: Job, end: datetime) -> None:
    text = Path(__file__).with_name("script.yml").read_bytes()
    script = msgspec.convert(decode_yaml(text, trusted=True), Script)
    stage = Stage(random.Random(4), script, job.prices)
    for start in _visits(stage.chance, end, weekday=6, weekend=2):
        stage.help_desk_session(start)
    for start in _visits(stage.chance, end, weekday=1, weekend=3):
        stage.game_session(start)
    with tempfile.TemporaryDirectory() as scratch:
        for name, rows in (("otlp", stage.requests), ("langfuse", stage.rows)):
            Path(scratch, f"{name}.jsonl").write_bytes(msgspec.json.Encoder().encode_lines(rows))
        import_paths(job, [Path(scratch)])


def _visits(chance: random.Random, end: datetime, weekday: int, weekend: int) -> Iterator[datetime]:
    midnight = end.replace(hour=0, minute=0, second=0, microsecond=0)
    for days_ago in range(29, -1, -1):
        day = midnight - timedelta(days=days_ago)
        usual = (weekday if day.weekday() < 5 else weekend) * (1.3 - days_ago / 50)
        hours = [
            chance.triangular(6, 23, 14) for _ in range(round(usual * chance.uniform(0.7, 1.4)))
        ]
        for hour in sorted(hours):
            if (start := day + timedelta(hours=hour)) < end - timedelta(hours=1):
                yield start
